"""A further state of the world is one module and its line in `State`.

Each case adds a toy to a copy of the package, and solves plans with that copy in a new process.
"""

import json
import shutil
import subprocess
import sys

import pytest
from plans import ROOT

import lifecycle_lab as lab

TOY = """
import numpy as np
from .variable import Step, Variable

class Cycle(Variable):
    shock, concerns, stream = "cycle shock", "the cycle", 9

    def step(self, plan, year, lasts):
        return Step(0.6, deviation=0.8, correlations=-0.3, effects={effect})

    def grid(self, plan, year, has_fixed_amounts):
        return np.linspace(-5.25, 5.25, 15) if {effect} else np.zeros(1)
"""
SCRIPT = """
import json, sys
import lifecycle_lab as lab
from lifecycle_lab.model.states import VARIABLES

assert "cycle" in VARIABLES
best = lab.whole_life(plan := lab.Plan.from_dict(json.load(sys.stdin)), progress=False)
lives = best.simulate(500).query("quantity == 'consumption'")
figures = [best.consumption, best.certainty_equivalent, lab.solve(plan).consumption]
print(json.dumps([figures, best.is_approximate, lives["mean"].iloc[-1]]))
"""
PLAN = lab.Plan().replace(age=98, min_weight=0, engine="exact", tail="whole-life", intervals=[1])
WORKER = {"amount": 20, "permanent_risk": 0.1, "transitory_risk": 0.1}


def with_a_toy(folder, effect, plan):
    package = shutil.copytree(ROOT / "lifecycle_lab", folder / "lifecycle_lab")
    (package / "model/states/cycle.py").write_text(TOY.format(effect=effect), "utf-8")
    registry = package / "model/states/__init__.py"
    text = registry.read_text("utf-8").replace("from .pay", "from .cycle import Cycle\nfrom .pay")
    line = '    cycle: Floats = field(metadata={"variable": Cycle()})\n'
    registry.write_text(text.replace("    holdings:", f"{line}    holdings:"), "utf-8")
    given = json.dumps(plan.to_dict())
    run = subprocess.run(
        [sys.executable, "-c", SCRIPT], input=given, cwd=folder, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("effect", "changes"),
    [(0.03, {}), (0.03, {"buy_cost": 0.01}), (0, {"buy_cost": 0.01, **WORKER})],
    ids=["moving the returns", "with trading costs", "idle, with costs and risky pay"],
)
def test_a_toy_state_gives_the_answers_of_a_signal_with_the_same_law(tmp_path, effect, changes):
    plan = PLAN.replace(changes)
    figures, is_approximate, last_consumption = with_a_toy(tmp_path, effect, plan)

    plan = plan.replace(signal_effect=effect, signal_persistence=0.6, signal_correlation=-0.3)
    best = lab.whole_life(plan)
    expected = [best.consumption, best.certainty_equivalent, lab.solve(plan).consumption]
    assert figures == pytest.approx(expected, rel=1e-5 if effect else 5e-4)  # idle: other rules
    assert is_approximate == best.is_approximate
    lives = best.simulate(500).query("quantity == 'consumption'")
    assert last_consumption == pytest.approx(lives["mean"].iloc[-1], rel=0.02)  # other draws
