"""The exact engine: Newton's method on the true utility, each step a sparse QP solved by PIQP.

Every iterate is feasible. A step may shrink no utility's argument by more than a set factor, and
a line search makes sure that it gains. The search ends when the QP's marginal utilities agree with
the true ones at its solution: the QP's optimality conditions are then the program's.
"""

from __future__ import annotations

import numpy as np

from ..._clock import Clock
from ...errors import SolverError
from ...model.arrays import Floats, Indices
from ...scenarios.fans import children
from ..affordability import affordable_part
from ..program import Program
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
    patterns, value = Patterns(program), None
    for _ in range(_STEPS):
        clock.check()
        scaling = Scaling(program, x)
        step, least, _, is_optimal = newton_step(scaling, patterns)
        if is_optimal and _is_settled(scaling, step, least):
            return decide_negligible_nodes(program, x + step, scaling.negligible, clock), True
        if not step.any():
            break
        x, value = _line_search(program, x, step, program.value(x) if value is None else value)
    return x, False


def _is_settled(scaling: Scaling, step: Floats, least: Floats) -> bool:
    """Did the QP model marginal utility well, and did no safeguard hold it back?

    The QP takes f'(a + d) to be f'(a) + f''(a) d. Its error is judged against the value of money
    at the node that decides, which is the marginal utility of that node's consumption.
    """
    program, prices = scaling.program, {}
    for k, term in enumerate(program.terms):
        change, marginal = step[term.columns], scaling.marginals[k]
        if term.kind == "consumption":
            price = np.maximum(marginal / program.stages[term.stage].annuity, 1e-300)
            prices[term.stage + 1] = np.repeat(price, program.tree[term.stage].branches)
        else:
            price = prices[term.stage]
        log_slope = term.curve.log_slope(scaling.amounts[k] + change / term.divisor, term.nodes)
        error = np.exp(log_slope - scaling.log_slopes[k]) - (1 - scaling.curvatures[k] * change)
        is_off = marginal * np.abs(error) > _TOLERANCE * price
        # A root is never negligible, and its consumption comes first.
        if is_off.any() and (k == 0 or not scaling.negligible_columns[term.columns[is_off]].all()):
            return False
    guarded = (least > program.lower - scaling.x) & (least < -_TOLERANCE * scaling.scale)
    return not (guarded & (step < 0.9 * least) & ~scaling.negligible_columns).any()


def _line_search(program: Program, x: Floats, step: Floats, value: Floats) -> tuple[Floats, Floats]:
    """Each root takes the first of 1, ½, ¼, ... of its step that loses nothing beyond rounding.

    Returns the new point and its value.
    """
    length = np.ones(program.roots)
    for _ in range(30):
        moved = x + length[program.root_of] * step
        reached = program.value(moved)
        worse = reached < value - 1e-10
        if not worse.any():
            break
        length[worse] /= 2
    return moved, reached


def decide_negligible_nodes(
    program: Program, x: Floats, negligible: list[Floats], clock: Clock
) -> Floats:
    """Solve the nodes that were beneath notice again, each as a root of its own."""
    for stage in range(1, len(program.stages)):
        parent_negligible = np.repeat(negligible[stage - 1], program.tree[stage - 1].branches)
        nodes = np.flatnonzero(negligible[stage] & ~parent_negligible)
        if not len(nodes):
            continue
        _pay_out_in_full(program, x, stage, nodes)
        part = program.below(stage, nodes, program.arriving(x, stage)[nodes])
        part, start, affordable = affordable_part(part, clock)
        nodes = nodes[affordable]  # the others arrive with nothing to decide about
        if not len(nodes):
            continue
        better = solve_approximately(part, start, clock)
        program.at(x, stage)[nodes, program.decided] = part.at(better, 0)[:, part.decided]
        for later, fans in enumerate(part.tree, start=1):
            nodes = children(nodes, fans.branches)
            program.at(x, stage + later)[nodes] = part.at(better, later)
    _pay_out_in_full(program, x, len(program.stages), slice(None))
    return x


def _pay_out_in_full(program: Program, x: Floats, stage: int, nodes: Indices | slice) -> None:
    """Under a load S is only bounded from above, and a negligible S may be left short of that."""
    payout, premium = program.offers[stage]
    if payout is not None and premium is not None and payout != premium:
        here, survivor = program.at(x, stage), program.survivor(stage)
        least = here[nodes, survivor].copy()
        program.insure(x, stage, here[nodes, program.estate(stage)], nodes)
        here[nodes, survivor] = np.maximum(here[nodes, survivor], least)  # against rounding
