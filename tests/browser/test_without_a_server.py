"""The course as plain pages, opened from a folder with the network and scripts switched off."""

import shutil

import nbformat
import pytest
from axe_playwright_python.sync_playwright import Axe
from course_pages import LESSONS, cells
from playwright.sync_api import expect

import lifecycle_lab as lab
from lifecycle_lab.cli import main

pytestmark = pytest.mark.browser
# The lesson's own cells run first. This one has a slow view, which must be whole on the page.
OWN_CELL = """
import ipywidgets
mine = lab.Plan().replace(age=90, intervals=[1], engine="exact")
ipywidgets.VBox([ipywidgets.IntSlider(7, description="Mine"), ui.explore(mine, [], view="life")])
"""


def test_a_lecturers_copy_opens_from_a_folder(browser, tmp_path):
    course, out, first = tmp_path / "course", tmp_path / "pages", LESSONS["01"]
    course.mkdir()
    shutil.copy(first.with_name("index.ipynb"), course)
    lesson = nbformat.read(first, 4)
    lesson.cells.append(nbformat.v4.new_code_cell(OWN_CELL))
    nbformat.write(lesson, course / first.name)
    assert main(["pages", str(out), "--course", str(course), "--lab", "https://lab.invalid"]) == 0

    with browser.new_context(offline=True, java_script_enabled=False) as context:
        page, asked = context.new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto((out / "index.html").as_uri())
        page.locator(f'a[href="{first.stem}.html"]').first.click()
        page.wait_for_url(f"**/{first.stem}.html")  # and for its last line: the heading comes early
        expect(page.locator("h1")).to_contain_text("The closed form")
        assert all(url.startswith(("file:", "data:")) for url in asked)

        text = page.locator("main").inner_text()
        assert not [sign for sign in ("$", "widget>", "Run the cell", "Run this") if sign in text]
        assert "Mine 7" in text
        expect(page.locator(".formula.displayed svg").first).to_be_visible()
        assert page.locator(".formula svg").first.evaluate("svg => svg.getBBox().width") > 5
        widths = page.locator("picture img").evaluate_all("all => all.map(i => i.naturalWidth)")
        assert min(widths) > 250
        assert page.locator(".still").last.locator("img").count() >= 3

        code = "".join(cell.source for cell in cells(first, "code"))
        asks = sum(
            code.count(f"ui.{kind}(") for kind in ("predict", "choose", "exercise", "explain")
        )
        expect(page.locator(".still-quiz")).to_have_count(asks)
        exercise = page.locator(".still-quiz", has_text="Worked solution").first
        expect(exercise.get_by_text("Answer:")).to_be_hidden()
        exercise.get_by_text("Worked solution").click()
        expect(exercise.get_by_text("Answer:")).to_be_visible()

        link = page.get_by_role("link", name="Open this plan").last.get_attribute("href")
        assert link.startswith("https://lab.invalid/voila/render/lab.ipynb?")
        assert link.endswith("&view=life")
        assert lab.plan_from_link(link).investor.age == 90

        page.set_viewport_size({"width": 390, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 390

        # Moodle's Folder sends this policy, which blocks every style.
        policy = """<meta http-equiv="Content-Security-Policy" content="default-src 'none'">"""
        markup = (out / f"{first.stem}.html").read_text("utf-8")
        (out / "bare.html").write_text(markup.replace("<head>", f"<head>{policy}"), "utf-8")
        page.goto((out / "bare.html").as_uri())
        assert page.evaluate("getComputedStyle(document.body).marginTop") == "8px"
        heights = page.locator("svg").evaluate_all("all => all.map(s => s.clientHeight)")
        assert 16 < max(heights) < 8 * 16

    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((out / f"{first.stem}.html").as_uri())
        faults = Axe().run(page)
        assert faults.violations_count == 0, faults.generate_report()
