"""Headings that seem to say one thing and mean another."""

import numpy as np
import pytest

from lifecycle_lab import AmbiguousFile, PlanError, read_life_table, read_returns

AGES = np.arange(101)
QX = (0.0004 + 0.00002 * 1.1**AGES).round(6)
ALIVE = np.concatenate([[1], np.cumprod(1 - QX[:-1])])
PEOPLE = (43_000 * ALIVE * (1 + 0.1 * np.sin(AGES / 4))).round(1)
DEATHS = (PEOPLE * QX).round().astype(int)
RETURNS = np.random.default_rng(5).normal(0.06, [[0.17], [0.1]], (2, 25)).round(4)


def table(columns, title="", ages=AGES):
    rows = zip(ages, *(values[ages] for values in columns.values()), strict=True)
    lines = [title, ";".join(["Age", *columns]), *(";".join(map(str, row)) for row in rows)]
    return "\n".join(lines).encode()


def history(columns):
    rows = zip(range(1995, 2020), *columns.values(), strict=True)
    return "\n".join(
        [";".join(["Year", *columns]), *(";".join(map(str, r)) for r in rows)]
    ).encode()


def assert_reads_qx(data, **options):
    assert read_life_table(data, **options).qx.loc[:99].tolist() == pytest.approx(QX[:100])


@pytest.mark.parametrize("sex", ["Males", "Females", "Both sexes"])
@pytest.mark.parametrize("place", ["Man.", "MAN", "Isle of Man", "Malé"])
def test_a_place_is_not_a_sex(place, sex, zipped):
    meant = {"Males": "male", "Females": "female", "Both sexes": "total"}[sex]
    title = f"Complete life table for the whole province, {sex}"
    for data in (
        zipped({f"{place} - {sex}.csv": table({"qx": QX})}),
        zipped({f"{place}.csv": table({"qx": QX}, title)}),
        table({"qx": QX}, f"{place}, {sex}"),
        table({f"qx {place}": QX}, title),
    ):
        assert f"Sex: {meant}." in read_life_table(data).summary


@pytest.mark.parametrize("woman", ["Woman", "Vrouw", "Women"])
def test_man_beside_woman_is_a_sex(woman):
    assert_reads_qx(table({"Man": QX, woman: QX / 2}, "Total population, qx"), sex="male")


@pytest.mark.parametrize(
    "heading",
    ["DeathProbability", "probabilityOfDying", "PROBDEATH", "deathprobability2021", "MaleQx"],
)
def test_run_together_headings_are_words(heading):
    survivors = (100_000 * ALIVE).round()
    assert_reads_qx(table({"NumberAlive": survivors, heading: QX, "SurvivalProb": 1 - 1.1 * QX}))


def test_run_together_kinds_and_units():
    assert_reads_qx(table({"ProbabilityOfSurviving": 1 - QX}))
    reading = read_life_table(table({"DeathProbabilityPer1000": 1000 * QX}))
    assert (reading.qx[40], reading.warnings) == (pytest.approx(QX[40]), [])
    logs = read_returns(history({"FundLogReturn": RETURNS[0]}))
    assert logs.volatility.iloc[0] == pytest.approx(RETURNS[0].std(ddof=1))


@pytest.mark.parametrize(
    "heading", ["s.e.(qx)", "qx MoE", "StdErrQx", "qx ±", "SD of qx", "qx (felmarginal)", "SD"]
)
def test_a_margin_of_error_is_not_a_second_table(heading):
    margins = (2 * np.sqrt(QX / 80_000)).round(6)
    margins[70] = np.nan
    assert_reads_qx(table({"qx": QX, heading: margins}))
    assert_reads_qx(table({heading: margins, "qx": QX}))


@pytest.mark.parametrize("heading", ["qx smokers", "qx (S.E. England)", "qx ME"])
def test_a_second_table_of_like_size_is_asked_about(heading):
    with pytest.raises(AmbiguousFile, match="2 life tables"):
        read_life_table(table({"qx": QX, heading: 1.2 * QX}))


@pytest.mark.parametrize("heading", ["Deaths 2018", "NumberOfDeaths", "Kuolleet", "n"])
def test_a_count_of_deaths_is_not_a_second_table(heading):
    rising = (30_000 * QX).round().astype(int) + 5
    assert_reads_qx(table({heading: rising, "Death probability": QX}))


@pytest.mark.parametrize("ages", [AGES, AGES[:86], AGES[60:], AGES[::5]], ids=len)
@pytest.mark.parametrize("names", [("Deaths", "Exposure"), ("Kuolleet", "Keskiväkiluku")])
def test_counts_alone_are_refused_with_a_cure_that_works(names, ages):
    counts = dict(zip(names, (DEATHS, PEOPLE), strict=True))
    with pytest.raises(PlanError, match=f'"{names[0]}" and "{names[1]}" seem to be counts.* mx'):
        read_life_table(table(counts, ages=ages))
    cured = read_life_table(table({**counts, "mx": DEATHS / PEOPLE}, ages=ages))
    assert cured.qx[65] == pytest.approx(QX[65], rel=0.01)


@pytest.mark.parametrize(
    "name", ["US High Yield", "Floating-Rate Loans", "HighYieldFund", "Hochzinsanleihen", "Taux"]
)
def test_a_fund_named_after_yields_has_returns(name):
    estimate = read_returns(history({"Shares": RETURNS[0], name: RETURNS[1]}), inflation=0)
    assert estimate.volatility[name] == pytest.approx(np.log1p(RETURNS[1]).std(ddof=1))
    assert estimate.warnings == []


def test_a_fund_named_after_yields_has_prices():
    prices = 100 * np.cumprod(1 + RETURNS[1])
    estimate = read_returns(history({"High Yield ETF": prices}))
    assert estimate.volatility.iloc[0] == pytest.approx(np.log1p(RETURNS[1, 1:]).std(ddof=1))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("High-Yield Bonds", 8 + 3 * np.sin(np.arange(25) / 3)),
        ("High yield spread", 500 + 200 * np.sin(np.arange(25) / 3)),
        ("BundYield", np.linspace(6, -1.5, 25)),
        ("Change in yield, 10 years", 10 * RETURNS[1] - 0.6),
    ],
)
def test_true_yields_are_still_asked_about(name, values):
    with pytest.raises(AmbiguousFile, match="Yields"):
        read_returns(history({"Shares": RETURNS[0], name: values.round(2)}))
