"""The paper's breakpoints: one set for each stage and kind of utility, and its range (2.5)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..._ties import first_reaching, largest
from ...model.arrays import Floats
from ...plan import Plan
from .. import initial_guess
from ..program import Program, Term
from .breakpoints import PLACEMENTS

_NEGLIGIBLE = 1e-3  # the probability that may lie beyond either end of a range
_MARGIN = 1.1
_SPAN = 1e4  # the largest ratio of a range's ends
_WIDENINGS = 6

Range = tuple[float, float]
OUTSIDE = (
    "The solution lies outside the breakpoints' range even after widening it. "
    "Use more breakpoints, or the adaptive method."
)


def placement(plan: Plan) -> str:
    """The method that places the breakpoints. The textbook engine has no adaptive ones."""
    method = plan.method.breakpoint_method
    return "curvature" if method == "adaptive" and plan.method.engine == "textbook" else method


def has_coarse_breakpoints(plan: Plan) -> bool:
    """Adaptive breakpoints give the exact engine's answer; the paper's methods need not."""
    return plan.method.engine != "exact" and placement(plan) != "adaptive"


def searched(program: Program, fallback: Floats) -> list[Range]:
    """Each term's range under the best simple rule, or at `fallback` if no rule is feasible."""
    found = initial_guess.search(program)
    extents = (_extent(term, fallback if found is None else found) for term in program.terms)
    return [(max(low / _MARGIN, high * _MARGIN / _SPAN), high * _MARGIN) for low, high in extents]


def solve_within(
    program: Program,
    ranges: list[Range],
    solve_on: Callable[[list[Floats]], Floats],
    warnings: list[str],
) -> tuple[Floats, list[Floats]]:
    """The LP's optimum and each term's breakpoints, once the ranges are wide enough to hold it."""
    for _ in range(_WIDENINGS):
        breakpoints = [
            _place(program, term, *ends) for term, ends in zip(program.terms, ranges, strict=True)
        ]
        x = solve_on(breakpoints)
        wider = widened(program, ranges, x, most=4)
        if wider == ranges:
            break
        ranges = wider
    else:
        warnings.append(OUTSIDE)
    return x, breakpoints


def widened(program: Program, ranges: list[Range], x: Floats, most: float = np.inf) -> list[Range]:
    """Outside the range an LP sees no curvature and overshoots, so `most` caps a move."""
    result = []
    for term, (low, high) in zip(program.terms, ranges, strict=True):
        least, greatest = _extent(term, x)
        if greatest > high:
            high = min(greatest * _MARGIN, high * most)
        if least < low:
            low = min(low, max(least / _MARGIN, low / most, high / _SPAN))
        result.append((low, high))
    return result


def _extent(term: Term, x: Floats) -> Range:
    amounts = term.amounts(x)
    order = amounts.argsort()
    ends = first_reaching(term.probabilities[order], [_NEGLIGIBLE, 1 - _NEGLIGIBLE])
    return float(amounts[order[ends[0]]]), float(amounts[order[ends[1]]])


def _place(program: Program, term: Term, low: float, high: float) -> Floats:
    """Breakpoints from `low` to `high`, in the term's amount.

    The methods know only U. A curve is U of an equivalent amount, which is nearly linear in the
    term's own. So the points are placed between the equivalents of the two ends, at the likeliest
    node, and mapped back linearly. Curvature depends on units, so total wealth becomes 100.
    """
    plan, likeliest = program.plan, np.array([largest(term.probabilities)])
    ends, cutback = np.array([[low, high]]), term.cutback
    in_utility = (
        cutback.consumption(ends) if cutback.exists else term.curve.equivalent(ends, likeliest)
    )
    first, last = in_utility[0]
    if not last > first * (1 + 1e-3):  # U is straight over so short a stretch
        return np.linspace(low, high, plan.method.breakpoints)
    unit = program.total_wealth / 100
    points = unit * PLACEMENTS[placement(plan)](
        first / unit, last / unit, plan.method.breakpoints, plan.investor.risk_aversion
    )
    if not cutback.exists:
        return low + (points - first) * (high - low) / (last - first)
    if first < cutback.level < last and len(points) > 2:  # the nearest one moves to the kink
        points[1 + largest(-np.abs(points[1:-1] - cutback.level))] = cutback.level
    return cutback.spending(points)
