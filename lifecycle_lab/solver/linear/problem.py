"""A linear program as the LP engines take it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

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
