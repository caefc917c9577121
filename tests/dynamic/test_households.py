"""Streams, loans, a pension age and hardship, against another solver, cash flows and full trees."""

import json

import numpy as np
import pytest
from plans import ROOT, assert_close

import lifecycle_lab as lab
from lifecycle_lab.model.ledger import ledger
from lifecycle_lab.model.mortality import survival_from_today
from lifecycle_lab.simulation.simulator import follow

FOLDER = ROOT / "tests/dynamic/households"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def household(name):
    return lab.load_plan(FOLDER / f"{name}.toml")


def as_cash_flows(plan):
    amounts = sum(e.amounts for e in ledger(plan).entries if e.kind in ("stream", "loan"))
    flows = [{"year": year, "amount": amount} for year, amount in enumerate(amounts) if amount]
    return plan.replace(streams=[], loans=[], cash_flows=flows)


@pytest.mark.parametrize("name", EXPECTED)
def test_reference_households(name):
    plan, expected = household(name), EXPECTED[name]
    best, weights = lab.whole_life(plan), [expected["weight"], 1 - expected["weight"]]
    assert_close(best, expected["consumption"], weights, 2e-3, 0.5)
    assert best.certainty_equivalent == pytest.approx(expected["certainty_equivalent"], rel=2e-3)
    tree = lab.solve(plan.replace(tail="whole-life"))
    assert_close(tree, expected["consumption"], weights, 0.01, 3)
    assert not [warning for warning in best.warnings + tree.warnings if "cut-off" in warning]


@pytest.mark.parametrize(("rate", "months"), [(0.06, 240), (0, 84), (0.2, 1), (0.03, 30)])
def test_the_instalments_in_the_accounts_repay_the_loan(rate, months):
    loan = {"balance": 90, "rate": rate, "years": months / 12}
    plan = lab.Plan().replace(loans=[loan], inflation=0.03)
    nominal = -lab.studies.money_by_age(plan)["amount"].to_numpy() * 1.03 ** np.arange(61)
    months_in_year = np.clip(months - 12 * np.arange(61), 0, 12)
    owed = 90
    for payment in np.repeat(nominal / np.maximum(months_in_year, 1), months_in_year):
        owed = owed * (1 + rate / 12) - payment
    assert owed == pytest.approx(0, abs=1e-9)
    assert not nominal[months_in_year == 0].any()


@pytest.mark.parametrize(("years", "tax"), [(3, 0), (2.5, 0.25), (0.5, 0)])
def test_a_loan_at_the_rate_on_cash_is_as_good_as_that_much_less_cash(years, tax):
    plan = lab.Plan().replace(age=85, mortality="none", capital_gains_tax=tax, inflation=0.03)
    on_cash = (1 + (1 - tax) * np.expm1(0.04)) * 1.03
    loan = {"balance": 30, "rate": 12 * (on_cash ** (1 / 12) - 1), "years": years}
    owing, poorer = (lab.whole_life(plan.replace(x)) for x in ({"loans": [loan]}, {"wealth": 70}))
    assert owing.certainty_equivalent == pytest.approx(poorer.certainty_equivalent, rel=1e-5)
    assert owing.consumption == pytest.approx(poorer.consumption, rel=1e-5)


def test_streams_and_the_pension_start_and_stop_at_their_ages():
    plan = lab.Plan().replace(
        age=50,
        inflation=0.1,
        income={"amount": 10, "retirement_age": 52, "pension_age": 54, "replacement_rate": 0.5},
        streams=[
            {"amount": 11, "from_age": 51, "until_age": 53, "indexed": False},
            {"amount": -2, "from_age": 30},
        ],
    )
    pay, pension, level, rent = (entry.amounts[:6] for entry in ledger(plan).entries)
    assert (pay + pension).tolist() == [10, 10, 0, 0, 5, 5]
    assert level == pytest.approx([0, 10, 10 / 1.1, 0, 0, 0])
    assert rent.tolist() == [-2] * 6


@pytest.mark.parametrize("name", ["early-retiree", "level-annuity", "mortgage"])
def test_with_certain_pay_a_stream_is_its_cash_flows(name):
    plan = household(name).replace(permanent_risk=0, transitory_risk=0, age=70)
    best, flows = lab.whole_life(plan), lab.whole_life(as_cash_flows(plan))
    assert_close(best, flows.consumption, flows.weights.values(), 1e-9, 1e-6)


@pytest.mark.parametrize(
    ("tail", "offered", "has_annuities"),
    [("richard", "none", True), ("annual", "none", False), ("annual", "annuities", True)],
)
def test_a_payment_is_weighted_by_survival_only_with_annuities(tail, offered, has_annuities):
    streams = [{"amount": 3}, {"amount": -2}]
    plan = lab.Plan().replace(age=70, streams=streams, tail=tail, offered=offered)
    alive, discount = survival_from_today(plan)[:31], np.exp(-0.04 * np.arange(31))
    expected = 3 * alive @ discount - 2 * (alive @ discount if has_annuities else discount.sum())
    assert lab.closed_form(plan).future_receipts == pytest.approx(expected)
    assert sum(map(ledger(plan).worth, ledger(plan).entries)) == pytest.approx(expected)


def test_essential_spending_gives_stone_geary_utility():
    """The floor's present value is set aside, and the rest is a plan without it."""
    plan = lab.Plan().replace(age=80, wealth=500, bequest_weight=0, mortality="none")
    floor = 10 * np.exp(-0.04 * np.arange(21)).sum()
    best = lab.whole_life(plan.replace(streams=[{"amount": -10}]))
    rest = lab.whole_life(plan.replace(wealth=500 - floor))
    assert best.consumption == pytest.approx(rest.consumption, rel=2e-4)
    assert best.holdings["A"] == pytest.approx(rest.holdings["A"], rel=2e-3)


