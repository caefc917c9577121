"""The exact engine: Newton's method on the true utility, each step a sparse QP solved by PIQP.

Every iterate is feasible. A step may shrink no utility's argument by more than a set factor, and
a line search makes sure that it gains. The search ends when the QP's marginal utilities agree with
the true ones at its solution: the QP's optimality conditions are then the program's.
"""

from __future__ import annotations

import numpy as np

from ..._clock import Clock
from ...errors import SolverError
from ...model.arrays import Floats
from ..affordability import affordable_part
from ..program import Program, children
from ..scaling import Scaling
from .newton import Patterns, newton_step

_TOLERANCE = 1e-7  # on marginal utility, relative to the value of money at the node
_STEPS = 200


def solve(program: Program, start: Floats, clock: Clock) -> Floats:
    """The optimum, from a feasible start."""
    x, converged = _iterate(program, start, clock)
    if not converged:
        raise SolverError(
            "The exact engine did not converge on this plan. Try a less extreme risk aversion or "
            "market, or shorter intervals."
        )
    return x


def solve_approximately(program: Program, start: Floats, clock: Clock) -> Floats:
    """The optimum or, failing that, the best feasible point on the way: a guess, not an answer."""
    return _iterate(program, start, clock)[0]


def _iterate(program: Program, x: Floats, clock: Clock) -> tuple[Floats, bool]:
    patterns = Patterns(program)
    for _ in range(_STEPS):
        clock.check()
        scaling = Scaling(program, x)
        step, least, _, is_optimal = newton_step(scaling, patterns)
        settled = _is_settled(scaling, step, least)
        if is_optimal and settled.all():
            return decide_negligible_nodes(program, x + step, scaling.negligible, clock), True
        if not step.any():
            break
        x = x + _step_length(program, x, step)[program.root_of] * step
    return x, False


def _is_settled(scaling: Scaling, step: Floats, least: Floats) -> Floats:
    """For each root: did the QP model marginal utility well, and did no safeguard hold it back?"""
    program, gap, price = scaling.program, np.zeros(scaling.program.size), []
    for term, marginal in zip(program.terms, scaling.marginals, strict=True):
        change = step[term.columns] / (scaling.x[term.columns] + term.shift)
        true = np.exp(-scaling.gamma * np.log1p(change))
        gap[term.columns] += marginal * np.abs(true - (1 - scaling.gamma * change))
        if term.kind == "consumption":
            price.append(np.maximum(marginal / program.stages[term.stage].annuity, 1e-300))
    guarded = (least > program.lower - scaling.x) & (least < -_TOLERANCE * scaling.scale)
    open_ = (gap > _TOLERANCE * program.by_owner(price)) | (guarded & (step < 0.9 * least))
    return (
        np.bincount(program.root_of, open_ & ~program.by_owner(scaling.negligible), program.roots)
        == 0
    )


def _step_length(program: Program, x: Floats, step: Floats) -> Floats:
    """For each root, the first of 1, ½, ¼, ... that loses nothing beyond rounding."""
    now, length = program.value(x), np.ones(program.roots)
    for _ in range(30):
        worse = program.value(x + length[program.root_of] * step) < now - 1e-10
        if not worse.any():
            break
        length[worse] /= 2
    return length


def decide_negligible_nodes(
    program: Program, x: Floats, negligible: list[Floats], clock: Clock
) -> Floats:
    """Solve the nodes that were beneath notice again, each as a root of its own."""
    for stage in range(1, len(program.stages)):
        parent_negligible = np.repeat(negligible[stage - 1], program.tree[stage - 1].branches)
        nodes = np.flatnonzero(negligible[stage] & ~parent_negligible)
        if not len(nodes):
            continue
        part = program.below(stage, nodes, program.arriving(x, stage)[nodes])
        part, start, affordable = affordable_part(part, clock)
        nodes = nodes[affordable]  # the others arrive with nothing to decide about
        if not len(nodes):
            continue
        better = solve_approximately(part, start, clock)
        for later in range(len(part.nodes)):
            program.at(x, stage + later)[nodes] = part.at(better, later)
            if later < len(part.tree):
                nodes = children(nodes, part.tree[later].branches)
    return x
