"""From what people know of their own lives to a plan, and the choices that this makes for them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from .._display import money, significant
from ..errors import PlanError
from ..plan import LAST_AGE, Plan
from ..plan.fields import Choice
from .household import money_by_age
from .presets import presets

# Standard deviations of the permanent and the transitory shock. "ordinary" is the presets'.
_PAY_RISKS = {"steady": (0.04, 0.05), "ordinary": (0.08, 0.15), "uncertain": (0.1, 0.3)}
JOB = Choice(
    "How steady is that pay?",
    "Steady: a permanent public post. Uncertain: freelance or short contracts.",
    {job: job.capitalize() for job in _PAY_RISKS},
)
_MODEL = "A family with a mortgage"  # the preset whose market, preferences and tail are used


def own_life(
    *,
    age: int,
    mortality: str,
    savings: float = 0,
    pay: float = 0,
    job: str = "ordinary",
    retirement_age: int | None = 67,
    streams: Sequence[Mapping[str, Any]] = (),
    loans: Sequence[Mapping[str, Any]] = (),
) -> Plan:
    """An ordinary plan. Amounts are yearly and after tax. Every pension is one of the `streams`.

    >>> plan = own_life(age=30, mortality="uk-2017-2019-female", savings=5_000, pay=32_000)
    >>> plan.income.replacement_rate, plan.cash.min_weight
    (0.0, 0.0)
    """
    permanent, transitory = _PAY_RISKS[JOB.read(job, "job")] if pay else (0, 0)
    plan = presets[_MODEL].replace(
        {"income.amount": pay},
        age=age,
        mortality=mortality,
        wealth=savings,
        permanent_risk=permanent,
        transitory_risk=transitory,
        retirement_age=retirement_age,
        replacement_rate=0,
        streams=list(streams),
        loans=list(loans),
    )
    if pay and retirement_age is not None and retirement_age <= age:
        raise PlanError(
            f"At {age} you still have pay, so you stop work at {age + 1} or later. If you have "
            "stopped, enter that money as a pension.",
            "income.retirement_age",
        )
    accounts = money_by_age(plan)
    income = accounts["amount"].clip(lower=0).groupby(accounts["age"]).sum()
    if not savings and not income.get(age):
        raise PlanError(
            "There is nothing to live on this year. Enter savings, pay, or a pension from today.",
            "wealth",
        )
    yearly = income.max() if income.any() else savings / (LAST_AGE + 1 - age)
    return plan.replace(cutback_level=significant(yearly / 4, 2))


def choices(plan: Plan) -> dict[str, str]:
    """What `own_life` chose for this plan, and why."""
    shares, income, investor = plan.assets[0], plan.income, plan.investor
    pay = (
        "It arrives at the year's start, so that none is borrowed, and keeps up with prices. Each "
        f"year it may move by about {income.permanent_risk:.0%} for good, and by "
        f"{income.transitory_risk:.0%} for that year alone. It brings no pension but those entered."
    )
    said = {
        "The market": (
            f"Above inflation, cash earns {plan.market.risk_free_rate:.0%} a year and shares "
            f"{shares.drift:.0%} on average, give or take {shares.volatility:.0%}. US history "
            "since 1871 is the guide, with less for shares, since few markets did as well."
        ),
        "No borrowing": "You take no new loans, since no bank lends at the rate that cash earns.",
        "Pay": pay if income.amount else "",
        "Cutting back": (
            f"With less than {money(investor.cutback_level)} a year left to spend, about a quarter "
            "of what you live on, you would cut your bills too. So a tight budget has an answer."
        ),
        "The whole life": (
            "Every year ahead is solved (the whole-life tail), since the short formulas let you "
            "borrow against future income."
        ),
        "Your tastes": (
            f"You are fairly cautious (risk aversion {investor.risk_aversion:g}) and patient "
            f"(discount factor {investor.discount_factor:g}), and care a little about heirs."
        ),
    }
    return {topic: text for topic, text in said.items() if text}
