"""The portfolios that an investor may hold, as linear constraints on a vector x of positions.

x has a weight for each risky asset. Under a tax, a short sale earns a different return from a
purchase, so an asset that may be sold short has a second, negative position. Cash takes the rest.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import PlanError
from ..model import market
from ..model.arrays import Floats, Indices
from ..plan import Plan
from ..scenarios.arbitrage import certainly_free
from .excess import Excess
from .numerics.quadratic import FREE, best_steps
from .outcomes import Outcomes

_LEAST_RETURN = 1e-4  # savings above the borrowing limit keep this share in every extreme outcome


@dataclass(frozen=True, eq=False)
class Choices:
    """The constraints are rows · x ≤ limits: first the weight bounds, then the extreme outcomes."""

    outcomes: Outcomes
    asset_of: Indices  # for each position
    excess: Excess
    extremes: Floats  # the excess returns in the extreme outcomes: outcomes × positions
    bound_rows: Floats
    bound_limits: Floats
    safest: Floats  # the x whose worst return is best; the borrowing limit is held in it
    fixed: Floats | None = None  # the x of the savings above that limit, if there is no choice
    is_long_only: bool = False  # no loan or short sale is allowed

    @property
    def is_fixed(self) -> bool:
        return self.fixed is not None

    @cached_property
    def worst_return(self) -> float:
        """ρ: the safest portfolio's gross return in its worst outcome."""
        return self.outcomes.cash + float((self.extremes @ self.safest).min())

    @cached_property
    def ridge(self) -> Floats:
        """Added to a Hessian, so that positions with the same returns still have a best step."""
        return 1e-12 * np.eye(len(self.asset_of))

    def positions_of(self, holdings: Floats) -> Floats:
        """For each row of holdings, which has cash last. `by_asset` is the inverse."""
        assets = holdings.shape[1] - 1
        positions, taxed_shorts = holdings[:, self.asset_of], self.asset_of[assets:]
        positions[:, taxed_shorts] = np.maximum(positions[:, taxed_shorts], 0)
        positions[:, assets:] = np.minimum(positions[:, assets:], 0)
        return positions

    def worst_wealth(self, holdings: Floats) -> Floats:
        """What each row of holdings leaves in its worst extreme outcome."""
        gains = self.extremes @ self.positions_of(holdings).T
        return self.outcomes.cash * holdings.sum(axis=1) + gains.min(axis=0)

    def constraints(self, holds_limit: bool) -> tuple[Floats, Floats, Floats]:
        """Rows, limits, and the room that a unit held in the safest portfolio adds to each."""
        if self.is_long_only and not holds_limit:  # no outcome can then end in debt
            return self._weight_constraints
        return self._all_constraints

    @cached_property
    def _weight_constraints(self) -> tuple[Floats, Floats, Floats]:
        room = np.maximum(self.bound_limits - self.bound_rows @ self.safest, 0)
        return self.bound_rows, self.bound_limits, room

    @cached_property
    def _all_constraints(self) -> tuple[Floats, Floats, Floats]:
        size = np.abs(self.extremes).max(axis=1)
        extremes, size, cash = self.extremes[size > 1e-9], size[size > 1e-9], self.outcomes.cash
        rows, limits, room = self._weight_constraints
        return (
            np.vstack([rows, -extremes / size[:, None]]),
            np.append(limits, (cash - _LEAST_RETURN) / size),
            np.append(room, (cash + extremes @ self.safest - self.worst_return) / size),
        )

    def by_asset(self, positions: Floats) -> Floats:
        """Long and short positions netted, along the last axis."""
        assets = self.outcomes.returns.shape[1]
        if len(self.asset_of) == assets:
            return positions
        return positions @ np.eye(assets)[self.asset_of]

    def fixed_at(self, weights: Floats, limit_in_cash: bool) -> Choices:
        """For an investor who holds these risky weights whatever happens."""
        long, short = np.maximum(weights, 0), np.minimum(weights, 0)
        positions = np.append(long, short) if len(self.asset_of) > len(weights) else weights
        if self.outcomes.cash + (self.extremes @ positions).min() <= 0:
            raise market.ruinous_bounds()
        return replace(self, fixed=positions, safest=0 * positions if limit_in_cash else positions)


