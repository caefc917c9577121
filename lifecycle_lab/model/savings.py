"""What counts as invested, for today's answers and for simulated lives alike."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..plan import Plan
from .arrays import Floats
from .market import idle_weights

# Of a year's consumption. A solve that should save nothing may leave this much, with any weights.
_LEAST_INVESTED = 1e-4


def is_invested(savings: Floats | float, consumption: Floats | float) -> Any:
    return savings > _LEAST_INVESTED * consumption


def as_reported(
    plan: Plan, holdings: Floats, consumption: float
) -> tuple[Floats, Floats, list[str]]:
    """An answer's holdings, weights and warnings."""
    if is_invested(holdings.sum(), consumption):
        return holdings, holdings / holdings.sum(), []
    warning = "Everything at hand is consumed, so the weights apply to nothing."
    return np.zeros(len(holdings)), idle_weights(plan), [warning]
