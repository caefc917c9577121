"""Adaptive breakpoints: each node has five of its own, centred on the current solution.

The two inner segments are fine and the two outer ones coarse. While the LP's optimum leaves the
fine segments anywhere, the breakpoints follow it; when it stays, the fine segments shrink. From a
good guess the first LP already stays on the finest, so it is shown only those, at half the size.
"""

from __future__ import annotations

import numpy as np

from ..._clock import Clock
from ...errors import SolverError
from ...model.arrays import Floats
from ..exact.newton import newton_step
from ..program import Program, Term
from ..scaling import Scaling
from .problem import LinearEngine
from .segments import Group, Windows, groups, solve_windows

_FINEST, _COARSEST = 1e-4, 0.025  # an inner segment's width, as a share of the amount
_OUTER = 0.05
_SMALL = 1e-3  # of a node's money: smaller amounts get the segments of one this size
_ROUNDS = 300


def solve(
    program: Program, guess: Floats, engine: LinearEngine, clock: Clock
) -> tuple[Floats, list[Floats]]:
    """The LP's optimum, and each term's breakpoints (nodes × 5) in the last round."""
    x, fineness, misses = guess, _FINEST, 0
    for attempt in range(_ROUNDS):
        clock.check()
        scaling = Scaling(program, x)
        layout = [(group, _offsets(scaling, group, fineness)) for group in groups(program)]
        windows = [
            (g, _windows(scaling, g, offsets, only_inner=attempt == 0)) for g, offsets in layout
        ]
        x = solve_windows(scaling, newton_step(scaling).multipliers, windows, engine, clock)
        moved = np.abs(x - scaling.x) * ~scaling.negligible_columns
        strayed = any((moved[g.columns] > 0.99 * offsets[:, 3]).any() for g, offsets in layout)
        if not strayed and fineness <= _FINEST:
            return x, [_points(scaling, t, offsets) for g, offsets in layout for t in g.terms]
        misses = misses + 1 if strayed else 0
        if not strayed:
            fineness = max(fineness / 3, _FINEST)
        elif misses > 2:
            fineness, misses = min(fineness * 3, _COARSEST), 0
    raise SolverError('The adaptive breakpoints did not settle on this plan. Try engine = "exact".')


def _offsets(scaling: Scaling, group: Group, fineness: float) -> Floats:
    """Each node's five breakpoints, as distances from the solution in the column's money."""
    here = scaling.x[group.columns]
    amount = np.min([here + term.shift for term in group.terms], axis=0)[:, None]
    size = np.maximum(amount, _SMALL * scaling.scale[group.columns, None])
    inner, outer = fineness * size, max(_OUTER, 4 * fineness) * size
    down = [-np.minimum(outer, amount / 2), -np.minimum(inner, amount / 4)]
    return np.hstack([*down, 0 * inner, inner, outer])


def _points(scaling: Scaling, term: Term, offsets: Floats) -> Floats:
    return term.amounts(scaling.x)[:, None] + offsets / term.divisor


def _windows(scaling: Scaling, group: Group, offsets: Floats, only_inner: bool) -> Windows:
    slopes = [t.log_chord_slopes(_points(scaling, t, offsets)).ravel() for t in group.terms]
    columns = group.columns[:, None]
    edges = np.maximum(scaling.x[columns] + offsets, scaling.program.lower[columns])
    nodes = np.repeat(np.arange(len(edges)), edges.shape[1] - 1)
    shown = np.ones((len(edges), 4), dtype=bool)
    if only_inner:
        # A negligible amount must not hold back the others, and a tiny one's segments are uneven.
        is_plain = ~scaling.negligible_columns[group.columns] & (offsets[:, 1] == -offsets[:, 3])
        shown[is_plain, 0] = shown[is_plain, 3] = False
    keep = shown.ravel()
    return Windows(
        nodes[keep], edges[:, :-1][shown], edges[:, 1:][shown], [s[keep] for s in slopes]
    )
