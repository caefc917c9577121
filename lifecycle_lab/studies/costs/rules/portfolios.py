"""Rules that set the portfolio alone, and leave spending to the optimum."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ...._clock import Cancel
from ...._display import money, percent
from ....model.arrays import Floats
from ....model.evidence import glide_path, target_date_share
from ....model.market import idle_weights
from ....model.mortality import years_left
from ....plan import Plan
from ....simulation import choi_liu_liu
from ....simulation.portfolio_rules import mixes, with_best_spending
from ...recent import recalled
from .pricing import Price, Rule, Setting, equivalent, solved

_USUAL_RETIREMENT = 65


def _by_age(in_shares: Callable[[Plan, Floats], Floats], holds: Callable[[Plan], str]) -> Rule:
    """`in_shares` is given the ages. `holds` has a place for {shares} and one for the {rest}."""

    def schedule(plan: Plan) -> Floats:
        return in_shares(plan, plan.investor.age + np.arange(years_left(plan), dtype=float))

    def describe(setting: Setting) -> str:
        portfolio = _portfolio_in_words(setting, holds(setting.plan), schedule(setting.plan))
        return f"Holds {portfolio}, and spends as well as that portfolio permits."

    return Rule(describe, lambda setting, cancel: _price(setting, schedule(setting.plan), cancel))


def _portfolio_in_words(setting: Setting, holds: str, in_shares: Floats) -> str:
    names, is_share = np.array(setting.plan.names[:-1]), setting.is_share
    rest = "cash" if is_share.all() else _listed(names[~is_share].tolist())
    is_bound = mixes(setting.plan, is_share, in_shares)[1]
    limit = ", as nearly as the bounds allow" if is_bound else ""
    return holds.format(shares=_listed(names[is_share].tolist()), rest=rest) + limit


def _listed(names: list[str]) -> str:
    if len(names) == 1:
        return names[0]
    return f"equal parts of {', '.join(names[:-1])} and {names[-1]}"


def _price(setting: Setting, in_shares: Floats, cancel: Cancel | None) -> Price:
    """A risky portfolio cannot be sure to meet a payment, so the money for one is kept apart."""
    plan, best = setting.plan, setting.optimum(cancel)
    weights, note = mixes(plan, setting.is_share, in_shares)[0][:, :-1], ""
    saves = np.array([best.borrowing_limit(year, 1.0) > 0 for year in range(len(weights))])
    if saves.any():
        years = "the one year" if saves.sum() == 1 else f"the {saves.sum()} years"
        note = f"In {years} when a payment must be saved for, that money is kept in cash."
        if idle_weights(plan)[-1] < 1 - 1e-9:  # the bounds do not let it be
            weights = np.where(saves[:, None], np.nan, weights)
            note = f"In {years} when a payment must be saved for, the portfolio is the best one."
    own = recalled(
        plan, ("mix", weights.tobytes()), lambda: equivalent(plan, solved(plan, cancel, weights))
    )
    return Price.between(own, setting.best_equivalent(cancel), note)


HUNDRED_MINUS_AGE = _by_age(
    lambda _, ages: 1 - ages / 100, lambda _: "(100 − age)% in {shares} and the rest in {rest}"
)
SIXTY_FORTY = _by_age(
    lambda _, ages: np.full_like(ages, 0.6), lambda _: "60% in {shares} and 40% in {rest}"
)
NO_SHARES = _by_age(lambda _, ages: np.zeros_like(ages), lambda _: "everything in {rest}")


def _target_age(plan: Plan) -> int:
    age = plan.income.retirement_age
    return _USUAL_RETIREMENT if age is None else age


def _fund_in_words(plan: Plan) -> str:
    today, last = (
        percent(x, 0) for x in target_date_share([_target_age(plan) - plan.investor.age, 0])
    )
    path = "" if today == last else f", falling to {last} by retirement at {_target_age(plan)},"
    return f"{today} in {{shares}}{path} and the rest in {{rest}}"


_FUND = _by_age(lambda plan, ages: target_date_share(_target_age(plan) - ages), _fund_in_words)
TARGET_DATE = _FUND._replace(
    describe=lambda setting: (
        f"{_FUND.describe(setting)} The schedule is a real fund's: "
        + glide_path().attrs["credit"].removeprefix("Target-date fund: ")
    )
)


def _describe_choi_liu_liu(setting: Setting) -> str:
    plan, is_share = setting.plan, setting.is_share
    holds = "Merton's share × (1 + human capital / savings) in {shares}, and the rest in {rest}"
    return (
        f"Holds {_portfolio_in_words(setting, holds, np.array([0.0, 1.0]))}. It never borrows, and "
        "spends as the optimum would. Today Merton's share is "
        f"{percent(choi_liu_liu.merton_share(plan, is_share), 0)}, and their discount rates value "
        f"human capital at {money(choi_liu_liu.human_capital(plan, is_share)[0].sum())}."
    )


def _price_choi_liu_liu(setting: Setting, cancel: Cancel | None) -> Price:
    weights = choi_liu_liu.portfolio(setting.plan, setting.is_share)
    price = setting.simulated(partial(with_best_spending, weights), cancel)
    if choi_liu_liu.is_fitted_for(setting.plan):
        return price
    return price.noting(
        "They fitted the rule for a risk aversion of 4 to 10, with risky pay and no other "
        "receipts or payments. This plan is outside that range."
    )


CHOI_LIU_LIU = Rule(
    _describe_choi_liu_liu, _price_choi_liu_liu, applies=lambda plan: plan.income.amount > 0
)
