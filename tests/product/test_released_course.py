"""A lecturer's copy of the course, as an earlier release made it, still runs."""

from pathlib import Path

import pytest
from course_pages import cells
from driving import specs, text

from lifecycle_lab import ui

COPIES = sorted((Path(__file__).parent / "released").glob("course_*/0*.ipynb"))


@pytest.mark.parametrize("path", COPIES, ids=lambda path: path.stem)
def test_a_released_lesson_runs_and_draws(path, monkeypatch):
    made, explore, names = [], ui.explore, {}
    monkeypatch.setattr(ui, "explore", lambda *a, **k: made.append(explore(*a, **k)))
    for cell in cells(path, "code"):
        exec(cell.source, names)
    (widget,) = made
    assert specs(widget._results)
    assert "has no answer" not in text(widget._results)


@pytest.mark.parametrize("folder", sorted({path.parent for path in COPIES}), ids=lambda f: f.name)
def test_a_released_lab_runs_and_draws(folder):
    names = {}
    for cell in cells(folder / "lab.ipynb", "code"):
        exec(cell.source, names)
    assert specs(names["board"]._results)
