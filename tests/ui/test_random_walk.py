"""A seeded walk over every control and button never ends in an unexplained error."""

import json
import random
import re

import pytest
from driving import act, buttons, controls, specs, text, walk
from plans import AWKWARD_NAMES
from solving_once import Solved

import lifecycle_lab as lab
from lifecycle_lab.ui.views import TABS, VIEWS, life, rule_costs, sweep, sweep_settings
from lifecycle_lab.ui.views.view import Scene
from lifecycle_lab.ui.widget import limits

pytestmark = pytest.mark.slow
ODD_ENTRIES = [
    "",
    "0",
    "-1",
    "1",
    "2",
    "5",
    "50",
    "99",
    "100",
    "-60",
    "1e9",
    "nan",
    "x",
    "2, 3",
    "6,6",
    *AWKWARD_NAMES,
]
IN_THE_BROWSER = ("choose-file", "copy-link", "reload", "restore")
PROFILES = ["", "25: 1\n95: 2", "90: 5, 94: 0.1, 99: 9", "95: 1", "95: 2\n90: 1", "x"]
PAY_AND_INSURANCE = re.compile(r"income|insurance|method\.tail")
# Late in life, so that every view is quick. The presets are young, and have tests of their own.
OLD_AGES = ["88", "95", "99", "100", "101", "-1", "x", ""]
CERTAIN = lab.Plan().replace(intervals=[1, 1], age=90)
RISKY = CERTAIN.replace(
    assets=[{"name": "Shares", "min_weight": 0}],
    income={"amount": 30, "permanent_risk": 0.1, "transitory_risk": 0.2, "retirement_age": 96},
    insurance={"offered": "both", "load": 0.1},
    tail="whole-life",
)


def entry_for(control, dice):
    attrs = control["attrs"]
    if attrs["data-key"] == "investor.age":
        return dice.choice(OLD_AGES)
    if control["tag"] == "select":
        options = [n["attrs"] for n in walk([control]) if n["tag"] == "option"]
        return dice.choice([option["value"] for option in options if "disabled" not in option])
    if attrs["data-key"] == "income.profile":
        return dice.choice(PROFILES)
    if attrs.get("type") == "checkbox":
        return not attrs["checked"]
    if attrs.get("type") == "range":
        low, high, step = (float(attrs[name]) for name in ("min", "max", "step"))
        return str(
            dice.choice([low, high, low + step * dice.randint(0, round((high - low) / step))])
        )
    return dice.choice(ODD_ENTRIES)


def take_a_step(board, dice, favourites):
    """`favourites` matches the keys of the controls that get half of the attention."""
    if board._status["problem"] and dice.random() < 0.7:
        return act(board, "undo")
    if dice.random() < 0.2:
        return act(board, "view", name=dice.choice(list(TABS)))
    presses = [press for press in buttons(board) if press[0] not in IN_THE_BROWSER]
    fields = [c for c in controls(board) if c["attrs"]["data-key"] != "preset"]
    if dice.random() < 0.5:
        presses = [p for p in presses if favourites.search(p[1].get("key", ""))] or presses
        fields = [c for c in fields if favourites.search(c["attrs"]["data-key"])] or fields
    if dice.random() < 0.3:
        action, details = dice.choice(presses)
        return act(board, action, **details)
    own = [c for c in controls(board) if c["attrs"]["data-key"].startswith("view.")]
    control = dice.choice(own if own and dice.random() < 0.4 else fields)
    return act(board, "set", key=control["attrs"]["data-key"], value=entry_for(control, dice))


def check_page(board):
    json.dumps([board._frame, board._results], allow_nan=False)
    assert "itself failed" not in text(board._frame)
    assert not re.search(r"\b(nan|inf)\b", text(board._results)) or "nan" in board._valid.names
    assert "ll-pending" not in str(board._results)
    if board._status["problem"]:
        assert any(node["attrs"].get("class") == "ll-banner" for node in walk(board._frame))
        return
    assert board._shown.plan == board.plan
    assert specs(board._results) or "ll-warning" in str(board._results)
    assert all(any(spec["datasets"].values()) for spec in specs(board._results))


def check_not_stale(board):
    """The page says what a view drawn afresh says."""
    pinned = board._pinned and lab.solve(board._pinned)
    scene = Scene(limits.bounded(board.plan), lab.solve(board.plan), pinned)
    fresh = VIEWS[board._view].render(scene, board._settings)
    assert [spec["datasets"] for spec in specs(board._results)] == [
        spec["datasets"] for spec in specs(fresh)
    ]


def wander(plan, favourites, seed, steps):
    dice, board, healthy = random.Random(seed), lab.dashboard(plan), 0
    for _ in range(steps):
        take_a_step(board, dice, favourites)
        check_page(board)
        if not board._status["problem"]:
            healthy += 1
            if healthy % 10 == 0:
                check_not_stale(board)
    board.close()
    return healthy


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("plan", "favourites"),
    [(CERTAIN, re.compile("")), (RISKY, PAY_AND_INSURANCE)],
    ids=["every control", "pay and insurance"],
)
def test_random_walk(plan, favourites, seed, monkeypatch):
    monkeypatch.setattr(life, "_LIVES", 4)
    monkeypatch.setattr(life, "_LIVES_ON_LARGE_TREES", 4)
    monkeypatch.setattr(life, "_OPTIMAL_LIVES", 200)
    monkeypatch.setattr(rule_costs, "_LIVES", 100)
    monkeypatch.setattr(sweep_settings, "_POINTS", 3)
    monkeypatch.setattr(sweep_settings, "_SLOW_POINTS", 3)
    monkeypatch.setattr(sweep, "_TREES", 2)
    with Solved().reused():  # its own, so that each solve runs where a warning is an error
        assert wander(plan, favourites, seed, 40) > 15
