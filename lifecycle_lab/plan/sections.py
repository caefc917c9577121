"""Every input of a plan, by section: the one place for defaults, units, limits and help."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import MISSING, dataclass
from typing import Any

import numpy as np

from ..errors import PlanError
from .fields import (
    Choice,
    Custom,
    Flag,
    Input,
    Number,
    PerStage,
    Text,
    as_list,
    field,
    read_section,
    refuse,
    suggest,
)

CASH = "cash"
LAST_AGE = 100  # whoever reaches this age dies before the next birthday
MAX_ASSETS = 12
MAX_CASH_FLOWS = 200
MAX_STAGES = 16
MAX_BRANCHES = 1000
MAX_SCENARIOS = 250_000
MAX_LP_SCENARIOS = 10_000
MAX_MONEY = 1e15

LIFE_TABLES = {
    "austria-2005-male": "Austria 2005, men",
    "austria-2005-female": "Austria 2005, women",
    "germany-2022-2024-male": "Germany 2022–24, men",
    "germany-2022-2024-female": "Germany 2022–24, women",
    "uk-2017-2019-male": "UK 2017–19, men",
    "uk-2017-2019-female": "UK 2017–19, women",
    "us-ssa-2017-male": "US 2017, men",
    "us-ssa-2017-female": "US 2017, women",
}
MORTALITY_CHOICES = {"none": "Off: live to 101", **LIFE_TABLES}
CHANCE = Number("Chance", "A probability.", 0, 1)
CORRELATION = Number("Correlation", "Of two assets' log returns.", -1, 1, usual=(-0.9, 0.95, 0.05))
GROSS_RETURN = Number("Gross return", "1.05 is a gain of 5%.", 1e-9, 1e9)


def _money(label: str, help: str, low: float = -MAX_MONEY) -> Number:
    return Number(label, help, low, MAX_MONEY, "money")


def _rate(label: str, help: str, low: float, high: float, usual: tuple[float, float]) -> Number:
    return Number(label, help, low, high, "% a year", usual=(*usual, 0.0025))


def _cost(label: str, help: str) -> Number:
    return Number(label, help, 0, 0.25, "%", usual=(0, 0.03, 0.0005))


def _bound(label: str, help: str) -> Number:
    return Number(label, help, -10, 10, "% of portfolio", optional=True)


@dataclass(frozen=True)
class LifeTable:
    """The user's own mortality, kept inside the plan so that a file or a link carries it."""

    qx: tuple[float, ...] = field(
        MISSING,
        Custom(
            "Death probabilities",
            "The chance of dying within a year, one for each age.",
            lambda value, path: tuple(
                CHANCE.read(q, path) for q in as_list(value, path, "a list of probabilities", 151)
            ),
        ),
    )
    first_age: int = field(
        0, Number("First age", "The age of qx's first entry.", 0, 100, whole=True)
    )
    name: str = field("Own table", Text("Name", "What the lab calls the table.", 80))


def _is_one(value: Any) -> bool:
    return isinstance(value, float) and abs(value - 1) < 1e-9


def _table_from_series(value: Any, path: str) -> dict[str, Any]:
    """A life table's stored form, from a reader's result or a pandas Series of qx by age."""
    series = getattr(value, "qx", value)
    if not hasattr(series, "to_numpy") or series.ndim != 1 or not len(series):
        raise refuse(
            path, value, 'give "none", a built-in table\'s name, or a Series of qx by age.'
        )
    ages = series.index.to_numpy()
    if ages.dtype.kind not in "iuf" or (np.diff(ages) != 1).any():
        raise refuse(path, list(ages), "index the table by consecutive whole ages.")
    table = {"first_age": ages[0], "qx": series.to_numpy()[ages <= LAST_AGE]}
    return table if series is value else {**table, "name": value.name}


