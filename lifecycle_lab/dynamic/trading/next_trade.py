"""What next year's trade takes from the continuation value.

The costless recursion supplies E J(B), as if next year's trade were free. A survivor with cash on
hand M in fact loses L of it (`region`), so the true value is lower by

    Δ = (1 - q) E[ V(M) - V(M - L) ],   where V'(M) = U'(c(M)).

Δ is small, so a rule of few points serves for the returns and the pay shocks together. The estate
pays no costs, and insurance is chosen as if L were 0, which is right to first order.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...model import market
from ...model.arrays import Floats
from ...model.states import State
from ...model.transition import Transition
from ...model.utility import log_chord_slope
from ..arrival import best_insurance
from ..numerics.means import TINY
from ..outcomes import Outcomes
from ..years import Year
from .lattice import lattice_rule
from .region import Region, Trader

_MOST_LOST = 0.9  # of a survivor's spare cash


class ExpectedLoss(NamedTuple):
    """Δ for each portfolio. All but the first are divided by E J'(B), and so are money."""

    log_slope: Floats  # ln E J'(B), on this rule
    value: Floats
    by_wealth: Floats  # -dΔ/dB in each outcome: portfolios × outcomes
    by_holding: Floats  # -dΔ/dW for given B: portfolios × assets


@lru_cache(maxsize=16)
def _outcomes(moves: Transition) -> tuple[Outcomes, Floats]:
    """The returns, and the shocks to pay that come with them."""
    points, probabilities = lattice_rule(moves.assets, moves.dimensions)
    own, tax = points[:, : moves.assets], moves.plan.market.capital_gains_tax
    gross, cash = np.exp(moves.returns.from_standard(own)), market.cash_return(moves.plan, 1)
    returns, charges = market.after_tax(gross, tax), market.short_sale_charge(gross, tax)
    return Outcomes(probabilities, own, returns, charges, cash), moves.shocks_at(points)


def log_mean_slope(first: Floats, second: Floats, risk_aversion: float) -> Floats:
    """ln of the mean of U' between two amounts."""
    return log_chord_slope(np.minimum(first, second), np.maximum(first, second), risk_aversion)


def add_utility(log_amount: Floats, money: Floats, log_slope: Floats, gamma: float) -> Floats:
    """ln z', where U(z') = U(z) + money × slope, given ln z."""
    change = money * np.exp(np.minimum(log_slope - (1 - gamma) * log_amount, 300))
    if gamma == 1:
        return log_amount + change
    return log_amount + np.log1p(np.maximum((1 - gamma) * change, -0.99)) / (1 - gamma)


class NextTrade:
    """From `states` in `year`: one for each portfolio, or one that they all share."""

    def __init__(self, year: Year, next_region: Region, states: State) -> None:
        moves = year.shocks.transition
        self._year, self._investor = year, moves.plan.investor
        self.outcomes, shocks = _outcomes(moves)
        later = moves.after(states.repeated(len(shocks)), np.tile(shocks, (len(states), 1)))
        self._trader, self._receipts = Trader(next_region, later), year.next_receipts.at(later)

    def expected_loss(self, holdings: Floats) -> ExpectedLoss:
        """`holdings` is portfolios × (assets, cash)."""
        outcomes, trader, gamma = self.outcomes, self._trader, self._investor.risk_aversion
        by_state, by_portfolio = (-1, len(self._receipts)), (len(holdings), -1)
        grown = np.moveaxis(outcomes.grown(holdings), -1, 0).copy()
        wealth, arriving = np.maximum(grown.sum(axis=0), 1e-100).reshape(by_state), grown[:-1]
        estate, survivor, to_estate, to_survivor = self._insured(wealth)
        spare = np.maximum(survivor + self._receipts - trader.policy.limit, 1e-9 * wealth)
        trade = trader.trade(spare, arriving.reshape(len(arriving), *spare.shape))
        loss = np.minimum(trade.loss, _MOST_LOST * spare)
        free, costly = np.maximum(trader.consumption(np.array([spare, spare - loss])), TINY)
        free, costly, estate, to_estate, to_survivor, loss, marginal_cost = (
            each.reshape(by_portfolio)
            for each in (free, costly, estate, to_estate, to_survivor, loss, trade.marginal_cost)
        )

        # Marginal utilities, against that of the worst outcome so that they cannot overflow
        least, dies = free.min(axis=1, keepdims=True), self._year.death_probability
        free, costly, lives = free / least, costly / least, (1 - dies) * outcomes.probabilities
        before, after = lives * free**-gamma, lives * costly**-gamma / marginal_cost
        bequeathed = dies * self._investor.bequest_weight * outcomes.probabilities * to_estate
        slopes = before * to_survivor + bequeathed * np.maximum(estate / least, 1e-4) ** -gamma
        slope = np.maximum(slopes.sum(axis=1, keepdims=True), 1e-100)
        markups = trade.markups.reshape(arriving.shape)
        return ExpectedLoss(
            (np.log(slope) - gamma * np.log(least))[:, 0],
            (lives * np.exp(log_mean_slope(free, costly, gamma)) * loss / slope).sum(axis=1),
            (after - before) * to_survivor / slope,
            np.einsum("po,apo,oa->pa", after / slope, markups, outcomes.returns),
        )

    def _insured(self, wealth: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The estate and a survivor's wealth, and what a further unit of wealth adds to each."""
        if not self._year.offer.exists:
            return wealth, wealth, np.ones(wealth.shape), np.ones(wealth.shape)
        step = 1e-5 * (wealth + np.abs(self._receipts))
        both = np.array([wealth, wealth + step])
        estate, survivor = best_insurance(
            self._investor, self._year, self._trader.policy, both, self._receipts
        )
        more = (estate[1] - estate[0]) / step, (survivor[1] - survivor[0]) / step
        return estate[0], survivor[0], *more
