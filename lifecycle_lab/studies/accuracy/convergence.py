"""How the answer settles as the breakpoints or the tree grow finer."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ..._clock import Cancel
from ...model.arrays import Floats
from ...optimum.fine_tree import on_fine_tree
from ...plan import Plan
from ...solver.solution import Solution
from ...solver.solve import solve
from ..answers import figures, study_frame
from ..costs.welfare import loss
from ..running import Options, run_cases
from ..sweeps import TREES, over_trees


def _errors(solved: list[Floats], truth: Floats) -> dict[str, Any]:
    """Root mean squares of consumption's relative error and of the largest error in a weight."""
    if not solved:
        return {"consumption_error": [np.nan], "weight_error": np.nan}
    misses = np.array(solved) - truth
    return {
        "consumption_error": [np.sqrt(np.mean((misses[:, 0] / truth[0]) ** 2))],
        "weight_error": np.sqrt(np.mean(np.abs(misses[:, 1:]).max(axis=1) ** 2)),
    }


def _linearised(
    case: tuple[Plan, Solution, str, int], cancel: Cancel | None
) -> tuple[Floats, float]:
    plan, exact, method, count = case
    solution = solve(plan.replace(breakpoint_method=method, breakpoints=count), cancel=cancel)
    return figures(solution), max(1e4 * loss(solution, exact), 0.0)


def breakpoint_convergence(
    plan: Plan,
    methods: Iterable[str] = ("curvature", "midpoint", "area", "uniform", "adaptive"),
    counts: Iterable[int] = (5, 10, 20, 40, 80, 160),
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Each linearisation against the exact engine on the same tree.

    Columns: method, breakpoints, consumption_error (relative), weight_error (the largest, as a
    fraction), loss_bp, error. The adaptive method does not depend on the count.
    """
    exact = solve(plan.replace(engine="exact"), cancel=options.get("cancel"))
    linear = plan.replace(engine="cbc") if plan.method.engine in ("exact", "textbook") else plan
    cases = list(itertools.product(methods, counts))
    outcomes = run_cases(_linearised, [(linear, exact, *case) for case in cases], **options)
    parts = []
    for (method, count), outcome in zip(cases, outcomes, strict=True):
        solved, lost, error = (
            ([], np.nan, outcome) if isinstance(outcome, str) else ([outcome[0]], outcome[1], "")
        )
        errors = _errors(solved, figures(exact))
        parts.append(
            {"method": method, "breakpoints": count, **errors, "loss_bp": lost, "error": error}
        )
    return study_frame("breakpoint_convergence", parts)


def tree_convergence(
    plan: Plan,
    methods: Iterable[str] = ("cubature", "moment-matching", "monte-carlo"),
    branches: Iterable[int] = (6, 9, 12, 16),
    *,
    trees: int = 10,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The exact engine on each kind and size of tree, against a fine tree.

    Every stage has `branches` outcomes, and random methods are drawn `trees` times. Columns:
    method, branches, consumption_error, weight_error, trees, failed, error.
    """
    truth = figures(solve(on_fine_tree(plan), cancel=options.get("cancel")))
    exact, stages = plan.replace(engine="exact"), len(plan.tree.intervals)
    cases = list(itertools.product(methods, branches))
    changes = [(exact, {"method": method, "branching": [size] * stages}) for method, size in cases]
    parts = []
    repeated = over_trees(changes, TREES.read(trees, "trees"), options)
    for (method, size), outcomes in zip(cases, repeated, strict=True):
        solved = [outcome for outcome in outcomes if not isinstance(outcome, str)]
        counts = {"trees": len(solved), "failed": len(outcomes) - len(solved)}
        error = next((outcome for outcome in outcomes if isinstance(outcome, str)), "")
        parts.append(
            {"method": method, "branches": size, **_errors(solved, truth), **counts, "error": error}
        )
    return study_frame("tree_convergence", parts)
