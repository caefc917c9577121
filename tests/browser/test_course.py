"""Every lesson in Voilà, which also executes it."""

import pytest
from plans import ROOT
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
LESSONS = sorted(path.name for path in (ROOT / "notebooks").glob("0*.ipynb"))


@pytest.mark.parametrize("lesson", LESSONS)
def test_lesson(lesson, visit, site):
    visitor = visit(f"{site.url}voila/render/index.ipynb")
    page = visitor.page
    page.locator(f'a[href*="{lesson}"]').click()
    widgets = (ROOT / "notebooks" / lesson).read_text("utf-8").count('"ui.')
    expect(page.locator(".ll")).to_have_count(widgets)
    assert visitor.settle().check_charts() > 0
    expect(page.locator("mjx-container").first).to_be_visible()
    body = page.locator("#rendered_cells").inner_text()
    assert not [
        sign for sign in ("$", "import ", "Traceback", "error when executing") if sign in body
    ]
    assert page.locator("mjx-merror").count() == 0

    visitor.click("It rises")
    expect(page.locator(".ll-verdict").get_by_text("It goes from")).to_be_visible()
    exercise = page.locator(".ll-quiz").last
    answer = exercise.locator("details b").text_content().split()[-1].rstrip(".%")
    exercise.get_by_label("Your answer").fill(answer)
    exercise.get_by_role("button", name="Check").click()
    expect(exercise.get_by_role("status")).to_contain_text("Right.")

    controls, results = page.locator(".ll-strip"), page.locator(".ll-results")
    assert 2 <= controls.locator(".ll-field").count() <= 4
    before = results.inner_html()
    controls.locator("[type=range], select").first.press(
        "ArrowDown" if lesson < "08" else "ArrowUp"
    )
    assert visitor.settle().check_charts() > 0
    assert results.inner_html() != before
