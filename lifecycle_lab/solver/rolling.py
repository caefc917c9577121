"""The plan's own method on a rolling horizon: each year, every life solves the program afresh."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .._clock import Cancel, Clock
from ..model.arrays import Floats
from ..model.closed_form import tails
from ..model.features import has_costs, has_future_money
from ..model.income import has_risky_pay
from ..model.ledger import ledger
from ..model.market import with_cash
from ..model.states import VARIABLES, State
from ..model.transition import transition
from ..plan import Plan
from ..scenarios.tree import DEFAULT_TREE, METHODS, Tree, branching, build_tree, transitions
from . import exact
from .affordability import affordable_part, shortfall
from .program import CONSUMPTION, Program

_FORESIGHT = 15  # years: a small fan over a longer interval may allow arbitrage
_BATCH = 20_000  # scenarios in one solve
_KNOTS = 20  # of each of two spacings, where decisions are interpolated
_TOLERANCE = 1e-5  # on marginal utility. A finer one costs a step, and moves only a sixth digit
_ROUGH = 0.002  # in any node's consumption, where there are many solves. The root's is nearer


class RollingHorizon:
    """Decisions for many lives at once. A life that cannot go on gets zeros."""

    def __init__(self, plan: Plan, lookahead: int | None, cancel: Cancel | None) -> None:
        years = [1] * (lookahead or 1)
        self._plan = plan.replace(DEFAULT_TREE, subperiod_adjustment=True, intervals=years)
        self._has_lookahead, self._cancel = lookahead is not None, cancel
        self._last_tree: tuple[object, Tree] | None = None

    def decide(self, year: int, cash_on_hand: Floats, state: State) -> tuple[Floats, Floats]:
        """Spending and new holdings."""
        wealth = cash_on_hand - ledger(self._plan).year(year).at(state)
        plan = self._with_tree(year, float(np.median(wealth)))
        if self.scales(year) and (found := self._interpolated(plan, year, cash_on_hand, state)):
            return found
        is_rough = has_costs(plan) and year > 0  # every life then needs a solve of two stages
        return self._solved(plan, year, cash_on_hand, state, is_rough)

    def scales(self, year: int) -> bool:
        """Whether lives are solved at a few amounts of cash on hand, and interpolated between.

        Without trading costs or changing returns, cash on hand is all that sets lives apart. With
        risky pay and no fixed amounts to come, a decision is P times that at cash on hand / P.
        """
        plan = self._plan
        if has_costs(plan) or transition(plan, year).effects:
            return False
        return not has_risky_pay(plan) or ledger(plan).last_fixed_amount <= year

    def _interpolated(
        self, plan: Plan, year: int, cash_on_hand: Floats, state: State
    ) -> tuple[Floats, Floats] | None:
        """None where the lives are few, or some amount is unaffordable."""
        amounts = cash_on_hand / state.permanent
        positive = np.unique(amounts[amounts > 0])
        if len(positive) <= 2 * _KNOTS:
            return None
        knots, is_curved = positive[[0, -1]], has_future_money(plan)
        if is_curved:  # otherwise decisions are linear, and two knots are exact
            where_lives_are = np.quantile(positive, np.linspace(0, 1, _KNOTS))
            knots = np.union1d(where_lives_are, np.geomspace(knots[0], knots[1], _KNOTS + 2)[1:-1])
        consumption, holdings = self._solved(plan, year, knots, State.of(len(knots)), is_curved)
        if not consumption.all():
            return None
        columns = [np.interp(amounts, knots, each) for each in (consumption, *holdings.T)]
        decisions = np.column_stack(columns) * (state.permanent * (amounts > 0))[:, None]
        return decisions[:, 0], decisions[:, 1:]

    def _solved(
        self, plan: Plan, year: int, cash_on_hand: Floats, state: State, is_rough: bool
    ) -> tuple[Floats, Floats]:
        """Lives that are alike are solved once, and many share a program."""
        tolerance = _ROUGH * plan.investor.risk_aversion if is_rough else _TOLERANCE
        risky = (
            np.zeros((len(state), len(plan.assets))) if state.holdings is None else state.holdings
        )
        wealth = cash_on_hand - ledger(plan).year(year).at(state)
        holdings = with_cash(risky, wealth)
        described = np.column_stack([holdings, *(getattr(state, name) for name in VARIABLES)])
        _, distinct, which = np.unique(described, axis=0, return_index=True, return_inverse=True)
        holdings, state = holdings[distinct], replace(state[distinct], holdings=None)
        decisions = np.zeros((len(distinct), 1 + holdings.shape[1]))
        size = max(_BATCH // math.prod(branching(plan, year)), 1)
        for first in range(0, len(distinct), size):
            clock, part = Clock(plan.method.time_limit, self._cancel), slice(first, first + size)
            program = Program.of(plan, self._tree(plan, year, state[part], clock), year, clock)
            program = replace(program, holdings=holdings[part], root_states=state[part])
            lives, start, works = affordable_part(program, clock)
            if works.any():
                x = lives.at(exact.solve(lives, start, clock, tolerance), 0)
                decisions[first + np.flatnonzero(works)] = x[:, CONSUMPTION : lives.held.stop]
            elif year == 0:
                raise shortfall(program, clock)
        return decisions[which.ravel(), 0], decisions[which.ravel(), 1:]

    def _tree(self, plan: Plan, year: int, state: State, clock: Clock) -> Tree:
        """Most years have the tree of the year before, unless the state moves the returns."""
        shape = transitions(plan, year), branching(plan, year)
        if self._last_tree is None or self._last_tree[0] != shape or shape[0][0].effects:
            self._last_tree = shape, build_tree(plan, clock, year, state)
        return self._last_tree[1]

    def _with_tree(self, year: int, wealth: float) -> Plan:
        """The plan with the tree for one year's decision. `wealth` is a typical life's."""
        plan = self._plan
        if self._has_lookahead:
            return plan
        # The whole-life tail knows when each payment falls due. A closed form does not.
        if plan.method.tail != "whole-life" and (wait := _years_to_save(plan, year, wealth)):
            return _with_second_interval(plan, year, wait, is_rough=has_risky_pay(plan))
        return _with_second_interval(plan, year, 2, is_rough=True) if has_costs(plan) else plan


def _with_second_interval(plan: Plan, year: int, years: int, is_rough: bool) -> Plan:
    """A rough second fan has fewer outcomes, which keeps the work for many lives in bounds."""
    preferred = METHODS["cubature"].preferred
    first = preferred(plan, len(transition(plan, year, 1, years).shocked))
    second = preferred(plan, len(transition(plan, year + 1, years, 1).shocked))
    return plan.replace(intervals=[1, years], branching=[first[0], second[1 if is_rough else 0]])


def _years_to_save(plan: Plan, year: int, wealth: float) -> int:
    """Until the payment that leaves the least to live on, if the closed form would overspend it."""
    book = ledger(plan)
    waits = [due - year for due in book.due(year + 1, _FORESIGHT)]
    means = [((wealth + book.value(year, wait + 1).mean) / (wait + 1), wait) for wait in waits]
    if not means:
        return 0
    yearly, wait = min(means)
    ratio = tails.wealth_to_consumption(plan, plan.investor.age + year, as_tail=True)
    return wait if yearly < 1.25 * (wealth + book.value(year).mean) / ratio else 0
