"""Charts as still pictures, which a notebook shows with no network and keeps when it is saved."""

from __future__ import annotations

import base64
import html
import re
from typing import Any

import altair as alt

from ..charts.theme import CONFIG, ROOM, Panel
from .vega import RendererStopped, svg

_WIDTH = 420  # pixels a panel
_SIZE = re.compile(r"(?<![.\w])(width|height)\b")
_SCALE = re.compile(r"\('([xy])'")  # as in bandwidth('y')


class OfflineChart(alt.ConcatChart):
    """Altair's default renderer fetches its scripts from the internet, so this draws itself.

    A renderer that the user has chosen is left to do its work.
    """

    def to_dict(self, *arguments: Any, **options: Any) -> dict[str, Any]:
        spec = super().to_dict(*arguments, **options)
        panels = [_with_own_names(part, part, place) for place, part in enumerate(spec["concat"])]
        return {**spec, "concat": panels}

    def _repr_mimebundle_(self, *arguments: Any, **options: Any) -> Any:
        if alt.renderers.active != "default":
            return super()._repr_mimebundle_(*arguments, **options)
        return {"text/html": image_tag(self)}


def _with_own_names(part: Any, panel: dict[str, Any], place: int) -> Any:
    """Among several panels, an expression's `width`, `height` and scales would not be its own."""
    if isinstance(part, list):
        return [_with_own_names(item, panel, place) for item in part]
    if not isinstance(part, dict):
        return part
    if isinstance(part.get("expr"), str):
        sized = _SIZE.sub(lambda word: str(panel.get(word[0], word[0])), part["expr"])
        return {**part, "expr": _SCALE.sub(rf"('concat_{place}_\1'", sized)}
    return {key: _with_own_names(value, panel, place) for key, value in part.items()}


def side_by_side(panels: list[Panel]) -> OfflineChart:
    parts = [
        alt.LayerChart.from_dict(panel.chart, validate=False).properties(
            title=alt.Title(panel.title, subtitle=panel.subtitle or " "),  # keeps titles level
            width=_WIDTH,
            height=panel.height,
        )
        for panel in panels
    ]
    channels = ("color", "fill", "stroke", "shape", "strokeDash", "size")
    own_scales: dict[str, Any] = dict.fromkeys(channels, "independent")
    room = alt.VariableParameter(name=ROOM, value=_WIDTH + 50)  # a panel with its axis
    chart = OfflineChart(concat=parts, columns=2, params=[room])
    return chart.resolve_scale(**own_scales).configure(**CONFIG)


def image_tag(chart: alt.ConcatChart) -> str:
    """The SVG is inside an image, where nothing in it can run or restyle the page."""
    spec = chart.to_dict(validate=False)
    try:
        picture = base64.b64encode(svg(spec).encode()).decode()
    except RendererStopped as error:
        return f"<p>{error}</p>"
    titles = (part.get("title") for part in spec["concat"])
    names = "; ".join(str(title.get("text")) for title in titles if isinstance(title, dict))
    return (
        f'<img src="data:image/svg+xml;base64,{picture}" alt="Chart: {html.escape(names)}" '
        'style="max-width: 100%; height: auto">'
    )
