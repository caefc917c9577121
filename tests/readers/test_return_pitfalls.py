"""Ordinary histories that invite a wrong reading."""

import numpy as np
import pandas as pd
import pytest

from lifecycle_lab.files.returns import read_returns
from lifecycle_lab.files.tables import AmbiguousFile

RANDOM = np.random.default_rng(2)
MONTHS = pd.period_range("2001-01", periods=200, freq="M")
STOCKS, BONDS = (500 * np.exp(RANDOM.normal(0.004, 0.04, (2, 200)).cumsum(axis=1))).round(2)
YIELDS = (4 + 2 * np.sin(np.arange(200) / 20)).round(2)


def file(header, *columns):
    rows = (",".join(map(str, row)) for row in zip(MONTHS, *columns, strict=True))
    return "\n".join([header, *rows]).encode()


def volatility(prices):
    return pytest.approx(np.diff(np.log(prices)).std(ddof=1) * np.sqrt(12))


def test_details_under_the_headings_do_not_name_the_columns():
    header = ",K1,K2\n,Shares,Bonds\n,,\nDecimals,2,2\nunit,EUR,EUR\nlast update,May,June"
    estimate = read_returns(file(header, STOCKS, BONDS))
    assert dict(estimate.volatility) == {"Shares": volatility(STOCKS), "Bonds": volatility(BONDS)}
    assert '"Shares / K1 / EUR"' in estimate.summary


def test_headings_wrapped_over_rows_are_joined_and_not_spread():
    header = ",,,Real,\n,,Long,Total,\n,Share,Bond,Return,\nDate,Price,Index,Price,Gold"
    data = file(header, 2 * BONDS, BONDS, STOCKS, 3 * BONDS)
    name = "Real Total Return Price"
    assert read_returns(data, columns=name).volatility[name] == volatility(STOCKS)
    assert 'Read "Gold" as prices' in read_returns(data, columns="Gold").summary


def test_lines_that_a_spreadsheet_saved_as_one_field():
    rows = [f'"{month},""{price:,}"""' for month, price in zip(MONTHS, 9 * STOCKS, strict=True)]
    data = "\n".join(['"Date,""Price"""', *rows]).encode()
    assert read_returns(data).volatility["Price"] == volatility(STOCKS)


@pytest.mark.parametrize("spelling", ["ABC {}", "{}_ABC"])
def test_quote_fields_that_carry_their_ticker(spelling):
    header = ",".join(["Date", *map(spelling.format, ["Open", "Close", "Volume"])])
    estimate = read_returns(file(header, BONDS, STOCKS, 1000 * BONDS))
    assert estimate.volatility.tolist() == [volatility(STOCKS)]


def test_a_dividend_fund_is_an_asset():
    estimate = read_returns(file("Date,Bonds,Dividend fund", BONDS, STOCKS))
    assert estimate.volatility["Dividend fund"] == volatility(STOCKS)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("10Y", [f"{value}%" for value in YIELDS]),
        ("Rendite in Prozent", YIELDS),
        ("MORTGAGE15US", YIELDS),
        ("Cumulative return", [f"{price / STOCKS[0] - 1:.2%}" for price in STOCKS]),
    ],
)
def test_levels_are_not_taken_for_returns(heading, cells):
    with pytest.raises(AmbiguousFile, match="Yields and cumulative returns are neither"):
        read_returns(file(f"Date,{heading}", cells))


def test_the_returns_of_bills_may_be_persistent():
    estimate = read_returns(file("Date,Bills", [f"{value / 12}%" for value in YIELDS]))
    logs = np.log1p(YIELDS / 1200)
    assert estimate.drift["Bills"] == pytest.approx(12 * logs.mean() + 6 * logs.var(ddof=1))


@pytest.mark.parametrize(("heading", "warned"), [("XY12", True), ("Close", False)])
def test_small_unlabelled_prices_may_be_yields(heading, warned):
    warnings = read_returns(file(f"Date,{heading}", YIELDS)).warnings
    assert any("as small as yields" in warning for warning in warnings) == warned
