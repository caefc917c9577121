"""A policy of one's own, priced against the optimum, and the lives behind a summary."""

import numpy as np
import pandas as pd
import pytest

import lifecycle_lab as lab
from lifecycle_lab.model.mortality import death_probabilities
from lifecycle_lab.studies import policy_cost
from lifecycle_lab.studies.costs.rules import RULES
from lifecycle_lab.studies.costs.rules.pricing import Setting

SHARES = {"name": "Shares", "drift": 0.07, "volatility": 0.18, "min_weight": 0}
SAVER = lab.Plan().replace({"cash.min_weight": 0}, assets=[SHARES], age=88)
PAY = {"amount": 20, "retirement_age": 95, "replacement_rate": 0.5}
WORKER = SAVER.replace(income={**PAY, "permanent_risk": 0.1, "transitory_risk": 0.2})
PLANS = {
    "no income": SAVER,
    "no bequest": SAVER.replace(bequest_weight=0, income=PAY),
    "risky pay": WORKER,
    "a loan": WORKER.replace(loans=[{"name": "Car", "balance": 30, "rate": 0.05, "years": 5}]),
    "a payment": WORKER.replace(cash_flows=[{"year": 3, "amount": -90}]),
    "a signal": SAVER.replace(signal_effect=0.03, signal_correlation=-0.8),
    "insurance": WORKER.replace(offered="both", load=0.1),
    "trading costs": SAVER.replace(transaction_cost=0.01),
    "an asset named consumption": SAVER.replace(assets=[{**SHARES, "name": "consumption"}]),
}


def decisions(consumption, shares=0.5, cash=None):
    cash = 1 - shares if cash is None else cash
    return pd.DataFrame({"consumption": consumption, "Shares": shares, "cash": cash})


def a_fifth(lives):
    return decisions(lives["cash_on_hand"] / 5)


def cost(plan, policy, lives=400):
    return policy_cost(plan, policy, lives).iloc[0]


def listed_cost(plan, case, lives=400):
    """One row of `rule_costs`."""
    return RULES[case].price(Setting.of(plan, None, lives, 0), None).wealth_share


@pytest.mark.parametrize("name", PLANS)
def test_the_optimums_own_policy_costs_nothing(name):
    best = lab.whole_life(PLANS[name])
    row = cost(PLANS[name], best.decide)
    assert row["wealth_share"] == pytest.approx(0, abs=1e-8)
    assert row["certainty_equivalent"] == pytest.approx(best.certainty_equivalent)


@pytest.mark.parametrize("name", ["no income", "no bequest"])
def test_so_does_its_policy_solved_afresh(name):
    best = lab.whole_life(PLANS[name])
    row = cost(PLANS[name], lambda lives: best.policy(lives["age"][0], lives["cash_on_hand"]))
    assert row["wealth_share"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "column"), [("risky pay", "permanent_pay"), ("a signal", "signal")]
)
def test_a_policy_that_ignores_the_state_costs_something(name, column):
    best = lab.whole_life(PLANS[name])
    row = cost(PLANS[name], lambda lives: best.decide(lives.assign(**{column: 1.0})))
    assert row["wealth_share"] > 1e-4


def test_sixty_forty_written_by_hand_costs_what_rule_costs_says():
    """With no income, wealth W is worth v W^(1-γ), and the best spending follows from v."""
    investor, dies = SAVER.investor, death_probabilities(SAVER.investor.mortality)
    points, chances = np.polynomial.hermite_e.hermegauss(20)
    shares = np.exp(0.07 - 0.18**2 / 2 + 0.18 * points)
    gross, gamma = 0.6 * shares + 0.4 * np.exp(SAVER.market.risk_free_rate), investor.risk_aversion
    growth = investor.discount_factor * chances @ gross ** (1 - gamma) / chances.sum()
    spent = {101: 1.0}  # nobody lives to 101
    for age in range(100, 87, -1):
        later = dies[age] * investor.bequest_weight + (1 - dies[age]) * spent[age + 1] ** -gamma
        spent[age] = 1 / (1 + (growth * later) ** (1 / gamma))

    def sixty_forty(lives):
        return decisions(lives["cash_on_hand"] * lives["age"].map(spent), 0.6)

    mine = policy_cost(SAVER, sixty_forty, lives=2000)
    listed = lab.studies.rule_costs(SAVER, lives=20, workers=1)
    assert list(mine.columns) == list(listed.columns)
    assert mine.loc[0, "case"] == "sixty_forty"
    expected = listed.set_index("case").loc["60/40", "wealth_share"]
    assert mine.loc[0, "wealth_share"] == pytest.approx(expected, rel=0.01)  # sampling error
    assert "sixty_forty" in lab.chart(mine).to_json()


