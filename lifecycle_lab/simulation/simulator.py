"""Lives that follow a policy, a year at a time.

Nobody dies in a simulation: each life is followed to the last age, and a figure for an age is one
for those who reach it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from .._clock import Cancel
from ..errors import Cancelled
from ..model.arrays import Floats, Indices
from ..model.features import has_costs
from ..model.ledger import ledger
from ..model.market import trading_costs
from ..model.states import State
from ..plan import Plan
from .draws import Luck

Decide = Callable[[int, Floats, State], tuple[Floats, Floats]]
Insure = Callable[[int, Floats, State], tuple[Floats, Floats]]


class LifePolicy(Protocol):
    """The optimum, the SLP solved afresh each year, a closed form, or a rule of thumb."""

    @property
    def decide(self) -> Decide:
        """(year, cash on hand, state) -> spending, and holdings with cash last.

        Spending is consumption. With a cutback level it includes the payments met, and cash on
        hand is before payments.
        """

    @property
    def insure(self) -> Insure:
        """(year, wealth at its end, next year's state) -> the estate, and a survivor's wealth."""


def uninsured(year: int, wealth: Floats, state: State) -> tuple[Floats, Floats]:
    return wealth, wealth


class Following(NamedTuple):
    """A `LifePolicy` made of two functions."""

    decide: Decide
    insure: Insure = uninsured


class LivedYear(NamedTuple):
    """An entry for each life."""

    year: int
    state: State
    wealth: Floats  # on arrival
    pay: Floats  # for the year, before any discounting
    cash_on_hand: Floats
    spending: Floats
    consumption: Floats
    cut: Floats | None  # the payments left unmet. None without a cutback level
    holdings: Floats
    costs: Floats  # of the year's trades
    grown: Floats  # B: wealth at the year's end
    estate: Floats  # Z: what a death in this year leaves
    ruined: Floats  # has the life ever arrived in debt, or had nothing to consume?
    newly_ruined: Floats


def starting_state(plan: Plan, lives: int = 1) -> State:
    """Today's, with the plan's holdings if trading costs make them matter."""
    holdings = np.tile([asset.holding for asset in plan.assets], (lives, 1))
    return replace(State.today(plan, lives), holdings=holdings if has_costs(plan) else None)


def follow(
    plan: Plan,
    policy: LifePolicy,
    lives: int,
    seed: int,
    resample: Callable[[int, Floats, State], Indices] | None = None,
    cancel: Cancel | None = None,
) -> Iterator[LivedYear]:
    """Lives that start with the plan's holdings, and pay its trading costs.

    What a decision leaves unspent stays in cash, and a debt is carried until income repays it.
    Before each later decision, `resample(year, cash on hand, state)` may choose the lives to go on.
    """
    book, luck, is_costly = ledger(plan), Luck(plan, seed), has_costs(plan)
    wealth, ruined = np.full(lives, plan.wealth), np.zeros(lives, bool)
    state = starting_state(plan, lives)
    for year in range(book.years):
        if cancel is not None and cancel():
            raise Cancelled
        cash = wealth + book.year(year).at(state)
        if resample is not None and year > 0:
            kept = resample(year, cash, state)
            wealth, cash, state, ruined = wealth[kept], cash[kept], state[kept], ruined[kept]
        spending, holdings = policy.decide(year, cash, state)
        consumption = book.cutback(year).consumption(spending)
        cut = book.cutback(year).cut(consumption) if plan.investor.cutback_level else None
        costs = np.zeros(lives)
        if state.holdings is not None:
            holdings, costs = after_costs(plan, state.holdings, holdings, cash - spending)
        is_in_debt = (wealth < -1e-9 * consumption) & (year > 0)
        newly_ruined = ((consumption <= 0) | is_in_debt) & ~ruined
        ruined = ruined | newly_ruined
        pay = book.pay[year] * state.permanent * state.transitory
        before = year, state, wealth, pay, cash, spending, consumption, cut, holdings, costs

        draw = luck.draw(year, state)
        arriving = draw.grown(holdings)
        state = replace(draw.state, holdings=arriving[:, :-1] if is_costly else None)
        estate = wealth = grown = arriving.sum(axis=1)
        if year + 1 < book.years:
            estate, wealth = policy.insure(year, grown, state)
            unspent = cash - spending - holdings.sum(axis=1) - costs
            wealth = wealth + unspent * draw.cash_return
        yield LivedYear(*before, grown, estate, ruined, newly_ruined)


def after_costs(
    plan: Plan, arriving: Floats, wanted: Floats, savings: Floats
) -> tuple[Floats, Floats]:
    """The holdings, and the costs of trading to them.

    If a policy has not left enough for the costs, its whole portfolio shrinks to pay them.
    """
    holdings, invested, kept = wanted, wanted.sum(axis=1), 1.0
    for _ in range(50):  # costs depend on the trades that they shrink
        costs = trading_costs(plan, holdings[:, :-1] - arriving).sum(axis=1)
        share = np.maximum((savings - costs) / np.where(invested > 0, invested, 1), 0)
        share[(invested <= 0) | (share > 1 - 1e-12)] = 1
        if (np.abs(share - kept) <= 1e-12 * kept).all():
            break
        holdings, kept = wanted * share[:, None], share
    return holdings, costs
