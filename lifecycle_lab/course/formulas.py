"""TeX as inline SVG, which needs no script and no font, and so looks the same on every machine."""

from __future__ import annotations

import html
import re
from functools import lru_cache
from xml.etree import ElementTree

import ziamath

_SIZE = 20  # the drawing's units in one em of the formula
_EM = _SIZE / 1.1  # and in one em of the prose, whose letters are the larger at equal size
_GLYPH = re.compile(r'(?s)<symbol id="STIXTwoMath[^>]*?(?:/>|>.*?</symbol>)')  # a space is empty
UNREADABLE = "formula-unread"  # the class of a formula that is shown as its source


@lru_cache(maxsize=4096)
def formula(tex: str, displayed: bool) -> str:
    """Markup that scales with the text around it. TeX that cannot be read is shown as typed."""
    source = " ".join(tex.split())
    try:
        parsed = ziamath.Latex(tex.strip(), size=_SIZE, inline=not displayed)
        if unknown := re.search(r"\\[a-zA-Z]+", "".join(parsed.mathml.itertext())):
            raise ValueError(unknown[0])  # it would be drawn letter by letter
        svg = parsed.svgxml()
    except Exception:  # the library has no error class of its own
        return f'<code class="{UNREADABLE}">{html.escape(source)}</code>'
    _, top, width, height = (float(n) / _EM for n in svg.attrib["viewBox"].split())
    for part in svg.iter():
        for paint in ("fill", "stroke"):
            if part.get(paint) == "black":
                part.set(paint, "currentColor")
        if part.tag == "symbol":
            part.set("overflow", "visible")
    svg.attrib = {  # the size is in attributes, which hold where a host blocks styles
        "viewBox": svg.attrib["viewBox"],
        "width": f"{width:.3f}em",
        "height": f"{height:.3f}em",
        "overflow": "visible",
        "role": "img",
        "aria-label": source,
        "style": f"--ems:{width:.3f};vertical-align:{-(top + height):.3f}em",
    }
    drawing = ElementTree.tostring(svg, encoding="unicode")
    return f'<span class="formula{" displayed" if displayed else ""}">{drawing}</span>'


def with_shared_glyphs(markup: str) -> str:
    """Each formula carries the outlines of its letters. A page needs each outline only once."""
    glyphs = "".join(dict.fromkeys(_GLYPH.findall(markup)))
    store = f'<svg class="glyphs" width="0" height="0" aria-hidden="true">{glyphs}</svg>'
    return store + _GLYPH.sub("", markup) if glyphs else markup
