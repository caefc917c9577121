"""The estimates, the questions asked on the way, and the warnings."""

import json

import numpy as np
import pandas as pd
import pytest

from lifecycle_lab.errors import PlanError
from lifecycle_lab.files.readers.returns import read_returns
from lifecycle_lab.files.readers.returns.estimate import moments
from lifecycle_lab.files.readers.tables import AmbiguousFile

LOGS = np.random.default_rng(2).multivariate_normal(
    [0.005, 0.002], [[0.0025, 0.0005], [0.0005, 0.0004]], 240
)
A, B = np.expm1(LOGS).T
PRICE_A, PRICE_B = 100 * np.exp(np.cumsum(LOGS, axis=0)).T


def history(columns, frequency="MS", **options):
    frame = pd.DataFrame(columns)
    frame.index = pd.date_range("2000-01-01", periods=len(frame), freq=frequency, name="Date")
    return frame.to_csv(lineterminator="\n", **options).encode()


def said(estimate):
    return " ".join(estimate.warnings)


def test_drift_is_the_mean_log_return_plus_half_the_variance():
    estimate = read_returns(history({"A": A, "B": B}), inflation=0)
    variance = 12 * LOGS.var(axis=0, ddof=1)
    assert estimate.volatility.to_numpy() == pytest.approx(np.sqrt(variance))
    assert estimate.drift.to_numpy() == pytest.approx(12 * LOGS.mean(axis=0) + variance / 2)
    assert estimate.correlation.to_numpy() == pytest.approx(np.corrcoef(LOGS.T))
    assert (estimate.start, estimate.end, estimate.count) == ("2000-01-01", "2019-12-01", 240)
    assert estimate.warnings == []


def test_standard_errors_match_the_spread_of_repeated_estimates():
    generator = np.random.default_rng(3)
    covariance = [[0.09, 0.03], [0.03, 0.04]]
    fits = [
        moments(pd.DataFrame(generator.multivariate_normal([0, 0], covariance, 100)), 1)
        for _ in range(300)
    ]
    for name in ("drift", "volatility", "correlation"):
        values, errors = ([np.ravel(f[key])[1] for f in fits] for key in (name, f"{name}_error"))
        # The spread of 300 draws is itself uncertain by 4%; this allows three times that.
        assert np.std(values) == pytest.approx(np.mean(errors), rel=0.12)


def test_prices_and_returns_are_aligned_over_the_common_period():
    late = np.where(np.arange(240) < 100, np.nan, B)
    estimate = read_returns(history({"A price": PRICE_A, "B return": late}))
    assert estimate.count == 140
    assert estimate.correlation.iloc[0, 1] == pytest.approx(np.corrcoef(LOGS[100:].T)[0, 1])
    assert "common period" in said(estimate)


def test_tables_side_by_side_are_matched_by_month():
    left = history({"A": PRICE_A}).decode().splitlines()
    right = history({"B": PRICE_B}, "ME").decode().splitlines()
    data = "\n".join(f"{a},,{b}" for a, b in zip(left, right, strict=True)).encode()
    correlation = read_returns(data).correlation.loc["A", "B"]
    assert correlation == pytest.approx(np.corrcoef(LOGS[1:].T)[0, 1])


def test_a_missing_day_is_bridged_but_a_missing_month_is_not():
    prices = np.where(np.arange(240) == 50, np.nan, PRICE_A)
    assert read_returns(history({"A": prices}, "B", na_rep=".")).count == 238
    monthly = read_returns(history({"A": prices}))
    assert monthly.count == 237
    assert "1 missing value (first on line 52)" in said(monthly)


@pytest.mark.parametrize(
    ("spacing", "periods"), [("B", 252), ("D", 365), ("W", 52), ("BME", 12), ("QE", 4), ("YE", 1)]
)
def test_frequencies(spacing, periods):
    assert read_returns(history({"A": PRICE_A[:40]}, spacing)).periods_per_year == periods


def test_blocks_of_another_frequency_or_caption(every_reading):
    data = b"\n".join(
        [
            b"Value weighted\n" + history({"A": A}, date_format="%Y%m"),
            b"Equal weighted\n" + history({"A": B}, date_format="%Y%m"),
            b"Annual\n" + history({"A": A[:20]}, "YS", date_format="%Y"),
        ]
    )
    value, equal = every_reading(read_returns, data)
    assert value.volatility["A"] > 2 * equal.volatility["A"]
    assert "monthly one was read" in said(read_returns(data.partition(b"\n\n")[2]))
    assert read_returns(data, frequency="yearly").count == 20
    assert read_returns(data, block="equal").drift["A"] == equal.drift["A"]


