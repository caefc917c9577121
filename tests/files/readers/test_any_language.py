"""What the numbers and dates must settle, because no vocabulary can. All figures are invented."""

import numpy as np
import pandas as pd
import pytest

from lifecycle_lab import AmbiguousFile, PlanError, read_life_table, read_returns
from lifecycle_lab.cli import main

QX = np.round(2e-4 + 2.5e-5 * 1.1 ** np.arange(101), 6)


def table(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


@pytest.mark.parametrize("kind", [None, "qx", "mx"])
@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize(
    "places",
    [
        ("Cameroon", "Central African Republic", "Chad"),
        ("Central", "Volta"),
        ("MX", "US"),
        ("NO", "SE"),
        ("Upper Austria", "Lower Saxony", "Tyrol"),
    ],
)
def test_a_places_name_is_no_function_of_the_life_table(places, wide, kind, every_reading):
    rates = [np.round(QX * (1 + k / 4), 6) for k in range(len(places))]
    if wide:
        data = table([("age", *places), *zip(range(101), *rates, strict=True)])
    else:
        rows = [(p, a, r[a]) for p, r in zip(places, rates, strict=True) for a in range(101)]
        data = table([("name", "age", "2015-2020"), *rows])
    found = [reading.qx[80] for reading in every_reading(read_life_table, data, kind=kind)]
    assert found == pytest.approx([r[80] / (1 + (kind == "mx") * r[80] / 2) for r in rates])


def test_naming_the_kind_does_not_hide_an_unlabelled_table(every_reading):
    data = table([("age", "North qx", "South"), *zip(range(101), QX, 1.5 * QX, strict=True)])
    found = [reading.qx[80] for reading in every_reading(read_life_table, data, kind="qx")]
    assert found == pytest.approx([QX[80], 1.5 * QX[80]])


def russian(age):
    last = 0 if 10 < age < 20 else age % 10
    return f"{age} {'год' if last == 1 else 'года' if 1 < last < 5 else 'лет'}"


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize(
    ("spell", "last"),
    [
        ("{}年".format, "90年以上"),
        ("{}岁".format, "90岁及以上"),
        ("만 {}세".format, "만 90세 이상"),
        ("{} éves".format, "90+ éves"),
        ("{} ετών".format, "90 ετών και άνω"),
        ("{} tuổi".format, "90+"),
        ("{} वर्ष".format, "90 वर्ष और अधिक"),
        (russian, "90 лет и старше"),
    ],
)
def test_an_age_is_read_whatever_unit_follows_it(spell, last, across):
    rows = [("x", "qx"), *((spell(age), QX[age]) for age in range(90)), (last, 1)]
    qx = read_life_table(table(zip(*rows, strict=True) if across else rows)).qx
    assert qx.loc[:89].tolist() == pytest.approx(QX[:90])
    assert qx[89] < qx[90] < 0.3  # the open group's 1 is not everyone's death at 90


def test_groups_of_ages_take_a_unit_and_weeks_are_no_years():
    fives = 1 - (1 - QX[:100].reshape(-1, 5)).prod(axis=1)
    groups = [(f"{5 * k}～{5 * k + 4}歳", q) for k, q in enumerate(fives)]
    qx = read_life_table(table([("年齢", "nqx"), *groups])).qx
    assert 1 - (1 - qx.loc[60:64]).prod() == pytest.approx(fives[12])
    weeks = [(f"{week}週", 1e-5) for week in range(5)]
    years = [(f"{age}年", q) for age, q in enumerate(QX)]
    qx = read_life_table(table([("x", "nqx"), *weeks, *years])).qx
    assert qx.loc[:99].tolist() == pytest.approx(QX[:100])


def history(dates, columns, title=""):
    return (title + pd.DataFrame(columns, pd.Index(dates, name="Date")).to_csv()).encode()


def walk(count, spread, seed=0):
    return 100 * np.exp(np.random.default_rng(seed).normal(spread / 8, spread, count).cumsum())


@pytest.mark.parametrize("kind", ["prices", "returns"])
@pytest.mark.parametrize(
    ("week", "days"), [("1111100", 243), ("1111100", 252), ("1111001", 246), ("1111110", 300)]
)
def test_the_days_of_a_year_are_counted_from_the_dates(week, days, kind):
    random, dates = np.random.default_rng(0), []
    for year in (2012, 2013, 2014, 2015, 2020, 2021, 2022, 2023):  # with a gap, which is no holiday
        open_days = pd.bdate_range(f"{year}-01-01", f"{year}-12-31", freq="C", weekmask=week)
        dates += list(open_days[np.sort(random.choice(len(open_days), days, replace=False))])
    prices = walk(len(dates), 0.01)
    values = prices if kind == "prices" else np.expm1(np.diff(np.log(prices), prepend=np.log(100)))
    data = history(dates, {"A": values})
    estimate = read_returns(data)
    assert estimate.periods_per_year == days
    assert estimate.volatility["A"] == pytest.approx(
        np.diff(np.log(prices)).std() * days**0.5, rel=0.003
    )
    assert read_returns(data, frequency="daily").periods_per_year == 252


@pytest.mark.parametrize(
    ("spacing", "count", "spread"), [("B", 300, 0.01), ("MS", 60, 0.05), ("YS", 30, 0.18)]
)
@pytest.mark.parametrize("fields", [(0, 1, 2, 3), (0, 1), (0, 2, 3), (0, 4)])
def test_the_quotes_of_one_asset_are_not_several_assets(spacing, count, spread, fields):
    path = walk(20 * count, spread / 20**0.5).reshape(count, 20)
    quotes = path[:, -1], path[:, 0], path.max(axis=1), path.min(axis=1), 1.001 * path[:, -1]
    names = "Закр.", "Откр.", "Макс.", "Мин.", "Спрос"
    dates = pd.date_range("1990-01-01", periods=count, freq=spacing)
    data = history(dates, {names[k]: quotes[k] for k in fields})
    with pytest.raises(AmbiguousFile, match="move as one") as question:
        read_returns(data)
    assert question.value.choices == [names[k] for k in fields]
    assert list(read_returns(data, columns=names[0]).drift.index) == [names[0]]


def test_assets_that_start_level_and_move_alike_are_still_several():
    dates = pd.date_range("1990-01-01", periods=120, freq="MS")
    for seed in range(1, 11):
        columns = {"A": walk(120, 0.05), "B": walk(120, 0.05) * walk(120, 0.015, seed) / 100}
        assert "as one" not in str(read_returns(history(dates, columns)))
    with_dividends = {"A": walk(120, 0.05), "B": walk(120, 0.05) * 1.003 ** np.arange(120)}
    assert "move as one" in " ".join(read_returns(history(dates, with_dividends)).warnings)


YEARS = list(range(1960, 2020))
REAL = np.random.default_rng(4).normal(0.05, 0.18, 60)
NOMINAL = 1.03 * np.exp(REAL) - 1


@pytest.mark.parametrize(
    ("title", "heading", "warned"),
    [
        ("", "Nominal return", True),
        ("", "Stocks", True),
        ("", "Real estate", True),
        ("", "Return in Brazilian real", True),
        ("", "Return not adjusted for inflation", True),
        ("Nominal and real returns\n", "Stocks", True),
        ("Real returns\n", "Stocks (nominal)", True),
        ("Real returns\n", "Stocks", False),
        ("", "RealReturn", False),
        ("", "Reale Rendite", False),
        ("", "Rendement réel", False),
        ("", "Return after inflation", False),
        ("", "Excess return", False),
    ],
)
def test_a_history_is_nominal_unless_it_says_otherwise(title, heading, warned):
    warnings = read_returns(history(YEARS, {heading: NOMINAL}, title)).warnings
    assert ("a plan needs real returns" in " ".join(warnings)) == warned


@pytest.mark.parametrize("inflation", [0.03, "0,03", "3%", "3 %"])
def test_inflation_is_taken_off_the_nominal_columns_alone(inflation):
    data = history(YEARS, {"Nominal": NOMINAL, "Real": np.expm1(REAL[::-1])})
    estimate = read_returns(data, inflation=inflation)
    assert estimate.drift.tolist() == pytest.approx([REAL.mean() + REAL.var(ddof=1) / 2] * 2)
    assert '3% a year was taken off "Nominal"' in estimate.summary
    assert "needs real" not in str(estimate)


def test_inflation_is_a_yearly_rate_at_any_frequency(tmp_path, capsys):
    dates, prices = pd.date_range("1990-01-01", periods=120, freq="MS"), walk(120, 0.05)
    (tmp_path / "a.csv").write_bytes(history(dates, {"A": prices * 1.03 ** (np.arange(120) / 12)}))
    assert main(["returns", str(tmp_path / "a.csv"), "--inflation", "3%"]) == 0
    real = read_returns(history(dates, {"Real": prices}))
    assert f"{real.drift.iloc[0]:.2%} ±" in capsys.readouterr().out
    with pytest.raises(PlanError, match="calls these real"):
        read_returns(history(dates, {"Real": prices}), inflation=0.03)
    for slip in (3, "three", "-100%", float("nan")):
        with pytest.raises(PlanError, match=r"inflation is .* as 0\.03"):
            read_returns(tmp_path / "a.csv", inflation=slip)
