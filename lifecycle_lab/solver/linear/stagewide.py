"""The paper's linearisation: one set of breakpoints for each stage and kind of utility (2.5)."""

from __future__ import annotations

import numpy as np

from ..._clock import Clock
from ...model.arrays import Floats, Indices
from .. import initial_guess
from ..exact.newton import newton_step
from ..program import Program, Term
from ..scaling import Scaling
from .breakpoints import PLACEMENTS
from .problem import LinearEngine
from .segments import Group, Windows, groups, log_slopes, solve_windows

_NEGLIGIBLE = 1e-3  # the probability that may lie beyond either end of a range
_MARGIN = 1.1
_SPAN = 1e4  # the largest ratio of a range's ends
_WIDENINGS = 6
_REACH = 2  # segments on each side of the guess in a first window

Range = tuple[float, float]


def solve(
    program: Program, guess: Floats, engine: LinearEngine, clock: Clock
) -> tuple[Floats, list[Floats], bool]:
    """The LP's optimum, each term's breakpoints, and whether the optimum is within their range."""
    found = initial_guess.search(program)
    ranges = [first_range(term, guess if found is None else found) for term in program.terms]
    ranges = [_widened(term, guess, old) for term, old in zip(program.terms, ranges, strict=True)]
    scaling = Scaling(program, guess)
    for _ in range(_WIDENINGS):
        breakpoints = [place(program, *ends) for ends in ranges]
        x = _solve_on(scaling, breakpoints, engine, clock)
        wider = [_widened(t, x, old, most=4) for t, old in zip(program.terms, ranges, strict=True)]
        if wider == ranges:
            return x, breakpoints, True
        ranges = wider
    return x, breakpoints, False


def place(program: Program, low: float, high: float) -> Floats:
    """Breakpoints in the plan's money. Curvature depends on units, so total wealth becomes 100."""
    plan = program.plan
    unit = program.total_wealth / 100
    placement = PLACEMENTS[plan.method.breakpoint_method]
    return unit * placement(
        low / unit, high / unit, plan.method.breakpoints, plan.investor.risk_aversion
    )


def _extent(term: Term, x: Floats) -> Range:
    amounts = term.amounts(x)
    order = amounts.argsort()
    ends = np.searchsorted(term.probabilities[order].cumsum(), [_NEGLIGIBLE, 1 - _NEGLIGIBLE])
    return float(amounts[order[ends[0]]]), float(amounts[order[ends[1]]])


def first_range(term: Term, x: Floats) -> Range:
    low, high = _extent(term, x)
    return max(low / _MARGIN, high * _MARGIN / _SPAN), high * _MARGIN


def _widened(term: Term, x: Floats, old: Range, most: float = np.inf) -> Range:
    """Outside the range an LP sees no curvature and overshoots, so `most` caps a move."""
    (low, high), (least, greatest) = old, _extent(term, x)
    if greatest > high:
        high = min(greatest * _MARGIN, high * most)
    if least < low:
        low = min(low, max(least / _MARGIN, low / most, high / _SPAN))
    return low, high


class _Grid:
    """A group's segments in its column's money. The outer ones extend to the bound and infinity."""

    def __init__(self, scaling: Scaling, group: Group, breakpoints: list[Floats]) -> None:
        self.group = group
        bound = scaling.program.lower[group.columns[0]]
        kinks = [
            b[1:-1] * t.divisor - t.shift for t, b in zip(group.terms, breakpoints, strict=True)
        ]
        inner = np.unique(np.concatenate(kinks))
        self.edges = np.concatenate([[bound], inner[inner > bound], [np.inf]])
        self.slopes = [
            log_slopes(points, scaling.gamma)[np.searchsorted(own, self.edges[:-1], side="right")]
            for points, own in zip(breakpoints, kinks, strict=True)
        ]
        self.last = len(self.edges) - 1
        here = np.searchsorted(self.edges, scaling.x[group.columns], side="right") - 1
        reach = _REACH + len(group.terms) - 1
        self.first, self.stop = np.maximum(here - reach, 0), np.minimum(here + reach + 1, self.last)
        self.negligible = scaling.program.by_owner(scaling.negligible)[group.columns]
        self.slack = 1e-7 * scaling.scale[group.columns]

    def windows(self) -> Windows:
        counts = self.stop - self.first
        nodes = np.repeat(np.arange(len(counts)), counts)
        ends = np.cumsum(counts)
        segment: Indices = np.arange(ends[-1]) + (self.stop - ends)[nodes]
        left, right = self.edges[segment], self.edges[segment + 1]
        # Nodes beneath the engine's notice must not hold back the others.
        left[(ends - counts)[self.negligible]], right[ends[self.negligible] - 1] = (
            self.edges[0],
            np.inf,
        )
        return Windows(nodes, left, right, [slopes[segment] for slopes in self.slopes])

    def widen(self, x: Floats) -> bool:
        """Double each window whose end x touches. Did any?"""
        here, size = x[self.group.columns], self.stop - self.first
        below = (here <= self.edges[self.first] + self.slack) & (self.first > 0) & ~self.negligible
        above = (here >= self.edges[self.stop] - self.slack) & ~self.negligible
        self.first = np.maximum(self.first - size * below, 0)
        self.stop = np.minimum(self.stop + size * above, self.last)
        return bool((below | above).any())


def _solve_on(
    scaling: Scaling, breakpoints: list[Floats], engine: LinearEngine, clock: Clock
) -> Floats:
    remaining = iter(breakpoints)  # groups keep the order of the terms
    grids = [
        _Grid(scaling, group, [next(remaining) for _ in group.terms])
        for group in groups(scaling.program)
    ]
    prices = newton_step(scaling).prices
    while True:
        clock.check()
        x = solve_windows(
            scaling, prices, [(grid.group, grid.windows()) for grid in grids], engine, clock
        )
        if not sum(grid.widen(x) for grid in grids):
            return x
