"""The lab as `lifecycle-lab` serves it."""

import csv
import re
from xml.etree import ElementTree

import openpyxl
import pytest
from browsing import lab_server, wait_until
from plans import AWKWARD_NAMES
from playwright.sync_api import expect

import lifecycle_lab as lab
from lifecycle_lab._display import money, percent
from lifecycle_lab.ui.views import TABS

pytestmark = pytest.mark.browser
# Moves a slider at every frame, without letting go, until it has seen four different SLP figures.
# A chart is drawn anew only if text beside it gains or loses a line, and so changes its size.
DRAG = """async (slider) => {
    const chart = document.querySelector('.ll-chart'), seen = new Set(), views = new Set();
    for (let step = 0; seen.size < 4 && step < 3000; step++) {
        seen.add(chart.querySelectorAll('.mark-text.role-mark text')[1].textContent);
        views.add(chart.firstChild);
        slider.value = 1 + step % 40;
        slider.dispatchEvent(new Event('input', {bubbles: true}));
        await new Promise(requestAnimationFrame);
    }
    slider.dispatchEvent(new Event('change', {bubbles: true}));
    return {figures: seen.size, inPlace: views.size < seen.size};
}"""


def assert_shows(visitor, plan):
    visitor.settle()
    answers = lab.closed_form(plan), lab.solve(plan), lab.whole_life(plan)
    assert visitor.chart_labels(0) == [money(answer.consumption) for answer in answers]
    assert visitor.chart_labels(1) == [
        percent(w) for answer in answers for w in answer.weights.values()
    ]
    assert visitor.check_charts() == 2
    assert lab.plan_from_link(visitor.page.url) == plan


def download(visitor, item):
    visitor.page.locator(".ll-menu summary").click()
    with visitor.page.expect_download() as started:
        visitor.click(item)
    return started.value


def save_chart(page, number, choice):
    page.locator(".ll-save summary").nth(number).click()
    with page.expect_download() as started:
        page.get_by_role("button", name=choice).click()
    return started.value


def assert_saves_its_allocation(visitor, plan):
    saved = save_chart(visitor.page, 1, "Numbers as CSV")
    assert saved.suggested_filename == "allocation.csv"
    with saved.path().open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["source"] == "SLP"]
    assert list(rows[0]) == ["source", "asset", "weight"]
    assert [row["asset"] for row in rows] == [
        f"'{name}" if name[0] in "=+-@" else name for name in plan.names
    ]
    weights = list(lab.solve(plan).weights.values())
    assert [float(row["weight"]) for row in rows] == pytest.approx(weights, rel=1e-9)

    svg = ElementTree.parse(save_chart(visitor.page, 1, "Picture as SVG").path()).getroot()
    words = set(svg.itertext())
    assert {"Allocation", "Optimum: the whole life solved", *visitor.chart_labels(1)} <= words
    assert not [part for part in svg.iter() if part.tag.endswith(("script", "img"))]
    png = save_chart(visitor.page, 1, "Picture as PNG").path().read_bytes()
    assert png.startswith(b"\x89PNG")
    assert int.from_bytes(png[16:20]) == 3 * int(svg.get("width")) > 2200


def test_the_five_controls_on_the_first_screen(visit, site):
    visitor, plan = visit(site.url), lab.Plan()
    assert_shows(visitor, plan)
    overflow = "e => Math.max(e.scrollHeight - e.clientHeight, e.scrollWidth - e.clientWidth)"
    assert [visitor.page.locator(part).evaluate(overflow) for part in ("html", ".ll-stage")] == [
        0,
        0,
    ]
    for field in visitor.page.locator(".ll-side > .ll-fields > .ll-field").all():
        expect(field).to_be_in_viewport(ratio=1)

    for flip, change in [
        (lambda: visitor.click("Mortality on", "switch"), {"mortality": "none"}),
        (lambda: visitor.type("market.capital_gains_tax", "10"), {"capital_gains_tax": 0.1}),
        (
            lambda: visitor.control("transaction_cost", "[type=range]").fill("0.5"),
            {"transaction_cost": 0.005},
        ),
        (lambda: visitor.click("Curvature"), {"breakpoint_method": "curvature"}),
        (lambda: visitor.click("5-5-5"), {"intervals": [5, 5, 5]}),
    ]:
        before = visitor.chart_labels(0) + visitor.chart_labels(1)
        flip()
        plan = plan.replace(change)
        assert_shows(visitor, plan)
        assert visitor.chart_labels(0) + visitor.chart_labels(1) != before

    visitor.click("Pin result")
    visitor.settle().click("Undo")
    visitor.settle()
    bars = visitor.page.locator(".ll-chart").first.locator(".mark-rect path")
    assert [bar.get_attribute("fill-opacity") for bar in bars.all()] == ["0", "1", "0.35", "1"]
    assert visitor.chart_labels(0)[2] == money(lab.solve(plan).consumption)


