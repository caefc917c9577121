"""A lecturer's copy of the course, as an earlier release made it, still runs."""

from pathlib import Path

import pytest
from course_pages import cells
from driving import specs, text

from lifecycle_lab import ui
from lifecycle_lab.ui.views import VIEWS

pytestmark = pytest.mark.slow
RELEASED = Path(__file__).parent / "released"
COPIES = sorted(path for path in RELEASED.glob("course_*/*.ipynb") if path.stem[0] in "01y")
# These views take seconds, and today's lessons draw them. Here only their names are checked.
SLOW_VIEWS = ("paper", "rules")


@pytest.mark.parametrize("path", COPIES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_released_lesson_runs_and_draws(path, monkeypatch):
    made, explore, names = [], ui.explore, {}

    def recording(plan, controls, view="answer"):
        assert view in VIEWS
        made.append(explore(plan, controls, "merton" if view in SLOW_VIEWS else view))
        return made[-1]

    monkeypatch.setattr(ui, "explore", recording)
    for cell in cells(path, "code"):
        exec(cell.source, names)
    assert made or path.stem == "your-own-page"  # which makes its widgets from ipywidgets
    for widget in made:
        assert specs(widget._results)
        assert "has no answer" not in text(widget._results)


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*/lab.ipynb")), ids=lambda p: p.parent.name)
def test_a_released_lab_runs_and_draws(path):
    names = {}
    for cell in cells(path, "code"):
        exec(cell.source, names)
    assert specs(names["board"]._results)
