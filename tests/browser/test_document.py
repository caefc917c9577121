"""A lesson is a document: it scrolls, prints, fits a phone and reads aloud."""

import os
import re
import shutil
import subprocess

import nbformat
import pytest
from browsing import Visitor, lab_server
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect
from reading import accessibility_faults, too_wide_for_a_phone

pytestmark = pytest.mark.browser

OPENING = r"""[Course](index.ipynb) · [Lab](lab.ipynb)

# A sample lesson

<div class="investor">

**The investor** has a risk aversion of $\gamma = 4$.

</div>

$$c = \frac{W}{A}, \qquad A = \frac{1 - e^{-\nu T}}{\nu}, \qquad
\nu = \frac{\delta - (1-\gamma)(r + v)}{\gamma}$$

<details>
<summary>Derivation</summary>

Differentiate **once**:

$$\max_\pi \; r + \pi'(\mu - r) - \frac{\gamma}{2} \pi' C \pi
\quad\Longrightarrow\quad \pi = \frac{1}{\gamma} C^{-1}(\mu - r)$$

</details>

<details class="answer">
<summary>A model answer</summary>

Kept from the handout.

</details>
"""
SHOWN = "import pandas as pd\nprint('<b>plain</b>')\npd.DataFrame({'wealth': [1, 2]})"
HIDDEN = """import lifecycle_lab as lab
from lifecycle_lab import ui
ui.explore(lab.Plan(), ["risk_aversion", "age"], view="merton")"""


@pytest.fixture(scope="module")
def opened(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    cells = [
        new_markdown_cell(OPENING),
        new_code_cell(SHOWN, metadata={"tags": ["show-code"]}),
        new_markdown_cell("## The middle\n\n" + "A paragraph of the lesson.\n\n" * 60),
        new_code_cell(HIDDEN),
        new_markdown_cell("The last words."),
    ]
    nbformat.write(new_notebook(cells=cells), folder / "lab.ipynb")
    with lab_server("--course", folder) as server, Visitor(browser, server.url) as visitor:
        yield visitor.settle()
        assert visitor.outside + visitor.errors == []


@pytest.fixture
def lesson(opened):
    """The one page, as it was when it opened."""
    opened.page.set_viewport_size({"width": 1366, "height": 768})
    opened.page.evaluate("document.querySelectorAll('.prose details').forEach(d => d.open = false)")
    opened.page.evaluate("scrollTo(0, 0)")
    return opened.settle()


def test_it_scrolls_from_the_keyboard_and_over_the_margins(lesson):
    page = lesson.page
    page.mouse.move(20, 400)
    page.mouse.wheel(0, 300)
    page.wait_for_function("scrollY >= 299")
    page.keyboard.press("PageDown")
    page.wait_for_function("scrollY > 800")
    page.get_by_text("The last words.").scroll_into_view_if_needed()
    expect(page.locator("#page-loading")).to_be_hidden()
    expect(page.locator("#page-trouble")).to_be_hidden()


def test_only_tagged_code_is_shown_and_it_is_highlighted(lesson):
    page = lesson.page
    assert page.locator(".code").inner_text().strip() == SHOWN
    assert "ui.explore(" not in page.content()
    colour = "element => getComputedStyle(element).color"
    keyword = page.locator(".code").get_by_text("import", exact=True)
    assert keyword.evaluate(colour) != page.locator(".code pre").evaluate(colour)
    expect(page.locator(".code + .outputs .printed")).to_have_text("<b>plain</b>")
    expect(page.locator(".investor mjx-container")).to_be_visible()
    expect(page.locator(".investor")).to_have_css("border-left-width", "5px")


def test_it_fits_a_phone(lesson):
    assert lesson.page.locator("mjx-container[display]").count() == 2
    assert too_wide_for_a_phone(lesson) == []
    assert lesson.settle().check_charts() == 2


def test_axe_finds_nothing(lesson):
    expect(lesson.page.get_by_role("main")).to_have_count(1)
    assert accessibility_faults(lesson) == []


def test_it_prints_whole_on_a4(lesson):
    axis_title = lesson.page.locator(".ll-chart .role-axis-title text").first.text_content()
    handout = lesson.page.pdf(prefer_css_page_size=True)
    sheets = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", handout)
    assert len(sheets) >= 3
    assert {(round(float(width)), round(float(height))) for width, height in sheets} == {(595, 842)}
    expect(lesson.page.get_by_text("Differentiate")).to_be_hidden()  # folded again afterwards

    if not shutil.which("pdftotext") and not os.environ.get("CI"):
        pytest.skip("reading the handout's text needs pdftotext, from poppler")
    done = subprocess.run(["pdftotext", "-", "-"], input=handout, capture_output=True, check=True)
    text = done.stdout.decode()
    for words in ("A sample lesson", "Differentiate once", "import pandas", "The last words."):
        assert words in text
    assert text.count("A paragraph of the lesson.") == 60
    assert text.count(axis_title) > lesson.page.locator(".ll-strip").inner_text().count(axis_title)
    assert "Kept from the handout" not in text
    assert "Course" not in text