def test_every_view_by_keyboard_and_at_phone_width(visit, site):
    plan = lab.Plan().replace(age=88, capital_gains_tax=0.1, income={"amount": 5})
    visitor = visit(f"{site.url}?plan={lab.plan_to_link(plan)}").settle()
    page = visitor.page
    page.get_by_role("tab", name="Answer").focus()
    for key, label in list(TABS.items())[1:]:
        page.keyboard.press("ArrowRight")
        visitor.settle()
        expect(page.get_by_role("tab", name=label)).to_have_attribute("aria-selected", "true")
        assert visitor.check_charts() == page.locator(".ll-save").count() > 0
        assert page.url.endswith(f"&view={key}")
        if key == "tree":
            page.locator(".mark-symbol.role-mark path").first.hover()
            expect(page.locator("#vg-tooltip-element")).to_contain_text(
                money(lab.solve(plan).consumption)
            )

    page.set_viewport_size({"width": 375, "height": 700})
    for label in TABS.values():
        visitor.click(label, "tab")
        visitor.settle().check_charts()
        assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_a_drag_a_burst_of_moves_a_superseded_study_and_a_bad_setting(visit, site):
    visitor = visit(site.url).settle()
    page, results = visitor.page, visitor.page.locator(".ll-results")
    slider = visitor.control("market.capital_gains_tax", "[type=range]")
    assert slider.evaluate(DRAG) == {"figures": 4, "inPlace": True}
    visitor.settle().click("Undo")
    assert_shows(visitor, lab.Plan())

    slider.focus()
    for _ in range(30):
        page.keyboard.press("ArrowRight")
    plan = lab.Plan().replace(capital_gains_tax=0.3)
    assert_shows(visitor, plan)

    visitor.type("transaction_cost", "1")
    visitor.click("Whole life", "tab")
    page.get_by_label("Follow the SLP and the closed form for life").check()
    following = page.locator(".ll-pending", has_text="Following the SLP")
    expect(following).to_have_attribute("data-count", re.compile(r"\d of \d"))
    expect(results).to_have_css("opacity", "1")  # the quick parts are current meanwhile
    visitor.click("Answer", "tab")
    plan = plan.replace(transaction_cost=0.01)
    assert_shows(visitor, plan)

    visitor.type("tree.intervals", "1, soon")
    visitor.settle("problem")
    expect(page.locator(".ll-field", has=visitor.control("tree.intervals"))).to_contain_text(
        "'soon': type a whole number"
    )
    expect(visitor.control("tree.intervals")).to_have_value("1, soon")
    expect(results).to_have_css("filter", "grayscale(1)")
    visitor.type("tree.intervals", "1, 4")
    assert_shows(visitor, plan.replace(intervals=[1, 4]))
    expect(results).to_have_css("filter", "none")


def test_links_files_and_names_that_look_like_code(visit, site, tmp_path):
    assets = [{"name": name} for name in AWKWARD_NAMES]
    plan = lab.Plan().replace(assets=assets, intervals=[1], age=92)
    visitor = visit(f"{site.url}?plan=1.eNqtkk").settle()
    page = visitor.page
    expect(page.get_by_role("alert")).to_contain_text("This link is damaged")

    (tmp_path / "huge.csv").write_bytes(b"0" * 12_000_000)
    page.set_input_files("[data-upload=life_table]", tmp_path / "huge.csv")
    expect(page.get_by_role("alert")).to_contain_text("huge.csv has 12.0 MB")
    page.set_input_files("[data-upload=plan]", lab.save_plan(plan, tmp_path / "mine.toml"))
    expect(page.locator(".ll-chart").nth(1)).to_contain_text("=1+1")
    assert_shows(visitor, plan)
    assert_saves_its_allocation(visitor, plan)

    table = tmp_path / "table.csv"
    table.write_text("age,qx\n" + "".join(f"{age},{3e-5 * 1.1**age:.6f}\n" for age in range(101)))
    page.set_input_files("[data-upload=life_table]", table)
    expect(page.locator(".ll-dialog")).to_contain_text("Life expectancy")
    visitor.click("Use it")
    plan = plan.replace(mortality=lab.read_life_table(table))
    assert_shows(visitor, plan)

    student = visit(visitor.copy_link())
    assert_shows(student, plan)
    student.type("investor.age", "70")
    assert_shows(student, plan.replace(age=70))
    assert_shows(visitor, plan)

    assert lab.load_plan(download(visitor, "Save the plan file").path()) == plan
    download(visitor, "Download a workbook").save_as(tmp_path / "results.xlsx")
    assert openpyxl.load_workbook(tmp_path / "results.xlsx")["Answer"]["D2"].value == pytest.approx(
        lab.solve(plan).consumption
    )
    download(visitor, "Download a report").save_as(tmp_path / "report.html")
    reader = visit((tmp_path / "report.html").as_uri())
    charts = reader.page.locator(".ll-chart").count()
    expect(reader.page.locator(".ll-chart svg")).to_have_count(charts)
    assert reader.check_charts() >= 6
    assert reader.chart_labels(0) == visitor.chart_labels(0)
    for shown in (page, reader.page):
        assert shown.locator(".ll img").count() == 0
        assert all(name in shown.locator(".ll").text_content() for name in AWKWARD_NAMES)


def test_a_token_guards_the_server_stays_out_of_links_and_no_kernel_outlives_its_page(visit):
    with lab_server("--preheat", "0", "--token", "sesame") as server:
        stranger = visit(server.url)
        assert "/login" in stranger.page.url
        assert not server.kernels()
        visitor = visit(f"{server.url}?token=sesame").settle()
        assert "token" not in visitor.page.url
        assert len(server.kernels()) == 1
        visitor.page.close(run_before_unload=True)
        wait_until(lambda: not server.kernels())
