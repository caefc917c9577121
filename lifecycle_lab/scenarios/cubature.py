"""Deterministic fans whose unequal probabilities match all joint moments up to some order."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats
from ..model.market import returns_on_rule
from ..model.quadrature import best_rule
from ..plan import Plan
from .method import Request, TreeMethod

_ORDER_FOUR = {1: 6, 2: 6, 3: 13, 4: 24, 5: 26, 6: 44}  # sizes that give order 4 or more


def _draw(request: Request) -> tuple[Floats, Floats]:
    factors = request.factors
    points, chances = best_rule(factors.dimensions, request.branches).build()
    outcomes = returns_on_rule(factors.plan, factors.years, points[:, : factors.assets], chances)
    if factors.shocks:
        outcomes = np.hstack([outcomes, factors.shocks_at(points)])
    return chances, outcomes[None]


def _preferred(plan: Plan, shocks: int = 0) -> tuple[int, ...]:
    """Rules of order four or more where they are small enough, of order three, and of order two."""
    dimensions = len(plan.assets) + shocks
    return _ORDER_FOUR.get(dimensions, 2 * dimensions), max(2 * dimensions, 3), dimensions + 1


def _uses(dimensions: int, branches: int) -> int:
    return best_rule(dimensions, branches).size


METHOD = TreeMethod(_draw, _preferred, random=False, uses=_uses)
