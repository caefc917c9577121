"""JupyterLab, and the site as Binder serves it: a server extension under a base URL."""

from urllib.parse import parse_qs, urlsplit

import nbformat
import pytest
from browsing import wait_until
from playwright.sync_api import expect

import lifecycle_lab as lab
from lifecycle_lab._display import money

pytestmark = pytest.mark.browser


def test_the_site_as_binder_serves_it(visit, hub):
    plan = lab.Plan().replace(age=60)
    visitor = visit(
        f"{hub.url}voila/render/notebooks/lab.ipynb?plan={lab.plan_to_link(plan)}&token=sesame"
    ).settle()
    assert visitor.chart_labels(0)[1] == money(lab.solve(plan).consumption)
    visitor.type("market.capital_gains_tax", "10")
    plan = plan.replace(capital_gains_tax=0.1)
    assert visitor.settle().chart_labels(0)[1] == money(lab.solve(plan).consumption)

    link = visitor.copy_link()
    assert link.startswith("http://binder.invalid/v2/gh/owner/repo/HEAD?urlpath=")
    assert parse_qs(urlsplit(link).query)["urlpath"] == [
        f"voila/render/notebooks/lab.ipynb?plan={lab.plan_to_link(plan)}"
    ]

    visitor.click("Course", "link")
    visitor.click("1. The closed form", "link")
    assert visitor.settle().check_charts() >= 2
    expect(visitor.page.locator("mjx-container").first).to_be_visible()
    visitor.page.close(run_before_unload=True)
    wait_until(lambda: not hub.kernels())


def test_the_widget_in_a_jupyterlab_cell(visit, hub):
    visitor = visit(f"{hub.url}lab/tree/notebooks/lab.ipynb?token=sesame", width=1700, height=1300)
    page = visitor.page
    page.get_by_text("| Idle").wait_for()
    page.locator(".jp-CodeCell .cm-content").click()
    page.keyboard.press("Shift+Enter")
    assert visitor.settle().check_charts() == 2
    visitor.type("investor.age", "70")
    expected = lab.solve(lab.Plan().replace(age=70)).consumption
    assert visitor.settle().chart_labels(0)[1] == money(expected)
    assert "plan=" not in page.url

    cell = page.locator(".jp-CodeCell").last
    cell.locator(".cm-content").fill(
        "print(board.plan.investor.age, round(board.solution.consumption, 5)); "
        "board.plan = lab.Plan()"
    )
    page.keyboard.press("Control+Enter")
    expect(cell.locator(".jp-OutputArea")).to_contain_text(f"70 {round(expected, 5)}")
    expect(visitor.control("investor.age")).to_have_value("40")


def test_a_reopened_notebook_shows_its_widgets_as_they_last_stood(visit, hub):
    code = (
        "import lifecycle_lab as lab\nfrom lifecycle_lab import ui\nui.explore(lab.Plan(), ['age'])"
    )
    path = hub.notebooks / "kept.ipynb"
    notebook = nbformat.read(hub.notebooks / "lab.ipynb", 4)
    notebook.cells = [nbformat.v4.new_code_cell(code)]
    nbformat.write(notebook, path)
    address = f"{hub.url}lab/tree/notebooks/kept.ipynb?token=sesame&reset"
    visitor = visit(address, width=1700, height=1300)
    page, still = visitor.page, visitor.page.locator(".still")
    page.get_by_text("| Idle").wait_for()
    page.locator(".jp-CodeCell .cm-content").click()
    page.keyboard.press("Control+Enter")
    visitor.settle().type("investor.age", "70")
    expect(still).to_contain_text("70 years")
    expect(still.locator("img")).to_have_count(2)
    expect(still).to_be_hidden()
    page.locator('[data-command="docmanager:save"]').first.click()
    wait_until(lambda: "70 years" in path.read_text("utf-8"))

    for session in page.request.get(f"{hub.url}api/sessions?token=sesame").json():
        page.request.delete(f"{hub.url}api/sessions/{session['id']}?token=sesame")
    page.goto(address)
    page.get_by_text("| Idle").wait_for()
    expect(still.locator("img").first).to_be_visible()
    expect(still).to_contain_text("70 years")
    expect(page.get_by_text("Loading widget")).to_be_hidden()
    expect(page.get_by_text("model not found")).to_be_hidden()
