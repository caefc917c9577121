"""How returns and the state move together over an interval of one or more years.

Stack the log returns so far and the variables' coordinates in a vector y. Each year
y' = F y + (a normal vector), where F holds each variable's persistence and its effect on the
returns. So after any number of years y is exactly normal, with a mean that is linear in the
state at the start.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..plan import Plan
from .arrays import Floats
from .market import LogReturns, log_returns, matrix_power
from .states import VARIABLES, State
from .states.variable import Step


@dataclass(frozen=True, eq=False)
class Transition:
    """A variable's *shock* is its coordinate at the end, less persistence × that at the start."""

    plan: Plan
    years: int
    shocked: tuple[str, ...]  # the variables whose shocks have any variance
    normal: LogReturns  # of the log returns before tax, and then those shocks, from coordinates 0
    persistence: dict[str, float]
    effects: dict[str, Floats]  # of a unit of a coordinate on each log return, where there is any

    @property
    def assets(self) -> int:
        return len(self.plan.assets)

    @property
    def dimensions(self) -> int:
        return self.assets + len(self.shocked)

    @property
    def names(self) -> list[str]:
        """Of the dimensions."""
        return self.plan.names[:-1] + [VARIABLES[name].shock for name in self.shocked]

    @cached_property
    def returns(self) -> LogReturns:
        """The returns' part of `normal`."""
        own, normal = slice(self.assets), self.normal
        return LogReturns(normal.mean[own], normal.deviation[own], normal.correlation[own, own])

    def shifts(self, state: State) -> Floats:
        """What the state adds to the mean log returns: entries × assets, or one row of zeros."""
        parts = (np.outer(state.coordinate(name), each) for name, each in self.effects.items())
        return sum(parts, np.zeros((1, self.assets)))

    @cached_property
    def loadings(self) -> Floats:
        """assets × shocks: each standardised shock's projection on the returns' normals."""
        with_returns = self.normal.correlation[: self.assets, self.assets :]
        return matrix_power(self.returns.correlation, -0.5) @ with_returns

    @cached_property
    def _own_loadings(self) -> Floats:
        among_shocks = self.normal.correlation[self.assets :, self.assets :]
        return matrix_power(among_shocks - self.loadings.T @ self.loadings, 0.5)

    def shocks_at(self, points: Floats) -> Floats:
        """The shocks at independent standard normal points, whose first axes make the returns."""
        count, normal = self.assets, self.normal
        standard = points[:, :count] @ self.loadings + points[:, count:] @ self._own_loadings
        return normal.mean[count:] + normal.deviation[count:] * standard

    def after(self, state: State, shocks: Floats) -> State:
        """The state at the interval's end. `shocks` has a row for each of its entries."""
        moves = dict(zip(self.shocked, shocks.T, strict=True))
        return state.moved_to(
            {
                name: persistence * state.coordinate(name) + moves.get(name, 0.0)
                for name, persistence in self.persistence.items()
                if persistence != 1 or name in moves
            }
        )


def transition(plan: Plan, start: int, years: int = 1, next_years: int = 1) -> Transition:
    """For the interval that begins `start` years from now, and is followed by one of `next_years`.

    Intervals with the same law get the same object.
    """
    steps = tuple(
        tuple(each.step(plan, year, next_years) for each in VARIABLES.values())
        for year in range(start, start + years)
    )
    return _composed(plan, steps)


@lru_cache(maxsize=64)
def _composed(plan: Plan, steps: tuple[tuple[Step, ...], ...]) -> Transition:
    assets, size = len(plan.assets), len(plan.assets) + len(VARIABLES)
    from_start, mean, covariance = np.eye(size), np.zeros(size), np.zeros((size, size))
    yearly = {year: _one_year(plan, year) for year in set(steps)}
    for year in steps:
        carry, yearly_mean, yearly_covariance = yearly[year]
        from_start, mean = carry @ from_start, carry @ mean + yearly_mean
        covariance = carry @ covariance @ carry.T + yearly_covariance

    place = {name: assets + k for k, name in enumerate(VARIABLES)}
    shocked = tuple(name for name, k in place.items() if covariance[k, k] > 0)
    kept = [*range(assets), *(place[name] for name in shocked)]
    effects = {name: from_start[:assets, k] for name, k in place.items()}
    return Transition(
        plan,
        len(steps),
        shocked,
        LogReturns.with_covariance(mean[kept], covariance[np.ix_(kept, kept)]),
        {name: float(from_start[k, k]) for name, k in place.items()},
        {name: effect for name, effect in effects.items() if effect.any()},
    )


def _one_year(plan: Plan, steps: tuple[Step, ...]) -> tuple[Floats, Floats, Floats]:
    """F, and the mean and covariance of the year's normal vector."""
    returns, assets = log_returns(plan, 1), len(plan.assets)
    carry = np.diag([1.0] * assets + [step.persistence for step in steps])
    correlation = np.eye(len(carry))
    correlation[:assets, :assets] = returns.correlation
    for k, step in enumerate(steps, start=assets):
        carry[:assets, k] = step.effects
        correlation[:assets, k] = correlation[k, :assets] = step.correlations
    # Two shocks move together only because both move with the returns.
    with_returns = correlation[:assets, assets:]
    projections = np.linalg.solve(returns.correlation, with_returns)
    correlation[assets:, assets:] = with_returns.T @ projections
    np.fill_diagonal(correlation, 1)
    mean = np.append(returns.mean, [step.mean for step in steps])
    deviation = np.append(returns.deviation, [step.deviation for step in steps])
    return carry, mean, correlation * np.outer(deviation, deviation)
