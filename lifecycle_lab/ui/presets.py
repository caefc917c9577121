"""Plans to start from: a few lives, and the paper's experiments."""

from __future__ import annotations

from functools import cache

from ..plan import Plan
from ..studies.paper_cases import paper_cases

_PAPER = {
    "Table 1: log utility": ("1", "γ=1, d=0.96, mortality; 6×6, 40 breakpoints"),
    "Table 1: power utility": ("1", "γ=4, d=0.96, no mortality; 6×6, 40 breakpoints"),
    "A 10% capital gains tax": ("tax", "γ=4, d=0.96"),
    "Table 2: paying 60 next year": ("2", "-60 in year 1"),
    "Table 3: income at 60": ("3", "income 10, age 60, mortality"),
    "Table 4: ten-year intervals": ("4", "10-10-10, adjusted"),
}


def _life(table: str, age: int, wealth: float, income: dict[str, float], **more: object) -> Plan:
    """An invented life in an invented market, without borrowing or short sales."""
    assets = [
        {"name": "Shares", "drift": 0.06, "volatility": 0.18, "min_weight": 0},
        {"name": "Bonds", "drift": 0.028, "volatility": 0.07, "min_weight": 0},
    ]
    return Plan().replace(
        {"cash.min_weight": 0, **more},
        assets=assets,
        risk_free_rate=0.02,
        correlation=0.2,
        discount_factor=0.98,
        mortality=table,
        age=age,
        wealth=wealth,
        income=income,
    )


@cache
def presets() -> dict[str, dict[str, Plan]]:
    """By heading, then by name."""
    career = {"retirement_age": 67, "replacement_rate": 0.5}
    house = [{"year": 2, "amount": -120_000}]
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
            "A new retiree": _life(
                "us-ssa-2017-female", 67, 400_000, {"amount": 22_000, "retirement_age": 67}
            ),
        },
        "The paper's experiments": {name: cases[case] for name, case in _PAPER.items()},
    }
