"""Rules of thumb for the portfolio, defined for any market and any bounds.

Such a rule names a share in *shares*. Those are the assets with a volatility of at least 12%,
or the most volatile if there is none. The other assets are *bonds*. The rest of the portfolio goes
to the bonds, or to cash if there are none. Each group is split equally, as far as the bounds allow.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..dynamic.life import Life
from ..model.arrays import Floats
from ..model.ledger import ledger
from ..model.market import weight_bounds, with_cash, within_bounds
from ..model.states import State
from ..plan import Plan
from ..plan.fields import as_list, refuse
from .simulator import Decide

SHARE_VOLATILITY = 0.12

# (year, cash on hand, savings, state) -> each life's weights, with cash last
Weights = Callable[[int, Floats, Floats, State], Floats]


def which_are_shares(plan: Plan, named: Sequence[str] | None = None) -> Floats:
    """True for each asset that counts as shares."""
    names = plan.names[:-1]
    if named is None:
        volatility = np.array([asset.volatility for asset in plan.assets])
        return volatility >= min(SHARE_VOLATILITY, volatility.max())
    listed = as_list([named] if isinstance(named, str) else named, "shares", "a list of names", 99)
    if not listed or any(name not in names for name in listed):
        raise refuse("shares", listed, f"name one or more of the assets {', '.join(names)}.")
    return np.array([name in listed for name in names])


def mix(plan: Plan, is_share: Floats, in_shares: float) -> Floats:
    """The weights of the assets and cash that come nearest to `in_shares` within the bounds."""
    low, high = weight_bounds(plan)
    long_only = np.clip(0, low, high)
    if long_only.sum() <= 1:  # no loan or short sale, unless the bounds force one
        low = long_only
    shares, bonds = np.append(is_share, False), np.append(~is_share, False)
    weights, left, undecided = np.zeros(len(low)), 1.0, np.ones(len(low), dtype=bool)
    for group, wanted in ((shares, in_shares), (bonds, None)):
        if not group.any():
            continue
        undecided &= ~group
        least = max(low[group].sum(), left - high[undecided].sum())
        most = min(high[group].sum(), left - low[undecided].sum())
        total = float(np.clip(left if wanted is None else wanted, least, most))
        weights[group] = _split_equally(total, low[group], high[group])
        left -= total
    weights[-1] = left
    return weights


def _split_equally(total: float, low: Floats, high: Floats) -> Floats:
    shift = (1 - total) / len(low)  # `within_bounds` wants weights that sum to 1
    return within_bounds(np.full(len(low), 1 / len(low)), low + shift, high + shift) - shift


def mixes(plan: Plan, is_share: Floats, in_shares: Floats) -> tuple[Floats, bool]:
    """A row of `mix` for each of `in_shares`, and whether the bounds change any."""
    shares, rest = np.append(is_share, False), np.append(~is_share, is_share.all())
    weights = np.outer(in_shares, shares / shares.sum()) + np.outer(
        1 - in_shares, rest / rest.sum()
    )
    low, high = weight_bounds(plan)
    is_outside = ((weights < low - 1e-9) | (weights > high + 1e-9)).any(axis=1)
    for share in np.unique(in_shares[is_outside]):
        weights[in_shares == share] = mix(plan, is_share, share)
    return weights, bool(is_outside.any())


def holdings_within_bounds(plan: Plan, risky: Floats, saved: Floats) -> Floats:
    """The risky amounts with the rest in cash, moved to the nearest portfolio within the bounds."""
    weights = with_cash(risky / np.maximum(saved, 1e-300)[:, None], 1)
    return within_bounds(weights, *weight_bounds(plan)) * saved[:, None]


def weights_of(life: Life) -> Weights:
    """Those that another plan's optimum holds with the same cash on hand."""

    def weights(year: int, cash_on_hand: Floats, savings: Floats, state: State) -> Floats:
        return _as_weights(life.decide(year, cash_on_hand, state)[1])

    return weights


def never_rebalanced(plan: Plan, target: Weights) -> Weights:
    """Today's savings and any later additions go to `target`. What is held already stays."""

    def weights(year: int, cash_on_hand: Floats, savings: Floats, state: State) -> Floats:
        wanted = target(year, cash_on_hand, savings, state)
        if year == 0 or state.holdings is None:
            return wanted
        wealth = cash_on_hand - ledger(plan).year(year).at(state)
        held = with_cash(state.holdings, wealth)
        held[wealth <= 0] = 0
        return _as_weights(held + wanted * np.maximum(savings - held.sum(axis=1), 0)[:, None])

    return weights


def _as_weights(holdings: Floats) -> Floats:
    return holdings / np.maximum(holdings.sum(axis=1, keepdims=True), 1e-300)


def with_best_spending(weights: Weights, life: Life) -> Decide:
    """Spend as the optimum `life` would, and hold `weights`.

    What later payments need is kept in cash as far as the weights would put it at risk.
    """

    def decide(year: int, cash_on_hand: Floats, state: State) -> tuple[Floats, Floats]:
        spending = life.decide(year, cash_on_hand, state)[0]
        saved = np.maximum(cash_on_hand - spending, 0)
        risky = weights(year, cash_on_hand, saved, state)[:, :-1] * saved[:, None]
        if (limit := life.borrowing_limit(year, state.permanent)).any():
            at_risk = np.maximum(np.abs(risky).sum(axis=1), 1e-300)
            room = np.maximum(saved - limit, 0) * np.maximum(at_risk / np.maximum(saved, 1e-300), 1)
            risky *= (np.minimum(room, at_risk) / at_risk)[:, None]
        return spending, holdings_within_bounds(life.plan, risky, saved)

    return decide
