"""The decision dates, and what each carries into the program (paper, 2.2 and 2.4)."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from ..plan import Plan
from .arrays import Floats
from .cutback import Cutback
from .insurance import Offer, offer
from .ledger import Receipts, ledger
from .market import cash_rate
from .mortality import death_probabilities, survival, survival_from_today, years_left


@dataclass(frozen=True)
class Stage:
    start: int  # s_t, in years from now
    years: int  # τ_t
    alive: float  # Λ_t
    survives: float  # Λ_{t+1}
    annuity: float  # α_t: the cost of consuming 1 a year through the interval
    income: Receipts  # L_t + F_t
    offer: Offer  # insurance against dying in this interval
    cutback: Cutback  # the payments that may be cut, as a yearly amount: their value over α_t

    @property
    def end(self) -> int:
        return self.start + self.years

    @property
    def death_probability(self) -> float:
        """In this interval, for someone alive at its start."""
        return 1 - self.survives / self.alive

    @property
    def receipts(self) -> float:
        """At mean pay."""
        return self.income.mean


def intervals(plan: Plan, start: int = 0) -> tuple[int, ...]:
    """The plan's intervals, beginning `start` years from now and cut where life ends."""
    left = years_left(plan) - start
    ends = [0, *(min(end, left) for end in accumulate(plan.tree.intervals))]
    return tuple(end - begin for begin, end in pairwise(ends) if end > begin)


def subperiod_costs(plan: Plan, start: int, years: int) -> Floats:
    """The terms of α_t: what each year's consumption costs today, per unit of the first year's."""
    if years == 1 or not plan.method.subperiod_adjustment:
        return np.ones(years)
    investor = plan.investor
    gamma = investor.risk_aversion
    alive = survival(death_probabilities(investor.mortality), investor.age + start)[:years]
    rate = (cash_rate(plan) * (1 - gamma) + np.log(investor.discount_factor)) / gamma
    return alive ** (1 / gamma) * np.exp(rate * np.arange(years))


def stages(plan: Plan, start: int = 0) -> tuple[Stage, ...]:
    alive = survival_from_today(plan)
    result = []
    for years in intervals(plan, start):
        annuity = float(subperiod_costs(plan, start, years).sum())
        now, then = alive[start], alive[start + years]
        value, insurance = ledger(plan).value(start, years), offer(plan, float(1 - then / now))
        cutback = ledger(plan).cutback(start, years).spread_over(annuity)
        result.append(Stage(start, years, now, then, annuity, value, insurance, cutback))
        start += years
    return tuple(result)
