"""An input that is added to a copy of the package gets its control, its checks and its link."""

import re
import shutil
import subprocess
import sys

import pytest
from plans import ROOT

from lifecycle_lab.plan import LISTS, SECTIONS

FIELD = '    novelty: float = field(0.0, Number("Novelty", "New.", 0, 1))\n'
TRIAL = """
import lifecycle_lab as lab
from driving import enter, message_beside
from lifecycle_lab.plan import LISTS, SECTIONS

board = lab.dashboard(lab.Plan().replace(
    age=99,
    engine="exact",
    cash_flows=[{"year": 1, "amount": 1}],
    streams=[{"name": "Pension", "amount": 1}],
    loans=[{"name": "Loan", "balance": 1, "rate": 0.05, "years": 1}],
))
for owner in [*SECTIONS, *(f"{name}[0]" for name in LISTS)]:
    key = f"{owner}.novelty"
    print(key)
    enter(board, key, "2")  # refused unless the page has this control
    assert "from 0 to 1" in message_beside(board, key)
    enter(board, key, "0.5")
    assert lab.plan_from_link(lab.plan_to_link(board.plan)).get(key) == 0.5
"""


@pytest.mark.slow
def test_a_new_field_of_any_section_or_list_needs_no_other_change(tmp_path):
    shutil.copytree(ROOT / "lifecycle_lab", tmp_path / "lifecycle_lab")
    shutil.copy(ROOT / "tests/driving.py", tmp_path)
    for owner in {**SECTIONS, **LISTS}.values():
        path = tmp_path / f"{owner.__module__.replace('.', '/')}.py"
        whole_class = rf"(?m)^class {owner.__name__}\b.*\n(?:(?: .*)?\n)+"
        source = re.sub(whole_class, rf"\g<0>{FIELD}", path.read_text("utf-8"))
        path.write_text(source, "utf-8")
    run = subprocess.run(
        [sys.executable, "-c", TRIAL], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert len(run.stdout.split()) == len(SECTIONS) + len(LISTS)
