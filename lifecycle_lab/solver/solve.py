"""From plan to solution: tree, program, engine, and a last check of the answer."""

from __future__ import annotations

import math
from collections.abc import Callable

from .._clock import Cancel, Clock
from ..errors import PlanError, SolverError
from ..model.arrays import Floats
from ..model.cautions import about_the_plan
from ..plan import MAX_LP_SCENARIOS, Plan, expect_plan
from ..scenarios.tree import branching, build_tree, tree_notes
from . import cautions, exact
from .affordability import feasible_start, shortfall
from .linear import adaptive, cbc, highs, ranges, stagewide
from .linear.problem import LinearProgram
from .program import Program
from .scaling import Scaling
from .solution import Solution
from .textbook import engine as textbook

_WHOLE_LIFE_ADVICE = "The whole-life tail took the time. Use another tail, or raise the limit."


def solve(
    plan: Plan | None = None,
    *,
    cancel: Cancel | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Solution:
    """Solve the plan's stochastic program.

    A whole-life tail that is not yet solved is solved first, and calls `progress(done, total)`.
    Raises PlanError for bad input, InfeasiblePlan if no one could afford it, SolverError if the
    engine fails or passes `plan.method.time_limit`, and Cancelled once `cancel()` returns True.

    With the annual tail and yearly stages, it finds that closed form's consumption:

    >>> from lifecycle_lab import closed_form
    >>> plan = Plan().replace(tail="annual")
    >>> print(f"{solve(plan).consumption:.3f} {closed_form(plan).consumption:.3f}")
    4.704 4.704
    """
    plan = Plan() if plan is None else plan
    expect_plan(plan)
    check_size(plan)
    clock = Clock(plan.method.time_limit, cancel, "Use a smaller tree, or raise the limit.")
    return solve_against(plan, clock, progress)


def solve_against(
    plan: Plan, clock: Clock, progress: Callable[[int, int], None] | None = None
) -> Solution:
    """`solve`, for a caller that chose the tree itself, and so has other advice on a time-out."""
    tree = build_tree(plan, clock)
    program = Program.of(plan, tree, 0, clock.advising(_WHOLE_LIFE_ADVICE), progress)
    if plan.method.engine != "exact":
        clock = clock.advising('Use engine = "exact" or a smaller tree, or raise the limit.')
    start, affordable = feasible_start(program, clock)
    if not affordable.all():
        raise shortfall(program, clock)
    warnings = about_the_plan(plan) + tree_notes(plan)
    if plan.method.engine == "exact":
        x, breakpoints, engine = exact.solve(program, start, clock), None, "exact"
    elif plan.method.engine == "textbook":
        (x, breakpoints), engine = textbook.solve(program, start, clock, warnings), "textbook"
    else:
        x, breakpoints, engine = _solve_linear(program, start, clock, warnings)
    if not program.is_balanced(x):  # whatever an engine reports
        raise SolverError("The engine's answer does not balance the budgets. Try another engine.")
    warnings += cautions.about_the_cut_off(program, x)
    warnings += cautions.about_the_tail(program, x) + cautions.about_arbitrage(program, x)
    return Solution(program, x, breakpoints, engine, warnings, clock.elapsed)


def check_size(plan: Plan) -> None:
    """Refuse a tree that is too large for the plan's engine, before any work is done."""
    if plan.method.engine == "textbook":
        textbook.check_size(plan)
    scenarios = math.prod(branching(plan))
    if plan.method.engine != "exact" and scenarios > MAX_LP_SCENARIOS:
        raise PlanError(
            f"method.engine is {plan.method.engine!r}: the tree has {scenarios:,} scenarios, and "
            f'the LP engines stop at {MAX_LP_SCENARIOS:,}. Use engine = "exact" or a smaller tree.',
            "method.engine",
        )


def _solve_linear(
    program: Program, start: Floats, clock: Clock, warnings: list[str]
) -> tuple[Floats, list[Floats], str]:
    """Newton's method only tells the LP which segments to look at; the answer is the LP's."""
    method = program.plan.method
    name = method.engine

    def engine(linear: LinearProgram, clock: Clock) -> Floats:
        nonlocal name
        if name == "cbc":
            try:
                return cbc.solve(linear, clock)
            except cbc.Unavailable as reason:
                name = "highs"
                warnings.append(reason.warning)
        return highs.solve(linear, clock)

    guess = exact.solve_approximately(program, start, clock)
    if method.breakpoint_method == "adaptive":
        x, breakpoints = adaptive.solve(program, guess, engine, clock)
    else:
        x, breakpoints = stagewide.solve(program, guess, engine, clock, warnings)
        if ranges.OUTSIDE not in warnings:
            warnings += cautions.about_the_breakpoints(program, x, guess)
    return exact.decide_negligible_nodes(Scaling(program, guess), x, clock), breakpoints, name
