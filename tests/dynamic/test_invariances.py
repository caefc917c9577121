"""What must hold for any life, on seeded random plans."""

import numpy as np
import pytest
from lives import random_life, reference_life
from plans import assert_close

import lifecycle_lab as lab
from lifecycle_lab._clock import Clock
from lifecycle_lab.dynamic.recursion import Recursion, economy_of
from lifecycle_lab.model.states import State

ONE = State.of()
NOISE = 5e-5  # of a certainty equivalent, between two solves on different grids or outcomes


def affordable(seed, **options):
    plan = random_life(seed, ages=(85, 92), **options)
    return plan.replace(wealth=plan.wealth + 180)  # the payments come to 175 at most


def worth(plan):
    return lab.whole_life(plan).certainty_equivalent


@pytest.mark.parametrize("seed", range(12))
def test_no_nearby_decision_is_better(seed):
    best = lab.whole_life(affordable(seed))
    holdings = np.array(list(best.holdings.values()))
    own = best._life.equivalent_of(0, np.array([best.consumption]), holdings[None], ONE)[0]
    assert own == pytest.approx(best.certainty_equivalent, rel=1e-4)

    # Another investor's weights obey the same bounds, and so does any mix of the two.
    timid = lab.whole_life(best.plan.replace(risk_aversion=20)).weights.values()
    mixed = 0.8 * holdings + 0.2 * np.array(list(timid)) * best.invested
    more = 0.02 * min(best.consumption, best.invested)
    less = 0 if best.least_cash_on_hand(best.plan.investor.age) else more  # may break the reserve
    tries = [mixed, holdings * (1 - less / best.invested), holdings * (1 + more / best.invested)]
    spent = best.consumption + np.array([0, less, -more])
    assert (best._life.equivalent_of(0, spent, np.array(tries), ONE) <= own * (1 + 1e-8)).all()


@pytest.mark.parametrize("seed", range(12, 18))
def test_a_finer_grid_changes_nothing(seed):
    best = lab.whole_life(affordable(seed))
    finer = Recursion(economy_of(best.plan), fineness=4).run(Clock(60))
    (consumption,), (weights,) = finer.decide_exactly(0, np.array([best.cash_on_hand]), ONE)
    assert_close(best, consumption, weights, 5e-4, 0.25)


@pytest.mark.parametrize("seed", range(18, 26))
def test_an_asset_that_is_never_held_changes_nothing(seed):
    plan = affordable(seed).replace({"min_weight": 0, "cash.min_weight": 0, "correlation": 0.3})
    dud = {"name": "Dud", "drift": -0.2, "min_weight": 0}
    without, among = lab.whole_life(plan), lab.whole_life(plan.replace(assets=[*plan.assets, dud]))
    assert among.weights["Dud"] == pytest.approx(0, abs=1e-9)
    assert among.consumption == pytest.approx(without.consumption, rel=3e-4)
    assert {k: among.weights[k] for k in plan.names} == pytest.approx(without.weights, abs=0.003)


@pytest.mark.parametrize("seed", range(26, 34))
@pytest.mark.slow
def test_a_tighter_bound_never_helps_and_an_offer_never_hurts(seed):
    plan = affordable(seed).replace(offered="none", max_weight=None, age=92)
    capped = [worth(plan.replace(max_weight=cap)) for cap in (None, 0.4, 0.1, 0.0)]
    assert (np.diff(capped) <= NOISE * capped[0]).all()
    for offered in ("annuities", "life-insurance"):
        one = worth(plan.replace(offered=offered))
        assert capped[0] * (1 - NOISE) <= one <= worth(plan.replace(offered="both")) * (1 + NOISE)


def test_capping_the_graduates_assets_costs_over_two_percent():
    plan = reference_life("graduate")
    assert 1 - worth(plan.replace(max_weight=0.3)) / worth(plan) == pytest.approx(0.0225, abs=1e-4)


@pytest.mark.parametrize("seed", range(34, 38))
def test_the_currency_does_not_matter(seed):
    plan = affordable(seed)
    flows = [{"year": flow.year, "amount": flow.amount * 1e6} for flow in plan.cash_flows]
    rich = plan.replace(wealth=plan.wealth * 1e6, amount=plan.income.amount * 1e6, cash_flows=flows)
    best = lab.whole_life(plan)
    assert_close(lab.whole_life(rich), 1e6 * best.consumption, best.weights.values(), 1e-7, 1e-3)


@pytest.mark.parametrize("name", ["house", "breadwinner"])
def test_answers_are_continuous_as_pay_risk_vanishes(name):
    plan = reference_life(name)
    certain = lab.whole_life(plan)
    nearly = lab.whole_life(plan.replace(permanent_risk=1e-4, transitory_risk=1e-4))
    assert_close(nearly, certain.consumption, certain.weights.values(), 2e-4, 0.1)
    assert nearly.certainty_equivalent == pytest.approx(certain.certainty_equivalent, rel=1e-4)


def test_answers_are_continuous_through_log_utility():
    plan = reference_life("retiree")
    below, at, above = (worth(plan.replace(risk_aversion=1 + x)) for x in (-1e-3, 0, 1e-3))
    assert below > at > above
    assert at == pytest.approx((below + above) / 2, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 40, 10))
@pytest.mark.filterwarnings("error")
def test_most_extreme_plans_are_solved_and_the_rest_refused_plainly(first):
    refusals = []
    for seed in range(first, first + 10):
        try:
            best = lab.whole_life(random_life(seed, ages=(92,), extreme=True))
        except lab.PlanError as error:
            refusals.append(str(error))
            continue
        assert best.consumption + best.invested == pytest.approx(best.cash_on_hand, rel=2e-6), seed
        assert 0 < best.certainty_equivalent < np.inf, seed
        assert np.isfinite(best.simulate(20).query("quantity == 'consumption'")["p5"]).all(), seed
    assert len(refusals) < 5
    for message in refusals:
        assert message.startswith(("cash", "min_weight", "market.correlation", "assets"))


@pytest.mark.parametrize("gamma", [0.4, 1, 4, 30])
def test_the_tails_slope_and_curvature_are_its_values_derivatives(gamma):
    plan = reference_life("house").replace(risk_aversion=gamma, permanent_risk=0.1)
    life, permanent = lab.whole_life(plan)._life, State.of(permanent=[0.8, 1.0, 1.1])
    tail, nodes = life.tail(1, permanent), np.arange(3)
    amounts = np.tile(np.geomspace(1e3, 1e7, 9), (3, 1))
    left, right = amounts * (1 - 3e-5), amounts * (1 + 3e-5)
    slope = tail.curve.log_slope(amounts, nodes)
    assert tail.curve.log_chord_slope(left, right, nodes) == pytest.approx(slope, abs=1e-4)
    bend = (tail.curve.log_slope(left, nodes) - tail.curve.log_slope(right, nodes)) / (right - left)
    assert tail.curve.curvature(amounts, nodes) == pytest.approx(bend, rel=0.02)
    stored = life.equivalent(1, amounts[:, 4] + tail.borrowing_limit, permanent)
    assert tail.curve.equivalent(amounts[:, 4], nodes) == pytest.approx(stored, rel=1e-3)
