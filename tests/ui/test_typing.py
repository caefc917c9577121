"""Nothing that is typed is lost, misread in silence, or answered in Python."""

import asyncio
import re
import threading

import pytest
from driving import act, buttons, controls, enter, message_beside, shown, text

import lifecycle_lab as lab
from lifecycle_lab.plan import describe
from lifecycle_lab.plan.paths import flatten
from lifecycle_lab.ui.editor import typed
from lifecycle_lab.ui.editor.draft import Draft
from lifecycle_lab.ui.views.changes import in_the_labs_words
from lifecycle_lab.ui.widget import with_files
from lifecycle_lab.ui.widget.limits import with_the_labs_cure

LOAN = {"name": "Car", "balance": 2, "rate": 0.05, "years": 2}
PLAN = lab.Plan().replace(
    engine="exact",
    intervals=[1],
    age=97,
    loans=[LOAN, {**LOAN, "name": "Boat"}],
    streams=[{"name": "Pension", "amount": 3}, {"name": "Rent", "amount": -2}],
)
PERCENT_BOXES = [
    path
    for path in [*flatten(PLAN), "transaction_cost"]
    if getattr(describe(path), "is_fraction", False) and not re.search(r"\.B\.|\[1]", path)
]


@pytest.fixture
def board():
    widget = lab.dashboard(PLAN)
    yield widget
    widget.close()


@pytest.mark.parametrize("path", PERCENT_BOXES)
def test_every_percent_box_asks_about_a_fraction_from_its_usual_range(path):
    kind = describe(path)
    low, high, _ = kind.usual
    for fraction in {round(low + (high - low) * k / 10, 6) for k in range(11)} - {0}:
        with pytest.raises(lab.PlanError, match=f"takes percent. Type {100 * fraction:.4g} "):
            typed.parse(kind, f"{fraction:g}")
        assert typed.parse(kind, f"{100 * fraction:g}%") == pytest.approx(fraction)


@pytest.mark.parametrize(
    ("key", "typing", "value"),
    [
        ("transaction_cost", "0.1", 0.001),
        ("market.risk_free_rate", "0.5", 0.005),
        ("market.capital_gains_tax", "1", 0.01),
        ("income.replacement_rate", "45", 0.45),
        ("assets[0].drift", "0.07%", 0.0007),
        ("loans[0].rate", "0.9", 0.009),
        ("wealth", "£42,000", 42_000),
        ("wealth", "42k", 42_000),
        ("wealth", "$1.25M", 1_250_000),
        ("wealth", "42 000 €", 42_000),
        ("wealth", "42.000,50", 42_000.5),
        ("wealth", "1.200.000", 1_200_000),
        ("cash.holding", "–£1,5k", -1500),
    ],
)
def test_what_has_one_likely_meaning_is_taken(key, typing, value):
    draft = Draft(PLAN)
    draft.set(key, typing)
    assert draft.plan().get(key) == value


def test_a_slider_is_never_asked_what_it_means():
    draft = Draft(PLAN)
    draft.set("transaction_cost", "0.05", continues=False)
    assert draft.plan().get("transaction_cost") == 0.0005


@pytest.mark.parametrize(
    ("key", "typing", "message"),
    [
        ("income.amount", "", "Yearly pay is empty: type an amount of 0 or more, such as 42,000"),
        ("income.amount", "€30.000", "type 30000 for thousands"),
        ("income.amount", "1e16", "from 0 to 1,000,000,000,000,000."),
        ("investor.bequest_weight", "-1", "from 0 to 1,000,000."),
        ("loans[0].rate", "0.29", "Type 29 for 29%"),
        ("streams[0].amount", "-£5", "“I receive it” is chosen. Leave out the sign, or press “I p"),
        ("streams[1].amount", "+5", "“I pay it” is chosen. Leave out the sign, or press “I rec"),
    ],
)
def test_what_is_unclear_is_asked_about(key, typing, message):
    draft = Draft(PLAN)
    draft.set(key, typing)
    assert draft.table == PLAN.to_dict()
    assert message in draft.rejected[key][1]


