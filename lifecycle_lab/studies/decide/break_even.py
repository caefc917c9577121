"""The value of one input at which two plans are equally good."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from ..._clock import Cancel
from ...errors import InfeasiblePlan, PlanError
from ...optimum.answer import whole_life
from ...plan import Plan, describe
from ...plan.fields import Number, expect, shown
from .compare import different_people

_STEPS = 12  # in each direction. Each is up to four times the last
_PRECISION = 1e-5  # of the search's first step
_NO_EFFECT = 1e-12


def break_even(plan: Plan, against: Plan, input: str, *, cancel: Cancel | None = None) -> float:
    """The value of `input` in `plan` at which that is as good as `against`, which stays as it is.

    `input` is a number's name or path, as for `Plan.replace`. The search starts from its value in
    `plan`. A whole number, such as an age, gives the nearest one at which `plan` is no worse.
    Raises PlanError if there is no such value.

    >>> round(break_even(Plan(), Plan().replace(cash_flows=[{"year": 0, "amount": 5}]), "wealth"))
    105
    """
    for name, each in (("plan", plan), ("against", against)):
        expect(each, Plan, name, "make one with Plan.replace or load_plan.")
    expect(input, str, "input", 'give an input\'s name or path, such as "loans[0].rate".')
    start, kind = plan.get(input), describe(input)
    if not isinstance(kind, Number) or start is None:
        cure = "choose an input that holds one number, such as a rate or an amount."
        raise PlanError(f"{input} is {shown(start)}: {cure}", input)
    if reason := different_people(plan, against):
        raise PlanError(f"{reason} Give both plans the same investor.", "against")
    whole_life(against, cancel=cancel, progress=False)  # it must have an answer
    gain = gain_by_value(plan, against, input, cancel)
    step, tried = _first_step(kind, start, plan), [start]
    for low, high in _brackets(gain, start, step, kind):
        if gain(low) * gain(high) <= 0 and abs(gain(low) - gain(high)) > _NO_EFFECT:
            return crossing(gain, low, high, kind, step)
        tried.append(high)
    how = "better" if gain(start) > 0 else "worse"
    if abs(gain(start)) <= _NO_EFFECT:
        how = "no different"
    raise PlanError(
        f"{input} has no break-even: the plan is {how} at every value tried, from "
        f"{min(tried):,.6g} to {max(tried):,.6g}. Choose another input.",
        input,
    )


def gain_by_value(
    plan: Plan, against: Plan, path: str, cancel: Cancel | None, in_both: bool = False
) -> Callable[[float], float]:
    """The gain of `plan` over `against`, as a function of one input of the first, or of both.

    It is NaN at a value that a plan cannot take. An unaffordable plan has lost everything.
    """

    @cache
    def equivalent(each: Plan) -> float:
        try:
            return whole_life(each, cancel=cancel, progress=False).certainty_equivalent
        except InfeasiblePlan:
            return 0.0

    def gain(value: float) -> float:
        try:
            one, other = (
                plan.replace({path: value}),
                against.replace({path: value} if in_both else {}),
            )
        except PlanError:
            return np.nan
        if different_people(one, other):
            cure = (
                "A plan with another value is another person. Choose an amount, a rate or a date."
            )
            raise PlanError(f"{path} describes the investor. {cure}", path)
        return equivalent(one) / equivalent(other) - 1 if equivalent(other) else np.nan

    return cache(gain)


def crossing(
    gain: Callable[[float], float], one: float, other: float, kind: Number, scale: float
) -> float:
    """Where the gain is 0, between two values at which its signs differ."""
    from scipy.optimize import brentq

    if not kind.whole:
        return float(brentq(gain, one, other, xtol=_PRECISION * scale))
    worse, better = sorted((int(one), int(other)), key=gain)
    while abs(better - worse) > 1:
        middle = (worse + better) // 2
        worse, better = (worse, middle) if gain(middle) >= 0 else (middle, better)
    return better


def _first_step(kind: Number, start: float, plan: Plan) -> float:
    if kind.whole:
        return 1
    if kind.usual and kind.is_fraction:
        return (kind.usual[1] - kind.usual[0]) / 20
    return (
        abs(start) / 10
        or min(kind.high - kind.low, abs(plan.wealth) + plan.income.amount or 1) / 20
    )


def _brackets(
    gain: Callable[[float], float], start: float, step: float, kind: Number
) -> Iterator[tuple[float, float]]:
    """Pairs of neighbouring values, first in the direction in which the gain nears 0.

    Each step aims a little beyond where the last two values' line crosses 0.
    """
    is_upward = abs(gain(start + step)) <= abs(gain(start)) or gain(start + step) * gain(start) < 0
    for direction in (1, -1) if is_upward else (-1, 1):
        here, length = start, step
        for _ in range(_STEPS):
            there = float(np.clip(here + direction * length, kind.low, kind.high))
            there = round(there) if kind.whole else there
            if there == here:
                break
            if np.isnan(gain(there)):  # past a limit that other inputs set
                length /= 2
                continue
            yield here, there
            closed = gain(here) - gain(there)
            ahead = gain(there) / closed if closed else -1  # in steps like the last
            here, length = (
                there,
                abs(there - here) * (np.clip(1.2 * ahead, 1, 4) if ahead > 0 else 4),
            )
