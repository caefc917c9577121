"""Widgets in a lecturer's own notebook, in Voilà and JupyterLab, under a base URL and a token."""

import re

import nbformat
import pytest
from playwright.sync_api import expect

import lifecycle_lab as lab
from lifecycle_lab._display import money

pytestmark = pytest.mark.browser
# The lecturer's copy is the shipped notebook and this cell.
ADDED = """import os
print(f"process:{os.getpid()}")
ui.explore(lab.Plan(), ["age"])"""


def consumption(**changes):
    return money(lab.solve(lab.Plan().replace(**changes)).consumption)


def run_all(page):
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator('.lm-Menu [data-command="runmenu:run-all"]').click()


@pytest.mark.parametrize("in_voila", [True, False], ids=["Voila", "JupyterLab"])
def test_a_page_of_ones_own(visit, hub, in_voila):
    notebook = nbformat.read(hub.notebooks / "your-own-page.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_code_cell(ADDED))
    nbformat.write(notebook, hub.notebooks / "mine.ipynb")
    route = "voila/render" if in_voila else "lab/tree"
    visitor = visit(f"{hub.url}{route}/notebooks/mine.ipynb?token=sesame", height=3400)
    if not in_voila:
        run_all(visitor.page)
    expect(visitor.page.locator(".ll")).to_have_count(2)
    assert visitor.settle().check_charts() == 4

    stock_sliders_drive_the_charts(visitor.page)
    visitor.type("investor.age", "70")
    visitor.settle()
    the_plan_opens_in_the_lab(visitor)
    the_plan_outlives_the_kernel(visitor, hub, in_voila)
    visitor.click("Reset")
    expect(visitor.control("investor.age")).to_have_value("40")


def stock_sliders_drive_the_charts(page):
    chart = page.locator(".ll-chart").first
    drawing = chart.locator("svg").element_handle()
    page.locator(".widget-slider").first.get_by_role("slider").press("ArrowRight")
    expect(chart).to_contain_text(consumption(age=41))
    assert drawing.evaluate("e => e.isConnected"), "the chart was not updated in place"

    interact = page.locator(".widget-interact")
    expect(interact).to_contain_text(consumption())
    interact.get_by_role("slider").press("ArrowRight")
    expect(interact).to_contain_text(consumption(capital_gains_tax=0.05))
    assert interact.get_by_role("img").evaluate("e => e.decode().then(() => e.naturalWidth)") > 800


def the_plan_opens_in_the_lab(visitor):
    with visitor.context.expect_page() as opened:
        visitor.click("Open this plan in the lab", "link")
    expect(opened.value.locator(".ll-lab .ll-lead")).to_contain_text(consumption(age=70))
    opened.value.close(run_before_unload=True)


def the_plan_outlives_the_kernel(visitor, hub, in_voila):
    page, notice = visitor.page, visitor.page.locator(".ll-lost")
    age = visitor.control("investor.age")
    pid = int(re.search(r"process:(\d+)", page.locator("body").inner_text())[1])
    next(kernel for kernel in hub.kernels() if kernel.pid == pid).kill()
    expect(notice).to_be_visible()
    if in_voila:
        notice.get_by_role("button", name="Reload").click()
    else:
        page.locator(".jp-Dialog button.jp-mod-accept").click()
        run_all(page)
        expect(age).to_have_value("40")
        visitor.click("Restore that plan")
    expect(notice).to_be_hidden()
    expect(age).to_have_value("70")
    assert visitor.settle().chart_labels(2)[1] == consumption(age=70)
