"""Markdown with formulas as a page that stands alone: one file, no script and no network.

It has the styles of the live lessons, on screen and on paper.
"""

from __future__ import annotations

import html
import re
from importlib import resources

from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

from .formulas import formula, with_shared_glyphs

_TEMPLATE = "ui/jupyter/voila/templates/lifecycle-lab"
_STYLES = (
    *(f"{_TEMPLATE}/{name}.css" for name in ("page", "code", "print")),
    "course/pages.css",
)
_LINK = r"<a [^>]*>[^<]*</a>"
_NAVIGATION = re.compile(rf"<p>(?={_LINK}(?:[\s·]*{_LINK})+</p>)")  # links, and only dots between
# A line's code and formulas. Pandoc's rule tells a formula from two prices.
_CODE_OR_FORMULA = re.compile(r"`[^`\n]*`|(?<!\\)(\$(?!\s)[^$\n]+(?<![\s\\])\$)(?!\d)")
_BAR = "\ue000"  # stands in for the | of a formula, at which a table would split it


class _Renderer(IPythonRenderer):
    """Jupyter's Markdown, with formulas drawn here and not by a script in the browser."""

    def image(self, text: str, url: str, title: str | None = None) -> str:
        """nbconvert's own fails on an attachment that it cannot find."""
        return super(IPythonRenderer, self).image(text, url, title)

    def inline_math(self, body: str) -> str:
        return formula(body.replace(_BAR, "|"), displayed=False)

    def block_math(self, body: str) -> str:
        return formula(body.replace(_BAR, "|"), displayed=True)

    def latex_environment(self, name: str, body: str) -> str:
        is_plain = name.rstrip("*") == "equation"
        return self.block_math(body if is_plain else f"\\begin{{{name}}}{body}\\end{{{name}}}")


def markdown_to_html(text: str) -> str:
    """Markdown as a notebook reads it. HTML in it is kept, so it is not for a user's own text."""
    text = _CODE_OR_FORMULA.sub(lambda m: m[0].replace("|", _BAR) if m[1] else m[0], text)
    markup = MarkdownWithMath(_Renderer(escape=False)).render(text).replace(_BAR, "|")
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
