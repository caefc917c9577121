"""What lessons 9 to 13, on the whole life, say in words is true, and so are the model solutions
of their coding exercises.
"""

import math
import re
from urllib.parse import parse_qsl

import numpy as np
import pytest
from course_pages import LESSONS, prose, run
from pytest import approx  # noqa: PT013
from scipy import stats
from scipy.optimize import brentq

import lifecycle_lab as lab
from lifecycle_lab import studies
from lifecycle_lab.studies.own_life import own_life

pytestmark = pytest.mark.slow


def medians(plan):
    lives = lab.whole_life(plan).simulate(lives=1000)
    return lives.pivot(index="age", columns="quantity", values="p50")


def costs(plan):
    frame = studies.rule_costs(plan, lives=500, workers=1, progress=False)
    return frame.set_index("case")["wealth_share"]


def test_lesson_9():
    page = run("09")
    cash = [10, 40, 100, 400]
    for age in (25, 45, 64, 65, 85, 99):
        theirs = page.best.policy(age, cash)["consumption"]
        assert np.interp(cash, *page.rules[age]) == approx(list(theirs), rel=3e-3)
    spent = page.best.policy(25, [30, 31, 200, 201])["consumption"].to_numpy()
    assert spent[0] == approx(30)
    for poor, rich in (np.diff(spent)[::2], (page.solution.poor, page.solution.rich)):
        assert (poor, rich) == (approx(2 / 3, abs=0.03), approx(0.05, abs=0.01))

    life = medians(page.plan)
    assert life.loc[32, "consumption"] == approx(life.loc[32, "pay"], rel=0.02)
    assert life["risky_share"].loc[26:45].isna().any()
    assert life["wealth"].idxmax() == 65
    assert life.loc[98, "consumption"] == approx(18)
    assert page.humps["Pension of 100%"].max() < 0.1 * life["wealth"].max()
    patient = medians(page.plan.replace(discount_factor=1))
    assert patient.loc[35, "wealth"] > life.loc[35, "wealth"] + 10

    simple, old, graduate = (np.array(row[:3]) / row[3] - 1 for row in page.spent.values())
    assert simple == approx([0.02, 0, 0], abs=0.003)
    assert old[0] > 0.4
    assert old[1:] == approx([0, 0], abs=1e-3)
    assert (graduate[:2] > 0.03).all()
    assert graduate[2] == approx(0, abs=1e-3)


def test_lesson_10():
    page = run("10")
    sure, transitory, permanent, _ = (best.certainty_equivalent for best in page.optima.values())
    assert 0.01 < 1 - transitory / sure < 0.05
    assert 1 - permanent / sure > 0.2
    assert (np.diff(page.solution.buffers) > 1).all()
    for picture, expected in ((page.prudent, 1.46), (page.quadratic, 1)):
        drawn = {row["curve"]: row["y"] for row in picture.chart["data"]["values"]}
        assert drawn["Average of 24 and 36"] / drawn["A sure 30"] == approx(expected, abs=0.005)

    life = medians(page.plan)
    assert life.loc[26, "wealth"] > 10
    assert life["wealth"].idxmax() == 65
    assert 55 < life["consumption"].idxmax() < 72
    share = life["risky_share"]
    assert share[25] == approx(1)
    assert share[64] < share[80] < share[90]
    assert share[64] < 0.8
    like_shares = medians(page.plan.replace(income_correlation=0.9))["risky_share"]
    assert like_shares[30] == approx(0, abs=1e-6)
    assert like_shares[66] > 0.5

    usual, cautious = costs(page.plan), costs(page.plan.replace(risk_aversion=12))
    mixes = usual[["100 minus age", "60/40"]]
    assert mixes.between(0.005, 0.025).all()
    assert mixes.max() < usual["No shares"] < usual["The closed form's rule"] < usual["Risky pay"]
    assert cautious["No shares"] < cautious["60/40"]
    assert usual["Choi, Liu and Liu's rule"] < 0.001 < usual["Target-date fund"] < mixes.min()


