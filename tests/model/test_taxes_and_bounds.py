"""The tax on short sales, tails that keep to the bounds, and arbitrage that the bounds limit."""

import numpy as np
import pytest
from plans import REFERENCE, assert_close
from scipy.optimize import minimize

import lifecycle_lab as lab
from lifecycle_lab.model import market
from lifecycle_lab.model.closed_form.yearly_portfolio import yearly_portfolio

PLAN = lab.Plan().replace(engine="exact")
TAXED_SHORT = lab.Plan.from_dict(REFERENCE["taxed-short"]["plan"])
TWINS = PLAN.replace(
    assets=[{"drift": drift, "volatility": 0.16, "min_weight": 0} for drift in (0.08, 0.05)],
    correlation=0.999,
)


def yearly_returns(plan):
    """Two assets' gross returns on an even grid within six standard deviations, and chances."""
    first, second = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-6, 6, 201)] * 2))
    inside = first**2 + second**2 <= 36
    first, second, rho = first[inside], second[inside], plan.market.correlation
    normals = np.column_stack([first, rho * first + np.sqrt(1 - rho**2) * second])
    drift, volatility = np.array([(a.drift, a.volatility) for a in plan.assets]).T
    density = np.exp(-(first**2 + second**2) / 2)
    return np.exp(drift - volatility**2 / 2 + volatility * normals), density / density.sum()


@pytest.mark.parametrize("tail", ["richard", "annual", "paper", "whole-life"])
def test_a_heavy_tax_does_not_pay_for_short_sales(tail):
    plan = PLAN.replace(capital_gains_tax=0.5, tail=tail)
    for answer in (lab.solve(plan), lab.closed_form(plan)):
        assert list(answer.weights.values()) == pytest.approx([0, 0, 1], abs=1e-6)


