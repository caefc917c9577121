"""Pay and dated cash flows, and their present value (paper, 2.2 and equation 1)."""

from __future__ import annotations

import numpy as np

from .._display import money
from ..errors import InfeasiblePlan
from ..plan import Plan
from .arrays import Floats
from .market import cash_rate
from .mortality import END_OF_LIFE, death_probabilities, survival


def yearly_pay(plan: Plan) -> Floats:
    """Pay for years k = 1, 2, ... from now, each arriving at its year's end."""
    income, age = plan.income, plan.investor.age
    year = np.arange(1, END_OF_LIFE - age + 1)
    working = len(year) if income.retirement_age is None else max(0, income.retirement_age - age)
    wage = income.amount * np.exp(income.growth * np.minimum(year, working))
    pension = income.replacement_rate * np.exp(income.pension_growth * (year - working))
    return wage * np.where(year <= working, 1.0, pension)


def pay_value(plan: Plan, start: int, years: int | None = None) -> float:
    """The value, `start` years from now, of the next `years` years' pay (default: all the rest)."""
    q, age = death_probabilities(plan.investor.mortality), plan.investor.age + start
    alive = survival(q, age)
    # Equation (1) as printed deducts only the chance of dying in that very year.
    weight = 1 - alive[:-1] * q[age:] if plan.method.tail == "paper" else alive[1:]
    discount = np.exp(-cash_rate(plan) * np.arange(1, len(weight) + 1))
    return float((yearly_pay(plan)[start:] * weight * discount)[:years].sum())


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
