"""US figures to set the model against. `README.md`, beside this file, has their sources and terms.

Each frame carries the line that must be shown with its figures, in `attrs["credit"]`.
"""

from __future__ import annotations

from functools import cache
from importlib import resources

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Floats

__all__ = ["glide_path", "target_date_share", "us_households", "us_returns"]


@cache
def _table(name: str) -> pd.DataFrame:
    with (resources.files(__package__) / f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, index_col=0)


def _read(name: str, credit: str) -> pd.DataFrame:
    frame = _table(name).copy()
    frame.attrs["credit"] = credit
    return frame


def us_returns() -> pd.DataFrame:
    """Real simple returns, inflation and the dividend yield, as fractions, by year from 1871."""
    return _read("us-returns", "US returns: computed from Robert Shiller's data.")


def us_households() -> pd.DataFrame:
    """Income, wealth (2022 dollars) and shareholding (percent) by age group, and for "all"."""
    return _read(
        "us-households", "Households: Federal Reserve Board, 2022 Survey of Consumer Finances."
    )


def glide_path() -> pd.DataFrame:
    """A real target-date fund's allocation in percent, by years to retirement from 45 to 0."""
    return _read(
        "glide-path", "Target-date fund: L 2065, Federal Retirement Thrift Investment Board."
    )


def target_date_share(years_to_retirement: ArrayLike) -> Floats:
    """That fund's fraction in equities. It is level before its schedule starts and after it ends.

    >>> target_date_share([50, 5, -10]).round(2).tolist()
    [0.99, 0.6, 0.3]
    """
    percent = glide_path()["equity_pct"].sort_index()
    return np.interp(np.asarray(years_to_retirement, dtype=float), percent.index, percent / 100)
