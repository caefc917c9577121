"""The paper's program in plain PuLP, against the sparse one: the one concept written twice."""

import ast
import sys

import numpy as np
import pytest
from plans import REFERENCE, ROOT, random_plan

import lifecycle_lab as lab
from lifecycle_lab._clock import Clock
from lifecycle_lab.solver import exact
from lifecycle_lab.solver.textbook import engine as textbook

FEATURES = [
    {},
    {"offered": "both", "load": 0.2},
    {"offered": "annuities", "tail": "whole-life", "age": 90, "transaction_cost": 0},
    {"offered": "life-insurance", "assets": [{}], "permanent_risk": 0.1, "transitory_risk": 0.2},
    {"assets": [{"signal_effect": 0.02, "signal_correlation": -0.5}], "signal": 1},
]


def assert_matches_the_textbook(plan):
    """On the breakpoints that the plan's own engine settles on."""
    fast = lab.solve(plan)
    program = fast._program
    x = textbook.solve_on(program, fast._breakpoints, Clock(60), [])
    assert program.is_balanced(x)
    today = slice(1, program.held.stop)  # consumption and holdings
    assert x[today] == pytest.approx(fast._x[today], abs=1e-6 * program.total_wealth)


@pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 30))]
)
def test_the_fast_engines_match_it_on_the_same_breakpoints(seed):
    plan = random_plan(seed).replace(FEATURES[seed % 5], breakpoints=12)
    method = ["curvature", "uniform", "area"][seed % 3]
    assert_matches_the_textbook(
        plan.replace(engine=["cbc", "highs"][seed % 2], breakpoint_method=method)
    )


@pytest.mark.slow
def test_the_fast_engines_windows_widen_when_their_guess_is_poor(monkeypatch):
    monkeypatch.setattr(exact, "solve_approximately", lambda program, start, clock: start)
    plan = lab.Plan.from_dict(REFERENCE["costs-and-outflow"]["plan"])
    assert_matches_the_textbook(plan.replace(breakpoint_method="area", breakpoints=60))


@pytest.mark.parametrize("features", FEATURES)
def test_it_needs_no_newton_step_for_any_feature(features, monkeypatch):
    plan = lab.Plan().replace({"income.amount": 5}, intervals=[2]).replace(features)
    best = lab.solve(plan.replace(engine="exact"))
    monkeypatch.setitem(sys.modules, "piqp", None)
    solution = lab.solve(plan.replace(engine="textbook", breakpoints=200))
    assert solution.consumption == pytest.approx(best.consumption, rel=2e-3)
    assert solution.holdings == pytest.approx(best.holdings, abs=0.5)


def test_adaptive_breakpoints_become_curvature_and_it_says_so():
    plan = lab.Plan().replace(engine="textbook", intervals=[1])
    adaptive, curvature = lab.solve(plan), lab.solve(plan.replace(breakpoint_method="curvature"))
    assert adaptive.breakpoints.equals(curvature.breakpoints)
    assert np.all(adaptive.breakpoints.groupby("kind").size() == 40)
    assert "placed 40 by curvature" in adaptive.warnings[0]
    assert curvature.warnings == []


def test_too_large_a_tree_is_refused_before_any_work():
    plan = lab.Plan().replace(engine="textbook", intervals=[1] * 5, branching=[6] * 5)
    with pytest.raises(lab.PlanError, match="7,776 scenarios times 40 breakpoints") as caught:
        lab.solve(plan, cancel=lambda: True)
    assert caught.value.field == "method.engine"


def test_the_program_stands_alone():
    tree = ast.parse((ROOT / "lifecycle_lab/slp.py").read_text("utf-8"))
    ours = {n.module for n in ast.walk(tree) if isinstance(n, ast.ImportFrom) and n.level}
    assert ours == {"model.arrays"}