def test_lesson_11_on_the_survey():
    page = run("11")
    survey, ages = page.survey, page.survey.index
    bold, timid = (page.lives[gamma]["p50"] for gamma in (4, 10))
    income, worth = (survey[f"median_{x}"].to_numpy() / 1000 for x in ("income", "net_worth"))
    assert bold["pay"][ages[:4]].to_numpy() == approx(income[:4], rel=0.05)
    assert (bold["wealth"][ages] / worth).between(0.48, 2).all()
    assert (timid["wealth"][ages] / worth).between(1.7, 3.2).all()
    assert bold["wealth"][80] / bold["wealth"][60] == approx(0.5, abs=0.06)
    assert worth[5] / worth[3] > 0.9
    assert survey["pct_holding_shares"].between(49, 66).all()
    assert survey["holders_share_pct_median"].between(35, 47).all()
    assert (survey["median_financial_assets"] < survey["median_net_worth"] / 3).all()
    assert (bold["risky_share"][30], timid["risky_share"][26]) == approx((1, 1))
    assert timid["risky_share"][70] == approx(page.fund[70], abs=0.04)
    assert bold["risky_share"][70] > 0.75
    assert bold["risky_share"].loc[:55].to_numpy() == approx(1)
    assert bold["risky_share"][60] < 0.95 < bold["risky_share"][85]
    assert bold["risky_share"].min() == approx(bold["risky_share"][65], abs=0.01)
    assert bold["risky_share"][65] == approx(0.8, abs=0.02)
    assert timid["risky_share"][29] > 0.99 > 0.8 > timid["risky_share"][34]
    shares = np.array(list(page.solution.by_correlation.values()))
    assert shares[:, 0] == approx([1, 1, 0], abs=0.03)
    assert shares[[0, 2], 1] == approx([0.82, 0.92], abs=0.02)
    correlated = medians(page.plan.replace(income_correlation=0.6))
    assert correlated["wealth"][70] < 0.85 * bold["wealth"][70]


def test_lesson_11_on_the_fund_and_the_spreadsheet():
    page = run("11")
    capital = page.human_capital(page.example, page.example_pay, 55)
    assert capital == approx(924.805, abs=5e-4)  # the authors' own example
    mean_pay = page.lives[4].loc["pay", "mean"]
    assert page.expected_pay[25:] == approx(mean_pay.to_numpy(), rel=0.04)
    for gamma in (4, 10):
        for age in (45, 70):
            both = page.compared(gamma, age)
            miss = both["rule"] - both["optimum"]
            assert miss.between(-0.05, 0.15).all()
            assert miss.abs().median() < 0.04

    usual, cautious = costs(page.plan), costs(page.plan.replace(risk_aversion=10))
    assert usual["Target-date fund"] == approx(0.005, abs=0.001)
    assert usual["Target-date fund"] < usual[["60/40", "100 minus age"]].min()
    assert cautious["Target-date fund"] > max(0.05, cautious["No shares"])
    assert usual["Choi, Liu and Liu's rule"] < 0.0003


def test_lesson_12_enters_the_household_that_the_form_would():
    page = run("12")
    entered = own_life(
        age=35,
        mortality="us-ssa-2017-female",
        savings=50_000,
        pay=50_000,
        job="uncertain",
        streams=[{"name": "State pension", "amount": 20_000, "from_age": 67}],
        loans=[{"name": "Mortgage", "balance": 200_000, "rate": 0.05, "years": 25}],
    )
    unused = {"market.correlation", "tree.intervals", "method.engine"}  # by its optimum
    assert set(entered.differences(page.plan)) == unused
    paid = -studies.money_by_age(page.plan).query("name == 'Mortgage'")["amount"].to_numpy()
    assert (paid[0] / 12, 5 * page.spared) == approx((1169, 1169), abs=0.5)
    assert (np.diff(paid[:25]) < 0).all()
    assert brentq(page.worth_at, 0, 0.1) == approx(0.03, abs=2e-4)


def test_lesson_12_on_the_verdict_and_the_shadow_rate():
    page = run("12")
    plan, worth = page.plan, page.verdict["worth"]
    assert (round(page.verdict["gain"], 4), round(worth, -1)) == (-0.0036, -2010)
    (query,) = re.findall(r"\(lab\.ipynb\?(.*?)\)", prose(LESSONS["12"]))
    linked = {key: lab.plan_from_link(code) for key, code in parse_qsl(query)}
    repaid = plan.replace({"loans[0].balance": 160_000}, wealth=10_000)
    assert linked == {"plan": repaid, "pin": plan}

    assert lab.whole_life(plan).weights["Shares"] == approx(1)
    assert lab.whole_life(plan.replace(income_correlation=0.9)).weights["cash"] > 0.5
    assert page.worth_at(0.0355) < worth < page.worth_at(0.0345)
    assert round(page.solution.rate, 3) == 0.055
    below, above = (page.repaying(plan.replace(wealth=x))["worth"] for x in (85_000, 95_000))
    assert below < 0 < above
    drawn = list(page.worth.values())
    assert (np.diff([page.worth_at(0.06), *drawn, page.worth_at(0.02)]) > 0).all()
    # Someone who will always hold cash discounts at the rate on cash.
    assert page.repaying(plan.replace(wealth=2e6))["worth"] == approx(page.worth_at(0.02), rel=0.01)


