"""One year's no-trade region, and the best trade from any holdings.

D(M, m) is the compensating variation for the markups m at cash on hand M (`targets`). By Shephard's
lemma its slope in m is the holding W chosen there. Arriving with holdings h is then like losing

    L = the largest over m of  D(M - L, m) - m · h.

At the best m, W - h is the trade. It is 0 in each asset whose markup lies between its two ends.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...model.arrays import Floats, Indices
from ...model.states import State
from ..numerics.state_grid import ONE_STATE, StateGrid
from ..policy import CONSUMPTION, Policy
from .prices import Markups, Minimum, interpolate

COMPENSATION, SAVED, HELD = 0, 1, 2  # a region's columns: D, all savings, and then each W
_NUDGE = 1e-9  # values a holding of exactly 0 as the first unit held
_LEAST_MARGINAL_COST = 0.1
_BATCH = 12_000  # cases × markups read at once, which stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Region:
    """`table` is grid states × columns × the markups' shape × savings, in the policy's unit.

    A region is read at the amount that the policy saves above the borrowing limit, and not at cash
    on hand. It then has no kink where saving starts, and is nearly linear.
    """

    policy: Policy
    markups: Markups
    state_grid: StateGrid
    savings: Floats  # from 0
    table: Floats

    @classmethod
    def of_selling_all(cls, policy: Policy, markups: Markups) -> Region:
        """In the last year, for someone with no bequest motive."""
        table = np.zeros((1, HELD + len(markups.axes), *markups.shape, 2))
        table[:, SAVED] = [0, 1e-9]  # so that weights exist
        return cls(policy, markups, ONE_STATE, np.array([0.0, 1.0]), table)


class Trade(NamedTuple):
    """Where there is one for each asset, assets come first."""

    loss: Floats  # L
    marginal_cost: Floats  # 1 + dD/dM: what it takes to add a unit to M - L
    markups: Floats
    indices: Floats  # of those markups on their grid
    saved: Floats
    held: Floats


class Trader:
    """A region in given states, which are the last axis of every amount.

    `spare` is cash on hand above the borrowing limit.
    """

    def __init__(self, region: Region, states: State) -> None:
        self.policy, self._markups = region.policy.at(states), region.markups
        table, rows = region.table, np.zeros(len(states), dtype=np.intp)
        if len(region.state_grid) > 1:
            distinct, rows = region.state_grid.distinct(states)
            table = region.state_grid.between(table, distinct)
        table, savings = np.moveaxis(table, 0, -2), region.savings
        slopes = np.diff(table) / np.diff(savings)
        self._slopes = slopes.reshape(*table.shape[:-2], -1)
        self._intercepts = (table[..., :-1] - slopes * savings[:-1]).reshape(self._slopes.shape)
        self._knots, self._first_piece = savings[1:-1], rows * (len(savings) - 1)

    def consumption(self, spare: Floats) -> Floats:
        """After a free trade."""
        return self.policy.column(CONSUMPTION, spare)

    def trade(self, spare: Floats, holdings: Floats, rounds: int = 1) -> Trade:
        """Each round is a Newton step in L. One gives the loss, and the trade needs another."""
        trade = self._step(spare, holdings, np.zeros(spare.shape), HELD)
        for _ in range(rounds - 1):
            trade = self._step(spare, holdings, np.minimum(trade.loss, (1 - _NUDGE) * spare))
        return trade

    def weights_at(self, spare: Floats, indices: Floats) -> Floats:
        """The risky weights chosen at these indices of the markups. Both are assets × states."""
        found = interpolate(self._read(..., *self._locate(self._saved(spare))), indices)
        return found[HELD:] / found[SAVED]

    def _saved(self, spare: Floats) -> Floats:
        """Never quite 0, so that weights are those of the first unit that would be saved."""
        return np.maximum(spare - self.policy.spending(spare), _NUDGE * spare)

    def _locate(self, saved: Floats) -> tuple[Floats, Indices]:
        """The savings in the unit and their pieces of the table, as flat lists."""
        saved = saved / self.policy.unit
        return saved.ravel(), (np.searchsorted(self._knots, saved) + self._first_piece).ravel()

    def _read(self, part: Any, saved: Floats, pieces: Indices) -> Floats:
        """A part of the table at these savings, with a last axis for the cases."""
        found = self._slopes[part].take(pieces, axis=-1)
        found *= saved
        found += self._intercepts[part].take(pieces, axis=-1)
        return found

    def _step(
        self, spare: Floats, holdings: Floats, loss: Floats, kept: int | None = None
    ) -> Trade:
        """Toward  L + the least over m of (m · h - D(M - L, m)) = 0,  from this `loss`.

        Only so many of the columns are `kept`, which saves time where the holdings are not wanted.
        """
        unit, left = self.policy.unit, spare - loss
        saved, a_little_more = self._saved(np.array([left, 1.0001 * left]))
        propensity_to_save = (a_little_more - saved) / (0.0001 * left)
        held = ((holdings + 10 * _NUDGE * left) / unit).reshape(len(holdings), -1)
        saved, pieces = self._locate(saved)
        size = _BATCH // (2 * math.prod(self._markups.shape[1:]))
        parts = [
            self._best_markups(saved[cases], pieces[cases], held[:, cases], kept)
            for cases in (slice(first, first + size) for first in range(0, len(saved), size))
        ]
        best = Minimum(*(_joined(each, spare.shape) for each in zip(*parts, strict=True)))
        slope = best.others[COMPENSATION] * propensity_to_save
        marginal_cost = np.maximum(1 + slope, _LEAST_MARGINAL_COST)
        loss = loss - (best.value * unit + loss) / marginal_cost
        saved, chosen = best.others[SAVED] * unit, best.others[HELD:] * unit
        return Trade(loss, marginal_cost, best.markups, best.indices, saved, chosen)

    def _best_markups(
        self, saved: Floats, pieces: Indices, held: Floats, kept: int | None
    ) -> Minimum:
        """The minimum of m · h - D. Its `others` are the columns, with dD/d savings in D's.

        Its slope in each markup is that asset's sale, h - W. The tables here are quantities × a
        cell's two ends × the points of any second markup × cases.
        """
        markups, assets = self._markups, len(held)
        # On the first axis only one cell counts: that in which the first sale turns positive.
        cell = (self._read((HELD, slice(1, -1)), saved, pieces) > held[0]).sum(axis=0)
        ends = markups.ends_of(cell)  # as places among its points
        places, rows = ends * self._slopes.shape[-1] + pieces, len(self._slopes)
        slopes = self._slopes.reshape(rows, -1).take(places, axis=1)
        columns = slopes * saved
        columns += self._intercepts.reshape(rows, -1).take(places, axis=1)

        table = np.empty((assets + 1 + (kept or rows), *ends.shape))
        sales, value, others = table[:assets], table[assets], table[assets + 1 :]
        value[:], others[:] = -columns[COMPENSATION], columns[:kept]
        for asset in range(assets):
            sales[asset] = held[asset] - columns[HELD + asset]
            value += markups.points[:, asset].take(ends) * held[asset]
        # Most of D's slope is D / savings. That part is added afterwards, from the D that is found.
        others[COMPENSATION] = slopes[COMPENSATION] - columns[COMPENSATION] / columns[SAVED]
        best = markups.minimise(table, cell)
        compensation = (best.markups * held).sum(axis=0) - best.value
        best.others[COMPENSATION] += compensation / best.others[SAVED]
        return best


def _joined(batches: tuple[Floats, ...], shape: tuple[int, ...]) -> Floats:
    whole = np.concatenate(batches, axis=-1) if len(batches) > 1 else batches[0]
    return whole.reshape(*whole.shape[:-1], *shape)
