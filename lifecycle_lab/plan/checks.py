"""The checks of a plan that involve more than one field."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from ..errors import PlanError
from .fields import plain, refuse
from .sections import Sections
from .sections.limits import CASH, LAST_AGE

_ROUNDING = 1e-9
_SINGULAR = 1e-6  # a correlation matrix with a smaller eigenvalue leaves some portfolio riskless
# Cocco, Gomes and Maenhout (2005) print variances, which readers copy for standard deviations.
_PRINTED_VARIANCES = {"permanent_risk": (0.0106, 0.01065), "transitory_risk": (0.0738,)}


def check(plan: Sections) -> None:
    _check_names(plan)
    _check_correlation(plan)
    _check_pay(plan)
    _check_pension_age(plan)
    _check_shock_correlations(plan, "income_correlation", "pay")
    _check_shock_correlations(plan, "signal_correlation", "the signal")
    _check_signal(plan)
    _check_bounds(plan)
    _check_life_table(plan)
    _check_within_life(plan)
    _check_streams(plan)
    _check_stages(plan)
    _check_money(plan)
    _check_cutback(plan)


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
        if count > 1 and not least + _SINGULAR < given < 1 - _SINGULAR:
            cure = f"{count} assets can only share a correlation above {least:.3g} and below 1."
            if least < given < 1:
                cure = (
                    "that is so near its limit that some mix of the assets has no risk. Use "
                    f"{1 - 1e-5 if given > 0 else least + 1e-5:.5f}, or leave an asset out."
                )
            raise refuse(path, given, cure)
        return
    if len(given) != count or any(len(row) != count for row in given):
        raise refuse(path, given, f"give a {count} by {count} matrix, or one number.")
    matrix = np.array(given)
    if np.abs(matrix - matrix.T).max() > _ROUNDING or (np.diag(matrix) != 1).any():
        raise refuse(path, given, "make the matrix symmetric, with 1 on its diagonal.")
    if np.linalg.eigvalsh(matrix)[0] < _SINGULAR:
        if np.linalg.eigvalsh(matrix)[0] > -_ROUNDING:
            cure = "some mix of the assets then has no risk. Leave out one that repeats the others."
            raise refuse(path, given, cure)
        cure = (
            "no risky assets can have these correlations together (the matrix is not positive "
            "definite). Move the largest toward 0."
        )
        raise refuse(path, given, cure)


def _check_pay(plan: Sections) -> None:
    income = plan.income
    for key, variances in _PRINTED_VARIANCES.items():
        risk = getattr(income, key)
        if risk in variances:
            cure = (
                "that is Cocco, Gomes and Maenhout's variance, and this input is a standard "
                f"deviation. Use its square root, {risk**0.5:.4f}."
            )
            raise refuse(f"income.{key}", risk, cure)
        if risk and plan.tree.method == "given":
            cure = (
                "given fans hold returns only, so they cannot carry shocks to pay. Set it to 0, or "
                'use another tree.method, such as "cubature".'
            )
            raise refuse(f"income.{key}", risk, cure)
    if income.profile is None:
        return
    for (earlier, _), (later, _) in pairwise(income.profile):
        if later <= earlier:
            cure = f"age {later} follows age {earlier}. List each age once, in rising order."
            raise refuse("income.profile", plain(income.profile), cure)
    if income.growth:
        cure = "income.profile already says how pay grows. Set growth to 0, or remove the profile."
        raise refuse("income.growth", income.growth, cure)


def _check_pension_age(plan: Sections) -> None:
    retirement, pension = plan.income.retirement_age, plan.income.pension_age
    if pension is None:
        return
    if retirement is None:
        cure = "pay never stops in this plan. Set income.retirement_age too, or leave this out."
        raise refuse("income.pension_age", pension, cure)
    if pension < retirement:
        cure = (
            f"that is before the retirement age of {retirement}. Use {retirement} or more, or "
            "enter a pension drawn while working as a stream."
        )
        raise refuse("income.pension_age", pension, cure)


def _check_shock_correlations(plan: Sections, key: str, shock: str) -> None:
    """The assets can explain at most all of a shock's variance: ρ'C⁻¹ρ ≤ 1.

    What they leave unexplained of pay and of the signal is independent, so two shocks that each
    pass can also hold together.
    """
    with_shock = np.array([getattr(asset, key) for asset in plan.assets])
    if not with_shock.any():
        return
    matrix = np.array(np.broadcast_to(plan.market.correlation, (len(with_shock),) * 2))
    np.fill_diagonal(matrix, 1)
    explained = with_shock @ np.linalg.solve(matrix, with_shock)
    if explained > 1 - _SINGULAR:
        largest = plan.assets[int(np.abs(with_shock).argmax())]
        factor = np.floor(99.99 / np.sqrt(explained)) / 100
        cure = (
            f"the correlations with {shock} cannot hold together with those between the assets. "
            f"Multiply each by {factor:g} or less."
            if len(with_shock) > 1
            else f"{shock} would then copy the asset. Use a correlation from -0.999 to 0.999."
        )
        raise refuse(f"assets.{largest.name}.{key}", getattr(largest, key), cure)


def _check_signal(plan: Sections) -> None:
    for asset in plan.assets:
        if asset.signal_effect and plan.tree.method == "given":
            cure = (
                "given fans hold returns only, so they cannot carry a signal. Set it to 0, or "
                'use another tree.method, such as "cubature".'
            )
            raise refuse(f"assets.{asset.name}.signal_effect", asset.signal_effect, cure)


def _check_bounds(plan: Sections) -> None:
    holders: dict[str, Any] = {f"assets.{asset.name}": asset for asset in plan.assets}
    holders[CASH] = plan.cash
    for path, holder in holders.items():
        low, high = holder.min_weight, holder.max_weight
        if low is not None and high is not None and low > high:
            cure = (
                f"that is above its max_weight of {high:.10g} ({100 * high:.8g}%). Lower one "
                "or raise the other."
            )
            raise refuse(f"{path}.min_weight", low, cure)
    for key, sign, verb in (("min_weight", 1, "Lower"), ("max_weight", -1, "Raise")):
        bounds = [getattr(holder, key) for holder in holders.values()]
        if None not in bounds and sign * (sum(bounds) - 1) > _ROUNDING:
            raise PlanError(
                f"{key} sums to {sum(bounds):.10g} over the assets and cash, but weights sum to 1. "
                f"{verb} one of them.",
                f"{CASH}.{key}",
            )


def _check_money(plan: Sections) -> None:
    amounts = [plan.income.amount, plan.cash.holding, *(asset.holding for asset in plan.assets)]
    amounts += [flow.amount for flow in plan.cash_flows]
    amounts += [stream.amount for stream in plan.streams] + [loan.balance for loan in plan.loans]
    largest = max(abs(amount) for amount in amounts)
    if 0 < largest < 1e-12:
        raise refuse(
            "wealth", plan.wealth, "that is too little to compute with. Use a smaller unit."
        )


def _check_cutback(plan: Sections) -> None:
    level, gamma = plan.investor.cutback_level, plan.investor.risk_aversion
    if level and gamma < 1:
        cure = (
            f"cutting back needs a risk aversion of at least 1, and investor.risk_aversion is "
            f"{gamma:g}. Raise that, or set the level to 0."
        )
        raise refuse("investor.cutback_level", level, cure)


def _check_within_life(plan: Sections) -> None:
    table, age = plan.investor.mortality, plan.investor.age
    own = () if isinstance(table, str) else table.qx[age - table.first_age :]
    last = min(LAST_AGE - age, own.index(1.0) if 1.0 in own else LAST_AGE)
    for number, flow in enumerate(plan.cash_flows):
        if flow.year > last:
            cure = f"that is after the end of life. At age {age} use 0 to {last}."
            raise refuse(f"cash_flows[{number}].year", flow.year, cure)
    for number, loan in enumerate(plan.loans):
        if loan.years > last + 1:
            cure = f"the loan would outlast life. At age {age} use at most {last + 1}."
            raise refuse(f"loans[{number}].years", loan.years, cure)
    for number, stream in enumerate(plan.streams):
        if stream.from_age is not None and stream.from_age > age + last:
            cure = f"that is after the end of life. Use {age + last} or less."
            raise refuse(f"streams[{number}].from_age", stream.from_age, cure)


def _check_streams(plan: Sections) -> None:
    for number, stream in enumerate(plan.streams):
        start = plan.investor.age if stream.from_age is None else stream.from_age
        if stream.until_age is not None and stream.until_age <= start:
            when = "today, at" if stream.from_age is None else "at"
            cure = (
                f"the stream starts {when} age {start}. Give the first age without it, "
                f"{start + 1} or more, or leave this out for life."
            )
            raise refuse(f"streams[{number}].until_age", stream.until_age, cure)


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
        if abs(sum(fan.probabilities) - 1) > 1e-6:
            cure = f"make them sum to 1, not {sum(fan.probabilities):.10g}."
            raise refuse(f"{path}.probabilities", fan.probabilities, cure)
        if 0 in fan.probabilities:
            cure = (
                f"outcome {fan.probabilities.index(0) + 1} is impossible. Give it a positive "
                "probability, or remove it and its row of returns."
            )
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
