"""The textbook engine: the paper's own route, with no help from Newton's method.

A search over simple rules gives each stage its range of breakpoints (2.5). The whole program is
then written in PuLP and handed to CBC. If its solution leaves a range, that is widened, and the
program is solved again.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ..._clock import Clock
from ...errors import PlanError
from ...model.arrays import Floats
from ...plan import Plan
from ...scenarios.tree import branching
from ..linear import cbc, highs, ranges
from ..linear.problem import as_arrays
from ..program import Program

MAX_SIZE = 150_000  # scenarios × breakpoints
_GAIN = 1e3  # on a unit consumed today, so that unlikely nodes still register with the solver


def check_size(plan: Plan) -> None:
    scenarios, breakpoints = math.prod(branching(plan)), plan.method.breakpoints
    if scenarios * breakpoints > MAX_SIZE:
        raise PlanError(
            f"method.engine is 'textbook': {scenarios:,} scenarios times {breakpoints:,} "
            f"breakpoints is over its limit of {MAX_SIZE:,}. Use fewer of either, or another "
            "engine.",
            "method.engine",
        )


def solve(
    program: Program, start: Floats, clock: Clock, warnings: list[str]
) -> tuple[Floats, list[Floats]]:
    """The optimum, and each term's breakpoints. `start` is any feasible point."""
    if program.plan.method.breakpoint_method == "adaptive":
        warnings.append(
            "The paper has no adaptive breakpoints, so the textbook engine placed "
            f"{program.plan.method.breakpoints} by curvature."
        )
    first = ranges.searched(program, start)
    on = partial(solve_on, program, clock=clock, warnings=warnings)
    return ranges.solve_within(program, first, on, warnings)


def solve_on(
    program: Program, breakpoints: list[Floats], clock: Clock, warnings: list[str]
) -> Floats:
    """The optimum of the linear program with these breakpoints."""
    from .data import Textbook, solvers_unit  # PuLP loads only for those who use it

    about_today = float(np.median(program.stages[0].cutback.consumption(breakpoints[0])))
    book = Textbook(program, breakpoints, about_today, solvers_unit(program), clock)
    problem = book.problem
    # As a minimum, since versions of CBC differ in how they read a maximum
    problem.sense, problem.objective = -problem.sense, -_GAIN * problem.objective
    try:
        values = cbc.solve_problem(problem, clock)
    except cbc.Unavailable as reason:
        warnings.append(reason.warning)
        values = highs.solve(as_arrays(problem), clock)
    for variable, value in zip(problem.variables(), values.tolist(), strict=True):
        variable.varValue = value
    return book.solved(book.nodes)
