"""The three closed forms for A(y), the ratio of total wealth to consumption (paper, Appendix A).

The market enters each only through κ = (1 - γ) g / γ, where g is the certainty-equivalent growth
rate of wealth: v + r in continuous time, ln G with yearly decisions. With δ = -ln d, ν = δ/γ - κ.

A form has two roles: the closed-form answer for today, and the program's tail. They differ only for
Richard's, which as a tail keeps to the weight bounds, and as the textbook's answer ignores them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ...plan import Investor, Plan
from ...plan.fields import refuse
from ..arrays import Floats
from ..insurance import ratio_on_arrival
from ..market import cash_rate, merton_portfolio, ruinous_bounds
from ..mortality import death_probabilities, end_of_life, survival
from .yearly_portfolio import yearly_portfolio

_LARGEST_RATIO = 1e6  # beyond it, consumption is lost in the rounding of wealth


def _mean_growth(rate: Floats) -> Floats:
    """The integral of exp(rate t) over one year."""
    tiny = np.abs(rate) < 1e-12
    return np.where(tiny, 1.0, np.expm1(rate) / np.where(tiny, 1.0, rate))


def _kappa(investor: Investor, growth: float) -> float:
    return (1 - investor.risk_aversion) * growth / investor.risk_aversion


def _nu(investor: Investor, growth: float) -> float:
    return -math.log(investor.discount_factor) / investor.risk_aversion - _kappa(investor, growth)


def _richard(plan: Plan, q: Floats, growth: float) -> float:
    """Continuous time with fair insurance and annuities. In the last year, all die at its end."""
    investor = plan.investor
    nu, bequest = _nu(investor, growth), investor.bequest_weight ** (1 / investor.risk_aversion)
    force = np.append(-np.log1p(-q[:-1]), 0.0)
    reach = survival(q, 0)[:-1] * np.exp(-nu * np.arange(len(q)))
    years = reach * (1 + force * bequest) * _mean_growth(-nu - force)
    return float(years.sum() + reach[-1] * np.exp(-nu) * bequest)


def earlier_ratio(
    plan: Plan, later: float, dies: float, growth: float, years: int = 1, annuity: float = 1.0
) -> float:
    """One step of the annual form: A at an interval's start, from A at its end, `later`.

        A = α + (d G^(1-γ))^(τ/γ) J(later)

    `growth` is ln G, `years` is τ and `annuity` is α. J allows for death in the interval.
    """
    patience = math.exp(min(-_nu(plan.investor, growth) * years, 700))  # short of overflow
    return annuity + patience * ratio_on_arrival(plan, dies, later)


def _annual(plan: Plan, q: Floats, growth: float) -> float:
    """Yearly decisions, with the insurance on offer: the tree's own economy."""
    ratio = 1.0
    for dies in q[::-1].tolist():
        ratio = earlier_ratio(plan, ratio, dies, growth)
    return ratio


def _paper(plan: Plan, q: Floats, growth: float) -> float:
    """Appendix A as printed, with h^(1/γ) where fair insurance gives h."""
    investor = plan.investor
    reach = survival(q, 0)[:-1] * np.exp(-_nu(investor, growth) * np.arange(len(q)))
    bequest = (investor.bequest_weight * q) ** (1 / investor.risk_aversion)
    within_a_year = _mean_growth(np.array(_kappa(investor, growth)))
    return float(within_a_year * ((1 + bequest) * reach).sum())


# Each takes q from the age in question up to the first age where it is 1.
_FORMS: dict[str, Callable[[Plan, Floats, float], float]] = {
    "richard": _richard,
    "annual": _annual,
    "paper": _paper,
}


def form(plan: Plan) -> str:
    """The plan's closed form. The whole-life tail is none, so the annual one stands beside it."""
    return "annual" if plan.method.tail == "whole-life" else plan.method.tail


def portfolio(plan: Plan, *, as_tail: bool = False) -> tuple[Floats, float]:
    """The risky shares of total wealth under the plan's closed form, and its growth rate g."""
    if form(plan) == "annual":
        return yearly_portfolio(plan)
    weights, gain = merton_portfolio(plan, bounded=as_tail and form(plan) == "richard")
    return weights, gain + cash_rate(plan)


@lru_cache(maxsize=256)  # each simulated life asks for every age
def _ratio(plan: Plan, age: int, growth: float) -> float:
    q = death_probabilities(plan.investor.mortality)
    return _FORMS[form(plan)](plan, q[age : end_of_life(q, age)], growth)


def wealth_to_consumption(plan: Plan, age: int, *, as_tail: bool = False) -> float:
    """A(age)."""
    gamma = plan.investor.risk_aversion
    shares, growth = portfolio(plan, as_tail=as_tail)
    with np.errstate(over="ignore", invalid="ignore"):
        ratio = _ratio(plan, age, growth)
    if not ratio < _LARGEST_RATIO:
        is_leveraged = shares.min() < 0 or shares.sum() > 1
        if is_leveraged and growth < cash_rate(plan) - 1e-6:  # only a bound makes anyone hold that
            raise ruinous_bounds()
        raise refuse(
            "investor.risk_aversion",
            gamma,
            f"with wealth growing {growth:.0%} a year after allowing for risk, this investor would "
            "put off nearly all consumption for good. Move risk aversion toward 1, or lower the "
            "discount factor, the bequest weight or the drifts.",
        )
    return ratio
