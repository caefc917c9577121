"""A plan's pay, pension, streams, loans and cash flows, as an amount for each year of life."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..plan import Loan, Plan
from .arrays import Floats
from .income import working_years, yearly_pay
from .market import cash_rate
from .mortality import years_left


class Entry(NamedTuple):
    name: str
    kind: str  # "pay", "pension", "stream", "loan" or "cash flow"
    path: str  # the input that sets its size
    amounts: Floats  # at mean pay, in today's prices. Payments are negative
    on_statement: Floats | None = None  # a loan's instalments, before they are discounted

    @property
    def shown(self) -> Floats:
        """The sums that the accounts show."""
        return self.amounts if self.on_statement is None else self.on_statement

    @property
    def grows_with_pay(self) -> bool:
        return self.kind in ("pay", "pension")


def months_left(loan: Loan) -> int:
    return round(12 * loan.years)


def yearly_payment(loan: Loan) -> float:
    """Twelve level monthly instalments, in the money of the day on which they are paid."""
    monthly_rate, months = loan.rate / 12, months_left(loan)
    if abs(monthly_rate) < 1e-12:
        return 12 * loan.balance / months
    return float(12 * loan.balance * monthly_rate / -np.expm1(-months * np.log1p(monthly_rate)))


def _instalments(plan: Plan, loan: Loan, prices: Floats) -> tuple[Floats, Floats]:
    """What each year's instalments are worth at its start, and their plain sum, in today's prices.

    Each falls at a month's end. Until then the money for it earns cash's return, and inflation
    wears the instalment down. So a loan at cash's own nominal rate is worth just its balance.
    """
    is_due = np.arange(12 * len(prices)).reshape(-1, 12) < months_left(loan)  # years × months
    paid = is_due * (yearly_payment(loan) / 12) / prices[:, None]
    nominal_rate = cash_rate(plan) + np.log1p(plan.market.inflation)
    return paid @ np.exp(-nominal_rate * np.arange(1, 13) / 12), paid.sum(axis=1)


def entries_of(plan: Plan) -> list[Entry]:
    """Those that have any amount."""
    year = np.arange(years_left(plan))
    age, prices = plan.investor.age + year, (1 + plan.market.inflation) ** year
    pay, is_working = yearly_pay(plan)[year], year < working_years(plan)
    entries = [
        Entry("Pay", "pay", "income.amount", pay * is_working),
        Entry("Pension", "pension", "income.replacement_rate", pay * ~is_working),
    ]
    for number, stream in enumerate(plan.streams):
        until = np.inf if stream.until_age is None else stream.until_age
        amounts = stream.amount * ((age >= (stream.from_age or 0)) & (age < until))
        amounts = amounts if stream.indexed else amounts / prices
        entries.append(Entry(stream.name, "stream", f"streams[{number}].amount", amounts))
    for number, loan in enumerate(plan.loans):
        charged, stated = _instalments(plan, loan, prices)
        entries.append(Entry(loan.name, "loan", f"loans[{number}].balance", -charged, -stated))
    for number, flow in enumerate(plan.cash_flows):
        amounts = flow.amount * (year == flow.year)
        entries.append(Entry("Cash flow", "cash flow", f"cash_flows[{number}].amount", amounts))
    return [entry for entry in entries if entry.amounts.any()]
