"""The two factors on mean pay. A year's pay is its mean times P θ.

Permanent pay P is the product of the permanent shocks ψ so far, and θ is that year's transitory
shock. Both shocks are lognormal with mean 1, and are learned at the year's start. This year's pay
is known, and a pension keeps the last working year's P.
"""

from __future__ import annotations

import numpy as np

from ...plan import Plan
from ..arrays import Floats
from ..income import pay_risks, working_years
from .variable import Step, Variable

_STEP, _FEWEST_POINTS, _MOST_POINTS = 0.16, 7, 27


class _Factor(Variable):
    concerns, stream = "pay", 1
    is_smooth = False  # the natural borrowing limit has kinks

    def value(self, coordinate: Floats) -> Floats:
        return np.exp(coordinate)

    def coordinate(self, value: Floats) -> Floats:
        return np.log(value)


class PermanentPay(_Factor):
    shock = "lasting pay shock"

    def step(self, plan: Plan, year: int, lasts: int) -> Step:
        risk = pay_risks(plan, year + 1)[0]
        return Step(1.0, -(risk**2) / 2, risk, tuple(a.income_correlation for a in plan.assets))

    def grid(self, plan: Plan, year: int, has_fixed_amounts: bool) -> Floats:
        """Dividing all money by P removes it, unless amounts that it does not scale are to come.

        Low pay weighs most, so the grid leans low.
        """
        risk, shocks = pay_risks(plan, 1)[0], min(year, max(working_years(plan) - 1, 0))
        spread = risk * shocks**0.5
        if spread < 1e-6 or not has_fixed_amounts:
            return np.zeros(1)
        lean = (0.5 + plan.investor.risk_aversion / 2) * spread**2
        low, high = min(4.5 * spread + lean, 4.5 * shocks * risk, 7.0), min(4.0 * spread, 4.0)
        count = np.clip(np.ceil((low + high) / _STEP) + 1, _FEWEST_POINTS, _MOST_POINTS)
        return np.linspace(-low, high, int(count))


class TransitoryPay(_Factor):
    """It needs no grid, because once it is paid it is only part of cash on hand."""

    shock = "passing pay shock"

    def step(self, plan: Plan, year: int, lasts: int) -> Step:
        """The working years of a long interval share one θ, with the variance of their average."""
        shared_by = max(min(lasts, working_years(plan) - year - 1), 1)
        risk = pay_risks(plan, year + 1)[1] / shared_by**0.5
        return Step(0.0, -(risk**2) / 2, risk)
