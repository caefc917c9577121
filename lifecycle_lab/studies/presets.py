"""Plans to start from: a few lives, and the paper's experiments."""

from __future__ import annotations

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from ..plan import Plan
from ..plan.fields import suggest
from .paper.cases import paper_cases

_PAPER = {
    "Table 1: log utility": ("1", "γ=1, d=0.96, mortality; 6×6, 40 breakpoints"),
    "Table 1: power utility": ("1", "γ=4, d=0.96, no mortality; 6×6, 40 breakpoints"),
    "A 10% capital gains tax": ("tax", "γ=4, d=0.96"),
    "Table 2: paying 60 next year": ("2", "-60 in year 1"),
    "Table 3: income at 60": ("3", "income 10, age 60, mortality"),
    "Table 4: ten-year intervals": ("4", "10-10-10, adjusted"),
}


_SHARES = {"name": "Shares", "drift": 0.06, "volatility": 0.18, "min_weight": 0}
_BONDS = {"name": "Bonds", "drift": 0.028, "volatility": 0.07, "min_weight": 0}


def _life(table: str, age: int, wealth: float, income: dict[str, Any], **more: object) -> Plan:
    """An invented life in an invented market, without borrowing or short sales."""
    return Plan().replace(
        {"assets": [_SHARES, _BONDS], "cash.min_weight": 0, **more},
        risk_free_rate=0.02,
        correlation=0.2,
        discount_factor=0.98,
        mortality=table,
        age=age,
        wealth=wealth,
        income=income,
        tail="whole-life",
    )


def _cocco_gomes_maenhout() -> Plan:
    """The high-school graduate of Cocco, Gomes and Maenhout (2005), in 1992 dollars.

    Their shocks to pay have a log mean of 0 and ours have a mean of 1, so half of each variance
    moves into the profile. Their normal return becomes the lognormal one with the same mean and
    standard deviation. The life table is ours. This is their calibration, and no replication.
    """
    permanent, transitory = 0.01065, 0.0738  # variances

    def mean_pay(age: int) -> int:
        median = 0.530339 + 0.16818 * age - 0.0323371 * age**2 / 10 + 0.0019704 * age**3 / 100
        return round(1000 * math.exp(median + (age - 20) * permanent / 2 + transitory / 2))

    shares = {
        "name": "Shares",
        "drift": round(math.log(1.06), 5),
        "volatility": round(math.sqrt(math.log(1 + (0.157 / 1.06) ** 2)), 5),
        "min_weight": 0,
    }
    income = {
        "amount": mean_pay(20),
        "profile": [[age, mean_pay(age)] for age in range(20, 66)],
        "paid": "year-start",
        "permanent_risk": round(math.sqrt(permanent), 4),
        "transitory_risk": round(math.sqrt(transitory), 4),
        "retirement_age": 66,
        # Their 68.212% is of permanent pay, which lacks the transitory shock's half variance.
        "replacement_rate": round(0.68212 * math.exp(-transitory / 2), 4),
    }
    return Plan().replace(
        {"cash.min_weight": 0},
        assets=[shares],
        risk_free_rate=round(math.log(1.02), 5),
        age=20,
        risk_aversion=10,
        discount_factor=0.96,
        bequest_weight=0,
        mortality="us-ssa-2017-male",
        wealth=0,
        income=income,
        tail="whole-life",
    )


