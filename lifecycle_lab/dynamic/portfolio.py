"""The portfolio step: the best holdings for each of many amounts saved, by Newton's method.

The borrowing limit F is held in the safest portfolio x₀, and each unit of the savings a above it in
the positions x. With excess returns X, wealth on arrival is

    B = F (R_cash + X x₀) + a (R_cash + X x)

and the step maximises E J(B), where J is the continuation value. The weight bounds apply to the
whole portfolio, and B must cover next year's limit even in the extreme outcomes.

Each amount saved is a *problem*. All are solved together: arrays are outcomes × problems, or
problems × positions.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import SolverError
from ..model.arrays import Floats, Indices
from ..model.market import with_cash
from .choices import Choices
from .continuation import ContinuationAt
from .excess import Excess
from .numerics.means import log_power_mean
from .numerics.quadratic import FREE, Steps, best_steps

_ITERATIONS = 200
# Newton's last step may change marginal utilities by this much. It leaves an error of its square.
_LAST_STEP = 5e-3


class Portfolios(NamedTuple):
    positions: Floats  # x
    binding: Indices  # the constraints that bind, as a start for the next solve
    log_marginal: Floats  # ln m, where U'(m) = d E J / d savings
    log_equivalent: Floats  # ln z of E J


class Quadratic(NamedTuple):
    """The objective near x, divided by a E J'(B):  gradient · p - p' curvature p / 2."""

    gradient: Floats
    curvature: Floats
    log_marginal: Floats  # ln m of that E J'(B)
    shares: Floats  # of each outcome in it
    aversion: Floats  # -J''/J' in each outcome, for a unit of return on the savings


class _Move(NamedTuple):
    step: Floats
    rise: Floats  # gradient · step, where the move began
    log_marginal: Floats  # likewise


@dataclass(frozen=True, eq=False)
class Problems:
    choices: Choices
    excess: Excess
    risk_aversion: float
    value: ContinuationAt
    limit: Floats  # F
    savings: Floats  # a

    def solve(self, guess: tuple[Floats, Indices] | None = None) -> Portfolios:
        """`guess` is the positions and binding constraints of similar problems."""
        choices, forgone = self.choices, np.zeros(1)
        if guess is None or choices.is_fixed:
            start = choices.safest if choices.fixed is None else choices.fixed
            positions = np.tile(start, (len(self.savings), 1))
            guess = positions, np.full(positions.shape, FREE)
        positions, binding = guess
        if not choices.is_fixed:
            search = self._newton(Search(self, guess))
            positions, binding, forgone = search.positions, search.binding, search.return_forgone()
        # The envelope theorem: one more unit saved earns the portfolio's return.
        growth = self._growth(positions)
        log_marginals, log_equivalents = self.value.log_amounts(self._spare(growth))
        shares, log_mean = self._shares(log_marginals)
        earns = (shares * growth).sum(axis=0) - forgone
        if not earns.min() > 0:
            raise unconverged()
        return Portfolios(
            positions,
            binding,
            log_mean - np.log(earns) / self.risk_aversion,
            log_power_mean(log_equivalents, choices.outcomes.probabilities, 1 - self.risk_aversion),
        )

    def _newton(self, search: Search) -> Search:
        """Most problems settle in a step or two. Only the others are carried on."""
        problems, unsettled, last_move = self, np.arange(len(self.savings)), None
        for _ in range(_ITERATIONS):
            here = search.positions[unsettled]
            near = problems.quadratic_at(here)
            steps = search.best_steps(unsettled, near.gradient, near.curvature)
            goes_on = ~(problems._is_last_step(steps.change, here, near) & steps.are_optimal)
            change = steps.change
            move = _Move(change, (near.gradient * change).sum(axis=1), near.log_marginal)
            if last_move is not None and goes_on.any():
                went_too_far = goes_on & self._overshot(last_move, near)
                if went_too_far.any():
                    change, move = _back_half_way(went_too_far, last_move, move)
            search.positions[unsettled] = here + change
            if not goes_on.any():
                return search
            problems, unsettled = problems.only(goes_on), unsettled[goes_on]
            last_move = _Move(*(part[goes_on] for part in move))
        raise unconverged()

    def only(self, is_kept: Floats) -> Problems:
        which = np.flatnonzero(is_kept)
        value, limit, savings = self.value.columns(which), self.limit[which], self.savings[which]
        excess = self.excess.only(which)
        return Problems(self.choices, excess, self.risk_aversion, value, limit, savings)

    def holdings(self, positions: Floats) -> Floats:
        """In money: problems × (assets, cash)."""
        amounts = self.savings[:, None] * positions + np.outer(self.limit, self.choices.safest)
        return with_cash(self.choices.by_asset(amounts), self.savings + self.limit)

    def log_equivalent(self, positions: Floats) -> Floats:
        """ln z of E J."""
        logs = self.value.log_equivalent(self._spare(self._growth(positions)))
        return log_power_mean(logs, self.choices.outcomes.probabilities, 1 - self.risk_aversion)

    @cached_property
    def holds_limit(self) -> bool:
        return bool(self.limit.any())

    def _growth(self, positions: Floats) -> Floats:
        return self.choices.outcomes.cash + self.excess.of(positions)

    def _spare(self, growth: Floats) -> Floats:
        """B less next year's borrowing limit."""
        if not self.holds_limit:
            return self.savings * growth
        from_limit = self.limit * self._growth(self.choices.safest[None])
        return np.maximum(from_limit - self.value.limit, 0) + self.savings * growth

    def _shares(self, log_marginals: Floats) -> tuple[Floats, Floats]:
        """Each outcome's share of E J', and ln m of E J' itself."""
        least = log_marginals.min(axis=0)
        shares = np.exp(self.risk_aversion * (least - log_marginals))
        shares *= self.choices.outcomes.probabilities[:, None]
        total = shares.sum(axis=0)
        shares /= total
        return shares, least - np.log(total) / self.risk_aversion

    def quadratic_at(self, positions: Floats) -> Quadratic:
        spare = self._spare(self._growth(positions))
        log_marginals, elasticity = self.value.log_marginal(spare)
        shares, log_mean = self._shares(log_marginals)
        aversion = np.maximum(elasticity, 1e-9) * (self.risk_aversion * self.savings) / spare
        curvature = self.excess.mean_square(shares * aversion) + self.choices.ridge
        return Quadratic(self.excess.mean(shares), curvature, log_mean, shares, aversion)

    def _is_last_step(self, step: Floats, here: Floats, near: Quadratic) -> Floats:
        change_in_marginals = near.aversion * self.excess.of(step)
        is_slight = (near.shares * change_in_marginals**2).sum(axis=0) < _LAST_STEP**2
        return is_slight & (np.abs(step).max(axis=1) < 0.05 * (1 + np.abs(here).max(axis=1)))

    def _overshot(self, move: _Move, near: Quadratic) -> Floats:
        """Does the objective now fall along the move almost as fast as it rose at its start?"""
        log_rescaling = self.risk_aversion * (move.log_marginal - near.log_marginal)
        fall = -(near.gradient * move.step).sum(axis=1) * np.exp(np.minimum(log_rescaling, 50))
        return (fall > 0.7 * move.rise) & (move.rise > 1e-13)


