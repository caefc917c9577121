"""Drafts, against the reference optima and the full solve."""

import json
import threading

import numpy as np
import pytest
from plans import ROOT, assert_close

import lifecycle_lab as lab
from lifecycle_lab._clock import Clock
from lifecycle_lab.dynamic import drafting
from lifecycle_lab.dynamic.recursion import solve_life

HERE = ROOT / "tests/dynamic"
RETIREE = lab.presets["A new retiree"].replace(age=88)


def draft_of(plan):
    with drafting():
        return lab.whole_life(plan)


@pytest.mark.parametrize(
    ("name", "relative"),
    [
        ("households/mortgage", 0.003),
        ("households/pension-gap", 0.003),
        ("lives/breadwinner", 0.003),
        ("lives/pay-like-shares", 0.003),
        ("signals/worker", 0.003),
        ("costs/risky-pay", 0.003),
        ("cutback/tight-budget", 0.01),
        ("cutback/no-pension", 0.02),
    ],
)
def test_a_draft_is_near_the_reference_optimum(name, relative):
    folder, plan = name.split("/")
    expected = json.loads((HERE / folder / "expected.json").read_text())
    expected = expected.get("plans", expected)[plan]
    draft = draft_of(lab.load_plan(HERE / f"{name}.toml"))
    assert draft.consumption == pytest.approx(expected["consumption"], rel=relative)


@pytest.mark.parametrize(
    "plan",
    [
        lab.presets["A house purchase"],
        lab.presets["A family with a mortgage"],
        lab.presets["A new retiree"].replace(transaction_cost=0.005),
    ],
    ids=["house", "family", "costs"],
)
def test_a_draft_is_as_near_the_full_solve_as_its_docstring_says(plan):
    draft, full = draft_of(plan), lab.whole_life(plan)
    assert_close(draft, full.consumption, full.weights.values(), 0.003, 4)
    assert draft.consumption != full.consumption
    assert draft.certainty_equivalent == pytest.approx(full.certainty_equivalent, rel=0.003)
    assert draft.lifelong_cost == pytest.approx(full.lifelong_cost, rel=0.25)
    lives = (each.simulate(300).query("quantity == 'consumption'") for each in (draft, full))
    np.testing.assert_allclose(*(each[["p5", "p50", "p95"]] for each in lives), rtol=0.03)


def test_a_draft_has_the_full_borrowing_limit():
    plan = RETIREE.replace(
        income={"amount": 50, "retirement_age": 99, "permanent_risk": 0.1, "transitory_risk": 0.2},
        cash_flows=[{"year": 4, "amount": -500}],
    )
    least = lab.whole_life(plan).least_cash_on_hand(88)
    assert draft_of(plan).least_cash_on_hand(88) == pytest.approx(least)
    assert least > 300


def test_drafts_neither_replace_nor_evict_full_lives():
    full = solve_life(RETIREE, Clock(60))
    with drafting():
        assert solve_life(RETIREE, Clock(60)).is_draft
        for step in range(20):
            solve_life(RETIREE.replace(age=98, risk_aversion=2 + step), Clock(60))
    assert solve_life(RETIREE, Clock(60)) is full


def test_another_thread_still_solves_in_full():
    lives, has_begun = [], threading.Event()

    def solve():
        has_begun.wait()
        lives.append(solve_life(RETIREE, Clock(60)))

    thread = threading.Thread(target=solve)
    thread.start()
    with drafting():
        has_begun.set()
        thread.join()
    assert not lives[0].is_draft
