"""Klaassen's (2002) test of a fan for arbitrage, after tax and with cash.

The first kind costs nothing, never loses and sometimes gains. The second pays today and never
loses. With cash to trade, either can be turned into a trade of the first kind, and a fan has none
exactly when strictly positive state prices exist. `certainly_free` finds such prices for many fans
at once; `winning_trade` is Klaassen's linear program, which names the trade.

A weight bound limits a trade. Only one that buys nothing with a maximum and sells nothing with a
minimum can be made at any size, and so leave the program without an optimum.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..model.arrays import Floats
from ..model.market import weight_bounds
from ..plan import Plan

_NEGLIGIBLE = 1e-9


class Arbitrage(NamedTuple):
    trade: Floats  # amounts of each asset and cash, summing to 0
    always_gains: bool  # then selling a little more cash makes it one of the second kind

    def in_words(self, names: list[str]) -> str:
        legs = [
            f"{'buy' if amount > 0 else 'sell'} {abs(amount):.3g} of {name}"
            for name, amount in zip(names, self.trade, strict=True)
            if abs(amount) > _NEGLIGIBLE
        ]
        outcome = "gains in every outcome" if self.always_gains else "can gain but never lose"
        return f"{', '.join(legs)}. That costs nothing and {outcome}"


class Directions(NamedTuple):
    """For each asset and then cash, whether a trade may buy it and whether it may sell it."""

    buy: Floats
    sell: Floats

    @classmethod
    def unlimited(cls, plan: Plan) -> Directions:
        low, high = weight_bounds(plan)
        return cls(np.isinf(high), np.isinf(low))

    @property
    def allow_a_trade(self) -> bool:
        """A trade that costs nothing buys one thing and sells another."""
        return bool(self.buy.any() and self.sell.any() and (self.buy | self.sell).sum() > 1)


def _excess(returns: Floats) -> Floats:
    """Returns over cash's."""
    excess = returns[..., :-1] / returns[..., -1:] - 1
    excess[np.abs(excess) < 1e-12] = 0
    return excess


def _normalised(payoffs: Floats) -> Floats:
    """Scaling an outcome changes no sign, so each gets size at most 1."""
    return payoffs / np.maximum(np.abs(payoffs).max(axis=-1, keepdims=True), _NEGLIGIBLE)


def certainly_free(returns: Floats) -> Floats:
    """For each of fans × outcomes × (assets, cash): were positive state prices found?

    They are exp(-excess · θ) at the θ that minimises their sum, which exists only without
    arbitrage.
    """
    excess = _normalised(_excess(returns))
    across = excess.transpose(0, 2, 1)
    ridge = 1e-12 * np.eye(excess.shape[2])
    prices = np.ones((*excess.shape[:2], 1))
    free = np.zeros(len(excess), dtype=bool)
    for _ in range(30):
        prices /= prices.max(axis=1, keepdims=True)
        move = excess @ np.linalg.solve(across @ (prices * excess) + ridge, across @ prices)
        # prices × (1 - move) price every asset exactly, so they are the proof if positive.
        free |= (move.max(axis=(1, 2)) < 0.5) & (prices.min(axis=(1, 2)) > 1e-7)
        if free.all():
            break
        prices *= np.exp(-move / np.maximum(np.abs(move).max(axis=1, keepdims=True) / 2, 1))
    return free


def winning_trade(
    returns: Floats, charges: Floats | float = 0.0, directions: Directions | None = None
) -> Arbitrage | None:
    """The best free trade in one fan, outcomes × (assets, cash), or None if there is none.

    `charges`, outcomes × assets, fall on short sales.
    """
    if directions is None:
        directions = Directions(*np.ones((2, returns.shape[1]), dtype=bool))
    for worst_case in (True, False):
        (gain,), (risky,) = _best_trades(returns[None], charges, directions, worst_case)
        if gain > _NEGLIGIBLE:
            return Arbitrage(np.append(risky, -risky.sum()), always_gains=worst_case)
    return None


def has_winning_trade(returns: Floats, charges: Floats, directions: Directions) -> Floats:
    """The same question for many fans at once, answered yes or no."""
    return _best_trades(returns, charges, directions, worst_case=False)[0] > _NEGLIGIBLE


def _best_trades(
    returns: Floats, charges: Floats | float, directions: Directions, worst_case: bool
) -> tuple[Floats, Floats]:
    """For each fan, the gain and the risky legs of the best trade that never loses.

    The variables are each asset's purchase and sale, and a floor m under the payoffs, all from 0
    to 1. Cash pays for the trade. The gain is m, or else the sum of the payoffs.
    """
    count, assets = len(returns), returns.shape[2] - 1
    if not directions.allow_a_trade:
        return np.zeros(count), np.zeros((count, assets))
    from scipy.optimize import linprog  # slow to import, and rarely needed

    excess = _excess(returns)
    payoffs = _normalised(np.concatenate([excess, -excess - charges / returns[..., -1:]], axis=2))
    outlay = np.repeat([1.0, -1.0, 0.0], [assets, assets, 1])
    cash_rows = np.outer([not directions.sell[-1], -float(not directions.buy[-1])], outlay)
    blocks = [np.vstack([np.column_stack([-fan, np.ones(len(fan))]), cash_rows]) for fan in payoffs]
    gains = np.zeros((count, 2 * assets + 1))
    if worst_case:
        gains[:, -1] = 1
    else:
        gains[:, :-1] = payoffs.sum(axis=1)
    most = np.concatenate([directions.buy[:-1], directions.sell[:-1], [worst_case]])
    matrix = sparse.block_diag([sparse.coo_matrix(block) for block in blocks], format="csr")
    best = linprog(
        -gains.ravel(),
        A_ub=matrix,
        b_ub=np.zeros(matrix.shape[0]),
        bounds=np.column_stack([np.zeros(gains.size), np.tile(most, count)]),
    ).x.reshape(gains.shape)
    return (gains * best).sum(axis=1), best[:, :assets] - best[:, assets:-1]
