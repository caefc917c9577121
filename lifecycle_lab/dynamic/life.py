"""A solved life: decisions and values at any age, cash on hand and state.

`year` counts from today. Arrays and states have an entry for each life, and holdings have a row for
each. A state with one entry serves every life.

*Spending* is consumption, and with a cutback level the payments met too. Cash on hand is then
before the year's payments.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from ..errors import InfeasiblePlan
from ..model.arrays import Floats
from ..model.ledger import ledger
from ..model.market import idle_weights, weight_bounds, with_cash, within_bounds
from ..model.solvency import shortfall_along
from ..model.states import State
from ..plan import Plan
from .arrival import best_insurance
from .euler import exact_decisions
from .numerics.means import TINY, log_power_mean
from .sharing import Checkpoint
from .solved_year import SolvedYear
from .tail import LifeCurve, LifeTail
from .years import Year

_BATCH = 200_000  # outcomes × lives valued at once
_ROUNDING = 1e-4  # of cash on hand


@dataclass(frozen=True, eq=False)
class Life:
    plan: Plan  # without today's money
    years: list[Year]
    solved: list[SolvedYear]
    is_draft: bool
    checkpoints: dict[Hashable, Checkpoint]

    def annuity_factor(self, year: int) -> float:
        """K: the value is K U(z), where z is the certainty equivalent."""
        return 1 + self.solved[year].policy.later_weight

    # What later payments need

    def borrowing_limit(self, year: int, permanent: Floats | float) -> Floats:
        """The cash on hand that later payments need, with nothing consumed."""
        return self.solved[year].policy.limit.at(permanent)

    def least_cash_on_hand(self, year: int, state: State) -> float:
        """The same in one state, where a life with trading costs must also sell its holdings."""
        return float(self.borrowing_limit(year, state.permanent[0]))

    def shortfall(self, plan: Plan, year: int, cash: float, permanent: float) -> InfeasiblePlan:
        """The error for cash on hand that is not above the borrowing limit."""
        worst = [each.future.worst_case for each in self.solved[year:-1] if each.future]
        return shortfall_along(plan, worst, year, cash, permanent)

    def is_safe(self, year: int, cash_on_hand: Floats, holdings: Floats, state: State) -> Floats:
        """Whether the extreme outcomes that limit the optimum leave what later payments need."""
        future = self.solved[year].future
        if future is None:
            return np.ones(len(holdings), dtype=bool)
        needed = future.limit.at(state.permanent) * future.worst_case.growth
        return future.market.choices.worst_wealth(holdings) - needed > -_ROUNDING * cash_on_hand

    # Decisions

    def decide(self, year: int, cash_on_hand: Floats, state: State) -> tuple[Floats, Floats]:
        """Spending and holdings, read off the policy. Below the limit, all is saved."""
        solved, cash = self.solved[year], np.maximum(cash_on_hand, 0)
        policy = solved.policy.at(state)
        spare = np.maximum(cash - policy.limit, 0)
        spending, risky = policy.decisions(spare)
        spending = np.minimum(spending, spare)
        if (safest := self._safest(year)).any():
            risky = risky + np.outer(cash - spare, safest)
        invested = cash - spending
        holdings = with_cash(risky, invested)
        if len(solved.policy.state_grid) > 1:  # a blend of grid states may stray past a bound
            weights = holdings / np.maximum(invested, TINY)[:, None]
            holdings = within_bounds(weights, *weight_bounds(self.plan)) * invested[:, None]
        return spending, holdings

    def decide_exactly(
        self, year: int, cash_on_hand: Floats, state: State
    ) -> tuple[Floats, Floats]:
        """Spending and weights in one state, solved afresh at each cash on hand above the limit.

        Where nothing is saved, the weights are those of the first unit that would be.
        """
        solved = self.solved[year]
        if solved.future is None:
            return cash_on_hand, np.tile(idle_weights(self.plan), (len(cash_on_hand), 1))
        return exact_decisions(solved.policy, solved.future, cash_on_hand, state, self.is_draft)

    def insure(self, year: int, wealth: Floats, state: State) -> tuple[Floats, Floats]:
        """The estate and a survivor's wealth at the year's end. `state` is the next year's."""
        this = self.years[year]
        if not this.offer.exists:
            return wealth, wealth
        policy, receipts = self.solved[year + 1].policy.at(state), this.next_receipts.at(state)
        return best_insurance(self.plan.investor, this, policy, wealth, receipts)

    def first_insurance(self, holdings: Floats, state: State) -> tuple[float, float]:
        """This year's expected cover and annuitised wealth, for someone with these holdings."""
        future, shocks = self.solved[0].future, self.years[0].shocks
        if future is None or not self.years[0].offer.exists:
            return 0.0, 0.0
        outcomes, wealth = future.market.outcomes, future.market.wealth(holdings[None], state)[:, 0]
        probabilities = outcomes.probabilities
        states = shocks.after_returns(state, outcomes.points)
        states = states.repeated(len(wealth) // len(states))
        for name, own in (*shocks.own.items(), ("transitory", shocks.transitory)):
            states, wealth = own.after(states, name), np.tile(wealth, len(own.moves))
            probabilities = np.outer(own.probabilities, probabilities).ravel()
        added = self.insure(0, wealth, states)[0] - wealth
        cover, annuitised = probabilities @ np.maximum([added, -added], 0).T
        return float(cover), float(annuitised)

    def _safest(self, year: int) -> Floats:
        future = self.solved[year].future
        if future is None:
            return np.zeros(len(self.plan.assets))
        return future.market.choices.by_asset(future.market.choices.safest)

    # Values

    def equivalent(self, year: int, cash_on_hand: Floats, state: State) -> Floats:
        """The certainty equivalent z."""
        policy = self.solved[year].policy.at(state)
        consumption, later = policy.values(cash_on_hand - policy.limit)
        return self._combined(year, consumption, np.log(np.maximum(later, TINY)))

    def equivalent_of(self, year: int, spending: Floats, holdings: Floats, state: State) -> Floats:
        """z of any decision in this year, if the policy is followed afterwards.

        An outcome that falls short of the next limit counts as arriving with nothing to spare.
        """
        consumption = self.years[year].cutback.consumption(spending)
        future, later = self.solved[year].future, np.zeros(len(consumption))
        if future is None:
            return self._combined(year, consumption, later)
        market, state = future.market, state.repeated(len(consumption) // len(state))
        points, probabilities = market.outcomes.points, market.outcomes.probabilities
        size = max(_BATCH // len(points), 1)
        for first in range(0, len(consumption), size):
            lives = slice(first, first + size)
            wealth = market.wealth(holdings[lives], state[lives])
            states = future.shocks.after_returns(state[lives], points)
            logs = future.value.log_equivalents(states, wealth.reshape(-1, len(states)))
            later[lives] = log_power_mean(logs.reshape(wealth.shape), probabilities, self._exponent)
        return self._combined(year, consumption, later)

    def tail(self, year: int, state: State) -> LifeTail:
        """For leaves that are `year` years away, in these states."""
        policy, factor = self.solved[year].policy.at(state), self.annuity_factor(year)
        curve = LifeCurve(policy, factor, self.plan.investor.risk_aversion)
        return LifeTail(factor, policy.limit, curve)

    @property
    def _exponent(self) -> float:
        return 1 - self.plan.investor.risk_aversion

    def _combined(self, year: int, consumption: Floats, log_later: Floats) -> Floats:
        """z, from this year's consumption and ln ω."""
        factor, cutback = self.annuity_factor(year), self.years[year].cutback
        now = cutback.log_equivalent(np.log(np.maximum(consumption, TINY)), 1 - self._exponent)
        if factor == 1:
            return np.exp(now)
        weights = np.array([1, factor - 1]) / factor
        return np.exp(log_power_mean(np.array([now, log_later]), weights, self._exponent))


def cash_on_hand(plan: Plan, life: Life) -> float:
    """Today's wealth and receipts. Raises InfeasiblePlan if they cannot meet every payment."""
    cash, limit = plan.wealth + ledger(plan).year(0).mean, float(life.borrowing_limit(0, 1.0))
    if cash - limit <= 1e-12 * limit:
        raise life.shortfall(plan, 0, cash, 1.0)
    return cash
