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
from ..program import Program
from ..scaling import Scaling
from .negligible import decide_again
from .newton import Patterns, newton_step

_TOLERANCE = 1e-7  # on marginal utility, relative to the value of money at the node
_STEPS = 200


def solve(program: Program, start: Floats, clock: Clock, tolerance: float = _TOLERANCE) -> Floats:
    """The optimum, from a feasible start."""
    x, converged = _iterate(program, start, clock, tolerance)
    if not converged:
        raise SolverError(
            "The exact engine did not converge on this plan. Try a less extreme risk aversion or "
            "market, or shorter intervals."
        )
    return x


def solve_approximately(program: Program, start: Floats, clock: Clock) -> Floats:
    """The optimum or, failing that, the best feasible point on the way: a guess, not an answer."""
    return _iterate(program, start, clock, _TOLERANCE, patience=3)[0]


def _iterate(
    program: Program, x: Floats, clock: Clock, tolerance: float, patience: int = _STEPS
) -> tuple[Floats, bool]:
    """It gives up after `patience` steps in a row whose QP is unsolved and that gain nothing."""
    patterns, value, idle = Patterns(program), None, 0
    for _ in range(_STEPS):
        clock.check()
        scaling = Scaling(program, x)
        step, least, _, is_optimal = newton_step(scaling, patterns, tolerance / 1000)
        if is_optimal and _is_settled(scaling, step, least, tolerance):
            return decide_negligible_nodes(scaling, x + step, clock), True
        if not step.any():
            break
        before = program.value(x) if value is None else value
        x, value = _line_search(program, x, step, before)
        idle = 0 if is_optimal or (value - before).max() > tolerance else idle + 1
        if idle == patience:
            break
    return x, False


def _is_settled(scaling: Scaling, step: Floats, least: Floats, tolerance: float) -> bool:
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
        fall = scaling.curvatures[k] * change
        error = np.exp(log_slope - scaling.log_slopes[k]) - (1 - fall)
        is_off = marginal * np.abs(error) > tolerance * price
        if not is_off.any():
            continue
        if k == 0:  # a root's own consumption always counts
            return False
        # A very unlikely bequest can sit so near 0 that it acts as a bound, and jitters there.
        is_pinned = (np.abs(change) < _TOLERANCE * scaling.scale[term.columns]) & (abs(fall) < 0.5)
        if (is_off & ~is_pinned & ~scaling.of_negligible_nodes[term.columns]).any():
            return False
    guarded = (least > program.lower - scaling.x) & (least < -_TOLERANCE * scaling.scale)
    return not (guarded & (step < 0.9 * least) & ~scaling.of_negligible_nodes).any()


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


def decide_negligible_nodes(scaling: Scaling, x: Floats, clock: Clock) -> Floats:
    return decide_again(scaling, x, solve_approximately, clock)
