"""Where the recursion computes its functions, and how it interpolates between those points.

Amounts are measured above the natural borrowing limit, in a unit of about a year's receipts, and
spaced by their logarithms. No grid depends on today's wealth, so one solution serves every wealth.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...model.arrays import Floats, Indices

_DENSE = (-3.0, 4.0)  # ln of the savings between which policies bend most
_SWING = 0.5  # in logarithms: how far an ordinary year's return takes wealth from the savings


class Spacing(NamedTuple):
    """Of the coarsest grids, in logarithms."""

    reach: float  # either way from the unit
    step: float  # between the savings where policies bend most. Further out the steps widen
    widest_step: float
    knots: int  # of a policy, for each step between savings
    table_step: float  # between amounts of wealth on arrival


@dataclass(frozen=True)
class Unit:
    """The money that counts as 1 on the grids, at permanent pay P."""

    scaled: float  # by P
    fixed: float

    def at(self, permanent: Floats | float) -> Floats:
        return np.asarray(self.scaled * permanent + self.fixed)


@dataclass(frozen=True, eq=False)
class Interpolation:
    matrix: sparse.csr_matrix  # points × nodes

    def __call__(self, values: Floats) -> Floats:
        """Along the last axis."""
        flat = values.reshape(-1, values.shape[-1])
        return np.ascontiguousarray((self.matrix @ flat.T).T).reshape(*values.shape[:-1], -1)


class Samples(NamedTuple):
    """Some points of the table of wealth, and the way from a function there to the whole table."""

    places: Indices | slice
    filled_in: Callable[[Floats], Floats]


EVERY_POINT = Samples(slice(None), np.asarray)


@dataclass(frozen=True, eq=False)
class Grid:
    log_savings: Floats  # where the portfolio is solved
    log_knots: Floats  # the savings at a policy's knots, between which it is linear
    log_wealth: Floats  # where the value of wealth on arrival is tabulated, evenly spaced

    @cached_property
    def savings(self) -> Floats:
        return np.exp(self.log_savings)

    @cached_property
    def knots(self) -> Floats:
        """With one at 0, and one far out on the policy's asymptote."""
        inner = np.exp(self.log_knots)
        return np.concatenate([[0.0], inner, [1e24 * inner[-1]]])

    @cached_property
    def wealth(self) -> Floats:
        return np.exp(self.log_wealth)

    @cached_property
    def to_knots(self) -> Interpolation:
        """From the savings to the knots, by local cubics."""
        return _by_cubics(self.log_savings, self.log_knots)

    @cached_property
    def samples(self) -> Samples:
        """The points of the table of wealth that are worth working out.

        The table is evenly spaced, to suit the shortest step between savings. Where all the steps
        nearby are n times as long, every nth point is enough.
        """
        logs, savings, steps = self.log_wealth, self.log_savings, np.diff(self.log_savings)
        is_near = (savings[:-1] < logs[:, None] + _SWING) & (savings[1:] > logs[:, None] - _SWING)
        finest = np.where(is_near, steps, steps.max()).min(axis=1)
        strides, kept = (finest / steps.min() + 1e-6).astype(int).tolist(), [0, 1]
        while kept[-1] < len(logs) - 2:
            stride = min(strides[kept[-1] : kept[-1] + strides[kept[-1]]])
            kept.append(min(kept[-1] + stride, len(logs) - 2))
        places = np.append(kept, len(logs) - 1)  # the first and last steps set the slopes beyond
        return Samples(places, _by_cubics(logs[places], logs))

    @cached_property
    def to_knots_linearly(self) -> Interpolation:
        """The same by straight lines, in amounts and not their logarithms."""
        position = np.interp(self.knots[1:-1], self.savings, np.arange(len(self.savings)))
        left = np.minimum(position.astype(int), len(self.savings) - 2)
        share = position - left
        stencil, weights = left[:, None] + np.arange(2), np.column_stack([1 - share, share])
        return _through(stencil, weights, len(self.savings))

    @cached_property
    def from_neighbours(self) -> Interpolation:
        """Predicts each inner saving's value from its four neighbours'."""
        inner = np.arange(2, len(self.log_savings) - 2)
        stencil, logs = inner[:, None] + np.array([-2, -1, 1, 2]), self.log_savings
        return _through(stencil, cubic_weights(logs[stencil], logs[inner]), len(logs))


def _by_cubics(nodes: Floats, points: Floats) -> Interpolation:
    """Through the four nodes around each point."""
    left = np.searchsorted(nodes, points, side="right") - 1
    stencil = np.clip(left - 1, 0, len(nodes) - 4)[:, None] + np.arange(4)
    return _through(stencil, cubic_weights(nodes[stencil], points), len(nodes))


def _through(stencil: Indices, weights: Floats, nodes: int) -> Interpolation:
    """The arrays are points × neighbours."""
    entries = weights.ravel(), stencil.ravel(), stencil.shape[1] * np.arange(len(stencil) + 1)
    return Interpolation(sparse.csr_matrix(entries, shape=(len(stencil), nodes)))


def cubic_weights(nodes: Floats, points: Floats) -> Floats:
    """Lagrange's weights for each point, on its row of four nodes."""
    weights = np.ones((len(points), 4))
    for own, other in itertools.permutations(range(4), 2):
        weights[:, own] *= (points - nodes[..., other]) / (nodes[..., own] - nodes[..., other])
    return weights


def _subdivided(points: Floats, parts: Indices) -> Floats:
    """`parts` has a count for each step between the points."""
    ends = np.append(0, np.cumsum(parts))
    return np.interp(np.arange(ends[-1] + 1), ends, points)


@lru_cache(maxsize=16)
def _coarsest_savings(spacing: Spacing) -> Floats:
    """In logarithms."""
    reach, step = spacing.reach, spacing.step
    points = list(np.arange(_DENSE[0], _DENSE[1] + step / 2, step))
    while points[0] > -reach or points[-1] < reach:
        step = min(step * (1 + spacing.step), spacing.widest_step)
        if points[0] > -reach:
            points.insert(0, points[0] - step)
        if points[-1] < reach:
            points.append(points[-1] + step)
    return np.array(points)


def step_widths(spacing: Spacing) -> Indices:
    """Of the coarsest savings, in multiples of the shortest, rounded up to powers of 2."""
    widths = np.diff(_coarsest_savings(spacing)) / spacing.step
    return 2 ** np.ceil(np.log2(widths) - 1e-9).astype(int)


@lru_cache(maxsize=32)
def grid(parts: tuple[int, ...], spacing: Spacing) -> Grid:
    """With each step of the coarsest savings divided into so many parts.

    The table of wealth is evenly spaced, so it is as much finer as the finest of them is.
    """
    savings = _subdivided(_coarsest_savings(spacing), np.array(parts))
    fineness = (parts / step_widths(spacing)).max()
    wealth = np.arange(savings[0], savings[-1] + 1, spacing.table_step / fineness)
    return Grid(savings, _subdivided(savings, np.full(sum(parts), spacing.knots)), wealth)


@lru_cache(maxsize=1)
def proportional_grid() -> Grid:
    """Without receipts everything is proportional to wealth, and a few points are exact."""
    points = np.linspace(-40, 40, 5)
    return Grid(points, points, points)
