"""The state of the world: what is known at a year's start, besides the investor's money.

A further variable is a `Variable` in a module here, and one line in `State`. `model.transition`
then moves it, and the returns with it, on trees, in simulated lives and in the dynamic program.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ...plan import Plan
from ..arrays import Floats, Indices
from .pay import PermanentPay, TransitoryPay
from .signal import Signal
from .variable import Variable


@dataclass(frozen=True, eq=False)
class State:
    """Each array has an entry for each life, node or grid point."""

    permanent: Floats = field(metadata={"variable": PermanentPay()})
    transitory: Floats = field(metadata={"variable": TransitoryPay()})
    signal: Floats = field(metadata={"variable": Signal()})
    holdings: Floats | None = None  # of the risky assets on arrival, where trading costs something

    @classmethod
    def of(cls, count: int = 1, **values: Any) -> State:
        """With the values given, and every other variable at its coordinate 0."""
        shape = np.broadcast_shapes((count,), *map(np.shape, values.values()))
        usual = {name: each.value(np.zeros(shape)) for name, each in VARIABLES.items()}
        return cls(**usual | {name: np.full(shape, value, float) for name, value in values.items()})

    @classmethod
    def today(cls, plan: Plan, count: int = 1) -> State:
        coordinates = {name: np.full(count, each.today(plan)) for name, each in VARIABLES.items()}
        return cls.of(count).moved_to(coordinates)

    def __len__(self) -> int:
        return len(self.permanent)

    def __getitem__(self, entries: Indices | slice) -> State:
        return State(**{name: at[entries] for name, at in vars(self).items() if at is not None})

    def repeated(self, times: int) -> State:
        """Each entry so many times in a row."""
        return self if times == 1 else self[np.repeat(np.arange(len(self)), times)]

    def tiled(self, times: int) -> State:
        """All the entries, so many times over."""
        return self if times == 1 else self[np.tile(np.arange(len(self)), times)]

    def coordinate(self, name: str) -> Floats:
        return VARIABLES[name].coordinate(getattr(self, name))

    def moved_to(self, coordinates: dict[str, Floats]) -> State:
        return replace(self, **{name: VARIABLES[name].value(x) for name, x in coordinates.items()})


VARIABLES: dict[str, Variable] = {
    each.name: each.metadata["variable"] for each in fields(State) if each.metadata
}
