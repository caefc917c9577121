"""Solving loads only what it needs, and every other public name is there when it is asked for."""

import subprocess
import sys

import pytest

import lifecycle_lab as lab

SOLVING = """
import sys, lifecycle_lab as lab
plan = lab.Plan().replace(age=97)
lab.solve(plan), lab.closed_form(plan), lab.whole_life(plan).simulate(10)
lab.whole_life(plan.replace(transaction_cost=0.01, signal_effect=0.01, age=99))  # needs a tree
assert {*lab.__all__, "ui"} <= set(dir(lab))
print(*sys.modules)
"""


def printed_by(code):
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout.split()


def test_solving_loads_no_readers_exports_studies_or_widgets():
    loaded = set(printed_by(SOLVING))
    folders = {name.split(".")[1] for name in loaded if name.startswith("lifecycle_lab.")}
    assert {"solver", "dynamic", "optimum"} <= folders
    assert not folders & {"studies", "files", "ui", "course", "cli"}
    assert not loaded & {"anywidget", "altair", "xlsxwriter", "python_calamine", "loky"}


@pytest.mark.slow
def test_a_fresh_process_finds_every_public_name():
    code = (
        "import lifecycle_lab as lab; lab.studies.sweep, lab.ui.exercise\n"
        "from lifecycle_lab import *; from lifecycle_lab.ui import *; print(*globals())"
    )
    assert {*lab.__all__, *lab.ui.__all__} <= set(printed_by(code))


@pytest.mark.parametrize("package", [lab, lab.ui])
def test_names_are_listed_and_a_misspelt_one_is_an_attribute_error(package):
    assert set(package.__all__) <= set(dir(package))
    with pytest.raises(AttributeError, match=f"'{package.__name__}' has no attribute 'chrat'"):
        _ = package.chrat


@pytest.mark.slow
def test_the_presets_load_no_widgets():
    loaded = printed_by("import sys, lifecycle_lab as lab; lab.presets; print(*sys.modules)")
    assert "lifecycle_lab.studies.presets" in loaded
    assert not {"lifecycle_lab.ui", "anywidget", "altair"} & set(loaded)


def test_the_presets_are_read_only_plans_by_name():
    assert lab.presets["The paper's investor"] == lab.Plan()
    with pytest.raises(TypeError):
        lab.presets["Mine"] = lab.Plan()
    with pytest.raises(KeyError, match="did you mean 'A graduate'"):
        lab.presets["graduate"]
    assert lab.presets.get("graduate") is None
