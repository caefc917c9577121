"""A linear program as the LP engines take it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._clock import Clock
from ...model.arrays import Floats


class LinearProgram(NamedTuple):
    """Maximise gain · x with low ≤ x ≤ high, and each row of matrix · x equal to or above rhs."""

    gain: Floats
    matrix: sparse.csr_matrix
    rhs: Floats
    is_equality: Floats
    low: Floats
    high: Floats


# Returns an optimal x, or raises SolverError.
LinearEngine = Callable[[LinearProgram, Clock], Floats]


def as_arrays(problem: Any) -> LinearProgram:
    """A PuLP problem whose constraints are = or ≥. Its columns are `problem.variables()`."""
    variables, rows = problem.variables(), problem.constraints()
    column = {variable.name: j for j, variable in enumerate(variables)}
    entries = [
        (value, i, column[variable.name])
        for i, row in enumerate([problem.objective, *rows])
        for variable, value in row.items()
    ]
    values, *places = zip(*entries, strict=True)
    matrix = sparse.csr_matrix((values, places), (1 + len(rows), len(variables)))
    low, high = np.array([(each.lowBound, each.upBound) for each in variables], dtype=float).T
    return LinearProgram(
        gain=-problem.sense * matrix[0].toarray()[0],  # PuLP's sense is -1 for a maximum
        matrix=matrix[1:],
        rhs=np.array([-row.constant for row in rows]),
        is_equality=np.array([row.sense == 0 for row in rows]),
        low=np.fmax(low, -np.inf),  # these replace NaN, which stands for no bound
        high=np.fmin(high, np.inf),
    )