def test_every_one_of_many_columns_can_be_reached(every_reading):
    data = history({f"Fund {n}": A[:30] * (1 + n / 20) for n in range(13)})
    names = [reading.drift.index[0] for reading in every_reading(read_returns, data)]
    assert names == [f"Fund {n}" for n in range(13)]


@pytest.mark.parametrize(
    ("data", "option", "answer"),
    [
        (history({"A": PRICE_A[:8]}, date_format="%d/%m/%Y"), "date_order", "day-first"),
        (history({"A": 1 + A}), "kind", "gross returns"),
        (history({"10-year yield": PRICE_A / 40}), "kind", "prices"),
        (history({"T-bills": PRICE_B / 40}), "kind", "returns"),
        (history({"A": 7 * A}), "unit", "percent"),
        (history({"A": PRICE_A}, index=False), "frequency", "monthly"),
        (
            history({"A": ["1,234", "-2,345", "3,456", "-1,111"]}, sep=";"),
            "decimal",
            "comma",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_doubt_is_a_question_that_the_option_settles(data, option, answer):
    with pytest.raises(AmbiguousFile) as caught:
        read_returns(data)
    assert caught.value.option == option
    assert answer in caught.value.choices
    assert read_returns(data, **{option: answer}).count >= 4


def test_an_answer_about_one_column_leaves_the_clear_ones_alone():
    estimate = read_returns(history({"A": PRICE_A, "B": 1 + B}), kind="gross returns")
    assert estimate.volatility.to_numpy() == pytest.approx(LOGS[1:].std(axis=0, ddof=1) * 12**0.5)


def test_a_small_riskless_rate_takes_the_unit_of_its_neighbours():
    data = history({"Mkt-RF": (100 * A).round(2), "RF": [0.01, 0.02, 0.0] * 80})
    assert read_returns(data, columns="RF").drift["RF"] == pytest.approx(0.0012, rel=1e-3)


def test_a_workbook_may_store_fractions_under_a_percent_heading(xlsx):
    rows = [["Year", "Return (%)"], *zip(range(1980, 2020), 3 * A, strict=False)]
    with pytest.raises(AmbiguousFile, match="unit"):
        read_returns(xlsx({"Data": rows}))


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"Mkt-RF": A}, "excess returns"),
        ({"A": A[:24]}, "history is short"),
        ({"Close": PRICE_A}, "dividends"),
        ({"Real return": A}, "after inflation"),
        ({"A": PRICE_A / np.where(np.arange(240) < 99, 1, 4)}, "split"),
        ({"A": A, "B": A}, "combinations"),
    ],
)
def test_warnings(columns, warning):
    assert warning in said(read_returns(history(columns)))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (history({"A": A}), {"columns": ["B"]}, 'columns has "B", but the file has "A"'),
        (history({"A": A}), {"columns": []}, "0 names"),
        (history({"A": A}), {"columns": ["A", "a"]}, "twice"),
        (history({"A": A}), {"frequency": "daily"}, "dates are monthly"),
        (history({"A": A}), {"kind": "prices"}, "not positive"),
        (history({"A": 100 * A}), {"unit": "fraction"}, "loss of 100%"),
        (history({"A": [100, 101, 0, 103, 104]}), {}, "line 4.*not positive"),
        (history({"A": [100, 101, 102]}), {}, "only 2 monthly returns"),
        (history({"A": [100] * 9}), {}, "never vary"),
        (history({"A": A}) + b"2000-01-01,0.5\n", {}, "second value for 2000-01-01"),
        (history({"A": A}) + b"2020-02-30,0.5\n", {}, "line 242.*not a date"),
        (b"Date,A\n2024-01-02,1,234.5\n2024-01-03,1,240\n2024-01-04,1,239\n", {}, "more fields"),
        (b"Date,A\n", {}, "No history"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_histories_are_refused(data, options, message):
    with pytest.raises(PlanError, match=message):
        read_returns(data, **options)


def test_the_plan_fragment_is_plain_and_its_names_are_acceptable():
    long = "x" * 70
    estimate = read_returns(
        history({"Cash": A, long + "1": B, long + "2": A[::-1], "<b>": B[::-1]})
    )
    fragment = estimate.to_dict()
    assert json.loads(json.dumps(fragment)) == fragment
    names = [asset["name"] for asset in fragment["assets"]]
    assert len({name.lower() for name in names} - {"cash"}) == 4
    assert max(map(len, names)) <= 60
    assert fragment["assets"][0]["drift"] == estimate.drift["Cash"]
    assert fragment["market"]["correlation"][0][0] == 1
    assert "<b>" not in estimate._repr_html_()
    assert "240 monthly returns" in str(estimate)
