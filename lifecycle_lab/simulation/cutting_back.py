"""How likely a household is to cut its payments, and the words for that."""

from __future__ import annotations

from itertools import islice

import numpy as np

from .._display import money, percent
from ..dynamic.life import Life
from ..model.ledger import ledger
from ..model.mortality import survival_from_today
from ..plan import Plan
from .simulator import follow

LIVES = 2000  # the probability's standard error is then at most 1.1 points
LIKELY = 0.2  # from this probability on, an answer opens with a warning


def later_cut_probability(plan: Plan, life: Life) -> float:
    """Of living to a later year in which the optimum `life` cuts a payment."""
    last = int(np.flatnonzero(ledger(plan).cuttable).max(initial=0))
    if last == 0:
        return 0.0
    alive, has_cut, probability = survival_from_today(plan), np.zeros(LIVES, dtype=bool), 0.0
    for lived in islice(follow(plan, life, LIVES, 0), 1, last + 1):
        assert lived.cut is not None
        is_first = (lived.cut > 0) & ~has_cut
        has_cut |= is_first
        probability += alive[lived.year] * is_first.mean()
    return float(probability)


def about_cutting_back(plan: Plan, share_cut: float, probability: float) -> list[str]:
    """`share_cut` is of today's payments, and `probability` that of a later cut."""
    level = f"the cutback level of {money(plan.investor.cutback_level)}"
    if share_cut > 0:
        unpaid = share_cut * ledger(plan).cuttable[0]
        this_year = f", which is {money(unpaid)} this year" if unpaid else ""
        share = percent(share_cut, 0) if share_cut > 0.01 else "under 1%"
        return [
            f"This household has to cut back on its payments now. It leaves {share} of them "
            f"unpaid{this_year}, and lives on less than {level}. Lower the payments, or add "
            "savings or income."
        ]
    if probability >= LIKELY:
        return [
            f"This household may have to cut its payments later. The probability is about "
            f"{percent(probability, 0)} that in some year it lives on less than {level}, and "
            "leaves a part of them unpaid."
        ]
    return []
