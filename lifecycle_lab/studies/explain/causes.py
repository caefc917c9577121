"""The table of features that can set two answers apart, each with its cause in a student's words.

A further cause is a row in `OF_THE_METHOD` or `OF_A_FORMULA`. Features are removed in that order.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import PlanError, SolverError
from ...model.closed_form import closed_form, tails
from ...model.features import has_bounds, has_costs, has_future_money, has_signal
from ...model.income import has_risky_pay
from ...model.ledger import ledger
from ...model.market import weight_bounds
from ...model.stages import intervals
from ...plan import Plan
from ...scenarios.tree import DEFAULT_TREE
from ...solver.linear.ranges import has_coarse_breakpoints
from .ablation import Comparison, Feature, main_cause

# A formula plays two parts: the answer shown beside the SLP, and the end of the SLP's tree.
THE_FORMULA = "the closed form"
THE_TAIL = "the formula for the years after the tree"

SEGMENTS = "the SLP replaces the utility curve with straight segments"
FEW_OUTCOMES = "the tree's few outcomes are not the true distribution"
MISSED_CRASH = "the tree's few outcomes leave out the rare bad year that would end in debt"
FINE_OUTCOMES = "even a fine tree's outcomes are not quite the true distribution"
NOTHING_ASSUMED = "the closed form is exact for this plan, but for rounding"

_UNBOUNDED = dict.fromkeys(("min_weight", "max_weight", "cash.min_weight", "cash.max_weight"))


def _says(clause: str) -> Callable[[Plan, Comparison, bool], str]:
    """A cause in fixed words, with {} for the subject."""
    return lambda _plan, comparison, _spends_more: clause.format(comparison.subject)


def _yearly_stages(plan: Plan) -> dict[str, Any]:
    return {"intervals": [1] * len(plan.tree.intervals)}


def _no_future_money(plan: Plan) -> dict[str, Any]:
    return {"income.amount": 0, "wealth": max(plan.wealth, 1.0)} | dict.fromkeys(
        ("streams", "loans", "cash_flows"), ()
    )


def _no_commitments(plan: Plan) -> dict[str, Any]:
    return {"loans": (), "streams": [stream for stream in plan.streams if stream.amount > 0]}


def tree_cause(plan: Plan) -> str:
    if plan.tree.method == "given":
        return "the SLP uses the given fans, and not the market's drifts and volatilities"
    return FEW_OUTCOMES


def _continuous_time_cause(plan: Plan, comparison: Comparison, _: bool) -> str:
    """Which of its assumptions sets Richard's or the paper's formula apart from the annual one.

    They are weighed on a plan with no other feature, which seldom needs a solve.
    """
    for feature in (*OF_THE_METHOD, COSTS, *_OF_ANY_FORMULA):
        if feature.is_in(plan):
            plan = plan.replace(feature.removal(plan))
    features = list(_OF_CONTINUOUS_TIME)
    if comparison.subject == THE_TAIL and plan.method.tail == "richard":
        features.remove(_BOUNDS)  # as a tail it keeps to them
    timing = f"{comparison.subject} spends and trades continuously, and not once a year"
    with suppress(PlanError, SolverError):
        return main_cause(plan, comparison, comparison.gap(plan), features, timing)
    return timing


def _misprices_mortality(plan: Plan) -> bool:
    """Richard's formula is right about mortality where both contracts are fairly priced."""
    is_fair = plan.insurance.offered == "both" and plan.insurance.load == 0
    return plan.investor.mortality != "none" and (plan.method.tail == "paper" or not is_fair)


def _fair_insurance(plan: Plan) -> dict[str, Any]:
    """No insurance fits the paper's formula, so there mortality itself must go."""
    return {"mortality": "none"} if plan.method.tail == "paper" else {"offered": "both", "load": 0}


def _mortality_cause(plan: Plan, comparison: Comparison, _: bool) -> str:
    subject, investor = comparison.subject, plan.investor
    if plan.method.tail == "paper":
        return f"{subject}, as the paper prints it, misprices the probability of dying"
    # Richard's investor leaves b^(1/γ) years of consumption, and owns A years of it.
    estate = investor.bequest_weight ** (1 / investor.risk_aversion)
    wanted, other = "annuities", "life insurance"
    if estate > tails.wealth_to_consumption(plan, investor.age):
        wanted, other = other, wanted
    if plan.insurance.offered.replace("-", " ") not in (wanted, "both"):
        return f"{subject} assumes that you can buy {wanted}, which this plan does not offer"
    if plan.insurance.load > 0:
        return f"{subject} assumes fairly priced {wanted}, and this plan's insurer takes a margin"
    return f"{subject} assumes that you can buy {other}, which this plan does not offer"


