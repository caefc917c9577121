"""Comparing two lives' expected utility, as a share of total wealth.

Utility is homogeneous: scaling all money (holdings, income and cash flows) by k scales the
certainty equivalent by k. So the share that the worse life loses is one minus the ratio of the two
certainty equivalents, and needs no search.
"""

from __future__ import annotations

import numpy as np

from .._clock import Cancel
from ..plan import Plan
from ..solver.solution import Solution
from .optimum import whole_life


def loss(worse: Solution, better: Solution) -> float:
    """The share to take from `better` to make it no better than `worse`.

    The two must share their market, preferences, intervals and tail, so that their objectives
    weigh the same terms alike. They may differ in engine or in trading costs.
    """
    gain = better._program.value(better._x)[0] - worse._program.value(worse._x)[0]
    return float(-np.expm1(-gain))


def life_equivalent(plan: Plan, cancel: Cancel | None) -> float:
    """The certainty equivalent of the plan's whole-life optimum, with trading free of cost."""
    free = plan.replace(transaction_cost=0)
    return whole_life(free, cancel=cancel, progress=False).certainty_equivalent
