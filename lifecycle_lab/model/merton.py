"""Merton's portfolio in the after-tax market: the risky weights w that maximise

    v = e'w - k'max(-w, 0) - γ w'Cw / 2

C is the covariance of a year's after-tax log returns, e their excess drift over cash, and k the
mean charge on a unit sold short. Wealth then grows at the certainty-equivalent rate v + r. Without
short sales under a tax, and without bounds, the answer is w = C⁻¹e/γ.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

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
    """The variables are the risky weights, and the short positions N ≥ max(-w, 0)."""
    import highspy

    count = len(excess)
    size = 100 / np.diag(risk).min()  # so that the solver's tolerance is a small error in a weight
    solver = highspy.Highs()
    solver.silent()
    weights = [solver.addVariable(low[i], high[i], -size * excess[i]) for i in range(count)]
    solver.addConstr(1 - high[-1] <= solver.qsum(weights) <= 1 - low[-1])
    for rate, weight in zip(charge.tolist(), weights, strict=True):
        solver.addConstr(solver.addVariable(obj=size * rate) + weight >= 0)
    hessian = sparse.csc_array(np.pad(np.tril(size * risk), (0, count)))
    solver.passHessian(2 * count, hessian.nnz, 1, hessian.indptr, hessian.indices, hessian.data)
    solver.setOptionValue("qp_iteration_limit", 1000)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise SolverError(
            "Merton's portfolio could not be found for this market. Move the largest correlation "
            "toward 0, or raise the smallest volatility."
        )
    weights = np.clip(solver.vals(weights), low[:-1], high[:-1])
    return np.where(np.abs(weights) < 1e-8, 0.0, weights)
