"""Plans that a coarse grid gets wrong, against answers found another way."""

import re

import numpy as np
import pytest
from plans import ROOT, assert_close

import lifecycle_lab as lab
from lifecycle_lab._clock import Clock
from lifecycle_lab.dynamic import resolution
from lifecycle_lab.dynamic.recursion import Recursion
from lifecycle_lab.dynamic.years import years_of
from lifecycle_lab.model.states import State
from lifecycle_lab.model.states.signal import Signal


def hard(name):
    return lab.load_plan(ROOT / f"tests/dynamic/hard/{name}.toml")


@pytest.mark.parametrize(
    "changes",
    [{}, {"wealth": 120_000}, {"age": 55, "wealth": 330_000}, {"risk_aversion": 1.5}],
    ids=str,
)
def test_without_risk_consumption_follows_from_the_euler_equation_and_the_budget(changes):
    """Consumption grows at a constant rate until the year in which the savings run out."""
    plan = hard("riskless-bridge").replace(changes)
    investor, gross = plan.investor, np.exp(plan.market.risk_free_rate)
    years = np.arange(101 - investor.age)
    growth = (investor.discount_factor * gross) ** (years / investor.risk_aversion)
    means = plan.wealth + np.cumsum(25_000 * (investor.age + years >= 67) / gross**years)
    affordable = (means / np.cumsum(growth / gross**years)).min()
    assert lab.whole_life(plan).consumption == pytest.approx(affordable, rel=2e-4)


def test_a_strong_and_persistent_signal():
    """The figures are from a separate solver. Simulated lives give 26,645 ± 38."""
    best = lab.whole_life(hard("strong-signal"))
    assert best.consumption == pytest.approx(28_424, rel=1e-3)
    assert best.certainty_equivalent == pytest.approx(26_681, rel=1e-3)
    assert not best.warnings


@pytest.mark.parametrize("changes", [{"risk_aversion": 20}, {"signal": 4}], ids=str)
def test_the_finest_grid_for_the_signal_changes_nothing(changes, monkeypatch):
    plan = hard("strong-signal").replace(changes)
    best = lab.whole_life(plan)
    monkeypatch.setattr(Signal, "grid", lambda *_: np.linspace(-5.25, 5.25, 141))
    years_of.cache_clear()
    finer = Recursion(plan).run(Clock(60))
    years_of.cache_clear()
    (equivalent,) = finer.equivalent(0, np.array([best.cash_on_hand]), State.today(plan))
    assert len(finer.years[0].state_grid) > len(best._life.years[0].state_grid)
    assert best.certainty_equivalent == pytest.approx(equivalent, rel=1e-3)


@pytest.mark.slow
def test_a_signal_too_strong_for_a_grid_of_pairs_is_warned_of(monkeypatch):
    """The least stream adds a grid for permanent pay, which leaves fewer points for the signal."""
    monkeypatch.setattr(resolution, "_MOST_STATES", 150)  # so that a short life reaches it
    plan = hard("strong-signal").replace(age=97, risk_aversion=20, signal=0, mortality="none")
    plan = plan.replace(signal_effect=0.2, volatility=0.05, amount=40_000, permanent_risk=0.15)
    alone, paired = (lab.whole_life(plan.replace(streams=s)) for s in ([], [{"amount": 1e-3}]))
    assert not alone.warnings
    (warning,) = paired.warnings
    said = float(re.search(r"cannot resolve.* ([\d.]+)%", warning)[1]) / 100
    assert 1e-3 < abs(paired.certainty_equivalent / alone.certainty_equivalent - 1) < said


@pytest.mark.parametrize(
    ("name", "feature"),
    [("insured-signal", "signal_effect"), ("vanishing-cost", "transaction_cost")],
)
def test_a_vanishing_feature_changes_nothing(name, feature):
    without, slight = (lab.whole_life(hard(name).replace({feature: size})) for size in (0, 1e-6))
    assert_close(slight, without.consumption, without.weights.values(), 1e-4, 0.05)
    assert slight.certainty_equivalent == pytest.approx(without.certainty_equivalent, rel=1e-4)
