"""A persistent signal s, such as the dividend yield, that moves the assets' expected returns.

    s' = φ s + √(1 - φ²) η,      ln R = drift + β s - volatility²/2 + volatility ε

s is in standard deviations from its long-run mean, and is known when the year's decision is made.
When its shock η moves against an asset's surprise ε, a fall in price promises higher returns, and
the asset hedges its own risk (Merton 1973; Campbell and Viceira 1999).
"""

from __future__ import annotations

import numpy as np

from ...plan import Plan
from ..arrays import Floats
from .variable import Step, Variable

_REACH = 5.25  # of the grid, in standard deviations
USUAL = 3.0  # a signal beyond this is read near the grid's ends, where its cubics are one-sided


def has_signal(plan: Plan) -> bool:
    return any(asset.signal_effect for asset in plan.assets)


class Signal(Variable):
    shock, concerns = "signal shock", "the signal"
    stream = 4

    def today(self, plan: Plan) -> float:
        return plan.market.signal if has_signal(plan) else 0.0

    def step(self, plan: Plan, year: int, lasts: int) -> Step:
        if not has_signal(plan):
            return Step()
        persistence = plan.market.signal_persistence
        return Step(
            persistence,
            deviation=(1 - persistence**2) ** 0.5,
            correlations=tuple(asset.signal_correlation for asset in plan.assets),
            effects=tuple(asset.signal_effect for asset in plan.assets),
        )

    def grid(self, plan: Plan, year: int, has_fixed_amounts: bool) -> Floats:
        if not has_signal(plan):
            return np.zeros(1)
        return np.linspace(-_REACH, _REACH, 15 if abs(plan.market.signal) <= USUAL else 29)
