"""What an engine needs to know about a term of the objective: a rising, concave curve f."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .arrays import Floats, Indices
from .utility import log_chord_slope


class Curve(Protocol):
    """f(a) for amounts a > 0. The curve may differ from one node of a stage to the next.

    `nodes` holds a node's number within its stage for each row of `amounts`, which may have further
    axes. Utilities overflow at high risk aversion, so every answer is an amount or a logarithm.
    """

    def equivalent(self, amounts: Floats, nodes: Indices) -> Floats:
        """The value, as the amount z for which U(z) = f(a)."""

    def log_slope(self, amounts: Floats, nodes: Indices) -> Floats:
        """ln f'(a)."""

    def curvature(self, amounts: Floats, nodes: Indices) -> Floats:
        """-f''(a) / f'(a)."""

    def log_chord_slope(self, left: Floats, right: Floats, nodes: Indices) -> Floats:
        """ln of (f(right) - f(left)) / (right - left)."""


@dataclass(frozen=True)
class PowerUtility:
    """f = U, the same at every node."""

    risk_aversion: float

    def equivalent(self, amounts: Floats, nodes: Indices) -> Floats:
        return amounts

    def log_slope(self, amounts: Floats, nodes: Indices) -> Floats:
        return -self.risk_aversion * np.log(amounts)

    def curvature(self, amounts: Floats, nodes: Indices) -> Floats:
        return self.risk_aversion / amounts

    def log_chord_slope(self, left: Floats, right: Floats, nodes: Indices) -> Floats:
        return log_chord_slope(left, right, self.risk_aversion)
