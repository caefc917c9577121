"""Warnings that hold whichever method gave the answer. Each names its cure."""

from __future__ import annotations

import math

import numpy as np

from .._display import money, percent
from .._ties import largest
from ..plan import Plan
from .cutback import cure_by_cutting_back
from .income import has_risky_pay, pay_risks, working_years
from .ledger import ledger
from .mortality import survival_from_today
from .solvency import about_the_advance, limit_at_mean_pay

_WORTH_SAYING = 5e-4  # a probability of hardship
# Of the measure in `about_the_cut_off`. Moving the cut-off by a standard deviation changes a weight
# by about ten points from the first on, and consumption by a few percent from the second.
_SHAPES, _DECIDES = 0.15, 0.5
_LARGE_CHANGE = 1.25  # a ratio of two levels of a profile


def about_the_plan(plan: Plan) -> list[str]:
    ignored = _about_the_profile(plan) + _about_past_streams(plan)
    return ignored + about_the_advance(plan) + _about_hardship(plan) + _about_the_level(plan)


def about_given_fans(plan: Plan) -> list[str]:
    """For what is computed without the plan's tree."""
    if plan.tree.method != "given":
        return []
    return [
        "The whole-life optimum ignores the given fans, and takes its returns from the assets' "
        "drifts, volatilities and correlations. Set those to match the fans before comparing it "
        "with the SLP."
    ]


def _about_past_streams(plan: Plan) -> list[str]:
    age = plan.investor.age
    return [
        f"The stream {stream.name!r} is ignored, because it ends at age {stream.until_age} and the "
        f"investor is {age}. Give the investor's own ages, also for a child's costs, or remove it."
        for stream in plan.streams
        if stream.amount and stream.until_age is not None and stream.until_age <= age
    ]


def _about_the_profile(plan: Plan) -> list[str]:
    income, age = plan.income, plan.investor.age
    if income.profile is None:
        return []
    if income.amount == 0:
        return [
            "income.profile is ignored, because income.amount is 0 and the profile only scales it. "
            "Set the amount to this year's pay, or enter later income as a stream."
        ]
    if working_years(plan) == 0:
        return [
            "income.profile is ignored, because it shapes only the pay before retirement. The "
            "pension is income.amount times income.replacement_rate. Enter other income as a "
            "stream, or clear the profile."
        ]
    retired = age + working_years(plan)
    ages, levels = np.array(income.profile).T
    while_working = np.interp(np.arange(age, retired), ages, levels)
    afterwards = np.abs(np.log(levels[ages >= retired] / while_working[-1]))
    is_used = np.ptp(while_working) > 0
    if afterwards.max(initial=0) <= (math.log(_LARGE_CHANGE) if is_used else 1e-9):
        return []
    return [
        f"income.profile is ignored from age {retired} on, because it shapes only the pay before "
        "retirement. Raise income.retirement_age, or enter that income as a stream."
    ]


def _about_hardship(plan: Plan) -> list[str]:
    """ln ℓ is normal with variance v and mean -v/2. With d = (ln h + v/2) / √v,

    P(ℓ < h) = Φ(d),  and the share forgiven is  E (1 - ℓ/h)⁺ = Φ(d) - Φ(d - √v) / h.
    """
    book = ledger(plan)
    if not book.relieved[1:].any():
        return []
    permanent, transitory = np.array([pay_risks(plan, year) for year in range(book.years)]).T
    deviation = np.maximum(np.sqrt(np.cumsum(permanent**2) + transitory**2), 1e-9)
    distance = math.log(book.hardship) / deviation + deviation / 2
    normal_below = np.vectorize(lambda z: math.erfc(-z / math.sqrt(2)) / 2)
    probability = normal_below(distance) * (book.relieved > 0) * (deviation > 1e-9)
    forgiven = np.maximum(probability - normal_below(distance - deviation) / book.hardship, 0)
    if probability.max() < _WORTH_SAYING:
        return []
    worst, owed = largest(probability), book.relieved * survival_from_today(plan)[: book.years]
    return [
        f"This answer counts on loans and other commitments shrinking if pay falls below "
        f"{percent(book.hardship, 0)} of its mean. The probability of that rises to "
        f"{percent(probability[worst], 1)} at age {plan.investor.age + worst}, and on average it "
        f"forgives {percent(owed @ forgiven / owed.sum(), 2)} of the payments. income.hardship "
        "sets the threshold."
    ]


def _about_the_level(plan: Plan) -> list[str]:
    book, level = ledger(plan), plan.investor.cutback_level
    regular = [entry.amounts for entry in book.entries if entry.kind != "cash flow"]
    income = float(np.max(sum(np.maximum(amounts, 0) for amounts in regular)))
    if not 0 < income < level or not book.cuttable.any():
        return []
    return [
        f"investor.cutback_level is {money(level)}, which is above all of this household's income "
        f"(at most {money(income)} a year). So it cuts its payments even in good years. About a "
        "quarter of income is usual."
    ]


def about_the_cut_off(
    plan: Plan, cash_on_hand: float, limit: float, consumption: float
) -> list[str]:
    """Lognormal pay has no floor, so the worst case is only where a method's outcomes end.

    `limit` is today's natural borrowing limit in that worst case. The cut-off matters if it makes
    the limit large against the spare cash, and if consumption takes much of that spare cash.
    """
    spare = cash_on_hand - limit
    if not has_risky_pay(plan) or limit <= 0 or spare <= 0:
        return []
    for_bad_pay = limit - float(limit_at_mean_pay(plan, 0).at(1.0))
    measure = for_bad_pay / spare * consumption / spare
    if measure <= _SHAPES:
        return []
    return [
        f"The cut-off for bad pay {'decides' if measure > _DECIDES else 'shapes'} this answer. Of "
        f"{money(cash_on_hand)} in cash on hand (savings and this year's net receipts), "
        f"{money(for_bad_pay)} is kept so that payments are met after the worst possible run of "
        f"pay, however unlikely. {_cure_for_the_cut_off(plan)}{cure_by_cutting_back(plan)}"
    ]


def _cure_for_the_cut_off(plan: Plan) -> str:
    """Relief must start before pay falls below the payments that it has to meet."""
    book = ledger(plan)
    if plan.investor.cutback_level:  # only a closed-form tail then insists on a payment
        return "Use the whole-life tail, which allows for the cutback level."
    owed = (np.flatnonzero(book.commitments[1:]) + 1).tolist()
    shares = [book.commitments[k] / max(book.year(k).pay, 1e-300) for k in owed]
    enough = math.ceil(100 * min(max(shares, default=0), 1) - 1e-9) / 100
    if enough > plan.income.hardship:
        return (
            f"Raise income.hardship to {enough:g}, so that loans and negative streams shrink "
            "before they exceed pay."
        )
    return "Enter regular payments as loans or streams, which shrink in hardship, or lower them."
