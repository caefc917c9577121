"""What the Sweep view can vary, and the values that it tries."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..._ties import largest
from ...dynamic.recursion import economy_of
from ...errors import PlanError
from ...model.features import has_costs, has_future_money, has_signal
from ...model.income import has_risky_pay
from ...model.transition import transition
from ...plan import MORTALITY_CHOICES, SHORTHANDS, Plan
from ...plan.fields import Choice, Flag, Number
from ...plan.paths import flatten
from ..editor.controls import slider_range
from ..editor.draft import kind_of
from .changes import input_name
from .view import COSTS, Setting, Values, switch

_UNSWEPT = ("name", "fans", "time_limit")
_SAMPLE = Flag("Sampling error", "")
_COUNT = Number("Points", "", 2, 25, whole=True)
_POINTS, _SLOW_POINTS = 9, 5


def settings(plan: Plan, entries: Values) -> dict[str, Setting]:
    inputs = _inputs(plan)
    path = entries["input"] if entries.get("input") in inputs else _first_input(plan)
    chosen = {"input": Setting(Choice("Vary", "", inputs), path)}
    if isinstance(kind := kind_of(path), Number):
        ends = _allowed_ends(plan, path, kind)
        for end, value in zip(("from", "to"), ends, strict=True):
            typed_only = replace(kind, label=end.capitalize(), help="", optional=False)
            chosen[f"{end} {path}"] = Setting(typed_only, value)
        chosen["points"] = Setting(_COUNT, _usual_count(plan, path, ends))
    is_slow = has_costs(plan) and not path.endswith("_cost") and not is_about_the_method(path)
    is_slow &= entries.get("sample") is not True  # that is no view to drag a slider on
    costs = switch(COSTS, "The optimum pays the trading costs (slower)", is_slow)
    return chosen | {"sample": Setting(_SAMPLE, False)} | costs


def is_about_the_method(path: str) -> bool:
    """Such an input leaves the optimum as it is."""
    return path.startswith(("method.", "tree."))


def values_to_try(plan: Plan, values: Values) -> list[Any]:
    """Numbers are evenly spaced. The plan's own is solved already, so it replaces the nearest."""
    path, stages = values["input"], len(plan.tree.intervals)
    if isinstance(kind := kind_of(path), Number):
        points = _spaced(kind, values[f"from {path}"], values[f"to {path}"], values["points"])
        now = plan.get(path)
        if now is None or not points[0] < now < points[-1]:
            return points
        nearest = points[largest([-abs(point - now) for point in points])]
        return sorted({*points} - {nearest} | {points[0], now, points[-1]})
    if isinstance(kind, Choice):
        return [option for option in kind.options if option != "given" or plan.tree.fans]
    dimensions = len(plan.assets) + len(transition(plan, 0).shocked)
    listed: dict[str, list[Any]] = {
        "investor.mortality": list(MORTALITY_CHOICES),
        "income.profile": [None, plan.income.profile],
        "tree.intervals": [[years] * stages for years in (1, 2, 5, 10, 20)],
        "tree.branching": [[2 * dimensions + extra] * stages for extra in (2, 3, 5, 8)],
    }
    return listed.get(path, [False, True])


def changed(plan: Plan, path: str, value: Any) -> Plan | None:
    """None if the value does not go with the plan's other inputs."""
    try:
        return plan.replace({path: value})
    except PlanError:
        return None


def _inputs(plan: Plan) -> dict[str, str]:
    paths, table = [*flatten(plan), *SHORTHANDS], plan.to_dict()
    if plan.income.profile is None:
        paths.remove("income.profile")
    return {
        path: input_name(path, table) for path in paths if path.rpartition(".")[2] not in _UNSWEPT
    }


def _first_input(plan: Plan) -> str:
    """What is most worth varying in this plan."""
    if has_signal(plan):
        return "market.signal"
    if plan.insurance.offered != "none" and plan.investor.mortality != "none":
        return "insurance.load"
    return "income.permanent_risk" if has_risky_pay(plan) else "investor.risk_aversion"


def _spaced(kind: Number, first: float, last: float, count: int) -> list[float]:
    points = np.linspace(first, last, count).tolist()
    return sorted({round(x) if kind.whole else float(f"{round(x, 14):.12g}") for x in points})


def _allowed_ends(plan: Plan, path: str, kind: Number) -> tuple[float, float]:
    """The usual range, stretched to hold the plan's own value.

    It loses the ends that other inputs rule out, as a loan does a great age.
    """
    low, high = _usual_ends(plan, path, kind)
    own = [] if plan.get(path) is None else [plan.get(path)]
    points = sorted({*_spaced(kind, min([low, *own]), max([high, *own]), 21), *own})
    first = next((x for x in points if changed(plan, path, x)), low)
    return first, next((x for x in reversed(points) if changed(plan, path, x)), high)


def _usual_ends(plan: Plan, path: str, kind: Number) -> tuple[float, float]:
    now, investor, (owner, _, key) = plan.get(path), plan.investor, path.rpartition(".")
    if kind.unit == "money":
        size = 2 * now or (abs(plan.wealth) or 100) / (5 if path == "income.amount" else 1)
        least = size / 10 if path in ("wealth", "cash.holding") else 0
        return min(least, size), min(max(least, size), kind.high)
    if key == "year":
        return 0, min(max(8, 2 * now), 100 - investor.age)
    if key == "years":
        return 1, min(max(9, 2 * now + 1), 101 - investor.age)
    if key in ("from_age", "until_age"):
        first = max(investor.age, (now or 0) - 20)
        if key == "until_age":
            first = max(first, plan.get(f"{owner}.from_age") or 0) + 1
        return first, min(first + 40, kind.high)
    if key == "pension_age":
        first = plan.income.retirement_age or 65
        return first, min(max(first + 12, now or 0), kind.high)
    special = {
        "risk_aversion": (1, 9) if investor.risk_aversion <= 9 else (2, 18),
        "bequest_weight": (0, min(max(20, 2 * investor.bequest_weight), kind.high)),
        "seed": (0, 8),
        "retirement_age": (55, 75),
        "age": (20, 100),
        "signal": (-2, 2),
        "signal_persistence": (0.18, 0.98),
        "signal_correlation": (-0.9, 0.9),
    }
    return special.get(key) or (slider_range(kind) or (0, 1))[:2]


def _usual_count(plan: Plan, path: str, ends: tuple[float, float]) -> int:
    """Fewer points where each needs its own solve of a life with income, costs or a signal."""
    first, last = (changed(plan, path, end) or plan for end in ends)
    is_slow = any(has_future_money(each) or has_signal(each) for each in (first, last))
    is_new_life = economy_of(first) != economy_of(last)
    return _SLOW_POINTS if (is_slow and is_new_life) or has_costs(last) else _POINTS
