"""The table of features that can set two answers apart, each with its cause in a student's words.

A further cause is a row in one of the tables at the end: `_RISKS` or `_LATER_MONEY` for what
every closed form ignores. Features are removed in the tables' order.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ...model.closed_form import tails
from ...model.features import has_bounds, has_costs, has_future_money, has_later_income, has_signal
from ...model.income import has_risky_pay
from ...model.ledger import ledger
from ...model.stages import intervals
from ...optimum.fine_tree import on_fine_tree
from ...plan import Plan
from ...scenarios.tree import DEFAULT_TREE, branching
from ...solver.linear.ranges import has_coarse_breakpoints
from .ablation import Feature

SEGMENTS = "the SLP replaces the utility curve with straight segments"
FEW_OUTCOMES = "the tree's few outcomes are not the true distribution"
MISSED_CRASH = "the tree's few outcomes leave out the rare bad year that would end in debt"
_GIVEN_FANS = "the SLP uses the given fans, and not the market's drifts and volatilities"

_UNBOUNDED = dict.fromkeys(("min_weight", "max_weight", "cash.min_weight", "cash.max_weight"))


def yearly_stages(plan: Plan) -> dict[str, Any]:
    return {"intervals": [1] * len(plan.tree.intervals)}


def finer_tree(plan: Plan) -> dict[str, Any]:
    """The default tree with the fine tree's first fan, on which today's decision leans most."""
    usual = plan.replace(DEFAULT_TREE)
    later, fine = branching(usual), on_fine_tree(usual).tree.branching or ()
    return DEFAULT_TREE | {"branching": [fine[0], *later[1:], *fine[len(later) :]]}


def _no_future_money(plan: Plan) -> dict[str, Any]:
    return {"income.amount": 0, "wealth": max(plan.wealth, 1.0)} | dict.fromkeys(
        ("streams", "loans", "cash_flows"), ()
    )


def _no_commitments(plan: Plan) -> dict[str, Any]:
    return {"loans": (), "streams": [stream for stream in plan.streams if stream.amount > 0]}


def tree_cause(plan: Plan, _: bool = False) -> str:
    return _GIVEN_FANS if plan.tree.method == "given" else FEW_OUTCOMES


def _misprices_mortality(plan: Plan) -> bool:
    """Richard's formula is right about mortality where both contracts are fairly priced."""
    is_fair = plan.insurance.offered == "both" and plan.insurance.load == 0
    return plan.investor.mortality != "none" and (plan.method.tail == "paper" or not is_fair)


def _fair_insurance(plan: Plan) -> dict[str, Any]:
    """No insurance fits the paper's formula, so there mortality itself must go."""
    return {"mortality": "none"} if plan.method.tail == "paper" else {"offered": "both", "load": 0}


def _mortality_cause(plan: Plan, spends_more: bool) -> str:
    investor = plan.investor
    if plan.method.tail == "paper":
        return "{}, as the paper prints it, misprices the probability of dying"
    if tails.form(plan) == "annual":  # which is right about mortality until there is income
        if spends_more:
            return "{} counts on income that would end at your death, as if it were insured at cost"
        if ledger(plan).commitments[1:].any():
            return (
                "{} sets money aside for regular payments as if you were sure to live, but counts "
                "the income that meets them only as far as you are likely to"
            )
        return "{} treats future income as a lump sum, though it lasts as long as you do"
    # Richard's investor leaves b^(1/γ) years of consumption, and owns A years of it.
    estate = investor.bequest_weight ** (1 / investor.risk_aversion)
    wanted, other = "annuities", "life insurance"
    if estate > tails.wealth_to_consumption(plan, investor.age):
        wanted, other = other, wanted
    if plan.insurance.offered.replace("-", " ") not in (wanted, "both"):
        return f"{{}} assumes that you can buy {wanted}, which this plan does not offer"
    if plan.insurance.load > 0:
        return f"{{}} assumes fairly priced {wanted}, and this plan's insurer takes a margin"
    return f"{{}} assumes that you can buy {other}, which this plan does not offer"


def _risky_pay_cause(plan: Plan, spends_more: bool) -> str:
    """Risk in pay calls for saving. If it lets the investor spend more, relief is the reason."""
    if not spends_more and ledger(plan).relieved[1:].any():
        return "{} pays loans and regular payments in full, even in hardship"
    return "{} treats risky future income as safe money in hand"


def _unless_only_payments(cause: str) -> Callable[[Plan, bool], str]:
    apart = "{} does not keep the money for later payments apart from the portfolio"
    return lambda plan, _: cause if has_later_income(plan) else apart


