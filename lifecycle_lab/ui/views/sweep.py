"""The answer as one input varies."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from ..._display import is_rough, money, percent
from ...errors import PlanError
from ...model.features import has_costs
from ...plan import Plan, describe
from ...plan.fields import Choice, Flag, Number
from ...studies import sampling
from ...studies.answers import CLOSED_FORM, OPTIMUM, SLP
from ...studies.sweeps import swept
from ..charts import sweeps as charts
from ..charts.theme import OPTIMUM_COLOUR
from ..editor.draft import kind_of
from ..editor.typed import in_words
from ..widget import limits
from ..widget.elements import Child, Element, bold, lead, legend, note, pending, warning
from . import sweep_gain
from .changes import in_the_labs_words, input_name
from .grid import grid
from .sweep_settings import changed, is_about_the_method, settings, values_to_try
from .view import COSTS, Scene, Values, View

_TREES = 10


def _affordable(plan: Plan, path: str, value: Any) -> bool:
    """Within the lab's limit on work. Any other fault is the study's to report."""
    try:
        limits.check(changed(plan, path, value) or plan)
    except PlanError:
        return False
    return True


def failures(frame: pd.DataFrame) -> list[Element]:
    errors = frame.loc[frame["error"] != "", "error"]
    if errors.empty:
        return []
    why = in_the_labs_words(errors.iloc[0])
    return [warning(f"Some cases have no answer and are left out. {why}")]


def _intervals(frame: pd.DataFrame) -> str:
    """In words as well, since an interval is often thinner than its line."""
    widest = charts.Z95 * frame.groupby("quantity")["standard_error"].max().fillna(0)
    return (
        f"Means over {frame['trees'].max()} trees, the same at every point. The widest intervals "
        f"are ±{money(widest['consumption'])} in consumption and ±{100 * widest['weight']:.2f} "
        "points in a weight."
    )


def _effect(frame: pd.DataFrame, plan: Plan, path: str) -> Element:
    """What the SLP does from one end of the sweep to the other."""
    solved = frame[(frame["source"] == SLP) & frame["value"].notna()]
    spent = solved[solved["quantity"] == "consumption"]
    risky = 1 - solved.loc[(solved["quantity"] == "weight") & (solved["asset"] == "cash"), "value"]
    name, kind = bold(input_name(path, plan.to_dict())), kind_of(path)
    if not isinstance(kind, Number) or len(spent) < 2:
        return lead("This year's decision for each choice of ", name, ".")
    low, high = (in_words(kind, value) for value in spent[path].iloc[[0, -1]])
    return lead(
        name,
        f" from {low} to {high}: the SLP's consumption ",
        *_course(spent["value"], money),
        ", and its risky share ",
        *_course(risky, lambda share: percent(share, 1)),
        ".",
    )


def _course(values: pd.Series, spell: Callable[[float], str]) -> list[Child]:
    first, last = spell(values.iloc[0]), spell(values.iloc[-1])
    if first != last:
        return ["goes from ", bold(first), " to ", bold(last)]
    if is_rough():
        return ["starts and ends near ", bold(first)]
    is_flat = spell(values.min()) == spell(values.max())
    return ["stays at " if is_flat else "starts and ends at ", bold(first)]


def _page(
    frame: pd.DataFrame, plan: Plan, path: str, about: str, is_free: bool = False
) -> list[Element]:
    """`frame` is laid out as `sweep` returns it."""
    if frame.loc[frame["source"] == SLP, "value"].isna().all():
        raise PlanError(frame.loc[frame["source"] == SLP, "error"].iloc[-1])
    if isinstance(kind_of(path), Choice | Flag) or path == "investor.mortality":
        frame = frame.assign(**{path: [in_words(describe(path), value) for value in frame[path]]})
    now, where = plan.get(path) if isinstance(kind_of(path), Number) else None, ""
    if now is not None:
        where = " The upright line is the current plan."
        if not frame[path].min() <= now <= frame[path].max():
            now, where = None, f" The plan's own {in_words(kind_of(path), now)} is off this range."
    panels = charts.sweep(frame, now, has_legend=True)
    key = [("Closed form", "dashed"), ("SLP", "solid")]
    kind = "approximation" if frame.attrs["is_approximate"] else "optimum"
    optimum = [(f"Whole-life {kind}{', if trading is free' * is_free}", "dotted", OPTIMUM_COLOUR)]
    missing = " The closed form's weights are left out where its loan puts them off the chart."
    return [
        _effect(frame, plan, path),
        *failures(frame),
        legend(*key, *(optimum if OPTIMUM in set(frame["source"]) else [])),
        *grid(panels),
        note(
            about,
            where,
            missing if charts.is_off_the_chart(frame) else "",
        ),
    ]


def _outline(points: list[float], own: float | None) -> list[float]:
    """The ends and one point between: the plan's own if possible, as that is solved anyway."""
    between = own if own is not None and own in points[1:-1] else points[len(points) // 2]
    return sorted({points[0], between, points[-1]})


def _draw(scene: Scene, values: Values) -> Iterator[list[Element]]:
    path = values["input"]
    plan = scene.plan if path.startswith("method.") else scene.quick_plan
    wanted = values_to_try(plan, values)
    tried = {path: [value for value in wanted if _affordable(plan, path, value)]}
    if not tried[path]:
        raise PlanError("Every tree in this sweep is larger than the lab allows.")
    skipped = " Trees larger than the lab allows are left out." if tried[path] != wanted else ""
    if values["sample"]:
        frame = sampling(plan, tried, trees=_TREES, optimum=True, **scene.options)
        yield _page(charts.as_sweep(frame), plan, path, _intervals(frame) + skipped)
        return
    if scene.is_draft and isinstance(kind_of(path), Number):
        tried = {path: _outline(tried[path], plan.get(path))}
    about = "Every other input stays as it is." + skipped
    solved = plan if values[COSTS] else plan.replace(transaction_cost=0)
    plans, frames = {CLOSED_FORM: plan, SLP: plan}, []
    # A whole-life tail solves the optimum too, unless trading costs something.
    is_free = not (has_costs(solved) or path.endswith("_cost"))
    if not (is_free and plan.method.tail == "whole-life") and not is_about_the_method(path):
        plans, frames = {}, [swept(plans, tried, scene.options)]
        yield [
            *_page(frames[0], plan, path, about),
            pending("Solving the whole life at each point…"),
        ]
        if scene.is_draft:
            return
    last = swept(plans | {OPTIMUM: solved}, tried, scene.options)
    frame = pd.concat([*frames, last], ignore_index=True)
    frame.attrs = last.attrs
    whole = _page(frame, plan, path, about, solved != plan)
    yield whole
    if scene.is_draft:
        return
    for gain in sweep_gain.steps(scene, path, tried[path]):
        yield [*gain, *whole]


def _waits_for(plan: Plan, values: Values) -> list[Plan]:
    """The SLP's lines wait only for whole-life tails, which trade free."""
    path, free = values["input"], plan.replace(transaction_cost=0)
    if plan.method.tail != "whole-life" or values["sample"] or is_about_the_method(path):
        return []
    points = (changed(free, path, value) for value in values_to_try(plan, values))
    return [point.replace(transaction_cost=0) for point in points if point]


VIEW = View(_draw, settings, reads_solution=False, waits_for=_waits_for)
