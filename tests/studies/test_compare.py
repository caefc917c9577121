"""Which plan is better, what that is worth, and where two plans break even."""

import math

import numpy as np
import pytest

import lifecycle_lab as lab
from lifecycle_lab.cli import main
from lifecycle_lab.dynamic.recursion import Recursion
from lifecycle_lab.model.ledger import ledger
from lifecycle_lab.studies.decide.questions import questions

MAN = lab.Plan().replace(
    {"cash.min_weight": 0},
    age=75,
    assets=[{"name": "Shares", "drift": 0.06, "volatility": 0.18, "min_weight": 0}],
    risk_free_rate=0.02,
    wealth=100,
    streams=[{"name": "Pension", "amount": 10}],
)
LUMP_SUM = MAN.replace(wealth=160, streams=[])
WORKER = MAN.replace(
    age=60,
    streams=[{"name": "Rent", "amount": -20, "until_age": 66}],
    income={"amount": 40, "retirement_age": 65, "permanent_risk": 0.1, "replacement_rate": 0.5},
    loans=[{"balance": 60, "rate": 0.08, "years": 4.5}],
    cutback_level=10,
)


def compare(**plans):
    return lab.studies.compare(plans, progress=False).set_index("plan")


def equivalent(plan):
    return lab.whole_life(plan).certainty_equivalent


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (MAN, LUMP_SUM),
        (WORKER, WORKER.replace(loans=[], wealth=40)),
        (MAN.replace({"assets[0].holding": 50}, transaction_cost=0.01), MAN),
    ],
    ids=["pension", "loan", "costs"],
)
def test_adding_the_worth_gives_the_other_plans_value_in_either_order(first, second):
    gains = []
    for one, other in ((first, second), (second, first)):
        row = compare(one=one, other=other).loc["other"]
        paid = one.replace({"cash.holding": one.cash.holding + row["worth"]})
        assert equivalent(paid) == pytest.approx(equivalent(other), rel=1e-7)
        gains.append(row["gain"])
    assert (1 + gains[0]) * (1 + gains[1]) == pytest.approx(1)


def test_the_frame_and_its_chart():
    plans = {"Lump sum": LUMP_SUM, "Pension": MAN, "Same": LUMP_SUM, "Older": MAN.replace(age=80)}
    plans["Care"] = MAN.replace(streams=[{"amount": -90}])
    frame = lab.studies.compare(plans, progress=False)
    assert list(frame) == ["plan", "consumption", "certainty_equivalent", "gain", "worth", "note"]
    assert list(frame["plan"]) == list(plans)
    assert frame["gain"].isna().tolist() == frame["worth"].isna().tolist() == [0, 0, 1, 1, 1]
    for row, words in enumerate(["too close to call", "differ in age", "short in year"], start=2):
        assert words in frame["note"][row]
    drawn = lab.chart(frame).to_json()
    assert all(words in drawn for words in ("too close to call", "not comparable", "no answer"))
    assert "first plan has no answer" in compare(care=plans["Care"], man=MAN)["note"]["man"]


@pytest.mark.parametrize(
    "change",
    [
        {"risk_aversion": 3},
        {"discount_factor": 0.9},
        {"bequest_weight": 0},
        {"mortality": "none"},
        {"cutback_level": 2},
    ],
    ids=str,
)
def test_different_people_get_no_verdict(change):
    row = compare(one=MAN, other=MAN.replace(change)).loc["other"]
    assert np.isnan([row["gain"], row["worth"]]).all()
    assert "different people" in row["note"]


def test_the_note_says_what_is_left_out_and_what_is_cut():
    notes = compare(now=WORKER, early=WORKER.replace(retirement_age=61, wealth=1))["note"]
    assert notes["now"] == ""
    assert "Leisure has no value" in notes["early"]
    assert "payments unpaid" in notes["early"]
    relieved = WORKER.replace(cutback_level=0, streams=[])
    assert "Hardship" in compare(a=relieved, b=relieved.replace(loans=[], wealth=40))["note"]["b"]


def test_a_loan_breaks_even_at_the_rate_on_cash():
    saver = MAN.replace(mortality="none", wealth=400, volatility=0.3)
    owing = saver.replace(loans=[{"balance": 50, "rate": 0.07, "years": 3}])
    rate = lab.studies.break_even(owing, saver.replace(wealth=350), "loans[0].rate")
    assert rate == pytest.approx(12 * ((math.exp(0.02) * 1.02) ** (1 / 12) - 1), abs=1e-4)


