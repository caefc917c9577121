"""Solves the first-order conditions that the midpoint and area methods share in form."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_banded

from ....model.arrays import Floats

# ln U' that a breakpoint should have, given its left neighbour, itself and its right neighbour.
Wanted = Callable[[Floats, Floats, Floats], Floats]


def balance(
    low: float, high: float, count: int, gamma: float, wanted: Wanted, power: float
) -> Floats:
    """Newton's method on the points' logs, from the density |U''|^power that suits many."""
    edges = np.geomspace(low, high, 1025)
    mass = np.append(0, np.cumsum((edges[:-1] / low) ** (1 - (gamma + 1) * power)))
    logs = np.interp(np.linspace(0, mass[-1], count), mass, np.log(edges))
    logs[[0, -1]] = np.log([low, high])

    def imbalance(trio: Floats) -> Floats:
        return trio[1] + wanted(*np.exp(trio)) / gamma

    for _ in range(100):
        trio, gaps = np.array([logs[:-2], logs[1:-1], logs[2:]]), np.diff(logs)
        error, nudge = imbalance(trio), 1e-4 * np.minimum(gaps[:-1], gaps[1:])
        left, own, right = (
            (imbalance(trio + nudge * e[:, None]) - error) / nudge for e in np.eye(3)
        )
        bands = np.array([np.roll(right, 1), own, np.roll(left, -1)])
        step = np.pad(solve_banded((1, 1), bands, -error), 1)
        crowding = np.max(-np.diff(step) / gaps)
        logs += step / max(1.0, 2 * crowding)  # no gap may more than halve
        if np.max(np.abs(np.diff(step)) / gaps) < 1e-6:
            break
    return np.concatenate([[low], np.exp(logs[1:-1]), [high]])
