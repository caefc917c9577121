"""The answer as one input varies."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._display import money
from ...errors import PlanError
from ...plan import MORTALITY_CHOICES, SHORTHANDS, Plan, describe
from ...plan.fields import Choice, Flag, Number
from ...plan.paths import flatten
from ...studies import sampling, sweep
from ...studies.answers import CLOSED_FORM
from .. import limits
from ..charts import sweeps as charts
from ..controls import slider_range
from ..draft import kind_of
from ..elements import Element, bold, lead, note, row, warning
from ..typed import in_words
from .changes import input_name
from .view import Scene, Setting, Values, View

_FIRST = "investor.risk_aversion"
_POINTS, _TREES = 9, 10
_FAR_OFF = 10
_UNSWEPT = ("name", "fans", "profile", "time_limit")
_SAMPLE = Flag("Sampling error", "")


def _inputs(plan: Plan) -> dict[str, str]:
    paths = [*flatten(plan), *SHORTHANDS]
    return {path: input_name(path) for path in paths if path.rpartition(".")[2] not in _UNSWEPT}


def _usual_ends(plan: Plan, path: str, kind: Number) -> tuple[float, float]:
    now, last_year = plan.get(path), 100 - plan.investor.age
    if path.endswith("].year"):
        return 0, min(max(8, 2 * now), last_year)
    if kind.unit == "money":
        size = 2 * now or (abs(plan.wealth) or 100) / (5 if path == "income.amount" else 1)
        least = size / 10 if path in ("wealth", "cash.holding") else 0
        return min(least, size), min(max(least, size), kind.high)
    special = {
        "investor.risk_aversion": (1, 9),
        "tree.seed": (0, 8),
        "income.retirement_age": (55, 75),
        "investor.age": (20, 100),
    }
    return special.get(path) or (slider_range(kind) or (0, 1))[:2]


def _settings(plan: Plan, entries: Values) -> dict[str, Setting]:
    inputs = _inputs(plan)
    path = entries["input"] if entries.get("input") in inputs else _FIRST
    settings = {"input": Setting(Choice("Vary", "", inputs), _FIRST)}
    if isinstance(kind := kind_of(path), Number):
        for end, value in zip(("from", "to"), _usual_ends(plan, path, kind), strict=True):
            typed_only = replace(kind, label=end.capitalize(), help="", optional=False)
            settings[f"{end} {path}"] = Setting(typed_only, value)
    return settings | {"sample": Setting(_SAMPLE, False)}


def _values(plan: Plan, path: str, values: Values) -> list[Any]:
    kind, stages = kind_of(path), len(plan.tree.intervals)
    if isinstance(kind, Number):
        points = np.linspace(values[f"from {path}"], values[f"to {path}"], _POINTS)
        return sorted({round(x) if kind.whole else float(f"{x:.12g}") for x in points})
    if isinstance(kind, Choice):
        return [option for option in kind.options if option != "given" or plan.tree.fans]
    assets = len(plan.assets)
    listed: dict[str, list[Any]] = {
        "investor.mortality": list(MORTALITY_CHOICES),
        "tree.intervals": [[years] * stages for years in (1, 2, 5, 10, 20)],
        "tree.branching": [[2 * assets + extra] * stages for extra in (2, 3, 5, 8)],
    }
    return listed.get(path, [False, True])


def _affordable(plan: Plan, path: str, value: Any) -> bool:
    """Within the lab's limit on work. Any other fault is the study's to report."""
    try:
        changed = plan.replace({path: value})
    except PlanError:
        return True
    try:
        limits.check(changed)
    except PlanError:
        return False
    return True


def failures(frame: pd.DataFrame) -> list[Element]:
    errors = frame.loc[frame["error"] != "", "error"]
    return (
        [warning(f"Some cases have no answer and are left out. {errors.iloc[0]}")]
        if len(errors)
        else []
    )


def _intervals(frame: pd.DataFrame) -> str:
    """In words as well, since an interval is often thinner than its line."""
    widest = charts.Z95 * frame.groupby("quantity")["standard_error"].max().fillna(0)
    return (
        f"Means over {frame['trees'].max()} trees, the same at every point. The widest intervals "
        f"are ±{money(widest['consumption'])} in consumption and ±{100 * widest['weight']:.2f} "
        "points in a weight."
    )


def _draw(scene: Scene, values: Values) -> list[Element]:
    path = values["input"]
    plan = scene.plan if path.startswith("method.") else scene.quick_plan
    wanted = _values(plan, path, values)
    tried = {path: [value for value in wanted if _affordable(plan, path, value)]}
    if not tried[path]:
        raise PlanError("Every tree in this sweep is larger than the lab allows.")
    now = plan.get(path) if isinstance(kind_of(path), Number) else None
    now = now if isinstance(now, int | float) else None
    if values["sample"]:
        frame = sampling(plan, tried, trees=_TREES, **scene.options)
        draw, figures, about = charts.sampling, frame["mean"], _intervals(frame)
    else:
        frame = sweep(plan, tried, **scene.options)
        draw, figures, about = charts.sweep, frame["value"], "Every other input stays as it is."
    if figures.isna().all():
        raise PlanError(frame["error"].iloc[-1])
    if not isinstance(kind_of(path), Number) and not path.startswith("tree."):
        frame[path] = [in_words(describe(path), value) for value in frame[path]]
    skipped = " Trees larger than the lab allows are left out." * (len(tried[path]) < len(wanted))
    closed = (
        frame["closed_form"]
        if values["sample"]
        else frame.loc[frame["source"] == CLOSED_FORM, "value"]
    )
    if not closed[frame["quantity"] == "weight"].abs().le(_FAR_OFF).all():
        skipped += " The closed form's weights are missing where it is in debt, or off the chart."
    return [
        lead("This year's decision as one input varies: ", bold(input_name(path)), "."),
        *failures(frame),
        row(*draw(frame, now)),
        note(about, " The dotted line is the current plan." * (now is not None), skipped),
    ]


VIEW = View(_draw, _settings)
