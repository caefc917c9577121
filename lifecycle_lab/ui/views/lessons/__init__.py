"""The lessons' focused views, by the names that `ui.explore` takes. A name must never change."""

from __future__ import annotations

from . import income, intervals, merton, mortality, no_trade, trees

VIEWS = {
    "merton": merton.VIEW,
    "branches": trees.BRANCHES,
    "fan": trees.FAN,
    "mortality": mortality.VIEW,
    "no-trade": no_trade.VIEW,
    "income": income.VIEW,
    "intervals": intervals.VIEW,
}
# The lab's registry still names these one by one.
MERTON, MORTALITY, INCOME, INTERVALS = merton.VIEW, mortality.VIEW, income.VIEW, intervals.VIEW
