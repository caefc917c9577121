"""What the tree asks of a method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._clock import Clock
from ..model.arrays import Floats
from ..plan import Plan


@dataclass(frozen=True)
class Request:
    """Fans wanted for one stage."""

    plan: Plan
    stage: int
    years: int
    branches: int
    count: int
    random: np.random.Generator
    clock: Clock


@dataclass(frozen=True)
class TreeMethod:
    # Probabilities (outcomes) and pre-tax gross returns (fans × outcomes × assets).
    draw: Callable[[Request], tuple[Floats, Floats]]
    # The branchings it would choose for a plan, best first. Later ones keep a deep tree small.
    preferred: Callable[[Plan], tuple[int, ...]]
    # A random method draws each node's fan afresh; the others give one fan to a whole stage.
    random: bool
    fewest: Callable[[int], int] = lambda assets: assets + 1
    # How many of so many branches it uses, for so many assets.
    uses: Callable[[int, int], int] = lambda assets, branches: branches
