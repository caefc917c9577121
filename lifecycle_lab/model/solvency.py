"""What later payments need, and the error for a plan that cannot meet them.

The *natural borrowing limit* is the least money from which every later payment can be met in the
worst case, with nothing consumed. Nobody may be in debt, so here it is never negative:

    limit(this year) = max over the shocks of max(0, limit(next year) - receipts) / the worst growth

For a whole life it is a piecewise linear function of permanent pay P, and is kept exactly. On a
tree it is a number for each node, and the worst case is the worst of the node's children.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._display import money
from .._ties import largest
from ..errors import InfeasiblePlan
from ..plan import Plan
from .arrays import Floats
from .cutback import cure_by_cutting_back
from .income import has_risky_pay
from .ledger import Receipts, ledger, paid_in_full
from .market import cash_rate, cash_return

Range = tuple[float, float]  # the lowest and highest value of a factor on pay
CERTAIN: Range = (1.0, 1.0)
_HIGHEST_PAY = 1e9
_MUCH = 0.05  # of all that there is to consume
_REGULAR = 3  # more cash flows to pay than this may be a loan or rent


@dataclass(frozen=True, eq=False)
class BorrowingLimit:
    """Straight lines through `amounts` at the levels `pay` of P."""

    pay: Floats
    amounts: Floats

    def at(self, permanent: Floats | float) -> Floats:
        if self is NO_LIMIT:
            return np.zeros(np.shape(permanent))
        return np.asarray(np.interp(permanent, self.pay, self.amounts))

    @property
    def worst_pay(self) -> float:
        """The P that needs the most money."""
        return float(self.pay[self.amounts.argmax()])

    def before_growth(self, factor: float) -> BorrowingLimit:
        """The limit before money is multiplied by `factor`."""
        return self if self is NO_LIMIT else BorrowingLimit(self.pay, self.amounts / factor)

    def before_shock(self, shock: Range) -> BorrowingLimit:
        """The limit before P is multiplied by a shock. The worst one moves P toward the peak."""
        if self is NO_LIMIT or shock == CERTAIN:
            return self
        (lowest, highest), peak = shock, int(self.amounts.argmax())
        rising = np.maximum.accumulate(self.amounts[: peak + 1])
        falling = np.maximum.accumulate(self.amounts[peak:][::-1])[::-1]
        pay = np.append(self.pay[: peak + 1] / highest, self.pay[peak:] / lowest)
        pay, first = np.unique(pay, return_index=True)
        return BorrowingLimit(pay, np.append(rising, falling)[first])

    def before_receiving(self, receipts: Receipts, transitory: Range) -> BorrowingLimit:
        """The limit just before one year's receipts arrive, once P is known but θ is not."""
        if self is NO_LIMIT and receipts.certain >= 0 and receipts.fixed >= receipts.certain:
            return self
        outgoings = _outgoings(receipts)
        if self is NO_LIMIT and outgoings.amounts.max() <= 0:
            return self
        parts = [self, outgoings.before_shock(transitory)]
        pay = np.unique(np.concatenate([part.pay for part in parts]))
        return _positive_part(pay, parts[0].at(pay) + parts[1].at(pay))


NO_LIMIT = BorrowingLimit(np.zeros(1), np.zeros(1))


@lru_cache(maxsize=256)
def _outgoings(receipts: Receipts) -> BorrowingLimit:
    """What one year's payments need beyond its receipts, by the factor ℓ on pay."""
    factors = np.unique([0.0, receipts.shocked.hardship, receipts.later.hardship, _HIGHEST_PAY])
    return BorrowingLimit(factors, -receipts.at_factor(factors))


def _positive_part(pay: Floats, amounts: Floats) -> BorrowingLimit:
    """max(0, the function), with a knot wherever the function crosses 0."""
    is_needed = amounts > 0
    if not is_needed.any():
        return NO_LIMIT
    left = np.flatnonzero(is_needed[:-1] != is_needed[1:])
    share = amounts[left] / (amounts[left] - amounts[left + 1])
    crossings = pay[left] + share * (pay[left + 1] - pay[left])
    pay, first = np.unique(np.append(pay[is_needed], crossings), return_index=True)
    return BorrowingLimit(pay, np.append(amounts[is_needed], np.zeros(len(left)))[first])


