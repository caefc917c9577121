"""The optimum beside the other answers: how far the SLP is from it, and why."""

import numpy as np
import openpyxl
import pytest
from plans import ROOT, assert_close

import lifecycle_lab as lab
from lifecycle_lab import studies
from lifecycle_lab.studies.answers import equivalent_in_words
from lifecycle_lab.studies.explain import reasons
from lifecycle_lab.studies.explain.departure import departure

PLAN = lab.Plan().replace(engine="exact")
WHOLE = PLAN.replace(tail="whole-life", age=70)
# The SLP's tail nets the payment against a later gift. The optimum cannot borrow against it.
LATE_PAYMENT = PLAN.replace(cash_flows=[{"year": 10, "amount": -300}, {"year": 12, "amount": 400}])


def life(name):
    return lab.load_plan(ROOT / f"tests/dynamic/lives/{name}.toml").replace(engine="exact")


@pytest.mark.parametrize(
    ("plan", "words", "tail_cures"),
    [
        (PLAN, ["consumes 13% too much", "annuities"], True),
        (PLAN.replace(age=60, bequest_weight=1e6, risk_aversion=2), ["life insurance"], True),
        (PLAN.replace(age=70, offered="both"), ["continuously"], True),
        (PLAN.replace(age=70, offered="both", load=0.3), ["takes a margin"], True),
        (life("house").replace(tail="richard"), ["9.8% too much", "annuities"], True),
        (PLAN.replace(tail="paper"), ["too little", "as the paper prints it"], True),
        (life("graduate").replace(tail="richard"), ["5.6% too much", "borrows against"], True),
        (life("retiree").replace(tail="richard"), ["9.1% too much", "annuities"], True),
        (life("retiree").replace(tail="annual"), ["16% too little", "lump sum"], True),
        (life("risky-pay").replace(tail="annual"), ["too much", "risky future income"], True),
        (WHOLE.replace(method="monte-carlo"), ["instead of", "few outcomes"], False),
        (life("house"), ["96% in Shares instead of 91%", "rare bad year"], False),
        (WHOLE.replace(intervals=[20]), ["long interval"], False),
        (
            WHOLE.replace(engine="highs", breakpoint_method="uniform", breakpoints=4),
            ["straight segments"],
            False,
        ),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_a_far_slp_is_explained(plan, words, tail_cures):
    found = departure(lab.solve(plan), lab.whole_life(plan))
    assert [word for word in words if word not in found.text] == []
    assert ("method.tail" in [cure.key for cure in found.cures]) == tail_cures


@pytest.mark.parametrize("plan", [WHOLE, PLAN.replace(tail="annual"), life("graduate")])
def test_a_near_slp_is_not_explained(plan):
    assert departure(lab.solve(plan), lab.whole_life(plan)) is None


def test_the_default_plans_reasons_need_no_further_solve(monkeypatch):
    solution = lab.solve(PLAN)
    monkeypatch.delattr(reasons, "solve")
    assert all(why.parts for why in reasons.formula_and_slp(solution).values())


HOUSEHOLD = WHOLE.replace(
    {"cash.min_weight": 0}, assets=[{"min_weight": 0}], age=85, intervals=[1], mortality="none"
)
LOAN = {"loans": [{"balance": 200, "rate": 0.04, "years": 5}], "amount": 50, "paid": "year-start"}
PENSION, RENT = {"amount": 20}, {"amount": -20}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"streams": [{**PENSION, "from_age": 93}], "wealth": 30}, "borrows against future income"),
        ({"streams": [PENSION], "mortality": "austria-2005-male"}, "lump sum"),
        (
            {"streams": [PENSION, RENT], "mortality": "austria-2005-male", "wealth": 200},
            "sure to live",
        ),
        ({**LOAN, "wealth": 30}, "must be paid when due"),
        ({**LOAN, "wealth": 900, "transitory_risk": 0.3, "hardship": 1}, "even in hardship"),
        ({"signal_effect": 0.02, "signal": 1}, "ignores the signal"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_explanation_knows_households_and_the_signal(changes, words):
    plan = HOUSEHOLD.replace(changes)
    assert words in reasons.formula_and_slp(lab.solve(plan))["consumption"].ending
    assert words in str(
        reasons.formula_and_optimum(lab.closed_form, lab.whole_life(plan))["consumption"]
    )


def test_an_slp_that_waits_for_its_costless_tail_is_told_so():
    plan = WHOLE.replace(assets=[{"buy_cost": 0.05, "drift": 0.07}], age=85, intervals=[1])
    found = departure(lab.solve(plan), lab.whole_life(plan))
    assert "free once its tree ends" in found.text
    assert not found.cures


@pytest.mark.parametrize("tail", ["richard", "paper", "annual", "whole-life"])
@pytest.mark.parametrize(
    "changes",
    [
        {"age": 80, "offered": "both", "load": 0.2, "bequest_weight": 50},
        {"age": 70, "risk_aversion": 1, "max_weight": 0.1},
        {"age": 99},
    ],
)
def test_the_shortcut_gives_the_answer_of_a_solve(changes, tail, monkeypatch):
    plan = PLAN.replace(changes, tail=tail)
    solved = lab.solve(plan)
    monkeypatch.delattr(reasons, "solve")
    assert_close(reasons._slp(plan, None), solved.consumption, solved.weights.values(), 1e-5, 0.01)


def test_the_gap_shows_two_large_parts_that_cancel():
    frame = studies.gap(PLAN.replace(intervals=[1, 1]))
    assert frame["optimum"][0] == pytest.approx(4.704, abs=5e-4)  # the annual form's
    assert frame["economy"][0] == pytest.approx(4.704 - 5.351, abs=1e-3)
    assert abs(frame["model"][0]) < 0.05 * frame["horizon"][0]
    assert all("annuities" in frame.attrs["causes"][part] for part in ("economy", "horizon"))


def test_the_gap_can_be_asked_for_in_money():
    plan = PLAN.replace(age=95, intervals=[1])
    rows = studies.gap(plan, in_money=True).set_index("asset")
    assert rows.loc["A", "quantity"] == "holding"
    assert rows.loc["A", "optimum"] == lab.whole_life(plan).holdings["A"]


def test_the_gap_has_an_answer_at_the_brink_of_ruin():
    plan = PLAN.replace(risk_aversion=0.5, drift=0.12, mortality="none", age=82, intervals=[1, 1])
    frame = studies.gap(plan).set_index("asset")
    assert frame.attrs["fine_scenarios"] > frame.attrs["scenarios"]
    assert frame.loc["A", "tree"] > 0  # fewer outcomes hide the bad years, and so invite more debt


def test_the_whole_life_tail_leaves_only_the_economy():
    frame = studies.gap(life("retiree").replace(intervals=[1, 1]))
    assert frame["horizon"][0] == pytest.approx(0, abs=1e-3 * frame["optimum"][0])
    assert frame.attrs["largest"] == "economy"
    assert "future income" in frame.attrs["causes"]["economy"]


def test_a_missed_crash_is_the_cause_of_the_trees_step():
    frame = studies.gap(life("house").replace(tail="whole-life"))
    assert frame["tree"][1] > 10 * abs(frame["horizon"][1])
    assert "rare bad year" in frame.attrs["weight_causes"]["tree"]


def test_the_certainty_equivalent_says_when_it_is_no_standard_of_living():
    selfish, usual, devoted = (
        equivalent_in_words(PLAN.replace(bequest_weight=b), 5) for b in (0, 1, 1000)
    )
    assert ["leaving an estate" in words for words in (selfish, usual, devoted)] == [
        False,
        True,
        True,
    ]
    assert ["reflects the estate" in words for words in (selfish, usual, devoted)] == [
        False,
        False,
        True,
    ]


def test_without_an_optimum_the_rest_remains(tmp_path):
    plan = LATE_PAYMENT.replace(intervals=[1], capital_gains_tax=0.1)
    frame = studies.gap(plan)
    assert frame[["optimum", "economy", "horizon"]].isna().all(axis=None)
    assert frame[["model", "slp"]].notna().all(axis=None)
    assert "year 10" in frame.attrs["optimum_error"]
    assert frame.attrs["largest"] in frame.attrs["causes"]
    assert studies.friction_costs(plan)["error"].str.contains("year 10").all()
    swept = studies.sweep(plan, {"age": [80]}, optimum=True)
    assert (swept["value"].isna() == (swept["source"] == "optimum")).all()
    book = openpyxl.load_workbook(lab.write_workbook(lab.solve(plan), tmp_path / "a.xlsx"))
    assert "Policy" not in book.sheetnames
    assert any("year 10" in row[0] for row in book["Notes"].values)


def test_the_workbook_has_the_optimum_its_policy_and_its_lives(tmp_path):
    plan = life("annuities").replace({"assets.Shares.name": "age"}, age=90, intervals=[1])
    solution, best = lab.solve(plan), lab.whole_life(plan)
    book = openpyxl.load_workbook(lab.write_workbook(solution, tmp_path / "a.xlsx"))
    heading, *rows = book["Answer"].values
    assert heading == ("quantity", "asset", "closed_form", "slp", "optimum")
    assert rows[0][3:] == pytest.approx((solution.consumption, best.consumption))
    assert rows[-1][0] == "annuitised"
    assert rows[-1][3:] == pytest.approx((solution.annuitised, best.annuitised))
    assert ("insurance.load", 0.1) in book["Plan"].values
    policy = np.array(list(book["Policy"].values)[1:])
    assert set(policy[:, 0]) == set(range(90, 101))
    age, cash, *decision = policy[30]
    assert decision == pytest.approx(best.policy(int(age), cash).iloc[0].tolist())
    assert list(book["Lives"].values)[1][:3] == (
        90,
        "consumption",
        pytest.approx(best.consumption, rel=1e-3),
    )
