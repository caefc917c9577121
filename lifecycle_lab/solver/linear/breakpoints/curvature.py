"""Breakpoints in proportion to the curvature κ = |U''| / (1 + U'²)^(3/2).

The paper rounds each stretch's share to a whole number, which loses points and can leave either
end bare. Here the points are quantiles of κ, with a floor under it that keeps every segment within
three times the even spacing, both in amount and in ratio.
"""

from __future__ import annotations

import numpy as np

from ....model.arrays import Floats

_WIDEST = 3.0


def place(low: float, high: float, count: int, gamma: float) -> Floats:
    edges = np.geomspace(low, high, 1025)
    widths, logs = np.diff(edges) / (high - low), np.log(edges[:-1] * edges[1:]) / 2
    log_curvature = -(gamma + 1) * logs - 1.5 * np.logaddexp(0, -2 * gamma * logs)
    density = np.exp(log_curvature - log_curvature.max())
    floor = np.maximum(1, np.log(edges[1] / low) / np.log(high / low) / widths) / _WIDEST
    for _ in range(40):
        density = np.maximum(density / (density @ widths), floor)
    mass = np.append(0, np.cumsum(density * widths))
    return np.interp(np.linspace(0, mass[-1], count), mass, edges)
