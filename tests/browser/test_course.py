"""Every lesson in Voilà, which also executes it."""

import re

import pytest
from course_pages import LESSONS, WIDGET_CALLS, cells
from labels import label_faults
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def wait_for_lesson(visitor, number):
    code = "\n".join(cell.source for cell in cells(LESSONS[number], "code"))
    widgets = re.findall(rf"ui\.({'|'.join(WIDGET_CALLS)})\(", code)
    expect(visitor.page.locator(".ll")).to_have_count(len(widgets))
    assert visitor.settle().check_charts() > 0


def address(site, number):
    return f"{site.url}voila/render/{LESSONS[number].name}"


def link_to(page, number):
    return page.locator(f'a[href*="{LESSONS[number].name}"]')


def test_the_index_leads_to_every_lesson(visit, site):
    page = visit(f"{site.url}voila/render/index.ipynb").page
    for width in (1366, 390):
        page.set_viewport_size({"width": width, "height": 768})
        for number in LESSONS:
            link_to(page, number).click(trial=True)
            leads = link_to(page, number).evaluate("link => [link.href, link.target]")
            assert leads == [address(site, number), ""]


@pytest.mark.parametrize("number", LESSONS)
def test_lesson(number, visit, site):
    if number == "08":  # on a phone, and by way of the index
        visitor = visit(f"{site.url}voila/render/index.ipynb", width=390)
        link_to(visitor.page, number).click()
    else:
        visitor = visit(address(site, number))
    page = visitor.page
    wait_for_lesson(visitor, number)
    expect(page.locator("mjx-container").first).to_be_visible()
    page.evaluate(
        "document.querySelectorAll('details:not(.answer, .ll *)').forEach(d => d.open = 1)"
    )
    body = page.locator("main").inner_text()
    assert not [sign for sign in ("$", "import ", "Traceback", "when executing") if sign in body]
    assert page.locator("mjx-merror").count() == 0

    exercise = page.locator(".ll-quiz", has_text="Worked solution").last
    answer = exercise.locator("details b").text_content().split()[-1].rstrip(".")
    exercise.get_by_label("Your answer").fill(answer)
    exercise.get_by_role("button", name="Check").click()
    expect(exercise.get_by_role("status")).to_contain_text("Right.")

    if number != "03b":  # its tree must keep matching its code, so it has no controls
        results = page.locator(".ll-results").first
        before = results.inner_text()
        control = page.locator(".ll-strip").first.locator("[type=range], select").first
        control.press("ArrowUp" if number == "08" else "ArrowDown")
        expect(results).not_to_have_text(before, use_inner_text=True)
        assert visitor.settle().check_charts() > 0

    assert label_faults(page) == []
    page.set_viewport_size({"width": 360, "height": 800})
    assert label_faults(page) == []
    if number == "12":
        it_opens_the_lab_on_the_verdict_that_it_quotes(page)


def it_opens_the_lab_on_the_verdict_that_it_quotes(page):
    page.set_viewport_size({"width": 1366, "height": 768})
    expect(page.locator("main")).to_contain_text("a gain of −0.36%, and a worth of −2,010")
    page.get_by_role("link", name="Open both plans in the lab").click()
    expect(page.locator(".ll-comparison", has_text="pinned")).to_contain_text(
        "It is like spending 0.36% less in every year of life, or having 2,010 less today."
    )


def test_answers_come_back_in_this_browser_only(visit, site):
    visitor = visit(address(site, "01"))
    page, sent = visitor.page, []
    wait_for_lesson(visitor, "01")
    for socket in visitor.sockets:
        socket.on("framesent", lambda frame: sent.append(str(frame)))
    prediction, exercise, blank, _, explanation = page.locator(".ll-quiz").all()
    explanation.get_by_label("Your explanation").fill("Income beats substitution.")
    blank.get_by_role("button", name="Check").click()
    expect(blank.get_by_role("status")).to_contain_text("The box is empty.")
    visitor.click("It rises")
    exercise.get_by_label("Your answer").fill("1/2")
    exercise.get_by_label("Your answer").press("Enter")
    expect(exercise.get_by_role("status")).to_contain_text("Right.")
    assert "1/2" in "".join(sent)
    assert "substitution" not in "".join(sent)

    page.reload()
    wait_for_lesson(visitor, "01")
    expect(prediction.get_by_role("status")).to_contain_text("No: it stays")
    expect(exercise.get_by_role("status")).to_contain_text("Right.")
    expect(explanation.get_by_label("Your explanation")).to_have_value("Income beats substitution.")
    exercise.get_by_label("Your answer").fill("7")
    expect(exercise.get_by_text("Right.")).to_be_hidden()

    other = visit(address(site, "01"))
    wait_for_lesson(other, "01")
    assert not any(other.page.locator(".ll-verdict").all_text_contents())

    for question in (prediction, exercise, explanation):
        question.get_by_role("button", name="Clear my answer").click()
    expect(prediction.locator(".ll-verdict")).to_be_empty()
    assert not [key for key in page.evaluate("Object.keys(localStorage)") if "answer" in key]
