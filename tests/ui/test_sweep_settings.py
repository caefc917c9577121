"""What the Sweep view offers to vary, and the values that it tries."""

import pytest
from driving import specs, text

import lifecycle_lab as lab
from lifecycle_lab._display import money
from lifecycle_lab.plan.fields import Number
from lifecycle_lab.ui.editor.draft import kind_of
from lifecycle_lab.ui.views import VIEWS, sweep_settings
from lifecycle_lab.ui.views.view import Scene

HOUSEHOLD = lab.Plan().replace(
    income={"amount": 40, "permanent_risk": 0.1, "retirement_age": 60, "pension_age": 67},
    loans=[{"name": "Mortgage", "balance": 200, "rate": 0.05, "years": 25}],
    streams=[{"name": "Rent", "amount": -8, "until_age": 50}, {"amount": 5, "from_age": 70}],
    signal_effect=0.02,
    signal_correlation=-0.6,
)


def tried(plan, **entries):
    controls = VIEWS["sweep"].controls(plan, entries)
    return sweep_settings.values_to_try(plan, {key: each.value for key, each in controls.items()})


def test_every_number_opens_on_a_range_that_the_plan_allows():
    offered = VIEWS["sweep"].controls(HOUSEHOLD, {})["input"].kind.options
    assert offered["loans[0].rate"].startswith("Mortgage: ")
    new = {"market.signal_persistence", "market.inflation", "income.hardship", "income.pension_age"}
    assert new | {"assets.A.signal_effect", "streams[1].from_age"} <= set(offered)
    numbers = [path for path in offered if isinstance(kind_of(path), Number)]
    points = {path: tried(HOUSEHOLD, input=path) for path in numbers}
    assert [path for path, values in points.items() if len(values) < 3] == []
    assert [
        (path, value)
        for path, values in points.items()
        for value in values
        if sweep_settings.changed(HOUSEHOLD, path, value) is None
    ] == []
    assert points["income.pension_age"] == [60, 63, 67, 69, 72]


def test_points_are_fewer_only_where_each_is_a_slow_solve_and_can_be_set():
    worker = lab.Plan().replace({"income.amount": 5})
    assert tried(lab.Plan()) == [1, 2, 3, 4, 5, 6, 7, 8, 9]
    assert tried(worker) == [1, 4, 5, 7, 9]  # 4 is the plan's own
    assert tried(worker.replace(risk_aversion=1.5)) == [1, 1.5, 3, 5, 7, 9]  # an end stays
    assert tried(worker, points="9") == tried(lab.Plan())
    assert tried(HOUSEHOLD) == [-2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2]  # one life serves all


def test_a_sweep_of_a_loans_rate_names_the_loan_and_ends_on_the_librarys_answer():
    loan = {"name": "Car", "balance": 20, "rate": 0.05, "years": 3}
    plan = lab.Plan().replace(age=97, intervals=[1], engine="exact", loans=[loan])
    elements = VIEWS["sweep"].render(Scene(plan, lab.solve(plan)), {"input": "loans[0].rate"})
    dear = plan.replace({"loans[0].rate": 0.12})
    assert text(elements).startswith("Car: Interest rate from 0")
    assert f"to {money(lab.solve(dear).consumption)}" in text(elements[:1])
    rows = max(specs(elements)[0]["datasets"].values(), key=len)
    assert rows[-1]["value"] == pytest.approx(lab.whole_life(dear).consumption)