@pytest.mark.parametrize("name", ["risky pay", "a loan", "insurance"])
def test_no_shares_written_by_hand_costs_what_rule_costs_says(name):
    """The listed figure comes from a recursion, and this one from simulated lives."""
    in_cash = lab.whole_life(PLANS[name].replace({"assets.Shares.max_weight": 0}))
    row = cost(PLANS[name], in_cash.decide, lives=2000)
    expected = listed_cost(PLANS[name], "No shares")
    assert row["wealth_share"] == pytest.approx(expected, abs=4 * row["standard_error"])
    assert row["standard_error"] < 0.02 * expected


@pytest.mark.parametrize(
    ("name", "case", "simpler"),
    [
        ("trading costs", "Rebalancing every year", {"transaction_cost": 0}),
        ("a signal", "Timing without hedging", {"signal_correlation": 0}),
    ],
)
def test_another_plans_portfolio_costs_what_rule_costs_says(name, case, simpler):
    best, other = lab.whole_life(PLANS[name]), lab.whole_life(PLANS[name].replace(**simpler))

    def policy(lives):
        return other.decide(lives).assign(consumption=best.decide(lives)["consumption"])

    expected = listed_cost(PLANS[name], case)
    assert cost(PLANS[name], policy)["wealth_share"] == pytest.approx(expected, rel=1e-6)
    assert expected > 1e-5


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("risky pay", []),
        ("a payment", ["least_cash_on_hand"]),
        ("trading costs", ["Shares (holding)"]),
    ],
)
def test_the_policy_is_called_once_a_year_with_the_lives(name, more):
    seen, best = [], lab.whole_life(PLANS[name])
    cost(PLANS[name], lambda lives: seen.append(lives) or best.decide(lives), lives=40)
    assert [set(lives["age"]) for lives in seen] == [{age} for age in range(88, 101)]
    assert list(seen[0]) == ["age", "cash_on_hand", "permanent_pay", "signal", *more]
    assert seen[0]["cash_on_hand"].tolist() == pytest.approx([best.cash_on_hand] * 40)


def test_a_policy_may_sort_or_overwrite_its_lives():
    def untidy(lives):
        lives["cash_on_hand"] /= 5
        return decisions(lives.sort_values("cash_on_hand")["cash_on_hand"]).iloc[:, ::-1]

    assert cost(SAVER, untidy)["wealth_share"] == cost(SAVER, a_fifth)["wealth_share"]


def test_a_policy_that_can_miss_a_payment_says_so():
    def all_in_shares(lives):
        return decisions(0.9 * (lives["cash_on_hand"] - lives["least_cash_on_hand"]), 1.0)

    row = cost(SAVER.replace(cash_flows=[{"year": 3, "amount": -90}]), all_in_shares)
    assert row["ruin_probability"] > 0.1
    assert row["note"].startswith("The cost is at least this")


def test_leaving_no_estate_costs_everything_and_a_note_says_why():
    row = cost(WORKER, lambda lives: decisions(lives["cash_on_hand"]))
    assert row["wealth_share"] == pytest.approx(1)
    assert "almost no estate" in row["note"]


def test_costs_that_no_grid_holds_are_left_out_with_a_note():
    row = cost(PLANS["a signal"].replace(transaction_cost=0.01), a_fifth)
    assert row["wealth_share"] == cost(PLANS["a signal"], a_fifth)["wealth_share"]
    assert row["note"] == "Trading costs are left out of every figure."


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (0.04, "policy is 0.04: give a function"),
        (lambda x: None, "88, the policy's answer is a NoneType: .* consumption, Shares, cash"),
        (lambda x: a_fifth(x).values, "is a ndarray: give a frame"),
        (lambda x: a_fifth(x).drop(columns="cash"), r"has the columns \['consumption', 'Shares'\]"),
        (lambda x: a_fifth(x).head(1), r"shape \(1, 3\): give a row for each of the 400 lives"),
        (lambda x: a_fifth(x).head(0), r"shape \(0, 3\)"),
        (lambda x: a_fifth(x).where(x["age"] < 90), "90, .* nan for consumption in row 0: give a"),
        (lambda x: a_fifth(x).assign(Shares=np.inf), "inf for Shares"),
        (lambda x: a_fifth(x).assign(Shares="half"), "'half' for Shares"),
        (lambda x: decisions(x["cash_on_hand"] + 1), "88, .* overspends.* 101 .* at most 100"),
        (lambda x: decisions(0 * x["cash_on_hand"]), "consumes 0 with 100 .* more than 0"),
        (lambda x: decisions(x["cash_on_hand"] / 5, 60, 40), "sum to 100: give fractions"),
        (lambda x: decisions(x["cash_on_hand"] / 5, 1.2), "in cash is -0.2, .* min_weight is 0"),
    ],
)
def test_a_bad_policy_is_refused_with_the_age_the_value_and_the_cure(policy, message):
    with pytest.raises(lab.PlanError, match=message) as caught:
        cost(SAVER, policy)
    assert caught.value.field == "policy"


