"""The value of the rest of life as a curve, for the leaves of a scenario tree.

An engine needs a value, a slope and a curvature that agree. So the value is not interpolated, but
integrated from its slope. By the envelope theorem V'(M) = U'(c(M)). Between two knots consumption
is linear in M, and there the integral is exact:

    V(M₂) - V(M₁) = (M₂ - M₁) × (U(c₂) - U(c₁)) / (c₂ - c₁)

Call that the piece's *gain*. One knot, the *anchor*, takes its value from the policy. Every other
amount's value is the anchor's, plus or minus the gains in between. Utilities overflow, so a gain is
kept as its logarithm, and a value as ln z, where U(z) = V / K.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats, Indices
from ..model.utility import log_chord_slope
from .numerics.means import TINY, log_power_mean
from .policy import CONSUMPTION, LATER, PolicyAt

_NARROW = 1e-5  # a chord shorter than this share of its amount takes the slope at its middle


class _Place(NamedTuple):
    """Where some amounts lie on the policy."""

    row: Indices
    unit: Floats
    below: Indices  # the knot
    consumption: Floats  # in the unit


class LifeCurve:
    """f = V / K at each leaf, as a `Curve` of cash on hand above the leaf's borrowing limit."""

    def __init__(self, policy: PolicyAt, annuity_factor: float, risk_aversion: float) -> None:
        self._policy, self._annuity_factor, self._gamma = policy, annuity_factor, risk_aversion
        self._cash, self._consumption = policy.cash, policy.columns[:, CONSUMPTION]
        self._at_knots = self._values_at_knots()

    def _values_at_knots(self) -> Floats:
        """ln z: rows × knots. At knot 0 nothing is consumed, so integration starts from knot 1."""
        cash, consumption, anchor = self._cash, self._consumption, self._anchor()
        gains = self._log_gain(np.diff(cash[:, 1:]), consumption[:, 1:-1], consumption[:, 2:])
        gains_below, gains_above = gains[:, : anchor - 1], gains[:, anchor - 1 :]
        up_to_anchor = np.logaddexp.accumulate(gains_below[:, ::-1], axis=1)[:, ::-1]
        from_anchor = np.logaddexp.accumulate(gains_above, axis=1)

        policy = self._policy
        now, later = np.log(np.maximum(policy.columns[:, [CONSUMPTION, LATER], anchor].T, TINY))
        now = policy.cutback.log_equivalent(now[:, None], self._gamma)[:, 0]
        weights = np.array([1, self._annuity_factor - 1]) / self._annuity_factor
        at_anchor = log_power_mean(np.array([now, later]), weights, 1 - self._gamma)[:, None]
        return np.hstack(
            [
                np.full_like(at_anchor, -np.inf),
                self._after_gain(at_anchor, up_to_anchor, sign=-1),
                at_anchor,
                self._after_gain(at_anchor, from_anchor, sign=1),
            ]
        )

    def _anchor(self) -> int:
        """The knot where U is nearest 0. From there all gains have one sign, and lose no digits."""
        last = self._cash.shape[1] - 1
        if abs(self._gamma - 1) < 0.1:  # log utility is 0 in the middle
            return (last + 1) // 2
        return last if self._gamma > 1 else 1

    def equivalent(self, amounts: Floats, nodes: Indices) -> Floats:
        row, unit, below, consumption = self._place(amounts, nodes)
        # Integrate from the neighbouring knot that lies toward the anchor.
        knot = below + 1 if self._gamma >= 1 else np.maximum(below, 1)
        distance, at_knot = amounts / unit - self._cash[row, knot], self._consumption[row, knot]
        low, high = np.minimum(consumption, at_knot), np.maximum(consumption, at_knot)
        gain = self._log_gain(np.abs(distance), low, high)
        return unit * np.exp(self._after_gain(self._at_knots[row, knot], gain, np.sign(distance)))

    def log_slope(self, amounts: Floats, nodes: Indices) -> Floats:
        place = self._place(amounts, nodes)
        return -self._gamma * np.log(place.consumption * place.unit) - np.log(self._annuity_factor)

    def curvature(self, amounts: Floats, nodes: Indices) -> Floats:
        """γ c'(M) / c."""
        row, unit, below, consumption = self._place(amounts, nodes)
        spent = self._consumption[row, below + 1] - self._consumption[row, below]
        width = self._cash[row, below + 1] - self._cash[row, below]
        return self._gamma * spent / width / (consumption * unit)

    def log_chord_slope(self, left: Floats, right: Floats, nodes: Indices) -> Floats:
        low, high = self.equivalent(left, nodes), self.equivalent(right, nodes)
        is_wide = (right - left > _NARROW * right) & (high - low > 1e-8 * high)
        stretch = np.where(is_wide, high - low, 1) / np.where(is_wide, right - left, 1)
        chord = log_chord_slope(low, high, self._gamma) + np.log(stretch)
        return np.where(is_wide, chord, self.log_slope((left + right) / 2, nodes))

    def _place(self, amounts: Floats, nodes: Indices) -> _Place:
        shape = (-1,) + (1,) * (np.ndim(amounts) - 1)
        row, unit = self._policy.row[nodes].reshape(shape), self._policy.unit[nodes].reshape(shape)
        below, share = self._policy.locate(amounts / unit, self._cash, row)
        left, right = self._consumption[row, below], self._consumption[row, below + 1]
        return _Place(row, unit, below, np.maximum(left + share * (right - left), 1e-100))

    def _log_gain(self, width: Floats, low: Floats, high: Floats) -> Floats:
        """Of f, over a piece on which consumption rises linearly from `low` to `high`."""
        slope = log_chord_slope(low, high, self._gamma)
        return np.log(np.maximum(width, TINY)) + slope - np.log(self._annuity_factor)

    def _after_gain(self, log_value: Floats, log_gain: Floats, sign: Floats | float) -> Floats:
        """ln z', where U(z') = U(z) + sign × gain.

        With e = 1 - γ, that is (z'/z)^e = 1 ± ratio, where the ratio is |e| × gain / z^e.
        """
        exponent = 1 - self._gamma
        if exponent == 0:
            return log_value + sign * np.exp(log_gain)
        log_ratio = log_gain - exponent * log_value + np.log(abs(exponent))
        one_plus = np.logaddexp(0, log_ratio)
        one_minus = np.log1p(-np.minimum(np.exp(np.minimum(log_ratio, 0)), 1 - 1e-15))
        return log_value + np.where(sign * exponent >= 0, one_plus, one_minus) / exponent


class LifeTail(NamedTuple):
    """At each leaf, V = annuity_factor × curve(cash on hand - borrowing_limit)."""

    annuity_factor: float
    borrowing_limit: Floats
    curve: LifeCurve
