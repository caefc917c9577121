"""The user's own returns and probabilities, one fan a stage."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats
from .method import Request, TreeMethod


def _draw(request: Request) -> tuple[Floats, Floats]:
    fan = (request.factors.plan.tree.fans or ())[request.stage]
    return np.array(fan.probabilities) / sum(fan.probabilities), np.array([fan.returns])


METHOD = TreeMethod(_draw, lambda plan, shocks=0: (), random=False)
