"""Rules that set spending as well as the portfolio."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...._clock import Cancel
from ...._display import money
from ....dynamic.life import Life
from ....model.arrays import Floats
from ....model.closed_form import tails
from ....model.features import has_future_money
from ....model.income import has_risky_pay, working_years
from ....model.ledger import ledger
from ....model.mortality import survival_from_today
from ....plan import Plan
from ....simulation.portfolio_rules import mix
from ....simulation.simulator import Following, follow
from ....simulation.spending_rules import (
    WITHDRAWAL_RATE,
    closed_form_rule,
    regular_income,
    withdrawal_rule,
)
from ...answers import is_insured
from ...recent import recalled
from .pricing import Price, Rule, Setting

_LARGE = 0.05  # a cost that calls for an explanation
_RETIRED_WITHOUT_PENSION = 60  # the age from which someone with no pay counts as retired
_LIVES_FOR_RUIN = 5  # for each life that is priced: following one is far quicker


def _describe_closed_form(setting: Setting) -> str:
    loan = ", without borrowing against future income" if has_future_money(setting.plan) else ""
    return (
        f"Spends and invests each year as the closed form says{loan}, and as nearly as the bounds "
        "allow."
    )


def _price_closed_form(setting: Setting, cancel: Cancel | None) -> Price:
    price = recalled(
        setting.plan,
        ("closed form", setting.lives, setting.seed),
        lambda: setting.simulated(partial(closed_form_rule, setting.plan), cancel),
    )
    if price.wealth_share > _LARGE:
        return price.noting(_why_the_formula_fails(setting.plan))
    return price


def _why_the_formula_fails(plan: Plan) -> str:
    if ledger(plan).cuttable.any():
        return "The formula counts on future income and plans for no cuts, so some lives run short."
    if has_risky_pay(plan):
        return "The formula takes future pay for certain, so it saves too little for bad years."
    counts_on_annuities = plan.investor.mortality != "none" and tails.form(plan) != "annual"
    has_annuities = plan.insurance.offered in ("annuities", "both")
    if counts_on_annuities and not has_annuities and not has_future_money(plan):
        return (
            "The formula spends as if it could buy annuities. Without them, those who live long "
            "are left with little."
        )
    return ""


CLOSED_FORM = Rule(_describe_closed_form, _price_closed_form)


def _lives_on_savings(plan: Plan) -> bool:
    """Now, or after retiring early."""
    retires_early = plan.investor.age + working_years(plan) < _RETIRED_WITHOUT_PENSION
    return plan.income.amount == 0 or working_years(plan) == 0 or retires_early


def _obstacle_to_withdrawals(plan: Plan) -> str:
    age, withdrawal = plan.investor.age, WITHDRAWAL_RATE * plan.wealth
    if working_years(plan) > 0 and plan.income.amount > 0:
        return (
            "it starts at retirement. To price it, set investor.age to "
            f"{plan.income.retirement_age} and wealth to the savings expected by then."
        )
    if working_years(plan) > 0 and age < _RETIRED_WITHOUT_PENSION:
        return (
            f"it is for retirees, and at {age} this investor has no pay but is not marked as "
            f"retired. Set income.retirement_age to {age} to price it."
        )
    if withdrawal <= 0:
        return "there are no savings to draw on. Add wealth to price it."
    income = regular_income(plan)
    if (short := np.flatnonzero(income + withdrawal <= 0)).size:
        return (
            f"4% of today's wealth is {money(withdrawal)}, and at {age + short[0]} the payments "
            f"exceed income by {money(-income[short[0]])}. Add wealth or lower them to price it."
        )
    return ""


def _describe_withdrawals(setting: Setting) -> str:
    plan = setting.plan
    on_top = " the pension and" if plan.income.amount else ""
    if plan.streams or plan.loans:
        on_top = " regular income, less regular payments, and"
    return (
        f"Spends{on_top} {money(WITHDRAWAL_RATE * plan.wealth)} a year, which is 4% of today's "
        "wealth, whatever happens, and holds the 60/40 portfolio."
        + (" It buys no insurance." if is_insured(plan) else "")
    )


def _price_withdrawals(setting: Setting, cancel: Cancel | None) -> Price:
    best = setting.best_equivalent(cancel)
    setting = setting._replace(plan=setting.plan.replace(offered="none"))
    plan, weights = setting.plan, mix(setting.plan, setting.is_share, 0.6)
    lives, has_pension = _LIVES_FOR_RUIN * setting.lives, regular_income(plan) > 0
    has_pension[-1] = has_pension[-2:].any()  # a pension paid in arrears has no last instalment
    runs_out, is_short = _running_out(plan, setting.optimum(cancel), weights, lives, setting.seed)
    if plan.investor.risk_aversion >= 1 and (is_short & ~has_pension).any():
        note = (
            "With no pension to spare, running out leaves nothing to live on. At this risk "
            "aversion that is worth minus infinity, so any chance of it costs everything."
        )
        return Price(1.0, 0.0, 0.0, runs_out, note)

    price = setting.simulated(partial(withdrawal_rule, plan, weights, cuts_back=True), cancel)
    note = ""
    if runs_out > 0 and plan.investor.bequest_weight > 0:
        note = (
            "The cost assumes that spending is cut just before the money runs out, so that some "
            "estate is left."
        )
    elif runs_out == 0 and not has_pension.all():
        note = f"None of {lives:,} lives runs out. The cost leaves out any rarer disaster."
    # The price so far is against the optimum without insurance.
    own, error = price.certainty_equivalent, price.standard_error * setting.best_equivalent(cancel)
    return Price(1 - own / best, error / best, own, runs_out, note)


def _running_out(
    plan: Plan, life: Life, weights: Floats, lives: int, seed: int
) -> tuple[float, Floats]:
    """The probability of being alive when a withdrawal first falls short, and the years it can."""
    wanted, alive = regular_income(plan) + WITHDRAWAL_RATE * plan.wealth, survival_from_today(plan)
    rule = withdrawal_rule(plan, weights, life, cuts_back=False)
    is_short = np.array(
        [
            each.consumption < wanted[each.year] * (1 - 1e-12)
            for each in follow(plan, Following(rule), lives, seed)
        ]
    )
    share_run_out = np.logical_or.accumulate(is_short).mean(axis=1)
    return float(alive[:-1] @ np.diff(share_run_out, prepend=0)), is_short.max(axis=1)


FOUR_PERCENT = Rule(
    _describe_withdrawals,
    _price_withdrawals,
    applies=_lives_on_savings,
    obstacle=_obstacle_to_withdrawals,
)
