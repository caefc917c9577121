"""One year's policy: consumption, holdings and value as functions of cash on hand.

It is linear between knots. The knots are endogenous: each amount saved, plus the consumption that
the Euler equation gives for it, is the cash on hand at which that amount is saved. *Spare* cash is
cash on hand above the natural borrowing limit.

With a cutback level, cash on hand is before the year's payments, and a knot adds those that are met
too. The Euler equation is the same (`model/cutback.py`).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from ..model.arrays import Floats, Indices
from ..model.cutback import Cutback
from ..model.solvency import NO_LIMIT, BorrowingLimit
from ..model.states import State
from .numerics.grids import Unit
from .numerics.state_grid import StateGrid

CONSUMPTION, LATER = 0, 1  # columns of a policy; the risky holdings follow
_MANY = 10  # amounts for each life: from here on, interpolating life by life is quicker


class Table(Protocol):
    """What a policy keeps. Its columns are ten times as large, and are made when they are read."""

    @property
    def nbytes(self) -> int: ...

    def columns(self) -> Floats: ...


class Columns(NamedTuple):
    """A `Table` with so few knots that it keeps them all."""

    values: Floats

    @property
    def nbytes(self) -> int:
        return self.values.nbytes

    def columns(self) -> Floats:
        return self.values


@dataclass(frozen=True, eq=False)
class Policy:
    """`columns` is grid states × (consumption, ω, each risky holding) × knots, in the unit.

    ω is the certainty equivalent of the years after this one. The holdings are those of the savings
    above the borrowing limit.
    """

    savings: Floats  # at each knot, above the limit, in the unit
    table: Table
    state_grid: StateGrid
    unit: Unit
    limit: BorrowingLimit
    later_weight: float  # K - 1: the weight of ω against this year's consumption
    cutback: Cutback

    @property
    def columns(self) -> Floats:
        return _columns_of(self)

    def at(self, states: State) -> PolicyAt:
        """For lives in these states, or in one that they all share."""
        distinct, row = self.state_grid.distinct(states)
        unit, limit = self.unit.at(states.permanent), self.limit.at(states.permanent)
        return PolicyAt(*_rows(self, distinct), row, unit, limit)


@lru_cache(maxsize=4)
def _columns_of(policy: Policy) -> Floats:
    return policy.table.columns()


@lru_cache(maxsize=1)  # a simulated year reads its policy several times, in the same states
def _rows(policy: Policy, states: State) -> tuple[Floats, Floats, Floats, Cutback]:
    """The first four parts of a `PolicyAt`, with a row for each state."""
    savings, columns, cutback = policy.savings, policy.columns, policy.cutback
    if states is not policy.state_grid.states:
        columns = policy.state_grid.between(columns, states)
        columns[:, CONSUMPTION] = np.maximum.accumulate(columns[:, CONSUMPTION], axis=-1)
    if cutback.exists:
        cutback = cutback.in_units_of(policy.unit.at(states.permanent)[:, None])
        savings, columns = _with_kink(savings, columns, cutback.level)
    spent = cutback.spending(columns[:, CONSUMPTION])
    return savings + spent, spent, columns, cutback


def _with_kink(savings: Floats, columns: Floats, level: Floats) -> tuple[Floats, Floats]:
    """Each row's savings and columns, with a knot where its consumption reaches the cutback level.

    Spending has a kink there. The first knot above the level moves down onto it.
    """
    columns, savings = columns.copy(), np.tile(savings, (len(columns), 1))
    rows = np.arange(len(columns))
    above = np.clip((columns[:, CONSUMPTION] < level).sum(axis=1), 1, savings.shape[1] - 2)
    low, high = columns[rows, CONSUMPTION, above - 1], columns[rows, CONSUMPTION, above]
    share = np.clip((level[:, 0] - low) / np.maximum(high - low, 1e-300), 1e-9, 1)
    for each in (savings[:, None], columns):
        left, right = each[rows, :, above - 1], each[rows, :, above]
        each[rows, :, above] = left + share[:, None] * (right - left)
    return savings, columns


@dataclass(frozen=True, eq=False)
class PolicyAt:
    """A policy in given states. The arguments' last axis has an entry for each life."""

    cash: Floats  # rows × knots: spare cash, in the unit
    spent: Floats  # the part of that which is not saved
    columns: Floats  # rows × columns × knots
    cutback: Cutback  # in each row's unit
    row: Indices  # each life's
    unit: Floats
    limit: Floats

    def spending(self, spare: Floats) -> Floats:
        """Consumption, and the payments met of those that may be cut."""
        return self.interpolate(spare, self.cash, self.spent)

    def column(self, which: int, spare: Floats) -> Floats:
        """One column, in money."""
        return self.interpolate(spare, self.cash, self.columns[:, which])

    def values(self, spare: Floats) -> tuple[Floats, Floats]:
        """Consumption and ω, for a flat list of amounts."""
        consumption, later = self._reader(spare)(self.columns[:, : LATER + 1])
        return consumption, later

    def decisions(self, spare: Floats) -> tuple[Floats, Floats]:
        """Spending, and the risky holdings as lives × assets."""
        read = self._reader(spare)
        return read(self.spent[:, None])[0], read(self.columns[:, LATER + 1 :]).T

    def _reader(self, spare: Floats) -> Callable[[Floats], Floats]:
        """From tables of rows × columns × knots to columns × lives, with one search for all."""
        below, share = self.locate(spare / self.unit, self.cash, self.row)

        def read(table: Floats) -> Floats:
            if len(table) == 1:
                left, right = table[0].take(below, axis=1), table[0].take(below + 1, axis=1)
            else:
                left, right = table[self.row, :, below].T, table[self.row, :, below + 1].T
            return (left + share * (right - left)) * self.unit

        return read

    def interpolate(self, amounts: Floats, knots: Floats, values: Floats) -> Floats:
        """From money to money. `knots` and `values` are rows × knots, in the unit."""
        amounts = amounts / self.unit
        if len(knots) == 1:
            return np.interp(amounts, knots[0], values[0]) * self.unit
        if amounts.size > _MANY * len(self.row) and amounts.shape[-1] == len(self.row):
            by_life = amounts.reshape(-1, len(self.row)).T.copy()
            for own, row in zip(by_life, self.row.tolist(), strict=True):
                own[:] = np.interp(own, knots[row], values[row])
            return np.multiply(by_life.T, self.unit, order="C").reshape(amounts.shape)
        below, share = self.locate(amounts, knots, self.row)
        left, right = values[self.row, below], values[self.row, below + 1]
        return (left + share * (right - left)) * self.unit

    @staticmethod
    def locate(amounts: Floats, knots: Floats, row: Indices) -> tuple[Indices, Floats]:
        """The knot below each amount in its own row, and the share of the way to the next."""
        count, flat = knots.shape[1], knots.ravel()
        first = row * count
        if len(knots) == 1:
            index = flat[1:-1].searchsorted(amounts, side="right")
        else:  # a bisection of every row at once
            index, pieces = first + np.zeros(amounts.shape, dtype=np.intp), count - 1
            while pieces > 1:
                half = pieces // 2
                index += half * (flat[half:].take(index) <= amounts)
                pieces -= half
        left, right = flat.take(index), flat[1:].take(index)
        return index - first, np.maximum((amounts - left) / (right - left), 0)


def spend_everything(assets: int, state_grid: StateGrid, unit: Unit, cutback: Cutback) -> Policy:
    """The last year's policy for someone with no bequest motive."""
    columns = np.zeros((len(state_grid), 2 + assets, 4))
    columns[:, CONSUMPTION] = columns[:, LATER] = [0, 1, 1e24, 1e48]
    return Policy(np.zeros(4), Columns(columns), state_grid, unit, NO_LIMIT, 0.0, cutback)
