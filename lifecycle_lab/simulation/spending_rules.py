"""Rules of thumb that set spending: the closed form's, and the 4% rule."""

from __future__ import annotations

import numpy as np

from ..dynamic.life import Life
from ..errors import PlanError
from ..model.arrays import Floats
from ..model.closed_form import tails
from ..model.closed_form.yearly_portfolio import yearly_portfolio
from ..model.ledger import ledger
from ..model.market import cash_rate, trading_costs
from ..model.states import State
from ..plan import Plan
from .closed_form import ClosedFormPolicy
from .portfolio_rules import holdings_within_bounds
from .simulator import Decide

WITHDRAWAL_RATE = 0.04


def closed_form_rule(plan: Plan, life: Life) -> Decide:
    """The plan's closed form, applied afresh each year, without its loan against future income."""
    formula, shares = ClosedFormPolicy(plan), tails.portfolio(plan)[0]
    # With no income the formula's risky positions are Σ|shares| of savings; with it, at most all.
    most_exposure, limit = 1 / min(max(np.abs(shares).sum(), 1e-12), 1), SpendingLimit(life)

    def decide(year: int, cash_on_hand: Floats, state: State) -> tuple[Floats, Floats]:
        total = np.maximum(cash_on_hand + formula.later_receipts(year, state), 0)
        most = limit.at(year, if_sold(plan, cash_on_hand, state), state.permanent)
        cutback = life.years[year].cutback
        spending = np.minimum(cutback.spending(total / formula.ratio(year)), most)
        saved = np.maximum(cash_on_hand - spending, 0)
        free = np.maximum(saved - life.borrowing_limit(year, state.permanent), 0)
        exposure = np.minimum(total - cutback.consumption(spending), most_exposure * free)
        return spending, holdings_within_bounds(plan, np.outer(exposure, shares), saved)

    return decide


def withdrawal_rule(plan: Plan, weights: Floats, life: Life, cuts_back: bool) -> Decide:
    """Each year spend `regular_income` and 4% of today's wealth, and hold `weights`.

    Without `cuts_back` the rule goes on until the money is gone. With it, `SpendingLimit` applies.
    """
    wanted, limit = regular_income(plan) + WITHDRAWAL_RATE * plan.wealth, SpendingLimit(life)

    def decide(year: int, cash_on_hand: Floats, state: State) -> tuple[Floats, Floats]:
        needed = life.borrowing_limit(year, state.permanent)
        most = np.maximum(if_sold(plan, cash_on_hand, state) - needed, 0)
        if cuts_back:
            most = limit.at(year, if_sold(plan, cash_on_hand, state), state.permanent)
        spending = np.minimum(life.years[year].cutback.spending(wanted[year]), most)
        saved = np.maximum(cash_on_hand - spending, 0)
        risky = np.outer(np.maximum(saved - needed, 0), weights[:-1])
        return spending, holdings_within_bounds(plan, risky, saved)

    return decide


def if_sold(plan: Plan, cash_on_hand: Floats, state: State) -> Floats:
    """Cash on hand, less the cost of selling everything."""
    if state.holdings is None:
        return cash_on_hand
    return cash_on_hand - trading_costs(plan, -state.holdings).sum(axis=1)


def regular_income(plan: Plan) -> Floats:
    """Each year's pension and streams, less loans. Dated cash flows go to or come from savings."""
    book = ledger(plan)
    flows = sum(entry.amounts for entry in book.entries if entry.kind == "cash flow")
    return np.array([book.year(year).mean for year in range(book.years)]) - book.cuttable - flows


class SpendingLimit:
    """Keeps a spending rule from leaving nothing, which utility may not forgive.

    Something is kept for the estate. With a payment to be saved for, at least half of the spare
    money is kept. And nobody spends faster than an even rate that still meets a payment without
    borrowing against later pay.
    """

    def __init__(self, life: Life) -> None:
        self._life, plan = life, life.plan
        self._receipts = [ledger(plan).year(year) for year in range(len(life.years))]
        self._discount = np.exp(-cash_rate(plan))
        # The years with a payment that their own income does not cover, before the last receipt.
        # After it there is nothing to borrow against.
        last = max(
            (t for t, each in enumerate(self._receipts) if each.pay or each.fixed > 0), default=0
        )
        self._due = [
            t for t, each in enumerate(self._receipts[:last]) if each.mean < 0 or each.certain < 0
        ]
        try:
            self._growth = np.exp(yearly_portfolio(plan)[1])
        except PlanError:
            self._growth = 1 / self._discount

    def at(self, year: int, cash_on_hand: Floats, permanent: Floats) -> Floats:
        limit = self._life.borrowing_limit(year, permanent)
        kept = np.maximum(self._kept_for_the_estate(year), np.where(limit > 0, 1.0, 0.0))
        most = np.maximum(cash_on_hand - limit, 0) / (1 + kept)
        means, annuity_factor = cash_on_hand, 1.0
        for later in range(year + 1, max(self._due, default=0) + 1):
            discount = self._discount ** (later - year)
            means = means + discount * self._receipts[later].at_factor(permanent)
            annuity_factor += discount
            if later in self._due:
                most = np.where(means > 0, np.minimum(most, means / annuity_factor), most)
        return most

    def _kept_for_the_estate(self, year: int) -> float:
        """What someone who cared only for this year and the estate would save, per unit spent.

        That is (d q b G^(1-γ))^(1/γ), where savings grow into an estate by the factor G. Spending
        them on life insurance at the premium k multiplies G by (1 + k) / k.
        """
        investor, this_year = self._life.plan.investor, self._life.years[year]
        gamma, premium = investor.risk_aversion, this_year.offer.premium
        growth = self._growth if premium is None else self._growth * (1 + premium) / premium
        weight = investor.discount_factor * this_year.death_probability * investor.bequest_weight
        return float(weight ** (1 / gamma) * growth ** (1 / gamma - 1))