def best_choices(plan: Plan, outcomes: Outcomes, extremes: Outcomes) -> Choices:
    """Every portfolio within the plan's bounds."""
    low, high = market.weight_bounds(plan)
    taxed_shorts = market.charged_if_short(plan)
    choices = _unconstrained(outcomes, extremes, taxed_shorts)
    least, most = np.append(low[:-1], low[taxed_shorts]), np.append(high[:-1], high[taxed_shorts])
    least[taxed_shorts], most[taxed_shorts] = 0, np.maximum(high[taxed_shorts], 0)
    most[len(plan.assets) :] = np.minimum(high[taxed_shorts], 0)
    rows, limits = _bounds_as_rows(least, most, low[-1], high[-1])
    choices = replace(choices, bound_rows=rows, bound_limits=limits, is_long_only=low.min() >= 0)
    choices = replace(choices, safest=_safest(choices))
    if choices.worst_return <= _LEAST_RETURN:
        raise market.ruinous_bounds()
    return choices


def given_choices(plan: Plan, outcomes: Outcomes, extremes: Outcomes) -> Choices:
    """What `fixed_at` starts from, when the weights will be given."""
    shorts = len(plan.assets) if plan.market.capital_gains_tax else 0
    return _unconstrained(outcomes, extremes, np.arange(shorts))


def _unconstrained(outcomes: Outcomes, extremes: Outcomes, shorts: Indices) -> Choices:
    asset_of = np.append(np.arange(outcomes.returns.shape[1]), shorts)
    excess, worst = Excess(outcomes.excess(asset_of)), extremes.excess(asset_of)
    no_bounds = np.empty((0, len(asset_of))), np.empty(0)
    return Choices(outcomes, asset_of, excess, worst, *no_bounds, safest=np.zeros(len(asset_of)))


def _bounds_as_rows(
    least: Floats, most: Floats, least_cash: float, most_cash: float
) -> tuple[Floats, Floats]:
    each, total = np.eye(len(least)), np.ones(len(least))
    rows = np.vstack([each, -each, total, -total])
    limits = np.concatenate([most, -least, [1 - least_cash, most_cash - 1]])
    return rows[np.isfinite(limits)], limits[np.isfinite(limits)]


def typical_portfolio(plan: Plan) -> Floats:
    """Merton's weights within the bounds, halfway to those of someone with much pay to come."""
    low, high = market.weight_bounds(plan)
    taxed = market.taxed_log_returns(plan, 1)
    premium = taxed.mean + taxed.deviation**2 / 2 - market.cash_rate(plan)
    start = market.idle_weights(plan)[:-1]
    rows, limits = _bounds_as_rows(low[:-1], high[:-1], low[-1], high[-1])
    curvature = plan.investor.risk_aversion * np.array([1, 0.2])[:, None, None] * taxed.covariance
    slack = np.tile(np.maximum(limits - rows @ start, 0), (2, 1))
    free = np.full((2, len(start)), FREE)
    both = start + best_steps(premium - curvature @ start, curvature, rows, slack, free).change
    risk = np.sqrt(np.einsum("pi,ij,pj->p", both, taxed.covariance, both))
    return (both / np.maximum(risk, 1e-6)[:, None]).sum(axis=0)


def _safest(choices: Choices) -> Floats:
    """Cash, if it is allowed and nothing is sure to beat it. Otherwise an LP finds it."""
    size = len(choices.asset_of)
    if choices.bound_limits.min(initial=0) >= 0 and _cash_is_unbeaten(choices):
        return np.zeros(size)
    from scipy.optimize import linprog  # slow to import, and rarely needed

    # Maximise t, where x obeys the bounds and earns at least t over cash in every extreme outcome.
    on_x, outcomes = np.vstack([choices.bound_rows, -choices.extremes]), len(choices.extremes)
    rows = np.column_stack([on_x, np.repeat([0, 1], [len(choices.bound_rows), outcomes])])
    limits = np.append(choices.bound_limits, np.zeros(outcomes))
    result = linprog(np.append(np.zeros(size), -1), rows, limits, bounds=(None, None))
    if not result.success:
        raise PlanError(
            "min_weight allows, without limit, a trade that is all but sure to gain, so no "
            "portfolio is best. Bound the weights, raise a volatility, or move a drift or a "
            "correlation nearer to the others.",
            "min_weight",
        )
    return result.x[:-1]


def _cash_is_unbeaten(choices: Choices) -> bool:
    """Positive state prices prove it. A short sale's further tax can only make a trade worse."""
    excess = choices.extremes[:, : choices.outcomes.returns.shape[1]]
    returns = np.column_stack([excess, np.zeros(len(excess))]) + choices.outcomes.cash
    return bool(certainly_free(returns[None])[0])
