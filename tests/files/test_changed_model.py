"""From a changed PuLP model back to a Solution."""

import pandas as pd
import pulp
import pytest

import lifecycle_lab as lab

PLAN = lab.Plan().replace(
    assets=[{"name": "US shares", "buy_cost": 0.01}],
    intervals=[1, 1],
    branching=[3, 3],
    tail="paper",  # it ignores bounds
)
COARSE = PLAN.replace(breakpoint_method="curvature", breakpoints=20)


def solved(problem):
    problem.solve()
    return lab.from_pulp(problem)


@pytest.mark.parametrize(
    "changes", [{}, {"wealth": 3e9}, {"offered": "both", "load": 0.1}, {"engine": "textbook"}]
)
def test_an_unchanged_model_gives_the_frames_of_solve(changes):
    plan = COARSE.replace(changes, capital_gains_tax=0.1)
    ours, theirs = lab.solve(plan), solved(lab.to_pulp(plan))
    assert theirs.plan == plan
    assert theirs.warnings == []
    for frame in ("nodes", "positions", "stages", "breakpoints"):
        pd.testing.assert_frame_equal(
            getattr(theirs, frame), getattr(ours, frame), rtol=1e-4, atol=1e-6 * plan.wealth
        )


@pytest.mark.slow
def test_a_constraint_at_every_node_agrees_with_the_same_bound_in_the_plan():
    problem = lab.to_pulp(PLAN)
    for node in problem.nodes:
        if node.consumption is not None:
            problem += node.holdings["US shares"] >= 0.4 * pulp.lpSum(node.holdings.values())
    changed, bounded = solved(problem), lab.solve(PLAN.replace(min_weight=0.4))
    for column in ("consumption", "wealth", "risky_share"):
        pd.testing.assert_series_equal(changed.nodes[column], bounded.nodes[column], rtol=3e-3)
    assert changed.warnings == []
    assert lab.chart(changed).to_dict()


def test_the_nodes_come_in_the_order_of_the_frame():
    problem = lab.to_pulp(COARSE)
    frame = solved(problem).nodes
    assert [node.probability for node in problem.nodes] == list(frame["probability"])
    assert [problem.nodes.index(n.parent) for n in problem.nodes[1:]] == list(frame["parent"][1:])
    assert [n.wealth.value() for n in problem.nodes] == pytest.approx(list(frame["wealth"]))


def test_a_copy_and_its_original_each_keep_their_own_solution():
    problem = lab.to_pulp(COARSE)
    problem.solve()
    copy = problem.deepcopy()
    with pytest.raises(lab.PlanError, match="problem is not solved"):
        lab.from_pulp(copy)
    copy += copy.nodes[1].consumption >= 6
    assert solved(copy).nodes["consumption"][1] == pytest.approx(6)
    assert lab.from_pulp(problem).nodes["consumption"][1] < 5


def test_a_model_without_an_optimum_gets_a_clear_error():
    problem = lab.to_pulp(COARSE)
    with pytest.raises(lab.PlanError, match=r"not solved. Call problem.solve\(\)"):
        lab.from_pulp(problem)
    problem.solve()
    problem += problem.consumption >= 101
    with pytest.raises(lab.PlanError, match="has changed since it was solved"):
        lab.from_pulp(problem)
    with pytest.raises(lab.InfeasiblePlan, match=r"problem is infeasible.*Loosen"):
        solved(problem)
    for other in (pulp.LpProblem("mine"), COARSE, None):
        with pytest.raises(lab.PlanError, match="pass what to_pulp returns"):
            lab.from_pulp(other)


def test_it_warns_of_an_answer_beyond_the_breakpoints_and_of_another_budget():
    problem = lab.to_pulp(COARSE)
    problem.consumption.lowBound = 20
    assert "consumption lies beyond its breakpoints" in solved(problem).warnings[0]
    problem = lab.to_pulp(COARSE)
    problem.nodes[0].budget.changeRHS(101)
    assert "no longer the plan's" in solved(problem).warnings[0]
