"""Lognormal returns and the capital gains tax (paper, 2.6 and section 3).

Over τ years the log returns are normal with mean (drift - volatility²/2) τ and covariance C τ.
The tax turns each gross return R above 1 into 1 + (R - 1)(1 - tax). A unit sold short owes that
return and a further tax |R - 1|, so that it too is taxed on its gain and not credited for a loss.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..errors import InfeasiblePlan
from ..plan import Plan
from . import merton
from .arrays import Floats, Indices

_LEGENDRE = np.polynomial.legendre.leggauss(128)
_REACH = 10.0  # standard deviations
_HERMITE_TERMS = 80


def after_tax(gross: Floats, tax: float) -> Floats:
    return np.minimum(1 + (gross - 1) * (1 - tax), gross) if tax else gross


def before_tax(gross: Floats, tax: float) -> Floats:
    return np.where(gross > 1, 1 + (gross - 1) / (1 - tax), gross)


def short_sale_charge(gross: Floats, tax: float) -> Floats:
    """What each unit of a risky asset sold short pays from cash, given its pre-tax return."""
    return tax * np.abs(gross - 1)


def grown(holdings: Floats, returns: Floats, charges: Floats, cash_return: float) -> Floats:
    """Each holding after an interval's returns. Cash pays the charge on every unit sold short.

    The last axis of `holdings` is the risky assets and then cash. That of `returns` (gross, after
    tax) and of `charges` is the risky assets alone. The other axes broadcast.
    """
    risky, cash = holdings[..., :-1], holdings[..., -1] * cash_return
    cash = cash + np.einsum("...a,...a->...", charges, np.minimum(risky, 0))
    return np.concatenate([risky * returns, cash[..., None]], axis=-1)


def mean_short_sale_charge(normal: LogReturns, tax: float) -> Floats:
    """k = tax E|R - 1|, for each risky asset.

    With ln R normal (m, s²), E|R - 1| = E[R] erf((m/s + s)/√2) - erf(m/(s√2)).
    """
    if tax == 0:
        return np.zeros(normal.mean.shape)
    m, s, erf = normal.mean, normal.deviation, np.vectorize(math.erf)
    mean_return = np.exp(m + s * s / 2)
    return tax * (mean_return * erf((m / s + s) / math.sqrt(2)) - erf(m / s / math.sqrt(2)))


def charges_on_rule(normal: LogReturns, tax: float, gross: Floats, probabilities: Floats) -> Floats:
    """The charges at a quadrature rule's outcomes, outcomes × assets, scaled to their true means.

    A rule misses the kink of |R - 1|, and a short position is sensitive to the charge's mean.
    """
    charges = short_sale_charge(gross, tax)
    mean_on_rule = np.maximum(probabilities[None] @ charges, 1e-300)
    return charges * mean_short_sale_charge(normal, tax) / mean_on_rule


def charged_if_short(plan: Plan) -> Indices:
    """The risky assets that the bounds allow to be sold short, if there is a tax."""
    may_be_short = weight_bounds(plan)[0][:-1] < 0
    return np.flatnonzero(may_be_short & (plan.market.capital_gains_tax > 0))


def cash_return(plan: Plan, years: int) -> float:
    """Cash's gross return over one interval, after tax."""
    market = plan.market
    return float(after_tax(np.exp(market.risk_free_rate * years), market.capital_gains_tax))


def cash_rate(plan: Plan) -> float:
    """r: the log of cash's one-year return after tax."""
    return float(np.log(cash_return(plan, 1)))


@lru_cache(maxsize=16)
def weight_bounds(plan: Plan) -> tuple[Floats, Floats]:
    """The least and greatest weights of the assets and cash, infinite where unbounded."""
    bounds = [(asset.min_weight, asset.max_weight) for asset in plan.assets]
    low, high = np.array([*bounds, (plan.cash.min_weight, plan.cash.max_weight)], dtype=float).T
    both = np.array([np.fmax(low, -np.inf), np.fmin(high, np.inf)])  # these replace NaN
    both.setflags(write=False)
    return both[0], both[1]


