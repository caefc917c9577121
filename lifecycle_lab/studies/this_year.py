"""A household's year in money: what it has, and what the optimum does with it."""

from __future__ import annotations

from typing import NamedTuple

from ..model.ledger import ledger
from ..optimum.answer import WholeLife
from ..plan import Plan

Lines = list[tuple[str, float]]


class Budget(NamedTuple):
    """The two sides add up to the same."""

    sources: Lines
    bills: Lines  # as on the statements, and then what is left unpaid, as a negative amount
    spending: float
    saved: Lines  # any trading costs, and then each holding

    @property
    def uses(self) -> Lines:
        return [*self.bills, ("Spending", self.spending), *self.saved]


def is_household(plan: Plan) -> bool:
    """Whether the plan describes someone's own affairs, and not one of the paper's experiments."""
    has_a_life = plan.method.tail == "whole-life" and bool(ledger(plan).entries)
    return has_a_life or bool(plan.loans or plan.streams or plan.investor.cutback_level)


def budget(best: WholeLife) -> Budget:
    plan, book = best.plan, ledger(best.plan)
    sources, bills, interest = [("Savings", plan.wealth)], [], 0.0
    for entry in book.entries:
        name, amount = entry.name, float(entry.shown[0])
        interest += float(entry.amounts[0]) - amount
        if entry.kind == "cash flow":
            name = "One-off receipt" if amount > 0 else "One-off payment"
        elif entry.grows_with_pay and amount and plan.income.paid == "year-end":
            name, amount = f"{name}, advanced from the year's end", book.year(0).pay
        if amount > 0:
            sources.append((name, amount))
        elif amount < 0:
            bills.append((name, -amount))
    if interest:
        sources.append(("Interest until instalments are due", interest))
    if best.cut:
        bills.append(("Left unpaid", -best.cut))
    saved = [("Cash" if name == "cash" else name, held) for name, held in best.holdings.items()]
    costs = best.cash_on_hand + best.cut - best.consumption - best.invested
    if costs > 1e-4 * best.consumption:  # less may be savings that count as none
        saved.insert(0, ("Trading costs", costs))
    return Budget(sources, bills, best.consumption, saved)
