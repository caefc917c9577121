"""The lab's behaviour, without a browser."""

import asyncio
import re

import pytest
from driving import act, buttons, controls, enter, message_beside, shown, text

import lifecycle_lab as lab
from lifecycle_lab._display import money
from lifecycle_lab.plan.paths import flatten
from lifecycle_lab.ui.editor import typed

QUICK = lab.Plan().replace(engine="exact", intervals=[1, 1])
AGES = range(101)
TWO_SEXES = "age,male,female\n" + "".join(
    f"{a},{3e-5 * 1.1**a:.6f},{2e-5 * 1.1**a:.6f}\n" for a in AGES
)
HISTORY = "Year,Shares (%),Bonds (%)\n" + "".join(
    f"{1980 + k},{8 + 22 * (-1) ** k + k % 3},{3 + 9 * (k % 3 - 1)}\n" for k in range(40)
)


@pytest.fixture
def board():
    widget = lab.dashboard(QUICK)
    yield widget
    widget.close()


def test_every_input_of_a_plan_has_a_control(board):
    for group in ("cash_flows", "loans", "pension"):
        act(board, "add", group=group)
    enter(board, "tree.method", "given")
    keys = {node["attrs"]["data-key"] for node in controls(board)}
    keys.add("income.hardship")  # shown only to a plan that relies on it
    keys |= {details["key"] for action, details in buttons(board) if action == "set"}
    assert {board._draft.control_for(path) for path in flatten(board.plan)} <= keys
    assert board.solution.consumption == pytest.approx(lab.solve(QUICK).consumption, rel=1e-4)


@pytest.mark.parametrize(
    ("typing", "value"),
    [
        ("1,5", 1.5),
        ("1,500", 1500),
        ("0,125", 0.125),
        (" 1 000 000 ", 1e6),
        ("−2.5%", -2.5),
        ("1e3", 1000),
    ],
)
def test_numbers_as_people_type_them(typing, value):
    assert typed.number(typing) == value


def test_controls_speak_in_percent(board):
    enter(board, "transaction_cost", "0.5")
    enter(board, "assets[1].max_weight", "5")
    enter(board, "tree.intervals", "2-3-5")
    assert board.plan == QUICK.replace(
        {"assets.B.max_weight": 0.05}, transaction_cost=0.005, intervals=[2, 3, 5]
    )
    assert shown(board, "assets[0].sell_cost") == "0.5"
    assert money(lab.solve(board.plan).consumption) in text(board._results)
    enter(board, "assets[1].max_weight", "")
    assert board.plan.assets[1].max_weight is None


def test_a_bad_entry_stays_with_its_message_while_others_change(board):
    before = board._results
    enter(board, "market.capital_gains_tax", "150")
    enter(board, "investor.age", "50")
    assert (
        message_beside(board, "market.capital_gains_tax")
        == "Capital gains tax is '150': type a number from 0 to 90%."
    )
    assert (shown(board, "market.capital_gains_tax"), shown(board, "investor.age")) == ("150", "50")
    assert board._results == before
    assert board._status["problem"]
    with pytest.raises(lab.PlanError):
        board.solution  # noqa: B018
    enter(board, "market.capital_gains_tax", "15")
    assert board.plan == QUICK.replace(age=50, capital_gains_tax=0.15)
    assert not board._status["problem"]


def test_an_unaffordable_setting_is_explained_beside_the_control_that_caused_it(board):
    act(board, "add", group="cash_flows")
    enter(board, "cash_flows[0].amount", "-90")
    enter(board, "wealth", "50")
    enter(board, "investor.risk_aversion", "2")
    assert "short in year 1" in message_beside(board, "wealth")
    assert not message_beside(board, "investor.risk_aversion")
    assert "last plan that worked" in text(board._frame)


def test_a_widget_can_open_on_a_plan_that_fails():
    board = lab.dashboard(QUICK.replace(cash_flows=[{"year": 1, "amount": -500}]))
    assert "short in year 1" in text(board._frame)
    enter(board, "wealth", "1000")
    assert "This year, consume" in text(board._results)


