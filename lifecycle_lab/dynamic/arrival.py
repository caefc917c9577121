"""The arrival step: what wealth B at a year's end is worth, given the next year's policy.

    J(B) = E[ q b U(estate) + (1 - q) V(survivor's wealth + next year's receipts) ]

The expectation is over the shocks' own parts: first θ, and then each of the others. The portfolio
step is left with the returns alone.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.arrays import Floats
from ..model.insurance import estate_multiple, settle
from ..model.solvency import NO_LIMIT, BorrowingLimit, Limits
from ..plan import Investor
from .continuation import ContinuationValue
from .numerics.grids import EVERY_POINT, Grid, Samples
from .numerics.means import TINY, log_power_mean
from .numerics.state_grid import ONE_STATE
from .policy import CONSUMPTION, LATER, Policy, PolicyAt
from .shocks import OwnPart
from .years import Year


def estate_only(investor: Investor, year: Year, grid: Grid) -> ContinuationValue:
    """In the last year of life, J(B) = b U(B)."""
    logs = grid.log_wealth
    marginal = logs - np.log(investor.bequest_weight) / investor.risk_aversion
    return ContinuationValue(np.array([[marginal, logs]]), logs, ONE_STATE, year.unit, NO_LIMIT)


def value_on_arrival(
    investor: Investor, year: Year, policy: Policy, limits: Limits, grid: Grid
) -> ContinuationValue:
    """J, by the state that the year's returns alone would leave."""
    permanent, limit = year.arrival_grid.states.permanent, limits.wealth_after_shock
    unit = year.unit.at(permanent)
    # Without shocks to average over, filling in the table would take longer than it saves.
    samples = grid.samples if year.shocks.transition.shocked else EVERY_POINT
    wealth = limit.at(permanent) + unit * grid.wealth[samples.places, None]
    logs = (_over_receipts(investor, year, policy, wealth) - np.log(unit)).transpose(2, 0, 1)
    logs, may_cut = samples.filled_in(logs), investor.cutback_level > 0
    value = ContinuationValue(logs, grid.log_wealth, year.arrival_grid, year.unit, limit, may_cut)
    for name, shock in year.shocks.own.items():
        value = _before(shock, name, value, limits.wealth, investor.risk_aversion, samples)
    return value


def _before(
    shock: OwnPart,
    name: str,
    value: ContinuationValue,
    limit: BorrowingLimit,
    gamma: float,
    samples: Samples,
) -> ContinuationValue:
    """The value before one variable's own shock. Arrays are outcomes × grid states × wealth."""
    states, shape = value.state_grid.states, (len(shock.moves), len(value.state_grid))
    later = shock.after(states, name)
    if name == "permanent":  # the tables' unit and limit move with it, so they are read afresh
        after = value.at(later, (*shape, 1))
        unit, least = value.unit.at(states.permanent)[:, None], limit.at(states.permanent)[:, None]
        wealth = unit * np.exp(value.log_wealth[samples.places])
        excess = np.maximum(least - after.limit, 0) + wealth
        marginals, equivalents = (each - np.log(unit) for each in after.log_amounts(excess))
    else:
        logs = value.state_grid.between(value.logs[..., samples.places], later)
        marginals, equivalents = np.moveaxis(logs.reshape(*shape, 2, -1), 2, 0)
    both = (
        log_power_mean(marginals, shock.probabilities, -gamma),
        log_power_mean(equivalents, shock.probabilities, 1 - gamma),
    )
    return replace(value, logs=samples.filled_in(np.stack(both, axis=1)), limit=limit)


def _over_receipts(investor: Investor, year: Year, policy: Policy, wealth: Floats) -> Floats:
    """ln m and ln z of J once only θ is unknown. Arrays are θ × wealth × grid states."""
    gamma, dies = investor.risk_aversion, year.death_probability
    states, (log_transitory, probabilities) = year.arrival_grid.states, year.shocks.transitory
    next_year = policy.at(states)
    pay_factors = np.exp(log_transitory)[:, None, None] * states.permanent
    receipts = year.next_receipts.at_factor(pay_factors)
    estate, survivor = best_insurance(investor, year, next_year, wealth, receipts)
    spare = survivor + (receipts - next_year.limit)
    consumption = np.log(np.maximum(next_year.column(CONSUMPTION, spare), TINY))
    lives, bequeaths = (1 - dies) * probabilities, dies * investor.bequest_weight

    # Each sum is a list of (ln amounts, their weights).
    values = [(policy.cutback.log_equivalent(consumption, gamma), lives)]
    if policy.later_weight:
        later = np.log(np.maximum(next_year.column(LATER, spare), TINY))
        values.append((later, lives * policy.later_weight))
    if bequeaths:
        estate = np.log(np.maximum(estate.reshape(-1, *wealth.shape), TINY))
        bequest = estate, bequeaths * probabilities if len(estate) > 1 else np.array([bequeaths])
        values.append(bequest)
        if year.offer.premium is not None:
            # Where cover takes all of a survivor's wealth, more wealth buys only more cover.
            price = (1 - dies) * year.offer.premium / bequeaths
            consumption = np.minimum(consumption, estate + np.log(price) / gamma)
        marginals = [(consumption, lives), bequest]
    else:  # with no bequest motive, all that is offered is annuitised
        marginals = [(consumption, lives * (1 + (year.offer.payout or 0)))]

    logs, weights = (np.concatenate(part) for part in zip(*marginals, strict=True))
    log_marginal = log_power_mean(logs, weights, -gamma)
    logs, weights = (np.concatenate(part) for part in zip(*values, strict=True))
    return np.array([log_marginal, log_power_mean(logs, weights / weights.sum(), 1 - gamma)])


def best_insurance(
    investor: Investor, year: Year, next_year: PolicyAt, wealth: Floats, receipts: Floats
) -> tuple[Floats, Floats]:
    """The estate Z, and a survivor's wealth (`model.insurance`). `receipts` are the next year's."""

    def best_at(rate: float) -> tuple[Floats, Floats]:
        """Solve spare + k Z(spare) = (1 + k) B + receipts - limit, which is piecewise linear."""
        multiple = estate_multiple(investor, year.death_probability, rate)
        consumption, beyond = next_year.columns[:, CONSUMPTION], receipts - next_year.limit
        knots, means = next_year.cash + rate * multiple * consumption, (1 + rate) * wealth + beyond
        best = multiple * next_year.interpolate(means, knots, consumption)
        kept = wealth + rate * (wealth - best)
        most = wealth * (1 + 1 / rate)  # this much cover leaves a survivor nothing
        return np.where(wealth > 0, np.minimum(best, most), wealth), np.maximum(kept, 0)

    return settle(year.offer, wealth, best_at)
