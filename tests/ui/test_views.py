"""What each view says and draws, against the library's own figures."""

import numpy as np
import pandas as pd
import pytest
from drawing import is_drawn
from driving import specs, text, walk

import lifecycle_lab as lab
from lifecycle_lab._display import percent
from lifecycle_lab.model.curves import PowerUtility
from lifecycle_lab.model.income import yearly_pay
from lifecycle_lab.studies.presets import BY_HEADING
from lifecycle_lab.ui.charts import sweeps
from lifecycle_lab.ui.charts.method import utility
from lifecycle_lab.ui.output.report import report_bytes
from lifecycle_lab.ui.views import TABS, VIEWS, life, rule_costs, sweep_settings
from lifecycle_lab.ui.views.view import Scene

LIVES = BY_HEADING["Lives"]
OLD = lab.Plan().replace(engine="exact", intervals=[1, 1], age=92)
EVERYTHING = OLD.replace(
    {"cash.min_weight": 0},
    assets=[{"name": "Shares", "min_weight": 0, "income_correlation": 0.3}],
    income={"amount": 20, "permanent_risk": 0.1, "transitory_risk": 0.2},
    insurance={"offered": "both", "load": 0.1},
    tail="whole-life",
)


@pytest.fixture(autouse=True)
def few_lives(monkeypatch):
    monkeypatch.setattr(life, "_LIVES", 8)
    monkeypatch.setattr(life, "_LIVES_ON_LARGE_TREES", 8)
    monkeypatch.setattr(life, "_OPTIMAL_LIVES", 500)
    monkeypatch.setattr(rule_costs, "_LIVES", 200)
    monkeypatch.setattr(sweep_settings, "_POINTS", 3)
    monkeypatch.setattr(sweep_settings, "_SLOW_POINTS", 3)


def scene_of(plan):
    return Scene(plan, lab.solve(plan))


def draw(view, plan, **settings):
    return VIEWS[view].render(scene_of(plan), settings)


def titles(elements):
    return [node["attrs"]["aria-label"] for node in walk(elements) if "spec" in node]


def charts_of(elements):
    return dict(zip(titles(elements), specs(elements), strict=True))


def rows_of(spec):
    return pd.DataFrame(max(spec["datasets"].values(), key=len))


@pytest.mark.parametrize("view", TABS)
@pytest.mark.parametrize(
    "plan", [EVERYTHING, OLD.replace(age=100)], ids=["everything", "last year"]
)
@pytest.mark.slow
def test_every_view_has_charts_and_named_columns(view, plan):
    elements = draw(view, plan)
    assert specs(elements)
    assert [title for title, spec in charts_of(elements).items() if not is_drawn(spec)] == []
    assert "has no answer" not in text(elements)
    assert all(text([node]) for node in walk(elements) if node["tag"] == "th")


def test_why_they_differ_measures_both_answers_from_the_optimum():
    opening = text(draw("gap", lab.Plan().replace(engine="exact"))[:2])
    assert "annuities" in opening
    assert "4.704; the closed form is 13.8% above it, and the SLP is 13.1% above it" in opening


def test_the_steps_are_as_precise_as_consumption():
    spent = specs(draw("gap", OLD.replace(wealth=100_000)))[0]
    labels = [row["_label"] for rows in spent["datasets"].values() for row in rows if "from" in row]
    assert len(labels) == 4
    assert not any("." in label for label in labels)


def test_why_they_differ_says_when_they_do_not():
    assert "the answers agree" in text(draw("gap", OLD.replace(tail="annual"))[:1])


def test_the_optimums_bands_come_before_the_plans_own_lives(monkeypatch):
    steps = VIEWS["life"].steps(scene_of(EVERYTHING), {})
    with monkeypatch.context() as patch:
        patch.setattr(life, "lives_and_costs", None)  # it must not be reached
        first = next(steps).elements
    assert {"Consumption", "Pay and pension", "Wealth in annuities"} <= set(titles(first))
    today = rows_of(specs(first)[0]).iloc[0]
    assert today["p50"] == pytest.approx(lab.whole_life(EVERYTHING).consumption, rel=1e-3)
    *_, last = steps
    assert set(rows_of(specs(last.elements)[0])["source"]) == {"optimum", "SLP", "closed form"}


def test_whole_life_says_what_the_plans_own_method_costs():
    cost = lab.studies.method_costs(OLD, lives=8, progress=False)["wealth_share"].iloc[0]
    assert f"Following the SLP for life costs {percent(cost, 1)}" in text(draw("life", OLD))


def test_a_life_that_saves_nothing_has_no_empty_chart():
    drawn = titles(draw("life", OLD.replace(age=100, bequest_weight=0)))
    assert drawn == [
        "Consumption",
        "Financial wealth",
        "Policy: consumption",
        "Survival probability",
    ]


