"""Rows that compare one optimum with another: with and without insurance, or risk in pay."""

from __future__ import annotations

from collections.abc import Callable

from ...._clock import Cancel
from ...._display import percent
from ....model.features import has_costs
from ....model.income import has_risky_pay
from ....model.ledger import ledger
from ....plan import Plan
from .pricing import Price, Rule, Setting, equivalent, solved

_OFFERS = {  # by whether there are annuities, and life insurance
    (False, False): "none",
    (True, False): "annuities",
    (False, True): "life-insurance",
    (True, True): "both",
}


def _offers(plan: Plan, contract: str) -> bool:
    return plan.insurance.offered in (contract, "both")


def with_annuities(plan: Plan, are_sold: bool) -> Plan:
    return plan.replace(offered=_OFFERS[are_sold, _offers(plan, "life-insurance")])


def _terms(setting: Setting) -> str:
    load = setting.plan.insurance.load
    return f"sold at a margin of {percent(load, 0)}" if load else "sold at a fair price"


def _comparing(
    worse: Callable[[Plan], Plan], better: Callable[[Plan], Plan]
) -> Callable[[Setting, Cancel | None], Price]:
    def price(setting: Setting, cancel: Cancel | None) -> Price:
        free = setting.plan.replace(transaction_cost=0)  # costs would nearly cancel, and are slow
        one, other = (
            equivalent(each, solved(each, cancel)) for each in (worse(free), better(free))
        )
        return Price.between(
            one, other, "Both lives trade free." if has_costs(setting.plan) else ""
        )

    return price


def _describe_risky_pay(setting: Setting) -> str:
    relief = " With sure pay there is no hardship, so loans and payments are met in full."
    return "The best life with risky pay, against the best with the same mean pay for sure." + (
        relief if ledger(setting.plan).relieved.any() else ""
    )


NO_ANNUITIES = Rule(
    lambda each: f"The best life without annuities, against the best with them, {_terms(each)}.",
    _comparing(lambda plan: with_annuities(plan, False), lambda plan: with_annuities(plan, True)),
    kind="insurance",
    applies=lambda plan: plan.investor.mortality != "none",
)
NO_LIFE_INSURANCE = Rule(
    lambda each: f"The best life without life insurance, against the best with it, {_terms(each)}.",
    _comparing(
        lambda plan: plan.replace(offered=_OFFERS[_offers(plan, "annuities"), False]),
        lambda plan: plan,
    ),
    kind="insurance",
    applies=lambda plan: plan.investor.mortality != "none" and _offers(plan, "life-insurance"),
)
RISKY_PAY = Rule(
    _describe_risky_pay,
    _comparing(
        lambda plan: plan,
        lambda plan: plan.replace(permanent_risk=0, transitory_risk=0, income_correlation=0),
    ),
    kind="pay",
    applies=has_risky_pay,
)
