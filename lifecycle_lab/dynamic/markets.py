"""A year's market: the portfolios on offer, and their returns in each state."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..errors import PlanError
from ..model.arrays import Floats
from ..model.closed_form.yearly_portfolio import yearly_portfolio
from ..model.market import idle_weights
from ..model.mortality import years_left
from ..model.states import VARIABLES, State
from ..model.transition import Transition, transition
from ..plan import Plan
from .choices import Choices, best_choices, given_choices, typical_portfolio
from .detail import Detail
from .excess import Excess, OwnExcess
from .outcomes import Outcomes, annual_forms_quadrature, quadrature_along


@dataclass(frozen=True, eq=False)
class Market:
    transition: Transition
    choices: Choices  # they are safe in every state, and have the long-run returns

    @property
    def outcomes(self) -> Outcomes:
        return self.choices.outcomes

    def excess_in(self, states: State) -> Excess:
        if not self.transition.effects:
            return self.choices.excess
        outcomes = self.outcomes.shifted(self.transition.plan, self.transition.shifts(states))
        return OwnExcess(outcomes.excess(self.choices.asset_of).transpose(1, 2, 0))

    def wealth(self, holdings: Floats, states: State) -> Floats:
        """What each life's holdings become: outcomes × lives."""
        gains = self.excess_in(states).of(self.choices.positions_of(holdings))
        return self.outcomes.cash * holdings.sum(axis=1) + gains


def markets(plan: Plan, weights: Floats | None, has_receipts: bool, detail: Detail) -> list[Market]:
    """One for each year. A row of `weights` fixes that year's risky weights unless it is NaN."""
    moves = transition(plan, 0)
    # Otherwise the annual form's portfolio is the best at every age and wealth.
    portfolio_varies = has_receipts or bool(moves.effects)
    limit_in_cash = idle_weights(plan)[-1] > 1 - 1e-9  # the bounds allow it
    ends = {name: VARIABLES[name].grid(plan, 0, True)[[0, -1]] for name in moves.effects}
    widest_shifts = moves.shifts(State.of(2).moved_to(ends))
    along = cache(lambda: quadrature_along(plan, typical_portfolio(plan), detail.returns))

    @cache
    def given() -> Choices:
        quadrature = along() if portfolio_varies else annual_forms_quadrature(plan)
        return given_choices(plan, *quadrature.outcomes(plan, widest_shifts))

    @cache
    def free() -> Choices:
        if not portfolio_varies:
            try:
                return given().fixed_at(yearly_portfolio(plan)[0], limit_in_cash)
            except PlanError:  # its message is about the tail, so find the cause afresh
                pass
        return best_choices(plan, *along().outcomes(plan, widest_shifts))

    if weights is None:
        return [Market(moves, free())] * years_left(plan)

    @cache
    def holding(row: tuple[float, ...]) -> Market:
        is_free = np.isnan(row).any()
        return Market(moves, free() if is_free else given().fixed_at(np.array(row), limit_in_cash))

    return [holding(tuple(row)) for row in np.asarray(weights, dtype=float).tolist()]
