"""The lives solved most recently, so that a change which the policy ignores solves nothing."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats
from ..model.features import has_costs
from ..model.states.signal import USUAL, has_signal
from ..plan import Method, Plan, TreeSettings
from .detail import current_detail
from .life import Life
from .sharing import Checkpoint

# Enough for the six or so lives that one view needs, of a household with a loan and risky pay
_MOST_LIVES, _MOST_BYTES, _MOST_DRAFT_BYTES = 16, 12e6, 3e6


class _Key(NamedTuple):
    economy: Plan
    weights: bytes  # empty for the optimum
    is_draft: bool


solved_lives = OrderedDict[_Key, Life]()
_lock = threading.Lock()


@lru_cache(maxsize=16)
def economy_of(plan: Plan) -> Plan:
    """The plan less what the policy ignores: today's money and signal, costs, tree and method.

    Of today's signal it keeps only whether that is so far out as to need a finer grid.
    """
    is_far_out = has_signal(plan) and abs(plan.market.signal) > USUAL
    assets = [replace(asset, holding=0.0, buy_cost=0.0, sell_cost=0.0) for asset in plan.assets]
    may_cut = plan.investor.cutback_level > 0  # today's payments are then still to be decided
    flows = [flow for flow in plan.cash_flows if flow.year > 0 or (may_cut and flow.amount < 0)]
    return replace(
        plan,
        assets=tuple(assets),
        market=replace(plan.market, signal=USUAL + 1 if is_far_out else 0.0),
        cash=replace(plan.cash, holding=1.0),
        cash_flows=tuple(flows),
        tree=TreeSettings(),
        method=Method(),
    )


def remembered(economy: Plan, weights: Floats | None, solve: Callable[[], Life]) -> Life:
    """The life kept for this economy and these fixed weights, or else what `solve` returns."""
    fixed = b"" if weights is None else np.asarray(weights, dtype=float).tobytes()
    key = _Key(economy, fixed, current_detail().is_draft)
    with _lock:
        if key in solved_lives:
            solved_lives.move_to_end(key)
            return solved_lives[key]
    life = solve()
    with _lock:
        solved_lives[key] = life
        if key.is_draft:  # a drag makes many, which must not push out the full lives
            _make_room([each for each in solved_lives if each.is_draft], _MOST_DRAFT_BYTES)
        else:
            _make_room(list(solved_lives), _MOST_BYTES)
    return life


def kept_checkpoint(key: Hashable) -> Checkpoint | None:
    with _lock:
        lives = list(solved_lives.values())
    return next(filter(None, (life.checkpoints.get(key) for life in lives)), None)


def _make_room(keys: list[_Key], most_bytes: float) -> None:
    """Drop the oldest of these lives. The latest stays, and so does the latest costly optimum.

    With trading costs, one solve takes longer than the several without that would push it out.
    """
    optima = [key for key in keys if not key.weights and not key.is_draft]
    staying = keys[-1:] + [key for key in optima if has_costs(key.economy)][-1:]
    for old in [key for key in keys if key not in staying]:
        years = {year for key in keys for year in solved_lives[key].solved}  # some are shared
        if len(keys) <= _MOST_LIVES and sum(year.nbytes for year in years) <= most_bytes:
            return
        keys.remove(old)
        del solved_lives[old]
