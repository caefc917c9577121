"""The Answer view: three answers, the quick ones first."""

import json
import re

import pytest
from driving import act, specs, text, walk

import lifecycle_lab as lab
from lifecycle_lab._display import money, percent
from lifecycle_lab.cli import printing
from lifecycle_lab.ui.charts import answer as charts
from lifecycle_lab.ui.views import answer
from lifecycle_lab.ui.views.changes import with_labels
from lifecycle_lab.ui.views.view import Scene

PLAN = lab.Plan().replace(engine="exact", age=80)


def steps(plan):
    return answer.VIEW.steps(Scene(plan, lab.solve(plan)), {})


def labels(elements, chart=0):
    (rows,) = specs(elements)[chart]["datasets"].values()
    return [row["_label"] for row in rows]


def test_the_figures_come_before_any_other_solve_and_later_steps_change_only_rows(monkeypatch):
    view = steps(PLAN)
    with monkeypatch.context() as patch:
        patch.setattr(Scene, "optimum", None)
        for slow in ("formula_and_slp", "departure"):
            patch.setattr(answer, slow, None)
        first = next(view).elements
    *_, last = (step.elements for step in view)
    quick = [money(each(PLAN).consumption) for each in (lab.closed_form, lab.solve)]
    assert labels(first) == [*quick, "…"]
    assert labels(last) == [*quick, money(lab.whole_life(PLAN).consumption)]
    assert "because" not in text(first)
    assert "ll-pending" not in str(last)
    for before, after in zip(specs(first), specs(last), strict=True):
        assert [key for key in before if before[key] != after[key]] == ["datasets"]


def test_one_click_takes_a_distant_slp_to_the_optimum():
    def cures():
        attrs = (node["attrs"] for node in walk(board._results))
        return [json.loads(each["data-action"]) for each in attrs if "data-action" in each]

    board, best = lab.dashboard(PLAN), lab.whole_life(PLAN)
    excess = board.solution.consumption / best.consumption - 1
    assert f"consumes {percent(excess, 0)} too much, mainly because" in text(board._results)
    ((action, details),) = cures()
    act(board, action, **details)
    assert board.plan == PLAN.replace(tail="whole-life")
    assert board.solution.consumption == pytest.approx(best.consumption, rel=1e-3)
    assert "The SLP is close to it." in text(board._results)
    assert not cures()


def test_an_unaffordable_optimum_leaves_the_other_two_and_says_why():
    # Richard's tail meets the payment by borrowing against later pay, which the optimum may not.
    payment = [{"year": 6, "amount": -200}]
    plan = PLAN.replace({"income.amount": 20}, age=40, wealth=10, cash_flows=payment)
    with pytest.raises(lab.InfeasiblePlan) as refusal:
        lab.whole_life(plan)
    *_, last = steps(plan)
    assert len(labels(last.elements)) == 2
    reason = with_labels(str(refusal.value).replace("cash_flows:", "Cash flows:"))
    assert f"There is no whole-life optimum to show. {reason}" in text(last.elements)


@pytest.mark.parametrize(
    ("changes", "amount", "words"),
    [
        ({"insurance.offered": "annuities"}, "annuitised", "Annuitise {} of the portfolio."),
        (
            {"insurance.offered": "life-insurance", "age": 55, "wealth": 1, "income.amount": 30}
            | {"bequest_weight": 50},
            "cover",
            "Hold {} of life insurance.",
        ),
    ],
)
def test_it_says_how_much_insurance_to_hold(changes, amount, words):
    plan = PLAN.replace(changes, tail="whole-life")
    *_, last = steps(plan)
    for each in (lab.solve(plan), lab.whole_life(plan)):
        assert words.format(money(getattr(each, amount))) in text(last.elements)


