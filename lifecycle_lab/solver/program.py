"""The program: sparse linear constraints and weighted utility terms (paper, 2.3 and 2.4).

Every node has the same columns in the same order, stage after stage:

    B   wealth on arrival            (all that a node of the last stage has)
    c   yearly consumption
    W   holdings after trading, the assets then cash
    P   purchases  } only for assets that cost something to trade: the others' trades are
    X   sales      } the change in W, which enters the budget directly

A program may have several roots, each with its own holdings. They do not interact, so many lives
can share one solve.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..model import tails
from ..model.arrays import Floats, Indices
from ..model.income import receipts
from ..model.market import weight_bounds
from ..model.stages import Stage, stages
from ..model.utility import log_certainty_equivalent
from ..plan import Plan
from ..scenarios.tree import Tree

ARRIVAL, CONSUMPTION = 0, 1  # columns within a node


class Tail(NamedTuple):
    ratio: float  # A
    receipts: float  # H


class Term(NamedTuple):
    """One stage's share of the objective: weight × E U((x + shift) / divisor), x at `columns`."""

    kind: str  # "consumption", "bequest" or "tail"
    stage: int
    columns: Indices
    weight: float
    probabilities: Floats
    shift: float = 0.0
    divisor: float = 1.0

    def amounts(self, x: Floats) -> Floats:
        return (x[self.columns] + self.shift) / self.divisor


class Row(NamedTuple):
    """One constraint at every node of a stage: own · x + parent · (the parent's W) against rhs."""

    name: str
    own: dict[int, float]
    parent: Floats | None  # nodes × holdings
    rhs: float = 0.0
    is_equality: bool = True  # otherwise ≥


class Constraints(NamedTuple):
    matrix: sparse.csr_matrix
    rhs: Floats
    is_equality: Floats


