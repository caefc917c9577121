"""A year's returns, as the few outcomes over which expectations are taken.

Wealth depends on the returns mostly through one direction: that of the portfolio which the investor
tends to hold. So the quadrature rule has many points along that direction, and few across it.
Twelve assets then need 345 outcomes.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..model import market
from ..model.arrays import Floats, Indices
from ..model.quadrature import best_rule, fine_rule
from ..plan import Plan

_ACROSS = {1: 3, 2: 7, 3: 13, 4: 24, 5: 42, 6: 44}  # rules of order five, by dimension
_RULE_RADIUS = 5.85  # in standard deviations, safely inside the extremes


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Gross returns after tax: outcomes × assets."""

    probabilities: Floats
    points: Floats  # the independent standard normals behind them
    returns: Floats
    charges: Floats  # the further tax on each unit sold short
    cash: float

    def grown(self, holdings: Floats) -> Floats:
        """portfolios × outcomes × (assets, cash), for holdings of portfolios × (assets, cash)."""
        return market.grown(holdings[:, None], self.returns, self.charges, self.cash)

    def excess(self, asset_of: Indices) -> Floats:
        """Over cash's return, for each asset and then for each that `asset_of` also sells short."""
        shorts = asset_of[self.returns.shape[-1] :]
        short = (self.returns + self.charges)[..., shorts]
        return np.concatenate([self.returns, short], axis=-1) - self.cash

    def shifted(self, plan: Plan, shifts: Floats) -> Outcomes:
        """With a first axis for the rows of `shifts`, which are added to the mean log returns."""
        tax, growth = plan.market.capital_gains_tax, np.exp(shifts)[:, None]
        gross = market.before_tax(self.returns, tax) * growth
        if tax == 0:
            return replace(self, returns=gross)
        normal = market.log_returns(plan, 1).shifted(shifts[:, None])
        return _taxed(normal, tax, replace(self, returns=gross), with_true_means=True)


class Quadrature(NamedTuple):
    """In standard normals, so that it serves whatever the mean returns are."""

    points: Floats
    probabilities: Floats
    # About six standard deviations out. No loan or short sale may end in debt in any of them.
    # None for the annual form's rule, which reaches that far itself.
    extremes: Floats | None

    def outcomes(self, plan: Plan, shifts: Floats) -> tuple[Outcomes, Outcomes]:
        """The outcomes at the long-run returns, and the extreme ones at each row of `shifts`."""
        normal, tax = market.log_returns(plan, 1), plan.market.capital_gains_tax
        gross = market.returns_on_rule(normal, tax, self.points, self.probabilities)
        untaxed = Outcomes(
            self.probabilities, self.points, gross, 0 * gross, market.cash_return(plan, 1)
        )
        usual = _taxed(normal, tax, untaxed, with_true_means=self.extremes is not None)
        if self.extremes is None:
            return usual, usual
        far_out = market.before_tax(usual.returns, tax)[np.linalg.norm(self.points, axis=1) > 3.5]
        gross = np.vstack([np.exp(normal.from_standard(self.extremes)), far_out])
        gross = np.vstack(list(gross * np.exp(shifts)[:, None]))
        returns, charges = market.after_tax(gross, tax), market.short_sale_charge(gross, tax)
        return usual, replace(usual, returns=returns, charges=charges)


def annual_forms_quadrature(plan: Plan) -> Quadrature:
    return Quadrature(*fine_rule(len(plan.assets)), None)