def test_hedging_demand_comes_after_the_slps_figures_and_adds_up(monkeypatch):
    shares = {"signal_effect": 0.03, "signal_correlation": -0.85}
    plan = PLAN.replace(assets=[shares], age=92, intervals=[1], tail="whole-life")
    view = steps(plan)
    with monkeypatch.context() as patch:
        patch.setattr(answer, "hedging_demand", None)
        first = text(next(view).elements)
    assert money(lab.solve(plan).consumption) in first
    assert "which the closed form ignores. The evidence is weak" in first
    *_, last = view
    split = r"optimum's ([\d.]+)% in risky assets, ([\d.]+) points are hedging .*? ([\d.]+)% if"
    whole, hedge, rest = map(float, re.search(split, text(last.elements)).groups())
    unhedged = lab.whole_life(plan.replace(signal_correlation=0))
    assert rest == pytest.approx(100 * unhedged.weights["A"], abs=0.11)  # two roundings
    assert hedge > 1
    assert whole == pytest.approx(hedge + rest)


def test_a_plan_beyond_the_grid_is_never_called_the_optimum():
    plan = PLAN.replace(assets=[{}] * 3, transaction_cost=0.01, age=99)
    for step in steps(plan):
        (rows,) = specs(step.elements)[0]["datasets"].values()
        assert [row["source"] for row in rows] == ["closed form", "SLP", "approximation"]
    assert "The approximation is to consume" in text(step.elements)
    printed = printing.as_comparison(lab.solve(plan))
    assert printed.splitlines()[0].endswith("approximation")
    assert not re.search("(The|Against the) optimum", text(step.elements) + printed)
    assert json.loads(printing.as_json(lab.solve(plan)))["optimum"]["is_approximate"]


def test_the_solve_with_costs_follows_the_slp_shows_progress_and_can_be_cancelled():
    plan, reports = PLAN.replace(transaction_cost=0.0123, tail="whole-life"), []
    scene = Scene(
        plan, lab.solve(plan), None, lambda: len(reports) > 2, lambda *done: reports.append(done)
    )
    view = answer.VIEW.steps(scene, {})
    assert labels(next(view).elements)[1:] == [money(scene.solution.consumption), "…"]
    assert not reports
    with pytest.raises(lab.Cancelled):
        list(view)
    assert reports[-1][0] < reports[-1][1]


@pytest.mark.parametrize("wealth", [8_000, 30_000])
def test_the_closed_forms_loan_does_not_dwarf_a_graduates_allocation(wealth):
    plan = lab.presets["A graduate"].replace(wealth=wealth, tail="richard")
    solution, formula = lab.solve(plan), lab.closed_form(plan)
    assert -formula.holdings["cash"] > 10 * solution.invested
    rows = charts.allocation(charts.decisions(solution)).chart["data"]["values"]
    ends = [0, *(row["_bar"] for row in rows if row["_bar"] is not None)]
    assert max(solution.weights.values()) == max(ends) - min(ends)
    assert f"formula owes {money(-formula.holdings['cash'])}" in [row["_label"] for row in rows]


def test_a_long_interval_says_what_is_set_aside_and_shows_no_debt():
    plan = PLAN.replace(age=70, wealth=640_000, intervals=[20, 20, 20])
    assert lab.closed_form(plan).invested < 0
    *_, last = steps(plan)
    sums = r"consume ([\d,]+), set aside ([\d,]+) .*? next 19 years .*? remaining ([\d,]+)"
    parts = re.search(sums, text(last.elements)).groups()
    assert sum(int(each.replace(",", "")) for each in parts) == pytest.approx(640_000, abs=2)
    assert labels(last.elements, 1)[:3] == ["8.33%", "8.33%", "83.33%"]  # Merton's
    assert "debt" not in text(last.elements)
    assert lab.studies.gap(plan, as_shown=True)["quantity"][1] == "weight"


def test_one_click_takes_long_intervals_to_the_optimums_weights():
    board = lab.dashboard(PLAN.replace(age=60, intervals=[20], tail="annual"))
    (cure,) = (node for node in walk(board._results) if "data-action" in node["attrs"])
    assert re.fullmatch("Decide every year to mend .*the weights", text([cure]))
    action, details = json.loads(cure["attrs"]["data-action"])
    act(board, action, **details)
    assert board.plan.tree.intervals == (1,)
    assert "The SLP is close to it." in text(board._results)
