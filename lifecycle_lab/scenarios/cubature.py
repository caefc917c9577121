"""Deterministic fans whose unequal probabilities match all joint moments up to some order."""

from __future__ import annotations

from ..model.arrays import Floats
from ..model.market import returns_on_rule
from ..model.quadrature import best_rule
from ..plan import Plan
from .method import Request, TreeMethod

_ORDER_FOUR = {1: 6, 2: 6, 3: 13, 4: 24, 5: 26, 6: 44}  # sizes that give order 4 or more


def _draw(request: Request) -> tuple[Floats, Floats]:
    points, probabilities = best_rule(len(request.plan.assets), request.branches).build()
    return probabilities, returns_on_rule(request.plan, request.years, points, probabilities)[None]


def _preferred(plan: Plan) -> tuple[int, ...]:
    assets = len(plan.assets)
    return _ORDER_FOUR.get(assets, 2 * assets), max(2 * assets, 3), assets + 1


METHOD = TreeMethod(
    _draw, _preferred, random=False, uses=lambda assets, most: best_rule(assets, most).size
)
