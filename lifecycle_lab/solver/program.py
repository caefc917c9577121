"""The program: variables (`layout`), linear constraints, and concave terms (`objective`).

It is assembled once, and every engine and export reads it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._clock import Clock
from ..dynamic.life import Life
from ..dynamic.recursion import solve_life
from ..model.arrays import Floats
from ..model.ledger import ledger
from ..model.market import trading_costs
from ..model.solvency import limits_on_a_tree
from ..model.stages import stages
from ..model.states import State
from ..model.utility import log_certainty_equivalent
from ..plan import Plan
from ..scenarios.fans import Tree
from .constraints import Constraints, assemble
from .layout import ARRIVAL, CONSUMPTION, Layout
from .objective import Tail, Term, tail_of, terms_of

__all__ = ["ARRIVAL", "CONSUMPTION", "Program", "Term"]
_IMBALANCE = 1e-6  # of a row's largest sum


@dataclass(frozen=True, eq=False)
class Program(Layout):
    life: Life | None = None  # the solved life behind a whole-life tail

    @classmethod
    def of(
        cls,
        plan: Plan,
        tree: Tree,
        start: int = 0,
        clock: Clock | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> Program:
        """The plan's program, or that of the same investor `start` years from now.

        The clock and `progress` watch the solving of the life, if the tail needs that.
        """
        timeline, life = stages(plan, start), None
        if plan.method.tail == "whole-life" and timeline[-1].survives > 0:
            life = solve_life(plan, clock or Clock(plan.method.time_limit), progress)
        held = [asset.holding for asset in plan.assets] + [plan.cash.holding]
        return cls(plan, timeline, tree[: len(timeline)], np.array([held]), State.today(plan), life)

    # Objective

    @cached_property
    def tail(self) -> Tail | None:
        return tail_of(self, self.life)

    @cached_property
    def terms(self) -> list[Term]:
        return terms_of(self, self.tail)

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
        equivalents = [
            term.curve.equivalent(np.maximum(term.amounts(x), 1e-300), term.nodes)
            for term in self.terms
        ]
        by_root = np.hstack([each.reshape(self.roots, -1) for each in equivalents])
        return log_certainty_equivalent(by_root, self.weights, self.plan.investor.risk_aversion)

    # Constraints

    @cached_property
    def constraints(self) -> Constraints:
        return assemble(self)

    def turnover(self, x: Floats) -> Floats:
        """Each row's sum of magnitudes, against which its rounding is judged."""
        matrix = self.constraints.matrix
        return np.add.reduceat(np.abs(matrix.data * x[matrix.indices]), matrix.indptr[:-1])

    def is_balanced(self, x: Floats) -> bool:
        """Does x satisfy every constraint, but for a solver's tolerance?"""
        matrix, rhs, is_equality = self.constraints
        surplus = matrix @ x - rhs
        error = np.where(is_equality, np.abs(surplus), -surplus)
        return bool(np.all(error <= _IMBALANCE * (self.turnover(x) + self.money[0])))

    @cached_property
    def lower(self) -> Floats:
        """Each column's lower bound: W and today's B are free, and the tail needs S + shift ≥ 0."""
        lower, last = np.zeros(self.size), len(self.stages)
        for stage in range(last):
            self.at(lower, stage)[:, self.held] = -np.inf
        self.at(lower, 0)[:, ARRIVAL] = -np.inf
        self.at(lower, last)[:, self.survivor(last)] = self.borrowing_limits[last]
        return lower

    # Sizes of the money involved

    @cached_property
    def safe_growth(self) -> list[float]:
        """Of a survivor's cash over each interval, with all of it in annuities if any are sold."""
        pairs = zip(self.tree, self.stages, strict=True)
        return [fans.cash_return * (1 + (stage.offer.payout or 0)) for fans, stage in pairs]

    @cached_property
    def borrowing_limits(self) -> list[Floats]:
        """The wealth from which each node's survivor could just meet every later payment."""
        at_leaves = -self.tail.shift if self.tail else np.zeros(self.nodes[-1])
        return limits_on_a_tree(self.receipts, self.safe_growth, at_leaves)

    def spare(self, x: Floats, stage: int) -> Floats:
        """The most that each node could spend above its borrowing limit, by selling everything."""
        before = self.arriving(x, stage)
        if len(self.costly):
            before = before - trading_costs(self.plan, -before)
        return before.sum(axis=1) - self.borrowing_limits[stage]

    @cached_property
    def money(self) -> Floats:
        """The size of each root's sums, against which rounding is judged."""
        flows = [*self.receipts, self.borrowing_limits[-1]]
        largest = sum(np.abs(each).reshape(self.roots, -1).max(axis=1) for each in flows)
        return np.abs(self.holdings).sum(axis=1) + largest

    @cached_property
    def total_wealth(self) -> float:
        """The first root's holdings, and its mean receipts valued at the risk-free rate."""
        book = ledger(self.plan)
        years = book.years if book.cuttable.any() else None  # so that such payments are left out
        value = book.value(self.stages[-1].end, years).mean if self.tail else 0.0
        for stage, fans in zip(self.stages[::-1], self.tree[::-1], strict=True):
            value = stage.receipts + value / fans.cash_return
        return float(max(value + self.holdings[0].sum(), 1e-12 * self.money[0]))
