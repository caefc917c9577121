"""What simulated lives learn at each year's end, from the true distribution."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model import market
from ..model.arrays import Floats
from ..model.states import VARIABLES, State
from ..model.transition import transition
from ..plan import Plan


class Draw(NamedTuple):
    returns: Floats  # gross and after tax: lives × assets
    charges: Floats  # the further tax on a unit sold short
    cash_return: float
    state: State  # the next year's

    def grown(self, holdings: Floats) -> Floats:
        return market.grown(holdings, self.returns, self.charges, self.cash_return)


class Luck:
    """Plans with as many assets get the same luck from the same seed."""

    def __init__(self, plan: Plan, seed: int) -> None:
        self._plan, self._for_returns = plan, np.random.default_rng(seed)
        streams = {variable.stream for variable in VARIABLES.values()}
        self._for_shocks = {stream: np.random.default_rng([seed, stream]) for stream in streams}

    def draw(self, year: int, state: State) -> Draw:
        """Years must be drawn in order."""
        plan, moves, lives = self._plan, transition(self._plan, year), len(state)
        points = self._for_returns.standard_normal((lives, moves.assets))
        own: dict[str, Floats] = {}
        for stream, random in self._for_shocks.items():
            names = [name for name, variable in VARIABLES.items() if variable.stream == stream]
            if set(names) & set(moves.shocked):
                own |= {name: random.standard_normal(lives) for name in names}
        shocks = moves.shocks_at(np.column_stack([points, *(own[name] for name in moves.shocked)]))
        gross = np.exp(moves.returns.from_standard(points) + moves.shifts(state))
        tax = plan.market.capital_gains_tax
        after_tax, charges = market.after_tax(gross, tax), market.short_sale_charge(gross, tax)
        return Draw(after_tax, charges, market.cash_return(plan, 1), moves.after(state, shocks))
