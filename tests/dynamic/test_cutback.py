"""Cutting back, against another solver, a direct optimisation, full trees and invariances."""

import json

import numpy as np
import pandas as pd
import pytest
from lives import random_life
from plans import ROOT, assert_close
from scipy.optimize import minimize

import lifecycle_lab as lab

FOLDER = ROOT / "tests/dynamic/cutback"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def household(name):
    return lab.load_plan(FOLDER / f"{name}.toml")


@pytest.mark.parametrize("name", EXPECTED)
def test_reference_plans(name):
    plan, expected = household(name), EXPECTED[name]
    best, weights = lab.whole_life(plan), [expected["weight"], 1 - expected["weight"]]
    assert_close(best, expected["consumption"], weights, 2e-3, 0.5)
    assert best.certainty_equivalent == pytest.approx(expected["certainty_equivalent"], rel=2e-3)
    assert_close(lab.solve(plan), expected["consumption"], weights, 0.01, 3)


@pytest.mark.parametrize("gamma", [1, 3])
def test_a_riskless_life_against_a_search_over_every_c_and_s(gamma):
    payments, level, rate, discount = np.array([9.0, 2, 14, 9]), 6, 0.03, 0.9
    plan = lab.Plan().replace(
        age=97,
        wealth=45,
        mortality="none",
        bequest_weight=0,
        risk_aversion=gamma,
        discount_factor=discount,
        risk_free_rate=rate,
        assets=[{"drift": 0, "min_weight": 0}],
        cash_flows=[{"year": k, "amount": -x} for k, x in enumerate(payments)],
        cutback_level=level,
    )
    utility = np.log if gamma == 1 else lambda c: c ** (1 - gamma) / (1 - gamma)
    weights, prices = discount ** np.arange(4), np.exp(-rate * np.arange(4))

    def value(x):
        c, s = x[:4], x[4:]
        return weights @ (utility(c) + payments / level * (utility(s * level) - utility(level)))

    budget = {"type": "eq", "fun": lambda x: 45 - prices @ (x[:4] + x[4:] * payments)}
    found = minimize(
        lambda x: -value(x) * level ** (gamma - 1),
        np.array([4.0] * 4 + [0.5] * 4),
        bounds=[(1, 20)] * 4 + [(0.1, 1)] * 4,
        constraints=budget,
        method="SLSQP",
        tol=1e-13,
    )
    best = lab.whole_life(plan)
    assert found.x[4] < 0.95
    assert best.consumption == pytest.approx(found.x[0], rel=3e-4)
    assert best.cut == pytest.approx((1 - found.x[4]) * 9, abs=0.005)
    reached = weights.sum() * utility(best.certainty_equivalent)
    assert reached == pytest.approx(value(found.x), rel=5e-4)


SHORT = lab.Plan().replace(
    age=99,
    wealth=6,
    assets=[{"drift": 0.07, "volatility": 0.2, "min_weight": 0, "income_correlation": 0.3}],
    income={"amount": 30, "permanent_risk": 0.2, "transitory_risk": 0.2, "paid": "year-start"},
    streams=[{"amount": -22}],
    cutback_level=8,
    intervals=[1, 1],
    branching=[1000, 3],
    engine="exact",
)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"bequest_weight": 0},
        {"transaction_cost": 0.01},
        {"offered": "both", "load": 0.1},
        {"assets[0].signal_effect": 0.02, "signal": 1},
    ],
    ids=str,
)
def test_a_full_tree_on_a_short_life_with_cuts_in_play(changes):
    plan = SHORT.replace(changes)
    tree, best = lab.solve(plan), lab.whole_life(plan)
    assert_close(best, tree.consumption, tree.weights.values(), 2e-3, 0.5)
    nodes = tree.nodes.query("stage == 1")
    in_the_tree = nodes["probability"] @ (nodes["cut"] > 0) * nodes["alive"].iloc[0]
    assert 0.05 < in_the_tree < 0.6
    assert best.cutback_probability == pytest.approx(in_the_tree, abs=0.04)
    cut = 22 * np.maximum(1 - nodes["consumption"] / 8, 0)
    pd.testing.assert_series_equal(nodes["cut"], cut, check_names=False)
    had = nodes[["wealth", "receipts", "cut", "payout"]].sum(axis=1) - nodes["premium"]
    used = nodes[["spending", "invested", "costs"]].sum(axis=1)
    np.testing.assert_allclose(had, used, atol=1e-4)


@pytest.mark.parametrize("intervals", [[1, 1], [3, 4]], ids=str)
def test_every_engine_and_the_pulp_model_agree(intervals):
    plan = household("laid-off").replace(intervals=intervals, branching=[4, 3], breakpoints=200)
    exact, problem = lab.solve(plan.replace(engine="exact")), lab.to_pulp(plan)
    problem.solve()
    others = [lab.solve(plan.replace(engine=name)) for name in ("cbc", "highs", "textbook")]
    for answer in (*others, lab.from_pulp(problem)):
        assert_close(answer, exact.consumption, exact.weights.values(), 2e-3, 1)
        assert answer.cut == pytest.approx(exact.cut, rel=0.01)
    assert exact.cut > 1
    assert problem.objective.value() == pytest.approx(0, abs=0.01)  # in money, of about 100
    assert problem.consumption.value() == pytest.approx(exact.consumption, rel=2e-3)


def test_a_changed_model_that_splits_spending_otherwise_says_so():
    problem = lab.to_pulp(household("laid-off").replace(intervals=[1]))
    problem += problem.consumption >= 7
    problem.solve()
    assert "no longer shares" in " ".join(lab.from_pulp(problem).warnings)


