"""A household's accounts, read from the ledger: nothing here needs a solve."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..model.ledger import Entry, ledger
from ..plan import Plan, expect_plan

# The balance sheet's items, in order.
SAVINGS, HUMAN_CAPITAL, PENSIONS = "savings", "human capital", "pensions"
WINDFALLS, DEBTS, COMMITMENTS = "windfalls", "debts", "commitments"
ITEMS = (SAVINGS, HUMAN_CAPITAL, PENSIONS, WINDFALLS, DEBTS, COMMITMENTS)


def _item(entry: Entry) -> str:
    if entry.kind == "loan":
        return DEBTS
    if entry.amounts.sum() < 0:
        return COMMITMENTS
    return {"pay": HUMAN_CAPITAL, "cash flow": WINDFALLS}.get(entry.kind, PENSIONS)


def _accounts(plan: Plan) -> dict[tuple[str, str], list[Entry]]:
    """The ledger's entries by item and name, in the balance sheet's order."""
    expect_plan(plan)
    accounts: dict[tuple[str, str], list[Entry]] = {}
    for entry in sorted(ledger(plan).entries, key=lambda entry: ITEMS.index(_item(entry))):
        item = _item(entry)
        name = entry.name
        if entry.kind == "cash flow":
            name = "One-off receipts" if item == WINDFALLS else "One-off payments"
        accounts.setdefault((item, name), []).append(entry)
    return accounts


def money_by_age(plan: Plan) -> pd.DataFrame:
    """Money in and out at every age, by name, in today's prices, at mean pay and without relief.

    Columns: age, item (its place on the balance sheet), name, amount. Payments are negative.

    >>> rent = {"name": "Rent", "amount": -3, "until_age": 42}
    >>> money_by_age(Plan().replace(streams=[rent])).head(3)
       age         item  name  amount
    0   40  commitments  Rent    -3.0
    1   41  commitments  Rent    -3.0
    2   42  commitments  Rent     0.0
    """
    rows = [
        (age, item, name, amount)
        for (item, name), entries in _accounts(plan).items()
        for age, amount in enumerate(np.sum([e.shown for e in entries], 0) + 0.0, plan.investor.age)
    ]
    frame = pd.DataFrame(rows, columns=["age", "item", "name", "amount"])
    frame.attrs.update(study="money_by_age", plan=plan)
    return frame


def balance_sheet(plan: Plan) -> pd.DataFrame:
    """What the household has and owes today. The values add up to the closed form's total wealth.

    Columns: item, name, value. Future amounts are present values at the after-tax risk-free rate,
    so human capital has no discount for risk, and a loan's value differs from its balance.

    >>> balance_sheet(Plan().replace(cash_flows=[{"year": 0, "amount": -30}]))
              item              name  value
    0      savings           Savings  100.0
    1  commitments  One-off payments  -30.0
    """
    rows = [
        (item, name, sum(map(ledger(plan).worth, entries)))
        for (item, name), entries in _accounts(plan).items()
    ]
    frame = pd.DataFrame(
        [(SAVINGS, "Savings", plan.wealth), *rows], columns=["item", "name", "value"]
    )
    frame.attrs.update(study="balance_sheet", plan=plan)
    return frame


def committed(plan: Plan) -> dict[str, float]:
    """This year's payments by name, as positive amounts. Consumption comes on top of them."""
    payments: dict[str, float] = {}
    for (_, name), entries in _accounts(plan).items():
        if (amount := float(sum(entry.shown[0] for entry in entries))) < 0:
            payments[name] = payments.get(name, 0) - amount
    return payments