def _households() -> dict[str, Plan]:
    """Invented, like `_life`. Each loan is in the terms of a lender's statement.

    Each cutback level is about a quarter of the household's income.
    """
    career = {"retirement_age": 67, "replacement_rate": 0.5, "paid": "year-start"}
    risky = {"permanent_risk": 0.08, "transitory_risk": 0.15}
    return {
        "A graduate with a student loan": _life(
            "us-ssa-2017-female",
            24,
            5_000,
            {"amount": 48_000, "growth": 0.01, **risky, **career},
            assets=[_SHARES],
            loans=[{"name": "Student loan", "balance": 40_000, "rate": 0.06, "years": 10}],
            cutback_level=12_000,
        ),
        "A family with a mortgage": _life(
            "us-ssa-2017-male",
            35,
            60_000,
            {"amount": 90_000, **risky, **career},
            assets=[_SHARES],
            loans=[{"name": "Mortgage", "balance": 300_000, "rate": 0.04, "years": 25}],
            streams=[{"name": "Children", "amount": -12_000, "until_age": 53}],
            cutback_level=22_000,
        ),
        "An early retiree": _life(
            "uk-2017-2019-female",
            55,
            650_000,
            {},
            streams=[
                {"name": "State pension", "amount": 12_000, "from_age": 67},
                {"name": "Company pension", "amount": 9_000, "from_age": 60, "indexed": False},
                {"name": "Essential spending", "amount": -18_000},
            ],
            cutback_level=5_000,
        ),
    }


def _dividend_yield() -> Plan:
    """A saver without pay, in the US market since 1927, with the log dividend yield as signal.

    In `evidence.us_returns` the real log return on shares has mean 0.0697 and standard deviation
    0.1848, and that on bills has mean 0.0055. The slope of the excess return on the log yield is
    0.040, with a standard error of 0.038, and the log yield's standard deviation is 0.49.
    """
    effect = 0.02  # 0.040 × 0.49
    surprise = math.sqrt(0.1848**2 - effect**2)  # what the signal leaves unexplained
    shares = {
        "name": "US shares",
        "drift": round(0.0697 + surprise**2 / 2, 4),
        "volatility": round(surprise, 4),
        "min_weight": 0,
        "signal_effect": effect,
        "signal_correlation": -0.85,
    }
    return Plan().replace(
        {"cash.min_weight": 0},
        assets=[shares],
        risk_free_rate=0.0055,
        signal_persistence=0.93,
        age=50,
        risk_aversion=8,
        discount_factor=0.98,
        mortality="us-ssa-2017-male",
        wealth=1_000_000,
        tail="whole-life",
    )


def _by_heading() -> dict[str, dict[str, Plan]]:
    career = {"retirement_age": 67, "replacement_rate": 0.5}
    house = [{"year": 2, "amount": -120_000}]
    retiree = _life("us-ssa-2017-female", 67, 400_000, {"amount": 22_000, "retirement_age": 67})
    risky = {"permanent_risk": 0.08, "transitory_risk": 0.15}
    cases = {(case.table, case.name): case.plan for case in paper_cases()}
    return {
        "Lives": {
            "The paper's investor": Plan(),
            "A graduate": _life(
                "uk-2017-2019-female", 23, 8_000, {"amount": 30_000, "growth": 0.01, **career}
            ),
            "A house purchase": _life(
                "germany-2022-2024-male",
                35,
                130_000,
                {"amount": 50_000, **career},
                cash_flows=house,
            ),
            "A young parent": _life(
                "uk-2017-2019-male",
                32,
                30_000,
                {"amount": 45_000, "growth": 0.01, **risky, **career},
                bequest_weight=6**4,  # at γ = 4, an estate of about six years' consumption
                insurance={"offered": "life-insurance", "load": 0.2},
            ),
            "A new retiree": retiree,
            "A retiree offered annuities": retiree.replace(offered="annuities", load=0.1),
            "Cocco, Gomes and Maenhout": _cocco_gomes_maenhout(),
        },
        "Households": _households(),
        "Predictable returns": {"The US dividend yield": _dividend_yield()},
        "The paper's experiments": {name: cases[case] for name, case in _PAPER.items()},
    }


class _ByName(dict[str, Plan]):
    def __missing__(self, name: str) -> Plan:
        raise KeyError(f"There is no preset {name!r}: {suggest(name, self)}")


BY_HEADING = _by_heading()
presets: Mapping[str, Plan] = MappingProxyType(
    _ByName(each for group in BY_HEADING.values() for each in group.items())
)
