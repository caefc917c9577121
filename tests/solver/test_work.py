"""How much work the exact engine does, counted in Newton steps."""

import numpy as np
import pytest
from plans import ROOT

import lifecycle_lab as lab
from lifecycle_lab.model.states import State
from lifecycle_lab.solver import rolling
from lifecycle_lab.solver.exact import engine


@pytest.fixture
def steps(monkeypatch):
    taken, step = [], engine.newton_step
    monkeypatch.setattr(engine, "newton_step", lambda *given: taken.append(1) or step(*given))
    return taken


def test_negligible_nodes_are_left_once_their_steps_gain_nothing(steps):
    best = lab.whole_life(lab.load_plan(ROOT / "tests/dynamic/hard/slow-estates.toml"))
    assert len(steps) < 50
    assert best.consumption == pytest.approx(17_386, rel=1e-3)  # as after all 200 steps


def test_lives_with_costs_are_solved_in_fewer_steps_to_much_the_same_decisions(steps, monkeypatch):
    income = {"amount": 10, "permanent_risk": 0.1, "transitory_risk": 0.1}
    plan = lab.Plan().replace({"cash.min_weight": 0}, income=income, transaction_cost=0.005)
    random = np.random.default_rng(0)
    cash = random.uniform(20, 400, 12)
    state = State(
        np.ones(12), np.ones(12), np.zeros(12), cash[:, None] * random.random((12, 2)) / 3
    )
    method = rolling.RollingHorizon(plan, None, None)
    (spending, holdings), rough_steps = method.decide(5, cash, state), len(steps)
    monkeypatch.setattr(rolling, "_ROUGH", 1e-8)
    exact = method.decide(5, cash, state)
    assert rough_steps < len(steps) - rough_steps
    assert spending == pytest.approx(exact[0], rel=1e-3)
    assert (np.abs(holdings - exact[1]) / cash[:, None]).max() < 0.003
