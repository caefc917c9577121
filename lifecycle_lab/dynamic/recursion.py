"""The backward recursion, from the last year of life to today."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import replace

import numpy as np

from .._clock import Clock
from ..model.arrays import Floats, Indices
from ..model.solvency import NO_LIMIT, WorstCase
from ..plan import Plan
from . import arrival
from .cache import economy_of, kept_checkpoint, remembered
from .detail import SMOOTHED, current_detail, drafting
from .knots import AtSavings
from .life import Life
from .markets import Market, markets
from .numerics import grids
from .policy import Policy, Table, spend_everything
from .proportional import SteadyPortfolio
from .resolution import SavingsResolution, StateResolution
from .sharing import Checkpoint, checkpoint_keys
from .solved_year import Future, SolvedYear
from .years import Year, extra_reach, years_of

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
    recursion = _Draft if current_detail().is_draft else Recursion
    return remembered(plan, weights, lambda: recursion(plan, weights).run(clock, progress))


class Recursion:
    _carried: tuple[str, ...] = ("_solved", "_savings", "_states", "_last")  # to the year before

    def __init__(self, plan: Plan, weights: Floats | None = None, fineness: int = 1) -> None:
        """`fineness` is that of the coarsest savings grid that a year may have."""
        self.plan, self.weights, self.detail = plan, weights, current_detail()
        self.years = list(years_of(plan, self.detail))
        if not self.detail.is_draft and any("permanent" in y.state_grid.axes for y in self.years):
            self.detail = SMOOTHED
        self.reach = extra_reach(self.years)
        self.markets = markets(plan, weights, self.reach is not None, self.detail)
        self._savings = SavingsResolution(self.reach, fineness, self.detail)
        self._states = StateResolution()
        # The grid, positions and binding constraints last solved, which the next are close to
        self._last: tuple[grids.Grid, Floats, Indices] | None = None
        self._steady: dict[Market, SteadyPortfolio] = {}  # for a life that is proportional
        self._solved: list[SolvedYear] = []  # from the last year back
        fixed = None if weights is None else np.asarray(weights, dtype=float).tobytes()
        self._checkpoints: dict[Hashable, Checkpoint] = {}
        self._keys = checkpoint_keys(plan, self.years, (self.detail, self.reach, fineness, fixed))

    def run(self, clock: Clock, progress: Callable[[int, int], None] | None = None) -> Life:
        self._resume()
        self._solve_back_to(0, clock, progress)
        is_draft = self.detail.is_draft
        return Life(self.plan, self.years, self._solved[::-1], is_draft, self._checkpoints)

    def _resume(self) -> None:
        """Take over the last years of a kept life that shares them."""
        for first, key in self._keys.items():
            if kept := kept_checkpoint(key):
                self._checkpoints[key], self.years[first:] = kept, kept["years"]
                vars(self).update({name: copy(kept[name]) for name in self._carried})

    def _solve_back_to(
        self, first: int, clock: Clock, progress: Callable[[int, int], None] | None = None
    ) -> None:
        work = np.cumsum([len(year.state_grid) for year in reversed(self.years)]).tolist()
        solved = self._solved
        for number in reversed(range(first, len(self.years) - len(solved))):
            result = self._resolved(number, solved[-1].policy if solved else None, clock)
            solved.append(self._corrected(number, result, clock))
            if number in self._keys:
                carried = {name: copy(getattr(self, name)) for name in self._carried}
                self._checkpoints[self._keys[number]] = carried | {"years": self.years[number:]}
            if progress is not None:
                progress(work[len(solved) - 1], work[-1])

    def _resolved(self, number: int, later: Policy | None, clock: Clock) -> SolvedYear:
        """The year, solved again and again until its grids are fine enough or can be no finer."""
        year = self.years[number]
        self._savings.start(number, year)
        while True:
            self.years[number] = self._states.applied_to(year)
            solved = self._solve_year(number, later, self._savings.grid, clock)
            if self.detail.is_draft or not isinstance(table := solved.policy.table, AtSavings):
                return solved
            if not (self._states.refine(solved.policy) or self._savings.refine(year, table)):
                return solved

    def _corrected(self, number: int, solved: SolvedYear, clock: Clock) -> SolvedYear:
        """`trading` allows for costs here."""
        return solved

    def _solve_year(
        self, number: int, later: Policy | None, grid: grids.Grid, clock: Clock
    ) -> SolvedYear:
        investor, year = self.plan.investor, self.years[number]
        weight = year.death_probability * investor.bequest_weight
        if later is not None:
            weight += (1 - year.death_probability) * (1 + later.later_weight)
        elif weight == 0:
            assets = len(self.plan.assets)
            return SolvedYear(
                spend_everything(assets, year.state_grid, year.unit, year.cutback), None
            )
        future = self._future(number, later, grid)
        policy = Policy(
            grid.knots,
            self._table(year, future, grid, clock),
            year.state_grid,
            year.unit,
            future.limit,
            investor.discount_factor * weight,
            year.cutback,
        )
        return SolvedYear(policy, future)

    def _table(self, year: Year, future: Future, grid: grids.Grid, clock: Clock) -> Table:
        if self.reach is not None or future.market.transition.effects:
            return AtSavings.of(grid, *self._decisions(year, future, grid, clock))
        clock.check()
        if future.market not in self._steady:
            self._steady[future.market] = SteadyPortfolio.best(future)
        return self._steady[future.market].policy_table(future, grid)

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
        """The portfolio step and the Euler equation, in the form that `AtSavings.of` takes."""
        states, choices = year.state_grid.states, future.market.choices
        unit, guess = year.unit.at(states.permanent), self._guess(len(states), grid)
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
        self._last = None if choices.is_fixed else (grid, positions, binding)
        logs = np.concatenate([consumption, later], axis=2) - np.log(unit)[:, None, None]
        return logs.swapaxes(1, 2), choices.by_asset(positions).swapaxes(1, 2)

    def _guess(self, states: int, grid: grids.Grid) -> tuple[Floats, Indices] | None:
        """The last solution, stretched to so many grid states and to this grid's savings."""
        if self._last is None:
            return None
        known, positions, binding = self._last
        if known is grid and len(positions) == states:
            return positions, binding
        rows = np.arange(states) * (len(positions) - 1) // max(states - 1, 1)
        columns = np.searchsorted(known.log_savings[:-1], grid.log_savings - 1e-9)
        return positions[rows][:, columns], binding[rows][:, columns]


class _Draft(Recursion):
    """A draft, whose years after the last grid of states are solved in full.

    Coarse grids would save next to nothing in those years, and the full solve takes them over.
    """

    def run(self, clock: Clock, progress: Callable[[int, int], None] | None = None) -> Life:
        gridded = [number for number, year in enumerate(self.years) if year.state_grid.axes]
        if gridded and (later := [first for first in self._keys if first > gridded[-1]]):
            with drafting(False):
                full = Recursion(self.plan, self.weights)
            full._resume()
            full._solve_back_to(min(later), clock)
            taken = slice(-len(full._solved), None)  # a kept life may have given it more
            self._solved, self.years[taken] = full._solved, full.years[taken]
            self._checkpoints, self._keys = full._checkpoints, {}
        return super().run(clock, progress)
