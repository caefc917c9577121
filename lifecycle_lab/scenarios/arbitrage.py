"""Klaassen's (2002) test of a fan for arbitrage, after tax and with cash.

The first kind costs nothing, never loses and sometimes gains. The second pays today and never
loses. With cash to trade, either can be turned into a trade of the first kind, and a fan has none
exactly when strictly positive state prices exist. `certainly_free` finds such prices for many fans
at once; `winning_trade` is Klaassen's linear program, which names the trade.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats

_NEGLIGIBLE = 1e-9


class Arbitrage(NamedTuple):
    trade: Floats  # amounts of each asset and cash, summing to 0
    always_gains: bool  # then selling a little more cash makes it one of the second kind


def _excess(returns: Floats) -> Floats:
    """Returns over cash's. Scaling an outcome changes no sign, so each gets size at most 1."""
    excess = returns[..., :-1] / returns[..., -1:] - 1
    excess[np.abs(excess) < 1e-12] = 0
    return excess / np.maximum(np.abs(excess).max(axis=-1, keepdims=True), _NEGLIGIBLE)


def certainly_free(returns: Floats) -> Floats:
    """For each of fans × outcomes × (assets, cash): were positive state prices found?

    They are exp(-excess · θ) at the θ that minimises their sum, which exists only without
    arbitrage.
    """
    excess = _excess(returns)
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


def winning_trade(returns: Floats) -> Arbitrage | None:
    """The best free trade in one fan, outcomes × (assets, cash), or None if there is none."""
    from scipy.optimize import linprog  # slow to import, and rarely needed

    excess = _excess(returns)
    outcomes, assets = excess.shape
    worst = linprog(  # the trade with the best worst case
        np.append(np.zeros(assets), -1),
        A_ub=np.column_stack([-excess, np.ones(outcomes)]),
        b_ub=np.zeros(outcomes),
        bounds=[(-1, 1)] * assets + [(0, 1)],
    )
    total = linprog(-excess.sum(axis=0), A_ub=-excess, b_ub=np.zeros(outcomes), bounds=(-1, 1))
    for result in (worst, total):
        if -result.fun > _NEGLIGIBLE:
            risky = result.x[:assets]
            return Arbitrage(np.append(risky, -risky.sum()), always_gains=result is worst)
    return None
