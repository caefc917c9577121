import os
import runpy
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
# Several test processes share the cores, and none gains from threads in its small matrices.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
# Nor does a long study gain from moving to other cores. The tests of that ask for their workers.
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")
# The tests start many kernels and workers, which would otherwise each compile the package.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
runpy.run_path(str(TESTS / "startup/sitecustomize.py"))
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [os.getenv("PYTHONPATH"), str(TESTS / "startup")])
)

# Files that solve many of the same plans, and ask only about the answers
ANSWERS = (
    "studies/test_causes",
    "studies/test_departure",
    "ui/test_lab",
    "ui/test_controls",
    "ui/test_own_life",
    "ui/test_views",
    "ui/test_charts_and_text",
    "ui/test_deciding",
    "ui/test_typing",
    "ui/test_actions",
)
LESSONS = ("product/test_lesson", "product/test_released_course", "product/test_manual")
REUSING_SOLVES = (*ANSWERS, *LESSONS, "files/test_export", "files/test_pulp_model")
# One process takes each group, whose files share a server, solves or the run of a lesson. Groups
# start in this order, the longest first. Every other file is a group of its own, and comes later.
GROUPS = {
    "hub": ("browser/test_jupyter_server", "browser/test_own_page"),
    "site": ("browser/",),
    "answers": ANSWERS,
    "lessons": LESSONS,
    "optima": ("solver/test_reference_optima",),
    "walk": ("ui/test_random_walk",),
    "kernels": ("server/test_kernels",),
    "packaging": ("product/test_packaging",),
    "charts": ("ui/test_charts",),
    "running": ("studies/test_running",),
}


def name_of(item):
    return f"{item.path.parent.name}/{item.path.stem}"


def group_of(item):
    name = name_of(item)
    return next((group for group, starts in GROUPS.items() if name.startswith(starts)), name)


def pytest_configure(config):
    config.option.loadscopereorder = False  # xdist would start with the group of most tests


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    places = {group: place for place, group in enumerate(GROUPS)}
    items.sort(key=lambda item: places.get(group_of(item), len(places)))
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group_of(item).replace("/", "-")))


@pytest.fixture(scope="session")
def solved():
    from solving_once import Solved  # NumPy must load after its threads are set

    return Solved()


@pytest.fixture(autouse=True)
def _reusing_solves(request):
    """A test that patches anything may change an answer, so it neither takes nor leaves one."""
    may_patch = "monkeypatch" in request.fixturenames
    if name_of(request.node).startswith(REUSING_SOLVES) and not may_patch:
        with request.getfixturevalue("solved").reused():
            yield
    else:
        yield
