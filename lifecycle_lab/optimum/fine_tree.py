"""A tree fine enough to stand for the true distribution."""

from __future__ import annotations

import math

from .._clock import Cancel, Clock
from ..errors import SolverError
from ..model.quadrature import catalogue
from ..plan import Plan
from ..scenarios.tree import branching, transitions
from ..solver.solution import Solution
from ..solver.solve import solve_against

_FINE_SCENARIOS = 8000
_FINE_FIRST, _FINE_LATER = 64, 36  # the most branches worth having
_LESS_FINE = 13


def solve_finely(plan: Plan, cancel: Cancel | None) -> Solution:
    """The plan on a fine tree, or on a less fine one if that cannot be solved.

    The finest rules have outcomes with probabilities near 1e-7. Someone who borrows up to the brink
    of ruin in those can defeat the solver.
    """
    try:
        return solve_against(on_fine_tree(plan), Clock(plan.method.time_limit, cancel))
    except SolverError:
        return solve_against(on_fine_tree(plan, _LESS_FINE), Clock(plan.method.time_limit, cancel))


def on_fine_tree(plan: Plan, most_branches: float = math.inf) -> Plan:
    """The plan with the exact engine on a cubature tree of several thousand scenarios.

    Stage by stage, today's first, each fan moves up to the next more exact rule while there is
    room.
    """
    base = plan.replace(method="cubature", fans=None, branching=None, engine="exact")
    sizes = list(branching(plan if plan.tree.method == "cubature" else base))
    steps = []
    for stage, transition in enumerate(transitions(plan)):
        smallest = _smallest_rules(transition.dimensions)
        most = max(_FINE_FIRST, smallest.get(5, 0)) if stage == 0 else _FINE_LATER
        steps += [
            (order, stage, size)
            for order, size in smallest.items()
            if size <= min(most, most_branches)
        ]
    for _, stage, size in sorted(steps):
        if sizes[stage] < size and math.prod(sizes) // sizes[stage] * size <= _FINE_SCENARIOS:
            sizes[stage] = size
    unused = [len(plan.assets) + 1] * (len(plan.tree.intervals) - len(sizes))  # after life's end
    return base.replace(branching=sizes + unused)


def _smallest_rules(dimensions: int) -> dict[int, int]:
    """The fewest outcomes that give each order of exactness."""
    smallest: dict[int, int] = {}
    for order, size, _ in catalogue(dimensions):
        smallest[order] = min(size, smallest.get(order, size))
    return smallest