def test_an_upper_bound_and_the_money_for_a_payment_are_kept():
    with pytest.raises(lab.PlanError, match=r"in Shares is 0\.5, and its max_weight is 0\.4"):
        cost(SAVER.replace(max_weight=0.4), a_fifth)
    with pytest.raises(lab.PlanError, match=r"overspends.* enough for later payments"):
        cost(SAVER.replace(cash_flows=[{"year": 1, "amount": -90}]), a_fifth)


def test_decide_agrees_with_policy_at_any_ages():
    best = lab.whole_life(WORKER)
    lives = pd.DataFrame({"age": [93, 89], "cash_on_hand": [150, 90], "permanent_pay": [1.3, 0.8]})
    exact = pd.concat([best.policy(*life) for life in lives.itertuples(index=False)])
    np.testing.assert_allclose(best.decide(lives.assign(signal=0)), exact, atol=0.01, rtol=0.002)
    with pytest.raises(lab.PlanError, match=r"lives has the columns .* permanent_pay, signal"):
        best.decide(lives)
    with pytest.raises(lab.PlanError, match="For many lives, call decide"):
        best.policy(90, lives["cash_on_hand"], lives["permanent_pay"])


@pytest.mark.parametrize("name", ["no bequest", "insurance", "trading costs"])
def test_a_panel_holds_the_lives_that_simulate_summarises(name):
    best = lab.whole_life(PLANS[name])
    panel, summary = best.panel(50, seed=3), best.simulate(50, seed=3)
    assert panel[["life", "age"]].values.tolist() == [
        [life, age] for life in range(50) for age in range(88, 101)
    ]
    for quantity, rows in summary.groupby("quantity"):
        by_age = panel.groupby("age")[quantity]
        np.testing.assert_allclose(by_age.mean(), rows["mean"], atol=1e-12)
        np.testing.assert_allclose(by_age.quantile(0.05), rows["p5"], atol=1e-12)


def test_lives_can_be_cancelled():
    best, seen = lab.whole_life(SAVER), []
    with pytest.raises(lab.Cancelled):
        best.panel(cancel=lambda: True)
    with pytest.raises(lab.Cancelled):
        policy_cost(SAVER, lambda x: seen.append(x) or a_fifth(x), 40, cancel=lambda: len(seen) > 2)
    assert len(seen) == 3


def test_a_panels_rows_follow_one_life():
    """All in cash, next year's wealth is what this year saved, with interest."""
    plan = WORKER.replace(max_weight=0, paid="year-start")
    life = lab.whole_life(plan).panel(5).query("life == 3")
    saved = (life["wealth"] + life["pay"] - life["consumption"]).to_numpy()
    np.testing.assert_allclose(life["wealth"][1:], saved[:-1] * np.exp(plan.market.risk_free_rate))
    with pytest.raises(lab.PlanError, match="lives is 1000000"):
        lab.whole_life(plan).panel(10**6)


@pytest.mark.parametrize("saved", [1e-5, 1e-3])
def test_todays_answers_and_simulated_lives_agree_on_what_counts_as_invested(saved):
    """A log investor in the last year of life saves d b times what is consumed."""
    plan = SAVER.replace(age=100, risk_aversion=1, discount_factor=1, bequest_weight=saved)
    best, solution = lab.whole_life(plan), lab.solve(plan.replace(engine="exact"))
    has_weights = best.panel(1)["risky_share"].notna().item()
    assert (best.invested > 0) == (solution.invested > 0) == has_weights == (saved > 1e-4)
