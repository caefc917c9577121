"""From a household's Answer in money, through its own questions, to a verdict."""

import re

import pytest
from driving import act, buttons, enter, message_beside, specs, text
from lives import random_life
from plans import ROOT

import lifecycle_lab as lab
from lifecycle_lab.studies.decide.questions import questions
from lifecycle_lab.studies.own_life import own_life
from lifecycle_lab.studies.this_year import budget
from lifecycle_lab.ui.views import VIEWS, in_money
from lifecycle_lab.ui.views.view import Scene
from lifecycle_lab.ui.widget.elements import walk

MAN = own_life(
    age=80,
    mortality="uk-2017-2019-male",
    savings=90_000,
    streams=[{"name": "Pension", "amount": 20_000}, {"name": "Rent", "amount": -9_000}],
    loans=[{"name": "Car", "balance": 20_000, "rate": 0.12, "years": 2.5}],
).replace(engine="exact", intervals=[1])
REPAID = MAN.replace(loans=[], wealth=70_000)
LAID_OFF = lab.load_plan(ROOT / "tests/dynamic/cutback/laid-off.toml").replace(engine="exact")


def view(name, plan, pinned=None, **entries):
    return VIEWS[name].render(Scene(plan, lab.solve(plan), pinned and lab.solve(pinned)), entries)


def rows_drawn(elements):
    return [row for spec in specs(elements) for rows in spec["datasets"].values() for row in rows]


@pytest.mark.parametrize("seed", range(8))
def test_the_sums_add_up_as_they_are_shown(seed):
    plan = random_life(seed, ages=(92,)).replace(
        risk_aversion=3,
        transaction_cost=0.01 * (seed % 4 == 1),
        streams=[{"amount": -9 * seed}, {"amount": 3}],
        loans=[{"balance": 50, "rate": 0.05, "years": 0.5 + seed / 3}],
        cash_flows=[{"year": 0, "amount": 7 * (seed - 4)}],
        cutback_level=15,
    )
    best = lab.whole_life(plan)
    sums = budget(best)
    have, used = (sum(amount for _, amount in side) for side in (sums.sources, sums.uses))
    assert have == pytest.approx(used, abs=2e-4 * best.consumption)
    bodies = [node for node in walk(in_money.answer(best)) if node["tag"] == "tbody"]
    shown = [[float(text(r["children"][1:])) for r in body["children"]] for body in bodies]
    assert [sum(side[:-1]) for side in shown] == pytest.approx([shown[0][-1]] * 2, abs=1e-9)
    assert shown[1][-1] == shown[0][-1]


def test_a_household_leads_with_the_optimum_and_the_paper_with_whose_figures_they_are():
    said, best = text(view("answer", MAN)), lab.whole_life(MAN)
    assert said.startswith(f"This year, spend {best.consumption:,.0f} on top of ")
    assert said.index("It goes to") < said.index("stochastic linear program (SLP)")
    assert text(view("answer", lab.Plan())).startswith(
        "The paper's investor is 40, with savings of 100 and no pay. SLP means stochastic linear"
    )


@pytest.mark.parametrize("name", ["answer", "life"])
def test_a_plan_that_cuts_back_says_so_first_in_every_step(name):
    plan = LAID_OFF.replace(transaction_cost=0.002 * (name == "answer"))
    steps = [step.elements for step in VIEWS[name].steps(Scene(plan, lab.solve(plan)), {})]
    assert all(text(step).startswith("This household has to cut back on") for step in steps)
    assert text(steps[-1]).count("has to cut back") == 1
    if name == "life":
        drawn = {
            row["age"]: row["probability"] for row in rows_drawn(steps[-1]) if "probability" in row
        }
        assert (drawn[61], drawn[66]) == (1, 0)


def test_the_verdict_is_the_studys_and_counts_the_whole_life():
    lump_sum = MAN.replace(streams=MAN.streams[1:], wealth=290_000)
    row = lab.studies.compare({"a": lump_sum, "b": MAN}, progress=False).iloc[1]
    assert row["gain"] > 0
    for name in ("answer", "life"):
        elements = view(name, MAN, lump_sum)
        assert f"better than the pinned one. It is like spending {row['gain']:.1%}" in text(
            elements
        )
    drawn = [r for r in rows_drawn(elements) if r.get("source") == "pinned" and r["age"] == 80]
    first = next(r["p50"] for r in drawn if r.get("quantity") == "consumption")
    assert first == pytest.approx(lab.whole_life(lump_sum).consumption, rel=1e-3)
    assert "different people" in text(view("answer", MAN.replace(age=81), MAN))
    assert "pinned one" not in text(view("answer", MAN.replace(intervals=[1, 1]), MAN))


def test_sweep_draws_the_gain_and_its_break_even():
    path = "loans[0].rate"
    elements = view("sweep", MAN, REPAID, input=path, points="3")
    rate = lab.studies.break_even(MAN, REPAID, path)
    assert f"in this plan at {100 * rate:.3g}%. This plan is better where that is lower" in text(
        elements
    )
    gains = {row["x"]: row["gain"] for row in rows_drawn(elements) if "gain" in row}
    expected = lab.studies.compare({"a": REPAID, "b": MAN}, progress=False)["gain"][1]
    assert gains[0.12] == pytest.approx(expected)
    shared = text(view("sweep", MAN, REPAID, input="investor.risk_aversion", points="2"))
    assert re.search("whole range of Risk aversion . in both plans, this plan is worse", shared)


def test_a_question_pins_the_plan_takes_its_figure_and_goes_back():
    board = lab.dashboard(MAN)
    asked = [details["value"] for _, details in buttons(board) if details.get("key") == "question"]
    assert asked == list(questions(MAN))
    enter(board, "question", "repay-0")
    assert (board.plan, board._pinned) == (REPAID, MAN)
    enter(board, "question.figure", "5k")
    assert (board.plan.wealth, board.plan.loans[0].balance) == (85_000, 15_000)
    enter(board, "question.figure", "lots")
    assert message_beside(board, "question.figure")
    assert board.plan.wealth == 85_000
    enter(board, "question", "swap-streams[0]")  # of the plan that was pinned
    assert (board.plan.loans, board._pinned) == (MAN.loans, MAN)
    enter(board, "question", "swap-streams[0]")
    assert (board.plan, board._pinned) == (MAN, None)
    board.close()


def test_a_link_keeps_both_plans_and_swap_exchanges_them():
    board = lab.dashboard(MAN)
    enter(board, "question", "repay-0")
    address = dict(part.split("=") for part in board._status["address"].split("&"))
    act(board, "reset")
    act(board, "open", **address)
    assert (board.plan, board._pinned) == (REPAID, MAN)
    act(board, "swap")
    assert (board.plan, board._pinned) == (MAN, REPAID)
    act(board, "open", plan=address["plan"], pin="4.damaged")
    assert (board.plan, board._pinned) == (REPAID, None)
    assert "pinned plan is left out" in text(board._frame)
    board.close()
