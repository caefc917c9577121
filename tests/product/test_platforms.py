"""What `make` says about a Python or a machine that lacks a wheel, and what we depend on."""

import ast
import re
import runpy
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
from plans import ROOT

pytestmark = pytest.mark.slow
CHECK = runpy.run_path(str(ROOT / "scripts" / "check_python.py"))


@pytest.mark.parametrize(
    ("machine", "obstacle"),
    [
        (((3, 11), "linux", "x86_64", "2.28"), None),
        (((3, 14), "linux", "aarch64", "2.41"), None),
        (((3, 13), "macosx", "arm64", "15.1.1"), None),
        (((3, 12), "win", "amd64", ""), None),
        (((3, 10), "linux", "x86_64", "2.36"), "This is Python 3.10."),
        (((3, 15), "linux", "x86_64", "2.36"), "This is Python 3.15."),
        (((3, 13), "win", "arm64", ""), "This is win on arm64."),
        (((3, 13), "linux", "x86_64", ""), "This Linux has no glibc."),
        (((3, 13), "linux", "x86_64", "2.17"), "This Linux has glibc 2.17."),
        (((3, 13), "macosx", "x86_64", "11.7"), "This is macOS 11.7."),
        (
            ((3, 14), "linux", "x86_64", "2.36", False),
            "This Python is 32-bit, free-threaded or not CPython.",
        ),
    ],
)
def test_obstacles(machine, obstacle):
    assert CHECK["obstacle"](*machine) == obstacle


def test_the_package_and_binder_ask_for_a_python_that_passes():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert CHECK["numbers"](project["requires-python"].removeprefix(">=")) == CHECK["OLDEST"]
    binder = (ROOT / "binder" / "runtime.txt").read_text().strip().removeprefix("python-")
    assert CHECK["OLDEST"] <= CHECK["numbers"](binder) <= CHECK["NEWEST"]


def test_every_library_that_we_import_is_declared_with_a_floor():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    lines = project["dependencies"] + project["optional-dependencies"]["server"]
    declared = {re.match(r"[\w-]+", line)[0] for line in lines if ">=" in line}
    imported = set()
    for path in (ROOT / "lifecycle_lab").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                imported.add(node.module.partition(".")[0])
    providers = packages_distributions()
    used = {
        providers[module][0].lower().replace("_", "-")
        for module in imported - sys.stdlib_module_names - {"lifecycle_lab"}
    }
    assert {"numpy", "pyzmq"} <= used
    assert used - declared == set()
