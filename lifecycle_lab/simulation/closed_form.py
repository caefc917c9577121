"""The closed form as a policy for life. It borrows against future income, as the formula does."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.arrays import Floats
from ..model.closed_form import tails
from ..model.insurance import estate_multiple, offer, settle
from ..model.ledger import ledger
from ..model.market import with_cash
from ..model.mortality import death_probabilities
from ..model.states import State
from ..plan import Plan


@dataclass(frozen=True)
class ClosedFormPolicy:
    plan: Plan

    def later_receipts(self, year: int, state: State) -> Floats:
        """The present value of those after this year's, at each life's permanent pay.

        It deducts this year's payments too, if they may be cut and so are still to be made.
        """
        whole, this_year = ledger(self.plan).value(year), ledger(self.plan).year(year)
        return (whole.pay - this_year.pay) * state.permanent + whole.fixed - this_year.fixed

    def ratio(self, year: int) -> float:
        return tails.wealth_to_consumption(self.plan, self.plan.investor.age + year)

    def decide(self, year: int, cash_on_hand: Floats, state: State) -> tuple[Floats, Floats]:
        total = np.maximum(cash_on_hand + self.later_receipts(year, state), 0)
        consumption = total / self.ratio(year)
        risky = np.outer(total - consumption, tails.portfolio(self.plan)[0])
        spent = ledger(self.plan).cutback(year).spending(consumption)
        return spent, with_cash(risky, cash_on_hand - spent)

    def insure(self, year: int, wealth: Floats, state: State) -> tuple[Floats, Floats]:
        """At the rate k, the best estate is m years of a survivor's consumption.

        That consumption is (B + k (B - Z) + H) / A. So Z = m ((1 + k) B + H) / (A + m k).
        """
        investor = self.plan.investor
        dies = float(death_probabilities(investor.mortality)[investor.age + year])

        def best_at(rate: float) -> tuple[Floats, Floats]:
            future = ledger(self.plan).year(year + 1).at(state) + self.later_receipts(
                year + 1, state
            )
            multiple, means = estate_multiple(investor, dies, rate), (1 + rate) * wealth + future
            estate = multiple * np.maximum(means, 0) / (self.ratio(year + 1) + multiple * rate)
            return estate, wealth + rate * (wealth - estate)

        return settle(offer(self.plan, dies), wealth, best_at)
