"""Pages as plain trees, which the browser draws and the report writes out. Strings stay text."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from typing import Any

from .charts.theme import Panel, to_spec

Element = dict[str, Any]
Child = Element | str | None


def el(tag: str, *children: Child, key: str | None = None, **attrs: Any) -> Element:
    """`el("p.ll-note", "text", aria_live="polite")`. None and False attributes are left out."""
    tag, *classes = tag.split(".")
    named = {"class": " ".join(classes)} if classes else {}
    for name, value in attrs.items():
        if name == "checked":
            named[name] = value
        elif value is not None and value is not False:
            named[name.rstrip("_").replace("_", "-")] = "" if value is True else str(value)
    element = {"tag": tag, "attrs": named, "children": [child for child in children if child]}
    return element if key is None else {**element, "key": key}


def button(
    label: str, action: str, details: dict[str, Any] | None = None, style: str = "", **attrs: Any
) -> Element:
    return el(
        f"button{style}",
        label,
        type="button",
        data_action=json.dumps([action, details or {}]),
        **attrs,
    )


def lead(*parts: Child) -> Element:
    """The sentence that opens a view."""
    return el("p.ll-lead", *parts, aria_live="polite")


def bold(text: str) -> Element:
    return el("b", text)


def note(*parts: Child) -> Element:
    return el("p.ll-note", *parts)


def warning(text: str) -> Element:
    return el("p.ll-warning", text)


def legend(*entries: tuple[str, str]) -> Element:
    """Entries are (label, look). A look is a colour, or filled, hollow, pale, solid or dashed."""

    def mark(look: str) -> Element:
        return el("i", style=f"--colour:{look}") if look[0] == "#" else el(f"i.{look}")

    return el("div.ll-legend", *(el("span", mark(look), label) for label, look in entries))


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> Element:
    head = el("thead", el("tr", *(el("th", text, scope="col") for text in heads)))
    body = (
        el("tr", el("th", row[0], scope="row"), *(el("td", x) for x in row[1:])) for row in rows
    )
    return el("div.ll-scroll", el("table", head, el("tbody", *body)))


def titled(title: str, *children: Child, subtitle: str = "") -> Element:
    heading = el("h3", title, " ", el("small", subtitle) if subtitle else None)
    return el("section.ll-panel", heading, *children)


def figure(panel: Panel) -> Element:
    box = el("figure.ll-chart", style=f"--height:{panel.height / 16:g}em", aria_label=panel.title)
    return titled(panel.title, {**box, "spec": to_spec(panel.chart)}, subtitle=panel.subtitle)


def row(*parts: Panel | Element, widths: Sequence[int] = (), grow: bool = True) -> Element:
    """Panels side by side, and one above another on a narrow screen."""
    columns = " ".join(f"minmax(0,{width}fr)" for width in widths or [1] * len(parts))
    children = (figure(part) if isinstance(part, Panel) else part for part in parts)
    return el("div.ll-panels" + ".ll-grow" * grow, *children, style=f"--columns:{columns}")
