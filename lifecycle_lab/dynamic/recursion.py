"""The backward recursion, from the last year of life to today."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._clock import Clock
from ..model.arrays import Floats, Indices
from ..model.solvency import NO_LIMIT, WorstCase
from ..plan import Plan
from . import arrival
from .cache import economy_of, remembered
from .knots import policy_columns
from .life import Life
from .markets import markets
from .numerics import grids
from .policy import Policy, spend_everything
from .solved_year import Future, SolvedYear
from .years import Year, extra_reach, years_of

_TOLERANCE = 2e-3  # a year whose grid misses consumption by more is solved again, twice as finely
_FINEST = 4
_NEAR_YEARS = 5  # today's decision leans most on these, so their grids start twice as fine
_MOST_WORK = 36  # fineness × grid states, in one year
_BATCH = 800  # outcomes × grid states solved at once


def solve_life(
    plan: Plan,
    clock: Clock,
    progress: Callable[[int, int], None] | None = None,
    weights: Floats | None = None,
) -> Life:
    """The best policy at every age and wealth, without trading costs. The last few are kept.

    `weights`, years × assets, fixes the risky weights. Consumption is then the best given those.
    A row of NaN leaves that year's weights free.
    """
    plan = economy_of(plan)
    return remembered(plan, weights, lambda: Recursion(plan, weights).run(clock, progress))


class Recursion:
    def __init__(self, plan: Plan, weights: Floats | None = None, fineness: int = 1) -> None:
        """`fineness` is that of the coarsest grid that a year may have."""
        self.plan, self.years, self.coarsest = plan, years_of(plan), fineness
        self.reach = extra_reach(self.years)
        self.markets = markets(plan, weights, has_receipts=self.reach is not None)
        # The positions and binding constraints last solved, which the next are close to
        self._last: tuple[Floats, Indices] | None = None

    def run(self, clock: Clock, progress: Callable[[int, int], None] | None = None) -> Life:
        solved: list[SolvedYear] = []
        work = np.cumsum([len(year.state_grid) for year in reversed(self.years)]).tolist()
        fineness = self.coarsest
        for number in reversed(range(len(self.years))):
            later = solved[-1].policy if solved else None
            affordable = max(_MOST_WORK / len(self.years[number].state_grid), 1)
            finest = min(_FINEST, 2 ** int(np.log2(affordable)))
            if number < _NEAR_YEARS:
                fineness = max(fineness, 2)
            fineness = max(min(fineness, finest), self.coarsest)
            result, error = self._solve_year(number, later, fineness, clock)
            while error > _TOLERANCE and fineness < finest:
                fineness *= 2
                result, error = self._solve_year(number, later, fineness, clock)
            if error < _TOLERANCE / 8:
                fineness //= 2
            solved.append(self._corrected(number, result, clock))
            if progress is not None:
                progress(work[len(solved) - 1], work[-1])
        return Life(self.plan, self.years, solved[::-1])

    def _corrected(self, number: int, solved: SolvedYear, clock: Clock) -> SolvedYear:
        """`trading` allows for costs here."""
        return solved

    def _solve_year(
        self, number: int, later: Policy | None, fineness: int, clock: Clock
    ) -> tuple[SolvedYear, float]:
        """The year's solution, and how well its grid resolves it."""
        investor, year = self.plan.investor, self.years[number]
        grid = grids.proportional_grid() if self.reach is None else grids.grid(fineness, self.reach)
        weight = year.death_probability * investor.bequest_weight
        if later is not None:
            weight += (1 - year.death_probability) * (1 + later.later_weight)
        elif weight == 0:
            return SolvedYear(spend_everything(len(self.plan.assets), year.unit), None), 0.0
        future = self._future(number, later, grid)
        columns, error = policy_columns(grid, *self._decisions(year, future, grid, clock))
        later_weight = investor.discount_factor * weight
        policy = Policy(grid.knots, columns, year.state_grid, year.unit, future.limit, later_weight)
        return SolvedYear(policy, future), error

    def _future(self, number: int, later: Policy | None, grid: grids.Grid) -> Future:
        """The arrival step."""
        investor, year, market = self.plan.investor, self.years[number], self.markets[number]
        growth = market.choices.worst_return
        ranges = year.shocks.pay_ranges(market.outcomes.points)
        worst = WorstCase(year.next_receipts, growth, year.offer.payout or 0.0, *ranges)
        limits = worst.limits(NO_LIMIT if later is None else later.limit)
        if later is None:
            value = arrival.estate_only(investor, year, grid)
        else:
            value = arrival.value_on_arrival(investor, year, later, limits, grid)
        return Future(investor, market, year.shocks, value, worst, limits.savings)

    def _decisions(
        self, year: Year, future: Future, grid: grids.Grid, clock: Clock
    ) -> tuple[Floats, Floats]:
        """The portfolio step and the Euler equation, in the form that `policy_columns` takes."""
        states, choices = year.state_grid.states, future.market.choices
        unit, guess = year.unit.at(states.permanent), self._guess(len(states), len(grid.savings))
        if len(year.state_grid.axes) > 1:
            # Interpolating across kinks is slow. Do it once here, if the returns cannot cross any.
            after = future.shocks.after_returns(states, choices.outcomes.points)
            if year.state_grid.is_smooth_at(after):
                future = replace(future, value=future.value.on(year.state_grid))
        size, parts = max(_BATCH // len(choices.outcomes.points), 1), []
        for first in range(0, len(states), size):
            clock.check()
            batch = slice(first, first + size)
            own_guess = guess and (np.concatenate(guess[0][batch]), np.concatenate(guess[1][batch]))
            savings = np.outer(unit[batch], grid.savings)
            best, log_consumption = future.best(states[batch], savings, own_guess)
            parts.append((log_consumption, best.log_equivalent, best.positions, best.binding))
        consumption, later, positions, binding = (
            np.concatenate(part).reshape(len(states), len(grid.savings), -1)
            for part in zip(*parts, strict=True)
        )
        self._last = None if choices.is_fixed else (positions, binding)
        logs = np.concatenate([consumption, later], axis=2) - np.log(unit)[:, None, None]
        return logs.swapaxes(1, 2), choices.by_asset(positions).swapaxes(1, 2)

    def _guess(self, states: int, savings: int) -> tuple[Floats, Indices] | None:
        """The last solution, stretched to so many grid states and savings."""
        if self._last is None or self._last[0].shape[:2] == (states, savings):
            return self._last
        positions, binding = self._last
        rows, columns = (
            np.arange(count) * (known - 1) // max(count - 1, 1)
            for count, known in zip((states, savings), positions.shape, strict=False)
        )
        return positions[rows][:, columns], binding[rows][:, columns]
