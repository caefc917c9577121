"""A policy that its user writes: a function from a frame of lives to a frame of decisions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..dynamic.life import Life
from ..errors import PlanError
from ..model.arrays import Floats
from ..model.market import weight_bounds
from ..model.states import State
from ..plan import Plan
from ..plan.fields import shown
from .simulator import Decide
from .spending_rules import if_sold

OwnPolicy = Callable[[pd.DataFrame], pd.DataFrame]

LIFE_COLUMNS = ("age", "cash_on_hand", "permanent_pay", "signal")
_ROUNDING = 1e-6  # of a weight, or of cash on hand


def holding_columns(plan: Plan) -> list[str]:
    return [f"{name} (holding)" for name in plan.names[:-1]]


def decision_columns(plan: Plan) -> list[str]:
    weights = [f"{name} (weight)" if name == "consumption" else name for name in plan.names]
    return ["consumption", *weights]


def numbers_in(frame: Any, columns: Sequence[str], name: str, field: str) -> Floats:
    """These columns of a user's frame, which an error calls `name`."""
    cure = f"give a frame with the columns {', '.join(columns)}."
    if not isinstance(frame, pd.DataFrame):
        raise PlanError(f"{name} is a {type(frame).__name__}: {cure}", field)
    if any(list(frame.columns).count(column) != 1 for column in columns):
        raise PlanError(f"{name} has the columns {shown(list(frame.columns))}: {cure}", field)
    given = frame[list(columns)]
    numbers = given.apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
    for row, column in np.argwhere(~np.isfinite(numbers))[:1]:
        found = f"{shown(given.iat[row, column])} for {columns[column]} in row {frame.index[row]}"
        raise PlanError(f"{name} has {found}: give a finite number in every row.", field)
    return numbers


def as_rule(policy: OwnPolicy, plan: Plan, life: Life) -> Decide:
    """The policy as the simulator calls it, with every decision checked.

    A life with nothing to spare has no choice, so the policy is not asked. It does as the optimum
    `life` does, and saves what it has.
    """
    limits_spending = any(life.borrowing_limit(year, 1.0) > 0 for year in range(len(life.years)))
    limits_spending |= any(year.cutback.exists for year in life.years)

    def decide(year: int, cash_on_hand: Floats, state: State) -> tuple[Floats, Floats]:
        age, needed = plan.investor.age + year, life.borrowing_limit(year, state.permanent)
        proceeds = if_sold(plan, cash_on_hand, state)
        cutback = life.years[year].cutback  # the user's cash on hand is after all payments
        about = (age, cash_on_hand - cutback.payments, state.permanent, state.signal)
        lives = pd.DataFrame(dict(zip(LIFE_COLUMNS, about, strict=True)))
        if limits_spending:
            lives["least_cash_on_hand"] = needed - cutback.payments
        if state.holdings is not None:
            lives[holding_columns(plan)] = state.holdings

        spending, holdings = np.zeros(len(lives)), np.zeros((len(lives), len(plan.names)))
        chooses = proceeds > needed
        if not chooses.all():
            stuck = np.flatnonzero(~chooses)
            spending[stuck], holdings[stuck] = life.decide(year, cash_on_hand[stuck], state[stuck])
        if chooses.any():
            cash, most = cash_on_hand[chooses], np.minimum(proceeds, cash_on_hand - needed)[chooses]
            consumption, weights = _ask(policy, plan, lives[chooses].reset_index(drop=True), age)
            _check_consumption(age, consumption, cash - cutback.payments, cutback.consumption(most))
            _check_weights(age, weights, plan)
            spending[chooses] = spent = np.minimum(cutback.spending(consumption), most)
            holdings[chooses] = weights * (cash - spent)[:, None]
        return spending, holdings

    return decide


def _ask(policy: OwnPolicy, plan: Plan, lives: pd.DataFrame, age: int) -> tuple[Floats, Floats]:
    """Consumption and weights, in the order of `lives`."""
    count, name = len(lives), f"At age {age}, the policy's answer"
    answer = policy(lives)
    numbers = numbers_in(answer, decision_columns(plan), name, "policy")
    if len(numbers) != count:
        cure = f"give a row for each of the {count:,} lives."
        raise PlanError(f"{name} has the shape {answer.shape}: {cure}", "policy")
    if answer.index.dtype.kind == "i" and np.array_equal(np.sort(answer.index), np.arange(count)):
        numbers = numbers[np.argsort(answer.index)]  # the policy may have sorted the lives
    return numbers[:, 0], numbers[:, 1:]


def _check_consumption(age: int, consumption: Floats, cash_on_hand: Floats, most: Floats) -> None:
    is_too_much = consumption > most + _ROUNDING * np.maximum(cash_on_hand, most)
    for row in np.flatnonzero(is_too_much | (consumption <= 0))[:1]:
        cure = f"consume more than 0 and at most {most[row]:.7g}"
        if most[row] < cash_on_hand[row]:
            cure += ", which leaves enough for later payments and the cost of selling"
        raise PlanError(
            f"At age {age}, the policy {'overspends. It ' if is_too_much[row] else ''}consumes "
            f"{consumption[row]:.7g} with {cash_on_hand[row]:.7g} of cash on hand: {cure}.",
            "policy",
        )


def _check_weights(age: int, weights: Floats, plan: Plan) -> None:
    totals, (low, high) = weights.sum(axis=1), weight_bounds(plan)
    for total in totals[np.abs(totals - 1) > _ROUNDING][:1]:
        raise PlanError(
            f"At age {age}, the policy's weights sum to {total:.7g}: give fractions of what is "
            "saved that sum to 1, with the rest in cash.",
            "policy",
        )
    for bound, limits, excess in (("min", low, low - weights), ("max", high, weights - high)):
        for row, asset in np.argwhere(excess > _ROUNDING)[:1]:
            raise PlanError(
                f"At age {age}, the policy's weight in {plan.names[asset]} is "
                f"{weights[row, asset]:.7g}, and its {bound}_weight is {limits[asset]:g}: keep to "
                "the bound, or loosen it in the plan.",
                "policy",
            )
