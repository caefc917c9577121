"""The closed-form answer: consume (wealth + H) / A, and invest in proportion to total wealth."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._display import Answer, money
from ...plan import Plan, expect_plan
from ..features import has_bounds, has_costs, has_future_money, has_later_income, has_signal
from ..income import has_risky_pay
from ..ledger import ledger, paid_in_full
from ..solvency import shortfall_within
from ..stages import intervals, stages
from . import tails

_ON_THE_TREE = {
    "none": "neither",
    "annuities": "only annuities",
    "life-insurance": "only life insurance",
    "both": "both",
}


@dataclass(frozen=True, repr=False)
class ClosedForm(Answer):
    """This year's decision under the closed form that `plan.method.tail` names.

    The whole-life tail is no closed form, so the annual one answers for it.

    `weights` divide `holdings` by `invested`: financial wealth after the first interval's income
    and consumption, the same base as the program's. `ignores` lists in plain sentences what the
    formula leaves out of this plan.
    """

    consumption: float
    weights: dict[str, float]
    holdings: dict[str, float]
    invested: float
    future_receipts: float  # H
    wealth_to_consumption: float  # A
    ignores: list[str]

    def _heading(self) -> tuple[str, list[str]]:
        return "Closed form", self.ignores


def closed_form(plan: Plan) -> ClosedForm:
    """The closed-form consumption and weights for today.

    Merton's share in one asset is (drift - r) / (γ volatility²), here 0.02 / (4 × 0.2²):

    >>> plan = Plan().replace(assets=[{"name": "Shares", "drift": 0.06, "volatility": 0.2}])
    >>> round(closed_form(plan).weights["Shares"], 6)
    0.125
    """
    expect_plan(plan)
    future = ledger(plan).value(0).mean
    total = plan.wealth + future
    if total <= 0:
        raise shortfall_within(plan, 0, None, -total)
    ratio = tails.wealth_to_consumption(plan, plan.investor.age)
    first = stages(paid_in_full(plan))[0]
    spent = first.annuity * total / ratio
    invested = plan.wealth + first.receipts - spent
    risky = tails.portfolio(plan)[0] * (total - spent)
    holdings = np.append(risky, invested - risky.sum())
    nothing_left = abs(invested) < 1e-12 * total
    weights = np.eye(len(holdings))[-1] if nothing_left else holdings / invested
    return ClosedForm(
        consumption=total / ratio,
        weights=dict(zip(plan.names, weights.tolist(), strict=True)),
        holdings=dict(zip(plan.names, holdings.tolist(), strict=True)),
        invested=0.0 if nothing_left else invested,
        future_receipts=future,
        wealth_to_consumption=ratio,
        ignores=_ignored(plan, 0.0 if nothing_left else invested),
    )


def _ignored(plan: Plan, invested: float) -> list[str]:
    tail, offered = tails.form(plan), plan.insurance.offered
    bounded = has_bounds(plan)
    expects = has_later_income(plan)
    mortal = plan.investor.mortality != "none"
    insured, loaded = mortal and offered != "none", plan.insurance.load > 0
    notes = {
        "It ignores transaction costs.": has_costs(plan),
        "It ignores the weight bounds.": bounded and tail != "annual",
        "It applies the weight bounds to total wealth, not to the portfolio.": (
            bounded and tail == "annual" and has_future_money(plan)
        ),
        "It may borrow against future income; the program may not.": expects,
        "It ignores the risk in pay, and counts mean pay as certain.": has_risky_pay(plan),
        "It ignores hardship, and pays every commitment whole.": ledger(plan).relieved[1:].any(),
        "It ignores the cutback level, and meets every payment.": ledger(plan).cuttable.any(),
        "It ignores the signal, and takes each drift at its long-run mean.": has_signal(plan),
        f"It assumes fair annuities and life insurance; the tree has {_ON_THE_TREE[offered]}.": (
            mortal and tail != "annual" and offered != "both"
        ),
        "It ignores the insurer's margin.": insured and loaded and tail != "annual",
        "It counts future income as part of the estate, as if that were insured at no margin.": (
            insured and tail == "annual" and expects and (loaded or offered != "both")
        ),
        "It consumes and trades continuously; the tree acts once an interval.": tail != "annual",
        "It trades every year; the tree holds a portfolio for a whole interval.": (
            tail == "annual" and max(intervals(plan)) > 1
        ),
        "It sees the tax only in the mean and variance of a year's return.": (
            plan.market.capital_gains_tax > 0 and tail != "annual"
        ),
        f"It leaves a net debt of {money(-invested)}, so read its holdings, not its weights.": (
            invested < 0
        ),
    }
    return [note for note, applies in notes.items() if applies]