class Limits(NamedTuple):
    """Through one year, from its start to its end."""

    savings: BorrowingLimit  # and so cash on hand
    wealth: BorrowingLimit  # after the returns, and the part of ψ that moves with them
    wealth_after_shock: BorrowingLimit  # once all of ψ is known


class WorstCase(NamedTuple):
    """The worst that can happen between one year's decision and the next."""

    receipts: Receipts  # the next year's
    growth: float  # of the safest portfolio
    payout: float = 0.0  # on an annuity
    market_shock: Range = CERTAIN  # the part of ψ that moves with the returns
    own_shock: Range = CERTAIN  # the rest of ψ
    transitory: Range = CERTAIN

    def limits(self, later: BorrowingLimit) -> Limits:
        """One step of the recursion. `later` is the limit on the next year's cash on hand."""
        survivor = later.before_receiving(self.receipts, self.transitory)
        after_shock = survivor.before_growth(1 + self.payout)
        wealth = after_shock.before_shock(self.own_shock)
        savings = wealth.before_shock(self.market_shock).before_growth(self.growth)
        return Limits(savings, wealth, after_shock)


def limits_of(years: Sequence[WorstCase]) -> list[Limits]:
    """For each of these consecutive years, after which nothing is owed."""
    limits, later = [], NO_LIMIT
    for year in reversed(years):
        limits.append(year.limits(later))
        later = limits[-1].savings
    return limits[::-1]


def limits_on_a_tree(
    receipts: Sequence[Floats], growth: Sequence[float], at_leaves: Floats
) -> list[Floats]:
    """The wealth that each node needs on arrival. It is negative where receipts are ample.

    Each stage has its nodes' `receipts`, and the `growth` of safe money until the next stage.
    """
    limits = [np.maximum(at_leaves, 0)]
    for received, factor in zip(receipts[::-1], growth[::-1], strict=True):
        worst_child = limits[-1].reshape(len(received), -1).max(axis=1)
        limits.append(np.maximum(worst_child, 0) / factor - received)
    return limits[::-1]


def years_at_mean_pay(plan: Plan, start: int) -> list[WorstCase]:
    """From `start` to the last payment, for someone who holds cash and has no further shocks."""
    book, growth = ledger(plan), cash_return(plan, 1)
    last = max(book.due(start), default=start)
    return [WorstCase(book.year(year + 1), growth) for year in range(start, last)]


def limit_at_mean_pay(plan: Plan, start: int) -> BorrowingLimit:
    years = years_at_mean_pay(plan, start)
    return limits_of(years)[0].savings if years else NO_LIMIT


def shortfall_along(
    plan: Plan, years: Sequence[WorstCase], start: int, cash: float, permanent: float = 1.0
) -> InfeasiblePlan:
    """The error for cash on hand at or below the limit in year `start`, where `years` begin.

    It follows the worst case, with nothing consumed, to the first year that ends in debt.
    """
    limits = [*limits_of(years), Limits(NO_LIMIT, NO_LIMIT, NO_LIMIT)]
    balances, lacking = [], []
    for year, limit in zip([*years, None], limits, strict=True):
        balances.append(cash)
        lacking.append(float(limit.savings.at(permanent)) - cash)
        if cash < 0 or year is None:
            break
        for shock, following in ((year.market_shock, limit.wealth), (year.own_shock, limit[-1])):
            permanent = float(np.clip(following.worst_pay, *np.multiply(permanent, shock)))
        outgoings = _outgoings(year.receipts).before_shock(year.transitory).at(permanent)
        cash = cash * year.growth * (1 + year.payout) - float(outgoings)
    first = balances.index(min(balances))  # the first below 0, or else the one that is all but 0
    return _unaffordable(plan, start + first, max(lacking[first], 0.0), start + first > 0)


