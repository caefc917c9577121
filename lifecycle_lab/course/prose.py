"""Computed figures set among a lesson's prose."""

from __future__ import annotations

import html
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True, repr=False)
class Table:
    heads: list[str]
    rows: list[list[str]]

    def __repr__(self) -> str:
        return "\n".join(" | ".join(row) for row in [self.heads, *self.rows])

    def _repr_html_(self) -> str:
        def line(cells: list[str], tag: str) -> str:
            """The first cell names the row, so it is set to the left."""
            texts = [html.escape(cell) for cell in cells]
            first = [f'<{tag} style="text-align: left">{text}</{tag}>' for text in texts[:1]]
            others = [f"<{tag}>{text}</{tag}>" for text in texts[1:]]
            return f"<tr>{''.join(first + others)}</tr>"

        body = "".join(line(row, "td") for row in self.rows)
        return (
            '<div class="ll-prose-table tex2jax_ignore mathjax_ignore" tabindex="0" '
            'style="overflow-x: auto">'
            f"<table><thead>{line(self.heads, 'th')}</thead><tbody>{body}</tbody></table></div>"
        )


def table(heads: Iterable[object], rows: Iterable[Iterable[object]]) -> Table:
    """A plain table for a notebook. Every cell is shown as text, so format numbers first."""
    return Table([str(head) for head in heads], [[str(cell) for cell in row] for row in rows])
