"""Utility as straight segments, and the linear program that results (paper, 2.1).

An engine sees only a window of segments for each amount. Utility is concave, so an optimum that
lies strictly inside every window is also the optimum with all the segments.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._clock import Clock
from ...model.arrays import Floats, Indices
from ..program import Program, Term
from ..scaling import Scaling
from .problem import LinearEngine, LinearProgram

_STEP = 1e-3  # the engine's unit of money, as a share of the node's
_GAIN = 1e3  # the gain from one such unit where marginal utility counts most
_STEEPEST = 1e9  # anything steeper is bought in full anyway, and would only upset the engine


class Group(NamedTuple):
    """Columns that carry the same terms. An uninsured leaf's B has bequest and tail."""

    columns: Indices
    terms: list[Term]


class Windows(NamedTuple):
    """A group's segments, in order of node and then of amount. Ends are in the column's money."""

    nodes: Indices
    left: Floats
    right: Floats
    log_slopes: list[Floats]  # of the curve, for each of the group's terms


def groups(program: Program) -> list[Group]:
    by_first_column: dict[int, list[Term]] = {}
    for term in program.terms:
        by_first_column.setdefault(int(term.columns[0]), []).append(term)
    return [Group(terms[0].columns, terms) for terms in by_first_column.values()]


def solve_windows(
    scaling: Scaling,
    multipliers: Floats,
    windows: list[tuple[Group, Windows]],
    engine: LinearEngine,
    clock: Clock,
) -> Floats:
    """The best x with each utility's amount confined to its window.

    An amount is replaced by its window's left end plus the sum of its segments, so utility adds
    columns to the program but no rows. `multipliers` are a combination of the equality rows, so
    subtracting them from the objective changes no optimum. It starts the simplex with most segments
    already right.
    """
    program = scaling.program
    origin, unit = scaling.x.copy(), _STEP * scaling.scale
    is_plain = np.ones(program.size, dtype=bool)
    owners, widths, gains = [], [], []
    for group, (nodes, left, right, slopes) in windows:
        columns = group.columns[nodes]
        first = np.diff(nodes, prepend=-1) > 0
        origin[columns[first]], is_plain[columns] = left[first], False
        gain = sum(scaling.slopes(t, s, nodes) for t, s in zip(group.terms, slopes, strict=True))
        owners.append(columns)
        widths.append((right - left) / unit[columns])
        gains.append(np.minimum(gain * scaling.scale[columns] * _GAIN, _STEEPEST))
    plain = np.flatnonzero(is_plain)
    owner = np.concatenate([plain, *owners])
    spread = sparse.csr_matrix(
        (np.ones(len(owner)), (owner, np.arange(len(owner)))), (program.size, len(owner))
    )
    matrix, rhs, is_equality = scaling.constraints(origin, unit)
    low = np.zeros(len(owner))
    low[: len(plain)] = ((program.lower - origin) / unit)[plain]
    high = np.concatenate([np.full(len(plain), np.inf), *widths])
    gain = np.concatenate([np.zeros(len(plain)), *gains])
    gain -= (multipliers * scaling.scale * _GAIN)[owner]
    answer = engine(LinearProgram(gain, matrix @ spread, rhs, is_equality, low, high), clock)
    return np.maximum(origin + unit * (spread @ np.clip(answer, low, high)), program.lower)