def test_a_level_that_never_binds_changes_nothing():
    plan = household("laid-off").replace(wealth=400, tail="whole-life")
    low, off = plan.replace(cutback_level=1e-3), plan.replace(cutback_level=0)
    for answer in (lab.whole_life, lab.solve):
        reference = answer(off)
        assert_close(answer(low), reference.consumption, reference.weights.values(), 5e-4, 0.3)
    assert lab.whole_life(low).cash_on_hand == pytest.approx(lab.whole_life(off).cash_on_hand)
    assert lab.closed_form(low).holdings == lab.closed_form(off).holdings
    assert "It ignores the cutback level, and meets every payment." in lab.closed_form(low).ignores


def test_consumption_falls_smoothly_as_payments_rise_past_pay():
    plan = household("tight-budget").replace(age=61, permanent_risk=0)
    bills = np.arange(0, 61, 4)
    answers = [lab.whole_life(plan.replace({"streams[0].amount": -x})) for x in bills]
    assert (np.diff([best.certainty_equivalent for best in answers]) < 0).all()
    falls = -np.diff([best.consumption for best in answers])
    assert falls.min() > 0
    assert falls.max() < 4.4  # a little more than the rise in the bills, for precaution
    assert answers[-1].consumption > 4


@pytest.mark.parametrize("seed", range(12))
def test_no_household_with_something_to_live_on_is_refused(seed):
    random, plan = np.random.default_rng([seed, 1]), random_life(seed, ages=(80, 92))
    plan = plan.replace(
        risk_aversion=max(plan.investor.risk_aversion, 1),
        streams=[{"amount": -random.uniform(0, 60)}],
        loans=[{"balance": random.uniform(0, 300), "rate": 0.05, "years": random.uniform(0.1, 8)}],
        cutback_level=random.uniform(1, 20),
        **{"cash.min_weight": 0},  # a small tree overstates how far one can borrow
        intervals=[1, 1],
    )
    best, tree = lab.whole_life(plan), lab.solve(plan)
    assert tree.consumption == pytest.approx(best.consumption, rel=0.03)
    assert not best.simulate(100)["ruined"].any()


def test_a_plan_that_cuts_back_says_so_first():
    plan = household("laid-off")
    for answer in (lab.whole_life(plan), lab.solve(plan)):
        assert answer.warnings[0].startswith("This household has to cut back on its payments now.")
        assert "leaves 30% of them unpaid" in answer.warnings[0]
        assert repr(answer).split(": ")[1].startswith("payments cut by 6.")
    plan = household("tight-budget")
    for answer in (lab.whole_life(plan), lab.solve(plan)):
        assert answer.cut == 0
        assert answer.warnings[0].startswith("This household may have to cut its payments later.")
    assert not lab.whole_life(household("deposit")).warnings


def test_the_probability_of_a_cut_is_that_of_the_lives():
    best = lab.whole_life(household("tight-budget"))
    panel = best.panel(3000, seed=5)
    first_cuts = panel.query("cut > 0").groupby("life").first()
    assert first_cuts["survival"].sum() / 3000 == pytest.approx(best.cutback_probability, abs=0.04)
    assert (panel["cuts_back"] == ((panel["consumption"] < 10) & (panel["age"] < 67))).all()


def test_cash_on_hand_stays_net_of_the_whole_payments():
    best = lab.whole_life(household("short-retiree"))
    age = best.plan.investor.age
    assert best.policy(age, best.cash_on_hand)["consumption"].iloc[0] == best.consumption
    assert best.least_cash_on_hand(age) == -30
    # With 3 before payments of 30 and a level of 8, at most 3 / (1 + 30/8) is consumed.
    assert 0 < best.policy(age, -27)["consumption"].iloc[0] <= 3 / 4.75 * (1 + 1e-9)
    with pytest.raises(lab.PlanError, match="give more than -30"):
        best.policy(age, -31)


def test_the_optimum_costs_nothing_as_a_policy_of_ones_own():
    plan = household("laid-off")
    cost = lab.studies.policy_cost(plan, lab.whole_life(plan).decide, lives=200)
    assert cost["wealth_share"].iloc[0] < 1e-9


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cutback_level": -1}, "investor.cutback_level is -1"),
        ({"risk_aversion": 0.5}, "investor.cutback_level is 8.*at least 1"),
        ({"loans": [{"balance": 1, "rate": 0, "years": 0.05}]}, r"years is 0.05.*a month"),
    ],
)
def test_bad_input(changes, words):
    with pytest.raises(lab.PlanError, match=words):
        household("laid-off").replace(changes)


def test_a_level_above_all_income_gets_a_warning():
    plan = household("laid-off")
    assert "above all of this" not in " ".join(lab.whole_life(plan).warnings)
    assert "above all of this" in " ".join(lab.whole_life(plan.replace(cutback_level=99)).warnings)


@pytest.mark.parametrize("answer", [lab.solve, lab.whole_life])
def test_a_refusal_that_the_level_would_cure_names_it(answer):
    with pytest.raises(lab.InfeasiblePlan, match=r"With investor\.cutback_level set"):
        answer(household("short-retiree").replace(cutback_level=0))


def test_a_closed_form_that_cannot_meet_the_payments_says_that_it_ignores_the_level():
    plan = household("short-retiree").replace({"streams[1].amount": -60}, tail="annual")
    for answer in (lab.closed_form, lab.solve):
        with pytest.raises(lab.InfeasiblePlan, match=r"ignores investor\.cutback_level"):
            answer(plan)
