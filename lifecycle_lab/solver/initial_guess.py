"""Initial guesses: simple rules followed along the tree (paper, 2.5).

They start Newton's method, and set the range of the paper's breakpoints. A rule has two parts:

    spending   a multiple of what `spending_rule` consumes
    shares     the share of total wealth in each risky asset, the same at every node

A guess must be feasible. So at each node the rule gives way as far as that takes: it spends less,
holds less risk, and moves its weights inside their bounds.

Each root of the program follows a rule of its own, so one pass along the tree can try many.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model import market
from ..model.arrays import Floats
from ..model.closed_form import tails
from ..model.insurance import best_estate, estate_multiple
from .program import ARRIVAL, Program
from .spending_rule import SpendingRule, spending_rules

_CANDIDATES = 48
_SEARCH_NODES = 200_000  # on a large tree, try fewer candidates
# Shares of a node's spare money, which is what it has above its borrowing limit
_MOST_SPENT = 0.99
_MOST_LOST = 0.7  # in the worst outcome
_LEAST_KEPT = 0.2  # by a survivor, after paying for insurance


def closed_form_rule(program: Program) -> tuple[Floats, Floats]:
    """The x of the closed form's rule, and for each root whether that is feasible.

    A root for which it fails tries again in cash alone, and then also on very little spending.
    """
    portfolio, growth = _closed_form_portfolio(program)
    ones, shares = np.ones(program.roots), np.tile(portfolio, (program.roots, 1))
    x = _follow(program, ones, shares, growth)
    works = is_feasible(program, x)
    for spending in (1.0, 0.05):
        if works.all():
            break
        safer = _follow(program, spending * ones, 0 * shares, growth)
        x = np.where(works[program.root_of], x, safer)
        works = is_feasible(program, x)
    return x, works


def search(program: Program) -> Floats | None:
    """The best of a seeded random grid of rules around the closed form's, if any is feasible."""
    count = int(np.clip(_SEARCH_NODES // program.nodes[-1], 2, _CANDIDATES))
    portfolio, growth = _closed_form_portfolio(program)
    random = np.random.default_rng(program.plan.tree.seed)
    spending = np.exp(random.normal(0, 0.1, count))
    exposure = random.uniform(0, 2, (count, 1))  # as a multiple of the closed form's
    tilt = random.normal(0, 0.1 / program.plan.investor.risk_aversion, (count, len(portfolio)))
    shares = portfolio * exposure + tilt
    spending[0], shares[0] = 1, portfolio

    candidates = replace(program, holdings=np.repeat(program.holdings, count, axis=0))
    x = _follow(candidates, spending, shares, growth)
    values = np.where(is_feasible(candidates, x), candidates.value(x), -np.inf)
    return x[candidates.root_of == values.argmax()] if np.isfinite(values).any() else None


def is_feasible(program: Program, x: Floats) -> Floats:
    """For each root: does x keep every bound, and every utility's argument clear of zero?"""
    broken = np.bincount(program.root_of, x < program.lower, program.roots) > 0
    return ~broken & (program.amounts(x).min(axis=1) > 1e-13 * program.money)


def _closed_form_portfolio(program: Program) -> tuple[Floats, float]:
    """Risky shares of total wealth, and the yearly log growth rate that they bring."""
    if program.plan.method.tail == "whole-life":
        shares, gain = market.merton_portfolio(program.plan, bounded=True)
        return shares, gain + market.cash_rate(program.plan)
    return tails.portfolio(program.plan, as_tail=True)


def _follow(program: Program, spending: Floats, shares: Floats, growth: float) -> Floats:
    """The x of one rule for each root: `spending` (roots) and `shares` (roots × risky assets)."""
    x, rules = np.empty(program.size), spending_rules(program, growth)
    for t, stage in enumerate(program.stages):
        per_root, spare = program.nodes[t] // program.roots, program.spare(x, t)
        total_wealth, consumption = rules[t].at(spare + program.borrowing_limits[t], spare)
        consumption = np.repeat(spending, per_root) * consumption
        spent = np.minimum(stage.annuity * stage.cutback.spending(consumption), _MOST_SPENT * spare)
        left = total_wealth - np.minimum(stage.annuity * consumption, spent)
        risky = np.repeat(shares, per_root, axis=0) * left[:, None]
        risky = _with_limited_loss(program, t, risky, _MOST_LOST * np.maximum(spare - spent, 0))
        program.settle(x, t, _within_budget(program, t, program.arriving(x, t), risky, spent))
        if stage.offer.exists:
            program.insure(x, t + 1, _estates(program, x, t + 1, rules[t + 1]))
    return x


def _with_limited_loss(program: Program, stage: int, risky: Floats, limit: Floats) -> Floats:
    """Risky holdings (nodes × assets), scaled down until no outcome loses over `limit`.

    A loss is measured against holding cash, and in the money of the decision's date.
    """
    fans, (buy_cost, sell_cost) = program.tree[stage], program.costs
    shape = (len(risky), fans.branches, -1)  # nodes × outcomes × assets
    returns = fans.by_child(len(risky))[:, :-1].reshape(shape)
    charges = fans.by_child(len(risky), fans.charges).reshape(shape)
    on_credit = np.column_stack([risky, -risky.sum(axis=1)])[:, None]
    gains = market.grown(on_credit, returns, charges, fans.cash_return).sum(axis=2)
    # Buying now and selling after the best return cannot cost more than this, for each unit held.
    round_trip = (buy_cost + sell_cost)[:-1] * (1 + returns.max() / fans.cash_return)
    loss = np.abs(risky) @ round_trip - gains.min(axis=1) / fans.cash_return
    return risky * (limit / np.maximum(np.maximum(loss, limit), 1e-300))[:, None]


def _within_budget(
    program: Program, stage: int, arriving: Floats, risky: Floats, spent: Floats
) -> Floats:
    """Holdings near `risky` that keep the weight bounds, and solve

        invested + the costs of trading to them = what arrives + receipts - spent

    The costs depend on what is invested, so this iterates to a fixed point.
    """
    available = arriving.sum(axis=1) + program.receipts[stage] - spent
    invested = available
    for _ in range(8):
        risky_weights = risky / np.where(invested > 0, invested, np.inf)[:, None]
        weights = np.column_stack([risky_weights, 1 - risky_weights.sum(axis=1)])
        holdings = market.within_bounds(weights, *program.weight_bounds) * invested[:, None]
        affordable = available - market.trading_costs(program.plan, holdings - arriving).sum(axis=1)
        if np.all(np.abs(affordable - invested) <= 1e-4 * np.abs(spent)):
            break
        invested = affordable
    return holdings


def _estates(program: Program, x: Floats, stage: int, rule: SpendingRule) -> Floats:
    """The best estate Z at each node, if a survivor then consumes what the rule says."""
    interval, limit = program.stages[stage - 1], program.borrowing_limits[stage]
    wealth = program.at(x, stage)[:, ARRIVAL]
    consumption = np.maximum(rule.at(wealth, wealth - limit)[1], 1e-3 * np.abs(wealth))

    def best_at(rate: float) -> Floats:
        investor = program.plan.investor
        return estate_multiple(investor, interval.death_probability, rate) * consumption

    # A survivor has S = B + k (B - Z), and the most when Z = 0. Cap Z so that S stays well above
    # what later payments need.
    payout, premium = interval.offer
    needed, most = np.maximum(limit, 0), (1 + (payout or 0)) * wealth
    kept = needed + _LEAST_KEPT * (most - needed)
    rate = np.where(kept > wealth, payout or np.inf, premium or np.inf)
    return np.minimum(best_estate(interval.offer, wealth, best_at), wealth + (wealth - kept) / rate)