def quadrature_along(plan: Plan, portfolio: Floats, counts: tuple[int, ...]) -> Quadrature:
    """For investors who hold about this portfolio. `counts` is `Detail.returns`."""
    axes = _axes(plan, portfolio)
    across, across_probabilities = _across(len(axes) - 1)
    line = np.linspace(-5.6, 5.6, counts[: len(axes)][-1])
    density = np.exp(-(line**2) / 2)
    room = np.sqrt(_RULE_RADIUS**2 - line**2)[:, None]
    length = np.linalg.norm(across, axis=1)
    shrink = np.minimum(1, room / np.maximum(length, 1e-9))
    points = _combined(line, shrink[..., None] * across) @ axes
    probabilities = np.outer(density / density.sum(), across_probabilities).ravel()
    if len(axes) - 1 > max(_ACROSS):
        points = _with_true_covariance(plan, points, probabilities)

    angles = np.linspace(0, np.pi, 33 if len(axes) == 2 else 13)[1:-1]
    sideways = across[length > 0] / length[length > 0, None]
    sphere = _combined(np.cos(angles), np.sin(angles)[:, None, None] * sideways) @ axes
    own = market.matrix_power(market.correlation_matrix(plan), 0.5)  # each asset's direction
    directions = np.vstack([sphere, axes[:1], -axes[:1], own, -own])
    return Quadrature(points, probabilities, fine_rule(1)[0].max() * directions)


def _combined(along: Floats, across: Floats) -> Floats:
    """Points from a coordinate for each row of `across`: rows × points × dimensions."""
    rows, count, dimensions = across.shape
    return np.column_stack([np.repeat(along, count), across.reshape(rows * count, dimensions)])


def _axes(plan: Plan, portfolio: Floats) -> Floats:
    """Orthonormal rows, the first of them the direction in which the portfolio's return varies."""
    normal = market.log_returns(plan, 1)
    exposure = market.matrix_power(normal.correlation, 0.5) @ (normal.deviation * portfolio)
    if np.abs(exposure).max() < 1e-12:
        exposure = np.ones(len(portfolio))
    return np.linalg.svd(exposure[None])[2]


@lru_cache(maxsize=16)
def _across(dimensions: int) -> tuple[Floats, Floats]:
    if dimensions == 0:
        return np.zeros((1, 0)), np.ones(1)
    if dimensions in _ACROSS:
        return best_rule(dimensions, _ACROSS[dimensions]).build()
    # A centre and a cross, of order three. Along its own arms a cross has far too much kurtosis,
    # so it is turned by a cosine transform, away from any one asset.
    index = np.arange(dimensions) + 0.5
    arms = np.cos(np.pi * np.outer(index, index) / dimensions) * np.sqrt(2 + 4 / dimensions)
    probabilities = np.append(2, np.full(2 * dimensions, 0.5)) / (dimensions + 2)
    return np.vstack([np.zeros(dimensions), arms, -arms]), probabilities


def _with_true_covariance(plan: Plan, points: Floats, probabilities: Floats) -> Floats:
    """A rule of order three is stretched until E R_i R_j = E R_i E R_j exp(C_ij), as it should."""
    normal, stretch = market.log_returns(plan, 1), np.eye(points.shape[1])
    to_standard = market.matrix_power(normal.correlation, -0.5) / normal.deviation
    for _ in range(3):
        gross = np.exp(normal.from_standard(points @ stretch))
        relative = gross / (probabilities @ gross)
        excess = np.log(relative.T * probabilities @ relative) - normal.covariance
        step = to_standard @ excess @ to_standard.T / 2
        if np.linalg.norm(step, 2) > 0.1:  # volatilities are too high for so small a correction
            break
        stretch = stretch - step
    return points @ stretch


def _taxed(
    normal: market.LogReturns, tax: float, untaxed: Outcomes, with_true_means: bool
) -> Outcomes:
    """Weights respond most to mean returns, so those can be made exact."""
    probabilities, returns = untaxed.probabilities, market.after_tax(untaxed.returns, tax)
    charges = market.charges_on_rule(normal, tax, untaxed.returns, probabilities)
    if with_true_means:
        before_tax = np.exp(normal.mean + normal.deviation**2 / 2)
        # The tax is on max(R - 1, 0), which is half of |R - 1| + (R - 1).
        mean_tax = (market.mean_short_sale_charge(normal, tax) + tax * (before_tax - 1)) / 2
        returns = returns * (before_tax - mean_tax) / (probabilities[None] @ returns)
    return replace(untaxed, returns=returns, charges=charges)