def test_the_mortality_switch_remembers_the_table(board):
    enter(board, "investor.mortality", "uk-2017-2019-female")
    enter(board, "mortal", False)
    assert board.plan.investor.mortality == "none"
    enter(board, "mortal", True)
    assert board.plan.investor.mortality == "uk-2017-2019-female"


def test_adding_and_removing_assets_keeps_wealth_and_correlations(board):
    act(board, "add", group="assets")
    enter(board, "correlation[1][2]", "-0.2")
    enter(board, "assets[0].holding", "30")
    enter(board, "assets[2].drift", "oops")
    act(board, "remove", group="assets", index=0)
    assert shown(board, "assets[1].drift") == "oops"
    enter(board, "assets[1].drift", "5")
    assert (board.plan.names, board.plan.wealth) == (["B", "C", "cash"], 130)
    assert board.plan.market.correlation == ((1, -0.2), (-0.2, 1))


def test_undo_takes_back_a_whole_drag_and_reset_can_be_undone(board):
    for tax in (1, 2, 3):
        act(board, "set", key="market.capital_gains_tax", value=str(tax), continues=tax > 1)
    act(board, "reset")
    assert board.plan == QUICK
    act(board, "undo")
    assert board.plan.market.capital_gains_tax == 0.03
    act(board, "undo")
    assert board.plan == QUICK


def test_a_sliders_figures_come_before_its_controls_and_a_refusal_at_once(board):
    async def slide():
        frame, results = board._frame, board._results
        act(board, "set", key="market.capital_gains_tax", value="7", continues=False)
        assert board._frame is frame
        assert board._status["lagging"]
        async with asyncio.timeout(30):
            while board._status["lagging"]:
                await asyncio.sleep(0.01)
        assert board._results != results
        assert shown(board, "market.capital_gains_tax") == "7"

        act(board, "set", key="market.capital_gains_tax", value="700", continues=True)
        assert "700" in message_beside(board, "market.capital_gains_tax")
        assert not board._status["lagging"]

    asyncio.run(slide())


def test_a_pinned_result_is_shown_with_what_changed(board):
    act(board, "pin")
    enter(board, "investor.age", "70")
    enter(board, "transaction_cost", "1")
    assert "Age4070Transaction costs0%1%" in text(board._results)
    assert all(
        money(lab.solve(plan).consumption) in str(board._results) for plan in (QUICK, board.plan)
    )


def test_a_view_is_computed_only_when_shown_and_once(board, monkeypatch):
    from lifecycle_lab.ui.views import gap

    calls = []
    monkeypatch.setattr(gap, "gap", lambda *a, **k: calls.append(1) or lab.studies.gap(*a, **k))
    enter(board, "investor.age", "50")
    assert not calls
    for view in ("gap", "answer", "gap"):
        act(board, "view", name=view)
    assert len(calls) == 1


@pytest.mark.parametrize("name", lab.presets)
@pytest.mark.slow
def test_every_preset_solves_and_its_address_holds_it(board, name):
    enter(board, "preset", name)
    assert not board._status["problem"]
    assert shown(board, "preset") == name
    assert lab.plan_from_link("?" + board._status["address"]) == board.plan


def test_a_link_cannot_ask_for_more_than_the_labs_limit(board, monkeypatch):
    heavy = QUICK.replace(branching=[400, 400], time_limit=3600)
    monkeypatch.setattr("lifecycle_lab.ui.widget.limits.solve", None)  # it must not be reached
    act(board, "open", plan=lab.plan_to_link(heavy))
    assert "160,000 scenarios" in message_beside(board, "tree.branching")
    assert board.plan == heavy


def test_the_labs_time_limit_overrides_the_plans(board, monkeypatch):
    monkeypatch.setattr("lifecycle_lab.ui.widget.limits.MAX_SECONDS", 0.001)
    act(board, "upload", b"[method]\ntime_limit = 3600", kind="plan", name="slow.toml", size=1)
    assert "the solve needs longer" in text(board._frame)


