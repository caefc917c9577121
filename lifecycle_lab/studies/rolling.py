"""The plan's own method, followed for life: each year every life solves the program afresh."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._clock import Cancel, Clock
from ..model import tails
from ..model.arrays import Floats
from ..model.income import has_risky_pay, receipts
from ..plan import Plan
from ..scenarios.factors import Factors
from ..scenarios.tree import METHODS, build_tree
from ..solver import exact
from ..solver.affordability import affordable_part, shortfall
from ..solver.program import CONSUMPTION, Program
from .causes import has_costs

_FORESIGHT = 15  # years: a small fan over a longer interval may allow arbitrage
_BATCH = 20_000  # scenarios in one solve


def looking_ahead(plan: Plan, year: int, lookahead: int | None, wealth: float) -> Plan:
    """The plan with the tree for one year's decision. `wealth` is a typical life's."""
    plan = plan.replace(method="cubature", fans=None, branching=None, subperiod_adjustment=True)
    if lookahead is not None:
        return plan.replace(intervals=[1] * lookahead)
    # The whole-life tail knows when each payment falls due. A closed form does not.
    if plan.method.tail != "whole-life" and (wait := _years_to_save(plan, year, wealth)):
        return _with_second_interval(plan, year, wait, is_rough=has_risky_pay(plan))
    if has_costs(plan):
        return _with_second_interval(plan, year, 2, is_rough=True)
    return plan.replace(intervals=[1])


def _with_second_interval(plan: Plan, year: int, years: int, is_rough: bool) -> Plan:
    """A rough second fan is a smaller rule, which keeps the work for many lives in bounds."""
    preferred = METHODS["cubature"].preferred
    first = preferred(plan, Factors.of(plan, year, 1, years).shocks)
    second = preferred(plan, Factors.of(plan, year + 1, years, 1).shocks)
    return plan.replace(intervals=[1, years], branching=[first[0], second[1 if is_rough else 0]])


def _years_to_save(plan: Plan, year: int, wealth: float) -> int:
    """Until the payment that leaves the least to live on, if the closed form would overspend it."""
    waits = {flow.year - year for flow in plan.cash_flows if flow.amount < 0}
    means = [
        ((wealth + receipts(plan, year, w + 1)) / (w + 1), w) for w in waits if 0 < w <= _FORESIGHT
    ]
    yearly, wait = min(means, default=(np.inf, 0))
    ratio = tails.wealth_to_consumption(plan, plan.investor.age + year, as_tail=True)
    return wait if yearly < 1.25 * (wealth + receipts(plan, year)) / ratio else 0


def decide(
    plan: Plan,
    year: int,
    holdings: Floats,
    permanent: Floats,
    passing: Floats,
    cancel: Cancel | None,
) -> tuple[Floats, Floats]:
    """Consumption and new holdings for each life; zeros for one that cannot go on.

    `permanent` and `passing` are the factors P and θ of each life's pay this year.
    """
    states = np.column_stack([holdings, permanent, passing])
    distinct, which = np.unique(states, axis=0, return_inverse=True)
    clock = Clock(plan.method.time_limit, cancel)
    one = Program.of(plan, build_tree(plan, clock, year), year, clock)
    decisions = np.zeros((len(distinct), one.held.stop))
    size = max(_BATCH // one.nodes[-1], 1)
    for first in range(0, len(distinct), size):
        clock, part = Clock(plan.method.time_limit, cancel), distinct[first : first + size]
        batch = replace(one, holdings=part[:, :-2], permanent=part[:, -2], transitory=part[:, -1])
        batch, start, works = affordable_part(batch, clock)
        if works.any():
            x = exact.solve(batch, start, clock)
            decisions[first + np.flatnonzero(works)] = batch.at(x, 0)[:, : one.held.stop]
        elif year == 0:
            raise shortfall(one, clock)
    return decisions[which.ravel(), CONSUMPTION], decisions[which.ravel(), one.held]
