"""Every engine against optima from a separate solver."""

import sys

import numpy as np
import pytest
from plans import REFERENCE, assert_close
from scipy.optimize import brentq

import lifecycle_lab as lab
from lifecycle_lab._clock import Clock
from lifecycle_lab.model.closed_form import tails
from lifecycle_lab.scenarios.tree import build_tree
from lifecycle_lab.solver.affordability import feasible_start
from lifecycle_lab.solver.linear import adaptive, cbc, highs
from lifecycle_lab.solver.program import Program
from lifecycle_lab.solver.solution import Solution

SOLVABLE = [name for name in REFERENCE if name not in ("unaffordable", "taxed-short")]


def case(name):
    expected = REFERENCE[name]["expected"]
    return (
        lab.Plan.from_dict(REFERENCE[name]["plan"]),
        expected["consumption"],
        expected["weights"].values(),
    )


@pytest.mark.parametrize("name", SOLVABLE)
@pytest.mark.parametrize(("engine", "tolerance"), [("exact", 0.02), ("cbc", 0.1), ("highs", 0.1)])
def test_engine(name, engine, tolerance):
    plan, *optimum = case(name)
    solution = lab.solve(plan.replace(engine=engine))
    assert solution.engine == engine
    assert_close(solution, *optimum, tolerance / 100, tolerance)


@pytest.mark.parametrize("name", SOLVABLE)
def test_closed_form(name):
    expected = REFERENCE[name]["expected"]["closed_form_consumption"]
    assert lab.closed_form(case(name)[0]).consumption == pytest.approx(expected, rel=5e-4)


def take_the_references_yearly_return(plan, monkeypatch):
    """The reference's G is lower than ours (see its README), so take G from its closed form."""
    shares = tails.yearly_portfolio(plan)[0]

    def closed_form_error(growth):
        monkeypatch.setattr(tails, "yearly_portfolio", lambda plan: (shares, growth))
        wanted = REFERENCE["taxed-short"]["expected"]["closed_form_consumption"]
        return lab.closed_form(plan).consumption - wanted

    closed_form_error(brentq(closed_form_error, 0.03, 0.07))


@pytest.mark.parametrize(("engine", "tolerance"), [("exact", 0.02), ("cbc", 0.1), ("highs", 0.1)])
def test_a_taxed_short_sale_given_the_references_yearly_return(engine, tolerance, monkeypatch):
    plan, consumption, weights = case("taxed-short")
    solution = lab.solve(plan.replace(engine=engine))
    assert list(solution.weights.values()) == pytest.approx(list(weights), abs=tolerance / 100)
    take_the_references_yearly_return(plan, monkeypatch)
    solution = lab.solve(plan.replace(engine=engine))
    assert_close(solution, consumption, weights, tolerance / 100, tolerance)


@pytest.mark.parametrize("engine", ["exact", "cbc", "highs", "textbook"])
def test_unaffordable(engine):
    plan = lab.Plan.from_dict(REFERENCE["unaffordable"]["plan"]).replace(engine=engine)
    with pytest.raises(lab.InfeasiblePlan, match=r"41\.67 short in year 2") as caught:
        lab.solve(plan)
    assert (caught.value.year, caught.value.shortfall) == (
        2,
        pytest.approx(150 - 100 * np.exp(0.08)),
    )


@pytest.mark.parametrize("name", ["base", "costs-and-outflow", "bounds", "no-tail"])
@pytest.mark.parametrize("engine", [cbc, highs])
@pytest.mark.slow
def test_adaptive_breakpoints_get_there_without_newtons_guess(name, engine):
    plan, *optimum = case(name)
    clock = Clock(60)
    program = Program.of(plan, build_tree(plan, clock))
    x, points = adaptive.solve(program, feasible_start(program, clock)[0], engine.solve, clock)
    assert_close(Solution(program, x, points, "", [], 0), *optimum, 1e-3, 0.1)


@pytest.mark.parametrize(
    "name",
    [
        name if name in ("steady-fund", "no-tail") else pytest.param(name, marks=pytest.mark.slow)
        for name in [*SOLVABLE, "taxed-short"]
    ],
)
def test_the_textbook_engine_nears_the_optimum_as_its_breakpoints_grow(name, monkeypatch):
    """The error is at most about a segment's width, so it falls as one over their number."""
    monkeypatch.setitem(sys.modules, "piqp", None)  # importing it now fails
    plan, consumption, weights = case(name)
    if name == "taxed-short":
        take_the_references_yearly_return(plan, monkeypatch)
    for count in (10, 100):
        solution = lab.solve(plan.replace(engine="textbook", breakpoints=count))
        assert solution.engine == "textbook"
        assert_close(solution, consumption, weights, 0.25 / count, 75 / count)


@pytest.mark.parametrize("intervals", [[1, 1], [1, 1, 1]])
@pytest.mark.parametrize(
    ("gamma", "d", "mortality", "consumption", "weight"),
    [
        (1, 1, "none", 1.613, 1 / 3),
        (1, 0.96, "none", 4.345, 1 / 3),
        (1, 0.96, "austria-2005-male", 5.162, 1 / 3),
        (4, 0.96, "none", 4.46, 0.0825),
    ],
)
def test_table_one_with_80_curvature_breakpoints(
    intervals, gamma, d, mortality, consumption, weight
):
    plan = lab.Plan().replace(
        risk_aversion=gamma,
        discount_factor=d,
        mortality=mortality,
        intervals=intervals,
        tail="paper",
        breakpoint_method="curvature",
        breakpoints=80,
    )
    assert_close(lab.solve(plan), consumption, [weight, weight, 1 - 2 * weight], 0.005, 1)