def test_lesson_12_on_cutting_back():
    page = run("12")
    (_, low), (cuts, own), (_, high) = page.by_level.values()
    assert 0 < cuts < 0.02
    assert 2 * own > high
    assert own / 2 < low < 0
    # Without the bad lives, the level does not matter.
    sure = (each.replace(permanent_risk=0, transitory_risk=0) for each in page.levels.values())
    assert np.ptp([page.repaying(each)["worth"] for each in sure]) < 10
    assert page.repaying(page.levels[24_000])["gain"] > -0.01


def test_lesson_13_on_the_evidence_and_the_horizon():
    page = run("13")
    fit = stats.linregress(page.now, page.earned)
    assert (fit.slope, fit.stderr, fit.rvalue**2) == approx((0.02, 0.02, 0.01), abs=0.002)
    assert (page.persistence, page.correlation) == approx((0.93, -0.85), abs=0.002)
    theirs = studies.horizon_risk(page.plan).query("source == 'with the signal'")["volatility"]
    assert page.yearly_risk(-0.85, 30).to_numpy() == approx(theirs.to_numpy())
    assert page.yearly_risk(-0.85)[30] == approx(0.135, abs=5e-4)
    assert page.yearly_risk(0).is_monotonic_increasing
    paid_back = 0.02 * math.sqrt(1.93 / 0.07)
    limit = 0.18**2 - 2 * 0.85 * 0.18 * paid_back + paid_back**2
    assert page.yearly_risk(-0.85, 100_000).iloc[-1] ** 2 == approx(limit, rel=1e-3)


def test_lesson_13_on_hedging():
    page = run("13")
    assert page.one_year.to_numpy() == approx(page.share[99].to_numpy())
    merton = [(0.04 + 0.02 * signal) / (4 * 0.18**2) for signal in (-1, 0, 1)]
    assert page.one_year[[-1, 0, 1]].tolist() == approx(merton, abs=0.005)
    formula, ours, theirs = page.answers.values()
    assert formula == approx(theirs, abs=0.003)
    assert ours == approx(theirs, abs=0.001)
    best = lab.whole_life(page.plan)
    for signal in (-1, 0, 2):
        spent = best.policy(40, 100, signal=signal)["consumption"].item()
        assert 100 / page.F.loc[signal, 40] == approx(spent, rel=2e-3)
    assert (np.diff(page.F[40].loc[-2:2]) < 0).all()
    assert (np.diff(page.share[40].loc[-2:2]) > 0).all()
    hedge = (page.share - page.unhedged).loc[0].sort_index()
    assert hedge.is_monotonic_decreasing
    assert (hedge[40], hedge[99]) == approx((0.1, 0), abs=0.005)
    hedged, plain = (page.solve_with_signal(gamma=1, rho=rho)[1] for rho in (-0.85, 0))
    assert hedged.to_numpy() == approx(plain.to_numpy())
    assert np.ptp(hedged[40]) > 0.5

    ignoring, timing, hedging = page.losses.values()
    assert (ignoring[0], timing[0] / ignoring[0]) == approx((0.05, 0.25), rel=0.1)
    assert (ignoring[1], hedging[0]) == approx((0, 0), abs=1e-9)
    assert (timing[1], hedging[1]) == approx((0.05, 0.12), abs=0.005)
    assert page.solution.hedges[0] == 0
    assert 0.75 < page.solution.hedges[0.04] / page.myopic < 1


@pytest.mark.parametrize("beta", [0.02, 0])
def test_lesson_13_prices_each_policy_as_simulated_lives_do(beta):
    """Rare runs of bad years decide expected utility, so they are drawn more often and weighted."""
    page, lives = run("13"), 20_000
    for policy in page.policies.values():
        factors, _ = page.solve_with_signal(beta=beta, follow=policy)
        random = np.random.default_rng(0)
        wealth, weight, signal, total = np.ones(lives), np.ones(lives), np.zeros(lives), 0
        for age in range(40, 100):
            spent = wealth / np.interp(signal, page.grid, factors[age])
            total += 0.96 ** (age - 40) * np.mean(weight * spent**-3)
            share = np.interp(signal, page.grid, policy[age])
            shift = -3 * share * 0.18
            surprise, other = random.standard_normal((2, lives))
            surprise += shift
            weight *= np.exp(shift**2 / 2 - shift * surprise)
            gross = np.exp(0.06 + beta * signal - 0.18**2 / 2 + 0.18 * surprise)
            wealth = (wealth - spent) * (share * gross + (1 - share) * math.exp(0.02))
            shock = -0.85 * surprise + math.sqrt(1 - 0.85**2) * other
            signal = 0.93 * signal + math.sqrt(1 - 0.93**2) * shock
        total += 0.96**60 * np.mean(weight * wealth**-3)
        # The standard error is up to 0.2%, and 1% of utility is a third of a percent of wealth.
        assert total == approx(factors.loc[0, 40] ** 4, rel=0.01)
