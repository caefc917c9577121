"""A quadrature rule for the standard normal that suits integrands with kinks.

A trade's cost has a kink wherever trading starts, which Gauss rules integrate poorly. A lattice
spreads its points evenly in every direction instead (Korobov's construction).
"""

from __future__ import annotations

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from ...model.arrays import Floats
from ...model.market import matrix_power

_POINTS = {1: 24, 2: 32}  # by dimension; 48 for more
_WIDENING = 0.3


@lru_cache(maxsize=8)
def lattice_rule(assets: int, dimensions: int) -> tuple[Floats, Floats]:
    """Points and probabilities. Swapping the axes of two assets leaves the rule as it is."""
    uniform = _lattice(_POINTS.get(dimensions, 48) // assets, dimensions)
    if assets == 2:  # the second axis is the difference of the two, and is mirrored below
        uniform[:, 1] = (1 + uniform[:, 1]) / 2
    points = np.vectorize(NormalDist().inv_cdf)(uniform)
    if assets == 2:
        points[:, :2] = points[:, :2] @ np.array([[1, 1], [1, -1]]) / np.sqrt(2)
        points = np.vstack([points, points[:, [1, 0, *range(2, dimensions)]]])
    # Bad outcomes weigh most, so the points are spread wider and given importance weights.
    width = 1 + _WIDENING / np.sqrt(dimensions)
    weights = np.exp(-(width**2 - 1) * (points**2).sum(axis=1) / 2)
    probabilities = weights / weights.sum()
    points -= probabilities @ points
    return points @ matrix_power(points.T * probabilities @ points, -0.5), probabilities


def _lattice(count: int, dimensions: int) -> Floats:
    """Multiples of (1, a, a², ...) / count in the unit cube, for the a that keeps them apart."""

    def multiples(a: int) -> Floats:
        return np.outer(np.arange(count), a ** np.arange(dimensions)) % count

    def least_distance(a: int) -> int:
        return int((np.minimum(multiples(a), count - multiples(a))[1:] ** 2).sum(axis=1).min())

    best = max((a for a in range(1, count) if math.gcd(a, count) == 1), key=least_distance)
    offsets = np.arange(dimensions) * count // (2 * dimensions)  # keep a point off the corner
    return ((multiples(best) + offsets) % count + 0.5) / count
