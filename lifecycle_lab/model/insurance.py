"""Annuities and life insurance over one interval, in which the chance of dying is p.

With wealth B on arrival, the investor chooses the estate Z ≥ 0 that is left in case of death. A
survivor then has B + k (B - Z). The rate k is the fair odds p/(1 - p), times 1 - load for an
annuity (Z < B) and times 1 + load for life insurance (Z > B).
"""

from __future__ import annotations

from typing import NamedTuple

from ..plan import Plan


class Offer(NamedTuple):
    """The two rates k. None where that contract is not on offer."""

    payout: float | None  # what a survivor receives for each unit of estate given up
    premium: float | None  # what a survivor pays for each unit of cover

    @property
    def exists(self) -> bool:
        return self.payout is not None or self.premium is not None


def offer(plan: Plan, death_chance: float) -> Offer:
    """Nothing is offered where death is impossible or certain."""
    if not 0 < death_chance < 1:
        return Offer(None, None)
    odds, offered, load = (
        death_chance / (1 - death_chance),
        plan.insurance.offered,
        plan.insurance.load,
    )
    return Offer(
        payout=odds * (1 - load) if offered in ("annuities", "both") else None,
        premium=odds * (1 + load) if offered in ("life-insurance", "both") else None,
    )
