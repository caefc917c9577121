"""Adaptive breakpoints: each node has five of its own, centred on the current solution.

The two inner segments are fine and the two outer ones coarse. While the LP's optimum leaves the
fine segments anywhere, the breakpoints follow it; when it stays, the fine segments shrink. From a
good guess the first LP already stays on the finest.
"""

from __future__ import annotations

import numpy as np

from .._clock import Clock
from ..errors import SolverError
from ..model.arrays import Floats
from .linear import LinearEngine
from .local import Local
from .program import Program
from .segments import Group, Windows, groups, log_slopes, solve_windows

_FINEST, _COARSEST = 1e-4, 0.025  # an inner segment's width, as a share of the amount
_OUTER = 0.05
_SMALL = 1e-3  # of a node's money: smaller amounts get the segments of one this size
_ROUNDS = 300


def solve(
    program: Program, guess: Floats, engine: LinearEngine, clock: Clock
) -> tuple[Floats, list[Floats]]:
    """The LP's optimum, and each term's breakpoints (nodes × 5) in the last round."""
    x, fineness, misses = guess, _FINEST, 0
    for _ in range(_ROUNDS):
        clock.check()
        local = Local(program, x)
        noticed = ~program.by_owner(local.faint)
        layout = [(group, *_edges(local, group, fineness)) for group in groups(program)]
        windows = [(group, _windows(local, group, edges)) for group, edges, _ in layout]
        x = solve_windows(local, windows, engine, clock)
        strayed = any(
            (noticed[g.columns] & (np.abs(x - local.x)[g.columns] > 0.99 * width)).any()
            for g, _, width in layout
        )
        if not strayed and fineness <= _FINEST:
            return x, [(e + t.shift) / t.divisor for g, e, _ in layout for t in g.terms]
        misses = misses + 1 if strayed else 0
        if not strayed:
            fineness = max(fineness / 3, _FINEST)
        elif misses > 2:
            fineness, misses = min(fineness * 3, _COARSEST), 0
    raise SolverError('The adaptive breakpoints did not settle on this plan. Try engine = "exact".')


def _edges(local: Local, group: Group, fineness: float) -> tuple[Floats, Floats]:
    """Five breakpoints a node in the column's money, and the inner segments' width."""
    centre = local.x[group.columns, None]
    amount = centre + min(term.shift for term in group.terms)
    size = np.maximum(amount, _SMALL * local.scale[group.columns, None])
    inner, outer = fineness * size, max(_OUTER, 4 * fineness) * size
    down = [-np.minimum(outer, amount / 2), -np.minimum(inner, amount / 4)]
    return centre + np.hstack([*down, 0 * inner, inner, outer]), inner[:, 0]


def _windows(local: Local, group: Group, edges: Floats) -> Windows:
    slopes = [log_slopes((edges + t.shift) / t.divisor, local.gamma).ravel() for t in group.terms]
    edges = np.maximum(edges, local.program.lower[group.columns, None])
    nodes = np.repeat(np.arange(len(edges)), edges.shape[1] - 1)
    return Windows(nodes, edges[:, :-1].ravel(), edges[:, 1:].ravel(), slopes)
