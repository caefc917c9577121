"""What any way of living costs against the optimum, with little sampling noise.

Let V be the optimum's value, and Q the value of a decision if the optimum is followed afterwards.
V - Q ≥ 0 is that decision's *regret*. Along lives that follow another policy,

    V(today) - that policy's value = E Σ_t S_t d^t (V_t - Q_t).

Luck moves V and Q together, so their difference varies far less than a life's utility does, and it
is exactly zero for a policy that is optimal.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..dynamic.life import Life
from ..model.arrays import Floats, Indices
from ..model.features import has_future_money
from ..model.mortality import survival_from_today
from .simulator import LivedYear

# Decisions priced a year: each takes an expectation over the year's returns.
_SAMPLED, _KNOTS = 300, 60
_LARGEST_POWER = 300.0  # keeps a regret's square within floating point


class Cost(NamedTuple):
    wealth_share: float  # 1 - the policy's certainty equivalent / the optimum's
    standard_error: float
    ruin_probability: float  # of being ruined while alive
    courts_ruin: bool  # some decisions could end in ruin, and the share leaves out that risk


class Regrets:
    """Adds up the regrets of simulated lives, a year at a time, starting with today's."""

    def __init__(self, life: Life, lives: int, seed: int, group_size: int = 1) -> None:
        """Each run of `group_size` lives must be independent of the others."""
        self._life, self._group_size, investor = life, group_size, life.plan.investor
        self._exponent = 1 - investor.risk_aversion
        self._alive = survival_from_today(life.plan)
        self._random = np.random.default_rng([seed, 2])
        self._regrets = np.zeros(lives)
        self._ruin_probability, self._courts_ruin, self._todays_equivalent = 0.0, False, 1.0

    def record(
        self, lived: LivedYear, weights: Floats | None = None, equivalents: Floats | None = None
    ) -> None:
        """`weights` are importance weights: what each life counts for, if not for one.

        `equivalents` are the optimum's for these lives, if the caller knows them already.
        """
        life, year, state = self._life, lived.year, lived.state
        cash_on_hand, consumption = lived.cash_on_hand, lived.consumption
        weights = np.ones(len(consumption)) if weights is None else weights
        self._ruin_probability += self._alive[year] * float(np.mean(weights * lived.newly_ruined))
        spare = cash_on_hand - life.borrowing_limit(year, state.permanent)
        going = np.flatnonzero((spare > 0) & (consumption > 0))
        self._courts_ruin |= len(going) < len(consumption)
        if not len(going):
            return
        if equivalents is None:
            best = life.equivalent(year, cash_on_hand[going], state[going])
        else:
            best = equivalents[going]
        if year == 0:
            self._todays_equivalent = float(best[0])
        importance = weights[going] * self.scale(best)
        wealth = spare[going] / state.permanent[going]
        if state.holdings is None and len(life.years[year].state_grid) == 1:
            # Wealth alone sets the lives apart, so a few of them give the shortfall of all.
            picked, stands_for = np.arange(len(going)), np.ones(1)
            # Without receipts the optimum scales with wealth.
            scales = not has_future_money(life.plan) and _is_proportional(lived, going)
            knots = wealth.argmin(keepdims=True) if scales else _knots(wealth)
            priced = self._log_shortfall(lived, going[knots])
            shortfall = np.interp(np.log(wealth), np.log(wealth[knots]), priced)
        else:
            picked, stands_for = self._sample(importance, wealth)
            shortfall = self._log_shortfall(lived, going[picked])
        # U(z) - U(z e^-s) = z^(1-γ) (1 - e^(-(1-γ) s)) / (1 - γ)
        regret = importance[picked] * self._utility_lost(shortfall)
        weight = (
            self._alive[year] * life.plan.investor.discount_factor**year * life.annuity_factor(year)
        )
        self._regrets[going[picked]] += weight / life.annuity_factor(0) * stands_for * regret

    def cost(self) -> Cost:
        """The mean regret L leaves a certainty equivalent of (1 - (1 - γ) L)^(1/(1 - γ))."""
        groups = self._regrets.reshape(-1, self._group_size).mean(axis=1)
        regret, exponent = groups.mean(), self._exponent
        error = groups.std(ddof=1) / np.sqrt(len(groups)) if len(groups) > 1 else np.nan
        left = max(1 - exponent * regret, 1e-300)
        ratio = np.exp(-regret if abs(exponent) < 1e-7 else np.log(left) / exponent)
        error *= ratio / left
        return Cost(
            float(1 - ratio), float(error), min(self._ruin_probability, 1), self._courts_ruin
        )

    def scale(self, equivalents: Floats) -> Floats:
        """z^(1-γ), in units of today's: what a given share of each life is worth in utility."""
        logs = np.log(np.maximum(equivalents / self._todays_equivalent, 1e-300))
        return np.exp(np.minimum(self._exponent * logs, _LARGEST_POWER / 2))

    def _utility_lost(self, log_shortfall: Floats) -> Floats:
        if abs(self._exponent) < 1e-7:
            return log_shortfall
        power = np.minimum(-self._exponent * log_shortfall, _LARGEST_POWER / 2)
        return -np.expm1(power) / self._exponent

    def _sample(self, importance: Floats, wealth: Floats) -> tuple[Indices, Floats]:
        """The lives to price, and how many each stands for.

        They are spaced evenly through the order of `wealth`, more closely where a life matters
        more.
        """
        if len(wealth) <= _SAMPLED:
            return np.arange(len(wealth)), np.ones(len(wealth))
        order = np.argsort(wealth)
        shares = (importance[order] / importance.sum() + 1 / len(wealth)) / 2
        probabilities = np.minimum(_SAMPLED * shares, 1)
        marks = np.floor(np.cumsum(probabilities) + self._random.random())
        picked = np.diff(marks, prepend=0) > 0
        return order[picked], 1 / probabilities[picked]

    def _log_shortfall(self, lived: LivedYear, lives: Indices) -> Floats:
        """ln (z of the best decision / z of the one taken).

        Both are valued in the same way, so that the value function's own error cancels. Ruin has no
        finite price, so a decision that risks it is charged for its consumption alone, or if even
        that leaves too little for a payment, for nothing.
        """
        life, year, state = self._life, lived.year, lived.state[lives]
        cash, spending = lived.cash_on_hand[lives], lived.spending[lives]
        holdings = lived.holdings[lives]
        spent, held = life.decide(year, cash, state)
        unsafe = ~life.is_safe(year, cash, holdings, state)
        if unsafe.any():
            self._courts_ruin = True
            share_saved = holdings.sum(axis=1) / np.maximum(held.sum(axis=1), 1e-300)
            holdings = np.where(unsafe[:, None], held * share_saved[:, None], holdings)
            unsafe &= ~life.is_safe(year, cash, holdings, state)
        both = np.append(spent, spending), np.vstack([held, holdings]), state.tiled(2)
        best, taken = life.equivalent_of(year, *both).reshape(2, -1)
        ratio = best / np.maximum(taken, 1e-300 * best)
        return np.where(unsafe, 0.0, np.log(np.maximum(ratio, 1)))


def _is_proportional(lived: LivedYear, lives: Indices) -> bool:
    """Whether all these lives spend and hold the same shares of their cash on hand."""
    cash, decisions = lived.cash_on_hand[lives], (lived.spending, *lived.holdings.T)
    return all(np.ptp(each[lives] / cash) < 1e-7 for each in decisions)


def _knots(wealth: Floats) -> Indices:
    """Lives in order of wealth, closest together among the poorest and the richest."""
    shares = (1 - np.cos(np.linspace(0, np.pi, _KNOTS))) / 2
    return np.argsort(wealth)[np.unique(np.rint(shares * (len(wealth) - 1)).astype(int))]
