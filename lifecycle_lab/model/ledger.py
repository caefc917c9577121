"""Everything received or paid, by year, and its present value (paper, 2.2 and equation 1).

Every answer, simulated life and study takes its receipts from here. Years count from today, which
is year 0, and money is in today's prices.

A year's *pay factor* ℓ is its pay over its mean pay. *Commitments* are loans and negative streams.
Nobody can promise them out of pay that may fall without limit, so they are paid times
min(1, ℓ / hardship). Dated cash flows are always paid whole.

With a cutback level there is no hardship, and the household chooses how much of its payments to
meet (`cutback.py`). They are then part of its spending, so a year's or an interval's receipts come
*before* payments. Only a closed form's H still deducts them.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..plan import Plan
from .arrays import Floats
from .cutback import NO_CUTBACK, Cutback
from .entries import Entry, entries_of
from .income import has_risky_pay, working_years
from .market import cash_rate
from .mortality import death_probabilities, survival, years_left
from .states import State


class Flows(NamedTuple):
    """Money that depends on ℓ."""

    pay: float = 0.0
    commitments: float = 0.0  # as a positive amount
    hardship: float = 1.0

    def at(self, factor: Floats) -> Floats:
        if not self.commitments:
            return self.pay * factor
        return self.pay * factor - self.commitments * np.minimum(factor / self.hardship, 1)


class Receipts(NamedTuple):
    """The value of some years' receipts, net of payments, at the start of those years."""

    certain: float = 0.0
    shocked: Flows = Flows()  # of the working years whose θ is known: ℓ = P θ
    later: Flows = Flows()  # of the other years: ℓ = P

    @property
    def pay(self) -> float:
        """Mean pay and pension."""
        return self.shocked.pay + self.later.pay

    @property
    def fixed(self) -> float:
        """All that does not grow with pay, with commitments paid whole."""
        return self.certain - self.shocked.commitments - self.later.commitments

    @property
    def mean(self) -> float:
        """All of it, with P = θ = 1."""
        return self.pay + self.fixed

    def without_relief(self) -> Receipts:
        return Receipts(self.fixed, Flows(self.shocked.pay), Flows(self.later.pay))

    def at(self, state: State) -> Floats:
        shocked = self.shocked.at(state.permanent * state.transitory)
        return self.certain + shocked + self.later.at(state.permanent)

    def at_factor(self, factor: Floats) -> Floats:
        """For a single year, which has only one ℓ."""
        return self.certain + self.shocked.at(factor) + self.later.at(factor)


