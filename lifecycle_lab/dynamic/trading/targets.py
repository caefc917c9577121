"""The best decision at each markup and each amount saved: one grid state's part of a `Region`.

Someone who trades freely at the prices 1 + m is compared with a *baseline* investor, who saves the
same at market prices (m = 0). Both pay trading costs in all later years.

1. `portfolio` gives each one's holdings W, and with them the consumption c from the Euler equation
   and the certainty equivalent ω of the later years.
2. The first is as well off as the baseline would be with ΔM more cash on hand.
3. He spends m · W + c - c₀ more than the baseline. So the *compensating variation*, the money that
   makes up for facing the markups, is  D = m · W + c - c₀ - ΔM.

Arrays are in money, markups × savings, and their last row is the baseline's. With a cutback level,
c in step 3 is spending.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats
from ...model.cutback import Cutback
from ...model.states import State
from ..numerics.quadratic import FREE
from ..portfolio import Portfolios, unconverged
from ..solved_year import SolvedYear
from .next_trade import NextTrade, log_mean_slope
from .portfolio import solve_at_markups
from .prices import Markups
from .region import COMPENSATION, HELD, SAVED


class Targets(NamedTuple):
    table: Floats  # (D, all savings, each W) × the markups' shape × savings, in the policy's unit
    corrections: Floats  # what later costs add to the baseline's ln c and ln ω: 2 × savings
    best: Portfolios  # these two are where the year before starts its search
    free: Portfolios  # at m = 0, if the next trade is free too

    def moved(self, change: Floats, markups: Markups) -> Targets:
        """With every W changed by `change`, which is assets × savings. D's slope in m is W."""
        table = self.table.reshape(len(self.table), -1, change.shape[1]).copy()
        table[COMPENSATION] += markups.points @ change
        table[HELD:] += change[:, None]
        return self._replace(table=table.reshape(self.table.shape))


def best_targets(
    solved: SolvedYear,
    next_trade: NextTrade | None,
    state: State,
    savings: Floats,
    markups: Markups,
    alike: Targets | None = None,
    tolerance: float = 1e-4,
) -> Targets:
    """`savings` is in the policy's unit, and `tolerance` is a share of a round trip's cost.

    `alike` is a similar year's answer, at the same savings and markups.
    """
    policy, future = solved.policy.at(state), solved.future
    assert future is not None
    investor, later_weight = future.investor, solved.policy.later_weight
    savings, rows = savings * policy.unit, np.vstack([markups.points, 0 * markups.spreads])

    # Step 1 starts from the decisions of someone whose next trade is free too.
    choices = future.market.choices
    if alike and (choices.is_fixed or alike.free.positions.shape[1] != len(choices.asset_of)):
        alike = None
    free, log_free_consumption = future.best(state, savings[None], alike and alike.free[:2])
    problems = future.problems(state, np.tile(savings, (1, len(rows))))
    guess = np.tile(free.positions, (len(rows), 1)), np.tile(free.binding, (len(rows), 1))
    if alike:  # where no bound holds them, its holdings have moved as the free ones have
        drift = guess[0] - np.tile(alike.free.positions, (len(rows), 1))
        drift[(alike.best.binding != FREE).any(axis=1)] = 0
        guess = alike.best.positions + drift, alike.best.binding
    each, weight = np.repeat(rows, len(savings), axis=0), later_weight / investor.discount_factor
    best = solve_at_markups(problems, each, markups.spreads, next_trade, weight, guess, tolerance)
    logs = np.reshape([future.log_consumption(best), best.log_equivalent], (2, len(rows), -1))
    consumption, later = np.exp(logs)
    held = problems.holdings(best.positions).T[:-1].reshape(-1, *later.shape)

    # Steps 2 and 3
    cutback, gamma = solved.policy.cutback, investor.risk_aversion
    spending = cutback.spending(consumption)
    spare = savings + cutback.spending(np.exp(log_free_consumption))
    spent = policy.spending(np.array([spare, 1.001 * spare])[..., None])[..., 0]
    propensity = (spent[1] - spent[0]) / (0.001 * spare)  # to spend, at the margin
    gain = _equivalent_cash(spending, later, later_weight, propensity, cutback, gamma)
    compensation = (rows.T[..., None] * held).sum(axis=0) + spending - spending[-1] - gain

    # With ΔM more, the baseline would save (1 - propensity) ΔM more. The table is read at the
    # baseline's savings, so each entry is scaled back to those. A first entry is for savings of 0.
    saved, more = savings + policy.limit, np.clip((1 - propensity) * gain, -savings / 2, savings)
    scale = saved / (saved + more) / policy.unit
    table = (np.array([compensation, np.broadcast_to(saved, scale.shape), *held]) * scale)[:, :-1]
    table = np.concatenate([table[..., :1] * policy.limit / saved[0], table], axis=-1)
    table = table.reshape(len(table), *markups.shape, -1)

    # Identical assets would differ by 0.02 points, as one's markup is searched before the other's.
    assets = future.shocks.transition.plan.assets
    if len({replace(asset, name="", holding=0.0) for asset in assets}) < len(assets):
        table = (table + table[[COMPENSATION, SAVED, HELD + 1, HELD]].swapaxes(1, 2)) / 2

    corrections = logs[:, -1] - [log_free_consumption, free.log_equivalent]
    if not (np.isfinite(table).all() and np.isfinite(corrections).all()):
        raise unconverged()
    return Targets(table, corrections, best, free)


def _equivalent_cash(
    spending: Floats,
    later: Floats,
    later_weight: float,
    propensity: Floats,
    cutback: Cutback,
    gamma: float,
) -> Floats:
    """ΔM, where  V(M₀ + ΔM) - V(M₀) = U(c) - U(c₀) + (K - 1) (U(ω) - U(ω₀)).

    Each difference is written as a change times a mean slope. By the envelope theorem V's slope is
    U'(c), and the baseline's spending rises by `propensity` × ΔM.
    """
    baseline, consumption = spending[-1], cutback.consumption(spending)
    log_slope = log_mean_slope(consumption, consumption[-1], gamma)
    substitution_rate = np.exp(log_mean_slope(later, later[-1], gamma) - log_slope)
    in_spending = spending - baseline + later_weight * substitution_rate * (later - later[-1])
    richer = np.clip(baseline + propensity * in_spending, baseline / 2, 2 * baseline)
    log_richer_slope = log_mean_slope(cutback.consumption(richer), consumption[-1], gamma)
    return in_spending * np.exp(log_slope - log_richer_slope)
