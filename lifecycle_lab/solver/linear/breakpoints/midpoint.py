"""Breakpoints that minimise the summed gaps between U and its chords at the segments' midpoints.

At the minimum, U' at each breakpoint is the mean of U' at the two midpoints beside it.
"""

from __future__ import annotations

import numpy as np

from ....model.arrays import Floats
from .balance import balance


def place(low: float, high: float, count: int, gamma: float) -> Floats:
    def wanted(left: Floats, point: Floats, right: Floats) -> Floats:
        before, after = np.log((left + point) / 2), np.log((point + right) / 2)
        return np.logaddexp(-gamma * before, -gamma * after) - np.log(2)

    return balance(low, high, count, gamma, wanted, power=1 / 2)