class Ledger:
    """Its arrays add up the `entries`, and have an amount for each year of life."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.years, self.entries = plan, years_left(plan), entries_of(plan)
        self._level = plan.investor.cutback_level
        self.hardship = plan.income.hardship if has_risky_pay(plan) and not self._level else 0.0
        totals = {group: np.zeros(self.years) for group in _GROUPS}
        for entry in self.entries:
            totals[_group(entry)] += entry.amounts
        self._totals, self.pay, self.commitments = totals, totals["pay"], -totals["commitments"]
        payments = self.commitments - totals["outflows"]
        # The payments that hardship relieves, those that may be cut, and all else that is not pay
        self.relieved = self.commitments * (self.hardship > 0)
        self.cuttable = payments * (self._level > 0)
        binding = payments - self.relieved - self.cuttable
        self.certain = totals["inflows"] + totals["received"] - binding

    @cached_property
    def last_fixed_amount(self) -> int:
        """The last year with an amount that pay does not scale, or -1.

        A payment that may be cut is still open when its year's decision is made. So it counts a
        year longer than an amount that is already in cash on hand.
        """
        settled = np.flatnonzero(np.abs(self.certain) + self.relieved)
        return int(np.append(settled, np.flatnonzero(self.cuttable) + 1).max(initial=-1))

    def cutback(self, start: int, years: int = 1) -> Cutback:
        """The payments that may be cut in an interval, at their value when it starts."""
        if not self.cuttable[start:][:years].any():
            return NO_CUTBACK
        if years == 1:
            return Cutback(float(self.cuttable[start]), self._level)
        values = self._values(start, years)
        return Cutback(-float(values["commitments"].sum() + values["outflows"].sum()), self._level)

    def due(self, start: int = 0, years: int | None = None) -> list[int]:
        """The years with a net payment, among `years` from `start` (default: all the rest)."""
        return (start + np.flatnonzero((self.certain < self.relieved)[start:][:years])).tolist()

    def year(self, year: int) -> Receipts:
        """What one year adds to cash on hand."""
        return self._yearly[year]

    @cached_property
    def _yearly(self) -> list[Receipts]:
        pay, working = self.pay, working_years(self.plan)
        if self.plan.income.paid == "year-end":
            q = death_probabilities(self.plan.investor.mortality)[self.plan.investor.age :]
            pay = pay * np.exp(-cash_rate(self.plan)) * (1 - q[: self.years])
        rows = np.column_stack([self.certain, pay, self.relieved]).tolist()
        years = [(certain, Flows(paid, owed, self.hardship)) for certain, paid, owed in rows]
        return [
            Receipts(certain, shocked=flows) if k < working else Receipts(certain, later=flows)
            for k, (certain, flows) in enumerate(years)
        ]

    def value(self, start: int, years: int | None = None) -> Receipts:
        """L + F for an interval of a tree, whose working years share one θ.

        Without `years` it is a closed form's H for the rest of life, of which only the first year's
        θ is known.
        """
        values = self._values(start, years)
        if self._level and years:
            values["commitments"][:] = values["outflows"][:] = 0
        pay, owed = values["pay"], -values["commitments"]
        certain = float((values["inflows"] + values["outflows"]).sum() + values["received"].sum())
        known = max(0, min(years or 1, working_years(self.plan) - start))
        parts = (slice(known), slice(known, None))
        flows = (Flows(float(pay[k].sum()), float(owed[k].sum()), self.hardship) for k in parts)
        receipts = Receipts(certain, *flows)
        return receipts if self.hardship and years else receipts.without_relief()

    def worth(self, entry: Entry) -> float:
        """One entry's part of today's H."""
        return float(entry.amounts @ self._weights(0, None)[_group(entry)])

    def _values(self, start: int, years: int | None) -> dict[str, Floats]:
        """What each group's amount in each of these years is worth at `start`."""
        weights = self._weights(start, years)
        return {group: self._totals[group][start:][:years] * weights[group] for group in _GROUPS}

    def _weights(self, start: int, years: int | None) -> dict[str, Floats]:
        """What a unit of each group is worth at `start`, if it comes 0, 1, 2, ... years later.

        A commitment ends with death. But only annuities let the living profit from that, so without
        them it must be covered in full.
        """
        plan, count = self.plan, len(self.pay[start:][:years])
        discount = np.exp(-cash_rate(plan) * np.arange(count + 1))
        if_alive = discount * self._survival_weights(start)[: count + 1]
        has_annuities = plan.insurance.offered in ("annuities", "both")
        has_annuities |= years is None and plan.method.tail in ("richard", "paper")
        return {
            "pay": if_alive[1:] if plan.income.paid == "year-end" else if_alive[:-1],
            "inflows": discount[:-1],
            "outflows": discount[:-1],
            "received": if_alive[:-1],
            "commitments": if_alive[:-1] if has_annuities else discount[:-1],
        }

    def _survival_weights(self, start: int) -> Floats:
        q, age = death_probabilities(self.plan.investor.mortality), self.plan.investor.age + start
        alive = survival(q, age)
        if self.plan.method.tail == "paper":  # equation (1) deducts only that very year's deaths
            return np.append(1.0, 1 - alive[:-1] * q[age:])
        return alive


_GROUPS = ("pay", "inflows", "outflows", "received", "commitments")


def _group(entry: Entry) -> str:
    """Entries of one group are valued alike."""
    if entry.grows_with_pay:
        return "pay"
    if entry.kind == "cash flow":
        return "outflows" if entry.amounts.min() < 0 else "inflows"
    return "commitments" if entry.amounts.min() < 0 else "received"


@lru_cache(maxsize=32)
def ledger(plan: Plan) -> Ledger:
    return Ledger(plan)


@lru_cache(maxsize=16)
def paid_in_full(plan: Plan) -> Plan:
    """The plan as a closed form sees it: no payment is ever cut."""
    if not plan.investor.cutback_level:
        return plan
    investor = replace(plan.investor, cutback_level=0.0)
    return replace(plan, investor=investor, income=replace(plan.income, hardship=0.0))
