"""The scenario tree: its shape, its limits, and its fans, free of arbitrage (paper, 2.6).

Nodes are numbered within their stage, and node k's children are k·b to k·b + b - 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .._clock import Clock
from ..errors import PlanError
from ..model import market
from ..model.arrays import Floats
from ..model.stages import intervals
from ..plan import MAX_SCENARIOS, Plan
from ..plan.fields import refuse
from . import cubature, given, moment_matching, monte_carlo
from .arbitrage import Arbitrage, certainly_free, winning_trade
from .method import Request, TreeMethod

METHODS: dict[str, TreeMethod] = {
    "cubature": cubature.METHOD,
    "moment-matching": moment_matching.METHOD,
    "monte-carlo": monte_carlo.METHOD,
    "given": given.METHOD,
}
_COMFORTABLE = 1300  # scenarios: a chosen branching stays under this where it can
_REDRAWS = 200


@dataclass(frozen=True, eq=False)
class Fans:
    """One stage's outcomes. Returns are gross: (one fan, or one a node) × outcomes × holdings."""

    years: int
    probabilities: Floats
    before_tax: Floats
    returns: Floats

    @property
    def branches(self) -> int:
        return len(self.probabilities)

    def by_child(self, parents: int, taxed: bool = True) -> Floats:
        """The returns on arriving at each child of `parents` nodes: children × holdings."""
        returns = self.returns if taxed else self.before_tax
        return np.tile(returns, (parents // len(returns), 1, 1)).reshape(-1, returns.shape[2])


Tree = tuple[Fans, ...]


def asked_branching(plan: Plan) -> tuple[int, ...]:
    """The plan's branching, or the one chosen for it, for the stages that life leaves room for."""
    stages = len(intervals(plan))
    if plan.tree.method == "given":
        return tuple(len(fan.probabilities) for fan in (plan.tree.fans or ())[:stages])
    if plan.tree.branching is not None:
        return plan.tree.branching[:stages]
    best, *smaller = METHODS[plan.tree.method].preferred(plan)
    chosen = [best] * stages
    for size in smaller:
        for stage in range(stages - 1, 0, -1):  # today's decision depends most on the first fan
            if math.prod(chosen) > _COMFORTABLE:
                chosen[stage] = size
    return tuple(chosen)


def branching(plan: Plan) -> tuple[int, ...]:
    """The branching that the tree will have. Refuses one too small or too large."""
    method, asked, assets = METHODS[plan.tree.method], asked_branching(plan), len(plan.assets)
    path = "tree.fans" if plan.tree.method == "given" else "tree.branching"
    if min(asked) < method.fewest(assets):
        raise PlanError(
            f"{path} gives {list(asked)} outcomes: too few branches. With {assets} risky "
            f"asset{'s' * (assets > 1)}, {plan.tree.method} needs at least "
            f"{method.fewest(assets)} at every stage.",
            path,
        )
    if math.prod(asked) > MAX_SCENARIOS:
        raise PlanError(
            f"{path} gives {list(asked)} outcomes: that is {math.prod(asked):,} scenarios, and the "
            f"limit is {MAX_SCENARIOS:,}. Use fewer branches or fewer intervals.",
            path,
        )
    return tuple(method.uses(assets, branches) for branches in asked)


def build_tree(plan: Plan, clock: Clock) -> Tree:
    """The plan's tree. It depends on the market and the tree settings, not on preferences."""
    method, tree, nodes = METHODS[plan.tree.method], [], 1
    for stage, (years, branches) in enumerate(zip(intervals(plan), branching(plan), strict=True)):
        random = np.random.default_rng([plan.tree.seed, stage])
        request = Request(plan, stage, years, branches, nodes, random, clock)
        tree.append(_random_fans(method, request) if method.random else _fixed_fan(method, request))
        nodes *= branches
    return tuple(tree)


def tree_notes(plan: Plan) -> list[str]:
    """Where the tree differs from what the plan asked for."""
    notes = []
    used, asked = intervals(plan), plan.tree.intervals
    if used != asked:
        end = plan.investor.age + sum(used)
        notes.append(
            f"Life ends by {end}, so the intervals {list(asked)} were cut to {list(used)}."
        )
    if branching(plan) != asked_branching(plan):
        notes.append(
            f"The cubature rules use {list(branching(plan))} of the {list(asked_branching(plan))} "
            "branches allowed: the next more exact rule needs more."
        )
    if plan.tree.fans and plan.tree.method != "given":
        notes.append(f"The given fans are not used, because the tree method is {plan.tree.method}.")
    return notes


def _draw(method: TreeMethod, request: Request) -> Fans:
    probabilities, risky = method.draw(request)
    rates = request.plan.market
    cash = np.full((*risky.shape[:2], 1), np.exp(rates.risk_free_rate * request.years))
    gross = np.concatenate([risky, cash], axis=2)
    return Fans(
        request.years, probabilities, gross, market.after_tax(gross, rates.capital_gains_tax)
    )


def _fixed_fan(method: TreeMethod, request: Request) -> Fans:
    fans = _draw(method, request)
    if not certainly_free(fans.returns)[0] and (found := winning_trade(fans.returns[0])):
        raise _arbitrage_error(request, found)
    return fans


def _random_fans(method: TreeMethod, request: Request) -> Fans:
    fans = _draw(method, request)
    doubtful = np.flatnonzero(~certainly_free(fans.returns))
    for _ in range(_REDRAWS):
        if not len(doubtful):
            break
        request.clock.check()
        again = _draw(method, replace(request, count=len(doubtful)))
        fans.before_tax[doubtful], fans.returns[doubtful] = again.before_tax, again.returns
        doubtful = doubtful[~certainly_free(again.returns)]
    for node in doubtful:
        if found := winning_trade(fans.returns[node]):
            raise _arbitrage_error(request, found)
    return fans


def _arbitrage_error(request: Request, found: Arbitrage) -> PlanError:
    plan = request.plan
    legs = [
        f"{'buy' if amount > 0 else 'sell'} {abs(amount):.3g} of {name}"
        for name, amount in zip(plan.names, found.trade, strict=True)
        if abs(amount) > 1e-9
    ]
    outcome = "gains in every outcome" if found.always_gains else "can gain but never lose"
    trade = f"{', '.join(legs)}. That costs nothing and {outcome}"
    if plan.tree.method == "given":
        path = f"tree.fans[{request.stage}]"
        return PlanError(f"{path} allows arbitrage: {trade}. Add an outcome where it loses.", path)
    cure = (
        f"over {request.years} year{'s' * (request.years > 1)} so few outcomes allow arbitrage: "
        f"{trade}. Use more branches, shorter intervals, a higher volatility, or a drift nearer "
        "the risk-free rate."
    )
    return refuse("tree.branching", request.branches, cure)
