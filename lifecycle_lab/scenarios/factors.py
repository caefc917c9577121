"""What is random in one stage's fans: the assets' log returns, and the shocks to pay.

A fan leads to nodes that know their own interval's pay. So it carries ln ψ, the sum of the lasting
shocks learned on the way, and ln θ, the average passing shock over the interval that follows:

    var ln ψ = permanent_risk² × (working years that begin during this interval, or at its end)
    var ln θ = transitory_risk² / (working years in the next interval)

Both shocks have mean 1. One without variance is no dimension of the fan.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.arrays import Floats
from ..model.income import has_risky_pay, working_years
from ..model.market import LogReturns, log_returns, matrix_power
from ..model.stages import intervals
from ..plan import Plan

SHOCKS = ("lasting pay shock", "passing pay shock")


@dataclass(frozen=True)
class Factors:
    plan: Plan
    years: int
    lasting_years: int = 0  # how many yearly shocks ψ is the product of
    passing_years: int = 0  # how many θ is the average of

    @classmethod
    def of(cls, plan: Plan, start: int, years: int, next_years: int) -> Factors:
        """For the interval that begins `start` years from now. After the last, a year follows."""
        if not has_risky_pay(plan):
            return cls(plan, years)
        working = working_years(plan) - start
        lasting = max(0, min(years, working - 1))
        return cls(plan, years, lasting, max(0, min(next_years, working - years)))

    @cached_property
    def pay_deviations(self) -> Floats:
        """Of ln ψ and ln θ."""
        income = self.plan.income
        passing = income.transitory_risk / self.passing_years**0.5 if self.passing_years else 0.0
        return np.array([income.permanent_risk * self.lasting_years**0.5, passing])

    @property
    def assets(self) -> int:
        return len(self.plan.assets)

    @cached_property
    def shocks(self) -> int:
        return int(np.count_nonzero(self.pay_deviations))

    @property
    def dimensions(self) -> int:
        return self.assets + self.shocks

    @property
    def names(self) -> list[str]:
        risky = [name for name, size in zip(SHOCKS, self.pay_deviations, strict=True) if size]
        return self.plan.names[:-1] + risky

    @cached_property
    def normal(self) -> LogReturns:
        """The joint distribution of the logs, before tax, in the order of `names`."""
        returns, count = log_returns(self.plan, self.years), self.assets
        deviations = self.pay_deviations[self.pay_deviations > 0]
        correlation = np.eye(self.dimensions)
        correlation[:count, :count] = returns.correlation
        if self.pay_deviations[0]:  # returns in years without a shock dilute the correlation
            yearly = np.array([asset.income_correlation for asset in self.plan.assets])
            with_pay = yearly * np.sqrt(self.lasting_years / self.years)
            correlation[count, :count] = correlation[:count, count] = with_pay
        return LogReturns(
            np.append(returns.mean, -(deviations**2) / 2),
            np.append(returns.deviation, deviations),
            correlation,
        )

    def shocks_at(self, points: Floats) -> Floats:
        """The risky shocks at independent standard normal points, whose first axes make returns.

        A standardised log shock is β · (those axes) + √(1 - β·β) (its own axis), with β = C^(-½) ρ.
        """
        normal, count = self.normal, self.assets
        root = matrix_power(normal.correlation[:count, :count], -0.5)
        loadings = root @ normal.correlation[:count, count:]
        own = np.sqrt(1 - (loadings**2).sum(axis=0))
        standard = points[:, :count] @ loadings + points[:, count:] * own
        return np.exp(normal.mean[count:] + normal.deviation[count:] * standard)

    def split(self, outcomes: Floats) -> tuple[Floats, Floats]:
        """From gross values along the last axis: the returns, and ψ and θ, which may be 1."""
        shocks = np.ones((*outcomes.shape[:-1], 2))
        shocks[..., self.pay_deviations > 0] = outcomes[..., self.assets :]
        return outcomes[..., : self.assets], shocks


def factors_by_stage(plan: Plan, start: int = 0) -> list[Factors]:
    lengths, result = intervals(plan, start), []
    for years, next_years in zip(lengths, [*lengths[1:], 1], strict=True):
        result.append(Factors.of(plan, start, years, next_years))
        start += years
    return result
