"""Every study has a chart that is valid Vega-Lite and draws marks."""

from itertools import combinations

import numpy as np
import pytest
from drawing import is_drawn, shapes
from driving import specs
from plans import AWKWARD_NAMES

import lifecycle_lab as lab
from lifecycle_lab import studies
from lifecycle_lab.ui.charts.theme import ORDERED_COLOURS
from lifecycle_lab.ui.output import vega

pytestmark = pytest.mark.slow
ASSETS = [{"name": name, "sell_cost": 0.01} for name in AWKWARD_NAMES[1:]]
PLAN = lab.Plan().replace(assets=ASSETS, intervals=[1], engine="exact", age=95)
INSURED = PLAN.replace({"income.amount": 5}, transaction_cost=0, offered="both")
SIGNAL = PLAN.replace(transaction_cost=0, signal_effect=0.02, signal_correlation=-0.5)
CHOICES = [INSURED, INSURED.replace(wealth=90), INSURED.replace(wealth=120)]
RESULTS = {
    "solution": lambda: lab.solve(PLAN),
    "balance_sheet": lambda: studies.balance_sheet(INSURED),
    "binding_constraints": lambda: studies.binding_constraints(PLAN),
    "breakpoint_convergence": lambda: studies.breakpoint_convergence(PLAN, counts=[5, 9]),
    "compare": lambda: studies.compare(dict(zip(AWKWARD_NAMES, CHOICES, strict=False))),
    "friction_costs": lambda: studies.friction_costs(PLAN),
    "gap": lambda: studies.gap(PLAN),
    "hedging_demand": lambda: studies.hedging_demand(SIGNAL),
    "horizon_risk": lambda: studies.horizon_risk(SIGNAL),
    "lifetime": lambda: studies.lifetime(PLAN, lives=5),
    "lives": lambda: lab.whole_life(INSURED).simulate(50),
    "method_costs": lambda: studies.method_costs(PLAN, lives=5),
    "money_by_age": lambda: studies.money_by_age(INSURED),
    "no_trade_band": lambda: studies.no_trade_band(PLAN),
    "no_trade_region": lambda: studies.no_trade_region(PLAN),
    "paper_tables": lambda: studies.paper_tables("tax", trees=1),
    "policy": lambda: lab.whole_life(INSURED).policy(97, [20.0, 40.0]),
    "policy_cost": lambda: studies.policy_cost(INSURED, lab.whole_life(INSURED).decide, 50),
    "rule_costs": lambda: studies.rule_costs(INSURED, lives=50),
    "sampling": lambda: studies.sampling(PLAN, trees=3),
    "sampling along": lambda: studies.sampling(PLAN, {"age": [40, 50]}, trees=2),
    "sweep": lambda: studies.sweep(PLAN, {"intervals": [[1], [2]]}),
    "sweep of two": lambda: studies.sweep(
        PLAN, {"assets[0].drift": [0.05, 0.07], "age": [40, 500]}
    ),
    "sweep with the optimum": lambda: studies.sweep(INSURED, {"load": [0, 0.2]}, optimum=True),
    "tree_convergence": lambda: studies.tree_convergence(PLAN, branches=[6, 9], trees=2),
    "tree_moments": lambda: studies.tree_moments(PLAN),
    "whole life": lambda: lab.whole_life(INSURED),
    "the last year of life": lambda: lab.whole_life(INSURED.replace(age=100)),
}


def test_no_study_is_left_out():
    assert set(studies.__all__) - {"break_even"} <= set(RESULTS)  # which gives one number


@pytest.mark.parametrize("name", RESULTS)
def test_chart(name):
    result = RESULTS[name]()
    lab.chart(result).to_dict(validate=True)
    charts = specs(lab.ui.show(result)._frame)
    assert charts
    assert [is_drawn(spec) for spec in charts] == [True] * len(charts)


@pytest.mark.parametrize("name", ["solution", "policy", "sweep", "lives"])
def test_a_chart_without_its_rows_does_not_count_as_drawn(name):
    spec = specs(lab.ui.show(RESULTS[name]())._frame)[0]
    assert not is_drawn(spec | {"datasets": {rows: [] for rows in spec["datasets"]}})


def test_ordered_lines_differ_in_hue_and_get_darker():
    """Lightness is CIE L*, from sRGB. Alone, it tells the lines apart without colour vision."""
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in ORDERED_COLOURS]) / 255
    lightness = 116 * np.cbrt(channels**2.2 @ [0.2126, 0.7152, 0.0722]) - 16
    assert (np.diff(lightness) < -12).all()
    tints = channels - channels.mean(axis=1, keepdims=True)
    assert min(np.linalg.norm(a - b) for a, b in combinations(tints, 2)) > 0.25


def test_an_unknown_frame_is_refused():
    with pytest.raises(lab.PlanError, match="no chart"):
        lab.chart(lab.solve(PLAN).nodes)


def test_a_picture_keeps_assets_named_like_parts_of_javascript():
    def bars(*names):
        solution = lab.solve(PLAN.replace(assets=[{"name": name} for name in names]))
        return len(shapes(vega.svg(lab.chart(solution).to_dict())))

    assert bars("__proto__", "constructor") == bars("A", "B")
