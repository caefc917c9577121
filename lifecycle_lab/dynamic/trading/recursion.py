"""The backward recursion with trading costs: the costless one, corrected year by year."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._clock import Clock
from ...model.arrays import Floats
from ...model.features import has_costs
from ...model.solvency import NO_LIMIT
from ...model.transition import transition
from ...plan import Plan
from ..cache import economy_of, remembered
from ..detail import current_detail
from ..life import Life
from ..markets import markets
from ..numerics.means import TINY
from ..numerics.state_grid import ONE_STATE, StateGrid
from ..policy import LATER, Policy
from ..recursion import Recursion, solve_life
from ..solved_year import SolvedYear
from .life import CostlyLife
from .next_trade import NextTrade
from .prices import Markups
from .region import Region
from .targets import Targets, best_targets

MOST_ASSETS = 2
# By the number of assets: the markups on each axis, without and with receipts
_MARKUPS = {1: (7, 7), 2: (5, 3)}
# Regions are solved at so many levels of permanent pay, over this share of its grid's range.
_STATES, _REACH = 4, 0.75
_DRAFT_YEARS = 5


def fits_a_grid(plan: Plan) -> bool:
    """Whether `solve_with_costs` counts any trading costs. No state may move the returns."""
    is_small = len(plan.assets) <= MOST_ASSETS
    return not has_costs(plan) or (is_small and not transition(plan, 0).effects)


def solve_with_costs(
    plan: Plan,
    clock: Clock,
    progress: Callable[[int, int], None] | None = None,
    weights: Floats | None = None,
) -> Life:
    """As `solve_life`, but paying the trading costs if the plan `fits_a_grid`.

    Fixed `weights` are restored every year, whatever that costs.
    """
    if not has_costs(plan) or not fits_a_grid(plan):
        return solve_life(plan, clock, progress, weights)
    assets = tuple(replace(asset, holding=0.0) for asset in plan.assets)
    plan = replace(economy_of(plan), assets=assets)
    recursion = DraftRecursion if current_detail().is_draft else CostlyRecursion
    return remembered(plan, weights, lambda: recursion(plan, weights).run(clock, progress))


class CostlyRecursion(Recursion):
    _carried = (*Recursion._carried, "regions", "_found")
    # In the year's unit. Without receipts one amount is exact.
    _savings_of_regions = np.exp([-13, -4, -3, -2.2, *np.arange(-1.5, 4, 0.35), 4.6, 5.5, 7, 13])

    def __init__(self, plan: Plan, weights: Floats | None = None) -> None:
        super().__init__(plan, weights)
        # Costs move the portfolio off the annual form's, even without receipts.
        self.markets = markets(plan, weights, True, self.detail)
        has_receipts, is_free = self.reach is not None, weights is None or np.isnan(weights).any()
        count = _MARKUPS[len(plan.assets)][has_receipts] if is_free else 2
        self.markups = Markups.of(plan, count)
        self.savings = self._savings_of_regions if has_receipts else np.ones(1)
        self.regions: list[Region] = []  # from the last year back
        self._found: list[Targets] = []  # at each grid state of the year last solved

    def run(self, clock: Clock, progress: Callable[[int, int], None] | None = None) -> Life:
        return CostlyLife(**vars(super().run(clock, progress)), regions=self.regions[::-1])

    def _corrected(self, number: int, solved: SolvedYear, clock: Clock) -> SolvedYear:
        """`solved` takes next year's trade as free. The result pays for it."""
        policy = solved.policy
        if solved.future is None:
            self.regions.append(Region.of_selling_all(policy, self.markups))
            return solved
        state_grid, found = self._targets(number, solved, clock)
        policy = self._paying(policy, state_grid, np.array([each.corrections for each in found]))
        table, savings = np.array([each.table for each in found]), np.append(0, self.savings)
        self.regions.append(Region(policy, self.markups, state_grid, savings, table))
        return SolvedYear(policy, solved.future)

    def _targets(
        self, number: int, solved: SolvedYear, clock: Clock
    ) -> tuple[StateGrid, list[Targets]]:
        year, later, self._found = self.years[number], self._found, []
        state_grid = ONE_STATE if self.detail.is_draft else _thinned(year.state_grid)
        for row in range(len(state_grid)):
            clock.check()
            state = state_grid.states[row : row + 1]
            next_trade = NextTrade(year, self.regions[-1], state) if self.regions else None
            alike = later[row * len(later) // len(state_grid)] if later else None
            best = best_targets(solved, next_trade, state, self.savings, self.markups, alike)
            self._found.append(best)
        return state_grid, self._found

    def _paying(self, policy: Policy, state_grid: StateGrid, corrections: Floats) -> Policy:
        """The policy with its c and ω corrected. `corrections` is grid states × 2 × savings."""
        corrections = state_grid.between(corrections, policy.state_grid.states)
        return replace(policy, table=_Paying(policy, np.log(self.savings), corrections))


class _Paying(NamedTuple):
    """A `Table`: that of a policy whose next trade is free, with its c and ω corrected."""

    free: Policy
    log_savings: Floats
    corrections: Floats  # to their logarithms: the policy's grid states × 2 × savings

    @property
    def nbytes(self) -> int:
        return self.free.table.nbytes + self.corrections.nbytes

    def columns(self) -> Floats:
        columns, knots = self.free.columns.copy(), np.log(np.maximum(self.free.savings, TINY))
        rows = self.corrections.reshape(-1, len(self.log_savings))
        logs = np.array([np.interp(knots, self.log_savings, row) for row in rows])
        both = columns[:, : LATER + 1] * np.exp(logs).reshape(len(columns), 2, -1)
        columns[:, : LATER + 1] = np.maximum.accumulate(both, axis=-1)
        return columns


def _thinned(state_grid: StateGrid) -> StateGrid:
    axes = state_grid.axes.items()
    return StateGrid.of({name: _REACH * np.linspace(a[0], a[-1], _STATES) for name, a in axes})


class DraftRecursion(CostlyRecursion):
    """It solves a region every few years. In between, the last one moves with the free holdings."""

    _savings_of_regions = np.exp([-9, -3, *np.arange(-1.5, 4, 0.7), 5, 9])
    _carried = (*CostlyRecursion._carried, "_held")
    _held = np.zeros(0)  # by a free trader, in the year last solved: assets × savings

    def _targets(
        self, number: int, solved: SolvedYear, clock: Clock
    ) -> tuple[StateGrid, list[Targets]]:
        policy, savings = solved.policy, np.append(0, self.savings)
        free = policy.state_grid.between(policy.columns[:, LATER + 1 :], ONE_STATE.states)[0]
        held = np.array([np.interp(savings, policy.savings, each) for each in free])
        if self._is_like_the_next(number, policy):
            return ONE_STATE, [self._found[0].moved(held - self._held, self.markups)]
        self._held = held
        return super()._targets(number, solved, clock)

    def _is_like_the_next(self, number: int, policy: Policy) -> bool:
        """Not near either end of life, nor under a borrowing limit, nor where receipts jump."""
        if number % _DRAFT_YEARS == 0 or number == 1 or len(self.regions) < 4:
            return False
        later = self.regions[-1].policy
        is_steady = abs(policy.unit.at(1.0) / later.unit.at(1.0) - 1) < 0.2
        return bool(is_steady) and policy.limit is later.limit is NO_LIMIT
