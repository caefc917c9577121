"""Everything that a widget can show. A new view is one module here and one line in `VIEWS`."""

from __future__ import annotations

from ..._lazy import Catalogue
from .view import View

# Lessons name a view by its key, so a key must never change.
VIEWS: Catalogue[View] = Catalogue(
    __name__,
    {
        "answer": "answer:VIEW",
        "gap": "gap:VIEW",
        "tree": "tree:VIEW",
        "utility": "utility:VIEW",
        "life": "life:VIEW",
        "sweep": "sweep:VIEW",
        "frictions": "frictions:VIEW",
        "rules": "rule_costs:VIEW",
        "household": "household:VIEW",
        "paper": "paper:VIEW",
        "merton": "lessons.merton:VIEW",
        "branches": "lessons.trees:BRANCHES",
        "fan": "lessons.trees:FAN",
        "mortality": "lessons.mortality:VIEW",
        "no-trade": "lessons.no_trade:REGION",
        "no-trade-band": "lessons.no_trade:BAND",
        "income": "lessons.income:VIEW",
        "intervals": "lessons.intervals:VIEW",
        "lives": "lessons.lives:VIEW",
    },
)
# The lab's tabs. Links name these by their keys too.
TABS = {
    "answer": "Answer",
    "gap": "Why they differ",
    "tree": "Scenario tree",
    "utility": "Utility",
    "life": "Whole life",
    "sweep": "Sweep",
    "frictions": "Frictions",
    "rules": "Rules of thumb",
}
