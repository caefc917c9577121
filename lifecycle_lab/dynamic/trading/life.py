"""A solved life with trading costs. It answers as a costless `Life` does.

A state's `holdings` are the risky holdings on arrival, and cash on hand counts them at market
prices. A state without them is that of someone whose next trade is free.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats
from ...model.market import idle_weights, trading_costs, weight_bounds, with_cash, within_bounds
from ...model.states import State
from ..life import Life
from ..numerics.means import TINY
from ..numerics.state_grid import ONE_STATE
from .next_trade import NextTrade, add_utility
from .prices import Markups
from .region import Region, Trade, Trader
from .targets import best_targets

_ROUNDS = 2
# Where a decision is solved afresh
_FINE_MARKUPS, _FINE_STEP, _MOST_SAVINGS, _FINE_TOLERANCE = 9, 0.05, 40, 1e-6


@dataclass(frozen=True, eq=False)
class CostlyLife(Life):
    regions: list[Region]

    def decide(self, year: int, cash_on_hand: Floats, state: State) -> tuple[Floats, Floats]:
        cash, state = np.maximum(cash_on_hand, 0), state.repeated(len(cash_on_hand) // len(state))
        spending, saved, weights = self._decision(self.regions[year], cash, state)
        return spending, weights * saved[:, None]

    def decide_exactly(
        self, year: int, cash_on_hand: Floats, state: State
    ) -> tuple[Floats, Floats]:
        """The states may differ only in their holdings."""
        state = state.repeated(len(cash_on_hand) // len(state))
        markups = Markups.of(self.plan, _FINE_MARKUPS)
        if state.holdings is None:
            markups = Markups([np.zeros(2)] * len(markups.axes), markups.spreads)
        left = cash_on_hand - self.loss(year, cash_on_hand, state)
        region = self._solved_afresh(year, left, state, markups)
        spending, _, weights = self._decision(region, cash_on_hand, state)
        return spending, weights

    def loss(self, year: int, cash_on_hand: Floats, state: State) -> Floats:
        """What the investor would pay for one free trade now."""
        if state.holdings is None:
            return np.zeros(len(cash_on_hand))
        return self._trade(Trader(self.regions[year], state), cash_on_hand, state).loss

    def least_cash_on_hand(self, year: int, state: State) -> float:
        limit = super().least_cash_on_hand(year, state)
        if state.holdings is None:
            return limit
        safest = limit * self._safest(year)
        return limit + float(trading_costs(self.plan, safest - state.holdings).sum())

    def equivalent(self, year: int, cash_on_hand: Floats, state: State) -> Floats:
        return super().equivalent(year, cash_on_hand - self.loss(year, cash_on_hand, state), state)

    def equivalent_of(self, year: int, spending: Floats, holdings: Floats, state: State) -> Floats:
        free = super().equivalent_of(year, spending, holdings, state)
        next_trade, investor = self._next_trade(year, state), self.plan.investor
        if next_trade is None:
            return free
        loss, log_free = next_trade.expected_loss(holdings), np.log(np.maximum(free, TINY))
        lost = loss.value * investor.discount_factor / self.annuity_factor(year)
        return np.exp(add_utility(log_free, -lost, loss.log_slope, investor.risk_aversion))

    def outline(self, year: int, cash_on_hand: float, state: State) -> Floats:
        """Risky weights in order around the no-trade region: points × assets."""
        cash = np.array([cash_on_hand])
        region = self._solved_afresh(year, cash, state, Markups.of(self.plan, _FINE_MARKUPS))
        indices, trader = region.markups.boundary(), Trader(region, state)
        spare = np.full(indices.shape[1], cash - trader.policy.limit)
        return trader.weights_at(spare, indices).T

    def band(self, year: int, cash_on_hand: Floats, state: State) -> Floats:
        """The weights at which buying and selling stop: 2 × lives × assets.

        Each asset's edges are those at the other asset's actual shadow price.
        """
        region = self.regions[year]
        trader = Trader(region, state)
        trade = self._trade(trader, cash_on_hand, state)
        spare = self._spare(trader, cash_on_hand - trade.loss)
        assets = np.arange(len(trade.markups))
        # Each markup's index, for each side, each asset whose edge is wanted, and each life
        indices = np.tile(trade.indices[:, None, None], (1, 2, len(assets), 1))
        indices[assets, 0, assets], indices[assets, 1, assets] = region.markups.buyers_indices, 0
        spare = np.broadcast_to(spare, indices.shape[1:])
        weights = trader.weights_at(spare, indices.reshape(len(assets), -1)).reshape(indices.shape)
        return weights[assets, :, assets].transpose(1, 2, 0)

    def _next_trade(self, year: int, state: State) -> NextTrade | None:
        if year + 1 == len(self.years):
            return None
        return NextTrade(self.years[year], self.regions[year + 1], state)

    @staticmethod
    def _spare(trader: Trader, cash: Floats) -> Floats:
        return np.maximum(cash - trader.policy.limit, 1e-12 * np.abs(cash) + 1e-100)

    def _trade(self, trader: Trader, cash: Floats, state: State) -> Trade:
        assert state.holdings is not None
        holdings = np.broadcast_to(state.holdings.T, (len(self.plan.assets), len(cash)))
        return trader.trade(self._spare(trader, cash), holdings, _ROUNDS)

    def _decision(
        self, region: Region, cash: Floats, state: State
    ) -> tuple[Floats, Floats, Floats]:
        """Spending, savings and their weights. Spending is what the trade leaves."""
        trader = Trader(region, state)
        if state.holdings is None:
            spare = self._spare(trader, cash)
            risky = trader.weights_at(spare, region.markups.indices_of_zero).T
            spending = np.minimum(trader.policy.spending(spare), cash)
            return spending, cash - spending, self._with_cash(risky)
        trade = self._trade(trader, cash, state)
        saved = np.clip(trade.saved, 0, cash)
        # Interpolation leaves a sliver of a trade in an asset that is best left alone.
        is_inside = (trade.indices > 1e-9) & (trade.indices < region.markups.buyers_indices - 1e-9)
        is_inside &= region.markups.spreads[:, None] > 0
        risky = np.where(is_inside.T, state.holdings, trade.held.T)
        weights = self._with_cash(risky / np.maximum(saved, TINY)[:, None])
        weights[saved == 0] = idle_weights(self.plan)
        trades = weights[:, :-1] * saved[:, None] - state.holdings
        spending = cash - saved - trading_costs(self.plan, trades).sum(axis=1)
        return np.maximum(spending, 0), saved, weights

    def _with_cash(self, risky: Floats) -> Floats:
        return within_bounds(with_cash(risky, 1), *weight_bounds(self.plan))

    def _solved_afresh(self, year: int, cash: Floats, state: State, markups: Markups) -> Region:
        """A finer region in one state, around these amounts of cash on hand after the loss."""
        solved, state, coarse = self.solved[year], state[:1], self.regions[year]
        if solved.future is None:
            return coarse
        trader, savings = Trader(coarse, state), coarse.savings[1:]
        if len(savings) > 1:
            spare = self._spare(trader, cash)
            saved = np.maximum(
                (spare - trader.policy.spending(spare)) / trader.policy.unit, savings[0]
            )
            low, high = np.log(saved.min()) - _FINE_STEP, np.log(saved.max()) + _FINE_STEP
            savings = np.exp(np.arange(low, high + _FINE_STEP / 2, _FINE_STEP))
            if len(savings) > _MOST_SAVINGS:
                logs = np.quantile(np.log(saved), np.linspace(0, 1, _MOST_SAVINGS))
                savings = np.exp(np.unique(logs.round(2)))
        next_trade = self._next_trade(year, state)
        best = best_targets(solved, next_trade, state, savings, markups, tolerance=_FINE_TOLERANCE)
        return Region(solved.policy, markups, ONE_STATE, np.append(0, savings), best.table[None])
