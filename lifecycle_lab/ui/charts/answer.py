"""This year's decision: the closed form, the SLP and the whole-life optimum side by side.

These two charts are redrawn at every move of a slider, so all that a move changes is in the rows.
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from typing import Any

from ..._display import Answer, money, percent
from ...errors import PlanError
from ...model.stages import intervals
from ...solver.solution import Solution
from ...studies.answers import APPROXIMATION, CLOSED_FORM, OPTIMUM, SLP, needs_money, shown_formula
from . import plain
from .theme import ACCENT, INK, OPTIMUM_COLOUR, SOFT, Panel, wrapped

PINNED = "pinned SLP"
# By source. None keeps a place for an answer that is still being worked out.
Decisions = Mapping[str, Answer | None]
Row = dict[str, Any]

LEGEND = {
    CLOSED_FORM: ("Closed form: the formula", "hollow"),
    SLP: ("SLP: the program solved on the tree", "filled"),
    PINNED: ("Pinned SLP", "pale"),
    OPTIMUM: ("Optimum: the whole life solved", "filled", OPTIMUM_COLOUR),
    APPROXIMATION: ("Approximation of the optimum", "filled", OPTIMUM_COLOUR),
}
_GREEN = dict.fromkeys([OPTIMUM, APPROXIMATION], OPTIMUM_COLOUR)
_FILL = {CLOSED_FORM: 0.0, SLP: 1.0, OPTIMUM: 1.0, APPROXIMATION: 1.0, PINNED: 0.35}
_HEIGHT, _COMPACT_HEIGHT = 230, 140
_AWAITED = "…"
_DWARFS = 2.5  # a closed-form bar this many times the SLP's longest would flatten the others


def decisions(solution: Solution, pinned: Solution | None = None) -> dict[str, Answer | None]:
    """The answers that there are, in the order in which they are drawn."""
    found: dict[str, Answer | None] = {}
    with contextlib.suppress(PlanError):
        found[CLOSED_FORM] = shown_formula(solution.plan)
    others = {SLP: solution, PINNED: pinned}
    return found | {name: answer for name, answer in others.items() if answer is not None}


def _by_source(answers: Decisions, looks: list[Any]) -> dict[str, Any]:
    return plain.name("source", scale={"domain": list(answers), "range": looks}, legend=None)


def _looks(answers: Decisions) -> dict[str, Any]:
    """The closed form is hollow and dashed, a pinned result pale, and the optimum green."""
    colours = [_GREEN.get(name, ACCENT) for name in answers]
    dashes = [[7, 4] if name == CLOSED_FORM else [1, 0] for name in answers]
    return {
        "fill": _by_source(answers, colours),
        "stroke": _by_source(answers, colours),
        "strokeDash": _by_source(answers, dashes),
        "fillOpacity": plain.number("_fill", scale=None),
    }


def _row(source: str, length: float | None, label: str, **figures: Any) -> Row:
    """A bar of that length, or none, with its label at the end that is right of zero."""
    drawing = {"_bar": length, "_end": max(length or 0, 0), "_label": label, "_fill": _FILL[source]}
    return {"source": source, **figures, **drawing}


def _length(pixels: list[Any]) -> dict[str, Any]:
    """There is no axis, since every bar has its figure."""
    return plain.number("_bar", stack=None, scale={"range": pixels, "nice": False}, axis=None)


def _bars(encoding: dict[str, Any]) -> dict[str, Any]:
    """A screen reader is given each bar's label instead, which is the figure itself."""
    return plain.layer("bar", {"strokeWidth": 2.5, "aria": False}, **encoding)


def _labels(answers: Decisions, spoken: str, channel: str, **mark: Any) -> dict[str, Any]:
    colours = [{SLP: INK, **_GREEN}.get(name, SOFT) for name in answers]
    look = {"description": {"expr": spoken}, **mark}
    place: dict[str, Any] = {channel: plain.number("_end"), "text": plain.name("_label")}
    return plain.layer("text", look, color=_by_source(answers, colours), **place)


def _chart(rows: list[Row], shared: dict[str, Any], *layers: dict[str, Any]) -> dict[str, Any]:
    return {"data": {"values": rows}, "encoding": shared, "layer": list(layers)}


