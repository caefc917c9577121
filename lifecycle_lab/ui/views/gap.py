"""Why the closed form, the optimum and the SLP differ, cause by cause."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._display import money, percent
from ...model.closed_form import closed_form
from ...studies import gap
from ..charts import gap as charts
from ..charts.theme import OPTIMUM_COLOUR
from ..widget.elements import Child, Element, bold, lead, legend, note, row, table, warning
from .changes import in_the_labs_words
from .view import Scene, Values, View

_SAME = 5e-4  # of consumption, or of the portfolio
_LEVERAGED = 5  # a larger weight mostly says that the portfolio is small beside a loan


def _sizes(frame: pd.DataFrame) -> pd.Series:
    """Each step's largest move, as a share of consumption or of the portfolio."""
    in_money = frame["quantity"].iloc[1] == "holding"
    portfolio = frame["closed_form"].abs().sum() if in_money else 1.0
    units = frame["closed_form"].where(frame["quantity"] == "consumption", portfolio)
    return frame[charts.steps(frame)].abs().div(units, axis=0).max()


def _against(amount: float, other: float) -> list[Child]:
    ratio = amount / other - 1
    if abs(ratio) < _SAME:
        return ["matches it"]
    return ["is ", bold(f"{percent(abs(ratio), 1)} {'above' if ratio > 0 else 'below'}"), " it"]


def _name(frame: pd.DataFrame) -> str:
    return "approximation" if frame.attrs["is_approximate"] else "optimum"


def _sentence(frame: pd.DataFrame) -> Element:
    spent = frame.iloc[0]
    if _sizes(frame).max() < _SAME:
        return lead("On this plan ", bold("the answers agree"), ": no step moves them by 0.05%.")
    cause = frame.attrs["causes"][frame.attrs["largest"]]
    parts: list[Child] = ["The answers differ mainly because ", bold(cause), ". "]
    if np.isnan(spent["optimum"]):
        compared = _against(spent["slp"], spent["closed_form"])
        return lead(
            *parts,
            f"The closed form consumes {money(spent['closed_form'])}; the SLP ",
            *compared,
            ".",
        )
    return lead(
        *parts,
        f"The {_name(frame)} consumes {money(spent['optimum'])}; the closed form ",
        *_against(spent["closed_form"], spent["optimum"]),
        ", and the SLP ",
        *_against(spent["slp"], spent["optimum"]),
        ".",
    )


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
    return table(["This year", "Closed form", *(heads[step] for step in steps)], rows)


def _causes(frame: pd.DataFrame) -> Element:
    parts: list[Child] = []
    for step, size in _sizes(frame).items():
        if size >= _SAME:
            parts += [bold(f"{charts.STEPS[str(step)]}: "), f"{frame.attrs['causes'][step]}. "]
    if (loss := frame["loss_bp"].iloc[0]) >= 5e-4:
        parts.append(f"In true utility the segments cost {loss:,.3f} basis points of wealth. ")
    if frame["quantity"].iloc[1] == "holding":
        parts.append("Holdings are in money, as one portfolio is empty or mostly borrowed. ")
    return note(*parts, "The steps add up exactly, from the closed form to the SLP.")


def _draw(scene: Scene, _: Values) -> list[Element]:
    weights = closed_form(scene.plan).weights.values()
    frame = gap(scene.plan, in_money=max(map(abs, weights)) > _LEVERAGED, cancel=scene.cancel)
    missing = in_the_labs_words(frame.attrs["optimum_error"])
    optimum = [] if missing else [(f"Whole-life {_name(frame)}", "filled", OPTIMUM_COLOUR)]
    return [
        _sentence(frame),
        *(
            [warning(f"There is no whole-life optimum to compare with. {missing}")]
            if missing
            else []
        ),
        legend(("Closed form", "dashed"), *optimum, ("SLP", "solid")),
        row(*charts.panels(frame)),
        _answers(frame),
        _causes(frame),
    ]


VIEW = View(_draw)
