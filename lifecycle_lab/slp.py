"""The stochastic linear program of Geyer, Hanke and Weissensteiner (2009), written out in PuLP.

Read it with the paper open. The sections and symbols are the paper's, and come in its order:

    2.1  straight segments in place of utility      linearise
    2.2  the data and the variables                 Asset, Stage, Node and Model.add_variables
    2.3  the constraints                            Model.add_constraints
    2.4  the objective, with the tail of 2.6        Model.add_objective

Every node of the scenario tree has its own variables. Scenarios that share a node therefore share
its decision, and no decision can depend on the future. The stages, the tree and the breakpoints
(2.5) arrive as plain data, which `solver/textbook/` makes from a plan.

A log investor has 100 for this year and the next. Shares either double or halve, and cash earns
nothing. The known answer is to consume half, and to keep half of the rest in shares:

>>> grid = {"consumption": np.arange(1.0, 101), "tail": np.arange(0.5, 150, 0.5)}
>>> today = Node(stage=0, index=0, parent=None, probability=1, breakpoints=grid)
>>> up = Node(1, 0, today, 0.5, grid, returns={"shares": 2.0, "cash": 1.0})
>>> down = Node(1, 1, today, 0.5, grid, returns={"shares": 0.5, "cash": 1.0})
>>> assets = [Asset("shares"), Asset("cash", holding=100)]
>>> problem = Model(assets, [Stage(), Stage()], np.log).build([today, up, down])
>>> outcome = problem.solve(pulp.HiGHS(msg=False))
>>> round(today.consumption.value()), round(today.holdings["shares"].value())
(50, 25)
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pulp

from .model.arrays import Floats

Utility = Callable[[Floats], Floats]  # a rising, concave function
Linear = Any  # a number, a PuLP variable, or a sum of them
Extension = Callable[["Model", "Node"], None]  # see Model.build

_STEEPEST = 1e9  # a segment that gains more is filled anyway, and would only upset the solver


# 2.1  Straight segments


def linearise(utility: Utility, breakpoints: Floats) -> tuple[list[float | None], Floats]:
    """Each segment's width, and its slope Δ_j = (f(b_j) - f(b_j-1)) / (b_j - b_j-1).

    The first segment is extended down to 0. The last has no end, so its width is None.
    """
    slopes = np.diff(utility(breakpoints)) / np.diff(breakpoints)
    widths = np.diff([0, *breakpoints[1:-1]]).tolist()
    return [*widths, None], slopes


# 2.2  The data and the variables


@dataclass(frozen=True)
class Asset:
    """Cash is an asset too. It comes last, and costs nothing to trade."""

    name: str
    label: str = ""  # stands for the name in the model, if a solver could not read the name
    holding: float = 0.0  # w_0: what is held before today's trades
    buy_cost: float = 0.0  # q_p
    sell_cost: float = 0.0  # q_s
    min_weight: float = -math.inf  # l
    max_weight: float = math.inf  # u

    def __str__(self) -> str:
        return self.label or self.name


@dataclass(frozen=True)
class Stage:
    """A date of the tree. The last one has no decision, since the tail begins there."""

    alive: float = 1.0  # Λ_t: the probability of living to this date
    discount: float = 1.0  # D_t
    # What it costs to consume 1 a year. Until the next date that is α_t, which is 1 for an interval
    # of one year. For the rest of life it is the closed form's A, or None if there is no tail.
    annuity: float | None = 1.0


@dataclass(eq=False, repr=False)
class Node:
    """One history of returns and pay, and what is decided after it."""

    stage: int
    index: int  # within its stage
    parent: Node | None
    probability: float  # of this history, seen from today
    breakpoints: dict[str, Floats]  # for "consumption", "bequest" and "tail"
    returns: dict[str, float] = field(default_factory=dict)  # R: gross and before tax, by asset
    short_tax: dict[str, float] = field(default_factory=dict)  # on each unit sold short
    # L + F: the present value of the interval's pay and cash flows. At a leaf, of all later ones.
    receipts: Linear = 0.0

    # The model fills in the rest. A leaf has no consumption, holdings or trades.
    wealth: Linear = None  # B: on arrival
    estate: Linear = None  # what a death on the way here leaves: in the paper, B
    consumption: Linear = None  # c: in the interval's first year
    holdings: dict[str, Linear] = field(default_factory=dict)  # W: after trading
    bought: dict[str, Linear] = field(default_factory=dict)  # P
    sold: dict[str, Linear] = field(default_factory=dict)  # S
    sold_short: dict[str, Linear] = field(default_factory=dict)  # max(-W, 0), if that is taxed
    segments: dict[str, list[Linear]] = field(default_factory=dict)  # v, for each kind of utility
    budget: Any = None  # the constraint, whose dual is the value of money at this node

    def __repr__(self) -> str:
        return f"<Node {self.index} of stage {self.stage}>"


@dataclass
class Model:
    """An investor, and the program that is written for them."""

    assets: Sequence[Asset]
    stages: Sequence[Stage]
    utility: Utility  # U
    bequest_weight: float = 1.0  # of the estate, against a year's consumption: 1 in the paper
    tax: float = 0.0  # on capital gains

    def build(self, tree: Sequence[Node], *extensions: Extension) -> Any:
        """The unsolved `pulp.LpProblem`. In `tree`, every node comes after its parent.

        An extension adds what the paper lacks. It is called for each node once the node has its
        variables, and may add others, or change the node's `receipts` and `estate`.
        """
        self.problem = pulp.LpProblem("lifecycle", pulp.LpMaximize)
        self.gains: list[Linear] = []  # the terms of the objective
        for node in tree:
            self.add_variables(node)
            for extend in extensions:
                extend(self, node)
            self.add_constraints(node)
            self.add_objective(node)
        self.problem.setObjective(pulp.lpSum(self.gains))
        return self.problem

    def variable(
        self, node: Node, name: str, low: float | None = 0, high: float | None = None
    ) -> Linear:
        """A new variable. Like a constraint's, its name ends with its stage and its node."""
        return self.problem.add_variable(f"{name}_{node.stage}_{node.index}", low, high)

    def require(self, node: Node, name: str, constraint: Any) -> Any:
        name = f"{name}_{node.stage}_{node.index}"
        self.problem.addConstraint(constraint, name)
        return self.problem.get_constraint_by_name(name)

    def is_leaf(self, node: Node) -> bool:
        return node.stage == len(self.stages) - 1

    def add_variables(self, node: Node) -> None:
        # One may start in debt, but never arrive in debt: B ≥ 0.
        node.wealth = node.estate = self.variable(node, "wealth", low=0 if node.parent else None)
        if self.is_leaf(node):
            return
        node.consumption = self.variable(node, "consumption")
        for asset in self.assets:
            node.holdings[asset.name] = self.variable(node, f"holding_{asset}", low=None)
            if asset.buy_cost or asset.sell_cost:
                node.bought[asset.name] = self.variable(node, f"buy_{asset}")
                node.sold[asset.name] = self.variable(node, f"sell_{asset}")
            if self.tax and asset.min_weight < 0 and asset is not self.assets[-1]:
                node.sold_short[asset.name] = self.variable(node, f"short_{asset}")

    # 2.3  The constraints

    def add_constraints(self, node: Node) -> None:
        arriving = self.arriving(node)
        self.require(node, "arrival", node.wealth == pulp.lpSum(arriving.values()))  # B = Σ R W
        if not self.is_leaf(node):
            self.add_budget(node, arriving)
            self.add_bounds(node)

    def arriving(self, node: Node) -> dict[str, Linear]:
        """Each holding before the node's trades: the parent's W, times its return after tax.

        A gain is taxed as it arises, and a loss earns no credit (section 3).
        """
        if node.parent is None:
            return {asset.name: asset.holding for asset in self.assets}
        arriving = {
            name: (gross - self.tax * max(gross - 1, 0)) * node.parent.holdings[name]
            for name, gross in node.returns.items()
        }
        # At those returns, a short seller's gain would be free of tax and a loss would be credited.
        # A further tax, paid from cash, puts both right.
        for name, amount in node.parent.sold_short.items():
            arriving[self.assets[-1].name] -= node.short_tax[name] * amount
        return arriving

    def add_budget(self, node: Node, arriving: dict[str, Linear]) -> None:
        """α c + Σ P (1 + q_p) = Σ S (1 - q_s) + L + F, where W = R W_parent + P - S."""
        spent = self.stages[node.stage].annuity * node.consumption
        for asset in self.assets:
            held, before = node.holdings[asset.name], arriving[asset.name]
            if asset.name in node.bought:
                bought, sold = node.bought[asset.name], node.sold[asset.name]
                self.require(node, f"trade_{asset}", held == before + bought - sold)
                spent += (1 + asset.buy_cost) * bought - (1 - asset.sell_cost) * sold
            else:  # where trading is free, P - S is simply the change in W
                spent += held - before
        node.budget = self.require(node, "budget", spent == node.receipts)

    def add_bounds(self, node: Node) -> None:
        """Σ W ≥ 0, and l ≤ W / Σ W ≤ u. Multiplied by Σ W, the bounds are linear."""
        invested = pulp.lpSum(node.holdings.values())
        self.require(node, "solvent", invested >= 0)
        for asset in self.assets:
            held = node.holdings[asset.name]
            if math.isfinite(asset.min_weight):
                self.require(node, f"min_weight_{asset}", held >= asset.min_weight * invested)
            if math.isfinite(asset.max_weight):
                self.require(node, f"max_weight_{asset}", asset.max_weight * invested >= held)
            if asset.name in node.sold_short:
                self.require(node, f"short_sale_{asset}", node.sold_short[asset.name] >= -held)

    # 2.4  The objective

    def add_objective(self, node: Node) -> None:
        """E[ Σ Θ_t D_t U(B_t)  +  Σ Λ_t D_t α_t U(c_t)  +  Λ_T D_T J(B_T + L + F) ]

        Θ_t is the probability of dying on the way to stage t. J is the tail: the closed form's
        value of the rest of life (2.6). It consumes W / A a year, and J(W) = A U(W / A).
        """
        stage = self.stages[node.stage]
        dies = self.stages[node.stage - 1].alive - stage.alive if node.parent else 0.0
        if dies * self.bequest_weight > 0:
            self.add_utility(node, "bequest", node.estate, dies * self.bequest_weight)
        if stage.annuity is None:
            return
        years_lived = stage.alive * stage.annuity
        if self.is_leaf(node):
            self.add_utility(node, "tail", node.wealth + node.receipts, years_lived, stage.annuity)
        else:
            self.add_utility(node, "consumption", node.consumption, years_lived)

    def add_utility(
        self,
        node: Node,
        kind: str,
        amount: Linear,
        weight: float,
        years: float = 1.0,
        utility: Utility | None = None,
    ) -> None:
        """Add the node's probability × D_t × `weight` × U(`amount` / `years`) to the objective.

        U's argument is split into segments v_j, and U becomes Σ Δ_j v_j (2.1). The slopes fall,
        so a maximum fills the segments in order without being told to.
        """
        weight *= node.probability * self.stages[node.stage].discount
        widths, slopes = linearise(utility or self.utility, node.breakpoints[kind])
        segments = node.segments[kind] = [
            self.variable(node, f"{kind}_segment{j}", high=width)
            for j, width in enumerate(widths, start=1)
        ]
        self.require(node, f"{kind}_segments", amount == years * pulp.lpSum(segments))
        gains = np.fmin(weight * slopes, _STEEPEST).tolist()
        self.gains.append(pulp.lpSum(gain * v for gain, v in zip(gains, segments, strict=True)))