def test_a_streams_buttons_keep_its_amount_and_settle_a_typed_sign(board):
    receive, pay = (d for _, d in buttons(board) if d.get("key") == "streams[0].amount.sign")
    enter(board, "streams[0].amount", "7")
    act(board, "set", **pay)  # as it was drawn before the 7 was typed
    assert board.plan.streams[0].amount == -7
    enter(board, "streams[0].amount", "-6")
    assert board.plan.streams[0].amount == -6
    enter(board, "streams[0].amount", "+5")
    act(board, "set", **receive)
    assert board.plan.streams[0].amount == 5
    enter(board, "streams[0].amount", "0")
    act(board, "set", **pay)
    act(board, "undo")
    assert (shown(board, "streams[0].amount"), board._draft.direction("streams[0].amount")) == (
        "0",
        "+",
    )


def test_every_slip_is_marked_at_once(board):
    slips = {
        "wealth": ("lots", "type an amount"),
        "loans[0].years": ("9", "Car: Years left is 9: the loan would outlast life"),
        "loans[1].years": ("8", "Boat: Years left is 8"),
        "streams[0].name": (" ", "give a name"),
        "income.pension_age": ("99", "Set “Retirement age” too"),
        "streams[1].until_age": ("50", "Rent: Until age is 50"),
    }
    for key, (typing, _) in slips.items():
        enter(board, key, typing)
    for key, (_, message) in slips.items():
        assert message in message_beside(board, key)
    marked = {c["attrs"]["data-key"] for c in controls(board) if "aria-invalid" in c["attrs"]}
    assert marked == set(slips)
    assert not board._status["linked"]


def test_undo_stops_at_an_opened_link_and_redo_returns(board):
    linked = PLAN.replace(age=96)
    act(board, "open", plan=lab.plan_to_link(linked))
    enter(board, "wealth", "50")
    for action, plan in [("undo", linked), ("undo", linked), ("redo", linked.replace(wealth=50))]:
        act(board, action)
        assert board.plan == plan
    act(board, "undo")
    enter(board, "wealth", "60")
    assert ["redo", {}] not in buttons(board)


def test_what_was_undone_does_not_come_back_by_another_control():
    draft = Draft(PLAN)
    draft.set("investor.mortality", "uk-2017-2019-female")
    draft.set("mortal", False)
    draft.undo()
    draft.undo()
    draft.set("mortal", False)
    draft.set("mortal", True)
    assert draft.plan() == PLAN


@pytest.mark.parametrize(("wealth", "is_kept"), [("50", True), ("0.1", False)])
def test_pin_takes_the_plan_just_typed_unless_it_has_no_answer(board, wealth, is_kept):
    board.plan = start = PLAN.replace(streams=[])

    async def session():
        enter(board, "wealth", wealth)
        act(board, "pin")
        async with asyncio.timeout(60):
            while board._busy:
                await asyncio.sleep(0.005)

    asyncio.run(session())
    assert board._pinned == (start.replace(wealth=50) if is_kept else None)


def test_a_workbook_does_not_drop_a_report_under_way(board, monkeypatch):
    sent, workbook_is_sent = [], threading.Event()

    def write(kind, *_):
        assert kind == "workbook" or workbook_is_sent.wait(60)
        return b""

    def send(about, _):
        sent.append(about["name"])
        workbook_is_sent.set()

    monkeypatch.setattr(with_files, "_result_file", write)
    monkeypatch.setattr(board, "send", send)

    async def session():
        act(board, "download", kind="report")
        act(board, "download", kind="workbook")
        assert "Preparing the report and the workbook" in text(board._frame)
        async with asyncio.timeout(60):
            while "Preparing" in text(board._frame):
                await asyncio.sleep(0.005)

    asyncio.run(session())
    assert sent == ["lifecycle-results.xlsx", "lifecycle-report.html"]


@pytest.mark.parametrize(
    ("python", "words"),
    [
        ('Try engine = "highs" or "exact".', "engine “Newton, then HiGHS” or “Exact (Newton alo"),
        ("or set assets.signal_effect to 0 to price it.", "set “Signal's effect β” to 0% to"),
        ("Raise income.hardship to 0.62, so that", "Raise “Hardship level” to 62%, so"),
        ("set investor.age to 65 and", "set “Age” to 65 and"),
        ("min_weight and max_weight allow only", "“Minimum” and “Maximum” allow only"),
        ('use another tree.method, such as "cubature".', "“Tree method”, such as “Cubature”."),
        ("method.engine is 'textbook': 9", "Engine is “Textbook (PuLP and CBC)”: 9"),
        ("Lower the payments for 'annual', or", "for 'annual', or"),
    ],
)
def test_cures_are_in_the_controls_words_and_units(python, words):
    assert words in with_the_labs_cure(in_the_labs_words(python))
