"""One Newton step: the objective's second-order expansion, solved as a sparse QP by PIQP.

With g the objective's gradient at x and h minus its second derivatives, which form a diagonal, the
step d solves

    maximise  g·d - Σ h d² / 2   subject to the program's constraints at x + d, and d ≥ least.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...model.arrays import Floats, Indices
from ..program import CONSUMPTION, Program
from ..scaling import Scaling, refilled

_OBJECTIVE = 100.0
_LARGE = 5_000  # scenarios; beyond, the objective grows with the tree, or a node's share would fade
_FAR = 1e3  # in a node's money: the slack to a more distant bound would drown PIQP's residuals
_SMALLEST_AMOUNT = 1e-6  # of a root's money
# PIQP's tolerance, iterative refinement and equilibration: the quickest first, then the sturdier.
_ATTEMPTS = ((1e-10, False, False), (1e-8, True, False), (1e-8, True, True))


class Step(NamedTuple):
    change: Floats  # zero if PIQP found nothing feasible
    least: Floats  # the lowest change that each column was allowed
    multipliers: Floats  # the equality rows' Lagrange multipliers, summed into each column
    is_optimal: bool  # a step that is only feasible is still of use


def _largest_falls(scaling: Scaling) -> Floats:
    """A column may fall to its bound, or until marginal utility has risen twentyfold.

    An amount that is lost in the rounding of the node's or the plan's money falls no further.
    A negligible one stops sooner. A very unlikely node would otherwise be left so nearly penniless,
    beside the sums that pass through it, that no QP could be solved.
    """
    program = scaling.program
    least = np.maximum(program.lower - scaling.x, -_FAR * scaling.scale)
    least[np.isinf(program.lower)] = -np.inf
    floor = np.maximum(1e-10 * scaling.scale, 1e-13 * program.money[program.root_of])
    smallest = _SMALLEST_AMOUNT * program.at(scaling.scale, 0)[:, CONSUMPTION][program.root_of]
    shrink = 1 - max(np.exp(-3 / program.plan.investor.risk_aversion), 0.02)
    # Each column's smallest amount: a leaf's B may carry both a bequest and the tail.
    amounts = np.full(program.size, np.inf)
    for term, own in zip(program.terms, scaling.amounts, strict=True):
        amounts[term.columns] = np.minimum(amounts[term.columns], own * term.divisor)
    if ((1 - shrink) * amounts < smallest).any():
        floor = np.maximum(floor, np.where(scaling.negligible_columns, smallest, 0))
    room = np.minimum(np.maximum(amounts - floor, 0), shrink * amounts)
    return np.maximum(least, -room)


class Patterns:
    """Where the QP's matrices and their factors have entries: slow to find, so found once."""

    def __init__(self, program: Program) -> None:
        matrix, _, equal = program.constraints
        self.equalities, self.equality_columns = _numbered_by_column(matrix, equal)
        self.inequalities = _numbered_by_column(matrix, ~equal)[0]
        index = np.arange(program.size + 1, dtype=np.int32)
        self.diagonal = sparse.csc_matrix((index[:-1], index[:-1], index), (program.size,) * 2)
        self.quick: Any = None  # the first attempt's solver, while it succeeds


def _numbered_by_column(matrix: sparse.csr_matrix, rows: Floats) -> tuple[sparse.spmatrix, Indices]:
    """The chosen rows by column, holding each entry's place in `matrix.data`; and its column."""
    lengths = np.diff(matrix.indptr)
    places = np.flatnonzero(np.repeat(rows, lengths))
    order = matrix.indices[places].argsort(kind="stable")
    columns = matrix.indices[places[order]]
    row_numbers = np.repeat(np.arange(rows.sum(), dtype=np.int32), lengths[rows])[order]
    starts = np.searchsorted(columns, np.arange(matrix.shape[1] + 1)).astype(np.int32)
    shape = (int(rows.sum()), matrix.shape[1])
    return sparse.csc_matrix((places[order], row_numbers, starts), shape), columns


def newton_step(scaling: Scaling, patterns: Patterns | None = None, rough: float = 0.0) -> Step:
    """PIQP is held to no finer a tolerance than `rough`."""
    import piqp

    program, x, unit = scaling.program, scaling.x, scaling.scale
    growth = max(1.0, program.nodes[-1] / program.roots / _LARGE)
    weight = _OBJECTIVE * growth
    gradient, curvature = np.zeros(program.size), np.zeros(program.size)
    for term, marginal, fall in zip(
        program.terms, scaling.marginals, scaling.curvatures, strict=True
    ):
        gradient[term.columns] += marginal
        curvature[term.columns] += marginal * fall
    least = _largest_falls(scaling)
    matrix, rhs, equal = scaling.constraints(x, unit)
    patterns = patterns or Patterns(program)
    equalities, inequalities = (
        refilled(rows, matrix.data[rows.data])
        for rows in (patterns.equalities, patterns.inequalities)
    )
    problem = {
        "P": refilled(patterns.diagonal, weight * curvature * unit * unit),
        "c": -weight * gradient * unit,
        "A": equalities,
        "b": rhs[equal],
        "G": inequalities,
        "h_l": np.maximum(rhs[~equal], -_FAR),
        "x_l": least / unit,
    }
    change = np.zeros(program.size)
    for tolerance, refine, equilibrate in _ATTEMPTS:
        kept, patterns.quick, tolerance = patterns.quick, None, max(tolerance, rough)
        solver = kept or piqp.SparseSolver()
        settings = solver.settings
        settings.eps_abs, settings.eps_duality_gap_abs = tolerance, tolerance * growth
        settings.eps_rel = settings.eps_duality_gap_rel = tolerance / 100
        settings.iterative_refinement_always_enabled = refine
        settings.preconditioner_iter = 10 * equilibrate
        settings.max_iter = 80
        (solver.update if kept else solver.setup)(**problem)
        status, info = solver.solve(), solver.result.info
        error = max(info.primal_res, info.dual_res, abs(info.duality_gap) / growth)
        solved = status == piqp.PIQP_SOLVED or error < 1e-8
        if solved or (not change.any() and info.primal_res < 1e-8):
            change = np.maximum(unit * solver.result.x, least)
        if solved:
            patterns.quick = None if refine else solver
            costs = equalities.data * solver.result.y[equalities.indices]
            multipliers = (
                np.bincount(patterns.equality_columns, costs, program.size) / unit / weight
            )
            return Step(change, least, multipliers, True)
        # Undoing earlier steps' tiny imbalances may be what cannot be done, so leave them be.
        problem |= {"b": 0 * rhs[equal], "h_l": np.clip(rhs[~equal], -_FAR, 0)}
    return Step(change, least, np.zeros(program.size), False)
