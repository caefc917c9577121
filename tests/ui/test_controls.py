"""What the controls read, where their errors land, and what follows an asset."""

import pytest
from driving import act, enter, message_beside, shown, text

import lifecycle_lab as lab
from lifecycle_lab.plan import Loan
from lifecycle_lab.ui.editor import typed
from lifecycle_lab.ui.editor.draft import Draft
from lifecycle_lab.ui.views.changes import changes

EARNER = lab.Plan().replace({"income.amount": 10}, engine="exact", intervals=[1], age=90)
OUTCOMES = [[1.3, 1.1, 0.9], [0.8, 1.2, 1.15], [1.1, 0.85, 1.25], [0.95, 0.97, 0.85]]
GIVEN = EARNER.replace(
    assets=[{"name": name} for name in "ABC"],
    correlation=[[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]],
    method="given",
    fans=[{"probabilities": [0.25] * 4, "returns": OUTCOMES}],
)


@pytest.fixture
def board():
    widget = lab.dashboard(EARNER)
    yield widget
    widget.close()


@pytest.mark.parametrize(
    "typing",
    [
        "25: 30,000\n45: 48,500",
        "25: 30,000, 45: 48,500",
        "25=30000; 45=48500",
        "25 30k\r\n\r\n45 48.5k\r\n",
        "Age\tPay\n25\t€30 000\n45\t€48 500",
        "25,30000\n45,48500",
        "25;30000,0\n45;48500,0",
        "25, 30000, 45, 48500",
        "[[25, 30000.0], [45, 48500.0]]",
    ],
)
def test_a_profile_as_people_type_it(typing):
    profile = typed.parse_profile(typing)
    assert profile == [[25, 30_000], [45, 48_500]]
    assert typed.parse_profile(typed.profile_text(profile)) == profile


@pytest.mark.parametrize(
    ("key", "typing", "message"),
    [
        ("income.profile", "25: 1\n50", "Pay by age has '50': type an age and its pay"),
        ("income.profile", "30000: 25", "type a whole age up to 120 first"),
        ("income.profile", "50: 2\n25: 1", "Pay by age: age 25 follows age 50."),
        ("income.permanent_risk", "0.04", "Type 4 if that is a standard deviation, 20 if it is a"),
        ("income.transitory_risk", "7.38", "Use its square root, 27.17%."),
        ("income.transitory_risk", "90", "type a number from 0 to 80%."),
        ("market.inflation", "0.02", "Type 2 for 2%, or 0.02% if you mean so little."),
        ("income.pension_age", "95", "Set “Retirement age” too"),
        ("market.signal_persistence", "1", "type a number from 0 to 0.99."),
        ("assets[0].signal_correlation", "-0.9", "A: Correlation with the signal ρ is -0.9: the"),
        ("insurance.load", "100", "type a number from 0 to 95%."),
        ("assets[1].income_correlation", "0.95", "B: Correlation with pay is 0.95: the correl"),
    ],
)
def test_a_bad_entry_is_answered_beside_its_control_in_its_units(board, key, typing, message):
    enter(board, key, typing)
    assert message in message_beside(board, key)
    assert shown(board, key) == typing


def test_a_cure_names_other_inputs_by_their_labels(board):
    enter(board, "income.profile", "25: 1\n95: 2")
    enter(board, "income.growth", "1")
    assert message_beside(board, "income.growth").startswith("Pay growth is 1%: “Pay by age” al")


def test_the_new_controls_reach_the_plan():
    draft = Draft(EARNER)
    entries = {
        "income.permanent_risk": ("10", 0.1),
        "income.transitory_risk": ("0.5%", 0.005),
        "income.paid": ("year-start", "year-start"),
        "income.profile": ("25: 1, 50: 1.6", ((25, 1), (50, 1.6))),
        "assets[0].income_correlation": ("0,3", 0.3),
        "insurance.offered": ("both", "both"),
        "insurance.load": ("15", 0.15),
        "method.tail": ("whole-life", "whole-life"),
    }
    for key, (typing, _) in entries.items():
        draft.set(key, typing)
    assert draft.plan() == EARNER.replace({key: value for key, (_, value) in entries.items()})
    draft.set("income.profile", "")
    assert draft.plan().income.profile is None


def test_a_control_says_when_it_can_have_no_effect(board):
    assert "no effect without yearly pay" not in text(board._frame)
    enter(board, "income.amount", "0")
    assert "no effect without yearly pay" in text(board._frame)


def test_a_loan_takes_the_three_figures_of_a_statement(board):
    act(board, "add", group="loans")
    for key, typing in {"name": "Car", "balance": "20", "rate": "4.5", "years": "12"}.items():
        enter(board, f"loans[0].{key}", typing)
    assert message_beside(board, "loans[0].years").startswith("Car: Years left is 12: the loan")
    enter(board, "loans[0].years", "5")
    assert board.plan.loans == (Loan("Car", 20, 0.045, 5),)
    assert "The instalment is 0.3729 a month." in text(board._frame)
    act(board, "remove", group="loans", index=0)
    assert board.plan == EARNER


def test_rent_is_paid_and_a_pension_received_without_a_typed_sign(board):
    for what in ("rent", "pension", "rent"):
        act(board, "add", group=what)
    for number, typing in enumerate(["1.2340", "2", "3"]):
        enter(board, f"streams[{number}].amount", typing)
    amounts = [(stream.name, stream.amount) for stream in board.plan.streams]
    assert amounts == [("Rent", -1.234), ("Other pension", 2), ("Rent 2", -3)]
    assert shown(board, "streams[0].amount") == "1.234"


def test_changed_loans_and_streams_are_listed_by_name():
    car, house = Loan("Car", 20, 0.05, 5), Loan("House", 90, 0.04, 9)
    old = EARNER.replace(loans=[car, house])
    new = old.replace(loans=[house], streams=[{"name": "Rent", "amount": -3}])
    assert changes(old, new.replace({"loans.House.rate": 0.03})) == [
        ["Car: Owed today", "20", "none"],
        ["House: Interest rate", "4%", "3%"],
        ["Rent: Amount a year", "none", "-3"],
    ]


def test_fans_and_correlations_stay_with_their_assets():
    draft = Draft(GIVEN)
    draft.add("assets")
    draft.remove("assets", 0)
    with pytest.raises(lab.PlanError, match="wrong shape"):  # D must not inherit C's returns
        draft.plan()
    draft.remove("assets", 2)
    plan = draft.plan()
    assert plan.names == ["B", "C", "cash"]
    assert plan.market.correlation == ((1, 0.3), (0.3, 1))
    assert [list(row) for row in plan.tree.fans[0].returns] == [row[1:] for row in OUTCOMES]


def estimate(*names):
    return {"assets": [{"name": name} for name in names], "market": {"correlation": 0.4}}


def test_fans_follow_uploaded_assets_by_name():
    draft = Draft(GIVEN)
    draft.set_market(estimate("C", "A"))
    assert draft.plan().tree.fans[0].returns == tuple((c, a) for a, _, c in OUTCOMES)


def test_fans_for_other_assets_are_kept_in_view_and_never_used():
    board = lab.dashboard(GIVEN)
    board._draft.set_market(estimate("X", "Y", "Z"))
    act(board, "view", name="answer")
    assert "given for A, B, C, and the assets are now X, Y, Z" in message_beside(board, "tree.fans")
    assert "1.3  1.1  0.9" in shown(board, "tree.fans")
    enter(board, "tree.method", "cubature")
    assert board.plan.tree.fans is None
    board.close()
