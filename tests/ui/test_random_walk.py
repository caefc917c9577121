"""A seeded walk over every control and button never ends in an unexplained error."""

import json
import random

import pytest
from driving import act, buttons, controls, specs, text, walk
from plans import AWKWARD_NAMES

import lifecycle_lab as lab
from lifecycle_lab.ui.views import life, sweep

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


def entry_for(control, dice):
    attrs = control["attrs"]
    if control["tag"] == "select":
        options = [n["attrs"] for n in walk([control]) if n["tag"] == "option"]
        return dice.choice([option["value"] for option in options if "disabled" not in option])
    if attrs.get("type") == "checkbox":
        return not attrs["checked"]
    if attrs.get("type") == "range":
        low, high, step = (float(attrs[name]) for name in ("min", "max", "step"))
        return str(
            dice.choice([low, high, low + step * dice.randint(0, round((high - low) / step))])
        )
    return dice.choice(ODD_ENTRIES)


def wander(seed, steps):
    dice, board = random.Random(seed), lab.dashboard(lab.Plan().replace(intervals=[1, 1]))
    healthy = 0
    for _ in range(steps):
        if board._status["problem"] and dice.random() < 0.7:
            act(board, "undo")
        elif dice.random() < 0.35:
            action, details = dice.choice([b for b in buttons(board) if b[0] not in IN_THE_BROWSER])
            act(board, action, **details)
        else:
            own = [c for c in controls(board) if c["attrs"]["data-key"].startswith("view.")]
            control = dice.choice(own if own and dice.random() < 0.4 else controls(board))
            act(board, "set", key=control["attrs"]["data-key"], value=entry_for(control, dice))
        json.dumps([board._frame, board._results], allow_nan=False)
        assert "itself failed" not in text(board._frame)
        assert " nan" not in text(board._results)
        if board._status["problem"]:
            assert any(node["attrs"].get("class") == "ll-banner" for node in walk(board._frame))
        else:
            healthy += 1
            assert board._solved.plan == board.plan
            assert specs(board._results) or "ll-warning" in str(board._results)
    board.close()
    return healthy


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(4))
def test_random_walk(seed, monkeypatch):
    monkeypatch.setattr(life, "_LIVES", 4)
    monkeypatch.setattr(sweep, "_POINTS", 3)
    monkeypatch.setattr(sweep, "_TREES", 2)
    assert wander(seed, 45) > 15
