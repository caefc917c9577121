"""Annuities and life insurance over one interval, in which the probability of dying is p.

With wealth B on arrival, the investor chooses the estate Z ≥ 0 that is left in case of death. A
survivor then has B + k (B - Z). The rate k is the fair odds p/(1 - p), times 1 - load for an
annuity (Z < B) and times 1 + load for life insurance (Z > B).

The best estate makes p b U'(Z) = (1 - p) k U'(c), where c is the survivor's consumption. So Z is a
fixed multiple of c: one for annuities, and a smaller one for life insurance. Where B lies between
the two estates, the investor buys neither.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..plan import Investor, Plan
from .arrays import Floats


class Offer(NamedTuple):
    """The two rates k. None where that contract is not on offer."""

    payout: float | None  # what a survivor receives for each unit of estate given up
    premium: float | None  # what a survivor pays for each unit of cover

    @property
    def exists(self) -> bool:
        return self.payout is not None or self.premium is not None


def offer(plan: Plan, death_probability: float) -> Offer:
    """Nothing is offered where death is impossible or certain."""
    if not 0 < death_probability < 1:
        return Offer(None, None)
    odds, offered, load = (
        death_probability / (1 - death_probability),
        plan.insurance.offered,
        plan.insurance.load,
    )
    return Offer(
        payout=odds * (1 - load) if offered in ("annuities", "both") else None,
        premium=odds * (1 + load) if offered in ("life-insurance", "both") else None,
    )


def estate_multiple(investor: Investor, death_probability: float, rate: float) -> float:
    """m = Z / c at the best estate, with insurance at the rate k: (b × fair odds / k)^(1/γ)."""
    odds = death_probability / (1 - death_probability)
    return (investor.bequest_weight * odds / rate) ** (1 / investor.risk_aversion)


def settle(
    on_offer: Offer, wealth: Floats, best_at: Callable[[float], tuple[Floats, Floats]]
) -> tuple[Floats, Floats]:
    """The best estate and a survivor's wealth. `best_at` gives both if one may trade at a rate."""
    estate, survivor = wealth, wealth
    for rate, is_bought in zip(on_offer, (np.less, np.greater), strict=True):
        if rate is not None:
            best, kept = best_at(rate)
            buys = is_bought(best, wealth)
            estate, survivor = np.where(buys, best, estate), np.where(buys, kept, survivor)
    return estate, survivor


def best_estate(on_offer: Offer, wealth: Floats, best_at: Callable[[float], Floats]) -> Floats:
    """`settle`, for a caller that needs only the estate."""
    return settle(on_offer, wealth, lambda rate: (best_at(rate), wealth))[0]


def ratio_on_arrival(plan: Plan, dies: float, ratio: float) -> float:
    """The J for which wealth B is worth J^γ U(B) just before death or survival is known.

    A survivor's wealth S is worth A^γ U(S), where A is `ratio`. Without insurance,
    J^γ = p b + (1 - p) A^γ. At the rate k, the best estate is ρ S with ρ = m / A, and
    J = A (1 + k ρ) ((1 - p) (1 + k)^(1-γ))^(1/γ). An annuity needs ρ < 1, life insurance ρ > 1.
    """
    gamma, weight = plan.investor.risk_aversion, plan.investor.bequest_weight
    if ratio == 0:  # a survivor needs nothing
        return (dies * weight) ** (1 / gamma)
    for rate, is_annuity in zip(offer(plan, dies), (True, False), strict=True):
        if rate is None:
            continue
        estate = estate_multiple(plan.investor, dies, rate) / ratio
        if (estate < 1) == is_annuity:
            growth = (1 - dies) ** (1 / gamma) * (1 + rate) ** (1 / gamma - 1)
            return ratio * (1 + rate * estate) * growth
    # Arranged so that A^γ, which may overflow, is never formed.
    return ratio * (dies * weight * ratio**-gamma + 1 - dies) ** (1 / gamma)
