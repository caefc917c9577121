"""G, the best certainty-equivalent gross return of a portfolio held for one year (Samuelson).

Under a true lognormal any loan or short sale can end in ruin. A tree allows both, so G is taken
over `fine_rule`, which ignores outcomes beyond about six standard deviations.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..errors import PlanError
from ..plan import Asset, Cash, Investor, Market, Plan
from . import market
from .arrays import Floats
from .quadrature import fine_rule
from .utility import log_certainty_equivalent

_WORST_RETURN = 1e-4  # a portfolio must keep this share of its value in every outcome


def yearly_portfolio(plan: Plan) -> tuple[Floats, float]:
    """The risky weights that attain G within the plan's bounds, and ln G."""
    assets = tuple(
        replace(asset, holding=0.0, buy_cost=0.0, sell_cost=0.0) for asset in plan.assets
    )
    return _optimum(
        plan.investor.risk_aversion, plan.market, replace(plan.cash, holding=0.0), assets
    )


@lru_cache(maxsize=128)
def _optimum(
    gamma: float, rates: Market, cash: Cash, assets: tuple[Asset, ...]
) -> tuple[Floats, float]:
    from scipy.optimize import minimize  # slow to import, and only this tail needs it

    plan = Plan(investor=Investor(risk_aversion=gamma), market=rates, cash=cash, assets=assets)
    points, chances = fine_rule(len(assets))
    risky = market.after_tax(
        market.returns_on_rule(plan, 1, points, chances), rates.capital_gains_tax
    )
    gross = np.column_stack([risky, np.full(len(risky), market.cash_return(plan, 1))])

    def loss(weights: Floats) -> tuple[float, Floats]:
        outcome = np.maximum(gross @ weights, _WORST_RETURN / 2)
        pull = np.log(chances) - gamma * np.log(outcome)
        pull = np.exp(pull - pull.max())
        growth = float(log_certainty_equivalent(outcome, chances, gamma))
        return -100 * growth, -100 * (pull @ gross) / (pull @ outcome)

    low, high = market.weight_bounds(plan)
    result = minimize(
        loss,
        market.within_bounds(np.eye(len(low))[-1], low, high),
        jac=True,
        method="SLSQP",
        bounds=list(zip(low, high, strict=True)),
        constraints=[
            {"type": "eq", "fun": lambda w: w.sum() - 1, "jac": np.ones_like},
            {"type": "ineq", "fun": lambda w: gross @ w - _WORST_RETURN, "jac": lambda _: gross},
        ],
        options={"ftol": 1e-13, "maxiter": 200},
    )
    at_precision_limit = result.status == 8  # no further descent in floating point
    safe = (gross @ result.x).min() > _WORST_RETURN / 2 and abs(result.x.sum() - 1) < 1e-6
    if not (safe and (result.success or at_precision_limit)):
        raise PlanError(
            "method.tail is 'annual': it finds no best portfolio here, because the weight bounds "
            "force a loan or short sale that can end in ruin, or an asset is all but sure to beat "
            "cash. Change the bounds, or use 'richard'.",
            "method.tail",
        )
    return result.x[:-1], -result.fun / 100
