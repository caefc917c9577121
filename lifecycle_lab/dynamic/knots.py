"""From the few savings at which a year is solved to the many knots of its policy.

Far above the borrowing limit, consumption is a straight line in savings, as in the closed forms.
So that line is divided out, and what remains is interpolated by local cubics in logarithms.
"""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats
from .numerics.grids import Grid
from .policy import CONSUMPTION, LATER


def policy_columns(
    grid: Grid, logs: Floats, shares: Floats, is_checked: bool
) -> tuple[Floats, Floats]:
    """The columns of a `Policy`, and if it `is_checked`, how far consumption misses at each saving.

    `logs` is grid states × (ln c, ln ω) × savings, and `shares` is grid states × assets × savings.
    """
    savings, knots, amounts = grid.savings, grid.knots, np.exp(logs)
    slopes = np.maximum(amounts[..., 1:] - amounts[..., :-1], 1e-300) / (savings[1:] - savings[:-1])
    offsets = _offsets(amounts[..., 1:] / slopes - savings[1:], savings[1:])
    remainder = logs - np.log(savings + offsets)
    columns = np.zeros((len(logs), 2 + shares.shape[1], len(knots)))
    smooth = np.exp(grid.to_knots(remainder)) * (knots[1:-1] + offsets)
    columns[:, :2, 1:-1] = np.maximum.accumulate(smooth, axis=-1)
    # Holdings are interpolated linearly, which keeps them within the bounds.
    columns[:, 2:, 1:-1] = grid.to_knots_linearly(shares * savings)
    # With nothing to spare nothing is consumed, and ω is where its first piece leads.
    first, second = amounts[:, LATER, 0], amounts[:, LATER, 1]
    at_zero = first - savings[0] * (second - first) / (savings[1] - savings[0])
    columns[:, LATER, 0] = np.maximum(at_zero, 0)
    last_slopes = np.concatenate([slopes[..., -1], shares[..., -1]], axis=1)
    columns[..., -1] = columns[..., -2] + last_slopes * (knots[-1] - knots[-2])
    if not is_checked:
        return columns, np.zeros(0)
    return columns, _misses(grid, remainder[:, CONSUMPTION], amounts[:, CONSUMPTION])


def _offsets(of_chords: Floats, savings: Floats) -> Floats:
    """h in the straight line, slope × (savings + h), from the h of each chord between two savings.

    It is taken from the furthest chord in which it is not lost in rounding, or else is 0.
    """
    clear = (of_chords * (of_chords > 1e-4 * savings)).reshape(-1, len(savings))[:, ::-1]
    furthest = clear[np.arange(len(clear)), (clear > 0).argmax(axis=1)]
    return np.minimum(furthest, savings[-1]).reshape(*of_chords.shape[:-1], 1)


def _misses(grid: Grid, remainder: Floats, consumption: Floats) -> Floats:
    """How far, as a share, consumption at a saving is from the cubic through its four neighbours.

    Between the savings the error is a few times smaller. An error at given savings matters less
    where most extra cash would be consumed, since savings then hardly move.
    """
    miss = np.abs(grid.from_neighbours(remainder) - remainder[:, 2:-2])
    saved = grid.savings[3:-1] - grid.savings[1:-3]
    consumed = np.abs(consumption[:, 3:-1] - consumption[:, 1:-3])
    return np.concatenate([[0, 0], (miss * saved / (saved + consumed)).max(axis=0), [0, 0]])
