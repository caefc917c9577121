"""“Enter your own life”, and the traps on the way to a household in the sidebar."""

import math

import pytest
from driving import act, buttons, controls, enter, message_beside, shown, text, walk

import lifecycle_lab as lab
from lifecycle_lab.model.evidence import us_returns
from lifecycle_lab.studies.own_life import own_life

START = lab.Plan().replace(engine="exact", intervals=[1], age=95)


@pytest.fixture
def board():
    widget = lab.dashboard(START)
    yield widget
    widget.close()


def is_red(widget):
    attrs = [node["attrs"] for node in walk(widget._frame)]
    banners = [a for a in attrs if a.get("class") == "ll-banner" and "data-unfinished" not in a]
    return bool(banners) or any(a.get("class") == "ll-error" for a in attrs)


def answer(board, entries):
    for key, entry in entries.items():
        enter(board, key, entry)
        assert not is_red(board)


def test_the_form_makes_a_households_plan_in_one_step_to_undo(board):
    act(board, "open_form")
    for what in ("loans", "rent", "loans"):  # the second loan is left empty
        act(board, "add", group=what)
    answer(board, {"loans[0].balance": "£18k", "loans[0].rate": "7.3", "loans[0].years": "2.5"})
    answer(board, {"period": "month", "streams[1].amount": "900", "streams[0].amount": "950"})
    answer(board, {"income.retirement_age": "90", "investor.age": "88", "country": "uk-2017-2019"})
    answer(board, {"income.amount": "2,300", "job": "uncertain", "sex": "male", "wealth": ""})
    assert board.plan == START
    assert "you receive 39,000" in text(board._frame)

    act(board, "finish_form")
    made = lab.Plan().replace(
        {"cash.min_weight": 0, "market.correlation": 0.2},
        assets=[{"name": "Shares", "drift": 0.06, "volatility": 0.18, "min_weight": 0}],
        risk_free_rate=0.02,
        age=88,
        mortality="uk-2017-2019-male",
        discount_factor=0.98,
        cutback_level=9_800,
        wealth=0,
        income={"amount": 27_600, "retirement_age": 90, "replacement_rate": 0},
        paid="year-start",
        permanent_risk=0.1,
        transitory_risk=0.3,
        streams=[
            {"name": "State pension", "amount": 11_400, "from_age": 67},
            {"name": "Rent", "amount": -10_800},
        ],
        loans=[{"name": "Loan", "balance": 18_000, "rate": 0.073, "years": 2.5}],
        tail="whole-life",
    )
    assert board.plan == made
    assert not board._status["problem"]
    assert "With less than 9,800 a year left" in text(board._frame)
    enter(board, "investor.cutback_level", "5k")
    assert "What the lab chose" not in text(board._frame)
    act(board, "undo")
    act(board, "undo")
    assert board.plan == START
    assert ["undo", {}] not in buttons(board)


def test_the_form_says_what_is_missing_and_keeps_its_answers(board):
    act(board, "open_form")
    act(board, "finish_form")
    assert "nothing to live on" in text(board._frame)
    answer(board, {"investor.age": "70", "income.amount": "9000"})
    act(board, "finish_form")
    assert "you stop work at 71 or later" in text(board._frame)
    assert not is_red(board)

    enter(board, "income.amount", "plenty")
    enter(board, "streams[0].until_age", "60")
    act(board, "finish_form")
    assert message_beside(board, "income.amount").startswith("Take-home pay a year is 'plenty'")
    assert "68 or more" in message_beside(board, "streams[0].until_age")
    act(board, "close_form")
    assert board.plan == START
    act(board, "open_form")
    assert shown(board, "investor.age") == "70"


def test_a_workers_further_pension_starts_when_work_stops(board):
    act(board, "open_form")
    answer(board, {"income.amount": "40k", "income.retirement_age": "62"})
    assert "no pension, so savings must pay for every year from 62" in text(board._frame)
    act(board, "add", group="pension")
    assert shown(board, "streams[1].from_age") == "62"


def test_the_market_is_the_history_that_the_form_says_it_is():
    plan, history = own_life(age=50, mortality="none", savings=1), us_returns()
    shares = plan.assets[0]
    assert plan.market.risk_free_rate == pytest.approx(history["real_short"].mean(), abs=0.0025)
    assert shares.volatility == pytest.approx(history["real_shares"].std(), abs=0.01)
    assert 0.01 < history["real_shares"].mean() - math.expm1(shares.drift) < 0.03


@pytest.mark.parametrize("means", [{"savings": 20_000}, {"pay": 9_000, "retirement_age": 92}])
def test_bills_beyond_a_households_means_still_get_an_answer(means):
    rent = {"name": "Rent", "amount": -30_000}
    plan = own_life(age=90, mortality="us-ssa-2017-male", streams=[rent], **means)
    assert lab.solve(plan).cut > 15_000


def test_a_loan_before_the_pay_is_no_error(board):
    act(board, "add", group="loans")
    answer(board, {"loans[0].balance": "20,000"})
    assert "Enter the pay under Income" in text(board._frame)
    enter(board, "income.amount", "10")
    assert is_red(board)
    answer(board, {"income.amount": "30,000"})
    assert not board._status["problem"]


def test_the_default_pension_of_full_pay_is_pointed_out(board):
    answer(board, {"income.amount": "50"})
    assert "goes on for life" not in text(board._frame)
    answer(board, {"income.retirement_age": "97"})
    assert "your pay of 50.00 goes on for life as a pension" in text(board._frame)
    answer(board, {"income.replacement_rate": "45"})
    assert "goes on for life" not in text(board._frame)


def test_no_borrowing_is_a_switch(board):
    for is_on, least in [(True, 0), (False, None)]:
        enter(board, "no_borrowing", is_on)
        assert board.plan.cash.min_weight == least


def test_hardship_is_shown_only_to_a_plan_that_relies_on_it(board):
    def is_shown():
        return any(node["attrs"]["data-key"] == "income.hardship" for node in controls(board))

    act(board, "add", group="rent")
    answer(board, {"income.amount": "50", "streams[0].amount": "5"})
    assert not is_shown()
    answer(board, {"income.permanent_risk": "10"})
    assert is_shown()
    answer(board, {"investor.cutback_level": "12"})
    assert not is_shown()
