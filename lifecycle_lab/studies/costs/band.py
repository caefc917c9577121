"""The no-trade band through life, with a few lives that follow it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._clock import Cancel, Clock
from ..._progress import Progress
from ...dynamic.recursion import solve_life
from ...dynamic.trading import CostlyLife, fits_a_grid
from ...errors import PlanError
from ...model.arrays import Floats
from ...model.features import has_costs
from ...model.mortality import survival_from_today
from ...optimum.answer import whole_life
from ...plan import Plan, describe, expect_plan
from ...plan.fields import Number, refuse
from ...simulation.simulator import LivedYear, follow
from ..answers import study_frame

_POOL = 500  # lives that give the turnover, and from which those shown are picked
_LIVES = Number("Lives", "", 1, 20, whole=True)
_INVESTED = 1e-3  # of consumption: smaller savings have no weights worth showing


def no_trade_band(
    plan: Plan,
    *,
    lives: int = 3,
    seed: int = 0,
    progress: Progress | bool = True,
    cancel: Cancel | None = None,
) -> pd.DataFrame:
    """The optimum's trades in a few simulated lives, numbered from unlucky to lucky.

    Columns: life, age, asset; before and after, the asset's weight around that year's trade; lower
    and upper, where buying and selling stop; and survival. Weights are shares of what the life
    saves that year, and NaN if that is nothing. Each life has a band of its own, because the edges
    depend on its wealth and on its other holding.

    `attrs` has the `lifelong_cost`, the `turnover`, and the `costless_turnover` of someone who
    ignores the costs. Turnover is the value bought and sold after today as a share of the value
    invested, both summed over the years alive.
    """
    expect_plan(plan)
    lives, seed = _LIVES.read(lives, "lives"), describe("seed").read(seed, "seed")
    if not has_costs(plan):
        raise refuse("transaction_cost", 0, "without trading costs there is no band. Set one.")
    if not fits_a_grid(plan):
        raise PlanError(
            "The no-trade band needs at most two risky assets and no signal. Remove an asset or "
            "the signal.",
            "assets",
        )
    best, clock = whole_life(plan, cancel=cancel, progress=progress), Clock(np.inf, cancel)
    life, alive = best._life, survival_from_today(plan)
    assert isinstance(life, CostlyLife)
    years = list(follow(plan, life, _POOL, seed, cancel=cancel))
    luck = np.argsort(alive[: len(years)] @ [each.consumption for each in years], kind="stable")
    shown, parts = luck[((np.arange(lives) + 0.5) * _POOL / lives).astype(int)], []
    for lived in years:
        clock.check()
        state, held = lived.state[shown], lived.holdings[shown]
        saved = held.sum(axis=1, keepdims=True)
        saved = np.where(saved > _INVESTED * lived.consumption[shown, None], saved, np.nan)
        lower, upper = life.band(lived.year, lived.cash_on_hand[shown], state) + 0 * saved
        weights = {"before": state.holdings / saved, "after": held[:, :-1] / saved}
        parts.append({**weights, "lower": lower, "upper": upper})
    each_year = lives * len(plan.assets)
    columns = {
        "life": np.tile(np.repeat(np.arange(1, lives + 1), len(plan.assets)), len(years)),
        "age": np.repeat(plan.investor.age + np.arange(len(years)), each_year),
        "asset": plan.names[:-1] * lives * len(years),
        **{name: np.ravel([part[name] for part in parts]) for name in parts[0]},
        "survival": np.repeat(alive[: len(years)], each_year),
    }
    costless = follow(plan, solve_life(plan, clock), _POOL, seed, cancel=cancel)
    return study_frame(
        "no_trade_band",
        [columns],
        lifelong_cost=best.lifelong_cost,
        turnover=_turnover(years, alive),
        costless_turnover=np.nan if life.is_draft else _turnover(list(costless), alive),
    )


def _turnover(years: list[LivedYear], alive: Floats) -> float:
    traded = invested = 0.0
    for lived in years[1:]:
        traded += alive[lived.year] * np.abs(lived.holdings[:, :-1] - lived.state.holdings).sum()
        invested += alive[lived.year] * lived.holdings.sum()
    consumed = years[0].consumption.sum()
    return float(traded / invested) if invested > _INVESTED * consumed else 0.0
