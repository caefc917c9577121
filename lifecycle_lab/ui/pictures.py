"""Charts as still pictures, which a notebook shows with no network and keeps when it is saved."""

from __future__ import annotations

import base64
import html
from typing import Any

import altair as alt

from .charts.theme import CONFIG, Panel

_WIDTH = 420  # pixels a panel


class OfflineChart(alt.ConcatChart):
    """Altair's default renderer fetches its scripts from the internet, so this draws itself.

    A renderer that the user has chosen is left to do its work.
    """

    def _repr_mimebundle_(self, *arguments: Any, **options: Any) -> Any:
        if alt.renderers.active != "default":
            return super()._repr_mimebundle_(*arguments, **options)
        return {"text/html": image_tag(self)}


def side_by_side(panels: list[Panel]) -> OfflineChart:
    parts = [
        _as_altair(panel.chart).properties(
            title=alt.Title(panel.title, subtitle=panel.subtitle), width=_WIDTH, height=panel.height
        )
        for panel in panels
    ]
    channels = ("color", "fill", "stroke", "shape", "strokeDash", "size")
    own_scales: dict[str, Any] = dict.fromkeys(channels, "independent")
    return OfflineChart(concat=parts, columns=2).resolve_scale(**own_scales).configure(**CONFIG)


def _as_altair(chart: Any) -> Any:
    return alt.LayerChart.from_dict(chart, validate=False) if isinstance(chart, dict) else chart


def image_tag(chart: alt.ConcatChart) -> str:
    """The SVG is inside an image, where nothing in it can run or restyle the page."""
    import vl_convert

    spec = chart.to_dict(validate=False)
    svg = base64.b64encode(vl_convert.vegalite_to_svg(spec).encode()).decode()
    titles = (part.get("title") for part in spec["concat"])
    names = "; ".join(str(title.get("text")) for title in titles if isinstance(title, dict))
    return (
        f'<img src="data:image/svg+xml;base64,{svg}" alt="Chart: {html.escape(names)}" '
        'style="max-width: 100%; height: auto">'
    )
