"""Where to put a stage's breakpoints between two ends (paper, 2.5).

A method takes the ends, the count and γ, with total wealth scaled to 100, and returns that many
increasing points, both ends included. A new one is a module here and a line in `PLACEMENTS`.
The adaptive method works node by node instead: see `solver.linear.adaptive`.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ....model.arrays import Floats
from . import area, curvature, midpoint

PLACEMENTS: dict[str, Callable[[float, float, int, float], Floats]] = {
    "curvature": curvature.place,
    "midpoint": midpoint.place,
    "area": area.place,
    "uniform": lambda low, high, count, gamma: np.linspace(low, high, count),
}
