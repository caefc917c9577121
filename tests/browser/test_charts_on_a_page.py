"""Charts keep their labels at every width, and saved files say what they hold."""

import base64
import csv
import re

import pytest
from labels import label_faults
from playwright.sync_api import expect

import lifecycle_lab as lab
from lifecycle_lab.ui.output.report import write_report
from lifecycle_lab.ui.output.still import still_html

pytestmark = pytest.mark.browser
STREAMS = [{"name": name, "amount": -1} for name in ("Rent", "Care for a parent abroad", "Club")]
LAST_YEARS = lab.Plan().replace(
    age=99,
    intervals=[1],
    engine="exact",
    assets=[{"name": "World shares, hedged", "signal_effect": 0.02, "signal_correlation": -0.8}],
    income={"amount": 20},
    streams=STREAMS,
)


def test_every_label_of_a_report_lies_inside_its_chart(visit, tmp_path):
    page = visit(write_report(lab.solve(LAST_YEARS), tmp_path / "report.html").as_uri()).page
    for width in (360, 414, 780, 1366):
        page.set_viewport_size({"width": width, "height": 800})
        assert label_faults(page) == []


def test_a_still_picture_keeps_its_legend_and_a_lost_label_is_noticed(visit):
    names = ["The optimum, trading once a year and paying its fees", "Break-even, certain pay", "A"]
    widget = lab.ui.show(lab.ui.plot("Rates", lines={name: {0: 1, 1: 2} for name in names}))
    pictures = re.findall(r'base64,([^"]+)', still_html(widget._frame, "test"))
    assert len(pictures) == 2  # for a phone, and for a wider screen
    page = visit("about:blank").page
    for picture in pictures:
        page.set_content(f'<div class="ll-chart">{base64.b64decode(picture).decode()}</div>')
        assert label_faults(page) == []
    assert "paying its fees" in page.locator("svg").text_content()
    page.locator(".role-legend").evaluate("e => e.setAttribute('transform', 'translate(900)')")
    assert "cut off" in label_faults(page)[0]


def test_the_save_menu_of_a_sweep(visit, site):
    plan = lab.Plan().replace(age=97, intervals=[1])
    visitor = visit(f"{site.url}?plan={lab.plan_to_link(plan)}&view=sweep").settle()
    page, menu = visitor.page, visitor.page.locator(".ll-save").first
    menu.locator("summary").click()
    with page.expect_download() as started:
        visitor.click("Numbers as CSV")
    assert started.value.suggested_filename == "consumption-by-risk-aversion-γ.csv"
    with started.value.path().open(encoding="utf-8-sig", newline="") as file:
        heads, *rows = csv.reader(file)
    assert heads == ["Risk aversion γ", "source", "Consumption"]
    assert len(rows) == 9 * 3
    (own,) = (float(row[2]) for row in rows if row[:2] == ["4", "SLP"])
    assert own == pytest.approx(lab.solve(plan).consumption, rel=1e-3)

    menu.locator("summary").click()
    expect(menu).to_have_attribute("open", "")
    page.locator("body").dispatch_event("pointerdown")  # a tap that makes no click
    expect(menu).not_to_have_attribute("open", "")

    visitor.type("investor.age", "old")
    visitor.settle("problem")
    said = menu.locator("summary").evaluate("e => (e.click(), e.textContent)")
    assert said == "Out of date"
    expect(menu).not_to_have_attribute("open", "")
