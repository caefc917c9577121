"""The lives solved most recently, so that a change which the policy ignores solves nothing."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..model.arrays import Floats
from ..model.states.signal import USUAL, has_signal
from ..plan import Method, Plan, TreeSettings
from .detail import current_detail
from .life import Life
from .sharing import Checkpoint

_MOST_LIVES, _MOST_BYTES, _MOST_DRAFT_BYTES = 16, 18e6, 3e6

_Lives = OrderedDict[tuple[Plan, bytes], Life]
solved_lives, drafted_lives = _Lives(), _Lives()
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
    key = economy, b"" if weights is None else np.asarray(weights, dtype=float).tobytes()
    lives = drafted_lives if current_detail().is_draft else solved_lives
    with _lock:
        if key in lives:
            lives.move_to_end(key)
            return lives[key]
    life = solve()
    with _lock:
        lives[key] = life
        while len(lives) > 1 and _is_full(lives):
            lives.popitem(last=False)
    return life


def kept_checkpoint(key: Hashable) -> Checkpoint | None:
    with _lock:
        lives = [*solved_lives.values(), *drafted_lives.values()]
    return next(filter(None, (life.checkpoints.get(key) for life in lives)), None)


def _is_full(lives: _Lives) -> bool:
    years = {year for life in lives.values() for year in life.solved}  # some are shared
    most = _MOST_DRAFT_BYTES if lives is drafted_lives else _MOST_BYTES
    return len(lives) > _MOST_LIVES or sum(year.nbytes for year in years) > most
