"""Each formula that a lesson derives, against a search, an integral or a simulation."""

import math

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import integrate, optimize

import lifecycle_lab as lab
from lifecycle_lab.model.mortality import death_probabilities, survival

pytestmark = pytest.mark.slow
Z, P = np.polynomial.hermite_e.hermegauss(31)
P = P / P.sum()
DELTA = -math.log(0.96)
LIVING = lab.Plan().replace(mortality="none", bequest_weight=0, tail="annual", engine="exact")


def utility(c, gamma=4):
    return c ** (1 - gamma) / (1 - gamma)


def largest(function, low, high):
    """Where the function is largest, and its value there."""
    options = {"bounds": (low, high), "options": {"xatol": 1e-10}}
    found = optimize.minimize_scalar(lambda x: -function(x), **options)
    return found.x, -found.fun


def growth(share, gamma=4, steps=2000):
    """The certainty-equivalent growth rate of a share that is restored `steps` times a year."""
    gross = np.exp((0.06 - 0.02) / steps + 0.2 * Z / math.sqrt(steps))
    mixed = share * gross + (1 - share) * math.exp(0.04 / steps)
    return steps * math.log(P @ mixed ** (1 - gamma)) / (1 - gamma)


@pytest.mark.parametrize("gamma", [0.5, 4])
def test_lesson_1_the_growth_rate_and_the_sharpe_ratio(gamma):
    for share in (-0.3, 0.4, 1.5):
        formula = 0.04 + share * 0.02 - gamma * share**2 * 0.04 / 2
        assert growth(share, gamma) == approx(formula, abs=2e-5)
    share, rate = largest(lambda share: growth(share, gamma), 0, 2)
    assert (share, rate - 0.04) == approx((0.02 / (gamma * 0.04), 0.1**2 / (2 * gamma)), rel=2e-3)


def test_lesson_1_the_tangency_portfolio_has_the_highest_sharpe_ratio():
    plan = lab.Plan().replace({"assets.B.drift": 0.07, "assets.B.volatility": 0.25})
    weights = lab.closed_form(plan).weights

    def sharpe(a):
        b = 1 - a
        return (0.02 * a + 0.03 * b) / math.sqrt(0.04 * a**2 + 0.0625 * b**2 + 0.05 * a * b)

    assert largest(sharpe, -1, 2)[0] == approx(weights["A"] / (1 - weights["cash"]), abs=1e-5)


def test_lessons_1_and_7_the_annuity_factor_and_the_trend_of_consumption():
    """Ten years with only cash, at 7%. The last year's consumption is what the budget leaves."""
    years = np.arange(10)
    prices = np.exp(-0.07 * years)

    def path(shares):
        amounts = np.exp(np.append(shares, 0))
        return 10 * amounts / (prices @ amounts)

    c = path(optimize.minimize(lambda x: -(0.96**years) @ utility(path(x)), [0] * 9, tol=1e-9).x)
    m = DELTA / 4 + 0.75 * 0.07
    factor = np.exp(-m * years).sum()
    assert c == approx(10 / factor * np.exp(years * (0.07 - DELTA) / 4), rel=1e-5)
    assert 0.96**years @ utility(c) == approx(factor**4 * utility(10))
    alpha = prices @ np.exp(years * (0.07 - DELTA) / 4)
    assert (alpha * c[0], alpha * utility(c[0])) == approx((10, 0.96**years @ utility(c)), rel=1e-4)
    assert factor / integrate.quad(lambda t: math.exp(-m * t), 0, 10)[0] == approx(1 + m / 2, 1e-3)


def test_lesson_2_the_pentagon_has_every_moment_up_to_the_fourth():
    angles = 2 * np.pi * np.arange(5) / 5
    x, y = np.append(2 * np.cos(angles), 0), np.append(2 * np.sin(angles), 0)
    p = np.append([0.1] * 5, 0.5)
    for i in range(5):
        for j in range(5 - i):
            assert p @ (x**i * y**j) == approx((P @ Z**i) * (P @ Z**j), abs=1e-12)
    fan = lab.solve(LIVING.replace(intervals=[1])).nodes["probability"][1:]
    assert sorted(fan) == approx(p)


