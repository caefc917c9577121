"""In a notebook, a Solution, a WholeLife or a study's frame shows its chart above its table.

IPython is told how, from outside. So a study stays a plain DataFrame, no result knows of `ui`, and
nothing that draws is imported until there is something to draw.
"""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from ._display import without_mathematics
from .optimum.answer import WholeLife
from .solver.solution import Solution


def skip_iri_grammar() -> None:
    """Do without a package that spends over a second on its import, and that no page needs.

    jsonschema, which Altair and Jupyter import, takes rfc3987_syntax where it finds it, to check
    international web addresses. This is only for a process that exists to serve our pages.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]  # None means absent


def draw_results() -> None:
    """Does nothing outside IPython."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is None:
        return
    formatter = shell.display_formatter.formatters["text/html"]
    for kind in (Solution, WholeLife, pd.DataFrame):
        earlier = formatter.for_type(kind)  # another package may have its own look for frames
        if getattr(earlier, "func", None) is not _html:
            formatter.for_type(kind, partial(_html, earlier))


def _html(earlier: Callable[[Any], str | None] | None, result: Any) -> str | None:
    table: str | None = earlier(result) if earlier else result._repr_html_()
    if table is None:
        return None
    if isinstance(result, pd.DataFrame):
        is_study = "study" in result.attrs
        if is_study or "asset" in (*result.columns, *result.index.names):  # it holds users' names
            table = without_mathematics(table)
        if not is_study:
            return table
    from .ui.output.pictures import image_tag
    from .ui.output.showing import chart
    from .ui.output.still import of_its_plan

    try:
        return of_its_plan(image_tag(chart(result)), result) + table
    except Exception:  # a frame keeps its attrs when the columns that its chart needs are cut away
        logging.getLogger("lifecycle_lab").debug("The result has no chart", exc_info=True)
        return table


if os.environ.get("SERVER_SOFTWARE", "").startswith("voila"):  # the kernel behind a page
    skip_iri_grammar()
