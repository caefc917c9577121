"""A tree fine enough to stand for the true distribution."""

from __future__ import annotations

import math

from ..model.quadrature import catalogue
from ..plan import Plan
from ..scenarios.tree import branching

_FINE_SCENARIOS = 8000
_FINE_FIRST, _FINE_LATER = 64, 36  # the most branches worth having


def on_fine_tree(plan: Plan) -> Plan:
    """The plan with the exact engine on a cubature tree of several thousand scenarios.

    Stage by stage, today's first, each fan moves up to the next more exact rule while there is
    room.
    """
    assets = len(plan.assets)
    smallest: dict[int, int] = {}
    for order, size, _ in catalogue(assets):
        smallest[order] = min(size, smallest.get(order, size))
    base = plan.replace(method="cubature", fans=None, branching=None, engine="exact")
    sizes = list(branching(plan if plan.tree.method == "cubature" else base))
    for size in sorted(smallest.values()):
        for stage, old in enumerate(sizes):
            most = max(_FINE_FIRST, smallest.get(5, 0)) if stage == 0 else _FINE_LATER
            if old < size <= most and math.prod(sizes) // old * size <= _FINE_SCENARIOS:
                sizes[stage] = size
    unused = [assets + 1] * (len(plan.tree.intervals) - len(sizes))  # stages after life's end
    return base.replace(branching=sizes + unused)
