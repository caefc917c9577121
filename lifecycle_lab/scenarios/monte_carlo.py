"""Plain sampling: the baseline."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats
from ..plan import Plan
from .method import Request, TreeMethod


def _draw(request: Request) -> tuple[Floats, Floats]:
    shape = (request.count, request.branches, request.factors.dimensions)
    logs = request.factors.normal.from_standard(request.random.standard_normal(shape))
    return np.full(request.branches, 1 / request.branches), np.exp(logs)


def _preferred(plan: Plan, shocks: int = 0) -> tuple[int, ...]:
    return (max(6, 2 * (len(plan.assets) + shocks) + 2),)


METHOD = TreeMethod(_draw, _preferred, random=True)
