"""A year of a life without receipts or a signal, where everything is proportional to wealth.

The best portfolio is then the same at every age and wealth. Let R be its gross return, and G the
certainty equivalent of R. If wealth B on arrival has the marginal amount m B and the certainty
equivalent z B, the portfolio step and the Euler equation for savings a come down to

    ω = z G a,    c = m (d G^(1-γ))^(-1/γ) a.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats
from .numerics.grids import Grid
from .numerics.means import log_power_mean
from .numerics.state_grid import ONE_STATE
from .policy import Columns
from .solved_year import Future


class SteadyPortfolio(NamedTuple):
    weights: Floats  # of the risky assets
    log_growth: float  # ln G

    @classmethod
    def best(cls, future: Future) -> SteadyPortfolio:
        choices, positions = future.market.choices, future.market.choices.fixed
        if positions is None:
            problem = future.problems(ONE_STATE.states, np.ones((1, 1)))
            (positions,) = problem.solve(problem.solve()[:2]).positions  # twice, to every digit
        logs = np.log(choices.outcomes.cash + choices.excess.of(positions[None]))
        exponent = 1 - future.investor.risk_aversion
        (log_growth,) = log_power_mean(logs, choices.outcomes.probabilities, exponent)
        return cls(choices.by_asset(positions), float(log_growth))

    def policy_table(self, future: Future, grid: Grid) -> Columns:
        investor, middle = future.investor, len(grid.log_wealth) // 2
        log_marginal, log_equivalent = future.value.logs[0, :, middle] - grid.log_wealth[middle]
        patience = np.log(investor.discount_factor) + (1 - investor.risk_aversion) * self.log_growth
        logs = log_marginal - patience / investor.risk_aversion, log_equivalent + self.log_growth
        return Columns(np.outer([*np.exp(logs), *self.weights], grid.knots)[None])
