"""A solution as one HTML file that needs no network: the lab's own views, and the whole plan."""

from __future__ import annotations

from pathlib import Path

from ..._clock import Cancel
from ..._progress import Progress
from ...errors import Cancelled
from ...files.saving import PathLike, write_whole
from ...plan.fields import expect
from ...plan.paths import flatten
from ...solver.solution import Solution
from ..views import TABS, VIEWS
from ..views.changes import input_row
from ..views.view import Scene
from ..widget import limits, static
from ..widget.elements import el, table
from . import vega
from .markup import markup

_SECTIONS = ("answer", "gap", "life", "tree", "frictions", "rules")
_STYLE = """
body { margin: 0; }
.ll { max-width: 64em; margin: auto; padding: 1.5em; }
.ll .ll-results > h2 { margin-top: 1.2em; border-bottom: 1px solid var(--line); }
"""
_DRAW = """
const charts = new Charts(() => {}, () => {});
vegaSource.resolve(vegaEmbed);
watchMenus(document.body);
for (const box of document.querySelectorAll("[data-spec]"))
  charts.show(box, JSON.parse(box.dataset.spec));
"""


def report_bytes(
    solution: Solution, cancel: Cancel | None = None, progress: Progress | None = None
) -> bytes:
    """`progress` hears of each section. Raises Cancelled once `cancel()` returns True."""
    expect(solution, Solution, "solution", "pass what solve returns.")
    scene = Scene(limits.bounded(solution.plan), solution, cancel=cancel)
    parts = [el("h1", "Lifecycle Lab report")]
    for done, name in enumerate(_SECTIONS):
        if cancel is not None and cancel():
            raise Cancelled
        if progress is not None:
            progress(done, len(_SECTIONS))
        parts += [el("h2", TABS[name]), *VIEWS[name].render(scene, {})]
    inputs = [
        input_row(path, value)
        for path, value in flatten(solution.plan).items()
        if value is not None
    ]
    parts += [el("h2", "The plan"), table(["Input", "Value"], inputs)]
    library = vega.bundle().decode().replace("</script", "<\\/script").replace("<!--", "<\\!--")
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        "<title>Lifecycle Lab "
        f"report</title><style>{static('base.css')}{_STYLE}</style></head><body>"
        f"{markup(el('main.ll', el('div.ll-results', *parts)))}"
        f'<script type="module">{library}</script>'
        f'<script type="module">{static("charts.js", "saving.js")}{_DRAW}</script></body></html>'
    ).encode()


def write_report(solution: Solution, path: PathLike) -> Path:
    """Save the lab's main views of a solution, and its plan, as one HTML file."""
    return write_whole(path, report_bytes(solution))