@pytest.mark.parametrize(("method", "power"), [("midpoint", 2), ("area", 3)])
def test_lesson_3_what_each_method_makes_equal(method, power):
    plan = LIVING.replace(intervals=[1], engine="highs", breakpoint_method=method, breakpoints=30)
    points = lab.solve(plan).breakpoints.query("kind == 'consumption' and stage == 0")["amount"]
    low, high = points.to_numpy()[:-1], points.to_numpy()[1:]
    middle, width = (low + high) / 2, high - low
    bend = 4 * middle**-5
    assert np.ptp(np.log(bend * width**power)) < 0.01
    assert np.ptp(np.log(bend * width ** (power - 1))) > 0.1
    chord = (utility(low) + utility(high)) / 2
    assert utility(middle) - chord == approx(bend * width**2 / 8, rel=0.01)
    area = (low**-2 - high**-2) / -6 - chord * width
    assert area == approx(bend * width**3 / 12, rel=0.01)


def test_lesson_4_the_two_annuity_factors():
    q, b, later, rate = 0.2, 16, 6, 0.04
    patience = math.exp(-(DELTA / 4 + 0.75 * rate))

    def alone(wealth):
        return (q * b + (1 - q) * later**4) * utility(wealth)

    def best_estate(wealth):
        def worth(estate):
            survivor = wealth + (wealth - estate) * q / (1 - q)
            return q * b * utility(estate) + (1 - q) * later**4 * utility(survivor)

        return largest(worth, 0, wealth)

    def factor(worth):
        return 1 / largest(lambda c: utility(c) + 0.96 * worth((1 - c) * math.exp(rate)), 0, 1)[0]

    assert factor(alone) == approx(1 + patience * (q * b + (1 - q) * later**4) ** 0.25, rel=1e-5)
    bracket = q * b**0.25 + (1 - q) * later
    assert factor(lambda w: best_estate(w)[1]) == approx(1 + patience * bracket, rel=1e-5)
    assert best_estate(bracket)[0] == approx(2, rel=1e-5)  # two years' consumption


def test_lesson_4_richards_integral():
    plan = lab.Plan().replace(age=80, bequest_weight=16, drift=0.04)
    q, m = death_probabilities(plan.investor.mortality), DELTA / 4 + 0.75 * 0.04
    alive, total = survival(q, 80), 0
    for year in range(21):
        h = -math.log(1 - q[80 + year]) if year < 20 else 0  # those of 100 live to 101
        within = integrate.quad(lambda t, h=h: math.exp(-(h + m) * t), 0, 1)[0]
        total += alive[year] * math.exp(-m * year) * within * (1 + 2 * h)
    total += alive[20] * math.exp(-21 * m) * 2
    assert lab.closed_form(plan).wealth_to_consumption == approx(total, rel=1e-3)


def test_lesson_5_a_tax_with_refunds_raises_the_share_and_one_without_ends_the_premium():
    gross = np.exp(0.04 + 0.2 * Z)

    def best(theta):
        risky, safe = (1 + (1 - theta) * (x - 1) for x in (gross, math.exp(0.04)))
        return largest(lambda share: P @ utility(safe + share * (risky - safe)), 0, 1)[0]

    assert best(0.3) / best(0) == approx(1 / 0.7, rel=0.02)
    fine = np.exp(0.04 + 0.2 * np.random.default_rng(0).standard_normal(400_000))
    gain, loss = math.exp(0.06) - math.exp(0.04), np.maximum(1 - fine, 0).mean()
    assert gain / (gain + loss) == approx(0.28, abs=0.01)


