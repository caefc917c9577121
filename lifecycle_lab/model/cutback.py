"""Cutting back: a household that is short of money meets only a share s of its payments X.

Giving up a part of the payments hurts as giving up consumption does. With the cutback level f,

    the year's utility is   U(c) + (X/f) [U(s f) - U(f)],   and its *spending* is   c + s X.

The best share is s = min(1, c/f). So spending alone settles c and s, and the year's utility is one
rising, concave function of spending, whose slope is U'(c). The solvers therefore choose spending,
as they choose consumption in a plan without a cutback level, where the two are the same.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..plan import Plan
from .arrays import Floats, Indices
from .utility import log_chord_slope


class Cutback(NamedTuple):
    """Each is a number, or an array that broadcasts with the amounts."""

    payments: Any = 0.0  # X: those that may be cut
    level: Any = 1.0  # f

    @property
    def exists(self) -> bool:
        payments = self.payments  # asked thousands of times a solve, and np.any is slow on a number
        return bool(payments.any() if isinstance(payments, np.ndarray) else payments)

    def in_units_of(self, unit: Floats | float) -> Cutback:
        return Cutback(self.payments / unit, self.level / unit)

    def spread_over(self, years: Floats | float) -> Cutback:
        """For an interval in which consuming 1 a year costs `years`. Spending is then yearly."""
        return Cutback(self.payments / years, self.level)

    def cut(self, consumption: Floats) -> Floats:
        """(1 - s) X."""
        return self.payments * np.maximum(1 - consumption / self.level, 0)

    def spending(self, consumption: Floats) -> Floats:
        if not self.exists:
            return consumption
        return consumption + self.payments * np.minimum(consumption / self.level, 1)

    def consumption(self, spending: Floats) -> Floats:
        """The inverse of `spending`."""
        if not self.exists:
            return spending
        return np.maximum(spending - self.payments, spending / (1 + self.payments / self.level))

    def log_equivalent(self, log_consumption: Floats, risk_aversion: float) -> Floats:
        """ln of the consumption that, with every payment met, gives the same utility in the year.

        Call it z. Then (z/c)^(1-γ) = 1 + (X/f) (1 - s^(γ-1)), and for log utility z/c = s^(X/f).
        """
        if not self.exists:
            return log_consumption
        log_share = np.minimum(log_consumption - np.log(self.level), 0)
        weight, exponent = self.payments / self.level, risk_aversion - 1
        if exponent == 0:
            return log_consumption + weight * log_share
        return log_consumption - np.log1p(-weight * np.expm1(exponent * log_share)) / exponent


NO_CUTBACK = Cutback()


@dataclass(frozen=True)
class UtilityOfSpending:
    """A year's utility, as a `Curve` of its spending."""

    cutback: Cutback
    risk_aversion: float

    def equivalent(self, amounts: Floats, nodes: Indices) -> Floats:
        logs = np.log(self.cutback.consumption(amounts))
        return np.exp(self.cutback.log_equivalent(logs, self.risk_aversion))

    def log_slope(self, amounts: Floats, nodes: Indices) -> Floats:
        return -self.risk_aversion * np.log(self.cutback.consumption(amounts))

    def curvature(self, amounts: Floats, nodes: Indices) -> Floats:
        """γ c' / c. While payments are cut, c is proportional to spending."""
        consumption = self.cutback.consumption(amounts)
        return self.risk_aversion / np.where(consumption < self.cutback.level, amounts, consumption)

    def log_chord_slope(self, left: Floats, right: Floats, nodes: Indices) -> Floats:
        """The mean of U'(c). Consumption is linear in spending on each side of the kink at f."""
        kink = np.clip(self.cutback.level + self.cutback.payments, left, right)
        below = (kink - left) / np.maximum(right - left, 1e-300)  # its share of the chord
        low, middle, high = (self.cutback.consumption(each) for each in (left, kink, right))
        with np.errstate(divide="ignore"):
            return np.logaddexp(
                np.log(below) + log_chord_slope(low, middle, self.risk_aversion),
                np.log1p(-below) + log_chord_slope(middle, high, self.risk_aversion),
            )


def cure_by_cutting_back(plan: Plan) -> str:
    """A last sentence for an error or a warning about payments that are hard to meet."""
    if plan.investor.cutback_level or plan.investor.risk_aversion < 1:
        return ""
    return " With investor.cutback_level set, a tight budget cuts its payments instead."
