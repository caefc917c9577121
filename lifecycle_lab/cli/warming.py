"""Doing beforehand what the first page would otherwise wait for."""

from __future__ import annotations

import gc
import importlib


def warm_up() -> None:
    """Load what nearly every page uses, and solve once. This creates no widget."""
    from ..plan import Plan
    from ..solver.solve import solve

    for module in ("ui.lab", "ui.explorer", "ui.quiz"):
        importlib.import_module(f"lifecycle_lab.{module}")
    importlib.import_module("altair")
    solve(Plan())
    gc.freeze()  # none of it will ever be garbage, so later collections need not walk through it
