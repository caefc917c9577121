"""Streams, loans, the pension age and the signal as inputs: how they are named and refused."""

import numpy as np
import pytest
from plans import AWKWARD_NAMES

import lifecycle_lab as lab

LOAN = {"name": "Mortgage", "balance": 300, "rate": 0.04, "years": 25}
RENT = {"name": "Rent", "amount": -2}
PLAN = lab.Plan().replace(loans=[LOAN], streams=[RENT], retirement_age=65)
FANS = [{"probabilities": [0.4, 0.3, 0.3], "returns": [[1.3, 1.3], [0.8, 1.1], [1.1, 0.8]]}]
SHORT_LIFE = {"first_age": 40, "qx": [0.01] * 29 + [1.0]}


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"loans[0].rate": 4}, "loans[0].rate", "is 4: .*If you mean 4%, write 0.04"),
        ({"loans[0].rate": 1}, "loans[0].rate", "If you mean 1%, write 0.01"),
        ({"loans[0].years": 62}, "loans[0].years", "is 62: .*outlast life.*use at most 61"),
        ({"loans[0].years": 0}, "loans[0].years", "shortest term is a month"),
        ({"loans[0].balance": -300}, "loans[0].balance", "is -300: .*owed as a positive"),
        ({"loans": [{"balance": 1, "years": 2}]}, "loans[0].rate", "is missing"),
        ({"loans[0].years": 31, "mortality": SHORT_LIFE}, "loans[0].years", "use at most 30"),
        ({"streams[0].from_age": 70, "mortality": SHORT_LIFE}, "streams[0].from_age", "69 or less"),
        ({"streams[0].until_age": 20}, "streams[0].until_age", "is 20: .*today.*41 or more"),
        ({"streams[0].from_age": 70, "streams[0].until_age": 70}, "streams[0].until_age", "71 or"),
        ({"streams[0].indexed": "no"}, "streams[0].indexed", "true or false"),
        ({"streams[0].name": "a\nb"}, "streams[0].name", "one line"),
        ({"streams": [RENT] * 31}, "streams", "at most 30"),
        ({"streams[0].untill_age": 50}, "streams[0].untill_age", "did you mean 'until_age'"),
        ({"loans.rate": 0.03}, "loans.rate", r"write loans\[0\].rate"),
        ({"loans.Car.rate": 0.03}, "loans.Car.rate", "which has Mortgage"),
        ({"streams": [RENT] * 2, "streams.Rent.amount": 1}, "streams.Rent.amount", "ambiguous"),
        ({"pension_age": 60}, "income.pension_age", "is 60: .*Use 65 or more"),
        ({"pension_age": 67, "retirement_age": None}, "income.pension_age", "retirement_age too"),
        ({"inflation": 2}, "market.inflation", "If you mean 2%, write 0.02"),
        ({"hardship": 50}, "income.hardship", "If you mean 50%, write 0.5"),
        ({"signal": 5}, "market.signal", "is 5: .*from -4 to 4"),
        ({"signal_persistence": 1}, "market.signal_persistence", "is 1: .*0.99. At 1 the signal"),
        ({"signal_persistence": 93}, "market.signal_persistence", "write 0.93"),
        ({"signal_effect": 2}, "assets.A.signal_effect", "If you mean 2%, write 0.02"),
        ({"signal_correlation": -0.9}, "assets.A.signal_correlation", "Multiply each by 0.96"),
        (
            {"assets.B.signal_effect": 0.02, "method": "given", "intervals": [1], "fans": FANS},
            "assets.B.signal_effect",
            "is 0.02: given fans .*cubature",
        ),
    ],
)
def test_bad_input_names_its_field_its_value_and_the_cure(changes, field, words):
    with pytest.raises(lab.PlanError, match=words) as refusal:
        PLAN.replace(changes)
    assert refusal.value.field == field
    assert str(refusal.value).startswith(field)


def test_a_list_written_under_a_section_is_sent_to_the_top():
    with pytest.raises(lab.PlanError, match=r"income.loans is in the wrong place.*\[\[loans\]\]"):
        lab.load_plan(b"[income]\nloans = [{balance = 1, rate = 0.1, years = 2}]")


@pytest.mark.parametrize("group", ["assets", "cash_flows", "streams", "loans"])
def test_a_list_headed_with_single_brackets_is_told_to_double_them(group):
    with pytest.raises(lab.PlanError, match=rf"\[\[{group}\]\], in double brackets"):
        lab.load_plan(f"[{group}]\namount = 1".encode())


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_an_item_is_found_by_name_or_by_number_and_survives_a_link(name):
    plan = PLAN.replace({"loans[0].name": name, f"loans.{name}.rate": 0.03})
    assert plan.get("loans[0].rate") == plan.get(f"loans.{name}.rate") == 0.03
    assert PLAN.differences(plan)["loans[0].rate"] == (0.04, 0.03)
    assert lab.plan_from_link(lab.plan_to_link(plan)) == plan


def test_correlations_are_accepted_just_when_returns_pay_and_the_signal_can_have_them():
    random, between, verdicts = np.random.default_rng(0), np.array([[1, 0.5], [0.5, 1]]), set()
    for with_pay, with_signal in random.uniform(-1, 1, (60, 2, 2)):
        joint = np.eye(4)
        joint[:2] = np.column_stack([between, with_pay, with_signal])
        joint[2, 3] = with_pay @ np.linalg.solve(between, with_signal)  # only through the returns
        is_possible = np.linalg.eigvalsh(joint, "U")[0] > 0
        pairs = zip(with_pay, with_signal, strict=True)
        try:
            lab.Plan(assets=[{"income_correlation": a, "signal_correlation": b} for a, b in pairs])
        except lab.PlanError:
            assert not is_possible
        else:
            assert is_possible
        verdicts.add(is_possible)
    assert verdicts == {True, False}
