"""The paper's model of a plan, with the breakpoints that the plan's own method settles on."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..._clock import Clock
from ...errors import PlanError
from ...model.arrays import Floats
from ...plan import MAX_LP_SCENARIOS, Plan, expect_plan
from ...scenarios.tree import branching
from ...solver.solve import solve
from ...solver.textbook.data import Textbook, solvers_unit
from .ladders import ladder

MAX_COLUMNS = 2_000_000


def settled(plan: Plan, to_change: bool = False) -> tuple[Textbook, float]:
    """The model, and its maximum. One more unit of money today adds 1 to its objective.

    `to_change` prepares it for someone who will add constraints and read duals. Money then stays in
    the plan's own unit where solvers can bear that, and adaptive breakpoints are spread out.
    """
    expect_plan(plan)
    if (scenarios := math.prod(branching(plan))) > MAX_LP_SCENARIOS:
        raise PlanError(
            f"tree.branching gives {scenarios:,} scenarios, and a linear program is written "
            f"for at most {MAX_LP_SCENARIOS:,}. Use fewer branches or fewer intervals.",
            "tree.branching",
        )
    is_textbook = plan.method.engine == "textbook"
    solution = solve(plan if is_textbook else plan.replace(engine="highs"))
    program, breakpoints = replace(solution._program, plan=plan), solution._breakpoints or []
    if to_change and plan.method.breakpoint_method == "adaptive" and not is_textbook:
        breakpoints = [
            term.cutback.spending(ladder(term.cutback.consumption(points), plan))
            for term, points in zip(program.terms, breakpoints, strict=True)
        ]
    terms = zip(program.terms, breakpoints, strict=True)
    columns = sum(len(term.columns) * points.shape[-1] for term, points in terms)
    if columns > MAX_COLUMNS:
        raise PlanError(
            f"method.breakpoints is {plan.method.breakpoints}: the export would have "
            f"{columns:,} columns, over the limit of {MAX_COLUMNS:,}. Use fewer, or a "
            "smaller tree.",
            "method.breakpoints",
        )
    unit = 1.0 if to_change and 1 <= program.total_wealth <= 1e8 else solvers_unit(program)
    book = Textbook(program, breakpoints, solution.consumption, unit, Clock(np.inf))
    return book, _objective_at(book, solution._x)


def _objective_at(book: Textbook, x: Floats) -> float:
    """Each amount fills its segments in order."""
    gains = {variable.name: gain for variable, gain in book.problem.objective.items()}
    total = 0.0
    for term in book.program.terms:
        nodes = [node for node in book.nodes if node.stage == term.stage]
        by_kind = {term.kind: term.cutback.consumption(term.amounts(x))}
        if term.cutback.exists:
            by_kind["payments"] = np.minimum(by_kind[term.kind], term.cutback.level)
        for kind, amounts in by_kind.items():
            for node, amount in zip(nodes, (amounts / book.unit).tolist(), strict=True):
                for segment in node.segments[kind]:
                    filled = (
                        amount
                        if segment is node.segments[kind][-1]
                        else min(amount, segment.upBound)
                    )
                    total, amount = total + filled * gains.get(segment.name, 0.0), amount - filled
    return total
