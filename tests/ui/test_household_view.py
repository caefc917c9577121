"""The household's accounts in the Answer."""

import pytest
from driving import enter, specs, text
from plans import AWKWARD_NAMES

import lifecycle_lab as lab
from lifecycle_lab._display import money
from lifecycle_lab.cli import printing
from lifecycle_lab.studies.lifetime import human_capital
from lifecycle_lab.ui.views.household import accounts

PLAN = lab.Plan().replace(engine="exact", intervals=[1], age=92)
RENTER = PLAN.replace(streams=[{"name": "Rent", "amount": -2}, {"name": "Annuity", "amount": 5}])


def bars(elements):
    (rows,) = (r for spec in specs(elements) for r in spec["datasets"].values() if "_base" in r[0])
    return {(row["name"], row["age"]): (row["_base"], row["_end"]) for row in rows}


def test_the_answer_says_what_is_committed_and_its_chart_follows_the_controls():
    widget = lab.ui.explore(RENTER, ["streams[0].amount"])
    enter(widget, "streams[0].amount", "3")
    free = money(widget.solution.consumption)
    assert f"3.000 is committed to Rent. Beyond that, consume {free}" in text(widget._results)
    assert bars(widget._results)["Rent", 100] == (0, -3)
    assert "- Rent: 3.000" in printing.as_comparison(widget.solution)
    widget.close()


def test_receipts_stack_upward_and_payments_downward_under_any_name():
    sizes = [1, -2, 4, -8]
    names = [*AWKWARD_NAMES[:3], "__proto__"]
    streams = [{"name": name, "amount": x} for name, x in zip(names, sizes, strict=True)]
    drawn = bars(accounts(PLAN.replace(streams=streams)))
    assert [drawn[name, 95] for name in names] == [(0, 1), (0, -2), (1, 5), (-2, -10)]


@pytest.mark.parametrize(
    ("income", "words"),
    [
        ({"growth": 0.01}, "This year's pay is 30,302. It already includes a year's growth"),
        ({"retirement_age": 67, "replacement_rate": 0.6}, "Your pension is 18,000."),
        ({"retirement_age": 67, "replacement_rate": 0}, "Your pension is 0."),
    ],
)
def test_pay_that_is_not_what_was_typed_is_explained(income, words):
    assert words in text(accounts(PLAN.replace(income={"amount": 30_000, **income})))


def test_a_saver_has_no_accounts_in_the_answer_and_one_bar_in_their_own_view():
    assert accounts(PLAN) == []
    widget = lab.ui.explore(PLAN, [], view="household")
    (rows,) = specs(widget._results)[0]["datasets"].values()
    assert [(row["name"], row["value"]) for row in rows] == [("Savings", 100)]
    widget.close()


@pytest.mark.parametrize("name", ["A family with a mortgage", "An early retiree"])
def test_human_capital_is_pay_and_pensions_as_in_whole_life(name):
    plan = lab.presets[name]
    assert f"Human capital{money(human_capital(plan)[0])}" in text(accounts(plan))
