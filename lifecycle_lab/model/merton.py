"""Merton's portfolio in the after-tax market: the risky weights w that maximise

    v = e'w - k'max(-w, 0) - γ w'Cw / 2

C is the covariance of a year's after-tax log returns, e their excess drift over cash, and k the
mean charge on a unit sold short. Wealth then grows at the certainty-equivalent rate v + r. Without
short sales under a tax, and without bounds, the answer is w = C⁻¹e/γ.
"""

from __future__ import annotations

import numpy as np

from ..errors import SolverError
from .arrays import Floats


def best_weights(
    excess: Floats, charge: Floats, risk: Floats, low: Floats, high: Floats
) -> tuple[Floats, float]:
    """w and v, given e, k and γC. The bounds are those of the risky assets and then cash."""
    weights = np.linalg.solve(risk, excess)
    if charge @ np.minimum(weights, 0) < 0 or broken_bounds(weights, low, high).any():
        weights = _quadratic_program(excess, charge, risk, low, high)
    gain = excess @ weights - charge @ np.maximum(-weights, 0) - weights @ risk @ weights / 2
    return weights, float(gain)


def broken_bounds(risky: Floats, low: Floats, high: Floats) -> Floats:
    """For each asset and then cash: do these risky weights break one of its bounds?"""
    weights = np.append(risky, 1 - risky.sum())
    return (weights < low - 1e-9) | (weights > high + 1e-9)


def _quadratic_program(
    excess: Floats, charge: Floats, risk: Floats, low: Floats, high: Floats
) -> Floats:
    """The variables are the risky weights, cash's weight, and the charges t ≥ max(-k w, 0)."""
    import piqp

    count = len(excess)
    hessian = np.zeros((2 * count + 1, 2 * count + 1), order="F")
    hessian[:count, :count] = risk
    size = 1 / np.diag(risk).min()  # so that an error in the gradient is one in a weight
    solver = piqp.DenseSolver()
    settings = solver.settings
    settings.eps_abs = settings.eps_duality_gap_abs = 1e-11
    settings.eps_rel = settings.eps_duality_gap_rel = 1e-12
    solver.setup(
        P=size * hessian,
        c=size * np.concatenate([-excess, [0], np.ones(count)]),
        A=np.asfortranarray([np.repeat([1.0, 0.0], [count + 1, count])]),
        b=np.ones(1),
        G=np.asfortranarray(np.hstack([np.diag(charge), np.zeros((count, 1)), np.eye(count)])),
        h_l=np.zeros(count),
        x_l=np.append(low, np.zeros(count)),
        x_u=np.append(high, np.full(count, np.inf)),
    )
    status, info = solver.solve(), solver.result.info
    if status != piqp.PIQP_SOLVED and not max(info.primal_res, info.dual_res) < 1e-7:
        raise SolverError(
            "Merton's portfolio could not be found for this market. Move the largest correlation "
            "toward 0, or raise the smallest volatility."
        )
    weights = np.clip(solver.result.x[:count], low[:-1], high[:-1])
    return np.where(np.abs(weights) < 1e-8, 0.0, weights)