def shortfall_within(
    plan: Plan, start: int, years: int | None, deficit: float, needed_later: float = 0.0
) -> InfeasiblePlan:
    """The error for an interval, or a closed form's rest of life, that begins `deficit` short.

    Its receipts are netted, so it names the payment after which the running balance stays negative.
    `needed_later` is what later intervals then still lack, valued at this one's start.
    """
    book = ledger(plan if years else paid_in_full(plan))
    due, whole = book.due(start, years), book.value(start, years).mean
    year = max(due, default=start)
    for earlier in reversed(due):
        afterwards = whole - book.value(start, earlier + 1 - start).mean
        if deficit + afterwards < 0:
            break
        year = earlier
    shortfall = (abs(deficit) + needed_later) * float(np.exp(cash_rate(plan) * (year - start)))
    error = _unaffordable(book.plan, year, shortfall, start > 0, book.plan == plan)
    if book.plan == plan:
        return error
    cure = "The whole-life optimum and the whole-life tail allow for it."
    note = f"{error} A closed form ignores investor.cutback_level. {cure}"
    return InfeasiblePlan(note, error.field, year, shortfall)


def about_the_advance(plan: Plan) -> list[str]:
    """Year-end pay shrinks with the probability of surviving the year, and payments do not.

    What it then leaves uncovered is compared with all that there would otherwise be to consume.
    """
    book = ledger(paid_in_full(plan))
    if plan.income.paid != "year-end" or not book.due():
        return []
    advanced = np.array([book.year(year).mean for year in range(book.years)])
    whole = book.pay + book.certain - book.relieved
    discount = np.exp(-cash_rate(plan) * np.arange(book.years))
    uncovered = np.maximum(-advanced, 0) * (whole >= 0)
    if not 0 < _MUCH * (plan.wealth + discount @ whole) < discount @ uncovered:
        return []
    return [
        "Pay or a pension due at the year's end is advanced times the probability of surviving "
        f"the year, which is 0 at {plan.investor.age + book.years - 1}. So it no longer covers the "
        f"payments at age {plan.investor.age + np.flatnonzero(uncovered)[0]}, and "
        f"{money(uncovered.sum())} in all must come from savings. Set income.paid to the year's "
        'start ("year-start") to receive it whole.'
    ]


def _unaffordable(
    plan: Plan, year: int, shortfall: float, after_shocks: bool, suggests_cuts: bool = True
) -> InfeasiblePlan:
    """`shortfall`, received in `year`, would see the plan through."""
    problem = f"even with no consumption, the plan is {money(shortfall)} short in year {year}"
    if shortfall == 0:
        problem = f"the plan leaves nothing to consume in year {year} (it is 0 short)"
    book, is_bad_pay = ledger(plan), after_shocks and has_risky_pay(plan)
    if not book.due(year, 1):
        cure = "Add wealth or income, or loosen the weight bounds."
        return InfeasiblePlan(f"cash.holding: {problem}. {cure}", "cash.holding", year, shortfall)
    if is_bad_pay:
        problem = (
            f"after a run of bad pay, the payment in year {year} cannot be met even with no "
            f"consumption. The plan is then {money(shortfall)} short"
        )
    if book.due(year + 1) and shortfall > 0:
        problem += ", counting the later payments"
    payment = book.entries[largest([-entry.amounts[year] for entry in book.entries])]
    if payment.kind == "cash flow":
        field = subject = "cash_flows"
        cure = "Lower or postpone a payment, or add wealth or income."
        if is_bad_pay:
            cure = "Lower or postpone it, add wealth, or lower the pay risks."
            if len(book.due()) > _REGULAR:
                cure += " Or enter it as a loan or a stream, which shrinks in hardship."
    else:
        field, subject = payment.path, f"{payment.path} is {plan.get(payment.path):,.10g}"
        cure = f"Lower the payments for {payment.name!r}, or add wealth or income."
        if is_bad_pay and plan.income.hardship < 1 and suggests_cuts:
            cure += " Or raise income.hardship, so that they shrink when pay falls."
    cure = " ".join([cure, *about_the_advance(plan)])
    if suggests_cuts:
        cure += cure_by_cutting_back(plan)
    return InfeasiblePlan(f"{subject}: {problem}. {cure}", field, year, shortfall)
