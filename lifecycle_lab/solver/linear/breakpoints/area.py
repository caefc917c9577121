"""Breakpoints that minimise the area between U and its chords.

At the minimum, U' at each breakpoint equals the slope of the chord between its two neighbours.
"""

from __future__ import annotations

from ....model.arrays import Floats
from ....model.utility import log_chord_slope
from .balance import balance


def place(low: float, high: float, count: int, gamma: float) -> Floats:
    def wanted(left: Floats, _: Floats, right: Floats) -> Floats:
        return log_chord_slope(left, right, gamma)

    return balance(low, high, count, gamma, wanted, power=1 / 3)
