"""Power utility, U(c) = c^(1-γ) / (1-γ), and log utility at γ = 1 (paper, 2.4).

Everything here is continuous through γ = 1 and safe from overflow at high γ.
"""

from __future__ import annotations

import numpy as np

from .arrays import Floats


def _power_ratio(exponent: float, x: Floats) -> Floats:
    """(exp(exponent x) - 1) / exponent, which is x in the limit."""
    return x if exponent == 0 else np.expm1(exponent * x) / exponent


def utility(amount: Floats, risk_aversion: float) -> Floats:
    """U(amount) - U(1)."""
    return _power_ratio(1 - risk_aversion, np.log(amount))


def log_chord_slope(left: Floats, right: Floats, risk_aversion: float) -> Floats:
    """ln Δ, where Δ = (U(right) - U(left)) / (right - left) is a segment's slope (paper, 2.1)."""
    stretch = np.maximum((right - left) / left, 1e-12)
    return np.log(
        _power_ratio(1 - risk_aversion, np.log1p(stretch)) / stretch
    ) - risk_aversion * np.log(left)


def log_certainty_equivalent(amounts: Floats, weights: Floats, risk_aversion: float) -> Floats:
    """ln of the one amount whose utility is the weighted mean of theirs, along the last axis."""
    exponent = 1 - risk_aversion
    logs = np.log(np.maximum(amounts, 1e-300))
    shares = weights / weights.sum(axis=-1, keepdims=True)
    if abs(exponent) < 1e-3:
        mean = (shares * _power_ratio(exponent, logs)).sum(axis=-1)
        return mean if exponent == 0 else np.log1p(exponent * mean) / exponent
    powers = exponent * logs + np.log(np.maximum(shares, 1e-300))
    peak = powers.max(axis=-1)
    return (peak + np.log(np.exp(powers - peak[..., None]).sum(axis=-1))) / exponent
