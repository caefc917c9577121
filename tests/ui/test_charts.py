"""Every study has a chart that is valid Vega-Lite and draws marks."""

import json

import pytest
import vl_convert
from driving import specs
from plans import AWKWARD_NAMES

import lifecycle_lab as lab
from lifecycle_lab import studies

ASSETS = [{"name": name, "sell_cost": 0.01} for name in AWKWARD_NAMES[1:]]
PLAN = lab.Plan().replace(assets=ASSETS, intervals=[1], engine="exact", age=95)
INSURED = PLAN.replace({"income.amount": 5}, transaction_cost=0, offered="both")
RESULTS = {
    "solution": lambda: lab.solve(PLAN),
    "binding_constraints": lambda: studies.binding_constraints(PLAN),
    "breakpoint_convergence": lambda: studies.breakpoint_convergence(PLAN, counts=[5, 9]),
    "friction_costs": lambda: studies.friction_costs(PLAN),
    "gap": lambda: studies.gap(PLAN),
    "lifetime": lambda: studies.lifetime(PLAN, lives=5),
    "lives": lambda: lab.whole_life(INSURED).simulate(50),
    "method_costs": lambda: studies.method_costs(PLAN, lives=5),
    "no_trade_region": lambda: studies.no_trade_region(PLAN),
    "paper_tables": lambda: studies.paper_tables("tax", trees=1),
    "policy": lambda: lab.whole_life(INSURED).policy(97, [20.0, 40.0]),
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
    assert set(studies.__all__) <= set(RESULTS)


@pytest.mark.parametrize("name", RESULTS)
def test_chart(name):
    result = RESULTS[name]()
    drawn = json.dumps(vl_convert.vegalite_to_scenegraph(lab.chart(result).to_dict(validate=True)))
    assert '"role": "mark"' in drawn
    assert specs(lab.ui.show(result)._frame)


def test_an_unknown_frame_is_refused():
    with pytest.raises(lab.PlanError, match="no chart"):
        lab.chart(lab.solve(PLAN).nodes)
