"""Markdown with formulas as a page that stands alone: one file, no script and no network.

It has the styles of the live lessons, on screen and on paper.
"""

from __future__ import annotations

import html
import re
from importlib import resources
from typing import Any

from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

from .formulas import formula, with_shared_glyphs

_TEMPLATE = "ui/jupyter/voila/templates/lifecycle-lab"
_STYLES = (
    *(f"{_TEMPLATE}/{name}.css" for name in ("page", "code", "print")),
    "course/pages.css",
)
_LINK = r"<a [^>]*>[^<]*</a>"
_NAVIGATION = re.compile(rf"<p>(?={_LINK}(?:[\s·]*{_LINK})+</p>)")  # links, and only dots between


class _Renderer(IPythonRenderer):
    """Jupyter's Markdown, with formulas drawn here and not by a script in the browser."""

    def inline_math(self, body: str) -> str:
        return formula(body, displayed=False)

    def block_math(self, body: str) -> str:
        return formula(body, displayed=True)

    def latex_environment(self, name: str, body: str) -> str:
        is_plain = name.rstrip("*") == "equation"
        return self.block_math(body if is_plain else f"\\begin{{{name}}}{body}\\end{{{name}}}")


def markdown_to_html(text: str, **options: Any) -> str:
    """Markdown as a notebook reads it. HTML in it is kept, so it is not for a user's own text.

    `options` are those of nbconvert's `IPythonRenderer`, such as a cell's `attachments`.
    """
    markup = MarkdownWithMath(_Renderer(escape=False, **options)).render(text)
    markup = _NAVIGATION.sub('<p class="navigation">', markup)
    markup = re.sub(r"(?s)<table\b.*?</table>", r'<div class="table">\g<0></div>', markup)
    return f'<div class="prose">{markup}</div>'


def page(title: str, body_html: str, extra_css: str = "") -> str:
    """A whole HTML document. `title` is plain text."""
    folder = resources.files("lifecycle_lab")
    styles = "".join((folder / name).read_text("utf-8") for name in _STYLES)
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<title>{html.escape(title)}</title>\n<link rel="icon" href="data:,">\n'
        f"<style>{styles}{extra_css}</style>\n</head>\n"
        f'<body class="lesson">\n<main>{with_shared_glyphs(body_html)}</main>\n</body>\n</html>\n'
    )
