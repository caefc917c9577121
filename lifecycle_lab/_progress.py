"""How long work reports its progress."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

Progress = Callable[[int, int], None]  # steps done, and steps in all

_PATIENCE = 1.0  # seconds before anything is printed


def reporter(progress: Progress | bool) -> Progress:
    """The caller's own function, or one that prints if `progress` is True and someone watches."""
    if callable(progress):
        return progress
    watched = progress and ("ipykernel" in sys.modules or sys.stderr.isatty())
    last = time.monotonic() + _PATIENCE
    printed = False

    def show(done: int, total: int) -> None:
        nonlocal last, printed
        if watched and (time.monotonic() > last or (printed and done == total)):
            end = "\n" if done == total else ""
            print(f"\r{done:,} of {total:,}", end=end, file=sys.stderr, flush=True)
            last, printed = time.monotonic() + 0.2, True

    return show
