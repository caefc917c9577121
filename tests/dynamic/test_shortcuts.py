"""Work that the recursion skips or defers, against doing all of it."""

import pickle

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import lifecycle_lab as lab
from lifecycle_lab._clock import Clock
from lifecycle_lab.dynamic import cache, drafting
from lifecycle_lab.dynamic.numerics import grids
from lifecycle_lab.dynamic.numerics.state_grid import StateGrid
from lifecycle_lab.dynamic.policy import PolicyAt
from lifecycle_lab.dynamic.recursion import Recursion, solve_life
from lifecycle_lab.model.states import State
from lifecycle_lab.simulation.summary import PERCENTILES, spread

FAMILY = lab.presets["A family with a mortgage"].replace(
    {"loans[0].years": 4, "loans[0].balance": 50_000}, age=85, retirement_age=93, streams=[]
)


def today(life, cash):
    amount, state = np.array([cash]), State.of(1)
    spending, holdings = life.decide(0, amount, state)
    return np.array([*spending, *life.equivalent(0, amount, state)]), holdings[0] / cash


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("is_fixed", [False, True])
def test_a_proportional_life_is_that_with_a_vanishing_receipt(seed, is_fixed):
    random = np.random.default_rng(seed)
    plan = lab.Plan().replace(
        age=int(random.integers(85, 98)),
        risk_aversion=[1, 0.7, 3, 9][seed % 4],
        capital_gains_tax=random.uniform(0, 0.3),
        bequest_weight=random.choice([0, 1, 20]),
        offered=str(random.choice(["none", "annuities", "both"])),
        min_weight=0,
        max_weight=0.45,
    )
    weights = random.uniform(0, 0.45, (101 - plan.investor.age, 2)) if is_fixed else None
    general = plan.replace(cash_flows=[{"year": 2, "amount": 1e-5}])
    (one, its_shares), (other, shares) = (
        today(solve_life(each, Clock(60), weights=weights), 100.0) for each in (plan, general)
    )
    np.testing.assert_allclose(one, other, rtol=2e-4)  # the two have different quadrature rules
    np.testing.assert_allclose(its_shares, shares, atol=3e-3)


@pytest.mark.parametrize("changes", [{}, {"cutback_level": 0}, {"risk_aversion": 10}], ids=str)
def test_sampling_the_table_of_wealth_changes_no_decision_at_any_wealth(changes, monkeypatch):
    plan = FAMILY.replace(changes)
    sampled = Recursion(plan).run(Clock(60))
    monkeypatch.setattr(grids.Grid, "samples", property(lambda _: grids.EVERY_POINT))
    cache.solved_lives.clear()
    whole = Recursion(plan).run(Clock(60))
    for cash in np.geomspace(1e2, 1e11, 19):
        (one, its_shares), (other, shares) = today(sampled, cash), today(whole, cash)
        np.testing.assert_allclose(one, other, rtol=3e-4)
        np.testing.assert_allclose(its_shares, shares, atol=2e-3)
    assert (today(sampled, 1e8)[0] != today(whole, 1e8)[0]).all()


@pytest.mark.parametrize("loan_years", [4, 11], ids=["repaid at work", "repaid in retirement"])
def test_a_full_solve_takes_over_a_drafts_last_years_and_changes_no_digit(loan_years):
    plan = FAMILY.replace({"loans[0].years": loan_years})
    cache.solved_lives.clear()
    alone = lab.whole_life(plan)
    cache.solved_lives.clear()
    with drafting():
        draft = lab.whole_life(plan)
    full = lab.whole_life(plan)
    pairs = zip(draft._life.solved, full._life.solved, strict=True)
    assert sum(one is other for one, other in pairs) == 16 - loan_years - 1
    assert full.certainty_equivalent == alone.certainty_equivalent != draft.certainty_equivalent
    assert full.holdings == alone.holdings


def test_a_draft_may_take_over_more_of_a_kept_life_than_it_asked_for():
    plan = FAMILY.replace({"loans[0].years": 11})
    cache.solved_lives.clear()
    full = lab.whole_life(plan)._life
    with drafting():
        draft = lab.whole_life(plan)._life
    assert draft.solved[8] is full.solved[8]
    for year, solved in zip(draft.years, draft.solved, strict=True):
        assert year.state_grid is solved.policy.state_grid


def test_a_life_keeps_less_than_its_policies_columns_and_survives_pickling():
    best = lab.whole_life(FAMILY.replace(transaction_cost=0.005))
    solved = best._life.solved
    assert sum(each.nbytes for each in solved) < sum(e.policy.columns.nbytes for e in solved) / 2
    assert pickle.loads(pickle.dumps(best)).simulate(50).equals(best.simulate(50))


def test_a_lifes_last_answer_is_not_given_for_other_money_or_holdings():
    plan = lab.Plan().replace(age=97, transaction_cost=0.01)
    others = [plan.replace({"assets.A.holding": 60, "cash.holding": 40}), plan.replace(wealth=50)]
    in_turn = [lab.whole_life(each).holdings for each in (plan, *others)][1:]
    for other, holdings in zip(others, in_turn, strict=True):
        cache.solved_lives.clear()
        assert lab.whole_life(other).holdings == pytest.approx(holdings)


@pytest.mark.parametrize("seed", range(5))
def test_one_axis_is_scipys_spline_kept_between_its_neighbours(seed):
    random = np.random.default_rng(seed)
    axis = np.linspace(-1, 1, random.integers(7, 20))
    values, at = random.normal(size=(len(axis), 3)), random.uniform(-1, 1, 40)
    grid, states = StateGrid.of({"permanent": axis}), State.of(permanent=np.exp(at))
    spline, left = CubicSpline(axis, values)(at), np.searchsorted(axis, at) - 1
    np.testing.assert_allclose(grid.between(values, states, is_smooth=True), spline, atol=1e-11)
    low, high = np.sort([values[left], values[left + 1]], axis=0)
    np.testing.assert_allclose(grid.between(values, states), spline.clip(low, high), atol=1e-11)


@pytest.mark.parametrize("count", [2, 3, 8, 33])
def test_each_amount_is_located_in_its_own_row(count):
    random = np.random.default_rng(count)
    knots = np.sort(random.uniform(0, 1, (5, count)))
    row, amounts = random.integers(5, size=200), random.uniform(-0.2, 1.2, 200)
    amounts[:20] = knots[row[:20], random.integers(count, size=20)]
    expected = [
        np.searchsorted(knots[r], x, "right") - 1 for r, x in zip(row, amounts, strict=True)
    ]
    assert (PolicyAt.locate(amounts, knots, row)[0] == np.clip(expected, 0, count - 2)).all()


@pytest.mark.parametrize("count", [1, 2, 21, 500])
def test_percentiles_are_numpys(count):
    values = np.append(np.random.default_rng(count).lognormal(size=count), np.nan)
    expected = [*np.nanpercentile(values, PERCENTILES), np.nanmean(values)]
    assert spread(values) == pytest.approx(expected, rel=1e-12)
