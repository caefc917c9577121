"""The decision dates, and what each carries into the program (paper, 2.2 and 2.4)."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ..plan import Plan
from .arrays import Floats
from .income import cash_flow_value, pay_value, working_years
from .insurance import Offer, offer
from .market import cash_rate
from .mortality import death_probabilities, end_of_life, survival


class Receipts(NamedTuple):
    """The value of some years' pay and cash flows at the start of those years."""

    mean: float  # all of it, with P = θ = 1
    pay: float  # the part that the permanent level P scales
    exposed: float  # the part that the passing shock θ scales too

    @classmethod
    def of(cls, plan: Plan, start: int, years: int | None = None) -> Receipts:
        """For an interval, whose working years share one θ. By default, for the rest of life,
        of which only the first year's θ is known.
        """
        pay = pay_value(plan, start, years) if plan.income.amount else 0.0
        shocked = max(0, min(years or 1, working_years(plan) - start))
        exposed = pay if shocked == years or pay == 0 else pay_value(plan, start, shocked)
        return cls(pay + cash_flow_value(plan, start, years), pay, exposed)

    def at(self, permanent: Floats, transitory: Floats) -> Floats:
        return self.mean + (permanent - 1) * self.pay + permanent * (transitory - 1) * self.exposed


@dataclass(frozen=True)
class Stage:
    start: int  # s_t, in years from now
    years: int  # τ_t
    alive: float  # Λ_t
    survives: float  # Λ_{t+1}
    annuity: float  # α_t: the cost of consuming 1 a year through the interval
    income: Receipts  # L_t + F_t
    offer: Offer  # insurance against dying in this interval

    @property
    def end(self) -> int:
        return self.start + self.years

    @property
    def receipts(self) -> float:
        """At mean pay."""
        return self.income.mean

    def estate_multiple(self, plan: Plan, rate: float) -> float:
        """The best estate Z against a survivor's consumption c, with insurance at the rate k.

        It follows from p b U'(Z) = (1 - p) k U'(c), where p is the chance of dying.
        """
        odds = (self.alive - self.survives) / self.survives
        return (odds * plan.investor.bequest_weight / rate) ** (1 / plan.investor.risk_aversion)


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
    if years == 1 or not plan.method.subperiod_adjustment:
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
        now, then = alive[start], alive[start + years]
        value, insurance = Receipts.of(plan, start, years), offer(plan, float(1 - then / now))
        result.append(Stage(start, years, now, then, annuity, value, insurance))
        start += years
    return tuple(result)
