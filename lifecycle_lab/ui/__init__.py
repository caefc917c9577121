"""Widgets and charts. They work in Voilà and in JupyterLab, and need no network.

Each name is imported when it is first used, so that a kernel loads only what its page shows.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._lazy import lazy_names as _lazy_names

if TYPE_CHECKING:
    from ..course.prose import table
    from ..course.quiz import choose, exercise, explain, predict
    from .charts.plot import plot
    from .output.report import write_report
    from .output.showing import chart, show
    from .widget.explorer import explore
    from .widget.lab import dashboard
else:
    __getattr__, __dir__ = _lazy_names(__name__)

__all__ = [
    "chart",
    "choose",
    "dashboard",
    "exercise",
    "explain",
    "explore",
    "plot",
    "predict",
    "show",
    "table",
    "write_report",
]