def _hardship_cause(plan: Plan, comparison: Comparison, spends_more: bool) -> str:
    """Risk in pay calls for saving. If it lets the investor spend more, relief is the reason."""
    if spends_more:
        return _income_cause(plan, comparison, spends_more)
    return f"{comparison.subject} pays loans and regular payments in full, even in hardship"


def _commitments_cause(plan: Plan, comparison: Comparison, spends_more: bool) -> str:
    if not _later_income(plan):
        return _income_cause(plan, comparison, spends_more)
    if not spends_more and plan.investor.mortality != "none":
        return (
            f"{comparison.subject} sets money aside for regular payments as if you were sure to "
            "live, but counts the income that meets them only as far as you are likely to"
        )
    return (
        f"{comparison.subject} sets loans and regular payments against later income, though each "
        "must be paid when due"
    )


def _later_income(plan: Plan) -> set[str]:
    """The kinds of entry that bring money after today."""
    return {entry.kind for entry in ledger(plan).entries if (entry.amounts[1:] > 0).any()}


def _income_cause(plan: Plan, comparison: Comparison, spends_more: bool) -> str:
    subject, kinds = comparison.subject, _later_income(plan)
    if has_risky_pay(plan) and spends_more:
        return f"{subject} treats risky future income as safe money in hand"
    if not kinds:
        return f"{subject} does not keep the money for later payments apart from the portfolio"
    if spends_more or plan.investor.mortality == "none" or kinds == {"cash flow"}:
        return f"{subject} borrows against future income, which the plan does not allow"
    if subject == THE_FORMULA and _oversteps(plan):
        return f"{subject} borrows against future income to invest, which the plan does not allow"
    return f"{subject} treats future income as a lump sum, though it lasts as long as you do"


def _oversteps(plan: Plan) -> bool:
    """Whether the formula's portfolio is in debt, or outside the plan's bounds."""
    formula, (low, high) = closed_form(plan), weight_bounds(plan)
    weights = np.array(list(formula.weights.values()))
    return formula.invested < 0 or bool(((weights < low - 0.01) | (weights > high + 0.01)).any())


OF_THE_METHOD = (
    Feature(has_coarse_breakpoints, lambda _: {"engine": "exact"}, _says(SEGMENTS)),
    Feature(
        lambda plan: plan.tree.method != "cubature" or plan.tree.branching is not None,
        lambda _: DEFAULT_TREE,
        lambda plan, *_: tree_cause(plan),
    ),
    Feature(
        lambda plan: max(intervals(plan)) > 1,
        _yearly_stages,
        _says("the SLP decides only once in each long interval"),
    ),
)
COSTS = Feature(has_costs, lambda _: {"transaction_cost": 0}, _says("{} ignores transaction costs"))
COSTLESS_TAIL = COSTS._replace(
    cause=_says("the SLP takes trading to be free once its tree ends, and waits for that")
)
_BOUNDS = Feature(has_bounds, lambda _: _UNBOUNDED, _says("{} ignores the weight bounds"))
_OF_CONTINUOUS_TIME = (
    _BOUNDS,
    Feature(
        lambda plan: plan.market.capital_gains_tax > 0,
        lambda _: {"capital_gains_tax": 0},
        _says("{} only approximates the tax"),
    ),
    Feature(_misprices_mortality, _fair_insurance, _mortality_cause),
)
_OF_ANY_FORMULA = (
    Feature(
        has_signal,
        lambda _: {"signal_effect": 0},
        _says("{} ignores the signal, and takes expected returns to stay at their long-run means"),
    ),
    Feature(
        lambda plan: bool(ledger(plan).relieved[1:].any()),
        lambda _: {"permanent_risk": 0, "transitory_risk": 0, "income_correlation": 0},
        _hardship_cause,
    ),
    Feature(
        lambda plan: bool(ledger(plan).commitments[1:].any()), _no_commitments, _commitments_cause
    ),
    Feature(has_future_money, _no_future_money, _income_cause),
)
OF_A_FORMULA = (
    Feature(
        lambda plan: tails.form(plan) != "annual",
        lambda _: {"tail": "annual"},
        _continuous_time_cause,
    ),
    *_OF_ANY_FORMULA,
)


def annual_form_is_exact(plan: Plan) -> bool:
    return not any(feature.is_in(plan) for feature in (COSTS, *_OF_ANY_FORMULA))
