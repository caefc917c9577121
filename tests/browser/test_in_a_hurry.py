"""Typing and pressing in a hurry, over a slow connection, by mouse and by touch."""

import pytest
from playwright.sync_api import expect

import lifecycle_lab as lab
from lifecycle_lab.studies.own_life import own_life

pytestmark = pytest.mark.browser
PLAN = lab.Plan().replace(
    age=97, engine="exact", intervals=[1], streams=[{"name": n, "amount": 1} for n in "XYZ"]
)
SLOW = """
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (data) {
    setTimeout(() => send.call(this, data), window.lag ?? 0);
};
"""


def plan_of(visitor):
    return lab.plan_from_link(visitor.settle().page.url)


def test_a_button_acts_on_what_was_just_typed(visit, site):
    visitor = visit(f"{site.url}?plan={lab.plan_to_link(PLAN)}", script=SLOW).settle()
    page = visitor.page
    page.evaluate("lag = 300")

    # On an iPhone a tap leaves the focus in the box, as a bare click event does.
    for number, press in enumerate([lambda b: b.click(), lambda b: b.dispatch_event("click")]):
        visitor.control("wealth").fill("5")
        press(visitor.named("Undo"))
        assert plan_of(visitor).wealth == 100
        visitor.control("streams[0].amount").fill(f"{7 + number}")
        press(visitor.named(["I pay it", "I receive it"][number]))
        assert plan_of(visitor).streams[0].amount == [-7, 8][number]

        visitor.type("investor.age", "x")
        expect(visitor.named("Copy link")).to_be_disabled()
        visitor.control("investor.age").fill(f"{95 + number}")
        copied = lab.plan_from_link(visitor.copy_link(press))
        assert copied.investor.age == 95 + number

    visitor.control("investor.risk_aversion").fill("3")
    page.locator(".ll-menu summary").dispatch_event("click")
    with page.expect_download() as started:
        visitor.click("Save the plan file")
    assert lab.load_plan(started.value.path()).investor.risk_aversion == 3

    for lag, name, left in [(300, "X", "YZ"), (0, "Y", "Z")]:
        page.evaluate(f"lag = {lag}")
        visitor.named(f"Remove {name}").dblclick(delay=40)
        expect(page.locator(".ll[data-removing]")).to_have_count(0)
        assert [stream.name for stream in plan_of(visitor).streams] == list(left)


def test_a_slip_stays_in_sight_and_a_reload_loses_nothing(visit, site):
    visitor = visit(f"{site.url}?plan={lab.plan_to_link(PLAN)}", width=375, height=700).settle()
    page = visitor.page
    visitor.type("wealth", "lots")
    visitor.control("market.inflation")
    visitor.click("Add a loan")
    visitor.type("loans[0].balance", "3")
    visitor.settle("problem").control("method.time_limit").fill("20")
    expect(page.locator(".ll-banner")).to_be_in_viewport(ratio=1)

    page.reload()
    expect(visitor.settle("problem").control("wealth")).to_have_value("lots")
    page.set_viewport_size({"width": 1366, "height": 500})
    page.locator(".ll-stage").evaluate("e => e.scrollTo(0, e.scrollHeight)")
    expect(page.locator(".ll-banner")).to_be_in_viewport(ratio=1)
    visitor.type("wealth", "£4k")
    plan = plan_of(visitor)
    assert (plan.wealth, plan.loans[0].balance, plan.method.time_limit) == (4000, 3, 20)
    page.reload()
    assert plan_of(visitor) == plan


def test_a_retired_man_enters_his_life_on_a_phone_without_pressing_enter(visit, site):
    visitor = visit(site.url, width=375, height=700, script=SLOW).settle()
    page = visitor.page
    page.evaluate("lag = 200")
    visitor.click("Enter your own life")
    for label, typing in {"Your age": "88", "Savings": "£90k", "A year": "21,000"}.items():
        page.get_by_role("textbox", name=label, exact=True).fill(typing)
        visitor.click("Man" if label != "A year" else "Show my plan")
    pension = {"name": "State pension", "amount": 21_000, "from_age": 67}
    plan = own_life(age=88, mortality="us-ssa-2017-male", savings=90_000, streams=[pension])
    assert plan_of(visitor) == plan
    expect(page.get_by_text("What the lab chose for you")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
