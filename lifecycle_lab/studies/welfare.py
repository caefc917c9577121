"""Comparing two solutions' true expected utility, as a share of total wealth.

Utility is homogeneous: scaling all money (holdings, income and cash flows) by k scales the
certainty equivalent by k. So the share needs no search.
"""

from __future__ import annotations

import numpy as np

from ..model import tails
from ..model.market import cash_rate
from ..model.stages import subperiod_costs
from ..solver.program import Program
from ..solver.solution import Solution


def loss(worse: Solution, better: Solution) -> float:
    """The share of total wealth to take from `better` to make it no better than `worse`."""
    exponent = 1 - worse.plan.investor.risk_aversion
    low, high = worse._program, better._program
    gain = float(high.value(better._x)[0] - low.value(worse._x)[0])
    # The weights α and A depend on the market, so their sums differ between the two programs.
    if abs(exponent) > 1e-6:
        gain += np.log(high.weights.sum() / low.weights.sum()) / exponent
    else:
        gain += (_log_utility_bonus(high) - _log_utility_bonus(low)) / low.weights.sum()
    return float(-np.expm1(-gain))


def _log_utility_bonus(program: Program) -> float:
    """What the market adds to log utility, whatever is decided, in the tail and in intervals."""
    plan, total = program.plan, 0.0
    for term in program.terms:
        if term.kind == "tail":
            age = plan.investor.age + program.stages[-1].end
            total += term.weight / term.divisor * tails.log_utility_bonus(plan, age)
        elif term.kind == "consumption" and plan.method.subperiod_adjustment:
            stage = program.stages[term.stage]
            waits = float(np.arange(stage.years) @ subperiod_costs(plan, stage.start, stage.years))
            total += term.weight / stage.annuity * cash_rate(plan) * waits
    return total
