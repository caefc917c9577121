"""How fine each year's grids are. They are refined where a solved year shows that they miss.

A year starts from the grids of the year after it, whose policy bends in much the same places.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..model.arrays import Floats
from .detail import Detail
from .knots import AtSavings
from .numerics import grids
from .numerics.state_grid import StateGrid
from .policy import LATER, Policy
from .years import Year

_TOLERANCE = 2e-3  # of consumption at a saving, against the cubic through its neighbours
_NEAR_YEARS = 5  # today's decision leans most on these, so their grids start twice as fine
_FINEST, _FINEST_WITHOUT_RISK = 4, 16
_LITTLE_RISK = 0.05  # a volatility that is less than a step of the finest grid, and smooths nothing
_MOST_WORK = 36  # fineness × grid states, in one year

STATE_TOLERANCE = 3e-3  # of the certainty equivalent
_DENSITIES = (1, 1.5, 2, 3, 4, 6, 8)
_MOST_STATES = 330


class SavingsResolution:
    """Into how many parts each step of the coarsest savings grid is divided.

    A borrowing limit or a bound that will bind later puts a kink in the policy. Only the steps
    around it need to be fine. Where no risk smooths it, every earlier year inherits the kink and
    adds an error of the same sign, so there the steps may be finer still.
    """

    def __init__(self, reach: int | None, fineness: int, detail: Detail) -> None:
        """`reach` is None without receipts. No step has fewer parts than `fineness`."""
        self._reach, self._fineness = reach, fineness
        self._spacing = detail.spacing._replace(reach=detail.spacing.reach + (reach or 0))
        self._widths = grids.step_widths(self._spacing)
        self._fewest = self._finest = 0
        self._parts = np.ones(len(self._widths), dtype=int)
        self.grid = grids.proportional_grid()

    def start(self, number: int, year: Year) -> None:
        """The more grid states a year has, the fewer savings it can afford."""
        finest = _FINEST
        while finest > 1 and finest * len(year.state_grid) > _MOST_WORK:
            finest //= 2
        fewest = max(self._fineness, min(2, finest) if number < _NEAR_YEARS else 1)
        if (fewest, finest) != (self._fewest, self._finest):
            self._fewest, self._finest = fewest, finest
            self._use(self._graded(np.minimum(self._parts, finest * self._widths)))

    def refine(self, year: Year, table: AtSavings) -> bool:
        """Whether the year must be solved again. If not, the grid is readied for the year before.

        Halving a step divides the misses of a smooth curve by 16.
        """
        if self._reach is None:
            return False
        parts, widths, misses = self._parts, self._widths, table.misses()
        if parts.max() == self._fewest and misses.max() <= _TOLERANCE:
            return False
        starts = np.cumsum(parts) - parts
        worst = np.maximum.reduceat(np.maximum(misses[:-1], misses[1:]), starts)
        is_sharp = (parts >= self._finest * widths) & _is_riskless(year, table)[starts]
        most = np.where(is_sharp, _FINEST_WITHOUT_RISK, self._finest) * widths
        is_wanting = (worst > _TOLERANCE / 4) & (parts < most)
        if (is_wanting & (is_sharp | (worst > _TOLERANCE))).any():
            self._use(self._graded(np.where(is_wanting, 2 * parts, parts)))
            return True
        coarser = self._graded(
            np.where(worst < _TOLERANCE / 32, parts // 2, np.minimum(parts, most))
        )
        if coarser.sum() < 0.8 * parts.sum():  # a new grid takes time to set up
            self._use(coarser)
        return False

    def _graded(self, parts: Floats) -> Floats:
        """A cubic needs fairly even steps, so none has under half its neighbour's parts."""
        return np.maximum((parts >> _distances(len(parts))).max(axis=1), self._fewest)

    def _use(self, parts: Floats) -> None:
        self._parts = parts
        if self._reach is not None:
            self.grid = grids.grid(tuple(parts.tolist()), self._spacing)


def _is_riskless(year: Year, table: AtSavings) -> Floats:
    """At each saving: are there no shocks, and is the portfolio's return all but certain?"""
    moves = year.shocks.transition
    risk = moves.returns.deviation @ np.abs(table.shares[0])
    return (risk < _LITTLE_RISK) & (not moves.shocked)


@lru_cache(maxsize=4)
def _distances(count: int) -> Floats:
    return np.abs(np.arange(count)[:, None] - np.arange(count)).clip(max=16)


class StateResolution:
    """How much denser than at first the axes are along which values are smooth, as the signal's is.

    Values are interpolated between grid states every year, so that error adds up over a life.
    """

    def __init__(self) -> None:
        self._refinements: dict[int, int] = {}  # so far, for grids with so many axes

    def applied_to(self, year: Year) -> Year:
        if not self._refinements:
            return year
        now, later = self._denser(year.state_grid), self._denser(year.arrival_grid)
        return replace(year, state_grid=now, arrival_grid=later)

    def refine(self, policy: Policy) -> bool:
        """Whether the year must be solved again.

        A single axis is cheap to refine. So it is refined sooner, and then well past the tolerance.
        """
        axes = len(policy.state_grid.axes)
        done = self._refinements.get(axes, 0)
        if done + 1 == len(_DENSITIES) or len(policy.state_grid) > 0.9 * _MOST_STATES:
            return False
        if state_error(policy) <= STATE_TOLERANCE / (1 if axes > 1 else 24 if done else 6):
            return False
        self._refinements = self._refinements | {axes: done + 1}  # a checkpoint has the old one
        return True

    def _denser(self, grid: StateGrid) -> StateGrid:
        return grid.denser(_DENSITIES[self._refinements.get(len(grid.axes), 0)], _MOST_STATES)


def state_error(policy: Policy) -> float:
    """How far interpolation along the smooth axes may have moved the certainty equivalent.

    A spline's error is proportional to the fourth difference of ln ω. The errors of the K years to
    come partly cancel. Against much finer grids, they add up to at most about √K / 160 of it.
    """
    table = policy.table
    if not isinstance(table, AtSavings) or not policy.state_grid.smooth_axes:
        return 0.0
    logs = table.remainder[:, LATER] + np.log(table.grid.savings + table.offsets[:, LATER])
    return policy.state_grid.roughness(logs) * (1 + policy.later_weight) ** 0.5 / 160