def test_whole_life_shows_the_slps_lives_where_there_is_no_optimum():
    flows = [{"year": 16, "amount": -500}, {"year": 17, "amount": 700}]
    elements = draw("life", OLD.replace(age=83, cash_flows=flows))
    assert "Cash flows: even with no consumption" in text(elements)
    assert "8 of 8 lives are ruined" in text(elements)


def test_frictions_opens_on_an_example_whose_every_friction_costs_something():
    elements = draw("frictions", OLD)
    assert "this is an example" in text(elements)
    (costs,) = (rows for rows in map(rows_of, specs(elements)) if "wealth_share" in rows)
    assert len(costs) == 4
    assert (costs["wealth_share"] > 1e-5).all()


def test_a_figure_for_the_trees_years_says_so_in_its_sentence():
    three = OLD.replace(assets=[{"buy_cost": 0.01}] * 3)
    assert "for the tree's 2 years, which is an approx" in text(draw("frictions", three)[:1])
    assert "Over the whole life" in text(draw("frictions", OLD.replace(buy_cost=0.01))[:1])
    assert "for life." in text(draw("frictions", OLD.replace(max_weight=0.02))[:1])


def test_rules_with_trading_costs_are_first_shown_without_them_and_say_so():
    plan = OLD.replace(age=97, transaction_cost=0.01)
    *_, free, costly = map(text, VIEWS["rules"].draw(Scene(plan, lab.solve(plan)), {"costs": True}))
    assert "if trading is free" in free
    assert "again with trading costs" in free
    assert "if trading is free" not in costly
    assert "Never rebalancing costs" in costly


def test_utility_opens_on_segments_that_can_be_seen():
    elements = draw("utility", lab.Plan())
    drawn = rows_of(specs(elements)[1])
    assert (drawn["utility"] - drawn["segments"]).max() > 0.02 * np.ptp(drawn["utility"])
    assert "with your adaptive ones, <0.001" in text(elements)


def test_the_segments_error_is_the_share_of_the_amount_that_makes_it_up():
    drawn = utility.segments(np.array([1.0, 1.1]), PowerUtility(4), 0, 4)
    amount = drawn["amount"].to_numpy()
    chord = np.interp(amount, [1, 1.1], [1, 1.1**-3])
    assert drawn["error"].to_numpy() == pytest.approx(1 - chord ** (-1 / 3) / amount, abs=1e-12)


def test_utility_shortens_a_tree_that_only_the_exact_engine_can_solve():
    plan = OLD.replace(intervals=[1] * 6, branching=[6] * 6)
    elements = VIEWS["utility"].render(Scene(plan, lab.solve(OLD)), {})
    assert len(specs(elements)) == 3
    assert "the first 3 of your tree's 6 stages" in text(elements)
    assert "highs" not in text(elements).lower()


def test_identical_assets_share_a_panel_and_others_do_not():
    assert titles(draw("sweep", OLD)) == ["Consumption", "A and B"]
    assert titles(draw("sweep", OLD, input="assets.A.drift")) == ["Consumption", "A", "B"]


def test_a_sweep_has_the_optimum_and_what_is_insured():
    elements = draw("sweep", OLD, input="insurance.offered")
    spent = rows_of(specs(elements)[0]).set_index(["source", "x"])["value"]
    best = lab.whole_life(OLD.replace(offered="annuities"))
    assert spent["optimum", "Annuities"] == pytest.approx(best.consumption)
    assert "Annuities" in titles(elements)


def test_the_closed_forms_loan_does_not_set_a_sweeps_scale():
    plan = LIVES["A graduate"].replace(tail="richard", engine="exact", intervals=[1])
    frame = lab.studies.sweep(plan, {"risk_aversion": [2, 5, 9]})
    assert frame.loc[frame["asset"] == "Shares", "value"].max() > 10
    for panel in sweeps.sweep(frame)[1:]:
        assert panel.chart["layer"][0]["encoding"]["y"]["scale"]["domain"][1] < 1.1


def test_the_report_has_the_whole_life_and_the_rules():
    page = report_bytes(lab.solve(EVERYTHING.replace(profile=[[90, 1], [95, 2]]))).decode()
    body = page[page.index("<main") : page.index("</main>")]
    assert all(words in body for words in ("Following the SLP", "60/40", "90: 1; 95: 2"))
    assert "ll-pending" not in body


