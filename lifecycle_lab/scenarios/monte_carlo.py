"""Plain sampling: the baseline."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats
from ..model.market import log_returns
from .method import Request, TreeMethod


def _draw(request: Request) -> tuple[Floats, Floats]:
    shape = (request.count, request.branches, len(request.plan.assets))
    normal = log_returns(request.plan, request.years)
    logs = normal.from_standard(request.random.standard_normal(shape))
    return np.full(request.branches, 1 / request.branches), np.exp(logs)


METHOD = TreeMethod(_draw, lambda plan: (max(6, 2 * len(plan.assets) + 2),), random=True)
