"""Three households go from the first screen to a verdict."""

import pytest
from playwright.sync_api import expect

import lifecycle_lab as lab
from lifecycle_lab.studies.own_life import own_life

pytestmark = pytest.mark.browser
PENSION = {"name": "State pension", "from_age": 67}
CAR = {"name": "Loan", "balance": 15_000, "rate": 0.11, "years": 4}


def fill(visitor, answers):
    for label, typing in answers.items():
        visitor.page.get_by_role("textbox", name=label, exact=True).last.fill(typing)


def expect_verdict(visitor, plan, other):
    row = lab.studies.compare({"a": plan, "b": other}, progress=False).iloc[1]
    outcome, way = ("better", "more") if row["gain"] > 0 else ("worse", "less")
    share = f"{abs(row['gain']):.{1 if abs(row['gain']) >= 0.01 else 2}%}"
    worth = float(f"{abs(row['worth']):.3g}")
    expect(visitor.page.locator(".ll-comparison")).to_contain_text(
        f"This plan is {outcome} than the pinned one. It is like spending {share} {way} in every "
        f"year of life, or having {worth:,.0f} {way} today."
    )
    spent = f"This year, spend {row['consumption']:,.0f}"
    expect(visitor.page.locator(".ll-lead")).to_contain_text(spent)
    return row["gain"]


def test_three_households_reach_a_verdict(visit, site):
    def begin(answers, **screen):
        visitor = visit(site.url, **screen).settle()
        visitor.click("Enter your own life")
        fill(visitor, answers)
        return visitor

    # A pension of 9,120 or a lump sum of 120,000, on a phone. The link holds both.
    visitor = begin({"Your age": "67", "Savings": "300k", "A year": "9,120"}, width=375, height=700)
    visitor.click("Show my plan")
    visitor.click("Swap State pension for a lump sum?")
    fill(visitor, {"Lump sum at 67": "120,000"})
    visitor.click("Answer", "tab")
    person = {"mortality": "us-ssa-2017-female"}
    plan = own_life(age=67, savings=300_000, streams=[PENSION | {"amount": 9120}], **person)
    other = plan.replace(streams=[], wealth=420_000)
    assert expect_verdict(visitor, plan, other) < 0
    visitor.settle().page.reload()
    expect_verdict(visitor, plan, other)
    assert visitor.page.evaluate("document.documentElement.scrollWidth") <= 375
    visitor.leave()

    # An uncertain job and a dear loan
    work = {"Your age": "58", "Savings": "80k", "Take-home pay a year": "40k", "A year": "14k"}
    visitor = begin(work)
    visitor.click("Uncertain")
    visitor.click("Add a loan")
    for key, typing in (("balance", "15,000"), ("rate", "11"), ("years", "4")):
        visitor.control(f"loans[0].{key}").fill(typing)
    visitor.click("Show my plan")
    visitor.page.get_by_role("button", name="Repay").click()
    person |= {"age": 58, "savings": 80_000, "pay": 40_000}
    person["streams"] = [PENSION | {"amount": 14_000}]
    plan = own_life(job="uncertain", loans=[CAR], **person)
    assert expect_verdict(visitor, plan, plan.replace(loans=[], wealth=65_000)) > 0
    visitor.leave()

    # Retiring early
    visitor = begin(work)
    visitor.click("Show my plan")
    visitor.click("Retire earlier?")
    visitor.type("question.figure", "62")
    plan = own_life(**person)
    assert expect_verdict(visitor, plan, plan.replace(retirement_age=62)) < 0
    expect(visitor.page.locator(".ll-comparison")).to_contain_text("Leisure has no value")
