"""Ordinary histories that invite a wrong reading."""

import gzip
import struct
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from lifecycle_lab.files.readers.returns import read_returns
from lifecycle_lab.files.readers.tables import AmbiguousFile, cells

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
    ("heading", "texts"),
    [
        ("10Y", [f"{value}%" for value in YIELDS]),
        ("Rendite in Prozent", YIELDS),
        ("MORTGAGE15US", YIELDS),
        ("Cumulative return", [f"{price / STOCKS[0] - 1:.2%}" for price in STOCKS]),
    ],
)
def test_levels_are_not_taken_for_returns(heading, texts):
    with pytest.raises(AmbiguousFile, match="Yields and cumulative returns are neither"):
        read_returns(file(f"Date,{heading}", texts))


def test_the_returns_of_bills_may_be_persistent():
    estimate = read_returns(file("Date,Bills", [f"{value / 12}%" for value in YIELDS]))
    logs = np.log1p(YIELDS / 1200)
    assert estimate.drift["Bills"] == pytest.approx(12 * logs.mean() + 6 * logs.var(ddof=1))


@pytest.mark.parametrize(("heading", "doubted"), [("XY12", True), ("Close", False)])
def test_small_unlabelled_prices_may_be_yields(heading, doubted):
    warnings = read_returns(file(f"Date,{heading}", YIELDS)).warnings
    assert any("as small as yields" in warning for warning in warnings) == doubted


RETURNS = (STOCKS / np.roll(STOCKS, 1) - 1).round(6)
RETURNS[0] = 0.01
LOGS = np.log1p(RETURNS)


def warned(data, words, **options):
    return any(words in warning for warning in read_returns(data, **options).warnings)


@pytest.mark.parametrize(
    "data",
    [
        file("In excess of bills\na\nb\nc\nd\ne\n\nDate,US", RETURNS),
        file("Date,US", RETURNS) + b"\n\nEach return is net of the one-month risk-free rate.",
        file("Überschussrenditen\nDatum,DAX", RETURNS),
        file("Long/short portfolios\nDate,Value", RETURNS),
        file("Date,ExRet", RETURNS),
    ],
    ids=range(5),
)
def test_excess_returns_are_noticed_wherever_the_file_says_so(data):
    assert warned(data, "excess returns")


def test_a_sheet_of_notes_speaks_for_the_workbook(xlsx):
    data = [["Date", "US"], *zip(map(str, MONTHS), RETURNS, strict=True)]
    notes = [["All series are excess returns."]]
    assert warned(xlsx({"Notes": notes, "Data": data}), "excess returns")
    assert (
        read_returns(xlsx({"Notes": [["Total returns."]], "Data": data}), inflation=0).warnings
        == []
    )


@pytest.mark.parametrize(
    ("header", "values", "words"),
    [
        ("Real returns\nDate,US", RETURNS, "after inflation"),
        ("Date,Annualised return", RETURNS, "its own period"),
        ("Date,Return", np.convolve(RETURNS, np.ones(4))[:200], "overlap"),
        ("Date,Return", np.where(np.arange(200) < 90, 0, RETURNS), "unchanged in 45%"),
    ],
)
def test_what_is_not_a_plain_return_is_warned_of(header, values, words):
    assert warned(file(header, values), words)


def test_a_title_may_say_that_returns_are_logs():
    drift = read_returns(file("Monthly log returns\nDate,US", LOGS)).drift["US"]
    assert drift == pytest.approx(12 * LOGS.mean() + 6 * LOGS.var(ddof=1))


@pytest.mark.parametrize(
    "data",
    [
        file("Date,Bonds", (3 * RETURNS).round(3)) + b"\n\nAll figures are in percent.",
        file("Date,Bonds", (3 * RETURNS).round(2)),
    ],
    ids=["footnote", "two decimals"],
)
def test_small_percentages_are_not_taken_for_fractions(data):
    with pytest.raises(AmbiguousFile, match="fits two units"):
        read_returns(data)


GRID = RETURNS[:192].reshape(-1, 12)
NAMES = [month.strftime("%b") for month in MONTHS[:12]]


@pytest.mark.parametrize(
    ("rows", "periods"),
    [
        ([["Year", *range(1, 13)], *([2001 + k, *row] for k, row in enumerate(GRID))], 12),
        (
            [["Month", *range(2001, 2017)], *([n, *r] for n, r in zip(NAMES, GRID.T, strict=True))],
            12,
        ),
        (
            [["Year", "Period", "Return"]]
            + [[2001 + k // 12, f"M{k % 12 + 1:02}", r] for k, r in enumerate(GRID.flat)],
            12,
        ),
        (
            [["Year", "Quarter", "Return"]]
            + [[1951 + k // 4, k % 4 + 1, r] for k, r in enumerate(GRID.flat)],
            4,
        ),
        (
            [["Year", "Q1", "Q2", "Q3", "Q4"]]
            + [[1951 + k, *row] for k, row in enumerate(GRID.reshape(-1, 4))],
            4,
        ),
    ],
)
def test_months_and_quarters_are_not_assets(rows, periods):
    estimate = read_returns("\n".join(",".join(map(str, row)) for row in rows).encode())
    assert (estimate.count, estimate.periods_per_year) == (192, periods)
    assert estimate.volatility.tolist() == [pytest.approx(LOGS[:192].std(ddof=1) * periods**0.5)]


def test_numbered_quote_fields():
    estimate = read_returns(file("date,1. open,2. close,3. volume", BONDS, STOCKS, 9 * BONDS))
    assert estimate.volatility.tolist() == [volatility(STOCKS)]


def test_a_named_column_is_honoured_though_its_heading_suggests_a_code():
    estimate = read_returns(file("Date,Bonds,NO", BONDS, STOCKS), columns="NO")
    assert estimate.volatility["NO"] == volatility(STOCKS)


def test_a_long_file_without_dates_is_judged_by_its_top(monkeypatch):
    parsed = []
    parse = cells._NUMBER
    monkeypatch.setattr(
        cells,
        "_NUMBER",
        SimpleNamespace(fullmatch=lambda c: parsed.append(c) or parse.fullmatch(c)),
    )
    data = "\n".join(["A,B", *(f"{k % 9}.5%,1.{k % 7}%" for k in range(20_000))]).encode()
    with pytest.raises(AmbiguousFile, match="No column of dates"):
        read_returns(data)
    assert 0 < len(parsed) < 10_000  # of 40,000 cells


def test_an_xls_file_whose_directory_is_out_of_order():
    """Its one stream gets a left neighbour with a longer name, which belongs on the right."""
    data = bytearray(gzip.decompress((Path(__file__).parent / "five_prices.xls.gz").read_bytes()))
    entry = data.index("Workbook".encode("utf-16-le"))
    name = "SummaryInformation\0".encode("utf-16-le")
    data[entry + 68 : entry + 72] = struct.pack("<i", 2)
    data[entry + 128 : entry + 208] = struct.pack("<64sHBB3i", name, len(name), 2, 0, -1, -1, -1)
    estimate = read_returns(bytes(data))
    assert (estimate.start, estimate.end) == ("2020-12-31", "2024-12-31")
    assert estimate.volatility["Close"] == pytest.approx(
        np.diff(np.log([100, 104, 101, 107, 110])).std(ddof=1)
    )
