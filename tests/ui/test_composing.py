"""The widgets among plain ipywidgets, and results in a notebook."""

import base64
import json
import os
import re
import subprocess
import sys

import ipywidgets
import pandas as pd
import pytest
import vl_convert
from drawing import shapes
from driving import act, buttons, enter, specs, text, walk
from IPython.core.interactiveshell import InteractiveShell
from plans import AWKWARD_NAMES

import lifecycle_lab as lab
from lifecycle_lab._display import money, without_mathematics
from lifecycle_lab._notebook import draw_results

QUICK = lab.Plan().replace(engine="exact", intervals=[1], age=90)


@pytest.fixture(params=["lab", "explorer"])
def board(request):
    widget = lab.dashboard(QUICK) if request.param == "lab" else lab.ui.explore(QUICK, ["age"])
    yield widget
    widget.close()


def test_observers_hear_once_of_each_valid_plan_and_then_its_solution(board):
    heard = []
    board.observe(heard.append, ["plan", "solution"])
    enter(board, "investor.age", "91")
    enter(board, "investor.age", "oops")
    with pytest.raises(lab.PlanError):
        board.plan  # noqa: B018
    enter(board, "investor.age", "91")
    board.plan = QUICK
    board.plan = QUICK
    assert [change.name for change in heard] == ["plan", "solution"] * 2
    assert (heard[0].old, heard[0].new) == (QUICK, QUICK.replace(age=91))
    assert heard[1].new.consumption == pytest.approx(lab.solve(heard[0].new).consumption)
    assert heard[3].new is board.solution
    with pytest.raises(AttributeError, match="Assign to plan"):
        board.solution = heard[1].new
    with pytest.raises(lab.PlanError):
        board.plan = "a plan"


def test_links_run_both_ways_and_on_into_a_chart(board):
    other, chart = lab.ui.explore(lab.Plan(), ["age"]), lab.ui.show(board.solution)
    ipywidgets.link((board, "plan"), (other, "plan"))
    ipywidgets.dlink((board, "solution"), (chart, "result"))
    assert other.plan == QUICK
    for moved, age in ((board, 92), (other, 93)):
        enter(moved, "investor.age", str(age))
        assert board.plan == other.plan == QUICK.replace(age=age)
        assert money(lab.solve(board.plan).consumption) in json.dumps(chart._frame)


def test_an_observers_error_is_raised_on_assignment_and_shown_after_a_move(board):
    board.observe(lambda _: 1 / 0, "plan")
    with pytest.raises(ZeroDivisionError):
        board.plan = QUICK.replace(age=91)
    board._receive(None, {"action": "set", "details": {"key": "investor.age", "value": "92"}}, [])
    assert "observes this widget failed (ZeroDivisionError" in text(board._frame)
    assert money(board.solution.consumption) in text(board._results)


def test_a_new_result_changes_only_a_charts_rows_and_a_wrong_one_changes_nothing():
    chart = lab.ui.show(lab.solve(QUICK))
    before = specs(chart._frame)
    chart.result = solution = lab.solve(QUICK.replace(risk_aversion=3))
    for old, new in zip(before, specs(chart._frame), strict=True):
        assert [key for key in old if old[key] != new[key]] == ["datasets"]
    with pytest.raises(lab.PlanError, match="no chart"):
        chart.result = solution.nodes
    assert chart.result is solution
    for _ in range(2):
        chart.result = lab.studies.sweep(QUICK, {"age": [91, 92]})
    assert specs(chart._frame) != before


def test_an_explorer_resets_and_links_to_a_lab_in_its_folder(tmp_path, monkeypatch):
    def links(widget):
        return [node["attrs"]["href"] for node in walk(widget._frame) if node["tag"] == "a"]

    monkeypatch.chdir(tmp_path)
    assert links(lab.ui.explore(QUICK, ["age"])) == []
    (tmp_path / "lab.ipynb").touch()
    explorer = lab.ui.explore(QUICK, ["age"], view="tree")
    assert ["reset", {}] not in buttons(explorer)
    enter(explorer, "investor.age", "95")
    assert links(explorer) == [f"lab.ipynb?plan={lab.plan_to_link(explorer.plan)}&view=tree"]
    assert ["reset", {}] in buttons(explorer)
    act(explorer, "reset")
    assert explorer.plan == QUICK


@pytest.fixture
def as_html():
    shell = InteractiveShell.instance()
    draw_results()
    draw_results()  # as after a reload
    yield lambda result: shell.display_formatter.format(result)[0]["text/html"]
    InteractiveShell.clear_instance()


@pytest.mark.slow
def test_a_result_draws_itself_above_its_table_with_no_script(as_html):
    plan = QUICK.replace(assets=[{"name": name} for name in AWKWARD_NAMES])
    solution, study = lab.solve(plan), lab.studies.sweep(plan, {"age": [91, 92]})
    assert type(study) is pd.DataFrame
    for result in (solution, study, lab.whole_life(QUICK), lab.chart(solution)):
        page = as_html(result)
        (picture,) = re.findall(r'<img src="data:image/svg\+xml;base64,(.*?)"', page)
        assert shapes(base64.b64decode(picture))
        assert "<script" not in page
    assert as_html(study).endswith(without_mathematics(study._repr_html_()))
    assert as_html(study[["asset"]]) == without_mathematics(study[["asset"]]._repr_html_())
    assert as_html(solution.nodes) == solution.nodes._repr_html_()


def test_bars_in_an_altair_chart_have_their_own_panels_room():
    def bars(node):
        if node.get("marktype") == "rect":
            yield node["items"]
        for item in node.get("items", ()):
            yield from bars(item)

    drawn = vl_convert.vegalite_to_scenegraph(lab.chart(lab.solve(QUICK)).to_dict())
    consumption, allocation = bars(drawn["scenegraph"])
    assert max(bar["height"] for bar in consumption) > 150
    assert max(bar["width"] for bar in allocation) > 250

    costs = lab.studies.rule_costs(lab.Plan().replace(age=98), lives=20)
    panels = list(bars(vl_convert.vegalite_to_scenegraph(lab.chart(costs).to_dict())["scenegraph"]))
    assert len(panels) == 2
    assert min(bar["height"] for panel in panels for bar in panel) > 15


@pytest.mark.slow
def test_the_labs_first_page_loads_no_chart_library_and_a_chart_no_grammar():
    script = """
import sys, lifecycle_lab as lab
assert "lifecycle_lab.ui" not in sys.modules
lab.dashboard(), lab.ui.predict
assert not {"altair", "jsonschema", "lifecycle_lab.ui.views.sweep"} & set(sys.modules)
lab.chart(lab.solve()).to_dict()
assert "jsonschema" in sys.modules and "rfc3987_syntax.syntax_helpers" not in sys.modules
"""
    behind_a_page = {**os.environ, "SERVER_SOFTWARE": "voila/0.5.13"}
    # -E leaves out tests/startup, which would keep the grammar away by itself.
    subprocess.run([sys.executable, "-E", "-c", script], check=True, env=behind_a_page)
