"""A solution or a study's frame as a picture."""

from __future__ import annotations

from typing import Any

import altair as alt
import pandas as pd

from ..errors import PlanError
from ..solver.solution import Solution
from . import vega
from .charts import STUDY_CHARTS, answer
from .charts.theme import CONFIG, Panel
from .elements import el, row
from .surface import Surface


def _panels(result: Solution | pd.DataFrame) -> list[Panel]:
    if isinstance(result, Solution):
        return answer.panels(answer.decisions(result))
    study = getattr(result, "attrs", {}).get("study")
    if study not in STUDY_CHARTS:
        raise PlanError("There is no chart for this. Give a Solution, or a frame from lab.studies.")
    return STUDY_CHARTS[study](result)


def chart(result: Solution | pd.DataFrame) -> alt.ConcatChart:
    """An Altair chart, to restyle or save. Altair displays it through a CDN; `ui.show` does not."""
    parts = [
        panel.chart.properties(
            title=alt.Title(panel.title, subtitle=panel.subtitle), width=420, height=panel.height
        )
        for panel in _panels(result)
    ]
    own_scales: dict[str, Any] = dict.fromkeys(
        ("color", "shape", "strokeDash", "size"), "independent"
    )
    return alt.concat(*parts, columns=2).resolve_scale(**own_scales).configure(**CONFIG)


def show(result: Solution | pd.DataFrame) -> Surface:
    """The same picture as a widget that works offline."""
    vega.bundle()
    panels, surface = _panels(result), Surface()
    rows = (row(*panels[first : first + 2]) for first in range(0, len(panels), 2))
    surface._frame = [el("div.ll-card", *rows)]
    return surface