SHORT = (
    lab.Plan()
    .replace(
        age=99,
        wealth=40,
        assets=[{"drift": 0.07, "volatility": 0.2, "min_weight": 0, "income_correlation": 0.3}],
        income={"amount": 30, "permanent_risk": 0.2, "transitory_risk": 0.2, "paid": "year-start"},
        streams=[{"amount": -16}],
        intervals=[1, 1],
        branching=[1000, 3],
        engine="exact",
    )
    .replace(hardship=0.9)
)


def test_a_full_tree_on_a_short_life_with_hardship_in_play():
    """Relief has a kink, which a tree needs many outcomes to resolve."""
    tree, best = lab.solve(SHORT), lab.whole_life(SHORT)
    assert_close(best, tree.consumption, tree.weights.values(), 1e-3, 0.3)
    less_relief = lab.whole_life(SHORT.replace(hardship=0.6))
    assert less_relief.consumption < 0.98 * best.consumption
    nodes = tree.nodes.query("stage == 1")
    level = nodes["permanent_pay"] * nodes["transitory_pay"]
    expected = ledger(SHORT).year(1).pay * level - 16 * np.minimum(1, level / 0.9)
    assert nodes["receipts"].to_numpy() == pytest.approx(expected.to_numpy())


def test_the_warning_gives_the_hardship_of_simulated_lives():
    plan = household("mortgage")
    best, book, alive = lab.whole_life(plan), ledger(plan), survival_from_today(plan)
    likeliest, forgiven = 0, 0
    for lived in follow(plan, best._life, 20_000, seed=0):
        paid = lived.pay + lived.wealth - lived.cash_on_hand
        relief = book.commitments[lived.year] - paid
        likeliest, forgiven = (
            max(likeliest, np.mean(relief > 1e-9)),
            forgiven + alive[lived.year] * relief.mean(),
        )
        assert not lived.ruined.any()
        if lived.year == 25:
            break
    assert "rises to 14.8% at age 59, and on average it forgives 1.02%" in best.warnings[0]
    assert likeliest == pytest.approx(0.148, abs=0.008)  # three standard errors
    assert forgiven / (book.commitments @ alive[:-1]) == pytest.approx(0.0102, abs=0.0008)


@pytest.mark.slow
def test_an_answer_that_the_cut_off_decides_says_so():
    rent = household("student-loan").replace(
        loans=[], streams=[{"amount": -7.77, "until_age": 48}], transitory_risk=0, tail="whole-life"
    )
    flows = as_cash_flows(rent)
    cures = {flows: "as loans or streams", rent.replace(hardship=0): "income.hardship to 0.18"}
    for plan, cure in cures.items():
        for result in (lab.whole_life(plan), lab.solve(plan)):
            (warning,) = result.warnings
            assert "cut-off for bad pay decides" in warning
            assert cure in warning
    cured = lab.whole_life(rent.replace(hardship=0.18))
    assert "cut-off" not in " ".join(cured.warnings)
    assert cured.consumption > 3 * lab.whole_life(flows).consumption
    assert not lab.whole_life(flows.replace(wealth=200)).warnings


def test_a_closed_form_tail_that_carries_large_payments_says_so():
    flows = [{"year": year, "amount": -40} for year in range(36)]
    plan = lab.Plan().replace(
        age=65, wealth=1000, offered="annuities", bequest_weight=0, cash_flows=flows
    )
    tree = lab.solve(plan)
    assert tree.consumption < 0.6 * lab.whole_life(plan).consumption
    assert "Use the whole-life tail" in " ".join(tree.warnings)
    assert not lab.solve(plan.replace(tail="whole-life")).warnings
    assert not lab.solve(plan.replace(wealth=1e5)).warnings


@pytest.mark.parametrize(
    ("income", "words"),
    [
        ({"amount": 0, "profile": [[40, 1], [60, 2]]}, "income.amount is 0"),
        ({"amount": 9, "retirement_age": 54, "profile": [[66, 0.01], [67, 1]]}, "from age 54 on"),
        ({"amount": 9, "retirement_age": 30, "profile": [[40, 1], [67, 1.1]]}, "The pension is"),
        ({"amount": 9, "retirement_age": 30, "profile": [[20, 1], [29, 2]]}, "The pension is"),
        ({"amount": 9, "retirement_age": 60, "profile": [[25, 1], [50, 1.6], [65, 1.5]]}, None),
    ],
)
def test_a_profile_that_is_ignored_says_so(income, words):
    plan = lab.Plan().replace(income=income)
    for answer in (lab.solve(plan), lab.whole_life(plan)):
        about = [warning for warning in answer.warnings if "income.profile is ignored" in warning]
        assert [words in warning for warning in about] == ([True] if words else [])


@pytest.mark.parametrize("answer", [lab.solve, lab.whole_life])
def test_a_payment_that_nothing_could_meet_names_its_input(answer):
    plan = lab.Plan().replace(streams=[{"amount": 1}, {"name": "Care", "amount": -50}], age=90)
    with pytest.raises(
        lab.InfeasiblePlan, match=r"streams\[1\]\.amount is -50: .* 'Care'"
    ) as error:
        answer(plan.replace(tail="whole-life"))
    assert (error.value.field, error.value.year) == ("streams[1].amount", 2)
    gift = [{"year": 2, "amount": 1.001 * error.value.shortfall}]
    assert lab.whole_life(plan.replace(cash_flows=gift)).consumption > 0
    with pytest.raises(lab.InfeasiblePlan):
        lab.whole_life(
            plan.replace(cash_flows=[{"year": 2, "amount": 0.999 * error.value.shortfall}])
        )
