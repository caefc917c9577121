"""This year's decision: the closed form against the SLP."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

import altair as alt
import pandas as pd

from ..._display import money, percent
from ...errors import PlanError
from ...model.closed_form import ClosedForm, closed_form
from ...solver.solution import Solution
from ...studies.answers import CLOSED_FORM, SLP, needs_money
from .theme import (
    ACCENT,
    INK,
    MONEY_AXIS,
    PERCENT_AXIS,
    SOFT,
    Panel,
    asset_colour,
    beside_labels,
    source,
    wrapped,
)

PINNED = "pinned SLP"
_FILL = {CLOSED_FORM: 0.0, SLP: 1.0, PINNED: 0.35}
Decisions = dict[str, ClosedForm | Solution]


def decisions(solution: Solution, pinned: Solution | None = None) -> Decisions:
    found: Decisions = {}
    with contextlib.suppress(PlanError):
        found[CLOSED_FORM] = closed_form(solution.plan)
    return found | {SLP: solution} | ({PINNED: pinned} if pinned else {})


def _looks(answers: Decisions) -> dict[str, Any]:
    dashes = [[7, 4] if name == CLOSED_FORM else [1, 0] for name in answers]
    scale = alt.Scale(domain=list(answers), range=dashes)
    return {
        "fillOpacity": alt.FillOpacity("fill:Q", scale=None),
        "strokeDash": alt.StrokeDash("source:N", scale=scale, legend=None),
    }


def _frame(rows: list[tuple[str, str, float]], spell: Callable[[float], str]) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=["source", "asset", "value"])
    return frame.assign(label=frame["value"].map(spell), fill=frame["source"].map(_FILL))


def consumption(answers: Decisions) -> Panel:
    frame = _frame([(name, "", answer.consumption) for name, answer in answers.items()], money)
    bands = alt.Scale(domain=list(answers), paddingInner=0.3, paddingOuter=0.15)
    below_labels = alt.Scale(range=[alt.ExprRef("height"), 34], nice=False)
    base = source(frame).encode(
        x=alt.X("source:N", title=None, scale=bands, axis=alt.Axis(labelAngle=0)),
        y=alt.Y("value:Q", title=None, axis=alt.Axis(**MONEY_AXIS), scale=below_labels),
    )
    bars = base.mark_bar(fill=ACCENT, stroke=ACCENT, strokeWidth=2.5).encode(**_looks(answers))
    size = 22 if frame["label"].str.len().sum() <= 21 else 14
    labels = base.mark_text(dy=-16, fontSize=size, fontWeight=700).encode(text="label:N")
    subtitle = ""
    if CLOSED_FORM in answers:
        ratio = answers[SLP].consumption / answers[CLOSED_FORM].consumption - 1
        subtitle = f"SLP {percent(abs(ratio))} {'above' if ratio > 0 else 'below'}"
    return Panel("Consumption this year", bars + labels, 230, subtitle)


def allocation(answers: Decisions) -> Panel:
    in_money = needs_money(*answers.values())
    rows = [
        (name, asset, value)
        for name, answer in answers.items()
        for asset, value in (answer.holdings if in_money else answer.weights).items()
    ]
    frame = _frame(rows, money if in_money else percent)
    subtitle = "in money, after this year's spending" if in_money else "share of the portfolio"
    # A closed form that borrows against a whole career would flatten the SLP's bars.
    longest = frame.loc[frame["source"] != CLOSED_FORM, "value"].abs().max()
    if is_cut := frame["value"].abs().max() > 6 * longest > 0:
        frame["value"] = frame["value"].clip(-2 * longest, 2 * longest)
        subtitle += "; long bars are cut"
    own = list(answers[SLP].weights)
    names = [*own[:-1], *(name for name in frame["asset"].unique() if name not in own), own[-1]]
    bars_high = len(names) * len(answers)
    name_size = 15 if max(map(len, names)) <= 14 else 13
    base = source(frame.assign(edge=frame["value"].clip(lower=0))).encode(
        y=alt.Y(
            "asset:N",
            title=None,
            scale=alt.Scale(domain=names, paddingInner=0.25),
            axis=alt.Axis(labelFontWeight=600, labelLimit=160, **wrapped(17, name_size)),
        ),
        yOffset=alt.YOffset("source:N", scale=alt.Scale(domain=list(answers), paddingInner=0.16)),
    )
    size, colour = 20 if bars_high <= 9 else 15, asset_colour(names)
    axis = None if is_cut else alt.Axis(**(MONEY_AXIS if in_money else PERCENT_AXIS))
    bars = base.mark_bar(strokeWidth=2.5).encode(
        x=alt.X("value:Q", title=None, axis=axis, scale=beside_labels(frame, "value", size)),
        color=colour,
        stroke=alt.Stroke("asset:N", scale=colour["scale"], legend=None),
        **_looks(answers),
    )
    labels = base.mark_text(align="left", dx=8, fontSize=size).encode(
        x="edge:Q",
        text="label:N",
        color=alt.condition(alt.datum.source == SLP, alt.value(INK), alt.value(SOFT)),
    )
    return Panel("Allocation", bars + labels, max(230, 26 * bars_high + 30), subtitle)


def panels(answers: Decisions) -> list[Panel]:
    return [consumption(answers), allocation(answers)]
