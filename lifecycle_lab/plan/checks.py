"""The checks of a plan that involve more than one field."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import PlanError
from .fields import refuse
from .sections import CASH, LAST_AGE, Sections

_ROUNDING = 1e-9


def check(plan: Sections) -> None:
    _check_names(plan)
    _check_correlation(plan)
    _check_bounds(plan)
    _check_life_table(plan)
    _check_cash_flows(plan)
    _check_stages(plan)
    _check_money(plan)


def _check_names(plan: Sections) -> None:
    seen = set()
    for number, asset in enumerate(plan.assets):
        name = asset.name.strip()
        if name.lower() == CASH:
            raise refuse(f"assets[{number}].name", name, "cash is built in; choose another name.")
        if name in seen:
            cure = "another asset has that name; give each its own."
            raise refuse(f"assets[{number}].name", name, cure)
        seen.add(name)


def _check_correlation(plan: Sections) -> None:
    given, count = plan.market.correlation, len(plan.assets)
    path = "market.correlation"
    if isinstance(given, float):
        least = -1 / max(count - 1, 1)
        if count > 1 and not least + 1e-6 < given < 1 - 1e-6:
            cure = f"{count} assets can only share a correlation above {least:.3g} and below 1."
            raise refuse(path, given, cure)
        return
    if len(given) != count or any(len(row) != count for row in given):
        raise refuse(path, given, f"give a {count} by {count} matrix, or one number.")
    matrix = np.array(given)
    if np.abs(matrix - matrix.T).max() > _ROUNDING or (np.diag(matrix) != 1).any():
        raise refuse(path, given, "make the matrix symmetric, with 1 on its diagonal.")
    if np.linalg.eigvalsh(matrix)[0] < 1e-6:
        cure = (
            "no risky assets can have these correlations together (the matrix is not positive "
            "definite). Move the largest toward 0."
        )
        raise refuse(path, given, cure)


def _check_bounds(plan: Sections) -> None:
    holders: dict[str, Any] = {f"assets.{asset.name}": asset for asset in plan.assets}
    holders[CASH] = plan.cash
    for path, holder in holders.items():
        low, high = holder.min_weight, holder.max_weight
        if low is not None and high is not None and low > high:
            cure = (
                f"that is above its max_weight of {high:g} ({high:.0%}). Lower one or raise "
                "the other."
            )
            raise refuse(f"{path}.min_weight", low, cure)
    for key, sign, verb in (("min_weight", 1, "Lower"), ("max_weight", -1, "Raise")):
        bounds = [getattr(holder, key) for holder in holders.values()]
        if None not in bounds and sign * (sum(bounds) - 1) > _ROUNDING:
            raise PlanError(
                f"{key} sums to {sum(bounds):g} over the assets and cash, but weights sum to 1. "
                f"{verb} one of them.",
                f"{CASH}.{key}",
            )


def _check_money(plan: Sections) -> None:
    amounts = [plan.income.amount, plan.cash.holding, *(asset.holding for asset in plan.assets)]
    largest = max(abs(x) for x in [*amounts, *(flow.amount for flow in plan.cash_flows)])
    if 0 < largest < 1e-12:
        raise refuse(
            "wealth", plan.wealth, "that is too little to compute with. Use a smaller unit."
        )


def _check_cash_flows(plan: Sections) -> None:
    table, age = plan.investor.mortality, plan.investor.age
    own = () if isinstance(table, str) else table.qx[age - table.first_age :]
    last = min(LAST_AGE - age, own.index(1.0) if 1.0 in own else LAST_AGE)
    for number, flow in enumerate(plan.cash_flows):
        if flow.year > last:
            cure = f"that is after the end of life. At age {age} use 0 to {last}."
            raise refuse(f"cash_flows[{number}].year", flow.year, cure)


def _check_life_table(plan: Sections) -> None:
    table, age = plan.investor.mortality, plan.investor.age
    if isinstance(table, str):
        return
    path = "investor.mortality"
    last = table.first_age + len(table.qx) - 1
    if table.first_age > age:
        cure = f"it starts at age {table.first_age}. Raise the age from {age}, or extend the table."
        raise refuse(path, table.name, cure)
    if last < LAST_AGE - 1 and (last < age or 1.0 not in table.qx[age - table.first_age :]):
        cure = f"it stops at age {last}. Extend it to {LAST_AGE - 1}."
        raise refuse(path, table.name, cure)


def _check_stages(plan: Sections) -> None:
    tree, count = plan.tree, len(plan.assets)
    stages = len(tree.intervals)
    if tree.branching is not None and len(tree.branching) != stages:
        cure = f"give one number for each of the {stages} intervals, or leave it out."
        raise refuse("tree.branching", tree.branching, cure)
    if tree.method != "given":
        return
    fans = tree.fans or ()
    if len(fans) != stages:
        raise PlanError(
            f"tree.fans has {len(fans)} fans: the given method needs one for each of the "
            f"{stages} intervals.",
            "tree.fans",
        )
    for number, fan in enumerate(fans):
        path = f"tree.fans[{number}]"
        if abs(sum(fan.probabilities) - 1) > 1e-6 or min(fan.probabilities) <= 0:
            cure = f"make them positive and sum to 1, not {sum(fan.probabilities):g}."
            raise refuse(f"{path}.probabilities", fan.probabilities, cure)
        outcomes = len(fan.probabilities)
        if len(fan.returns) != outcomes or any(len(row) != count for row in fan.returns):
            raise PlanError(
                f"{path}.returns has the wrong shape: give {outcomes} rows, one an outcome, of "
                f"{count} returns, one an asset.",
                f"{path}.returns",
            )
    sizes = tuple(len(fan.probabilities) for fan in fans)
    if tree.branching not in (None, sizes):
        cure = f"the given fans have {list(sizes)} outcomes. Leave branching out."
        raise refuse("tree.branching", tree.branching, cure)
