"""What a state variable must say about itself. Trees, lives and the optimum need no more."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...plan import Plan
from ..arrays import Floats


class Step(NamedTuple):
    """One year's law of motion of a variable's coordinate x:

        x' = persistence × x + mean + deviation × (a standard normal shock)

    The shock is its projection on that year's returns, plus a part of its own that is independent
    of everything else.
    """

    persistence: float = 1.0
    mean: float = 0.0
    deviation: float = 0.0
    correlations: tuple[float, ...] | float = 0.0  # of the shock with each asset's log return
    effects: tuple[float, ...] | float = 0.0  # what a unit of x adds to each asset's log return


class Variable:
    """A quantity that moves at random, whatever the investor does.

    Its *value* is what users see, and its *coordinate* is the form in which its shocks are normal.
    """

    shock: str  # what a tree's moments call its shock
    concerns: str  # what an error says that the shock is to
    stream: int  # of random numbers. With one of its own, it changes no other variable's luck
    is_smooth = True  # whether values are smooth in it. If not, interpolation must not overshoot

    def value(self, coordinate: Floats) -> Floats:
        return coordinate

    def coordinate(self, value: Floats) -> Floats:
        return value

    def today(self, plan: Plan) -> float:
        """Today's coordinate."""
        return 0.0

    def step(self, plan: Plan, year: int, lasts: int) -> Step:
        """From `year` to the next. On a tree, the new value then stands for `lasts` years."""
        raise NotImplementedError

    def grid(self, plan: Plan, year: int, has_fixed_amounts: bool) -> Floats:
        """Evenly spaced coordinates at which the optimum is solved in `year`, or just one.

        `has_fixed_amounts` says whether any amount that pay does not scale is still to come.
        """
        return np.zeros(1)