def test_lesson_5_the_cube_root_law_takes_the_fee_on_one_trade():
    """Portfolios are traded every day to the edges of bands around Merton's share of 12.5%."""
    fee, merton, days, portfolios = 0.005, 0.125, 250, 400
    variance = (merton * (1 - merton) * 0.2) ** 2
    law = (3 * fee / (2 * 4) * (merton * (1 - merton)) ** 2) ** (1 / 3)
    # The first is the law's for half of the fee, and the last for a purchase and a sale together.
    half_widths = law * np.array([[0.5], [1], [2]]) ** (1 / 3)
    random = np.random.default_rng(0)
    share = merton + half_widths * np.linspace(-1, 1, portfolios)
    off_target, turnover = np.zeros(3), np.zeros(3)
    for _ in range(40 * days):
        against_cash = np.exp(0.2 * random.standard_normal(portfolios) / math.sqrt(days))
        drifted = share * against_cash / (share * against_cash + 1 - share)
        share = drifted.clip(merton - half_widths, merton + half_widths)
        off_target += 4 * 0.2**2 / 2 * np.mean((share - merton) ** 2, axis=1) / (40 * days)
        turnover += np.abs(share - drifted).mean(axis=1) / 40
    total = off_target + fee * turnover
    assert total[1] < 0.98 * min(total[0], total[2])
    # A day's move overshoots the edge, which acts like a band that is 3% wider.
    assert off_target[1] == approx(4 * 0.2**2 * law**2 / 6, rel=0.08)
    assert turnover[1] == approx(variance / (2 * law), rel=0.08)
    assert fee * turnover[1] / total[1] == approx(2 / 3, abs=0.04)


def test_lesson_7_the_loss_equates_the_two_lives():
    yearly, seldom = 22.6, 22.8
    loss = optimize.brentq(lambda x: yearly**4 * utility(1 - x) - seldom**4 * utility(1), 0, 0.5)
    assert loss == approx(1 - (yearly / seldom) ** (4 / 3))


def test_lesson_10_the_growth_of_consumption_and_of_its_log():
    spread = 0.1

    def euler(mean):
        return math.exp(0.02 - DELTA) * P @ np.exp(-4 * (mean + spread * Z)) - 1

    mean, trend = optimize.brentq(euler, -1, 1), (0.02 - DELTA) / 4
    assert mean == approx(trend + 4 / 2 * spread**2)
    assert math.log(P @ np.exp(mean + spread * Z)) == approx(trend + 5 / 2 * spread**2)


def test_lessons_11_and_12_a_payment_is_discounted_for_its_covariance_with_consumption():
    """The shock to pay or to shares is 0.18 z, and consumption moves by 0.3 times as much."""
    own, shared = (each.ravel() for each in np.meshgrid(Z, Z))
    p = np.outer(P, P).ravel()
    marginal = 0.96 * np.exp(-4 * (0.01 + 0.05 * own + 0.3 * 0.18 * shared))
    payment = np.exp(0.18 * shared)
    safe_rate = -math.log(p @ marginal)
    its_rate = math.log((p @ payment) / (p @ (marginal * payment)))
    assert its_rate - safe_rate == approx(4 * 0.3 * 0.18**2)


@pytest.mark.parametrize("spending", [0.5, 13 / 12, 3])
def test_lesson_12_the_share_of_the_instalments_that_is_met(spending):
    """Money is in units of the cutback level."""
    owed, shares = 14 / 12, np.linspace(1e-5, 1, 100_000)
    shares = shares[shares * owed < spending]
    consumed = spending - shares * owed
    best = np.argmax(-(consumed**-3) - owed * (shares**-3 - 1))
    assert shares[best] == approx(min(1, consumed[best]), abs=1e-4)


@pytest.mark.parametrize(("gamma", "slope", "rho"), [(4, -0.06, -0.85), (8, -0.1, 0.5)])
def test_lesson_13_the_hedging_demand_over_a_short_step(gamma, slope, rho):
    """Next period's ln F has this slope against the signal, whose persistence is 0.93."""
    step, spread = 1e-3, math.sqrt(1 - 0.93**2)
    surprise, other = (each.ravel() * math.sqrt(step) for each in np.meshgrid(Z, Z))
    factor = np.exp(slope * spread * (rho * surprise + math.sqrt(1 - rho**2) * other))
    gross = np.exp((0.07 - 0.18**2 / 2) * step + 0.18 * surprise)

    def worth(share):
        mixed = share * gross + (1 - share) * math.exp(0.02 * step)
        return np.outer(P, P).ravel() @ (factor**gamma * utility(mixed, gamma))

    formula = 0.05 / (gamma * 0.18**2) + slope * rho * spread / 0.18
    assert largest(worth, -1, 2)[0] == approx(formula, abs=1e-4)