def within_bounds(weights: Floats, low: Floats, high: Floats) -> Floats:
    """The nearest weights that obey the bounds and sum to 1, along the last axis."""
    clipped = np.clip(weights, low, high)
    for _ in low:  # each pass either finishes or pins one more weight to its bound
        missing = 1 - clipped.sum(axis=-1, keepdims=True)
        if np.abs(missing).max() < 1e-15:
            break
        free = np.where(missing > 0, clipped < high, clipped > low)
        share = missing / np.maximum(free.sum(axis=-1, keepdims=True), 1)
        clipped = np.clip(clipped + free * share, low, high)
    return clipped


def with_cash(risky: Floats, invested: Floats | float) -> Floats:
    """lives × assets, with a last column for what is left of `invested`.

    The result is stored column by column, which makes a sum over assets several times quicker.
    """
    holdings = np.empty((len(risky), risky.shape[1] + 1), order="F")
    holdings[:, :-1] = risky
    holdings[:, -1] = invested - holdings[:, :-1].sum(axis=1)
    return holdings


def idle_weights(plan: Plan) -> Floats:
    """As near all cash as the bounds allow. Answers report these where nothing is invested."""
    return within_bounds(np.eye(len(plan.names))[-1], *weight_bounds(plan))


def cost_rates(plan: Plan) -> tuple[Floats, Floats]:
    """Of buying and of selling, for the assets and cash."""
    buy, sell = np.array([*((a.buy_cost, a.sell_cost) for a in plan.assets), (0.0, 0.0)]).T
    return buy, sell


def trading_costs(plan: Plan, trades: Floats) -> Floats:
    """What each purchase (positive) or sale costs. A last column for cash is optional."""
    buy, sell = (rates[: trades.shape[-1]] for rates in cost_rates(plan))
    return np.maximum(trades, 0) * buy + np.maximum(-trades, 0) * sell


def ruinous_bounds() -> InfeasiblePlan:
    return InfeasiblePlan(
        "min_weight and max_weight allow only portfolios that can end in debt, so nothing can be "
        "saved for year 1. Loosen the bounds that force a loan or a short sale.",
        "min_weight",
        year=1,
    )


def matrix_power(matrix: Floats, power: float) -> Floats:
    """The symmetric power. Unlike a Cholesky factor, its root treats identical assets alike."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * values**power) @ vectors.T


@dataclass(frozen=True, eq=False)
class LogReturns:
    """The first two moments of the risky assets' log returns over one interval."""

    mean: Floats
    deviation: Floats
    correlation: Floats

    @classmethod
    def of_sample(cls, logs: Floats, probabilities: Floats) -> LogReturns:
        mean = probabilities @ logs
        return cls.with_covariance(mean, (logs - mean).T * probabilities @ (logs - mean))

    @classmethod
    def with_covariance(cls, mean: Floats, covariance: Floats) -> LogReturns:
        deviation = np.sqrt(np.diag(covariance))
        return cls(mean, deviation, covariance / np.outer(deviation, deviation))

    def shifted(self, shift: Floats) -> LogReturns:
        return LogReturns(self.mean + shift, self.deviation, self.correlation)

    @property
    def covariance(self) -> Floats:
        return self.correlation * np.outer(self.deviation, self.deviation)

    @cached_property
    def _root(self) -> Floats:
        return matrix_power(self.correlation, 0.5)

    def from_standard(self, points: Floats) -> Floats:
        """Log returns from uncorrelated points with mean 0 and variance 1."""
        return self.mean + self.deviation * np.asfortranarray(points @ self._root)

    def to_standard(self, logs: Floats) -> Floats:
        return (logs - self.mean) / self.deviation @ matrix_power(self.correlation, -0.5)


