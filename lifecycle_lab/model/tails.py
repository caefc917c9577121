"""The three closed forms for A(y), the ratio of total wealth to consumption (paper, Appendix A).

The market enters each only through κ = (1 - γ) g / γ, where g is the certainty-equivalent growth
rate of wealth: v + r in continuous time, ln G with yearly decisions. With δ = -ln d, ν = δ/γ - κ.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..plan import Investor, Plan
from ..plan.fields import refuse
from .arrays import Floats
from .market import cash_rate, merton_portfolio
from .mortality import death_probabilities, end_of_life, survival
from .yearly_portfolio import yearly_portfolio

_LARGEST_RATIO = 1e6  # beyond it, consumption is lost in the rounding of wealth


def _mean_growth(rate: Floats) -> Floats:
    """The integral of exp(rate t) over one year."""
    tiny = np.abs(rate) < 1e-12
    return np.where(tiny, 1.0, np.expm1(rate) / np.where(tiny, 1.0, rate))


def _nu(investor: Investor, kappa: float) -> float:
    return float(-np.log(investor.discount_factor) / investor.risk_aversion - kappa)


def _richard(investor: Investor, q: Floats, kappa: float) -> float:
    """Continuous time with fair insurance and annuities. In the last year, all die at its end."""
    nu, bequest = _nu(investor, kappa), investor.bequest_weight ** (1 / investor.risk_aversion)
    force = np.append(-np.log1p(-q[:-1]), 0.0)
    reach = survival(q, 0)[:-1] * np.exp(-nu * np.arange(len(q)))
    years = reach * (1 + force * bequest) * _mean_growth(-nu - force)
    return float(years.sum() + reach[-1] * np.exp(-nu) * bequest)


def _annual(investor: Investor, q: Floats, kappa: float) -> float:
    """Yearly decisions and no insurance: the tree's own economy."""
    gamma, weight = investor.risk_aversion, investor.bequest_weight
    patience = float(np.exp(-_nu(investor, kappa)))  # (d G^(1-γ))^(1/γ)
    ratio = 1.0
    for dies in q[::-1].tolist():
        # (q b + (1 - q) A^γ)^(1/γ), arranged so that A^γ is never formed
        ratio = 1 + patience * ratio * (dies * weight * ratio**-gamma + 1 - dies) ** (1 / gamma)
    return ratio


def _paper(investor: Investor, q: Floats, kappa: float) -> float:
    """Appendix A as printed, with h^(1/γ) where fair insurance gives h."""
    reach = survival(q, 0)[:-1] * np.exp(-_nu(investor, kappa) * np.arange(len(q)))
    bequest = (investor.bequest_weight * q) ** (1 / investor.risk_aversion)
    return float(_mean_growth(np.array(kappa)) * ((1 + bequest) * reach).sum())


# Each takes q from the age in question up to the first age where it is 1.
_FORMS: dict[str, Callable[[Investor, Floats, float], float]] = {
    "richard": _richard,
    "annual": _annual,
    "paper": _paper,
}


def portfolio(plan: Plan) -> tuple[Floats, float]:
    """The risky shares of total wealth under the plan's closed form, and its growth rate g."""
    if plan.method.tail == "annual":
        return yearly_portfolio(plan)
    weights, gain = merton_portfolio(plan)
    return weights, gain + cash_rate(plan)


def _ratio(plan: Plan, age: int, kappa: float) -> float:
    q = death_probabilities(plan.investor.mortality)
    return _FORMS[plan.method.tail](plan.investor, q[age : end_of_life(q, age)], kappa)


def wealth_to_consumption(plan: Plan, age: int) -> float:
    """A(age)."""
    gamma = plan.investor.risk_aversion
    growth = portfolio(plan)[1]
    with np.errstate(over="ignore", invalid="ignore"):
        ratio = _ratio(plan, age, (1 - gamma) * growth / gamma)
    if not ratio < _LARGEST_RATIO:
        raise refuse(
            "investor.risk_aversion",
            gamma,
            f"with wealth growing {growth:.0%} a year after allowing for risk, this investor would "
            "put off nearly all consumption for good. Move risk aversion toward 1, or lower the "
            "discount factor, the bequest weight or the drifts.",
        )
    return ratio


def log_utility_bonus(plan: Plan, age: int) -> float:
    """The part of the tail's value at γ = 1 that depends on the market but on no decision.

    Near γ = 1 the tail holds the constant A/(1 - γ), and κ is (1 - γ) g. So the market's share of
    it tends to g ∂A/∂κ.
    """
    step = 1e-6
    slope = (_ratio(plan, age, step) - _ratio(plan, age, -step)) / (2 * step)
    return portfolio(plan)[1] * slope
