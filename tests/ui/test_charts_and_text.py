"""What a view says beside a chart is true of that chart."""

import pandas as pd
import pytest
from driving import specs, text, walk

import lifecycle_lab as lab
from lifecycle_lab._display import money, percent
from lifecycle_lab.studies.lifetime import human_capital
from lifecycle_lab.ui.views import VIEWS, life, rule_costs, sweep_settings
from lifecycle_lab.ui.views.view import Scene

OLD = lab.Plan().replace(engine="exact", intervals=[1, 1], age=92)


@pytest.fixture(autouse=True)
def few_lives(monkeypatch):
    monkeypatch.setattr(life, "_LIVES", 8)
    monkeypatch.setattr(life, "_LIVES_ON_LARGE_TREES", 8)
    monkeypatch.setattr(life, "_OPTIMAL_LIVES", 200)
    monkeypatch.setattr(rule_costs, "_LIVES", 200)
    monkeypatch.setattr(sweep_settings, "_POINTS", 3)


def draw(view, plan, entries=None):
    return VIEWS[view].render(Scene(plan, lab.solve(plan)), entries or {})


def rows(elements, title):
    (chart,) = (n for n in walk(elements) if "spec" in n and n["attrs"]["aria-label"] == title)
    return pd.DataFrame(max(chart["spec"]["datasets"].values(), key=len))


def test_whole_life_draws_the_closed_form_that_it_prices():
    """With a rising pension and no savings, the formula itself spends more than there is."""
    pension = {"amount": 30, "from_age": 95}
    plan = OLD.replace({"cash.min_weight": 0}, wealth=1, income={"amount": 10}, streams=[pension])
    assert lab.closed_form(plan).consumption > 11
    elements = draw("life", plan)
    spent, wealth = (
        rows(elements, title).query("source == 'closed form'")["p50"]
        for title in ("Consumption", "Financial wealth")
    )
    assert spent.iloc[0] <= 11
    assert wealth.min() >= 0
    assert "Closed form's median, without its loan" in text(elements)


def test_whole_life_says_when_its_slp_is_not_the_plans():
    plan = OLD.replace(age=88, intervals=[5, 5])
    elements = draw("life", plan)
    drawn = rows(elements, "Consumption").query("source == 'SLP'")["p50"].iloc[0]
    assert (
        f"(intervals 5-5). They start by consuming {money(drawn)}, and the plan's SLP by "
        f"consuming {money(lab.solve(plan).consumption)}."
    ) in text(elements)
    assert "They start" not in text(draw("life", OLD.replace(tail="annual")))


@pytest.mark.parametrize("name", lab.presets)
def test_human_capital_is_the_balance_sheets_pay_and_pensions(name):
    plan = lab.presets[name]
    sheet = lab.studies.balance_sheet(plan)
    expected = sheet.loc[sheet["item"].isin(["human capital", "pensions"]), "value"].sum()
    assert human_capital(plan)[0] == pytest.approx(expected)


def test_pensions_that_are_streams_have_a_chart_and_payments_are_not_deducted():
    streams = [{"amount": 10, "from_age": 99}, {"amount": -3}]
    elements = draw(
        "life", OLD.replace(age=98, mortality="none", risk_free_rate=0, streams=streams)
    )
    assert rows(elements, "Human capital")["human_capital"].tolist() == pytest.approx([20, 20, 10])


def test_whole_life_names_and_draws_hedging_demand():
    shares = {"name": "Shares", "signal_effect": 0.02, "signal_correlation": -0.8}
    plan = OLD.replace(assets=[shares], age=88)
    hedged, unhedged = (
        lab.whole_life(each).weights["Shares"]
        for each in (plan, plan.replace(signal_correlation=0))
    )
    elements = draw("life", plan)
    assert f"is {percent(hedged, 1)}. It would be {percent(unhedged, 1)} if" in text(elements)
    drawn = rows(elements, "Hedging demand").query("asset == 'Shares'")["weight"]
    assert drawn.tolist() == pytest.approx([unhedged, hedged])
    assert "edging" not in text(draw("life", plan.replace(age=98, signal_correlation=0)))


@pytest.mark.slow
def test_rules_of_thumb_explains_a_fixed_mix_that_beats_ignoring_the_signal():
    plan = lab.presets["The US dividend yield"]
    said = text(draw("rules", plan))
    assert "“60/40” does not time the market either" in said
    # The shortfall in shares is the hedging demand, and making it up removes most of the cost.
    hedge = lab.studies.hedging_demand(plan, progress=False).iloc[0]
    own, best = (percent(hedge[column], 0) for column in ("without_hedging", "weight"))
    assert f"a risky share today of {own}, against {best} at the optimum." in said
    costs = [
        1
        - lab.whole_life(plan.replace(min_weight=share, max_weight=share)).certainty_equivalent
        / lab.whole_life(plan).certainty_equivalent
        for share in (hedge["without_hedging"], hedge["weight"])
    ]
    assert costs[1] < costs[0] / 2
    assert "either" not in text(draw("rules", plan.replace(age=95, signal_correlation=0)))


def test_a_sweep_speaks_of_the_upright_line_only_where_it_draws_one():
    def has_line(elements):
        return [{"_now": 4}] in specs(elements)[0]["datasets"].values()

    around, beside = (draw("sweep", OLD, {"from investor.risk_aversion": x}) for x in "26")
    assert has_line(around)
    assert "upright line" in text(around)
    assert not has_line(beside)
    assert "upright line" not in text(beside)
    assert "The plan's own 4 is off this range." in text(beside)


@pytest.mark.parametrize(
    ("path", "value"),
    [("investor.risk_aversion", 0.5), ("investor.risk_aversion", 20), ("investor.age", 18)],
)
def test_a_sweep_opens_on_a_range_that_holds_the_plan(path, value):
    ends = VIEWS["sweep"].controls(OLD.replace({path: value}), {"input": path})
    assert ends[f"from {path}"].value <= value <= ends[f"to {path}"].value


@pytest.mark.parametrize(("asked", "row"), [("adaptive", "Curvature"), ("uniform", "Uniform")])
def test_utility_gives_the_textbook_engines_own_answer(asked, row):
    plan = OLD.replace(engine="textbook", breakpoint_method=asked, breakpoints=7, intervals=[1])
    said = text(draw("utility", plan.replace({"income.amount": 5})))
    assert f"With 7 {row.lower()} breakpoints" in said
    assert row + money(lab.solve(plan.replace({"income.amount": 5})).consumption) in said
    assert "textbook engine has no adaptive breakpoints" in said
    assert "your adaptive" not in said