def consumption(answers: Decisions, height: int = _HEIGHT) -> Panel:
    rows = [
        _row(name, None, _AWAITED, consumption=None)
        if answer is None
        else _row(
            name, answer.consumption, money(answer.consumption), consumption=answer.consumption
        )
        for name, answer in answers.items()
    ]
    axis: plain.Spec = {"title": None, "labelAngle": 0, "labelFontSize": 15}
    if len(answers) > 3:
        axis["labelExpr"] = f"split(replace(datum.label, '{APPROXIMATION}', 'approx.'), ' ')"
    bands = {"domain": list(answers), "paddingInner": 0.25, "paddingOuter": 0.1}
    x = plain.name("source", scale=bands, axis=axis)
    y = _length([{"expr": "height"}, 34])  # leaves room for the labels
    characters = len(rows) * max(len(row["_label"]) for row in rows)
    size = 22 if characters <= 18 else 17 if characters <= 24 else 13
    spoken = "datum.source + ': ' + datum._label"
    labels = _labels(answers, spoken, "y", dy=-16, fontSize=size, fontWeight=700)
    chart = _chart(rows, {"x": x}, _bars({"y": y, **_looks(answers)}), labels)
    return Panel("Consumption this year", chart, height)


def _amounts(answer: Answer, in_money: bool) -> dict[str, float]:
    return answer.holdings if in_money else answer.weights


def _has_bars(source: str, answer: Answer, main: Answer) -> bool:
    """Shares of a debt would have the wrong signs, and a closed form that borrows against a whole
    career would dwarf the other answers. Such holdings are given in words instead.
    """
    in_money = needs_money(main)
    if needs_money(answer) and not in_money:
        return False
    own, others = (max(map(abs, _amounts(each, in_money).values())) for each in (answer, main))
    return source != CLOSED_FORM or not 0 < _DWARFS * others < own


def _holdings(answers: Decisions, main: Answer) -> list[Row]:
    in_money = needs_money(main)
    column, spell = ("holding", money) if in_money else ("weight", percent)
    rows = []
    for source, answer in answers.items():
        if answer is None:
            for name in main.weights:
                rows.append(_row(source, None, _AWAITED, asset=name, **{column: None}))
        elif _has_bars(source, answer, main):
            for name, value in _amounts(answer, in_money).items():
                rows.append(_row(source, value, spell(value), asset=name, **{column: value}))
        else:
            for name, amount in answer.holdings.items():
                who = "formula" if source == CLOSED_FORM else source  # short enough for a phone
                label = f"{who} {'owes' if amount < 0 else 'holds'} {money(abs(amount))}"
                rows.append(_row(source, None, label, asset=name, holding=amount))
    return rows


def allocation(answers: Decisions, height: int = _HEIGHT) -> Panel:
    known = {name: answer for name, answer in answers.items() if answer is not None}
    main = known.get(SLP) or next(iter(known.values()))
    *risky, cash = main.weights
    every = dict.fromkeys([*risky, *(name for answer in known.values() for name in answer.weights)])
    names = [*(name for name in every if name != cash), cash]  # a pinned plan may have others

    rows, subtitle = _holdings(answers, main), "share of the portfolio"
    years = intervals(main.plan)[0] if isinstance(main, Solution) else 1
    spending = "this year's spending" if years == 1 else f"{years} years' spending"
    if needs_money(main):
        subtitle = f"in money, after {spending}"
    elif years > 1:
        subtitle = f"shares; the SLP's are after {spending}"

    count = len(names) * len(answers)
    size = 16 if count <= 9 else 14
    name_size = 15 if max(map(len, names)) <= 14 else 13
    axis = {"title": None, "labelFontWeight": 600, "labelLimit": 160, **wrapped(17, name_size)}
    y = plain.name("asset", scale={"domain": names, "paddingInner": 0.2}, axis=axis)
    offset = plain.name("source", scale={"domain": list(answers), "paddingInner": 0.2})
    beside_bars = (len(row["_label"]) for row in rows if row["_bar"] is not None)
    room = round(10 + 0.6 * size * max([7, *beside_bars]))
    x = _length([0, {"expr": f"max(width - {room}, 20)"}])
    spoken = "datum.asset + ', ' + datum.source + ': ' + datum._label"
    labels = _labels(answers, spoken, "x", align="left", dx=8, fontSize=size)
    chart = _chart(rows, {"y": y, "yOffset": offset}, _bars({"x": x, **_looks(answers)}), labels)
    return Panel("Allocation", chart, max(height, 23 * count + 20), subtitle)


def panels(answers: Decisions, is_compact: bool = False) -> list[Panel]:
    """Compact panels leave room on the screen for the household's accounts below them."""
    height = _COMPACT_HEIGHT if is_compact else _HEIGHT
    return [consumption(answers, height), allocation(answers, height)]
