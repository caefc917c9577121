"""An approximation for plans whose trading costs no grid can hold.

The first years are solved on a fine tree that pays the costs, and trading is free after them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._clock import Cancel, Clock
from ..model.arrays import Floats
from ..plan import Plan
from ..scenarios.tree import DEFAULT_TREE
from ..solver.solve import solve_against
from .fine_tree import solve_finely

COSTLY_YEARS = 3
_TREE_ERROR = (0.005, 0.02)  # in consumption and in a weight: more is worth a warning


class Today(NamedTuple):
    consumption: float
    holdings: Floats
    certainty_equivalent: float
    cover: float
    annuitised: float
    warnings: list[str]


def with_costs_at_first(plan: Plan, costless: Today, cancel: Cancel | None) -> Today:
    """The tree's own error cancels in the ratio of its values with and without the costs."""
    short = plan.replace(DEFAULT_TREE, intervals=[1] * COSTLY_YEARS, tail="whole-life")
    costly = solve_finely(short, cancel)
    free = solve_against(
        costly.plan.replace(transaction_cost=0), Clock(plan.method.time_limit, cancel)
    )
    with_costs, without = (float(s._program.value(s._x)[0]) for s in (costly, free))
    notes = [
        "This is an approximation: with more than two risky assets or with a signal, it plans for "
        f"the trading costs of the first {COSTLY_YEARS} years only. Its later policy ignores them, "
        "and its simulated lives pay them."
    ]
    spent = abs(free.consumption / costless.consumption - 1)
    moved = np.abs(list(free.holdings.values()) - costless.holdings).max()
    held = moved / max(free.invested, costless.holdings.sum(), 0.01 * free.consumption)
    if spent > _TREE_ERROR[0] or held > _TREE_ERROR[1]:
        notes.append(
            "With trading costs this answer comes from a tree, and this plan is sensitive to the "
            "tree's worst outcomes. Without costs that tree misses the optimum by "
            f"{100 * spent:.1f}% in consumption and {100 * held:.0f} points of weight."
        )
    return Today(
        costly.consumption,
        np.array(list(costly.holdings.values())),
        costless.certainty_equivalent * float(np.exp(min(with_costs - without, 0))),
        costly.cover,
        costly.annuitised,
        notes,
    )
