"""The fast engines on the paper's breakpoints: each node sees only a window of its segments."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..._clock import Clock
from ...model.arrays import Floats, Indices
from ..exact.newton import newton_step
from ..program import Program
from ..scaling import Scaling
from . import ranges
from .problem import LinearEngine
from .segments import Group, Windows, groups, solve_windows

_REACH = 2  # segments on each side of the guess in a first window


def solve(
    program: Program, guess: Floats, engine: LinearEngine, clock: Clock, warnings: list[str]
) -> tuple[Floats, list[Floats]]:
    """The LP's optimum, and each term's breakpoints."""
    first = ranges.widened(program, ranges.searched(program, guess), guess)
    solve_on = partial(_solve_on, Scaling(program, guess), engine=engine, clock=clock)
    return ranges.solve_within(program, first, solve_on, warnings)


class _Grid:
    """A group's segments in its column's money. The outer ones extend to the bound and infinity.

    A term's shift moves its kinks, so `edges` has a row for each node. A node's window is its
    segments from `first` up to, but without, `stop`.
    """

    def __init__(self, scaling: Scaling, group: Group, breakpoints: list[Floats]) -> None:
        self.group, self.breakpoints = group, breakpoints
        here, bound = scaling.x[group.columns], scaling.program.lower[group.columns]
        shifts = np.array([term.shift + 0 * here for term in group.terms])
        rows = len(here) if np.ptp(shifts, axis=1).any() else 1  # else the nodes share one
        kinks = [
            points[1:-1] * term.divisor - shift[:rows, None]
            for term, points, shift in zip(group.terms, breakpoints, shifts, strict=True)
        ]
        floor = bound[:rows, None]
        edges = np.sort(np.hstack([floor, *kinks, np.full((rows, 1), np.inf)]), axis=1)
        self.edges = np.broadcast_to(np.maximum(edges, floor), (len(here), edges.shape[1]))
        # Segments before `lowest` lie under the bound, and have no width.
        self.lowest = (self.edges <= bound[:, None]).sum(axis=1) - 1
        self.last = edges.shape[1] - 1
        segment = (self.edges <= here[:, None]).sum(axis=1) - 1
        reach = _REACH + len(group.terms) - 1
        self.first = np.maximum(segment - reach, self.lowest)
        self.stop = np.minimum(segment + reach + 1, self.last)
        self.negligible = scaling.negligible_columns[group.columns]
        self.slack = 1e-7 * scaling.scale[group.columns]

    def windows(self) -> Windows:
        counts = self.stop - self.first
        nodes = np.repeat(np.arange(len(counts)), counts)
        ends = np.cumsum(counts)
        segment: Indices = np.arange(ends[-1]) + (self.stop - ends)[nodes]
        left, right = self.edges[nodes, segment], self.edges[nodes, segment + 1]
        inside = np.where(np.isfinite(right), (left + right) / 2, np.inf)
        slopes = []
        for term, points in zip(self.group.terms, self.breakpoints, strict=True):
            shift = np.broadcast_to(term.shift, counts.shape)[nodes]
            own = np.searchsorted(points[1:-1], (inside + shift) / term.divisor)
            slopes.append(term.curve.log_chord_slope(points[own], points[own + 1], nodes))
        # A negligible node's outer segments are left open. Its guess may be far off, and a
        # narrow window there would constrain its parent's decision.
        left[(ends - counts)[self.negligible]] = self.edges[self.negligible, 0]
        right[ends[self.negligible] - 1] = np.inf
        return Windows(nodes, left, right, slopes)

    def widen(self, x: Floats) -> bool:
        """Double each window whose end x touches. Did any?"""
        here, size = x[self.group.columns], self.stop - self.first
        nodes = np.arange(len(here))
        below = (here <= self.edges[nodes, self.first] + self.slack) & (self.first > self.lowest)
        above = here >= self.edges[nodes, self.stop] - self.slack
        below, above = below & ~self.negligible, above & ~self.negligible
        self.first = np.where(below, np.maximum(self.first - size, self.lowest), self.first)
        self.stop = np.where(above, np.minimum(self.stop + size, self.last), self.stop)
        return bool((below | above).any())


def _solve_on(
    scaling: Scaling, breakpoints: list[Floats], engine: LinearEngine, clock: Clock
) -> Floats:
    remaining = iter(breakpoints)  # groups keep the order of the terms
    grids = [
        _Grid(scaling, group, [next(remaining) for _ in group.terms])
        for group in groups(scaling.program)
    ]
    multipliers = newton_step(scaling).multipliers
    while True:
        clock.check()
        x = solve_windows(
            scaling, multipliers, [(grid.group, grid.windows()) for grid in grids], engine, clock
        )
        if not sum(grid.widen(x) for grid in grids):
            return x
