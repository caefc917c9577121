"""The answer as inputs vary, and as the tree is drawn again."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from .._clock import Cancel
from ..dynamic.trading import fits_a_grid
from ..errors import PlanError
from ..model.arrays import Floats
from ..optimum.answer import whole_life
from ..plan import Plan, expect_plan
from ..plan.fields import Flag, Number, as_list
from ..scenarios.tree import METHODS
from ..solver.solve import solve
from .answers import (
    CLOSED_FORM,
    OPTIMUM,
    SLP,
    closed_form_figures,
    figures,
    is_insured,
    quantities,
    study_frame,
    summary,
)
from .explain.reasons import quick_optimum
from .running import MAX_CASES, Options, attempt, run_cases

Inputs = Mapping[str, Iterable[Any]]
Case = tuple[Plan, dict[str, Any]]  # a plan, and the changes to make to it
TREES = Number("Trees", "How many random trees to solve.", 1, 100_000, whole=True)
_WITH_OPTIMUM = Flag("Optimum", "Solve the whole life for each setting too.")


def _answer(case: Case, cancel: Cancel | None, source: str, insured: bool) -> Floats:
    plan = case[0].replace(case[1])
    if source == CLOSED_FORM:
        return closed_form_figures(plan, insured)
    if source == SLP:
        return figures(solve(plan, cancel=cancel), insured=insured)
    if insured:
        return figures(whole_life(plan, cancel=cancel, progress=False), insured=True)
    return figures(quick_optimum(plan, cancel))


def _answers(
    setting: dict[str, Any], cancel: Cancel | None, plans: dict[str, Plan], insured: bool
) -> list[Floats | str]:
    """In one process, so that the optimum and a whole-life tail share one solve of the life."""
    return [
        attempt(partial(_answer, source=source, insured=insured), (plan, setting), cancel)
        for source, plan in plans.items()
    ]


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


def _any_insured(plan: Plan, inputs: Inputs) -> bool:
    """Every setting has the same rows, so insurance has rows if any setting may offer it."""
    return is_insured(plan) or any(path in ("offered", "insurance.offered") for path in inputs)


def _any_approximate(plan: Plan, settings: list[dict[str, Any]]) -> bool:
    for setting in settings:
        with contextlib.suppress(PlanError):  # that case reports it
            if not fits_a_grid(plan.replace(setting)):
                return True
    return False


def _cell(value: Any) -> Any:
    """An input's value as a frame's cell. Intervals read "5-5-5", a profile "25: 1, 50: 1.6"."""
    if isinstance(value, Mapping) and all(isinstance(key, int) for key in value):
        value = list(value.items())
    if isinstance(value, list | tuple | np.ndarray):
        if all(_is_age_and_level(item) for item in value):
            return ", ".join(f"{age}: {level}" for age, level in value)
        return "-".join(map(str, value))
    return value if np.isscalar(value) or value is None else str(getattr(value, "name", value))


def _is_age_and_level(item: Any) -> bool:
    is_pair = isinstance(item, list | tuple | np.ndarray) and len(item) == 2
    return is_pair and isinstance(item[0], int | float | np.number) and bool(item[0] > 1)


def _cells(setting: dict[str, Any]) -> dict[str, Any]:
    return {path: _cell(value) for path, value in setting.items()}


def sweep(
    plan: Plan, inputs: Inputs, *, optimum: bool = False, **options: Unpack[Options]
) -> pd.DataFrame:
    """The closed form and the SLP over one or two inputs: `sweep(plan, {"age": [30, 50, 70]})`.

    `optimum=True` adds the whole-life optimum as a third source. Columns: the inputs, source,
    quantity, asset, value, and error for a case that failed. `attrs["is_approximate"]` says
    whether any of the optimum's rows is only an approximation: see `WholeLife.is_approximate`.

    >>> frame = sweep(Plan(), {"wealth": [100, 200]}, progress=False)
    >>> frame.query("source == 'SLP' and quantity == 'consumption'")["value"].round(2).tolist()
    [5.32, 10.64]
    """
    expect_plan(plan)
    if not isinstance(inputs, Mapping) or len(inputs) not in (1, 2):
        raise PlanError(
            'inputs must name one or two inputs, as in {"age": [30, 50, 70]}.', "inputs"
        )
    sources = [CLOSED_FORM, SLP]
    if _WITH_OPTIMUM.read(optimum, "optimum"):
        sources.append(OPTIMUM)
    return swept(dict.fromkeys(sources, plan), inputs, options)


def swept(plans: dict[str, Plan], inputs: Inputs, options: Options) -> pd.DataFrame:
    """`sweep` for any sources, each with the plan that it solves."""
    *_, plan = plans.values()
    settings, insured = _grid(plan, inputs), _any_insured(plan, inputs)
    work = partial(_answers, plans=plans, insured=insured)
    solved = run_cases(work, settings, **options)
    labels, parts = quantities(plan, insured=insured), []
    for setting, outcomes in zip(settings, solved, strict=True):
        for number, source in enumerate(plans):
            outcome = outcomes if isinstance(outcomes, str) else outcomes[number]
            value, error = (np.nan, outcome) if isinstance(outcome, str) else (outcome, "")
            block = {"source": source, **labels, "value": value, "error": error}
            parts.append(_cells(setting) | block)
    rough = OPTIMUM in plans and _any_approximate(plan, settings)
    return study_frame("sweep", parts, inputs=list(inputs), is_approximate=rough)


def over_trees(
    cases: list[Case], trees: int, options: Options, insured: bool = False
) -> list[list[Floats | str]]:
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
    outcomes = iter(run_cases(partial(_answer, source=SLP, insured=insured), repeated, **options))
    return [list(itertools.islice(outcomes, count)) for count in counts]


def sampling(
    plan: Plan,
    inputs: Inputs | None = None,
    *,
    trees: int = 100,
    optimum: bool = False,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Means and standard errors over repeated trees, the same trees for every setting of `inputs`.

    A plan whose trees are not random is sampled by the paper's moment matching. Columns: the
    inputs, quantity, asset, mean, standard_error, standard_deviation, trees, failed, error,
    closed_form, and optimum if it is asked for. The last two are NaN where they have no answer.
    """
    expect_plan(plan)
    trees, optimum = TREES.read(trees, "trees"), _WITH_OPTIMUM.read(optimum, "optimum")
    if not METHODS[plan.tree.method].random:
        plan = plan.replace(method="moment-matching", fans=None)
    settings, insured = _grid(plan, inputs or {}, trees), _any_insured(plan, inputs or {})
    cases = [(plan, setting) for setting in settings]
    solved = over_trees(cases, trees, options, insured)
    formula = partial(_answer, source=CLOSED_FORM, insured=insured)
    beside = {"closed_form": [attempt(formula, case) for case in cases]}
    if optimum:
        best = partial(_answer, source=OPTIMUM, insured=insured)
        beside["optimum"] = run_cases(best, cases, **options)
    parts = []
    for number, setting in enumerate(settings):
        part = _cells(setting) | summary(plan, solved[number], insured)
        for column, outcomes in beside.items():
            part[column] = np.nan if isinstance(outcomes[number], str) else outcomes[number]
        parts.append(part)
    rough = optimum and _any_approximate(plan, settings)
    return study_frame("sampling", parts, inputs=list(inputs or {}), is_approximate=rough)