def _back_half_way(goes_back: Floats, last: _Move, new: _Move) -> tuple[Floats, _Move]:
    """Where `goes_back`, undo half of the last move instead of making the new one.

    Returns the change of the positions, and the move that then has led to them.
    """
    column = goes_back[:, None]
    return np.where(column, -last.step / 2, new.step), _Move(
        np.where(column, last.step / 2, new.step),
        np.where(goes_back, last.rise / 2, new.rise),
        np.where(goes_back, last.log_marginal, new.log_marginal),
    )


class Search:
    """The positions of some problems on their way to the optimum, which always obey

        rows · x ≤ bounds + (F / a) × room,

    where `room` is the slack that the safest portfolio leaves in each constraint.
    """

    def __init__(self, problems: Problems, guess: tuple[Floats, Indices]) -> None:
        """The guess is moved toward the safest portfolio until it is feasible."""
        self._rows, bounds, self._room = problems.choices.constraints(problems.holds_limit)
        self.limit_ratio, safest = problems.limit / problems.savings, problems.choices.safest
        self._bounds = bounds[:, None] + self._room[:, None] * self.limit_ratio  # rows × problems
        away = guess[0] - safest
        used = self._rows.dot(away.T)
        slack = np.maximum(self._bounds - (self._rows @ safest)[:, None], 0)
        reach = np.divide(slack, used, out=np.ones_like(slack), where=used > slack + 1e-11)
        self.positions = safest + reach.min(axis=0, initial=1)[:, None] * away
        self.binding = np.where(guess[1] < len(self._rows), guess[1], FREE)
        self._multipliers = np.zeros(away.shape)

    def best_steps(self, which: Indices, gradient: Floats, curvature: Floats) -> Steps:
        """For some problems, the feasible p that maximises gradient · p - p' curvature p / 2."""
        used = self._rows.dot(self.positions.take(which, axis=0).T)
        slack = np.maximum(self._bounds.take(which, axis=1) - used, 0).T
        try:
            steps = best_steps(gradient, curvature, self._rows, slack, self.binding[which])
        except np.linalg.LinAlgError:
            raise unconverged() from None
        self.binding[which], self._multipliers[which] = steps.working, steps.multipliers
        return steps

    def return_forgone(self) -> Floats:
        """On one more unit saved, which lowers F / a and so tightens the constraints that bind."""
        room = np.append(self._room, 0)[self.binding]
        return self.limit_ratio * (self._multipliers * room).sum(axis=1)


def unconverged() -> SolverError:
    return SolverError(
        "The whole-life optimum did not converge on this plan. Try a less extreme risk aversion or "
        "market, or bound the weights."
    )
