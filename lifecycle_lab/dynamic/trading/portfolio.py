"""The portfolio step at given markups m, with next year's trade paid for.

The notation and shapes are those of `dynamic.portfolio`. The savings a are counted at market
prices, so in the positions x they cost a (1 + m · x). They are worth G = E J(B) - Δ, where Δ is
what next year's trade is expected to lose (`next_trade`). With λ the multiplier on today's budget,
the first-order conditions are

    dG/dx = λ a m    within the constraints,        dG/da = λ (1 + m · x).

Each iteration takes λ from the second, and then a quasi-Newton step toward the first. All values
are divided by E J'(B), which turns them into money at the year's end.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Indices
from ..portfolio import Portfolios, Problems, Quadratic, Search
from .next_trade import NextTrade, add_utility

_ITERATIONS = 20
_TYPICAL_WIDTH = 0.15  # of a no-trade region: the first guess at Δ's curvature is spread / this
_MOST_RESCALING = 0.5  # in logarithms


class _Objective(NamedTuple):
    """G near x."""

    free: Quadratic  # E J(B) alone, as if next year's trade were free
    loss: Floats  # Δ
    gradient: Floats  # dG/dx, for each unit saved
    cash_return: Floats  # what a unit more in cash adds to G


def solve_at_markups(
    problems: Problems,
    markups: Floats,
    spreads: Floats,
    next_trade: NextTrade | None,
    weight: float,
    guess: tuple[Floats, Indices],
    tolerance: float,
) -> Portfolios:
    """The best x, with λ as its marginal amount and G = `weight` × U(z) as its z.

    `markups` is problems × assets. The last step gains under `tolerance` of a round trip's cost.
    """
    choices, gamma, search = problems.choices, problems.risk_aversion, Search(problems, guess)
    markups, least_gain = markups[:, choices.asset_of], max(tolerance * spreads.max(), 1e-10)
    log_marginal, log_equivalent = np.zeros((2, len(markups)))
    unsettled, longest = np.arange(len(markups)), np.full(len(markups), np.inf)
    last: tuple[Floats, Floats, Floats] | None = None  # the curvature, step and net gradient
    for remaining in reversed(range(_ITERATIONS)):
        here, markup = search.positions[unsettled], markups[unsettled]
        near = _objective_at(problems, here, next_trade)
        multiplier = _multiplier(near, here, markup, search.return_forgone()[unsettled])
        net_gradient = near.gradient - multiplier[:, None] * markup

        # Δ has kinks, so its curvature is learned from the steps. The maximum may lie on a kink, so
        # once a step has passed it, no later one may be over half as long.
        if last is None:
            guessed = np.diag(spreads[choices.asset_of] / _TYPICAL_WIDTH)
            curvature = near.free.curvature + guessed / (1 + search.limit_ratio[:, None, None])
        else:
            curvature, step, last_gradient = last
            curvature = _bfgs_update(curvature, step, last_gradient - net_gradient)
            has_passed = (net_gradient * step).sum(axis=1) < 0
            longest[unsettled[has_passed]] = np.abs(step[has_passed]).max(axis=1) / 2
        step = np.zeros(here.shape)
        if remaining and not choices.is_fixed:
            step = search.best_steps(unsettled, net_gradient, curvature).change
            step /= np.maximum(np.abs(step).max(axis=1) / longest[unsettled], 1)[:, None]
        search.positions[unsettled] = here + step

        # G after the step is E J(B) - Δ before it, plus the gain that the quadratic predicts.
        midway_gradient = near.gradient - np.einsum("pij,pj->pi", curvature, step) / 2
        gain = problems.savings * (midway_gradient * step).sum(axis=1) - near.loss
        log_slope, log_free = -gamma * near.free.log_marginal, problems.log_equivalent(here)
        log_equivalent[unsettled] = add_utility(log_free, gain / weight, log_slope, gamma)
        multiplier = _multiplier(near, here, markup, search.return_forgone()[unsettled])
        log_marginal[unsettled] = near.free.log_marginal - np.log(multiplier) / gamma

        goes_on = (net_gradient * step).sum(axis=1) > least_gain
        if not goes_on.any():
            break
        problems, unsettled = problems.only(goes_on), unsettled[goes_on]
        last = curvature[goes_on], step[goes_on], net_gradient[goes_on]
    return Portfolios(search.positions, search.binding, log_marginal, log_equivalent)


def _multiplier(near: _Objective, positions: Floats, markups: Floats, forgone: Floats) -> Floats:
    """λ. What the constraints make a saver forgo is known only once a step has met them."""
    earns = near.cash_return + (near.gradient * positions).sum(axis=1) - forgone
    return np.maximum(earns, 1e-3) / np.maximum(1 + (markups * positions).sum(axis=1), 0.05)


def _objective_at(problems: Problems, positions: Floats, trade: NextTrade | None) -> _Objective:
    """A position changes Δ through wealth B in each outcome, and through the holding itself."""
    free, asset_of = problems.quadratic_at(positions), problems.choices.asset_of
    cash = np.full(len(positions), problems.choices.outcomes.cash)
    if trade is None:
        return _Objective(free, np.zeros(len(positions)), free.gradient, cash)
    loss = trade.expected_loss(problems.holdings(positions))
    relief = loss.by_wealth @ trade.outcomes.excess(asset_of) + loss.by_holding[:, asset_of]
    # Δ comes divided by its own quadrature rule's E J'(B), which cancels most of that rule's error.
    # But near the borrowing limit the rule lacks the outcomes that make up the true E J'(B).
    log_ratio = loss.log_slope + problems.risk_aversion * free.log_marginal
    scale = np.exp(log_ratio - np.clip(log_ratio, -_MOST_RESCALING, _MOST_RESCALING))
    cash *= 1 + scale * loss.by_wealth.sum(axis=1)
    return _Objective(free, scale * loss.value, free.gradient + scale[:, None] * relief, cash)


def _bfgs_update(curvature: Floats, step: Floats, fall: Floats) -> Floats:
    """H + y y'/(y · s) - H s s'H/(s'H s), after the gradient fell by y over the step s.

    Powell's damping mixes y with H s, so that the curvature along s keeps at least 40% of its size
    and a kink is not forgotten.
    """
    expected = np.einsum("pij,pj->pi", curvature, step)
    predicted, found = ((each * step).sum(axis=1) for each in (expected, fall))
    damping = 0.6 * predicted / np.maximum(predicted - found, 0.6 * predicted)
    fall = expected + damping[:, None] * (fall - expected)

    def outer(vector: Floats) -> Floats:
        return vector[:, :, None] * vector[:, None] / (vector * step).sum(axis=1)[:, None, None]

    return curvature + outer(fall) - outer(expected)
