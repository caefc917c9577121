"""Why the closed form, the optimum and the SLP differ, cause by cause."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._display import money, percent
from ..._ties import descending
from ...model.stages import intervals
from ...studies import gap
from ...studies.answers import shown_formula
from ...studies.explain.gap import NO_GAP
from ..charts import gap as charts
from ..charts.theme import OPTIMUM_COLOUR
from ..widget.elements import Child, Element, bold, el, lead, legend, note, row, table, warning
from .changes import in_the_labs_words
from .view import Scene, Values, View

_SAME = 5e-4  # of consumption, or of the portfolio
_MEASURES = {"causes": "consumption", "weight_causes": "the weights"}
_LEVERAGED = 5  # a larger weight mostly says that the portfolio is small beside a loan


def _reasons(frame: pd.DataFrame, key: str) -> dict[str, str]:
    """By step, the causes in `frame.attrs[key]`. Only steps that move, and the largest first."""
    rows = frame.iloc[:1] if key == "causes" else frame.iloc[1:]
    unit = 1.0 if rows["quantity"].iloc[0] == "weight" else frame["closed_form"].abs().sum()
    if key == "causes":
        unit = rows["closed_form"].iloc[0]
    sizes, causes = rows[charts.steps(frame)].abs().max() / unit, frame.attrs[key]
    return {
        charts.STEPS[step]: causes[step]
        for step in sizes.index[descending(sizes)]
        if sizes[step] >= _SAME and causes[step] != NO_GAP
    }


def _against(amount: float, other: float) -> list[Child]:
    ratio = amount / other - 1
    if abs(ratio) < _SAME:
        return ["matches it"]
    return ["is ", bold(f"{percent(abs(ratio), 1)} {'above' if ratio > 0 else 'below'}"), " it"]


def _name(frame: pd.DataFrame) -> str:
    return "approximation" if frame.attrs["is_approximate"] else "optimum"


def _opening(frame: pd.DataFrame) -> list[Element]:
    """The figures, then the largest step in consumption and the largest in the weights."""
    spent, largest = frame.iloc[0], []
    for key, name in _MEASURES.items():
        for step, cause in list(_reasons(frame, key).items())[:1]:
            largest.append(el("p", f"The largest step in {name} is “{step}”: ", bold(cause), "."))
    if not largest:
        return [lead("On this plan ", bold("the answers agree"), ": no step moves them by 0.05%.")]
    if np.isnan(spent["optimum"]):
        figures = [
            f"The closed form consumes {money(spent['closed_form'])}; the SLP ",
            *_against(spent["slp"], spent["closed_form"]),
        ]
    else:
        figures = [
            f"The {_name(frame)} consumes {money(spent['optimum'])}; the closed form ",
            *_against(spent["closed_form"], spent["optimum"]),
            ", and the SLP ",
            *_against(spent["slp"], spent["optimum"]),
        ]
    return [lead(*figures, "."), el("div.ll-verdicts", *largest)]


def _answers(frame: pd.DataFrame) -> Element:
    """The decision after each step."""
    fine, own = frame.attrs["fine_scenarios"], frame.attrs["scenarios"]
    on_fine_tree = f"Exact, {fine:,} scenarios"
    heads = {
        "economy": _name(frame).capitalize(),
        "horizon": on_fine_tree,
        "model": on_fine_tree,
        "tree": f"Exact, on your {own:,}",
        "linearisation": "SLP",
    }
    steps = charts.steps(frame)
    levels = frame[["closed_form", *steps]].cumsum(axis=1).to_numpy()
    noise = 1e-7 * levels[0, 0]

    def amount(value: float) -> str:
        return money(value if abs(value) > noise else 0)

    rows = [
        [asset or "Consumption", *map(percent if quantity == "weight" else amount, figures)]
        for asset, quantity, figures in zip(frame["asset"], frame["quantity"], levels, strict=True)
    ]
    return table(["Today", "Closed form", *(heads[step] for step in steps)], rows)


def _other_causes(frame: pd.DataFrame) -> Iterator[Element]:
    for key, name in _MEASURES.items():
        if others := list(_reasons(frame, key).items())[1:]:
            said = (f" {step}: {cause}." for step, cause in others)
            yield note(bold(f"The other steps in {name}."), *said)


def _small_print(frame: pd.DataFrame, years: int) -> Element:
    parts: list[Child] = []
    if (loss := frame["loss_bp"].iloc[0]) >= 5e-4:
        parts.append(f"In true utility the segments cost {loss:,.3f} basis points of wealth. ")
    if frame["quantity"].iloc[1] == "holding":
        parts.append("Holdings are in money, as one portfolio is empty or mostly borrowed. ")
    if years > 1:
        parts.append(f"On a tree, the portfolio is what {years} years' spending leaves. ")
    return note(*parts, "The steps add up exactly, from the closed form to the SLP.")


def _draw(scene: Scene, _: Values) -> list[Element]:
    weights = shown_formula(scene.plan).weights.values()
    in_money = max(map(abs, weights)) > _LEVERAGED
    frame = gap(scene.plan, in_money=in_money, as_shown=True, cancel=scene.cancel)
    missing = in_the_labs_words(frame.attrs["optimum_error"])
    optimum = [] if missing else [(f"Whole-life {_name(frame)}", "filled", OPTIMUM_COLOUR)]
    return [
        *_opening(frame),
        *(
            [warning(f"There is no whole-life optimum to compare with. {missing}")]
            if missing
            else []
        ),
        legend(("Closed form", "dashed"), *optimum, ("SLP", "solid")),
        row(*charts.panels(frame)),
        _answers(frame),
        *_other_causes(frame),
        _small_print(frame, intervals(scene.plan)[0]),
    ]


VIEW = View(_draw)
