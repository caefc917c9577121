"""Whole lives: solve, draw a year's returns from the true distribution, and solve again."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._clock import Cancel, Clock
from ..model import market, tails
from ..model.arrays import Floats
from ..model.income import pay_value, receipts
from ..model.mortality import death_probabilities, survival
from ..model.stages import years_left
from ..plan import Plan, describe
from ..plan.fields import Number
from ..scenarios.tree import METHODS, build_tree
from ..solver import exact
from ..solver.affordability import affordable_part, shortfall
from ..solver.program import CONSUMPTION, Program
from .answers import CLOSED_FORM, SLP, study_frame
from .running import Progress, reporter

PERCENTILES = (5, 25, 50, 75, 95)
_LIVES = Number("Lives", "", 1, 100_000, whole=True)
_LOOKAHEAD = Number("Years ahead", "", 1, 5, whole=True)
_FORESIGHT = 15  # years: a small fan over a longer interval may allow arbitrage
_BATCH = 20_000  # scenarios in one solve


def lifetime(
    plan: Plan,
    *,
    lives: int = 200,
    lookahead: int | None = None,
    seed: int = 0,
    progress: Progress | bool = True,
    cancel: Cancel | None = None,
) -> pd.DataFrame:
    """Percentiles of consumption, wealth and risky share at each age, for those alive at it.

    Each year every life solves the exact program from the holdings it has reached, on a cubature
    tree of `lookahead` yearly stages. By default the tree is this year alone, and one more interval
    where that is too short: up to a payment that must be saved for, or two years for trading costs
    to repay. The closed form's rule is followed on the same returns.

    Columns: age, source, quantity, p5 to p95, survival, human_capital, and two running counts.
    `ruined` lives have arrived in debt or failed to meet a payment. `stopped` lives are those of
    them that the year's income could not rescue; they count with no consumption and no wealth.
    """
    lives = _LIVES.read(lives, "lives")
    random = np.random.default_rng(describe("seed").read(seed, "seed"))
    if lookahead is not None:
        lookahead = _LOOKAHEAD.read(lookahead, "lookahead")
    report, years = reporter(progress), years_left(plan)
    alive = survival(death_probabilities(plan.investor.mortality), plan.investor.age)
    holdings = np.tile([*(asset.holding for asset in plan.assets), plan.cash.holding], (lives, 1))
    formula = holdings.sum(axis=1)
    going, ruined, parts = np.ones(lives, dtype=bool), np.zeros(lives, dtype=bool), []
    for year in range(years):
        report(year, years)
        wealth = holdings.sum(axis=1)
        consumption = np.zeros(lives)
        ahead = _ahead(plan, year, lookahead, float(np.median(wealth)))
        consumption[going], holdings[going] = _decide(ahead, year, holdings[going], cancel)
        going = consumption > 0
        ruined |= ~going | ((wealth < -1e-9 * consumption) & (year > 0))
        spent, invested = _follow_closed_form(plan, year, formula)
        about = {
            "survival": alive[year],
            "human_capital": pay_value(plan, year),
            "ruined": int(ruined.sum()),
            "stopped": int((~going).sum()),
        }
        paths = {
            SLP: (consumption, wealth * going, holdings),
            CLOSED_FORM: (spent, formula, invested),
        }
        for source, path in paths.items():
            parts.append(
                {"age": plan.investor.age + year, "source": source, **_spread(*path), **about}
            )
        returns = _draw(plan, random, lives)
        holdings, formula = holdings * returns, (invested * returns).sum(axis=1)
    report(years, years)
    return study_frame("lifetime", parts, lives=lives)


def _ahead(plan: Plan, year: int, lookahead: int | None, wealth: float) -> Plan:
    """The plan with the tree for one year's decision."""
    plan = plan.replace(method="cubature", fans=None, branching=None, subperiod_adjustment=True)
    if lookahead is not None:
        return plan.replace(intervals=[1] * lookahead)
    best, smaller = METHODS["cubature"].preferred(plan)[:2]
    if wait := _years_to_save(plan, year, wealth):
        return plan.replace(intervals=[1, wait], branching=[best, best])
    if plan.get("transaction_cost") != 0:
        return plan.replace(intervals=[1, 2], branching=[best, smaller])
    return plan.replace(intervals=[1])


def _years_to_save(plan: Plan, year: int, wealth: float) -> int:
    """Until the payment that leaves the least to live on, if the closed form would overspend it."""
    waits = {flow.year - year for flow in plan.cash_flows if flow.amount < 0}
    means = [
        ((wealth + receipts(plan, year, w + 1)) / (w + 1), w) for w in waits if 0 < w <= _FORESIGHT
    ]
    yearly, wait = min(means, default=(np.inf, 0))
    ratio = tails.wealth_to_consumption(plan, plan.investor.age + year)
    return wait if yearly < 1.25 * (wealth + receipts(plan, year)) / ratio else 0


def _decide(
    plan: Plan, year: int, holdings: Floats, cancel: Cancel | None
) -> tuple[Floats, Floats]:
    """Consumption and new holdings for each life; zeros for one that cannot go on."""
    distinct, which = np.unique(holdings, axis=0, return_inverse=True)
    one = Program.of(plan, build_tree(plan, Clock(plan.method.time_limit, cancel)), year)
    decisions = np.zeros((len(distinct), one.held.stop))
    size = max(_BATCH // one.nodes[-1], 1)
    for first in range(0, len(distinct), size):
        clock = Clock(plan.method.time_limit, cancel)
        batch = replace(one, holdings=distinct[first : first + size])
        batch, start, works = affordable_part(batch, clock)
        if works.any():
            x = exact.solve(batch, start, clock)
            decisions[first + np.flatnonzero(works)] = batch.at(x, 0)[:, : one.held.stop]
        elif year == 0:
            raise shortfall(one, clock)
    return decisions[which.ravel(), CONSUMPTION], decisions[which.ravel(), one.held]


def _follow_closed_form(plan: Plan, year: int, wealth: Floats) -> tuple[Floats, Floats]:
    total = np.maximum(wealth + receipts(plan, year), 0)
    spent = total / tails.wealth_to_consumption(plan, plan.investor.age + year)
    risky = np.outer(total - spent, tails.portfolio(plan)[0])
    cash = wealth + receipts(plan, year, 1) - spent - risky.sum(axis=1)
    return spent, np.column_stack([risky, cash])


def _draw(plan: Plan, random: np.random.Generator, lives: int) -> Floats:
    logs = market.log_returns(plan, 1).from_standard(
        random.standard_normal((lives, len(plan.assets)))
    )
    risky = market.after_tax(np.exp(logs), plan.market.capital_gains_tax)
    return np.column_stack([risky, np.full(lives, market.cash_return(plan, 1))])


def _spread(consumption: Floats, wealth: Floats, holdings: Floats) -> dict[str, Any]:
    """The risky share counts only the lives that have something invested."""
    invested = holdings.sum(axis=1)
    has = invested > 1e-6 * consumption
    share = holdings[has, :-1].sum(axis=1) / invested[has] if has.any() else np.array([np.nan])
    table = np.array(
        [np.percentile(values, PERCENTILES) for values in (consumption, wealth, share)]
    )
    columns = {f"p{level}": table[:, k] for k, level in enumerate(PERCENTILES)}
    return {"quantity": ["consumption", "wealth", "risky_share"], **columns}
