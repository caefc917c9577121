"""The states at which a year is solved, and interpolation between them.

Each variable that needs a grid is an axis, and the *grid states* are all combinations of the axes'
coordinates. Along an axis the interpolation is by a cubic spline. Beyond its ends it stays flat.

Local cubics would not do. They have a kink at each grid point, and a year's shocks are so much
smaller than a step that their mean would pick up that kink, with the same sign every year.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Indices
from ...model.states import VARIABLES, State
from .grids import cubic_weights

_MOST_STATES = 150  # several axes are thinned to about this many combinations
_SMOOTH_SHARE = 0.6  # of a smooth axis's points, beside another axis. It is refined if it misses
_FEWEST_POINTS = 7  # that thinning leaves on an axis
_PARTS_OF_ONE_AXIS, _PARTS = 10, 4  # of a step, to which the states of many lives are rounded

Positions = Sequence[Floats]  # of some states along each axis, in steps from its first point


class Stencil(NamedTuple):
    """A value at each state is a weighted sum over a few grid states: neighbours × states."""

    rows: Indices
    weights: Floats


@dataclass(frozen=True, eq=False)
class StateGrid:
    axes: dict[str, Floats]  # evenly spaced coordinates. Without axes, one state stands for all

    @classmethod
    def of(cls, grids: dict[str, Floats], share: float = 1.0) -> StateGrid:
        """With this share of each axis's points. Equal grids give the same object."""
        axes = tuple((name, g[0], g[-1], len(g)) for name, g in grids.items() if len(g) > 1)
        return _exactly(_thinned(axes, share))

    def __len__(self) -> int:
        return len(self.states)

    @cached_property
    def _shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes.values())

    @cached_property
    def states(self) -> State:
        return self._states_at(np.array(list(itertools.product(*self.axes.values()))))

    @property
    def smooth_axes(self) -> list[str]:
        return [name for name in self.axes if VARIABLES[name].is_smooth]

    def denser(self, factor: float, most_states: int) -> StateGrid:
        """With `factor` times as many steps along each smooth axis, or as many as fit."""
        smooth = self.smooth_axes
        factor = min(factor, (most_states / len(self)) ** (1 / max(len(smooth), 1)))
        return _exactly(
            tuple(
                (name, a[0], a[-1], round((len(a) - 1) * factor) + 1 if name in smooth else len(a))
                for name, a in self.axes.items()
            )
        )

    def roughness(self, values: Floats) -> float:
        """The largest fourth difference along a smooth axis, of a row for each grid state.

        Few lives go near the ends of an axis, so differences count for less toward them.
        """
        shape, largest = self._shape, 0.0
        for number, name in enumerate(self.axes):
            if VARIABLES[name].is_smooth:
                sizes = np.abs(np.diff(values.reshape(*shape, -1), 4, axis=number)).max(axis=-1)
                weights = self._centrality.take(range(2, shape[number] - 2), axis=number)
                largest = max(largest, float((sizes * weights).max()))
        return largest

    @cached_property
    def _centrality(self) -> Floats:
        """1 in the middle of the grid, and 1/20 at the end of an axis."""
        lines = (np.linspace(-1, 1, len(axis)) for axis in self.axes.values())
        return 20.0 ** -np.square(np.meshgrid(*lines, indexing="ij")).sum(axis=0)

    def is_smooth_at(self, states: State) -> bool:
        """Whether reaching these states interpolates only along axes without kinks."""
        return all(
            VARIABLES[name].is_smooth or _is_whole(self._positions(name, states))
            for name in self.axes
        )

    def _positions(self, name: str, states: State) -> Floats:
        axis = self.axes[name]
        return np.interp(states.coordinate(name), axis, np.arange(len(axis)))

    def _states_at(self, coordinates: Floats) -> State:
        """`coordinates` is states × axes."""
        return State.of(len(coordinates)).moved_to(dict(zip(self.axes, coordinates.T, strict=True)))

    def between(self, values: Floats, states: State, is_smooth: bool = False) -> Floats:
        """`values`, which has a row for each grid state, splined to each of `states`."""
        if not self.axes:
            return values.repeat(len(states), axis=0)
        table, (name, *others) = values.reshape(*self._shape, -1), self.axes
        if others:
            found = self.interpolate(lambda at: _splined(table, at), states, is_smooth)
        else:
            at = self._positions(name, states)
            found = _along_a_line(table, at, is_smooth or VARIABLES[name].is_smooth)
        return found.reshape(len(states), *values.shape[1:])

    def interpolate(
        self, read: Callable[[Positions], Floats], states: State, is_smooth: bool = False
    ) -> Floats:
        """What `read` gives at the states' positions.

        A cubic overshoots at a kink. So along an axis that may have one, the result is kept within
        the range of the two nearest grid points, unless the caller knows that it `is_smooth`.
        """
        positions, nearest = [], []
        for name, axis in self.axes.items():
            at = self._positions(name, states)
            positions.append(at)
            if is_smooth or VARIABLES[name].is_smooth or _is_whole(at):
                nearest.append([at])
            else:
                left = np.minimum(np.floor(at), len(axis) - 2)
                nearest.append([left, left + 1])
        result = read(positions)
        if all(len(each) == 1 for each in nearest):
            return result
        corners = [read(corner) for corner in itertools.product(*nearest)]
        np.maximum(result, reduce(np.minimum, corners), out=result)
        return np.minimum(result, reduce(np.maximum, corners), out=result)

    def stencil(self, positions: Positions) -> Stencil:
        """Local cubics, for a value that is read once and is dear to compute at each grid state."""
        rows, weights = np.zeros((1, 1), dtype=np.intp), np.ones((1, 1))
        for at, count in zip(positions, self._shape, strict=True):
            near, own = np.rint(at).astype(np.intp)[None], np.ones((1, len(at)))
            if not _is_whole(at):
                first = np.clip(at.astype(np.intp) - 1, 0, count - 4)
                near, own = (
                    first + np.arange(4)[:, None],
                    cubic_weights(np.arange(4.0), at - first).T,
                )
            rows = (rows[:, None] * count + near).reshape(-1, len(at))
            weights = (weights[:, None] * own).reshape(-1, len(at))
        return Stencil(rows, weights)

    def distinct(self, states: State) -> tuple[State, Indices]:
        """A few states that stand for many, and which one each takes.

        Many states are rounded to a fraction of the grid's steps. The grid's own are kept.
        """
        if states is self.states:
            return states, np.arange(len(states))
        if not self.axes:
            return self.states, np.zeros(len(states), dtype=np.intp)
        coordinates = np.array([states.coordinate(name) for name in self.axes]).T
        if (coordinates == coordinates[0]).all():
            return self._states_at(coordinates[:1]), np.zeros(len(states), dtype=np.intp)
        parts = _PARTS_OF_ONE_AXIS if len(self.axes) == 1 else _PARTS
        if len(states) <= parts * len(self):
            return self._states_at(coordinates), np.arange(len(states))
        low, second, high = np.array([axis[[0, 1, -1]] for axis in self.axes.values()]).T
        step = (second - low) / parts
        cells = np.round(np.clip(coordinates, low, high) / step).astype(np.intp)
        if len(self.axes) == 1:  # always the same states, so that tables of them can be kept
            first, last = (round(end[0] / step[0]) for end in (low, high))
            return _line(self, first, last, step[0]), cells[:, 0] - first
        from_corner = cells - cells.min(axis=0)
        keys = np.ravel_multi_index(tuple(from_corner.T), from_corner.max(axis=0) + 1)
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        return self._states_at(cells[first] * step), which


