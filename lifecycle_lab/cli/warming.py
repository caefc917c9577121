"""Doing beforehand what a page would otherwise wait for."""

from __future__ import annotations

import importlib

from ..plan import Plan
from ..solver.solve import solve


def load_libraries() -> None:
    """Import what nearly every page uses."""
    ours = "lifecycle_lab.ui.widget.lab", "lifecycle_lab.course.quiz"
    for module in (*ours, "altair", "pulp", "scipy.optimize"):
        importlib.import_module(module)


def warm_up() -> None:
    """Also solve once, since the first solve is the slowest. This creates no widget."""
    load_libraries()
    solve(Plan())
