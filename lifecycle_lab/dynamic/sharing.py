"""The last years of two lives are often alike, and are then solved only once.

A loan, a stream that ends and the risks to pay all leave the years after them as they were. So a
life keeps a *checkpoint* of the recursion where its payments end, and another where its work does.
A recursion that resumes from one gives exactly the answer that it would have given from the end.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from ..model.income import working_years
from ..model.ledger import ledger
from ..plan import Plan
from .years import Year

Checkpoint = dict[str, Any]  # copies of the attributes that a recursion carries from year to year


def checkpoint_keys(plan: Plan, years: list[Year], method: Hashable) -> dict[int, Hashable]:
    """All that the solution from each checkpoint's year on depends on, latest year first."""
    setting = method, plan.investor, plan.market, plan.cash, plan.assets, plan.insurance
    firsts = {working_years(plan), ledger(plan).last_fixed_amount + 1}
    return {
        first: (setting, *map(_described, years[first:]))
        for first in sorted(firsts, reverse=True)
        if 0 < first < len(years)
    }


def _described(year: Year) -> Hashable:
    """What pay and payments decide about a year."""
    risks = year.shocks.transition.normal.deviation.tobytes()
    return year.state_grid, year.arrival_grid, year.unit, year.next_receipts, year.cutback, risks
