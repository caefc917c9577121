"""One year of the recursion, solved."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.arrays import Floats, Indices
from ..model.solvency import BorrowingLimit, WorstCase
from ..model.states import State
from ..plan import Investor
from .continuation import ContinuationValue
from .markets import Market
from .policy import Policy
from .portfolio import Portfolios, Problems
from .shocks import Shocks


@dataclass(frozen=True, eq=False)
class Future:
    """All that a decision in one year needs to know about what follows it."""

    investor: Investor
    market: Market
    shocks: Shocks
    value: ContinuationValue
    worst_case: WorstCase
    limit: BorrowingLimit  # on this year's savings

    def best(
        self, states: State, savings: Floats, guess: tuple[Floats, Indices] | None = None
    ) -> tuple[Portfolios, Floats]:
        """The portfolios, and ln c, for each of `savings` in a flat list.

        `savings` is states × amounts above the limit.
        """
        best = self.problems(states, savings).solve(guess)
        return best, self.log_consumption(best)

    def log_consumption(self, best: Portfolios) -> Floats:
        """The Euler equation: U'(c) = d × the marginal value of saving."""
        investor = self.investor
        return best.log_marginal - np.log(investor.discount_factor) / investor.risk_aversion

    def problems(self, states: State, savings: Floats) -> Problems:
        choices, gamma = self.market.choices, self.investor.risk_aversion
        later = self.shocks.after_returns(states, choices.outcomes.points)
        state_of = np.arange(len(states)).repeat(savings.shape[1])
        value = self.value.at(later, (-1, len(states))).columns(state_of)
        limit = self.limit.at(states.permanent)[state_of]
        excess = self.market.excess_in(states).only(state_of)
        return Problems(choices, excess, gamma, value, limit, savings.ravel())


@dataclass(frozen=True, eq=False)
class SolvedYear:
    policy: Policy
    future: Future | None  # None where nothing after this year counts

    @cached_property
    def nbytes(self) -> int:
        """Of its two large tables."""
        return self.policy.table.nbytes + (self.future.value.logs.nbytes if self.future else 0)