def _read_mortality(value: Any, path: str) -> str | LifeTable:
    if isinstance(value, str):
        if value not in MORTALITY_CHOICES:
            own = " For a file of your own, pass what read_life_table returns."
            raise refuse(path, value, suggest(value, MORTALITY_CHOICES) + own)
        return value
    if not isinstance(value, LifeTable | Mapping):
        value = _table_from_series(value, path)
    return read_section(LifeTable, value, path)


def _read_correlation(value: Any, path: str) -> float | tuple[tuple[float, ...], ...]:
    if not hasattr(value, "__len__") or isinstance(value, str):
        return CORRELATION.read(value, path)
    wanted = "one number, or a matrix with a row for each asset"
    rows = [
        as_list(row, path, wanted, MAX_ASSETS) for row in as_list(value, path, wanted, MAX_ASSETS)
    ]
    # Estimated matrices overshoot 1 by a rounding error on the diagonal.
    return tuple(
        tuple(CORRELATION.read(1.0 if _is_one(x) else x, path) for x in row) for row in rows
    )


@dataclass(frozen=True)
class Investor:
    age: int = field(
        40, Number("Age", "Today's age. Life ends by 101.", 18, LAST_AGE, "years", whole=True)
    )
    risk_aversion: float = field(
        4.0,
        Number(
            "Risk aversion γ",
            "1 is log utility. Higher means fewer risky assets and steadier consumption.",
            0.3,
            40,
            usual=(0.5, 12, 0.5),
        ),
    )
    discount_factor: float = field(
        0.96,
        Number(
            "Discount factor d",
            "The weight of next year's utility against this year's. 1 is full patience.",
            0.5,
            1.1,
            usual=(0.85, 1, 0.005),
        ),
    )
    bequest_weight: float = field(
        1.0,
        Number(
            "Bequest weight b",
            "The weight of the estate against a year's consumption. 0 is no bequest motive.",
            0,
            1e6,
            usual=(0, 20, 0.5),
        ),
    )
    mortality: str | LifeTable = field(
        "austria-2005-male",
        Custom("Mortality", "Each year's chance of dying, from a life table.", _read_mortality),
    )


@dataclass(frozen=True)
class Market:
    risk_free_rate: float = field(
        0.04,
        _rate(
            "Risk-free rate", "What cash earns, compounded continuously.", -0.1, 0.25, (-0.02, 0.08)
        ),
    )
    correlation: float | tuple[tuple[float, ...], ...] = field(
        0.5,
        Custom(
            "Correlation",
            "Of log returns: one number for every pair, or a matrix.",
            _read_correlation,
        ),
    )
    capital_gains_tax: float = field(
        0.0,
        Number(
            "Capital gains tax",
            "Taken from each interval's gains, interest too. Losses earn no credit.",
            0,
            0.9,
            "%",
            usual=(0, 0.5, 0.01),
        ),
    )


_LEAST = "The least share at every decision. 0 forbids {}. Unbounded if left out."
_MOST = "The greatest share at every decision. Unbounded if left out."


@dataclass(frozen=True)
class Cash:
    holding: float = field(100.0, _money("Cash today", "Negative for a debt."))
    min_weight: float | None = field(None, _bound("Minimum", _LEAST.format("borrowing")))
    max_weight: float | None = field(None, _bound("Maximum", _MOST))


@dataclass(frozen=True)
class Asset:
    name: str = field("A", Text("Name", "What charts and tables call the asset.", 60))
    drift: float = field(
        0.06,
        _rate(
            "Drift",
            "Expected growth: mean log return plus half the variance.",
            -0.5,
            0.5,
            (0, 0.12),
        ),
    )
    volatility: float = field(
        0.2,
        _rate("Volatility", "Standard deviation of a year's log return.", 0.001, 1, (0.05, 0.5)),
    )
    holding: float = field(0.0, _money("Held today", "Negative for a short position."))
    buy_cost: float = field(0.0, _cost("Buying cost", "Paid on top of each purchase."))
    sell_cost: float = field(0.0, _cost("Selling cost", "Taken from each sale."))
    min_weight: float | None = field(None, _bound("Minimum", _LEAST.format("short sales")))
    max_weight: float | None = field(None, _bound("Maximum", _MOST))
    income_correlation: float = field(
        0.0,
        Number(
            "Correlation with pay",
            "Of a year's log return with the lasting shock to the next year's pay.",
            -1,
            1,
            usual=(-0.9, 0.9, 0.05),
        ),
    )


