"""Everything that a widget can show. A new view is one module here and one line in `VIEWS`."""

from __future__ import annotations

from . import answer, frictions, gap, lessons, life, paper, sweep, tree, utility
from .view import View

VIEWS: dict[str, View] = {
    "answer": answer.VIEW,
    "gap": gap.VIEW,
    "tree": tree.VIEW,
    "utility": utility.VIEW,
    "life": life.VIEW,
    "sweep": sweep.VIEW,
    "frictions": frictions.VIEW,
    "merton": lessons.MERTON,
    "fan": tree.FAN,
    "mortality": lessons.MORTALITY,
    "no-trade": frictions.NO_TRADE,
    "income": lessons.INCOME,
    "intervals": lessons.INTERVALS,
    "paper": paper.VIEW,
}
# The lab's tabs. Links name a tab by its key, so a key must never change.
TABS = {
    "answer": "Answer",
    "gap": "Why they differ",
    "tree": "Scenario tree",
    "utility": "Utility",
    "life": "Whole life",
    "sweep": "Sweep",
    "frictions": "Frictions",
}
