"""The continuation value J: what wealth is worth on arrival at a year's end.

Two functions are tabulated: the marginal amount m and the certainty equivalent z. Each is a
monotone cubic in logarithms, of ln(wealth - the borrowing limit), and a straight line beyond the
table's ends.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..model.arrays import Floats, Indices
from ..model.solvency import BorrowingLimit
from ..model.states import State
from .numerics.grids import Unit
from .numerics.means import TINY
from .numerics.state_grid import Positions, StateGrid

_MARGINAL, _EQUIVALENT = 0, 1


@dataclass(frozen=True, eq=False)
class ContinuationValue:
    logs: Floats  # ln(m/unit) and ln(z/unit): grid states × 2 × points
    log_wealth: Floats
    state_grid: StateGrid
    unit: Unit
    limit: BorrowingLimit
    is_smooth: bool = False  # along every axis, as it is where all payments may be cut

    def at(self, states: State, shape: tuple[int, ...]) -> ContinuationAt:
        """A curve for each state, to be read at many amounts. `shape` arranges the states."""
        rows = np.arange(len(states))
        if len(self.state_grid) == 1:
            cubics, rows = self._cubics, np.zeros(len(states), dtype=np.intp)
        elif self.is_smooth or self.state_grid.is_smooth_at(states):
            cubics = self.state_grid.between(self._cubics, states, is_smooth=True)
        else:
            cubics = _cubics_through(self._logs_in(states))
        return self._reader(cubics, rows.reshape(shape), states.permanent.reshape(shape))

    def on(self, state_grid: StateGrid) -> ContinuationValue:
        """The same function, tabulated on another grid."""
        return replace(self, logs=self._logs_in(state_grid.states), state_grid=state_grid)

    def _logs_in(self, states: State) -> Floats:
        if self.is_smooth:
            return self.state_grid.between(self.logs, states, is_smooth=True)
        return np.log(np.maximum(self.state_grid.between(np.exp(self.logs), states), TINY))

    def log_equivalents(self, states: State, wealth: Floats) -> Floats:
        """ln z of `wealth`, which is amounts × states. Less than the limit counts as the limit."""
        excess = wealth - self.limit.at(states.permanent)

        def read(positions: Positions) -> Floats:
            stencil = self.state_grid.stencil(positions)
            reader = self._reader(self._cubics, stencil.rows[:, None], states.permanent)
            return (stencil.weights[:, None] * np.exp(reader.log_equivalent(excess))).sum(axis=0)

        return np.log(np.maximum(self.state_grid.interpolate(read, states), TINY))

    def _reader(self, cubics: Floats, rows: Indices, permanent: Floats) -> ContinuationAt:
        step, log_unit = self.log_wealth[1] - self.log_wealth[0], np.log(self.unit.at(permanent))
        pieces, origin = cubics.shape[-1], self.log_wealth[0] - step
        first_piece, limit = rows * cubics[0].size, self.limit.at(permanent)
        return ContinuationAt(cubics.ravel(), pieces, origin, step, first_piece, log_unit, limit)

    @property
    def _cubics(self) -> Floats:
        return _cubics_of(self)


@lru_cache(maxsize=2)  # they are four times the table's size, so only the latest are kept
def _cubics_of(value: ContinuationValue) -> Floats:
    return _cubics_through(value.logs)


def _cubics_through(logs: Floats) -> Floats:
    """Coefficients in t, the share of a step: rows × 2 × 4 powers × (points + 1) pieces."""
    rise = logs[..., 1:] - logs[..., :-1]
    if rise.min() < 0:
        return _cubics_through(np.maximum.accumulate(logs, axis=-1))
    cubics = np.empty((len(logs), 2, 4, logs.shape[2] + 1))
    constant, slope, square, cube = cubics.transpose(2, 0, 1, 3)
    before, after = rise[..., :-1], rise[..., 1:]
    # A slope over three times either neighbour's rise would let the cubic turn back (Hyman 1983).
    slope[..., 2:-1] = np.minimum((before + after) / 2, 3 * np.minimum(before, after))
    slope[..., :2], slope[..., -1] = rise[..., :1], rise[..., -1]
    constant[..., 1:], constant[..., 0] = logs, logs[..., 0] - rise[..., 0]
    cubics[:, :, 2:, [0, -1]] = 0  # the straight lines beyond the ends
    at_start, at_end = slope[..., 1:-1] - rise, slope[..., 2:] - rise
    np.add(at_start, at_end, out=cube[..., 1:-1])
    np.subtract(-at_start, cube[..., 1:-1], out=square[..., 1:-1])
    return cubics


@dataclass(frozen=True, eq=False)
class ContinuationAt:
    """J in given states. Its arguments are wealth above `limit`, and broadcast with the states."""

    cubics: Floats  # flattened
    pieces: int  # of one curve
    origin: float  # where the first piece starts, in ln(wealth / unit)
    step: float
    first_piece: Indices  # of each state's curve
    log_unit: Floats
    limit: Floats

    def columns(self, which: Indices) -> ContinuationAt:
        """For some of the states along the last axis."""
        if self.limit.shape[-1] == 1:
            return self
        own = ("first_piece", "log_unit", "limit")
        return replace(self, **{name: getattr(self, name).take(which, -1) for name in own})

    def log_marginal(self, excess: Floats) -> tuple[Floats, Floats]:
        """ln m, and its elasticity d ln m / d ln excess."""
        piece, t = self._locate(excess)
        constant, slope, square, cube = self._coefficients(_MARGINAL, piece)
        cube *= t
        square += cube
        slope += square * t
        return constant + slope * t + self.log_unit, (slope + (square + cube) * t) / self.step

    def log_equivalent(self, excess: Floats) -> Floats:
        return self._value(_EQUIVALENT, *self._locate(excess))

    def log_amounts(self, excess: Floats) -> tuple[Floats, Floats]:
        """ln m and ln z."""
        piece, t = self._locate(excess)
        return self._value(_MARGINAL, piece, t), self._value(_EQUIVALENT, piece, t)

    def _coefficients(self, function: int, piece: Indices) -> list[Floats]:
        starts = range(4 * function * self.pieces, 4 * (function + 1) * self.pieces, self.pieces)
        return [self.cubics[start:].take(piece) for start in starts]

    def _value(self, function: int, piece: Indices, t: Floats) -> Floats:
        *lower, logs = self._coefficients(function, piece)
        for coefficient in reversed(lower):
            logs *= t
            logs += coefficient
        logs += self.log_unit
        return logs

    def _locate(self, excess: Floats) -> tuple[Indices, Floats]:
        position = np.log(np.maximum(excess, TINY))
        position -= self.log_unit + self.origin
        position /= self.step
        piece = np.minimum(np.maximum(position, 0), self.pieces - 1).astype(np.intp)
        position -= piece
        return piece + self.first_piece, position
