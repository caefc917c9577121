"""The investor: age, preferences and mortality."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import MISSING, dataclass
from typing import Any

import numpy as np

from ..fields import Custom, Number, Text, as_list, field, read_section, refuse, suggest
from .limits import LAST_AGE, MAX_MONEY, PROBABILITY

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


@dataclass(frozen=True)
class LifeTable:
    """The user's own mortality, kept inside the plan so that a file or a link carries it."""

    qx: tuple[float, ...] = field(
        MISSING,
        Custom(
            "Death probabilities",
            "The probability of dying within a year, one for each age.",
            lambda value, path: tuple(
                PROBABILITY.read(q, path)
                for q in as_list(value, path, "a list of probabilities", 151)
            ),
        ),
    )
    first_age: int = field(
        0, Number("First age", "The age of qx's first entry.", 0, 100, whole=True)
    )
    name: str = field("Own table", Text("Name", "What the lab calls the table.", 80))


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
        Custom(
            "Mortality", "Each year's probability of dying, from a life table.", _read_mortality
        ),
    )
    cutback_level: float = field(
        0.0,
        Number(
            "Cutback level",
            "With less than this left to spend in a year, you would cut your bills and loan "
            "payments too. Try a quarter of income. 0 turns this off.",
            0,
            MAX_MONEY,
            "money",
            reason="Give a yearly amount, or 0 to turn cutting back off.",
        ),
    )
