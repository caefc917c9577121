"""The states at which a year is solved, and interpolation between them.

Each variable that needs a grid is an axis, and the *grid states* are all combinations of the axes'
coordinates. Along an axis the interpolation is by local cubics. Beyond its ends it stays flat.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Indices
from ...model.states import VARIABLES, State
from .grids import cubic_weights

_MOST_STATES = 150  # several axes are thinned to about this many combinations


class Stencil(NamedTuple):
    """A value at each state is a weighted sum over a few grid states: neighbours × states."""

    rows: Indices
    weights: Floats


@dataclass(frozen=True, eq=False)
class StateGrid:
    axes: dict[str, Floats]  # evenly spaced coordinates. Without axes, one state stands for all

    @classmethod
    def of(cls, grids: dict[str, Floats]) -> StateGrid:
        """Equal grids give the same object."""
        axes = tuple((name, g[0], g[-1], len(g)) for name, g in grids.items() if len(g) > 1)
        return _exactly(_thinned(axes))

    def __len__(self) -> int:
        return len(self.states)

    @cached_property
    def states(self) -> State:
        return self._states_at(np.array(list(itertools.product(*self.axes.values()))))

    def denser(self, factor: float, most_states: int) -> StateGrid:
        """With `factor` times as many steps along each smooth axis, or as many as fit."""
        smooth = [name for name in self.axes if VARIABLES[name].is_smooth]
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
        shape, largest = [len(axis) for axis in self.axes.values()], 0.0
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
        """Along one axis, in steps from its first point."""
        axis = self.axes[name]
        return np.interp(states.coordinate(name), axis, np.arange(len(axis)))

    def _states_at(self, coordinates: Floats) -> State:
        """`coordinates` is states × axes."""
        return State.of(len(coordinates)).moved_to(dict(zip(self.axes, coordinates.T, strict=True)))

    def between(self, values: Floats, states: State) -> Floats:
        """`values`, which has a row for each grid state, interpolated to each of `states`."""
        flat = values.reshape(len(values), -1)

        def combine(stencil: Stencil) -> Floats:
            if len(stencil.rows) == 1:
                return flat[stencil.rows[0]]
            matrix = np.zeros((len(states), len(flat)))
            matrix[np.arange(len(states)), stencil.rows] = stencil.weights
            used = slice(stencil.rows.min(), stencil.rows.max() + 1)
            return matrix[:, used] @ flat[used]

        return self.interpolate(combine, states).reshape(len(states), *values.shape[1:])

    def interpolate(self, combine: Callable[[Stencil], Floats], states: State) -> Floats:
        """`combine` gives a stencil's weighted sum.

        A cubic overshoots at a kink. So along an axis that may have one, the result is kept within
        the range of the two nearest grid points.
        """
        cubics, nearest = [], []
        for name, axis in self.axes.items():
            position = self._positions(name, states)
            if _is_whole(position):
                cubics.append(_only(np.rint(position).astype(int)))
                nearest.append(cubics[-1:])
                continue
            left = np.minimum(position.astype(int), len(axis) - 2)
            first = np.clip(left - 1, 0, len(axis) - 4)
            weights = cubic_weights(np.arange(4.0), position - first).T
            cubics.append(Stencil(first + np.arange(4)[:, None], weights))
            sides = [_only(left), _only(left + 1)]
            nearest.append(cubics[-1:] if VARIABLES[name].is_smooth else sides)
        result = combine(self._product(cubics, len(states)))
        if all(len(each) == 1 for each in nearest):
            return result
        corners = [
            combine(self._product(list(each), len(states))) for each in itertools.product(*nearest)
        ]
        return np.clip(result, np.minimum.reduce(corners), np.maximum.reduce(corners), out=result)

    def _product(self, along_axes: list[Stencil], count: int) -> Stencil:
        rows, weights = np.zeros((1, count), dtype=np.intp), np.ones((1, count))
        for stencil, axis in zip(along_axes, self.axes.values(), strict=True):
            rows = (rows[:, None] * len(axis) + stencil.rows).reshape(-1, count)
            weights = (weights[:, None] * stencil.weights).reshape(-1, count)
        return Stencil(rows, weights)

    def distinct(self, states: State) -> tuple[State, Indices]:
        """A few states that stand for many, and which one each takes.

        Many states are rounded to a fraction of the grid's steps.
        """
        coordinates = np.column_stack([states.coordinate(name) for name in self.axes])
        parts = 10 if len(self.axes) == 1 else 4
        if len(states) <= parts * len(self):
            return self._states_at(coordinates), np.arange(len(states))
        low, second, high = np.array([axis[[0, 1, -1]] for axis in self.axes.values()]).T
        step = (second - low) / parts
        cells = np.round(np.clip(coordinates, low, high) / step).astype(np.intp)
        from_corner = cells - cells.min(axis=0)
        keys = np.ravel_multi_index(tuple(from_corner.T), from_corner.max(axis=0) + 1)
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        return self._states_at(cells[first] * step), which


def _is_whole(positions: Floats) -> bool:
    return bool(np.abs(positions - np.rint(positions)).max() < 1e-9)


def _only(rows: Indices) -> Stencil:
    return Stencil(rows[None], np.ones((1, len(rows))))


_Axes = tuple[tuple[str, float, float, int], ...]  # each one's name, ends and number of points


def _thinned(axes: _Axes) -> _Axes:
    combinations = math.prod(count for *_, count in axes)
    kept = min(_MOST_STATES / combinations, 1) ** (1 / max(len(axes), 1))
    return tuple((name, low, high, max(round(kept * n), 5)) for name, low, high, n in axes)


@lru_cache(maxsize=256)
def _exactly(axes: _Axes) -> StateGrid:
    return StateGrid({name: np.linspace(low, high, count) for name, low, high, count in axes})


ONE_STATE = StateGrid.of({})