def test_a_break_even_in_wealth_is_the_worth_and_solves_nothing_more(monkeypatch):
    worth = compare(pension=MAN, lump=LUMP_SUM)["worth"]["lump"]
    monkeypatch.delattr(Recursion, "run")
    assert lab.studies.break_even(MAN, LUMP_SUM, "wealth") == pytest.approx(100 + worth, abs=1e-3)


def test_an_age_breaks_even_at_a_whole_number():
    path = "streams.Pension.from_age"
    later = MAN.replace({path: 76, "streams[0].amount": 16})
    age = lab.studies.break_even(later, MAN, path)
    values = [equivalent(later.replace({path: each})) for each in (age, age + 1)]
    assert values[0] >= equivalent(MAN) > values[1]


def test_the_search_passes_through_unaffordable_values():
    rent = MAN.replace(streams=[{"amount": 10}, {"amount": -40}])
    amount = lab.studies.break_even(rent, MAN, "streams[1].amount")
    assert amount == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("against", "path", "words"),
    [
        (MAN.replace(wealth=1e4), "inflation", "no break-even: the plan is worse at every value"),
        (MAN.replace(wealth=1), "capital_gains_tax", "the plan is better .* from 0 to 0.9"),
        (LUMP_SUM, "risk_aversion", "describes the investor"),
        (MAN.replace(age=70), "wealth", "different people"),
        (LUMP_SUM, "engine", "holds one number"),
        (LUMP_SUM, "welth", "did you mean"),
        ("b.toml", "wealth", "against is a str"),
    ],
)
def test_no_break_even(against, path, words):
    with pytest.raises(lab.PlanError, match=words):
        lab.studies.break_even(MAN, against, path)


@pytest.mark.parametrize("plans", [[MAN, MAN], {}, {"a": MAN, "b": "b.toml"}])
def test_plans_must_be_named(plans):
    with pytest.raises(lab.PlanError, match="plans"):
        lab.studies.compare(plans)


def test_the_command_prints_the_same(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    lab.save_plan(LUMP_SUM, "a.toml"), lab.save_plan(MAN, "b.toml")
    assert main(["compare", "a.toml", "b.toml"]) == 0
    row, printed = compare(a=LUMP_SUM, b=MAN).loc["b"], " ".join(capsys.readouterr().out.split())
    assert f"b.toml is better than a.toml. It is like spending {row['gain']:.1%} more" in printed
    assert f"or having {row['worth']:.0f} more today" in printed


@pytest.mark.parametrize("name", lab.presets)
def test_every_question_gives_a_plan_of_the_same_person(name):
    plan = lab.presets[name]
    for question in questions(plan).values():
        ends = [question.figure.low, question.figure.high] if question.figure.whole else [0]
        for figure in (question.suggested, *ends):
            other = question.answered(question.figure.read(figure, "figure"))
            assert other.investor == plan.investor
        assert question.answered(question.suggested) != plan


def test_each_question_makes_just_its_change():
    plan = WORKER.replace(growth=0.02, streams=[{"name": "State", "amount": 9, "from_age": 66}])
    asked = questions(plan)

    def change(key, figure):
        """In savings, and in what comes in at each age."""
        other = asked[key].answered(figure)
        before, after = (sum(e.amounts for e in ledger(each).entries) for each in (plan, other))
        return other.wealth - plan.wealth, after - before

    pay, pension, state, loan = (entry.amounts for entry in ledger(plan).entries)
    ages = np.arange(60, 101)
    expected = {
        ("repay-0", 15): (-15, -loan / 4),
        ("repay-0", 60): (-60, -loan),
        ("defer-streams[0]", 12): (0, 12 * (ages >= 70) - state),
        ("defer-income", 30): (0, 30 * (ages >= 70) - pension),
        ("swap-streams[0]", 99): (0, 99 * (ages == 66) - state),
        ("swap-income", 99): (0, 99 * (ages == 65) - pension),
        ("retire", 63): (0, -pay * (ages >= 63) + pension * np.expm1(-0.04)),
        ("lose-pay", 62): (0, -pay * (ages == 62)),
    }
    assert {key for key, _ in expected} == set(asked)
    for case, (savings, by_age) in expected.items():
        assert change(*case)[0] == pytest.approx(savings)
        np.testing.assert_allclose(change(*case)[1], by_age, atol=0.005, err_msg=str(case))


def test_a_year_without_certain_pay_costs_a_saver_its_present_value():
    plan = MAN.replace(mortality="none", wealth=900, volatility=0.3, streams=[], paid="year-start")
    plan = plan.replace({"income.amount": 40}, retirement_age=82)
    row = compare(now=plan, then=questions(plan)["lose-pay"].answered(77)).loc["then"]
    assert row["worth"] == pytest.approx(-40 * math.exp(-0.04), rel=2e-3)
