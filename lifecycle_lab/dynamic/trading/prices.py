"""Shadow prices: what a unit of a risky asset is worth, in cash, to the investor who holds it.

A buyer values it at 1 + buy_cost, a seller at 1 - sell_cost, and someone who does neither at a
price in between. The code works with the *markup* m = shadow price - 1, on a grid.

A *table* is quantities × the grid's shape × cases, where a case is one investor's situation. A
*fractional index* locates a point on an axis: 1.5 is halfway from its second point to its third.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Indices
from ...plan import Plan
from ..numerics.means import TINY

_WIDE_SPREADS = (0.065, 0.15)  # each one passed adds two points to an axis


class Minimum(NamedTuple):
    """Of a function of the markups. The last axis of each part is the cases."""

    markups: Floats  # a row for each asset
    indices: Floats  # the same point, as fractional indices
    value: Floats
    others: Floats  # further quantities, interpolated to that point


@dataclass(frozen=True, eq=False)
class Markups:
    """A grid with an axis for each asset, from the seller's markup up to the buyer's."""

    axes: list[Floats]
    spreads: Floats  # the cost of a round trip in each asset

    @classmethod
    def of(cls, plan: Plan, count: int) -> Markups:
        """`count` points an axis, and more for an asset that is very dear to trade.

        They crowd toward the ends, where the best holding responds most to the price.
        """
        spreads, axes = np.array([a.buy_cost + a.sell_cost for a in plan.assets]), []
        for asset, spread in zip(plan.assets, spreads, strict=True):
            points = count + 2 * int(np.searchsorted(_WIDE_SPREADS, spread)) if spread else 2
            axes.append(spread * (1 - np.cos(np.linspace(0, np.pi, points))) / 2 - asset.sell_cost)
        return cls(axes, spreads)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes)

    @cached_property
    def points(self) -> Floats:
        """points × assets."""
        return np.array(list(itertools.product(*self.axes)))

    @cached_property
    def buyers_indices(self) -> Floats:
        """assets × 1. A seller's are all 0."""
        return np.array(self.shape)[:, None] - 1.0

    @cached_property
    def indices_of_zero(self) -> Floats:
        return np.array([[np.interp(0, axis, np.arange(len(axis)))] for axis in self.axes])

    def boundary(self) -> Floats:
        """The indices of the grid's outer points, in order around it: assets × points."""
        grid = np.moveaxis(np.indices(self.shape, dtype=float), 0, -1)
        if len(self.axes) == 1:
            return grid[[-1, 0]].T
        return np.vstack([grid[:, 0], grid[-1, 1:], grid[-2::-1, -1], grid[0, -2:0:-1]]).T

    def ends_of(self, cell: Indices) -> Indices:
        """The places among `points` of both ends of some cells on the first axis.

        `cell` has an entry for each point of any second axis, and each case.
        """
        across = len(self.points) // self.shape[0]
        left = cell * across + np.arange(across).reshape(*self.shape[1:], 1)
        return np.array([left, left + across])

    def minimise(self, table: Floats, cell: Indices) -> Minimum:
        """The minimum of a convex f, from a `table` of its slopes, its value, and other quantities.

        Each pass takes the minimum along one axis, for every point of the axes that remain. It lies
        in the cell where that axis's slope turns positive, or else at an end of the axis. For the
        first axis the caller has found that `cell`, and the table holds only its two ends.
        """
        value_row, (left, right) = len(self.axes), table.swapaxes(0, 1)
        indices: list[Floats] = []
        for asset, axis in enumerate(self.axes):
            if asset:
                cell = (table[asset, 1:-1] < 0).sum(axis=0)
                left, right = _cell_ends(table, cell)
            width = (axis[1:] - axis[:-1]).take(cell)
            change = right[value_row] - left[value_row]
            share, dip, offset = _cell_minimum(change, left[asset], right[asset], width)
            table = right - left
            table *= share
            table += left
            table[value_row] -= dip
            # The slope has served, so its row takes the markup.
            table[asset] = axis.take(cell) + offset
            indices = [*(_within(each[None], cell, share)[0] for each in indices), cell + share]
        markups, others = table[:value_row], table[value_row + 1 :]
        return Minimum(markups, np.array(indices), table[value_row], others)


def interpolate(table: Floats, indices: Floats) -> Floats:
    """quantities × cases, linearly at fractional indices of assets × cases."""
    for index in indices:
        cell = np.minimum(index.astype(np.intp), table.shape[1] - 2)
        table = _within(table, np.broadcast_to(cell, table.shape[2:]), index - cell)
    return table


def _within(table: Floats, cell: Indices, share: Floats) -> Floats:
    left, right = _cell_ends(table, cell)
    return left + share * (right - left)


def _cell_ends(table: Floats, cell: Indices) -> tuple[Floats, Floats]:
    """The table at `cell` and at `cell + 1` on its first markup axis, which drops out."""
    flat, shape = table.reshape(len(table), -1), (len(table), *cell.shape)
    index = cell.ravel() * cell.size + np.arange(cell.size)
    left, right = flat.take(index, axis=1), flat.take(index + cell.size, axis=1)
    return left.reshape(shape), right.reshape(shape)


def _cell_minimum(
    change: Floats, left_slope: Floats, right_slope: Floats, width: Floats
) -> tuple[Floats, Floats, Floats]:
    """The minimum of a convex f in a cell, from its `change` across it and its slopes at the ends.

    The slope rises by r, and passes 0 after the share t of that rise. Let a be how far f's mean
    slope lies along the same rise (1/2 for a parabola), and b = 1 - a. The minimum is taken to be

        f(left) - r × width × (b t)² / ((1 - t) a + t b).

    That is exact for a parabola, and unlike a cubic stays concave in t where a bound puts a kink in
    the cell. Returns t, the minimum's dip below f(left) + t × change, and its offset from the left.
    """
    rise = np.maximum(right_slope - left_slope, TINY)
    t = np.minimum(np.maximum(-left_slope, 0), rise) / rise
    scale = np.maximum(rise * width, TINY)
    a = ((change - left_slope * width) / scale).clip(1e-6, 1 - 1e-6)
    b = 1 - a
    mix = (1 - t) * a + t * b
    ratio = b / mix
    return t, t * (1 - t) * scale * (1 - a * ratio), width * t * (mix + a) * ratio**2