_SEGMENTS = Feature(has_coarse_breakpoints, lambda _: {"engine": "exact"}, SEGMENTS)
_OWN_TREE = Feature(
    lambda plan: plan.tree.method != "cubature" or plan.tree.branching is not None,
    lambda _: DEFAULT_TREE,
    tree_cause,
)
_ANY_TREE = Feature(lambda _: True, finer_tree, tree_cause)
_INTERVALS = Feature(
    lambda plan: max(intervals(plan)) > 1,
    yearly_stages,
    "the SLP decides only once in each long interval",
)
_COSTS = Feature(has_costs, lambda _: {"transaction_cost": 0}, "{} ignores transaction costs")
_MORTALITY = Feature(_misprices_mortality, _fair_insurance, _mortality_cause)
_BOUNDS = Feature(has_bounds, lambda _: _UNBOUNDED, "{} ignores the weight bounds")
_TAX = Feature(
    lambda plan: plan.market.capital_gains_tax > 0,
    lambda _: {"capital_gains_tax": 0},
    "{} only approximates the tax",
)
_CONTINUOUS_TIME = Feature(
    lambda plan: tails.form(plan) != "annual",
    lambda _: {"tail": "annual"},
    "{} spends and trades continuously, and not once a year",
    within=(_BOUNDS, _TAX, _MORTALITY),
)
_RISKS = (
    Feature(
        has_signal,
        lambda _: {"signal_effect": 0},
        "{} ignores the signal, and takes expected returns to stay at their long-run means",
    ),
    Feature(
        has_risky_pay,
        lambda _: {"permanent_risk": 0, "transitory_risk": 0, "income_correlation": 0},
        _risky_pay_cause,
    ),
    _MORTALITY._replace(
        is_in=lambda plan: bool(ledger(plan).entries) and _misprices_mortality(plan)
    ),
)
_LATER_MONEY = (
    Feature(
        lambda plan: bool(ledger(plan).cuttable.any()),
        lambda _: {"cutback_level": 0, "hardship": 0},
        "{} meets every payment in full, where a household that is short of money would cut them",
    ),
    Feature(
        lambda plan: bool(ledger(plan).commitments[1:].any()),
        _no_commitments,
        _unless_only_payments(
            "{} sets loans and regular payments against later income, though each must be paid "
            "when due"
        ),
    ),
    Feature(
        has_future_money,
        _no_future_money,
        _unless_only_payments("{} borrows against future income, which the plan does not allow"),
    ),
)
_OF_ANY_FORMULA = (*_RISKS, *_LATER_MONEY)
_FORMULA_AS_TAIL = Feature(
    lambda plan: plan.method.tail != "whole-life",
    lambda _: {"tail": "whole-life"},
    "{} is not the true value of the rest of life",
    within=(
        *_OF_ANY_FORMULA,
        _CONTINUOUS_TIME._replace(within=(_TAX, _MORTALITY)),  # Richard's tail keeps to the bounds
    ),
)
_COSTLESS_TAIL = _COSTS._replace(
    cause="the SLP takes trading to be free once its tree ends, and waits for that"
)

# A long interval's receipts and spending are settled at its start, which changes what is invested.
_ADVANCE = _INTERVALS._replace(is_in=lambda plan: has_future_money(plan) and intervals(plan)[0] > 1)
_BASE = _INTERVALS._replace(
    cause="{}'s weights are shares of what is left after the whole first interval"
)

FORMULA_AND_OPTIMUM = (_BASE, _COSTS, *_OF_ANY_FORMULA, _CONTINUOUS_TIME)
# Long intervals come late: yearly ones shorten the tree, and hand more years to a faulty tail.
FORMULA_AND_FINE_TREE = (_COSTS, *_RISKS, _ADVANCE, *_LATER_MONEY, _CONTINUOUS_TIME, _INTERVALS)
FORMULA_AND_SLP = (_SEGMENTS, _OWN_TREE, *FORMULA_AND_FINE_TREE, _ANY_TREE)
FINE_TREE_AND_OPTIMUM = (_COSTLESS_TAIL, _FORMULA_AS_TAIL, _INTERVALS)
SLP_AND_OPTIMUM = (_SEGMENTS, _OWN_TREE, *FINE_TREE_AND_OPTIMUM, _ANY_TREE)


def annual_form_is_exact(plan: Plan) -> bool:
    return not any(feature.is_in(plan) for feature in (_COSTS, *_OF_ANY_FORMULA))


def method_is_exact(plan: Plan) -> bool:
    return not any(feature.is_in(plan) for feature in (_SEGMENTS, _OWN_TREE, _INTERVALS))
