"""Returns over cash's, and the three sums over them that Newton's method needs.

`positions` is problems × positions, and `weights` is outcomes × problems.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Excess:
    """The same for every problem."""

    returns: Floats  # outcomes × positions

    def only(self, problems: Indices) -> Excess:
        return self

    def of(self, positions: Floats) -> Floats:
        """outcomes × problems."""
        return self.returns.dot(positions.T)  # with one position, @ is several times slower

    def mean(self, weights: Floats) -> Floats:
        """problems × positions."""
        return weights.T @ self.returns

    def mean_square(self, weights: Floats) -> Floats:
        """problems × positions × positions."""
        size = self.returns.shape[1]
        return (weights.T @ self._products).reshape(-1, size, size)

    @cached_property
    def _products(self) -> Floats:
        return (self.returns[:, :, None] * self.returns[:, None, :]).reshape(len(self.returns), -1)


class OwnExcess(Excess):
    """Each problem has its own: `returns` is outcomes × positions × problems."""

    def only(self, problems: Indices) -> Excess:
        return OwnExcess(self.returns.take(problems, axis=-1))

    def of(self, positions: Floats) -> Floats:
        return np.einsum("oip,ip->op", self.returns, np.ascontiguousarray(positions.T))

    def mean(self, weights: Floats) -> Floats:
        return np.einsum("oip,op->ip", self.returns, weights).T

    def mean_square(self, weights: Floats) -> Floats:
        return np.einsum("oip,ojp->ijp", self.returns * weights[:, None], self.returns).T