def _pay_risk(label: str, help: str, high: float, usual: float) -> Number:
    return Number(label, help, 0, high, "%", usual=(0, usual, 0.01))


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
    amount: float = field(0.0, _money("Yearly pay", "At today's level.", 0))
    growth: float = field(0.0, _rate("Pay growth", "Until retirement.", -0.2, 0.2, (-0.02, 0.05)))
    retirement_age: int | None = field(
        None,
        Number("Retirement age", "Never, if left out.", 0, 120, "years", whole=True, optional=True),
    )
    replacement_rate: float = field(
        1.0,
        Number(
            "Pension",
            "The first pension against the last pay.",
            0,
            2,
            "% of pay",
            usual=(0, 1, 0.05),
        ),
    )
    pension_growth: float = field(
        0.0, _rate("Pension growth", "After retirement.", -0.2, 0.2, (-0.02, 0.05))
    )
    paid: str = field(
        "year-end",
        Choice(
            "Paid at",
            "Pay due at the year's end is advanced at its start, less interest and the chance "
            "of dying first.",
            {"year-end": "Year's end", "year-start": "Year's start"},
        ),
    )
    permanent_risk: float = field(
        0.0,
        _pay_risk(
            "Lasting pay risk",
            "Standard deviation of a yearly shock to log pay that stays for life. 10% is typical.",
            0.4,
            0.2,
        ),
    )
    transitory_risk: float = field(
        0.0,
        _pay_risk(
            "Passing pay risk",
            "Standard deviation of a shock to one year's log pay alone. 25% is typical.",
            0.8,
            0.4,
        ),
    )
    profile: tuple[tuple[int, float], ...] | None = field(
        None,
        Custom("Pay by age", "Pairs of age and level, in place of pay growth.", _read_profile),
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


@dataclass(frozen=True)
class CashFlow:
    year: int = field(MISSING, Number("Year", "Years from now; 0 is today.", 0, 100, whole=True))
    amount: float = field(
        MISSING, _money("Amount", "Negative for a payment, positive for a receipt.")
    )


def _read_returns(value: Any, path: str) -> tuple[tuple[float, ...], ...]:
    wanted = "a row of gross returns for each outcome, such as [[1.2, 1.1], [0.9, 1.0]]"
    return tuple(
        tuple(GROSS_RETURN.read(x, path) for x in as_list(row, path, wanted, MAX_ASSETS))
        for row in as_list(value, path, wanted, MAX_BRANCHES)
    )


@dataclass(frozen=True)
class Fan:
    """One stage's outcomes, as the user gives them."""

    probabilities: tuple[float, ...] = field(
        MISSING,
        Custom(
            "Probabilities",
            "One for each outcome, summing to 1.",
            lambda value, path: tuple(
                CHANCE.read(p, path) for p in as_list(value, path, "a list", MAX_BRANCHES)
            ),
        ),
    )
    returns: tuple[tuple[float, ...], ...] = field(
        MISSING,
        Custom("Returns", "Gross, before tax: a row an outcome, a column an asset.", _read_returns),
    )


def _read_fans(value: Any, path: str) -> tuple[Fan, ...] | None:
    if value is None:
        return None
    fans = as_list(value, path, "a list with one fan a stage", MAX_STAGES)
    return tuple(read_section(Fan, fan, f"{path}[{n}]") for n, fan in enumerate(fans)) or None


@dataclass(frozen=True)
class TreeSettings:
    method: str = field(
        "cubature",
        Choice(
            "Tree method",
            "How the outcomes of each fan are chosen. The paper matches moments.",
            {
                "cubature": "Cubature",
                "moment-matching": "Moment matching",
                "monte-carlo": "Monte Carlo",
                "given": "Given fans",
            },
        ),
    )
    intervals: tuple[int, ...] = field(
        (1, 1, 1),
        PerStage(
            "Intervals",
            "Years between decisions. The tail values the life after them.",
            Number("Interval", "Years.", 1, 100, "years", whole=True),
            MAX_STAGES,
        ),
    )
    branching: tuple[int, ...] | None = field(
        None,
        PerStage(
            "Branching",
            "Outcomes in each stage's fans. Chosen for the assets if left out.",
            Number("Branches", "Outcomes.", 1, MAX_BRANCHES, whole=True),
            MAX_STAGES,
            optional=True,
        ),
    )
    seed: int = field(
        0,
        Number(
            "Seed",
            "The same seed gives the same random tree.",
            0,
            2**53,
            whole=True,
            usual=(0, 20, 1),
        ),
    )
    fans: tuple[Fan, ...] | None = field(
        None, Custom("Given fans", "Your own outcomes, one fan a stage.", _read_fans)
    )


@dataclass(frozen=True)
class Method:
    engine: str = field(
        "cbc",
        Choice(
            "Engine",
            "CBC and HiGHS solve the linear program. Exact uses the utility curve itself.",
            {"cbc": "CBC (PuLP)", "highs": "HiGHS", "exact": "Exact"},
        ),
    )
    breakpoint_method: str = field(
        "adaptive",
        Choice(
            "Breakpoint method",
            "Where the straight segments that stand in for utility meet. The paper uses curvature.",
            {
                "adaptive": "Adaptive",
                "curvature": "Curvature",
                "midpoint": "Midpoint",
                "area": "Area",
                "uniform": "Uniform",
            },
        ),
    )
    breakpoints: int = field(
        40,
        Number(
            "Breakpoints",
            "On each utility curve. The adaptive method chooses its own.",
            3,
            1000,
            whole=True,
            usual=(4, 120, 1),
        ),
    )
    tail: str = field(
        "richard",
        Choice(
            "Tail",
            "What values the life after the tree: a closed form, or the whole-life optimum. "
            "It also picks the closed form shown, which is the annual one for the whole life.",
            {
                "richard": "Richard",
                "annual": "Annual",
                "paper": "Paper, as printed",
                "whole-life": "Whole life",
            },
        ),
    )
    subperiod_adjustment: bool = field(
        True,
        Flag("Subperiod adjustment", "Spread a long interval's spending optimally over its years."),
    )
    time_limit: float = field(
        60.0, Number("Time limit", "A solve that takes longer is stopped.", 0.001, 3600, "seconds")
    )


SECTIONS: dict[str, type] = {
    "investor": Investor,
    "market": Market,
    "cash": Cash,
    "income": Income,
    "insurance": Insurance,
    "tree": TreeSettings,
    "method": Method,
}
# Inputs that stand for several fields at once.
SHORTHANDS: dict[str, Input] = {
    "transaction_cost": _cost("Transaction costs", "On each purchase and sale of a risky asset."),
    "wealth": _money("Wealth", "Everything held today, kept in the same proportions.", 0),
}


@dataclass(frozen=True, repr=False, kw_only=True)
class Sections:
    """A plan's inputs, not yet checked. `Plan` adds the checks."""

    investor: Investor = Investor()
    market: Market = Market()
    cash: Cash = Cash()
    assets: tuple[Asset, ...] = (Asset("A"), Asset("B"))
    income: Income = Income()
    insurance: Insurance = Insurance()
    cash_flows: tuple[CashFlow, ...] = ()
    tree: TreeSettings = TreeSettings()
    method: Method = Method()

    @property
    def names(self) -> list[str]:
        """The assets' names, then "cash": the order of every array of holdings."""
        return [asset.name for asset in self.assets] + [CASH]

    @property
    def wealth(self) -> float:
        """Everything held today."""
        return self.cash.holding + sum(asset.holding for asset in self.assets)