def test_a_bad_plan_file_changes_nothing(board):
    act(board, "upload", b"[investor]\nage = ", kind="plan", name="mine.toml", size=1)
    assert re.search("mine.toml was not opened.*line 2", text(board._frame))
    assert board.plan == QUICK


def test_an_uploaded_life_table_is_asked_about_shown_and_carried_in_the_link(board):
    act(board, "upload", TWO_SEXES.encode(), kind="life_table", name="two.csv", size=1)
    assert ["accept", {}] not in buttons(board)
    enter(board, "upload.sex", "female")
    assert "Life expectancy" in text(board._frame)
    assert board.plan == QUICK
    act(board, "accept")
    assert lab.plan_from_link("?" + board._status["address"]).investor.mortality.qx[
        40
    ] == pytest.approx(2e-5 * 1.1**40, abs=1e-6)


def test_an_uploaded_history_becomes_the_assets(board):
    enter(board, "assets[0].holding", "20")
    act(board, "upload", HISTORY.encode(), kind="returns", name="history.csv", size=1)
    enter(board, "upload.0", False)
    act(board, "accept")
    estimate = lab.read_returns(HISTORY.encode())
    assert [(a.name, a.drift) for a in board.plan.assets] == [
        (estimate.drift.index[1], pytest.approx(estimate.drift.iloc[1]))
    ]
    assert board.plan.wealth == 120


def test_a_fault_of_ours_is_shown_and_the_lab_recovers(board, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("lifecycle_lab.ui.widget.limits.solve", None)
        board._receive(
            None, {"action": "set", "details": {"key": "investor.age", "value": "50"}}, []
        )
    assert "The lab itself failed" in text(board._frame)
    enter(board, "investor.age", "51")
    assert not board._status["problem"]


def test_questions_are_judged_by_their_numbers():
    guess = lab.ui.predict("Which way?", before=2, after=1, because="Why.")
    act(guess, "choose", answer="It rises")
    assert "No: it falls. It goes from 2.000 to 1.000. Why." in text(guess._frame)
    task = lab.ui.exercise("How much?", answer=0.25, solution="So.", percent=True)
    for entry, verdict in (
        ("25,2", "Right."),
        ("27", "too high"),
        ("0.25", "too low"),
        ("x", "not a number"),
    ):
        enter(task, "answer", entry)
        assert verdict in text(task._frame)


def test_the_advice_does_not_net_long_against_short(board):
    enter(board, "assets[0].drift", "8")
    enter(board, "assets[1].drift", "0")
    weights = board.solution.weights
    assert (
        f"put {weights['A']:.1%} of the rest in risky assets, selling {-weights['B']:.1%} short"
        in text(board._results)
    )


def test_money_that_reads_two_ways_is_asked_about_and_blocks_the_link(board):
    enter(board, "income.amount", "30.000")
    assert "type 30000 for thousands" in message_beside(board, "income.amount")
    assert "copy-link" not in [action for action, _ in buttons(board)]


def test_a_slider_for_money_reaches_what_was_typed(board):
    enter(board, "wealth", "500000")
    _, slider = (node["attrs"] for node in controls(board) if node["attrs"]["data-key"] == "wealth")
    assert 0 < float(slider["min"]) < 500_000 < float(slider["max"])


def test_branching_survives_fewer_intervals(board):
    enter(board, "tree.branching", "12, 4")
    enter(board, "tree.intervals", "5")
    enter(board, "tree.intervals", "1, 1, 1")
    assert board.plan.tree.branching == (12, 4, 4)


def test_a_plans_error_uses_the_controls_label_and_units(board):
    enter(board, "assets[0].max_weight", "30")
    enter(board, "assets[0].min_weight", "60")
    assert message_beside(board, "assets[0].min_weight").startswith(
        "A: Minimum is 60%: that is above"
    )
