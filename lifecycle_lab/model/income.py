"""Pay and dated cash flows, and their present value (paper, 2.2 and equation 1).

Pay for year k = 1, 2, ... from now is its mean, `yearly_pay`, times P θ. The permanent level P is
the product of the lasting shocks ψ so far, and θ is that year's passing shock. Both shocks are
lognormal with mean 1, and are learned at the year's start. This year's pay is known, and a pension
keeps the last working year's P.
"""

from __future__ import annotations

import numpy as np

from .._display import money
from ..errors import InfeasiblePlan
from ..plan import Plan
from .arrays import Floats
from .market import cash_rate
from .mortality import END_OF_LIFE, death_probabilities, survival


def working_years(plan: Plan) -> int:
    """w: how many years, this one included, bring pay and not a pension."""
    retirement = plan.income.retirement_age
    return max(
        0, min(END_OF_LIFE, END_OF_LIFE if retirement is None else retirement) - plan.investor.age
    )


def pay_risks(plan: Plan, year: int) -> tuple[float, float]:
    """The standard deviations of ln ψ and ln θ that are learned `year` years from now."""
    if plan.income.amount > 0 and 1 <= year < working_years(plan):
        return plan.income.permanent_risk, plan.income.transitory_risk
    return 0.0, 0.0


def has_risky_pay(plan: Plan) -> bool:
    return any(pay_risks(plan, 1))


def yearly_pay(plan: Plan) -> Floats:
    """Mean pay for years k = 1, 2, ... from now."""
    income, age, working = plan.income, plan.investor.age, working_years(plan)
    year = np.arange(1, END_OF_LIFE - age + 1)
    last_worked = np.minimum(year, working)
    log_growth = income.growth * last_worked
    if income.profile is not None:
        ages, levels = np.array(income.profile).T
        lived_at = age + np.maximum(last_worked - 1, 0)
        log_levels = np.interp(lived_at, ages, np.log(levels))
        log_growth = log_levels - log_levels[0]
    wage = income.amount * np.exp(log_growth)
    pension = income.replacement_rate * np.exp(income.pension_growth * (year - working))
    return wage * np.where(year <= working, 1.0, pension)


def pay_value(plan: Plan, start: int, years: int | None = None) -> float:
    """The value, `start` years from now, of the next `years` years' pay (default: all the rest)."""
    q, age = death_probabilities(plan.investor.mortality), plan.investor.age + start
    alive = survival(q, age)
    # Equation (1) as printed deducts only the chance of dying in that very year.
    weight = 1 - alive[:-1] * q[age:] if plan.method.tail == "paper" else alive[1:]
    discount = np.exp(-cash_rate(plan) * np.arange(1, len(weight) + 1))
    worth = weight * discount
    if plan.income.paid == "year-start":  # each year's pay comes when the year before ends
        worth = np.append(1.0, worth[:-1])[: len(worth)]
    return float((yearly_pay(plan)[start:] * worth)[:years].sum())


def cash_flow_value(plan: Plan, start: int, years: int | None = None) -> float:
    """The same for the dated cash flows, which carry no survival weight."""
    end, rate = END_OF_LIFE if years is None else start + years, cash_rate(plan)
    due = (flow for flow in plan.cash_flows if start <= flow.year < end)
    return float(sum(flow.amount * np.exp(-rate * (flow.year - start)) for flow in due))


def receipts(plan: Plan, start: int, years: int | None = None) -> float:
    """L + F for an interval, or H for the rest of life."""
    return pay_value(plan, start, years) + cash_flow_value(plan, start, years)


def reserve_for_payments(plan: Plan, start: int) -> tuple[int, float]:
    """The payment that needs the most wealth `start` years from now, if nothing is consumed and
    nothing borrowed: its year, and that wealth. Zero if income covers every payment.
    """
    years = {flow.year for flow in plan.cash_flows if flow.amount < 0 and flow.year >= start}
    needs = [(-receipts(plan, start, year + 1 - start), year) for year in years]
    need, year = max([(0.0, start), *needs])
    return year, need


def unaffordable(plan: Plan, start: int, years: int | None, deficit: float) -> InfeasiblePlan:
    """The error for an interval whose budget is `deficit` short at its start, consuming nothing.

    It names the payment after which the running balance stays negative.
    """
    end = END_OF_LIFE if years is None else start + years
    payments = {f.year for f in plan.cash_flows if f.amount < 0 and start <= f.year < end}
    year = max(payments, default=start)
    for earlier in sorted(payments, reverse=True):
        afterwards = receipts(plan, start, years) - receipts(plan, start, earlier + 1 - start)
        if -deficit - afterwards > 0:
            break
        year = earlier
    shortfall = abs(deficit) * float(np.exp(cash_rate(plan) * (year - start)))
    if payments:
        field, cure = "cash_flows", "Lower or postpone a payment, or add wealth or income."
    else:
        field, cure = "cash.holding", "Add wealth or income, or loosen the weight bounds."
    problem = (
        f"even with no consumption, the plan is {money(shortfall)} short in year {year}"
        if shortfall > 0
        else f"the plan leaves nothing to consume in year {year} (it is 0 short)"
    )
    return InfeasiblePlan(f"{field}: {problem}. {cure}", field, year, shortfall)
