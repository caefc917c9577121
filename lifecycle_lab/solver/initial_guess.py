"""Rough solutions: simple rules followed along the tree (paper, 2.5).

They start the exact engine and set the range of the breakpoints. A rule consumes a multiple of the
closed form's ratio and holds constant risky shares, and gives way where it would have to borrow.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model import market, tails
from ..model.arrays import Floats
from .program import Program

_CANDIDATES = 48
_SEARCH_NODES = 200_000  # on a large tree, try fewer candidates


def _horizons(program: Program) -> list[tuple[Floats, Floats]]:
    """For each stage, and each later date by which debts must be repaid: the value of what is
    received until then, and the ratio of wealth to consumption that spends it all.
    """
    investor = program.plan.investor
    gamma, growth = investor.risk_aversion, tails.portfolio(program.plan, as_tail=True)[1]
    future, ratio = np.empty(0), np.empty(0)
    if program.tail is not None:
        future, ratio = np.array([program.tail.receipts]), np.array([program.tail.ratio])
    result = []
    for stage, fans in zip(program.stages[::-1], program.tree[::-1], strict=True):
        future = np.append(0.0, future) / fans.returns[0, 0, -1] + stage.receipts
        lives = stage.survives / stage.alive
        with np.errstate(divide="ignore"):  # the annual form's recursion, in logs
            later = np.logaddexp(
                np.log((1 - lives) * investor.bequest_weight),
                np.log(lives) + gamma * np.log(np.append(0.0, ratio)),
            )
        patience = (np.log(investor.discount_factor) + (1 - gamma) * growth) * stage.years
        ratio = stage.annuity + np.exp(np.minimum((patience + later) / gamma, 30))
        result.append((future, ratio))
    return result[::-1]


def follow(program: Program, spending: Floats, shares: Floats) -> Floats:
    """Every column's value under one rule a root: a multiple of the ratio, and risky shares."""
    x = np.empty(program.size)
    low, high = market.weight_bounds(program.plan)
    buy, sell = program.costs
    for t, (future, ratio) in enumerate(_horizons(program)):
        stage, fans, before = program.stages[t], program.tree[t], program.arriving(x, t)
        each = len(before) // program.roots
        slack = program.spare(x, t)
        means = (slack - future.min())[:, None] + future
        binding = (means / ratio).argmin(axis=1)
        total = means[np.arange(len(means)), binding]
        spent = stage.annuity * np.repeat(spending, each) * total / ratio[binding]
        spent = np.minimum(spent, 0.99 * slack)

        risky = np.repeat(shares, each, axis=0) * (total - spent)[:, None]
        returns = fans.by_child(len(before)).reshape(len(before), fans.branches, -1)
        excess = returns[..., :-1] / returns[..., -1:] - 1
        loss = -np.einsum("noa,na->no", excess, risky).min(axis=1)
        loss += np.abs(risky) @ ((buy + sell)[:-1] * (2 + excess.max()))
        bearable = 0.7 * np.maximum(slack - spent, 0)
        risky *= (bearable / np.maximum(np.maximum(loss, bearable), 1e-300))[:, None]

        available = before.sum(axis=1) + stage.receipts - spent
        invested = available
        for _ in range(8):  # costs depend on the trades that they shrink
            base = np.where(invested > 0, invested, np.inf)[:, None]
            weights = np.column_stack([risky / base, 1 - (risky / base).sum(axis=1)])
            holdings = market.within_bounds(weights, low, high) * invested[:, None]
            error = available - program.trading_costs(holdings - before).sum(axis=1) - invested
            if np.all(np.abs(error) <= 1e-4 * np.abs(spent)):
                break
            invested = invested + error
        program.settle(x, t, holdings)
    return x


def is_feasible(program: Program, x: Floats) -> Floats:
    """For each root: does x keep every bound, and every utility's argument clear of zero?"""
    broken = np.bincount(program.root_of, x < program.lower, program.roots) > 0
    return ~broken & (program.amounts(x).min(axis=1) > 1e-13 * program.money)


def closed_form_rule(program: Program) -> Floats:
    """The closed form's rule; for the roots where that fails, the safest."""
    ones = np.ones(program.roots)
    shares = np.tile(tails.portfolio(program.plan, as_tail=True)[0], (program.roots, 1))
    x = follow(program, ones, shares)
    for spending, risk in ((1.0, 0.0), (0.05, 0.0)):
        works = is_feasible(program, x)
        if works.all():
            break
        x = np.where(works[program.root_of], x, follow(program, spending * ones, risk * shares))
    return x


def search(program: Program) -> Floats | None:
    """The best of a seeded random grid of rules around the closed form's, if any is feasible."""
    count = int(np.clip(_SEARCH_NODES // program.nodes[-1], 2, _CANDIDATES))
    random = np.random.default_rng(program.plan.tree.seed)
    centre = tails.portfolio(program.plan, as_tail=True)[0]
    spending = np.exp(random.normal(0, 0.1, count))
    shares = centre * random.uniform(0, 2, (count, 1)) + random.normal(
        0, 0.1 / program.plan.investor.risk_aversion, (count, len(centre))
    )
    spending[0], shares[0] = 1, centre
    grid = replace(program, holdings=np.repeat(program.holdings, count, axis=0))
    x = follow(grid, spending, shares)
    values = np.where(is_feasible(grid, x), grid.value(x), -np.inf)
    return x[grid.root_of == values.argmax()] if np.isfinite(values).any() else None
