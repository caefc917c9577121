"""The program's variables: where each lies in one long vector x, and how they follow each other.

Every node of a stage has the same columns in the same order, stage after stage:

    B   wealth on arrival
    c   yearly consumption, and with a cutback level the payments met too (`model/cutback.py`)
    W   holdings after trading: the assets, then cash
    N   short positions max(-W, 0), for the assets whose short sales are taxed
    P   purchases, and then X sales, for the assets that cost something to trade
    Z   the estate left by a death on the way here, if insurance was on offer
    S   a survivor's wealth, likewise

Nodes of the last stage decide nothing, so they have only B, Z and S.
An asset that trades free needs no P or X: its change in W enters the budget directly. Without
insurance, B is both the estate and the survivor's wealth.

A program may have several roots, each with its own holdings and state. They do not interact, so
many lives can share one solve.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..model.arrays import Floats, Indices
from ..model.insurance import Offer
from ..model.market import charged_if_short, cost_rates, trading_costs, weight_bounds
from ..model.stages import Stage
from ..model.states import State
from ..plan import Plan
from ..scenarios.fans import Tree, children

ARRIVAL, CONSUMPTION = 0, 1  # columns within a node


@dataclass(frozen=True, eq=False)
class Layout:
    plan: Plan
    stages: tuple[Stage, ...]
    tree: Tree
    holdings: Floats  # roots × holdings, before today's trades
    root_states: State  # one for each root, or one that they share

    def below(self, stage: int, nodes: Indices, holdings: Floats) -> Self:
        """The program whose roots are some nodes of one stage, arriving with `holdings`."""
        tree, states = [], self.states[stage][nodes]
        for fans in self.tree[stage:]:
            tree.append(fans.of_nodes(nodes))
            nodes = children(nodes, fans.branches)
        stages = self.stages[stage:]
        return replace(self, stages=stages, tree=tuple(tree), holdings=holdings, root_states=states)

    # Nodes

    @property
    def roots(self) -> int:
        return len(self.holdings)

    @cached_property
    def nodes(self) -> list[int]:
        """How many at each stage, the last included."""
        return np.cumprod([self.roots, *(fans.branches for fans in self.tree)]).tolist()

    @cached_property
    def probabilities(self) -> list[Floats]:
        """Of reaching each node from its root."""
        reach = [np.ones(self.roots)]
        for fans in self.tree:
            reach.append(np.outer(reach[-1], fans.probabilities).ravel())
        return reach

    @cached_property
    def states(self) -> list[State]:
        """Of each stage's nodes."""
        states = [self.root_states.repeated(self.roots // len(self.root_states))]
        for fans in self.tree:
            states.append(fans.states_after(states[-1]))
        return states

    @cached_property
    def receipts(self) -> list[Floats]:
        """L + F at each decision node."""
        return [stage.income.at(self.states[t]) for t, stage in enumerate(self.stages)]

    @cached_property
    def offers(self) -> list[Offer]:
        """For each stage, the insurance that is settled on arrival. A root has settled its own."""
        return [Offer(None, None), *(stage.offer for stage in self.stages)]

    # Columns within a node

    @cached_property
    def costs(self) -> tuple[Floats, Floats]:
        """Of buying and of selling, for the assets and cash."""
        return cost_rates(self.plan)

    @cached_property
    def weight_bounds(self) -> tuple[Floats, Floats]:
        return weight_bounds(self.plan)

    @cached_property
    def costly(self) -> Indices:
        """The assets that have a P and an X."""
        return np.flatnonzero(self.costs[0] + self.costs[1])

    @cached_property
    def charged(self) -> Indices:
        """The assets that have an N."""
        return charged_if_short(self.plan)

    @cached_property
    def held(self) -> slice:
        return slice(2, 2 + self.holdings.shape[1])

    @cached_property
    def shorted(self) -> slice:
        return slice(self.held.stop, self.held.stop + len(self.charged))

    @cached_property
    def carried(self) -> slice:
        """W and N: all that a node's children depend on."""
        return slice(self.held.start, self.shorted.stop)

    @cached_property
    def bought(self) -> slice:
        return slice(self.shorted.stop, self.shorted.stop + len(self.costly))

    @cached_property
    def sold(self) -> slice:
        return slice(self.bought.stop, self.bought.stop + len(self.costly))

    @cached_property
    def decided(self) -> slice:
        """c, W, N, P and X."""
        return slice(CONSUMPTION, self.sold.stop)

    @cached_property
    def widths(self) -> list[int]:
        """How many columns a node of each stage has."""
        plain = [self.decided.stop] * len(self.stages) + [1]
        return [n + 2 if offer.exists else n for n, offer in zip(plain, self.offers, strict=True)]

    def estate(self, stage: int) -> int:
        return self.widths[stage] - 2 if self.offers[stage].exists else ARRIVAL

    def survivor(self, stage: int) -> int:
        return self.widths[stage] - 1 if self.offers[stage].exists else ARRIVAL

    # Columns within x

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *np.cumsum(np.multiply(self.nodes, self.widths)).tolist()]

    @property
    def size(self) -> int:
        return self._starts[-1]

    def at(self, x: Floats, stage: int) -> Floats:
        """A view of one stage's part of an array with an entry a column: nodes × columns."""
        return x[self._starts[stage] : self._starts[stage + 1]].reshape(self.nodes[stage], -1)

    def columns(self, stage: int) -> Indices:
        return np.arange(*self._starts[stage : stage + 2]).reshape(self.nodes[stage], -1)

    @cached_property
    def _owners(self) -> Indices:
        """Each column's decision node, counted through all the stages."""
        owners, first = np.empty(self.size, dtype=np.intp), 0
        self.at(owners, 0)[:, ARRIVAL] = np.arange(self.roots)
        for stage, fans in enumerate(self.tree):
            nodes = first + np.arange(self.nodes[stage])
            self.at(owners, stage)[:, self.decided] = nodes[:, None]
            self.at(owners, stage + 1)[:] = np.repeat(nodes, fans.branches)[:, None]
            first += len(nodes)
        return owners

    def by_owner(self, values: list[Floats]) -> Floats:
        """Spread a value for each decision node over its decisions and its children's B, Z, S."""
        return np.concatenate(values)[self._owners]

    @cached_property
    def root_of(self) -> Indices:
        """Each column's root."""
        return self.by_owner([np.arange(n) // (n // self.roots) for n in self.nodes[:-1]])

    def consumption(self, x: Floats, stage: int) -> Floats:
        """Each node's, without any payments."""
        return self.stages[stage].cutback.consumption(self.at(x, stage)[:, CONSUMPTION])

    def cut(self, x: Floats, stage: int) -> Floats:
        """What each node leaves unpaid of the interval's payments."""
        interval = self.stages[stage]
        return interval.annuity * interval.cutback.cut(self.consumption(x, stage))

    # From one stage's decisions to the next's

    def payoffs(self, stage: int) -> Floats:
        """What a unit of each of the parent's W and N is worth on arrival: nodes × carried."""
        fans, parents = self.tree[stage - 1], self.nodes[stage - 1]
        if not len(self.charged):
            return fans.by_child(parents)
        charges = fans.by_child(parents, fans.charges)[:, self.charged]
        return np.hstack([fans.by_child(parents), -charges])

    def _grown(self, x: Floats, stage: int) -> Floats:
        """The parent's W times returns after tax, with the charge on short sales paid from cash."""
        parents, count = self.at(x, stage - 1)[:, self.carried], self.holdings.shape[1]
        worth = np.repeat(parents, self.tree[stage - 1].branches, axis=0) * self.payoffs(stage)
        if len(self.charged):
            worth[:, count - 1] += worth[:, count:].sum(axis=1)
        return worth[:, :count]

    def arriving(self, x: Floats, stage: int) -> Floats:
        """A survivor's holdings before trading. Insurance is settled in cash."""
        if stage == 0:
            return self.holdings
        holdings, here = self._grown(x, stage), self.at(x, stage)
        if self.offers[stage].exists:
            holdings[:, -1] += here[:, self.survivor(stage)] - here[:, ARRIVAL]
        return holdings

    def settle(self, x: Floats, stage: int, holdings: Floats) -> None:
        """Write a stage's holdings into x, with the trades, consumption and arrivals they imply.

        The children take no insurance, until `insure` says otherwise.
        """
        here, before = self.at(x, stage), self.arriving(x, stage)
        trades = holdings - before
        spent = self.receipts[stage] - (trades + trading_costs(self.plan, trades)).sum(axis=1)
        if stage == 0:
            here[:, ARRIVAL] = before.sum(axis=1)
        here[:, CONSUMPTION] = spent / self.stages[stage].annuity
        here[:, self.held] = holdings
        here[:, self.shorted] = np.maximum(-holdings[:, self.charged], 0)
        here[:, self.bought] = np.maximum(trades[:, self.costly], 0)
        here[:, self.sold] = np.maximum(-trades[:, self.costly], 0)
        following = stage + 1
        wealth = self._grown(x, following).sum(axis=1)
        for column in {ARRIVAL, self.estate(following), self.survivor(following)}:
            self.at(x, following)[:, column] = wealth

    def insure(
        self, x: Floats, stage: int, estate: Floats, nodes: Indices | slice = slice(None)
    ) -> None:
        """Write some nodes' estates Z into x, and S = B + k (B - Z)."""
        here, (payout, premium) = self.at(x, stage), self.offers[stage]
        given_up = here[nodes, ARRIVAL] - estate
        rate = np.where(given_up > 0, payout or 0.0, premium or 0.0)
        here[nodes, self.estate(stage)] = estate
        here[nodes, self.survivor(stage)] = here[nodes, ARRIVAL] + rate * given_up

    def contracts(self, x: Floats, stage: int) -> tuple[Floats, Floats]:
        """Each node's life cover (Z - B)⁺ and annuitised wealth (B - Z)⁺."""
        here = self.at(x, stage)
        added = here[:, self.estate(stage)] - here[:, ARRIVAL]
        added[np.abs(added) < 1e-6 * here[:, ARRIVAL]] = 0  # within a solver's tolerance
        payout, premium = self.offers[stage]
        nothing = np.zeros(len(added))
        cover = nothing if premium is None else np.maximum(added, 0)
        return cover, nothing if payout is None else np.maximum(-added, 0)

    def insured(self, x: Floats) -> tuple[Floats, Floats]:
        """Each root's expected cover and annuitised wealth over the first interval."""
        cover, annuitised = (each.reshape(self.roots, -1) for each in self.contracts(x, 1))
        return cover @ self.tree[0].probabilities, annuitised @ self.tree[0].probabilities
