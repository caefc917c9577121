"""What the tree asks of a method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._clock import Clock
from ..model.arrays import Floats
from ..plan import Plan
from .factors import Factors


@dataclass(frozen=True)
class Request:
    """Fans wanted for one stage."""

    factors: Factors
    stage: int
    branches: int
    count: int
    random: np.random.Generator
    clock: Clock


class Preference(Protocol):
    def __call__(self, plan: Plan, shocks: int = 0) -> tuple[int, ...]:
        """`shocks` is how many dimensions pay adds to the assets'."""


@dataclass(frozen=True)
class TreeMethod:
    # Probabilities (outcomes) and the factors' gross values (fans × outcomes × dimensions).
    draw: Callable[[Request], tuple[Floats, Floats]]
    # The branchings it would choose for a plan, best first. Later ones keep a deep tree small.
    preferred: Preference
    # A random method draws each node's fan afresh; the others give one fan to a whole stage.
    random: bool
    fewest: Callable[[int], int] = lambda dimensions: dimensions + 1
    # How many of so many branches it uses, in so many dimensions.
    uses: Callable[[int, int], int] = lambda dimensions, branches: branches