def test_the_yearly_portfolio_taxes_each_position_on_its_own_gain():
    gross, chances = yearly_returns(TAXED_SHORT)

    def loss(weights):
        gains = (gross - 1) * weights
        after_tax = (gains - 0.15 * np.maximum(gains, 0)).sum(axis=1)
        wealth = 1 + after_tax + (1 - weights.sum()) * 0.85 * np.expm1(0.04)
        return np.log(chances @ np.maximum(wealth, 1e-9) ** -3) / 3

    best = minimize(loss, [-0.3, 0.3], method="Nelder-Mead", options={"fatol": 1e-10})
    weights, growth = yearly_portfolio(TAXED_SHORT)
    assert weights == pytest.approx(best.x, abs=1e-3)
    assert growth == pytest.approx(-best.fun, abs=2e-5)
    assert market.mean_short_sale_charge(
        market.log_returns(TAXED_SHORT, 1), TAXED_SHORT.market.capital_gains_tax
    ) == pytest.approx(0.15 * chances @ np.abs(gross - 1), rel=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_no_weights_within_the_bounds_beat_mertons(seed):
    random = np.random.default_rng(seed)
    assets = [
        {
            "drift": random.uniform(-0.06, 0.14),
            "volatility": random.uniform(0.1, 0.3),
            "min_weight": [None, 0, -0.2][random.integers(3)],
            "max_weight": [None, 0.3][random.integers(2)],
        }
        for _ in range(3)
    ]
    plan = PLAN.replace(
        {"cash.min_weight": [None, 0.6][seed % 2]}, assets=assets, capital_gains_tax=seed % 3 / 10
    )
    taxed, charge = (
        market.taxed_log_returns(plan, 1),
        market.mean_short_sale_charge(market.log_returns(plan, 1), plan.market.capital_gains_tax),
    )
    excess = taxed.mean + taxed.deviation**2 / 2 - market.cash_rate(plan)

    def gain(w):
        return w @ excess - np.maximum(-w, 0) @ charge - 2 * (w @ taxed.covariance * w).sum(axis=-1)

    best, claimed = market.merton_portfolio(plan, bounded=True)
    whole = np.append(best, 1 - best.sum())
    low, high = market.weight_bounds(plan)
    assert np.clip(whole, low, high) == pytest.approx(whole, abs=1e-8)
    assert gain(best) == pytest.approx(claimed)
    nearby = market.within_bounds(whole + random.normal(0, 0.003, (3000, 4)), low, high)
    assert gain(nearby[:, :-1]).max() <= claimed + 1e-10


@pytest.mark.parametrize("tail", ["richard", "annual", "whole-life"])
def test_an_asset_that_is_never_held_changes_nothing(tail):
    both = lab.Plan.from_dict(REFERENCE["never-held"]["plan"]).replace(tail=tail, engine="exact")
    fans = [
        {"probabilities": fan.probabilities, "returns": np.array(fan.returns)[:, :1]}
        for fan in both.tree.fans
    ]
    alone = lab.solve(both.replace(assets=both.assets[:1], fans=fans))
    held = alone.weights["World"]
    assert_close(lab.solve(both), alone.consumption, [held, 0, 1 - held], 1e-5, 1e-3)


def test_the_papers_tail_warns_when_its_portfolio_breaks_a_bound():
    (warning,) = lab.solve(PLAN.replace({"assets.B.max_weight": 0.05}, tail="paper")).warnings
    assert "The paper's tail holds 8.3% in B, which the weight bounds forbid" in warning
    assert not lab.solve(PLAN.replace(max_weight=0.2, tail="paper")).warnings


@pytest.mark.parametrize("tail", ["richard", "annual", "whole-life"])
@pytest.mark.parametrize("method", ["cubature", "moment-matching"])
def test_of_two_long_only_funds_that_move_as_one_the_better_is_held(tail, method):
    plan = TWINS.replace(tail=tail, method=method, intervals=[1, 1])
    both, alone = lab.solve(plan), lab.solve(plan.replace(assets=plan.assets[:1]))
    held = alone.weights["A"]
    assert_close(both, alone.consumption, [held, 0, 1 - held], 1e-4, 0.1)
    assert not both.warnings


def test_an_arbitrage_is_refused_only_if_no_bound_limits_it():
    with pytest.raises(lab.PlanError, match=r"arbitrage: buy [\d.]+ of A, sell [\d.]+ of B"):
        lab.solve(TWINS.replace({"assets.B.min_weight": None}))
    with pytest.raises(lab.PlanError, match="arbitrage"):
        lab.solve(TWINS.replace({"assets.B.min_weight": None}, method="moment-matching"))
    for limit in ({"assets.B.min_weight": -0.5}, {"min_weight": None, "assets.A.max_weight": 0.9}):
        (warning,) = lab.solve(TWINS.replace(limit)).warnings
        assert "leans on an arbitrage" in warning


def test_a_limited_arbitrage_can_meet_a_payment_that_cash_cannot():
    """The fund returns at least 20%, and nothing may be borrowed to buy it."""
    plan = PLAN.replace(
        {"cash.min_weight": 0},
        assets=[{}],
        method="given",
        intervals=[1, 1],
        fans=[{"probabilities": [0.5, 0.5], "returns": [[1.2], [1.5]]}] * 2,
    )
    solution = lab.solve(plan.replace(cash_flows=[{"year": 1, "amount": -115}]))
    assert solution.weights["A"] == pytest.approx(1)
    assert 0 < solution.consumption < 100 - 115 / 1.2
    with pytest.raises(lab.InfeasiblePlan) as caught:
        lab.solve(plan.replace(cash_flows=[{"year": 1, "amount": -130}]))
    assert (caught.value.year, caught.value.shortfall) == (1, pytest.approx(10))


def test_a_short_sale_is_taxed_on_its_gain_and_not_credited_for_its_loss():
    """100 is sold short and kept in cash, and the price then falls or rises by a fifth."""
    gross, tax = np.array([[0.8], [1.2]]), 0.25
    returns, charges = market.after_tax(gross, tax), market.short_sale_charge(gross, tax)
    after = market.grown(np.array([-100.0, 100.0]), returns, charges, cash_return=1.0)
    assert after.sum(axis=1) == pytest.approx([15, -20])
    assert after[:, 0] == pytest.approx([-80, -115])
