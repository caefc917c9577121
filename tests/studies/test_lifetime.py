import numpy as np
import pytest

import lifecycle_lab as lab
from lifecycle_lab import studies
from lifecycle_lab.model.states import State
from lifecycle_lab.solver.rolling import RollingHorizon

LEVELS = ["p5", "p25", "p50", "p75", "p95"]


def paths(frame, source, quantity):
    return frame[(frame["source"] == source) & (frame["quantity"] == quantity)].set_index("age")


@pytest.mark.parametrize(
    ("changes", "lookahead"),
    [
        ({}, None),
        ({"age": 95}, 2),
        ({"age": 90, "cash_flows": [{"year": 4, "amount": -20}], "mortality": "none"}, None),
    ],
)
def test_lives_follow_the_closed_form_where_it_applies(changes, lookahead):
    plan = lab.Plan().replace(changes, tail="annual")
    frame = studies.lifetime(plan, lives=40, lookahead=lookahead)
    for quantity in ("consumption", "wealth", "risky_share"):
        solved, formula = (
            paths(frame, source, quantity)[LEVELS] for source in ("SLP", "closed form")
        )
        assert list(solved.index) == list(range(plan.investor.age, 101))
        assert solved.to_numpy() == pytest.approx(formula.to_numpy(), rel=1e-3)  # the tree's error
    assert frame["ruined"].max() == 0


def test_a_log_investors_consumption_is_lognormal_with_the_known_spread():
    """One asset, held alone: ln c has the drift ln d + 0.04 and the deviation 0.2 √t."""
    plan = lab.Plan().replace(
        assets=[{"min_weight": 1, "max_weight": 1}],
        risk_aversion=1,
        mortality="none",
        age=91,
        tail="annual",
    )
    spent = paths(studies.lifetime(plan, lives=2000), "SLP", "consumption")
    growth = np.log(spent.loc[100, LEVELS].to_numpy(float) / spent.loc[91, "p50"])
    expected = 9 * (np.log(0.96) + 0.04) + 0.6 * np.array([-1.645, -0.674, 0, 0.674, 1.645])
    assert growth == pytest.approx(expected, abs=0.09)  # three standard errors of the outer ones


def test_leverage_ruins_some_lives_and_they_are_counted():
    """With w in two like assets, ruin comes when they return less than 1 - 1/w times cash."""
    plan = lab.Plan().replace(risk_aversion=0.5, drift=0.12, age=88, mortality="none")
    frame = studies.lifetime(plan, lives=400)
    covariance = 0.2**2 * np.array([[1, 0.5], [0.5, 1]])
    logs = np.random.default_rng(0).multivariate_normal([0.12 - 0.2**2 / 2] * 2, covariance, 50_000)
    against_cash = np.exp(logs - 0.04).mean(axis=1)
    weights = paths(frame, "SLP", "risky_share")["p50"].iloc[:-1]
    expected = 1 - np.cumprod([1, *(np.mean(against_cash > 1 - 1 / w) for w in weights)])
    spent = paths(frame, "SLP", "consumption")
    assert expected[-1] > 0.1
    error = np.sqrt(expected * (1 - expected) / 400)
    assert (np.abs(spent["ruined"] / 400 - expected) <= 3.5 * error).all()
    assert spent["stopped"].tolist() == spent["ruined"].tolist()
    assert spent["p5"].iloc[-1] == 0


def test_income_rescues_lives_that_fall_into_debt():
    plan = lab.Plan().replace(
        risk_aversion=1, age=85, mortality="none", wealth=5, income={"amount": 10}, drift=0.1
    )
    last = paths(studies.lifetime(plan, lives=50), "SLP", "wealth").loc[95]
    assert last["ruined"] > last["stopped"]
    assert last["human_capital"] == pytest.approx(10 * np.exp(-0.04 * np.arange(1, 6)).sum())


