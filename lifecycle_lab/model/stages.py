"""The decision dates, and what each carries into the program (paper, 2.2 and 2.4)."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from ..plan import Plan
from .arrays import Floats
from .income import receipts
from .market import cash_rate
from .mortality import death_probabilities, end_of_life, survival


@dataclass(frozen=True)
class Stage:
    start: int  # s_t, in years from now
    years: int  # τ_t
    alive: float  # Λ_t
    survives: float  # Λ_{t+1}
    annuity: float  # α_t: the cost of consuming 1 a year through the interval
    receipts: float  # L_t + F_t

    @property
    def end(self) -> int:
        return self.start + self.years


def years_left(plan: Plan) -> int:
    age = plan.investor.age
    return end_of_life(death_probabilities(plan.investor.mortality), age) - age


def intervals(plan: Plan, start: int = 0) -> tuple[int, ...]:
    """The plan's intervals, beginning `start` years from now and cut where life ends."""
    left = years_left(plan) - start
    ends = [0, *(min(end, left) for end in accumulate(plan.tree.intervals))]
    return tuple(end - begin for begin, end in pairwise(ends) if end > begin)


def subperiod_costs(plan: Plan, start: int, years: int) -> Floats:
    """The terms of α_t: what each year's consumption costs today, per unit of the first year's."""
    if not plan.method.subperiod_adjustment:
        return np.ones(years)
    investor = plan.investor
    gamma = investor.risk_aversion
    alive = survival(death_probabilities(investor.mortality), investor.age + start)[:years]
    rate = (cash_rate(plan) * (1 - gamma) + np.log(investor.discount_factor)) / gamma
    return alive ** (1 / gamma) * np.exp(rate * np.arange(years))


def stages(plan: Plan, start: int = 0) -> tuple[Stage, ...]:
    alive = survival(death_probabilities(plan.investor.mortality), plan.investor.age)
    result = []
    for years in intervals(plan, start):
        annuity = float(subperiod_costs(plan, start, years).sum())
        value = receipts(plan, start, years)
        result.append(Stage(start, years, alive[start], alive[start + years], annuity, value))
        start += years
    return tuple(result)
