"""From the few savings at which a year is solved to the many knots of its policy.

Far above the borrowing limit, consumption is a straight line in savings, as in the closed forms.
So that line is divided out, and what remains is interpolated by local cubics in logarithms.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.arrays import Floats
from .numerics.grids import Grid
from .policy import CONSUMPTION, LATER


@dataclass(frozen=True, eq=False)
class AtSavings:
    """A year's decisions at the grid's savings, as a `Table`. Each array is grid states × ..."""

    grid: Grid
    offsets: Floats  # (c, ω) × 1: the straight line is proportional to savings + this
    remainder: Floats  # (c, ω) × savings: the logarithm of what the line leaves
    shares: Floats  # assets × savings
    later_at_zero: Floats  # ω where nothing is saved, to which its first piece leads
    last_slopes: Floats  # of each of a policy's columns

    @classmethod
    def of(cls, grid: Grid, logs: Floats, shares: Floats) -> AtSavings:
        """`logs` is grid states × (ln c, ln ω) × savings."""
        savings, amounts = grid.savings, np.exp(logs)
        rises = amounts[..., 1:] - amounts[..., :-1]
        slopes = np.maximum(rises, 1e-300) / (savings[1:] - savings[:-1])
        offsets = _offsets(amounts[..., 1:] / slopes - savings[1:], savings[1:])
        at_zero = amounts[:, LATER, 0] - savings[0] * rises[:, LATER, 0] / (savings[1] - savings[0])
        last_slopes = np.concatenate([slopes[..., -1], shares[..., -1]], axis=1)
        remainder = logs - np.log(savings + offsets)
        return cls(grid, offsets, remainder, shares, np.maximum(at_zero, 0), last_slopes)

    @property
    def nbytes(self) -> int:
        return self.remainder.nbytes + self.shares.nbytes

    def columns(self) -> Floats:
        grid, knots = self.grid, self.grid.knots
        columns = np.zeros((*self.last_slopes.shape, len(knots)))
        smooth = np.exp(grid.to_knots(self.remainder)) * (knots[1:-1] + self.offsets)
        columns[:, :2, 1:-1] = np.maximum.accumulate(smooth, axis=-1)
        # Holdings are interpolated linearly, which keeps them within the bounds.
        columns[:, 2:, 1:-1] = grid.to_knots_linearly(self.shares * grid.savings)
        columns[:, LATER, 0] = self.later_at_zero
        columns[..., -1] = columns[..., -2] + self.last_slopes * (knots[-1] - knots[-2])
        return columns

    def misses(self) -> Floats:
        """How far, as a share, consumption at a saving is from the cubic through four neighbours.

        Between the savings the error is a few times smaller. An error at given savings matters less
        where most extra cash would be consumed, since savings then hardly move.
        """
        savings, remainder = self.grid.savings, self.remainder[:, CONSUMPTION]
        consumption = np.exp(remainder) * (savings + self.offsets[:, CONSUMPTION])
        miss = np.abs(self.grid.from_neighbours(remainder) - remainder[:, 2:-2])
        saved = savings[3:-1] - savings[1:-3]
        consumed = np.abs(consumption[:, 3:-1] - consumption[:, 1:-3])
        return np.concatenate([[0, 0], (miss * saved / (saved + consumed)).max(axis=0), [0, 0]])


def _offsets(of_chords: Floats, savings: Floats) -> Floats:
    """h in the straight line, slope × (savings + h), from the h of each chord between two savings.

    It is taken from the furthest chord in which it is not lost in rounding, or else is 0.
    """
    clear = (of_chords * (of_chords > 1e-4 * savings)).reshape(-1, len(savings))[:, ::-1]
    furthest = clear[np.arange(len(clear)), (clear > 0).argmax(axis=1)]
    return np.minimum(furthest, savings[-1]).reshape(*of_chords.shape[:-1], 1)