def test_with_costs_the_first_year_is_close_to_the_plans_own_answer():
    plan = lab.Plan().replace(transaction_cost=0.005, age=88)
    first = paths(studies.lifetime(plan, lives=5), "SLP", "risky_share")["p50"].iloc[0]
    assert first == pytest.approx(1 - lab.solve(plan).weights["cash"], abs=0.01)


def test_an_unaffordable_life_is_refused():
    with pytest.raises(lab.InfeasiblePlan, match="year 2"):
        studies.lifetime(lab.Plan().replace(cash_flows=[{"year": 2, "amount": -150}]))


def test_lives_save_in_time_for_a_distant_payment():
    flows = [{"year": 8, "amount": -200}]
    plan = lab.Plan().replace(
        {"cash.min_weight": 0},
        age=70,
        mortality="none",
        wealth=20,
        income={"amount": 50},
        cash_flows=flows,
    )
    spent = paths(studies.lifetime(plan, lives=30), "SLP", "consumption").loc[70:78]
    assert spent["stopped"].max() == 0
    assert spent["p50"].min() > 0.8 * spent["p50"].max()


@pytest.mark.parametrize(
    "changes",
    [
        {"permanent_risk": 0.1, "transitory_risk": 0.2, "cash_flows": [{"year": 3, "amount": -9}]},
        {"offered": "both", "load": 0.1, "bequest_weight": 30},
        {"capital_gains_tax": 0.2, "drift": -0.04, "min_weight": -0.3},
    ],
)
def test_with_the_whole_life_tail_lives_are_the_optimums(changes):
    plan = lab.Plan().replace(assets=[{}], age=92, income={"amount": 10}, tail="whole-life")
    plan = plan.replace({"cash.min_weight": 0, **changes})
    frame, best = studies.lifetime(plan, lives=40), lab.whole_life(plan).simulate(lives=40)
    for quantity in set(frame["quantity"]) - {"risky_share"}:
        solved = paths(frame, "SLP", quantity)[LEVELS].to_numpy()
        optimal = best.loc[best["quantity"] == quantity, LEVELS].to_numpy()
        assert solved == pytest.approx(optimal, rel=0.01, abs=0.05)
    assert studies.method_costs(plan, lives=10)["wealth_share"][0] < 1e-4


@pytest.mark.parametrize("bequest_weight", [0, 1, 1e4])
def test_the_insured_closed_form_lives_as_the_slp_does(bequest_weight):
    plan = lab.Plan().replace(
        age=90, offered="both", load=0.1, bequest_weight=bequest_weight, tail="annual"
    )
    frame = studies.lifetime(plan, lives=10)
    for quantity in ("consumption", "wealth", "cover", "annuitised"):
        solved, formula = (paths(frame, each, quantity)[LEVELS] for each in ("SLP", "closed form"))
        assert solved.to_numpy() == pytest.approx(formula.to_numpy(), rel=1e-3, abs=0.01)


@pytest.mark.parametrize(("bequest_weight", "risk"), [(0, 0.1), (1, 0.1), (1, 0)])
def test_interpolated_decisions_are_those_of_lives_solved_alone(bequest_weight, risk):
    income = {"amount": 10, "permanent_risk": risk, "transitory_risk": 2 * risk}
    plan = lab.Plan().replace({"cash.min_weight": 0}, income=income, bequest_weight=bequest_weight)
    cash, permanent = np.exp(np.random.default_rng(0).normal([3, 0], [0.7, 3 * risk], (200, 2))).T
    method, state = RollingHorizon(plan, None, None), State.of(permanent=permanent)
    consumption, holdings = method.decide(5, cash, state)
    few = (method.decide(5, cash[k : k + 10], state[k : k + 10]) for k in (0, 10, 20))
    alone = [np.concatenate(parts) for parts in zip(*few, strict=True)]
    assert consumption + holdings.sum(axis=1) == pytest.approx(cash)
    assert consumption[:30] == pytest.approx(alone[0], rel=0.005)
    misses = np.abs(holdings[:30] - alone[1]).max(axis=1) / cash[:30]
    assert misses.max() < 0.02  # a straight line cuts the corner where a bound starts to bind
    assert np.median(misses) < 0.001
