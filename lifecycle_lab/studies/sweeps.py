"""The answer as inputs vary, and as the tree is drawn again."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd

from .._clock import Cancel
from ..errors import PlanError
from ..model.arrays import Floats
from ..plan import Plan
from ..plan.fields import Number, as_list
from ..scenarios.tree import METHODS
from .answers import (
    CLOSED_FORM,
    SLP,
    closed_form_figures,
    quantities,
    solved_figures,
    study_frame,
    summary,
)
from .running import MAX_CASES, Options, attempt, run_cases

Inputs = Mapping[str, Iterable[Any]]
Case = tuple[Plan, dict[str, Any]]
TREES = Number("Trees", "How many random trees to solve.", 1, 100_000, whole=True)


def solved_case(case: Case, cancel: Cancel | None) -> Floats:
    return solved_figures(case[0].replace(case[1]), cancel)


def _closed_case(case: Case, cancel: Cancel | None) -> Floats:
    return closed_form_figures(case[0].replace(case[1]))


def _grid(plan: Plan, inputs: Inputs, repeats: int = 1) -> list[dict[str, Any]]:
    axes = {}
    for path, values in inputs.items():
        plan.get(path)  # a misspelt name is the caller's mistake, not a failed case
        axes[path] = as_list(values, path, "a list of values to try", MAX_CASES)
        if not axes[path]:
            raise PlanError(f"{path} has no values: give at least one to try.", path)
    if (count := repeats * math.prod(map(len, axes.values()))) > MAX_CASES:
        raise PlanError(f"The study has {count:,} cases. Use at most {MAX_CASES:,}.")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def _cells(setting: dict[str, Any]) -> dict[str, Any]:
    """A setting as a frame's cells: a list such as the intervals becomes "5-5-5"."""

    def cell(value: Any) -> Any:
        if isinstance(value, list | tuple | np.ndarray):
            return "-".join(map(str, value))
        return value if np.isscalar(value) or value is None else str(getattr(value, "name", value))

    return {path: cell(value) for path, value in setting.items()}


def sweep(plan: Plan, inputs: Inputs, **options: Unpack[Options]) -> pd.DataFrame:
    """The closed form and the SLP over one or two inputs: `sweep(plan, {"age": [30, 50, 70]})`.

    Columns: the inputs, source, quantity, asset, value, and error for a case that failed.
    """
    if not isinstance(inputs, Mapping) or len(inputs) not in (1, 2):
        raise PlanError(
            'inputs must name one or two inputs, as in {"age": [30, 50, 70]}.', "inputs"
        )
    settings = _grid(plan, inputs)
    solved = run_cases(solved_case, [(plan, setting) for setting in settings], **options)
    parts = []
    for setting, slp in zip(settings, solved, strict=True):
        for source, outcome in ((CLOSED_FORM, attempt(_closed_case, (plan, setting))), (SLP, slp)):
            value, error = (np.nan, outcome) if isinstance(outcome, str) else (outcome, "")
            block = {"source": source, **quantities(plan), "value": value, "error": error}
            parts.append(_cells(setting) | block)
    return study_frame("sweep", parts, inputs=list(inputs))


def over_trees(cases: list[Case], trees: int, options: Options) -> list[list[Floats | str]]:
    """Each case on `trees` random trees. Seeds count up from the plan's, alike for all."""
    counts = [
        trees
        if METHODS.get(changes.get("method", plan.tree.method), METHODS["given"]).random
        else 1
        for plan, changes in cases
    ]
    repeated = [
        (plan, {**changes, "seed": changes.get("seed", plan.tree.seed) + number})
        for (plan, changes), count in zip(cases, counts, strict=True)
        for number in range(count)
    ]
    outcomes = iter(run_cases(solved_case, repeated, **options))
    return [list(itertools.islice(outcomes, count)) for count in counts]


def sampling(
    plan: Plan, inputs: Inputs | None = None, *, trees: int = 100, **options: Unpack[Options]
) -> pd.DataFrame:
    """Means and standard errors over repeated trees, the same trees for every setting of `inputs`.

    A plan whose trees are not random is sampled by the paper's moment matching. Columns: the
    inputs, quantity, asset, mean, standard_error, standard_deviation, trees, failed, error,
    closed_form.
    """
    trees = TREES.read(trees, "trees")
    if not METHODS[plan.tree.method].random:
        plan = plan.replace(method="moment-matching", fans=None)
    settings = _grid(plan, inputs or {}, trees)
    parts = []
    solved = over_trees([(plan, setting) for setting in settings], trees, options)
    for setting, outcomes in zip(settings, solved, strict=True):
        closed = attempt(_closed_case, (plan, setting))
        closed_form = {"closed_form": np.nan if isinstance(closed, str) else closed}
        parts.append(_cells(setting) | summary(plan, outcomes) | closed_form)
    return study_frame("sampling", parts, inputs=list(inputs or {}))
