"""Pay, the pension that follows it, and insurance on the length of life."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...errors import PlanError
from ..fields import Choice, Custom, Number, as_list, field, refuse
from .limits import MAX_MONEY, money, yearly_rate


def _pay_risk(label: str, help: str, high: float, usual: float) -> Number:
    return Number(label, help, 0, high, "%", usual=(0, usual, 0.01), is_deviation=True)


_PROFILE_AGE = Number("Age", "Whole years.", 0, 120, "years", whole=True)
_PROFILE_LEVEL = Number("Level", "In any unit: only ratios of levels count.", 1e-9, MAX_MONEY)


def _read_profile(value: Any, path: str) -> tuple[tuple[int, float], ...] | None:
    if value is None:
        return None
    wanted = "pairs of age and level, such as [[25, 1.0], [50, 1.6]]"
    if hasattr(value, "items") and getattr(value, "ndim", 1) == 1:  # levels labelled by age
        value = value.items()
    pairs = []
    for number, item in enumerate(as_list(value, path, wanted, 121)):
        pair = as_list(item, path, wanted, 121)
        if len(pair) != 2:
            raise refuse(path, pair, f"give {wanted}.")
        try:
            age = _PROFILE_AGE.read(pair[0], f"{path}[{number}]'s age")
            pairs.append((age, _PROFILE_LEVEL.read(pair[1], f"{path}[{number}]'s level")))
        except PlanError as error:
            raise PlanError(str(error), path) from None
    return tuple(pairs) or None


@dataclass(frozen=True)
class Income:
    amount: float = field(
        0.0,
        money(
            "Yearly pay",
            "Take-home pay, after tax, at today's level. Someone already retired receives this "
            "times the replacement rate.",
            0,
        ),
    )
    growth: float = field(
        0.0,
        yearly_rate(
            "Pay growth",
            "Until retirement, above inflation. This year's pay already includes one year's "
            "growth.",
            -0.2,
            0.2,
            (-0.02, 0.05),
        ),
    )
    retirement_age: int | None = field(
        None,
        Number(
            "Retirement age",
            "Never, if left out.",
            0,
            120,
            "years",
            whole=True,
            optional=True,
            if_unset="never",
        ),
    )
    replacement_rate: float = field(
        1.0,
        Number(
            "Replacement rate",
            "The pension against the last pay, before any pension growth.",
            0,
            2,
            "% of pay",
            usual=(0, 1, 0.05),
        ),
    )
    pension_growth: float = field(
        0.0,
        yearly_rate(
            "Pension growth",
            "Above inflation, from the last pay on, or from today if retired. So the first pension "
            "already includes a year of it, and any years of waiting for the pension age.",
            -0.2,
            0.2,
            (-0.02, 0.05),
        ),
    )
    paid: str = field(
        "year-end",
        Choice(
            "Paid at",
            "Pay due at the year's end is advanced at its start, less interest and the probability "
            "of dying first.",
            {"year-end": "Year's end", "year-start": "Year's start"},
        ),
    )
    permanent_risk: float = field(
        0.0,
        _pay_risk(
            "Permanent pay risk",
            "Standard deviation of a yearly shock to log pay that stays for life. 10% is typical.",
            0.4,
            0.2,
        ),
    )
    transitory_risk: float = field(
        0.0,
        _pay_risk(
            "Transitory pay risk",
            "Standard deviation of a shock to one year's log pay alone. 25% is typical.",
            0.8,
            0.4,
        ),
    )
    profile: tuple[tuple[int, float], ...] | None = field(
        None,
        Custom("Pay by age", "Pairs of age and level, in place of pay growth.", _read_profile),
    )
    pension_age: int | None = field(
        None,
        Number(
            "Pension age",
            "The years from retirement until this age bring no pay. The retirement age, if left "
            "out.",
            0,
            120,
            "years",
            whole=True,
            optional=True,
            if_unset="same",
        ),
    )
    hardship: float = field(
        0.5,
        Number(
            "Hardship level",
            "If pay falls below this share of its mean, loans and negative streams shrink with "
            "it. 0 means that they are always paid whole.",
            0,
            1,
            "% of mean pay",
            usual=(0, 1, 0.05),
        ),
    )


@dataclass(frozen=True)
class Insurance:
    offered: str = field(
        "none",
        Choice(
            "Insurance offered",
            "An annuity pays survivors out of their estates. Life insurance does the opposite.",
            {
                "none": "None",
                "annuities": "Annuities",
                "life-insurance": "Life insurance",
                "both": "Both",
            },
        ),
    )
    load: float = field(
        0.0,
        Number(
            "Insurer's margin",
            "Taken from an annuity's payout, and added to a premium. 0 is a fair price.",
            0,
            0.95,
            "%",
            usual=(0, 0.5, 0.01),
        ),
    )
