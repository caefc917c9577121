"""What each friction costs, which constraints bind, and where trading stops."""

from __future__ import annotations

import pandas as pd

from ..._display import percent
from ...studies import binding_constraints, friction_costs, no_trade_region
from ..charts import frictions as charts
from ..elements import Element, bold, lead, note, row, table, titled
from .answer import advice
from .sweep import failures
from .view import Scene, Values, View

_SCOPE = (
    "Total wealth counts future income. The tax lasts for life, but the closed form that values "
    "the years after the tree trades free, so costs count only for the tree's years, and "
    "so do bounds unless that form is the annual one."
)


def _summary(frame: pd.DataFrame) -> Element:
    solved = frame.dropna()
    if not len(frame):
        return lead("This plan has no tax, costs or bounds. Set one to see what it costs.")
    if not len(solved):
        return lead("Without its frictions this plan has no answer to compare with.")
    name, share = solved.iloc[-1][["friction", "wealth_share"]]
    what = "all its frictions" if name == "All together" else f"“{name}”"
    if share < -5e-6:
        why = " of total wealth worse off: a taxed interest rate raises the value of future income."
        return lead(f"Without {what} the investor would be ", bold(percent(-share, 3)), why)
    return lead(
        "The investor would give up ",
        bold(percent(share, 3)),
        f" of total wealth to be rid of {what}.",
    )


def _draw(scene: Scene, _: Values) -> list[Element]:
    frame = friction_costs(scene.plan, **scene.options)
    binding = charts.binding(binding_constraints(scene.plan, cancel=scene.cancel))
    panels = [*charts.costs(frame), *binding] if len(frame) else binding
    return [_summary(frame), *failures(frame), row(*panels, grow=False), note(_SCOPE)]


def _draw_region(scene: Scene, _: Values) -> list[Element]:
    frame = friction_costs(scene.plan, **scene.options)
    region = charts.no_trade(no_trade_region(scene.plan, cancel=scene.cancel))
    costs = titled(
        "What each friction costs",
        table(
            ["", "Share of wealth"],
            [
                [f, percent(s, 3)]
                for f, s in zip(frame["friction"], frame["wealth_share"], strict=True)
            ],
        ),
        note(_SCOPE),
    )
    return [
        lead(*advice(scene.solution), ", starting from the plan's holdings."),
        row(*region, costs, widths=(3, 2)),
    ]


VIEW = View(_draw)
NO_TRADE = View(_draw_region)