def correlation_matrix(plan: Plan) -> Floats:
    count = len(plan.assets)
    matrix = np.full((count, count), plan.market.correlation)
    np.fill_diagonal(matrix, 1)
    return matrix


def log_returns(plan: Plan, years: int) -> LogReturns:
    """Before tax."""
    drift, volatility = np.array([(asset.drift, asset.volatility) for asset in plan.assets]).T
    mean = (drift - volatility**2 / 2) * years
    return LogReturns(mean, volatility * np.sqrt(years), correlation_matrix(plan))


def taxed_log_returns(plan: Plan, years: int) -> LogReturns:
    return taxed_moments(log_returns(plan, years), plan.market.capital_gains_tax)


def taxed_moments(normal: LogReturns, tax: float) -> LogReturns:
    """After tax. Covariances follow from each asset's Hermite series by Mehler's formula."""
    if tax == 0:
        return normal
    each = [_taxed_series(m, s, tax) for m, s in zip(normal.mean, normal.deviation, strict=True)]
    mean, deviation, series = (np.array(part) for part in zip(*each, strict=True))
    powers = normal.correlation[..., None] ** np.arange(1, _HERMITE_TERMS + 1)
    covariance = np.einsum("ijk,ik,jk->ij", powers, series, series)
    correlation = covariance / np.outer(deviation, deviation)
    np.fill_diagonal(correlation, 1)
    return LogReturns(mean, deviation, correlation)


@lru_cache(maxsize=256)
def _taxed_series(mean: float, deviation: float, tax: float) -> tuple[float, float, Floats]:
    """One asset's mean, deviation and Hermite coefficients, integrated either side of the kink."""
    kink = float(np.clip(-mean / deviation, -_REACH, _REACH))
    halves = np.array([[kink + _REACH], [_REACH - kink]]) / 2
    z = (np.array([[-_REACH], [kink]]) + halves * (_LEGENDRE[0] + 1)).ravel()
    weights = (halves * _LEGENDRE[1]).ravel() * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    logs = np.log(after_tax(np.exp(mean + deviation * z), tax))
    centred = logs - weights @ logs
    series = np.empty(_HERMITE_TERMS)
    previous, current = np.ones_like(z), z
    for k in range(1, _HERMITE_TERMS + 1):
        series[k - 1] = weights @ (centred * current)
        previous, current = current, (z * current - np.sqrt(k) * previous) / np.sqrt(k + 1)
    return float(weights @ logs), float(np.sqrt(weights @ centred**2)), series


def returns_on_rule(
    normal: LogReturns, tax: float, points: Floats, probabilities: Floats
) -> Floats:
    """Pre-tax gross returns at a quadrature rule's points.

    A small rule misses the kink that the tax puts at R = 1, so its after-tax log returns are moved
    onto their true mean and covariance. The finer the rule, the smaller the move.
    """
    gross = np.exp(normal.from_standard(points))
    if tax == 0:
        return gross
    logs = np.log(after_tax(gross, tax))
    standard = LogReturns.of_sample(logs, probabilities).to_standard(logs)
    return before_tax(np.exp(taxed_moments(normal, tax).from_standard(standard)), tax)


@lru_cache(maxsize=16)  # a simulated life asks every year
def merton_portfolio(plan: Plan, *, bounded: bool = False) -> tuple[Floats, float]:
    """Merton's risky weights after tax, and their gain v. The bounds apply only if `bounded`."""
    taxed = taxed_log_returns(plan, 1)
    excess = taxed.mean + taxed.deviation**2 / 2 - cash_rate(plan)
    low, high = weight_bounds(plan)
    if not bounded:
        low, high = np.full_like(low, -np.inf), np.full_like(high, np.inf)
    risk = plan.investor.risk_aversion * taxed.covariance
    charge = mean_short_sale_charge(log_returns(plan, 1), plan.market.capital_gains_tax)
    weights, gain = merton.best_weights(excess, charge, risk, low, high)
    weights.setflags(write=False)
    return weights, gain