@dataclass(frozen=True, eq=False)
class Program:
    plan: Plan
    stages: tuple[Stage, ...]
    tree: Tree
    tail: Tail | None
    holdings: Floats  # roots × holdings, before today's trades

    @classmethod
    def of(cls, plan: Plan, tree: Tree, start: int = 0) -> Program:
        """The plan's program, or that of the same investor `start` years from now."""
        timeline = stages(plan, start)
        last, tail = timeline[-1], None
        if last.survives > 0:
            ratio = tails.wealth_to_consumption(plan, plan.investor.age + last.end, as_tail=True)
            tail = Tail(ratio, receipts(plan, last.end))
        held = [asset.holding for asset in plan.assets] + [plan.cash.holding]
        return cls(plan, timeline, tree[: len(timeline)], tail, np.array([held]))

    def below(self, stage: int, nodes: Indices, holdings: Floats) -> Program:
        """The program whose roots are some nodes of one stage, arriving with `holdings`."""
        tree = []
        for fans in self.tree[stage:]:
            own = nodes % len(fans.returns) if len(fans.returns) > 1 else slice(None)
            tree.append(replace(fans, before_tax=fans.before_tax[own], returns=fans.returns[own]))
            nodes = children(nodes, fans.branches)
        return replace(self, stages=self.stages[stage:], tree=tuple(tree), holdings=holdings)

    # Layout

    @property
    def roots(self) -> int:
        return len(self.holdings)

    @cached_property
    def nodes(self) -> list[int]:
        """How many at each stage, the last included."""
        return np.cumprod([self.roots, *(fans.branches for fans in self.tree)]).tolist()

    @cached_property
    def costs(self) -> tuple[Floats, Floats]:
        """Of buying and of selling, for the assets and cash."""
        pairs = [(asset.buy_cost, asset.sell_cost) for asset in self.plan.assets]
        buy, sell = np.array([*pairs, (0.0, 0.0)]).T
        return buy, sell

    @cached_property
    def costly(self) -> Indices:
        return np.flatnonzero(self.costs[0] + self.costs[1])

    @cached_property
    def held(self) -> slice:
        """W within a node."""
        return slice(2, 2 + self.holdings.shape[1])

    @cached_property
    def bought(self) -> slice:
        return slice(self.held.stop, self.held.stop + len(self.costly))

    @cached_property
    def sold(self) -> slice:
        return slice(self.bought.stop, self.bought.stop + len(self.costly))

    @cached_property
    def _starts(self) -> list[int]:
        sizes = [count * self.sold.stop for count in self.nodes[:-1]] + self.nodes[-1:]
        return np.cumsum([0, *sizes]).tolist()

    @property
    def size(self) -> int:
        return self._starts[-1]

    def at(self, x: Floats, stage: int) -> Floats:
        """A view of one stage's part of an array with an entry a column: nodes × columns."""
        return x[self._starts[stage] : self._starts[stage + 1]].reshape(self.nodes[stage], -1)

    def columns(self, stage: int) -> Indices:
        return np.arange(*self._starts[stage : stage + 2]).reshape(self.nodes[stage], -1)

    def by_owner(self, values: list[Floats]) -> Floats:
        """Spread a value for each decision node over what it decides, its children's B included."""
        result = np.empty(self.size, dtype=values[0].dtype)
        self.at(result, 0)[:, ARRIVAL] = values[0]
        for stage, value in enumerate(values):
            self.at(result, stage)[:, CONSUMPTION:] = value[:, None]
            self.at(result, stage + 1)[:, ARRIVAL] = np.repeat(value, self.tree[stage].branches)
        return result

    @cached_property
    def root_of(self) -> Indices:
        """Each column's root."""
        return self.by_owner([np.arange(n) // (n // self.roots) for n in self.nodes[:-1]])

    @cached_property
    def probabilities(self) -> list[Floats]:
        """Of reaching each node from its root."""
        reach = [np.ones(self.roots)]
        for fans in self.tree:
            reach.append(np.outer(reach[-1], fans.probabilities).ravel())
        return reach

    # Decisions

    def arriving(self, x: Floats, stage: int, taxed: bool = True) -> Floats:
        """Holdings before trading: the parent's W times returns, or today's."""
        if stage == 0:
            return self.holdings
        fans, parents = self.tree[stage - 1], self.at(x, stage - 1)[:, self.held]
        return np.repeat(parents, fans.branches, axis=0) * fans.by_child(len(parents), taxed)

    def trading_costs(self, trades: Floats) -> Floats:
        return np.maximum(trades, 0) * self.costs[0] + np.maximum(-trades, 0) * self.costs[1]

    def spare(self, x: Floats, stage: int) -> Floats:
        """The most that each node could spend by selling everything, short of its reserve."""
        before = self.arriving(x, stage)
        return (before - self.trading_costs(-before)).sum(axis=1) - self.reserves[stage]

    def settle(self, x: Floats, stage: int, holdings: Floats) -> None:
        """Write a stage's holdings into x, with the trades, consumption and arrivals they imply."""
        here, before, period = self.at(x, stage), self.arriving(x, stage), self.stages[stage]
        trades = holdings - before
        spent = period.receipts - (trades + self.trading_costs(trades)).sum(axis=1)
        here[:, ARRIVAL], here[:, CONSUMPTION] = before.sum(axis=1), spent / period.annuity
        here[:, self.held] = holdings
        here[:, self.bought] = np.maximum(trades[:, self.costly], 0)
        here[:, self.sold] = np.maximum(-trades[:, self.costly], 0)
        self.at(x, stage + 1)[:, ARRIVAL] = self.arriving(x, stage + 1).sum(axis=1)

    # Objective

    @cached_property
    def terms(self) -> list[Term]:
        """Σ Λ D α U(c) + Σ (Λ_t - Λ_{t+1}) D b U(B) + Λ D A U((B + H) / A)."""
        investor, reach, terms = self.plan.investor, self.probabilities, []
        for t, stage in enumerate(self.stages):
            weight = stage.alive * investor.discount_factor**stage.start * stage.annuity
            terms.append(Term("consumption", t, self.columns(t)[:, CONSUMPTION], weight, reach[t]))
            arrival, later = self.columns(t + 1)[:, ARRIVAL], investor.discount_factor**stage.end
            weight = (stage.alive - stage.survives) * later * investor.bequest_weight
            if weight > 0:
                terms.append(Term("bequest", t + 1, arrival, weight, reach[t + 1]))
        if self.tail is not None:
            ratio, future = self.tail
            weight = stage.survives * later * ratio
            terms.append(Term("tail", t + 1, arrival, weight, reach[t + 1], future, ratio))
        return terms

    def amounts(self, x: Floats) -> Floats:
        """The argument of every utility term: roots × terms."""
        return np.hstack([term.amounts(x).reshape(self.roots, -1) for term in self.terms])

    @cached_property
    def weights(self) -> Floats:
        """The weight of each of one root's `amounts`."""
        return np.concatenate(
            [term.weight * term.probabilities.reshape(self.roots, -1)[0] for term in self.terms]
        )

    def value(self, x: Floats) -> Floats:
        """Each root's objective, as the log of a certainty-equivalent amount."""
        gamma = self.plan.investor.risk_aversion
        return log_certainty_equivalent(self.amounts(x), self.weights, gamma)

    # Constraints

    def rows(self, stage: int) -> list[Row]:
        if stage == 0:
            returns = np.ones_like(self.holdings)
        else:
            returns = self.tree[stage - 1].by_child(self.nodes[stage - 1])
        # B = Σ R W
        rows = [Row("wealth", {ARRIVAL: 1}, -returns)]
        if stage == len(self.stages):
            return rows
        held = range(self.held.start, self.held.stop)
        free = self.costs[0] + self.costs[1] == 0
        # α c + Σ P (1 + buy_cost) = Σ X (1 - sell_cost) + L + F
        budget = {CONSUMPTION: self.stages[stage].annuity}
        budget |= {column: 1.0 for column, is_free in zip(held, free, strict=True) if is_free}
        for k, asset in enumerate(self.costly):
            buy, sell = self.bought.start + k, self.sold.start + k
            budget |= {buy: 1 + self.costs[0][asset], sell: self.costs[1][asset] - 1}
            # W = R W + P - X
            own = {held[asset]: 1.0, buy: -1.0, sell: 1.0}
            rows.append(Row(f"trade{asset + 1}", own, -returns * np.eye(len(held))[asset]))
        rows.append(Row("budget", budget, -returns * free, self.stages[stage].receipts))
        # ΣW ≥ 0, and min_weight ΣW ≤ W ≤ max_weight ΣW
        rows.append(Row("solvent", dict.fromkeys(held, 1.0), None, is_equality=False))
        for name, sign, bounds in zip(
            ("min", "max"), (1, -1), weight_bounds(self.plan), strict=True
        ):
            for asset in np.flatnonzero(np.isfinite(bounds)):
                own = {column: sign * ((column == held[asset]) - bounds[asset]) for column in held}
                rows.append(Row(f"{name}{asset + 1}", own, None, is_equality=False))
        return rows

    @cached_property
    def constraints(self) -> Constraints:
        """The rows of every node, in the order of the columns: by stage, then by node."""
        entries, rhs, equalities, first = [], [], [], 0
        for stage, count in enumerate(self.nodes):
            rows, columns = self.rows(stage), self.columns(stage)
            index = first + np.arange(count * len(rows)).reshape(count, -1)
            sides = np.tile([row.rhs for row in rows], (count, 1))
            for k, row in enumerate(rows):
                blocks = [(columns[:, list(row.own)], np.array(list(row.own.values())))]
                if row.parent is not None and stage == 0:
                    sides[:, k] -= (row.parent * self.holdings).sum(axis=1)
                elif row.parent is not None:
                    parents = self.columns(stage - 1)[:, self.held]
                    blocks.append((np.repeat(parents, count // len(parents), axis=0), row.parent))
                entries += [
                    (np.repeat(index[:, k], where.shape[1]), where, values + np.zeros(where.shape))
                    for where, values in blocks
                ]
            rhs.append(sides.ravel())
            equalities.append(np.tile([row.is_equality for row in rows], count))
            first += index.size
        i, j, values = (np.concatenate([entry[k].ravel() for entry in entries]) for k in range(3))
        matrix = sparse.csr_matrix((values, (i, j)), shape=(first, self.size))
        matrix.eliminate_zeros()
        return Constraints(matrix, np.concatenate(rhs), np.concatenate(equalities))

    def turnover(self, x: Floats) -> Floats:
        """Each row's sum of magnitudes, against which its rounding is judged."""
        matrix = self.constraints.matrix
        return np.add.reduceat(np.abs(matrix.data * x[matrix.indices]), matrix.indptr[:-1])

    @cached_property
    def lower(self) -> Floats:
        """Each column's lower bound: W and today's B are free, and the tail needs B + H ≥ 0."""
        lower = np.zeros(self.size)
        for stage in range(len(self.stages)):
            self.at(lower, stage)[:, self.held] = -np.inf
        self.at(lower, 0)[:, ARRIVAL] = -np.inf
        if self.tail is not None:
            self.at(lower, len(self.stages))[:] = max(0.0, -self.tail.receipts)
        return lower

    @cached_property
    def money(self) -> Floats:
        """The size of each root's sums, against which rounding is judged."""
        flows = sum(abs(stage.receipts) for stage in self.stages)
        debt = max(0.0, -self.tail.receipts) if self.tail else 0.0
        return np.abs(self.holdings).sum(axis=1) + flows + debt

    @cached_property
    def reserves(self) -> list[float]:
        """At each stage, the cash that a node must hold on arrival to meet every later payment."""
        need, result = float(self.lower[-1]), []
        for stage, fans in zip(self.stages[::-1], self.tree[::-1], strict=True):
            need = max(need, 0.0) / fans.returns[0, 0, -1] - stage.receipts
            result.append(need)
        return result[::-1]

    @cached_property
    def total_wealth(self) -> float:
        """The first root's holdings, and all that it will receive, valued at the risk-free rate."""
        value = self.tail.receipts if self.tail else 0.0
        for stage, fans in zip(self.stages[::-1], self.tree[::-1], strict=True):
            value = stage.receipts + value / fans.returns[0, 0, -1]
        return float(max(value + self.holdings[0].sum(), 1e-12 * self.money[0]))


def children(nodes: Indices, branches: int) -> Indices:
    return (nodes[:, None] * branches + np.arange(branches)).ravel()
