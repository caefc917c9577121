"""The main reason that the closed form and the SLP differ, quickly enough for every redraw.

As in `gap`, the largest of linearisation, tree and model wins. The model's features are taken away
one after another, and its reason is the one whose removal narrows the gap most. What is left at the
end comes from deciding yearly instead of continuously.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._clock import Cancel
from ..errors import PlanError, SolverError
from ..model.arrays import Floats
from ..plan import Plan
from ..solver.solution import Solution
from ..solver.solve import solve
from .answers import closed_form_figures, figures

UNBOUNDED = dict.fromkeys(("min_weight", "max_weight", "cash.min_weight", "cash.max_weight"))
_SEGMENTS = "the SLP replaces utility with straight segments"
_TREE = "the tree's few outcomes are not the true distribution"
_AGREEMENT = 5e-4


def _removals(plan: Plan) -> Iterator[tuple[str, dict[str, Any]]]:
    method = plan.method
    if method.engine != "exact" and method.breakpoint_method != "adaptive":
        yield _SEGMENTS, {"engine": "exact"}
    yield _TREE, {"method": "cubature", "branching": None, "fans": None}
    yield "the closed form ignores transaction costs", {"transaction_cost": 0}
    if method.tail == "annual":
        yield "the weight bounds bind differently in the closed form", UNBOUNDED
    else:
        yield "the closed form ignores the weight bounds", UNBOUNDED
    yield (
        "the closed form borrows against, and insures, future income",
        {"income.amount": 0, "cash_flows": [], "wealth": max(plan.wealth, 1.0)},
    )
    yield "the closed form only approximates the tax", {"capital_gains_tax": 0}
    yield (
        "the SLP decides only once in each long interval",
        {"intervals": [1] * len(plan.tree.intervals)},
    )
    mortality = {
        "richard": "the closed form can buy annuities and the SLP cannot",
        "paper": "the printed closed form prices mortality differently",
    }
    if method.tail in mortality:
        yield mortality[method.tail], {"mortality": "none"}


def _gap(solution: Solution) -> Floats:
    """Consumption's relative gap and each weight's, halved because every shift shows twice."""
    closed, solved = closed_form_figures(solution.plan), figures(solution)
    weights = np.nan_to_num(solved[1:] - closed[1:], nan=1.0)
    return np.append(solved[0] / closed[0] - 1, weights / 2)


def main_reason(solution: Solution, cancel: Cancel | None = None) -> str | None:
    """A clause to follow "because", or None where the two agree."""
    left = _gap(solution)
    if np.abs(left).sum() < _AGREEMENT:
        return None
    parts: dict[str, float] = {}
    effects: dict[str, float] = {}
    plan = solution.plan.replace(engine="exact")
    for reason, changes in _removals(solution.plan):
        simpler = plan.replace(changes)
        if simpler == plan and "engine" not in changes:
            continue
        try:
            remaining = _gap(solve(simpler, cancel=cancel))
        except (PlanError, SolverError):  # the plan needs this feature to be solvable at all
            continue
        if reason in (_SEGMENTS, _TREE):
            parts[reason] = np.abs(left - remaining).sum()
        else:
            effects[reason] = np.abs(left).sum() - np.abs(remaining).sum()
        plan, left = simpler, remaining
    continuous = "the closed form acts continuously and the SLP once a year"
    effects[_TREE if plan.method.tail == "annual" else continuous] = np.abs(left).sum()
    if parts and max(parts.values()) > sum(effects.values()):
        return max(parts, key=parts.__getitem__)
    return max(effects, key=effects.__getitem__)
