"""A widget's still form: its element tree as HTML that needs no kernel, script or network.

Charts become pictures, controls become their values, and buttons go. Classes are renamed from
"ll" to "still", so that a notebook's saved styles cannot reach a live widget on the same page.
"""

from __future__ import annotations

import base64
import re
from collections.abc import Iterable
from functools import cache
from typing import Any

from ...errors import PlanError
from ...files.links import plan_to_link
from ...plan import Plan
from ..widget import static
from ..widget.elements import Child, Element, el, walk
from . import vega
from .markup import markup

UNDRAWN = "still-undrawn"  # the class of the words that stand in for a chart
_WIDTH, _PHONE_WIDTH, _GAP = 920, 380, 28  # pixels: a row of charts, and the gap between two
# The renderer lays labels out in the first of these, and the others have the same widths.
_FONT = '"Liberation Sans", Arial, Helvetica, sans-serif'
_LIVE_ONLY = {"ll-save", "ll-pending", "ll-clear", "ll-cure"}
_SWATCHES = {"hollow": "□", "pale": "▒", "faint": "░", "solid": "━", "dashed": "╍", "dotted": "┈"}
_OUR_CLASS = re.compile(r"(?<![\w-])ll\b")


def still_html(nodes: list[Element], name: str, lab_query: str = "", charts: bool = True) -> str:
    """`name` lets the live widget find this form. `lab_query` opens the same plan in a lab.

    Without `charts` it is quick, and says that they are missing.
    """
    frozen = (_frozen(node, _WIDTH if charts else None) for node in nodes)
    root = el(
        f"div.still.still-of-{name}.tex2jax_ignore.mathjax_ignore",
        *frozen,
        data_lab_query=lab_query or None,
    )
    return f'<style class="still-styles">{_styles()}</style>{markup(root)}'


def lab_query(result: Any) -> str:
    """The query for the plan behind anything that has a chart. Empty if it knows none."""
    if isinstance(result, list):  # of plots
        return next(filter(None, map(lab_query, result)), "")
    plan = getattr(result, "attrs", {}).get("plan", getattr(result, "plan", None))
    try:
        return f"plan={plan_to_link(plan)}" if isinstance(plan, Plan) else ""
    except PlanError:  # too large for a link
        return ""


def of_its_plan(picture: str, result: Any) -> str:
    """A result's picture, marked as a still form is, so that its page can link to a lab."""
    query = lab_query(result)
    return f'<div data-lab-query="{query}">{picture}</div>' if query else picture


def as_text(nodes: Iterable[Element]) -> str:
    """The opening sentences or the question, for a program that shows no HTML. No answers."""
    said = (node for node in walk(nodes) if _classes(node) & {"ll-lead", "ll-question"})
    return "\n".join(map(_text, said)) or "Charts"


@cache
def _styles() -> str:
    rules = _OUR_CLASS.sub("still", static("base.css", "controls.css", "quiz.css"))
    return re.sub(r"(?s)/\*.*?\*/", "", rules + static("still.css"))


def _classes(node: Element) -> set[str]:
    return set(node["attrs"].get("class", "").split())


def _text(node: Child) -> str:
    return "".join(map(_text, node["children"])) if isinstance(node, dict) else node or ""


def _frozen(node: Child, width: float | None) -> Child:
    """`width` is the room for a chart here, or None if charts are not to be drawn."""
    if not isinstance(node, dict):
        return node
    if node["tag"] == "button" or _classes(node) & _LIVE_ONLY:
        return None
    if "spec" in node:
        return _picture(node, width)
    if "ll-field" in _classes(node):
        return _setting(node)
    if node["tag"] == "i" and not node["children"]:
        return _swatch(node)
    attrs = {key: value for key, value in node["attrs"].items() if key != "aria-live"}
    if "class" in attrs:
        attrs["class"] = _OUR_CLASS.sub("still", attrs["class"])
    children = map(_frozen, node["children"], _widths(node, width))
    return {"tag": node["tag"], "attrs": attrs, "children": [child for child in children if child]}


def _swatch(mark: Element) -> Element:
    """A legend's mark, with a character that stands in for it where Jupyter strips the styles."""
    look, style = mark["attrs"].get("class", ""), mark["attrs"].get("style", "")
    style = f"{style.removeprefix('--').replace('colour', 'color')};{style}"
    return el("i", f" {_SWATCHES.get(look, '■')} ", class_=look, style=style, aria_hidden="true")


def _widths(node: Element, width: float | None) -> list[float | None]:
    """The room for each child: all of it, or its share of a row."""
    shares = [float(share) for share in re.findall(r"([\d.]+)fr", node["attrs"].get("style", ""))]
    if width is None or not shares:
        return [width] * len(node["children"])
    each = (width - _GAP * (len(shares) - 1)) / sum(shares)
    return [each * shares[k % len(shares)] for k in range(len(node["children"]))]


def _picture(box: Element, width: float | None) -> Element:
    """The SVG is inside an image, where nothing in it can run or restyle the page."""
    if width is None:
        return el(f"p.{UNDRAWN}", "Run the cell to draw this chart.")
    ems = re.search(r"--height:([\d.]+)em", box["attrs"].get("style", ""))
    height = round(16 * float(ems[1])) if ems else 260

    def address(pixels: float) -> str:
        config = {**box["spec"].get("config", {}), "font": _FONT}
        size = {"width": round(pixels), "height": height}
        drawing = vega.svg({**box["spec"], **size, "config": config})
        return f"data:image/svg+xml;base64,{base64.b64encode(drawing.encode()).decode()}"

    try:
        image = el("img", src=address(width), alt=f"Chart: {box['attrs'].get('aria-label', '')}")
        if width < 1.5 * _PHONE_WIDTH:
            return el("picture", image)
        narrow = el("source", media="(max-width: 600px)", srcset=address(_PHONE_WIDTH))
    except (vega.RendererStopped, ValueError) as error:
        return el(f"p.{UNDRAWN}", f"This chart could not be drawn: {error}")
    return el("picture", narrow, image)


def _setting(field: Element) -> Element | None:
    """A control as its label and its value. A box of many lines is left out."""
    parts = list(walk([field]))

    def first(tag: str, **attrs: str) -> Element | None:
        found = (p for p in parts if p["tag"] == tag and attrs.items() <= p["attrs"].items())
        return next(found, None)

    if box := first("input", type="text"):
        typed, unit = box["attrs"].get("value"), _text(first("small"))
        gap = "" if unit.startswith("%") else " "
        value = f"{typed}{gap}{unit}".strip() if typed else box["attrs"].get("placeholder", "")
    elif menu := first("select"):
        value = _text(first("option", value=menu["attrs"].get("value", "")))
    elif switch := first("input", type="checkbox"):
        value = "on" if switch["attrs"]["checked"] else "off"
    else:
        value = _text(first("button", **{"aria-pressed": "true"}))
    return el("p.still-setting", _text(first("label")), " ", el("b", value)) if value else None
