"""Simulated utility averages to the value, and a vanishing feature changes nothing."""

import numpy as np
import pytest
from lives import reference_life
from plans import assert_close

import lifecycle_lab as lab
from lifecycle_lab.model.mortality import death_probabilities, survival
from lifecycle_lab.plan import describe
from lifecycle_lab.simulation.simulator import follow


def from_the_controls(seed, age=90):
    """Half of the draws are at a slider's end. A short life is quick to solve and to sample."""
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    def slide(*names):
        ranges = {name: describe(name).usual[:2] for name in names}
        return {name: pick(*ends, *random.uniform(*ends, 2)) for name, ends in ranges.items()}

    shares = {"name": "Shares", "min_weight": pick(0, 0, None), "max_weight": pick(None, 0.6)}
    streams = [{"amount": 15, "from_age": age + 4}], [{"amount": -4, "until_age": age + 6}]
    plan = lab.Plan().replace(
        {"cash.min_weight": pick(0, 0, None)},
        assets=[shares | slide("drift", "volatility")],
        age=age,
        wealth=pick(30, 100, 1000),
        mortality=pick("none", "us-ssa-2017-male"),
        amount=pick(0, 40, 40),
        retirement_age=age + pick(0, 3, 7),
        paid=pick("year-start", "year-end"),
        offered=pick("none", "none", "annuities", "life-insurance", "both"),
        streams=pick([], *streams),
        **slide("risk_aversion", "discount_factor", "bequest_weight", "risk_free_rate", "load"),
        **slide("growth", "replacement_rate", "pension_growth", "hardship"),
        **slide("signal", "signal_persistence", "signal_correlation"),
    )
    plan = plan.replace(pick({}, slide("capital_gains_tax")))
    plan = plan.replace(pick({}, slide("transitory_risk")))
    # Both together need a grid of pairs, which takes seconds.
    return plan.replace(slide(pick("permanent_risk", "signal_effect")))


def simulated_utility(best):
    """Its mean and standard error, as shares of the certainty equivalent, and the weights' sum."""
    plan, investor, lives = best.plan, best.plan.investor, 8000
    q = death_probabilities(investor.mortality)
    alive, exponent = survival(q, investor.age), 1 - investor.risk_aversion

    def utility(amount):  # 0 at the certainty equivalent, and near the share by which it differs
        ratio = amount / best.certainty_equivalent
        return np.log(ratio) if exponent == 0 else (ratio**exponent - 1) / exponent

    total, horizon = np.zeros(lives), 0.0
    for lived in follow(plan, best._life, lives, seed=1):
        now = alive[lived.year] * investor.discount_factor**lived.year
        bequest = investor.discount_factor * investor.bequest_weight * q[investor.age + lived.year]
        total += now * utility(lived.consumption)
        if bequest:
            total += now * bequest * utility(lived.estate)
        horizon += now * (1 + bequest)
    return total.mean() / horizon, total.std() / horizon / np.sqrt(lives), horizon


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("retiree", {"risk_aversion": 1}),
        ("taxed", {"min_weight": None, "drift": -0.05, "risk_aversion": 3}),
        ("annuities", {}),
        ("breadwinner", {"transitory_risk": 0.2, "age": 60}),
        (
            "pay-like-shares",
            {"age": 60, "risk_aversion": 3, "cash_flows": [{"year": 6, "amount": -100}]},
        ),
    ],
)
def test_simulated_utility_averages_to_the_value_function(name, changes):
    plan = reference_life(name).replace(changes)
    best = lab.whole_life(plan)
    miss, error, horizon = simulated_utility(best)
    assert error < 0.005
    assert abs(miss) < 3.5 * error
    assert best._life.annuity_factor(0) == pytest.approx(horizon)


@pytest.mark.parametrize("seed", range(20))
def test_simulated_utility_averages_to_the_value_over_the_sliders_ranges(seed):
    miss, error, _ = simulated_utility(lab.whole_life(from_the_controls(seed)))
    assert abs(miss) < 3.5 * error + 1e-3


VANISHING = {
    "signal_effect": (0, 1e-7),
    "transaction_cost": (0, 1e-7),
    "capital_gains_tax": (0, 1e-7),
    "permanent_risk": (0, 1e-5),
    "transitory_risk": (0, 1e-5),
    "income_correlation": (0, 1e-7),
    "load": (0, 1e-7),
    "cash_flows": ([], [{"year": 5, "amount": 1e-6}]),
}


@pytest.mark.parametrize("seed", range(100, 124))
def test_a_vanishing_feature_changes_nothing_over_the_sliders_ranges(seed):
    name = list(VANISHING)[seed % len(VANISHING)]
    plan = from_the_controls(seed).replace(signal_effect=0)
    if name in ("permanent_risk", "transitory_risk", "income_correlation"):
        plan = plan.replace(amount=40, retirement_age=97, permanent_risk=0.1)
    if name == "load":
        plan = plan.replace(offered="both", mortality="us-ssa-2017-male")
    without, slight = (lab.whole_life(plan.replace({name: size})) for size in VANISHING[name])
    assert_close(slight, without.consumption, without.weights.values(), 5e-4, 0.3)
    assert slight.certainty_equivalent == pytest.approx(without.certainty_equivalent, rel=5e-4)
