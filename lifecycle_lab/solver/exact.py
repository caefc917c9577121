"""The exact engine: Newton's method on the true utility, each step a sparse QP solved by PIQP.

Every iterate is feasible. A step may shrink no utility's argument by more than a set factor, and
a line search makes sure that it gains. The search ends when the QP's marginal utilities agree with
the true ones at its solution: the QP's optimality conditions are then the program's.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .._clock import Clock
from ..errors import SolverError
from ..model.arrays import Floats
from .affordability import feasible_start
from .local import Local
from .program import Program, children

_TOLERANCE = 1e-7  # on marginal utility, relative to the value of money at the node
_STEPS = 200
_FLOOR = 1e-8  # of a node's money: an amount this small counts as nothing and falls no further
_OBJECTIVE = 100.0


class Stalled(SolverError):
    """Newton's method did not converge. `best` is the best feasible point that it reached."""

    best: Floats


def solve(program: Program, start: Floats, clock: Clock) -> Floats:
    """The optimum, from a feasible start."""
    x = start
    for _ in range(_STEPS):
        clock.check()
        local = Local(program, x)
        least = _largest_falls(local)
        step = _newton_step(local, least)
        if step is None:
            break
        settled = _is_settled(local, step, least)
        if settled.all():
            return decide_faint_nodes(program, x + step, local.faint, clock)
        x = x + np.where(settled, 1.0, _step_length(program, x, step))[program.root_of] * step
    stalled = Stalled(
        "The exact engine did not converge on this plan. Try a less extreme risk aversion or "
        "market, or shorter intervals."
    )
    stalled.best = x
    raise stalled


def _largest_falls(local: Local) -> Floats:
    """The least step of each column: its bound, or what raises marginal utility twentyfold."""
    least = local.program.lower - local.x
    shrink = 1 - max(np.exp(-3 / local.gamma), 0.02)
    for term in local.program.terms:
        amount = local.x[term.columns] + term.shift
        room = np.clip(amount - _FLOOR * local.scale[term.columns], 0, shrink * amount)
        least[term.columns] = np.maximum(least[term.columns], -room)
    return least


def _newton_step(local: Local, least: Floats) -> Floats | None:
    import piqp

    program, x, unit = local.program, local.x, local.scale
    gradient, curvature = np.zeros(program.size), np.zeros(program.size)
    for term, marginal in zip(program.terms, local.marginals, strict=True):
        gradient[term.columns] += marginal
        curvature[term.columns] += local.gamma * marginal / (x[term.columns] + term.shift)
    matrix, rhs, equal = local.constraints(x, unit)
    problem = {
        "P": sparse.diags(_OBJECTIVE * curvature * unit**2, format="csc"),
        "c": -_OBJECTIVE * gradient * unit,
        "A": matrix[equal].tocsc(),
        "b": rhs[equal],
        "G": matrix[~equal].tocsc(),
        "h_l": rhs[~equal],
        "x_l": least / unit,
    }
    for careful in (False, True):
        solver = piqp.SparseSolver()
        settings = solver.settings
        settings.eps_abs = settings.eps_duality_gap_abs = 1e-8 if careful else 1e-10
        settings.eps_rel = settings.eps_duality_gap_rel = 1e-10 if careful else 1e-12
        settings.iterative_refinement_always_enabled = careful
        settings.preconditioner_iter = 10 if careful else 0
        settings.max_iter = 200 if careful else 60
        solver.setup(**problem)
        if solver.solve() == piqp.PIQP_SOLVED:
            return np.maximum(unit * solver.result.x, least)
    return None


def _is_settled(local: Local, step: Floats, least: Floats) -> Floats:
    """For each root: did the QP model marginal utility well, and did no safeguard hold it back?"""
    program, gap, price = local.program, np.zeros(local.program.size), []
    for term, marginal in zip(program.terms, local.marginals, strict=True):
        change = step[term.columns] / (local.x[term.columns] + term.shift)
        true = np.exp(-local.gamma * np.log1p(change))
        gap[term.columns] += marginal * np.abs(true - (1 - local.gamma * change))
        if term.kind == "consumption":
            price.append(np.maximum(marginal / program.stages[term.stage].annuity, 1e-300))
    guarded = (least > program.lower - local.x) & (least < -_TOLERANCE * local.scale)
    open_ = (gap > _TOLERANCE * program.by_owner(price)) | (guarded & (step < 0.9 * least))
    return np.bincount(program.root_of, open_ & ~program.by_owner(local.faint), program.roots) == 0


def _step_length(program: Program, x: Floats, step: Floats) -> Floats:
    """For each root, the first of 1, ½, ¼, ... that loses nothing beyond rounding."""
    now, length = program.value(x), np.ones(program.roots)
    for _ in range(30):
        worse = program.value(x + length[program.root_of] * step) < now - 1e-10
        if not worse.any():
            break
        length[worse] /= 2
    return length


def decide_faint_nodes(program: Program, x: Floats, faint: list[Floats], clock: Clock) -> Floats:
    """Solve the nodes that were beneath notice again, each as a root of its own."""
    for stage in range(1, len(program.stages)):
        parent_faint = np.repeat(faint[stage - 1], program.tree[stage - 1].branches)
        nodes = np.flatnonzero(faint[stage] & ~parent_faint)
        if not len(nodes):
            continue
        holdings = program.arriving(x, stage)
        start, affordable = feasible_start(program.below(stage, nodes, holdings[nodes]), clock)
        start = start[affordable[program.below(stage, nodes, holdings[nodes]).root_of]]
        nodes = nodes[affordable]  # the others arrive with nothing to decide about
        if not len(nodes):
            continue
        part = program.below(stage, nodes, holdings[nodes])
        better = solve(part, start, clock)
        for later in range(len(part.nodes)):
            program.at(x, stage + later)[nodes] = part.at(better, later)
            if later < len(part.tree):
                nodes = children(nodes, part.tree[later].branches)
    return x