@lru_cache(maxsize=4)
def _line(grid: StateGrid, first: int, last: int, step: float) -> State:
    return grid._states_at(step * np.arange(first, last + 1)[:, None])


def _is_whole(positions: Floats) -> bool:
    return bool(np.abs(positions - np.rint(positions)).max() < 1e-9)


def _splined(table: Floats, positions: Positions) -> Floats:
    """`table` is the grid's shape × columns. Positions on an axis's points need no spline."""
    on_points = [axis for axis, at in enumerate(positions) if _is_whole(at)]
    others = [axis for axis in range(len(positions)) if axis not in on_points]
    part = np.zeros(len(positions[0]), dtype=np.intp)  # which slice of the table each one reads
    for axis in on_points:
        part = part * table.shape[axis] + np.rint(positions[axis]).astype(np.intp)
    if not others:
        return table.reshape(-1, table.shape[-1])[part]
    weights = reduce(
        lambda left, right: (left[:, :, None] * right[:, None]).reshape(len(part), -1),
        (_spline_weights(table.shape[axis], positions[axis]) for axis in others),
    )
    slices = table.transpose(*on_points, *others, -1).reshape(-1, weights.shape[1], table.shape[-1])
    if part.min() == part.max():
        return weights @ slices[part[0]]
    found = np.empty((len(part), table.shape[-1]))
    for each in np.unique(part):
        found[part == each] = weights[part == each] @ slices[each]
    return found


def _along_a_line(table: Floats, at: Floats, is_smooth: bool) -> Floats:
    """What `interpolate` makes of `_splined` on one axis, in half the passes over the result."""
    if _is_whole(at):
        return table[np.rint(at).astype(np.intp)]
    found = _spline_weights(len(table), at) @ table
    if not is_smooth:
        left = np.minimum(at.astype(np.intp), len(table) - 2)
        np.maximum(found, np.minimum(table[:-1], table[1:])[left], out=found)
        np.minimum(found, np.maximum(table[:-1], table[1:])[left], out=found)
    return found


def _spline_weights(count: int, at: Floats) -> Floats:
    """positions × points, on an axis with `count` points."""
    left = np.minimum(at.astype(np.intp), count - 2)
    powers = (at - left)[:, None, None] ** np.arange(4)
    return (powers @ _spline(count)[left])[:, 0]


@lru_cache(maxsize=64)
def _spline(count: int) -> Floats:
    """From the values to the not-a-knot spline's cubics in t: steps × powers of t × points."""
    points = np.eye(count)
    second = np.diff(points, 2, axis=0)
    system = np.vstack([second / 6 + points[1:-1], second[[0, -1]]])
    bends = np.linalg.solve(system, np.vstack([second, np.zeros((2, count))]))
    slopes = np.diff(points, axis=0) - (2 * bends[:-1] + bends[1:]) / 6
    return np.stack([points[:-1], slopes, bends[:-1] / 2, np.diff(bends, axis=0) / 6], axis=1)


_Axes = tuple[tuple[str, float, float, int], ...]  # each one's name, ends and number of points


def _thinned(axes: _Axes, share: float) -> _Axes:
    combinations = math.prod(count for *_, count in axes)
    kept = min((_MOST_STATES / combinations) ** (1 / max(len(axes), 1)), share)
    thinned = []
    for name, low, high, count in axes:
        own = min(kept, _SMOOTH_SHARE) if len(axes) > 1 and VARIABLES[name].is_smooth else kept
        thinned.append((name, low, high, max(round(own * count), min(count, _FEWEST_POINTS))))
    return tuple(thinned)


@lru_cache(maxsize=256)
def _exactly(axes: _Axes) -> StateGrid:
    return StateGrid({name: np.linspace(low, high, count) for name, low, high, count in axes})


ONE_STATE = StateGrid.of({})