def test_cocco_gomes_and_maenhouts_pay_and_returns_keep_their_means():
    """Their own process, with shocks whose logs have mean 0, is simulated here."""
    plan, random = LIVES["Cocco, Gomes and Maenhout"], np.random.default_rng(0)
    ages, count = np.arange(20, 66), 100_000
    median = 0.530339 + 0.16818 * ages - 0.00323371 * ages**2 + 0.000019704 * ages**3
    steps = random.normal(0, 0.01065**0.5, (count, len(ages))) * (ages > 20)
    permanent = 1000 * np.exp(median + steps.cumsum(axis=1))
    pay = permanent * np.exp(random.normal(0, 0.0738**0.5, permanent.shape))
    theirs = [*pay.mean(axis=0), 0.68212 * permanent[:, -1].mean()]
    assert yearly_pay(plan)[:47] == pytest.approx(theirs, rel=0.01)  # four standard errors
    (shares,) = plan.assets
    gross = np.exp(random.normal(shares.drift - shares.volatility**2 / 2, shares.volatility, count))
    assert (gross.mean(), gross.std()) == pytest.approx((1.06, 0.157), abs=0.002)


def test_the_insured_presets_buy_what_they_are_offered():
    parent = lab.whole_life(LIVES["A young parent"])
    assert 2 < parent.cover / parent.plan.income.amount < 10
    retiree = lab.whole_life(LIVES["A retiree offered annuities"])
    assert 0.5 < retiree.annuitised / retiree.invested < 1.1
    assert retiree.consumption > lab.whole_life(LIVES["A new retiree"]).consumption


SIGNAL = OLD.replace(
    assets=[{"name": "Shares", "signal_effect": 0.02, "signal_correlation": -0.8}], age=88
)


def test_whole_life_draws_the_policy_by_signal_and_age_and_risk_by_horizon():
    charts, best = charts_of(draw("life", SIGNAL)), lab.whole_life(SIGNAL)
    assert all(map(is_drawn, charts.values()))
    today = rows_of(charts["Shares by signal"]).query("age == 88").set_index("signal")["weight"]
    by_age = rows_of(charts["Shares by age"]).query("age == 88").set_index("signal")["weight"]
    for signal, name in ((-1, "−1"), (0, "0"), (1, "+1")):
        exact = best.policy(88, best.cash_on_hand, signal=signal)["Shares"].iloc[0]
        assert today[signal] == by_age[name] == pytest.approx(exact, abs=2e-3)
    risks = rows_of(charts["Risk per year"]).set_index(["source", "horizon"])["volatility"]
    assert risks["without the signal"].to_numpy() == pytest.approx(0.2)
    second_surprise = 0.02 * (1 - 0.9**2) ** 0.5  # what the first year's shock adds to the second
    two_years = 2 * 0.2**2 + second_surprise**2 - 2 * 0.8 * 0.2 * second_surprise
    assert risks["with the signal", 2] == pytest.approx((two_years / 2) ** 0.5)


def test_the_tree_shows_each_nodes_signal():
    elements = draw("tree", SIGNAL)
    nodes = rows_of(specs(elements)[0])
    signals = lab.solve(SIGNAL).nodes["signal"].to_numpy()
    assert nodes["_shade"].to_numpy() == pytest.approx(signals)
    assert [float(words.split()[0]) for words in nodes["Signal"]] == pytest.approx(
        signals, abs=5e-3
    )
    assert "scenarios of returns and the signal" in text(elements)


@pytest.mark.parametrize(
    ("view", "words"), [("life", "Approximation's median"), ("sweep", "Whole-life approximation")]
)
@pytest.mark.slow
def test_an_approximation_is_not_called_the_optimum(view, words):
    plan = SIGNAL.replace(age=98, intervals=[1])
    said = text(draw(view, plan.replace(transaction_cost=0.01)))
    assert words in said
    assert not any(claim in said for claim in ("At the optimum", "Optimum's", "life optimum"))
    assert words not in text(draw(view, plan))


def test_whole_life_pays_trading_costs():
    plan = OLD.replace(assets=[{"name": "Shares"}], age=97, transaction_cost=0.01)
    spent = rows_of(specs(draw("life", plan))[0]).query("source == 'optimum'")["p50"]
    costly, free = (lab.whole_life(each) for each in (plan, plan.replace(transaction_cost=0)))
    assert abs(spent.iloc[0] - costly.consumption) < 0.2 * abs(
        free.consumption - costly.consumption
    )


@pytest.mark.parametrize(
    ("engine", "words"),
    [
        ("cbc", "CBC, started by Newton's method, adaptive breakpoints"),
        ("textbook", "solved by CBC alone, curvature breakpoints"),
    ],
)
def test_the_answer_says_which_method_did_the_work(engine, words):
    plan = OLD.replace(engine=engine, intervals=[1])
    assert words in text(draw("answer", plan))
    for view in ("gap", "utility", "tree"):
        assert text(draw(view, plan))
