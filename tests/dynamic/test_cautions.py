"""Each warning appears where its cause shapes the answer, and its cure works."""

import numpy as np
import pytest
from lives import reference_life
from plans import ROOT

import lifecycle_lab as lab
from lifecycle_lab._clock import Clock
from lifecycle_lab.model.income import yearly_pay
from lifecycle_lab.optimum.fine_tree import solve_finely

ADVANCED = lab.load_plan(ROOT / "tests/dynamic/hard/advanced-pension.toml")
LEVERED = lab.load_plan(ROOT / "tests/dynamic/hard/capped-leverage.toml")
OLD = lab.Plan().replace(age=90)


def says(answer, words):
    return any(words in warning for warning in answer.warnings)


@pytest.mark.parametrize("answer", [lab.whole_life, lab.solve])
def test_an_advanced_pension_that_no_longer_covers_the_rent(answer):
    advanced, whole = answer(ADVANCED), answer(ADVANCED.replace(paid="year-start"))
    assert says(advanced, "payments at age 93")
    assert says(advanced, "income.paid")
    assert whole.consumption == pytest.approx(5894, abs=1)
    assert not whole.warnings
    assert says(answer(ADVANCED.replace(cutback_level=3000)), "income.paid")
    assert not answer(ADVANCED.replace(streams=[{"amount": -1000}])).warnings

    with pytest.raises(lab.InfeasiblePlan, match=r"short in year 15.*income\.paid") as refusal:
        answer(ADVANCED.replace(age=85))
    with pytest.raises(lab.InfeasiblePlan, match=r"income\.paid"):
        answer(ADVANCED.replace(age=85, tail="annual"))
    assert (refusal.value.field, refusal.value.year) == ("streams[0].amount", 15)
    assert answer(ADVANCED.replace(age=85, paid="year-start")).consumption > 5000


def test_the_advance_is_not_blamed_for_a_rent_above_the_whole_pension():
    with pytest.raises(lab.InfeasiblePlan) as refusal:
        lab.whole_life(ADVANCED.replace(streams=[{"amount": -25_000}]))
    assert "income.paid" not in str(refusal.value)


@pytest.mark.parametrize(
    ("changes", "is_capped"),
    [
        ({}, True),
        ({"drift": -0.05}, True),
        ({"amount": 5, "streams": [{"amount": -1}]}, True),
        ({"signal_effect": 0.005}, True),
        ({"transaction_cost": 0.001}, True),
        ({"risk_aversion": 2}, False),
        ({"risk_aversion": 2, "drift": 0.003}, False),
    ],
    ids=str,
)
def test_the_cut_off_for_returns_is_named_where_boldness_no_longer_moves_a_weight(
    changes, is_capped
):
    plan = LEVERED.replace(changes, age=90)
    best = lab.whole_life(plan)
    assert says(best, "cut-off for returns") == is_capped
    if abs(best.weights["Shares"]) > 0.1:
        bolder = lab.whole_life(plan.replace(risk_aversion=1)).weights["Shares"]
        assert (abs(bolder - best.weights["Shares"]) < 0.01) == is_capped
    assert not lab.whole_life(plan.replace(min_weight=-0.3, max_weight=1.3)).warnings


def test_given_fans_are_said_to_be_ignored():
    fans = [
        {"probabilities": [0.25] * 4, "returns": [[0.8, 0.9], [1.4, 0.9], [0.8, 1.3], [1.4, 1.3]]}
    ]
    plan = OLD.replace({"tree.method": "given"}, fans=fans, intervals=[1])
    best = lab.whole_life(plan)
    assert says(best, "ignores the given fans")
    with pytest.warns(UserWarning, match="ignores the given fans"):
        lab.studies.rule_costs(plan, lives=40, progress=False)
    assert best.weights == lab.whole_life(OLD).weights
    assert not lab.whole_life(plan.replace({"tree.method": "cubature"})).warnings


@pytest.mark.parametrize("answer", [lab.whole_life, lab.solve])
@pytest.mark.parametrize("until", [18, 90, 91])
def test_a_stream_that_has_ended_is_said_to_be_ignored(answer, until):
    school = {"name": "School", "amount": -5, "from_age": 6, "until_age": until}
    found = answer(OLD.replace(streams=[school]))
    is_ignored = found.consumption == pytest.approx(answer(OLD).consumption)
    assert says(found, f"'School' is ignored, because it ends at age {until}") == is_ignored
    assert is_ignored == (until <= 90)


def test_the_first_pension_has_grown_since_the_last_pay():
    plan = reference_life("graduate").replace(age=58, retirement_age=60, pension_age=67)
    pay = yearly_pay(plan.replace(replacement_rate=0.5, pension_growth=0.02))
    assert pay[67 - 58] == pytest.approx(0.5 * pay[59 - 58] * np.exp(0.02 * (1 + 7)))


def test_a_time_out_on_a_tree_that_we_chose_does_not_blame_the_tree(monkeypatch):
    monkeypatch.setattr(Clock, "remaining", 0)
    with pytest.raises(lab.SolverError, match="smaller tree"):
        lab.solve(OLD)
    with pytest.raises(lab.SolverError, match=r"needs longer\. Raise the limit\.$"):
        solve_finely(OLD, None)
