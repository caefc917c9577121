"""A year's shocks to the state, as the few outcomes over which expectations are taken.

Each shock is the sum of a *market part*, which moves with the returns, and an *own part*. The own
parts are independent of everything else, so they can be averaged out one after the other.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats
from ..model.quadrature import best_rule
from ..model.solvency import CERTAIN, Range
from ..model.states import State
from ..model.transition import Transition
from .detail import FULL, Detail


class OwnPart(NamedTuple):
    """Its outcomes, lowest first."""

    moves: Floats  # of the variable's coordinate
    probabilities: Floats

    def after(self, states: State, name: str) -> State:
        """Every state after the first outcome, then every state after the second, and so on."""
        moved = self.moves[:, None] + states.coordinate(name)
        return states.tiled(len(self.moves)).moved_to({name: moved.ravel()})


_NONE = OwnPart(np.zeros(1), np.ones(1))


class Shocks:
    """From one year to the next. A shock's mean is split between its parts as its variance is."""

    def __init__(self, transition: Transition, detail: Detail) -> None:
        self.transition, normal = transition, transition.normal
        means, deviations = normal.mean[transition.assets :], normal.deviation[transition.assets :]
        market_share = (transition.loadings**2).sum(axis=0)
        self._market_mean = means * market_share
        self._market_loadings = transition.loadings * deviations
        # Pay sets the borrowing limit, so its market part is cut off where its own part is.
        edge = deviations * np.sqrt(market_share) * best_rule(1, FULL.own_shocks).build()[0].max()
        self._edge = np.where([name == "permanent" for name in transition.shocked], edge, np.inf)
        self.move_with_returns = bool(market_share.any())
        self.own: dict[str, OwnPart] = {}
        for k, name in enumerate(transition.shocked):
            count = detail.transitory_shocks if name == "transitory" else detail.own_shocks
            (points, probabilities), share = _rule(count), 1 - market_share[k]
            moves = means[k] * share + deviations[k] * np.sqrt(share) * points
            self.own[name] = OwnPart(moves, probabilities)
        # θ changes only next year's receipts, so it is averaged out together with them.
        self.transitory = self.own.pop("transitory", _NONE)
        # A draft keeps the full rule's worst cases, and so has the same borrowing limit.
        self._full: Shocks = shocks_of(transition, FULL) if detail.is_draft else self

    def market_parts(self, points: Floats) -> Floats:
        """outcomes × shocks, at the returns' standard normals. One row if they are all 0."""
        if not self.move_with_returns:
            return np.zeros((1, len(self._edge)))
        return self._market_mean + np.clip(points @ self._market_loadings, -self._edge, self._edge)

    def after_returns(self, states: State, points: Floats) -> State:
        """With the market parts alone: every state after each of `market_parts` in turn."""
        if not self.own:
            return states
        parts = self.market_parts(points)
        return self.transition.after(states.tiled(len(parts)), parts.repeat(len(states), axis=0))

    def pay_ranges(self, points: Floats) -> tuple[Range, Range, Range]:
        """Of the market part of ψ, of its own part, and of θ."""
        market = own = CERTAIN
        if "permanent" in self.own:
            column = self.transition.shocked.index("permanent")
            market = _range(self.market_parts(points)[:, column])
            own = _range(self._full.own["permanent"].moves)
        return market, own, _range(self._full.transitory.moves)


def _rule(count: int) -> tuple[Floats, Floats]:
    """Gauss-Hermite. Many points are wanted only for a kink, which even steps integrate better."""
    if count <= FULL.transitory_shocks:
        points, probabilities = best_rule(1, count).build()
        return points[:, 0], probabilities
    points = np.linspace(-5, 5, count)
    density = np.exp(-(points**2) / 2)
    return points, density / density.sum()


def _range(logs: Floats) -> Range:
    return float(np.exp(logs.min())), float(np.exp(logs.max()))


shocks_of = lru_cache(maxsize=16)(Shocks)
