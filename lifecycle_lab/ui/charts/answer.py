"""This year's decision: the closed form against the SLP."""

from __future__ import annotations

import contextlib

import altair as alt
import pandas as pd

from ..._display import money, percent
from ...errors import PlanError
from ...model.closed_form import ClosedForm, closed_form
from ...solver.solution import Solution
from ...studies.answers import CLOSED_FORM, SLP
from .theme import ACCENT, INK, MONEY_AXIS, PERCENT_AXIS, SOFT, Panel, asset_colour, padded, source

PINNED = "pinned SLP"
_FILL = {CLOSED_FORM: 0.0, SLP: 1.0, PINNED: 0.35}
Decisions = dict[str, ClosedForm | Solution]


def decisions(solution: Solution, pinned: Solution | None = None) -> Decisions:
    found: Decisions = {}
    with contextlib.suppress(PlanError):
        found[CLOSED_FORM] = closed_form(solution.plan)
    return found | {SLP: solution} | ({PINNED: pinned} if pinned else {})


def _looks(answers: Decisions) -> dict[str, object]:
    def scale(values: list[object]) -> dict[str, object]:
        return {"scale": alt.Scale(domain=list(answers), range=values), "legend": None}

    return {
        "fillOpacity": alt.FillOpacity("source:O", **scale([_FILL[name] for name in answers])),
        "strokeDash": alt.StrokeDash(
            "source:N", **scale([[7, 4] if name == CLOSED_FORM else [1, 0] for name in answers])
        ),
    }


def consumption(answers: Decisions) -> Panel:
    frame = pd.DataFrame(
        [
            {"source": name, "value": a.consumption, "label": money(a.consumption)}
            for name, a in answers.items()
        ]
    )
    base = source(frame).encode(
        x=alt.X(
            "source:N",
            title=None,
            scale=alt.Scale(domain=list(answers), paddingInner=0.3, paddingOuter=0.15),
            axis=alt.Axis(labelAngle=0),
        ),
        y=alt.Y(
            "value:Q",
            title=None,
            axis=alt.Axis(**MONEY_AXIS),
            scale=alt.Scale(domain=padded(frame["value"], high=0.13), nice=False),
        ),
    )
    bars = base.mark_bar(fill=ACCENT, stroke=ACCENT, strokeWidth=2.5).encode(**_looks(answers))
    labels = base.mark_text(dy=-16, fontSize=22, fontWeight=700).encode(text="label:N")
    subtitle = ""
    if CLOSED_FORM in answers:
        ratio = answers[SLP].consumption / answers[CLOSED_FORM].consumption - 1
        subtitle = f"SLP {percent(abs(ratio))} {'above' if ratio > 0 else 'below'}"
    return Panel("Consumption this year", bars + labels, 230, subtitle)


def allocation(answers: Decisions) -> Panel:
    """In money where a portfolio is empty or in debt, since shares of it would mislead."""
    in_money = any(answer.invested <= 0 for answer in answers.values())
    rows = [
        {
            "source": name,
            "asset": asset,
            "value": value,
            "label": money(value) if in_money else percent(value),
        }
        for name, answer in answers.items()
        for asset, value in (answer.holdings if in_money else answer.weights).items()
    ]
    frame = pd.DataFrame(rows)
    frame["edge"] = frame["value"].clip(lower=0)
    own = list(answers[SLP].weights)
    names = [*own[:-1], *(n for n in frame["asset"].unique() if n not in own), own[-1]]
    base = source(frame).encode(
        y=alt.Y(
            "asset:N",
            title=None,
            scale=alt.Scale(domain=names, paddingInner=0.25),
            axis=alt.Axis(labelFontWeight=600, labelLimit=130),
        ),
        yOffset=alt.YOffset("source:N", scale=alt.Scale(domain=list(answers), paddingInner=0.16)),
    )
    axis = alt.Axis(**(MONEY_AXIS if in_money else PERCENT_AXIS))
    scale = alt.Scale(domain=padded(frame["value"], 0.02, 0.3), nice=False)
    colour = asset_colour(names)
    bars = base.mark_bar(strokeWidth=2.5).encode(
        x=alt.X("value:Q", title=None, axis=axis, scale=scale),
        color=colour,
        stroke=alt.Stroke("asset:N", scale=colour["scale"], legend=None),
        **_looks(answers),
    )
    labels = base.mark_text(align="left", dx=8, fontSize=20 if len(rows) <= 9 else 15).encode(
        x="edge:Q",
        text="label:N",
        color=alt.condition(alt.datum.source == SLP, alt.value(INK), alt.value(SOFT)),
    )
    subtitle = "in money, after this year's spending" if in_money else "share of the portfolio"
    return Panel("Allocation", bars + labels, max(230, 24 * len(rows) + 30), subtitle)


def panels(answers: Decisions) -> list[Panel]:
    return [consumption(answers), allocation(answers)]
