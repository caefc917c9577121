"""A lesson's questions take answers as people type them."""

import numpy as np
import pytest
from driving import act, enter, text

import lifecycle_lab as lab
from lifecycle_lab.course import prose, quiz
from lifecycle_lab.course.marking import Key


def reply(answer, entry, **options):
    task = quiz.exercise("How much?", answer=answer, solution="So.", **options)
    enter(task, "answer", entry)
    return text(child for child in task._frame[0]["children"] if child.get("key") == "verdict")


@pytest.mark.parametrize(
    ("answer", "entries"),
    [
        (5.343, ["5.343", "5,343", " 5,34 ", "≈ 5.34", "c = 5.34", "€5.34", "5.34."]),
        (5343, ["5343", "5,343", "5.343", "5 343", "5'343", "5.343,0", "5,343.0", "5.343e3"]),
        (100 / 62, ["1,613", "100/62", "100 / 62", "1 19/31"]),
        (1.47, ["147%", "147 per cent", "1½", "+1.47"]),
        (-0.25, ["-.25", "−0,25", "-1/4", "- 0.25", "-25%"]),
    ],
)
def test_a_right_amount_is_accepted_however_it_is_typed(answer, entries):
    for entry in entries:
        assert reply(answer, entry, within=0.025).startswith("Right."), entry


@pytest.mark.parametrize(
    "entry", ["66.7", "66,7 %", "2/3", "⅔", "66 2/3", "66⅔%", "200/3", "67 percent", "66.7 points"]
)
def test_a_right_percentage_is_accepted_however_it_is_typed(entry):
    assert reply(2 / 3, entry, percent=True).startswith("Right.")


@pytest.mark.parametrize(
    ("answer", "percent", "entry", "words"),
    [
        (0.5, True, "0.5", "The box is in percent"),
        (0.5, True, "1/2%", "Check the unit."),
        (5, False, "5%", "not a percentage"),
        (1.47, False, "147", "add the % sign"),
        (5, False, "-5", "Check the sign."),
        (5, False, "5.2", "a little too high"),
        (5, False, "4,100", "too low"),  # 4.1 was meant, not 4100
        (5000, False, "6.100", "too high"),
        (5, False, "0", "too low"),
        (5, False, "  ", "The box is empty."),
        *((5, False, x, "not a number") for x in ("five", "5/0", "nan", "1e999", "5,3,4", "4 5")),
    ],
)
def test_a_wrong_answer_is_told_what_is_wrong(answer, percent, entry, words):
    assert words in reply(answer, entry, percent=percent)


@pytest.mark.parametrize(
    ("answer", "entries"),
    [
        (0.923116, ["exp(-0.08)", "exp(−0,08)", "e^-0.08", "e^{-.08}", "1/EXP(2 × 4%)", "e⁻⁰·⁰⁸"]),
        (0.923116, ["np.exp(-0.04)**2", "=exp(-8%)", "exp(-0.08)."]),
        (0.5, ["(0.08 − 0.04) / (2 × 0.2²)", "(8% - 4%)/(2*0.2^2)", "2⁻¹", "√0.25", "54% - 4%"]),
        (-4, ["-2^2", "2(1-3)", "(1+1)(1-3)", "-2ln(e^2)", "2 x -2", "-log10(10,000)", "04 - 08"]),
        (512, ["2^3^2", "1,024 / 2", "1 024/2", "1e3 - 488"]),
        (1.04, ["1 + 4%", "208/2%"]),
    ],
)
def test_arithmetic_is_worked_out(answer, entries):
    for entry in entries:
        assert reply(answer, entry, within=1e-5).startswith("Right."), entry


@pytest.mark.parametrize(
    ("answer", "entries"),
    [
        (12.34567, ["12.345 67", "12,345\u202f67", "12.345 670", "1.234 567e1"]),
        (1234.56789, ["1 234,567 89", "1_234.567_89"]),
        (-3, [*(f"{dash}3" for dash in "‐‑‒–—―−﹣－"), "\u200e-3", "-¥3", "cbrt(-27)", "-∛27"]),
        (4.25, ["np.float64(4.25)", "array([4.25])", "np.int64(17) / 4", "c = float(4.25)"]),
        (5, ["c = 100/20", "c_0 = 100/20 = 5", "consumption ≈ 5", "π* = 5", "100/20 ="]),
    ],
)
def test_an_answer_may_be_pasted_or_come_with_its_working(answer, entries):
    for entry in entries:
        assert reply(answer, entry, within=1e-7).startswith("Right."), entry
    assert not reply(answer, f"{answer} = 99").startswith("Right.")


@pytest.mark.parametrize("within", [2, 1, -0.02, float("nan")])
def test_a_tolerance_is_a_share(within):
    with pytest.raises(lab.PlanError, match=r"within is .* 0\.02 for 2%"):
        quiz.exercise("?", answer=5, solution="", within=within)


def test_arithmetic_may_give_a_percentage_either_way():
    for entry in ("0.04 / (2 * 0.2^2)", "100 * 0.04 / 0.08", "54% - 4%", "(54 - 4)%"):
        assert reply(0.5, entry, percent=True).startswith("Right."), entry


@pytest.mark.parametrize(
    "entry",
    [
        *("9^9^9^9", "exp(1000)", "ln(0)", "sqrt(-1)", "(-8)^0.5", "1e308 * 10", "exp", "exp()"),
        *(
            "2 +",
            "(2",
            "()",
            "2 // 1",
            "exp(*2)",
            "exp(**2)",
            "abs(2)",
            "(2).real",
            "2 if 1 else 2",
        ),
    ],
)
def test_what_is_not_arithmetic_is_not_a_number(entry):
    assert reply(2, entry).startswith("That is not a number.")


def test_a_long_entry_is_refused_and_any_short_one_is_marked():
    assert "within 120 characters" in reply(2, "(" * 5000 + "2" + ")" * 5000)
    assert reply(2, "(" * 59 + "2" + ")" * 59).startswith("Right.")
    random = np.random.default_rng(0)
    pieces = [*"0123456789.,+-*/^()%e²√½ ", "exp(", "ln(", "1e300", "1e-320"]
    keys = Key(2.0), Key(0.5, as_percent=True), Key(0.0)
    entries = ("".join(random.choice(pieces, random.integers(1, 7))) for _ in range(1500))
    headlines = {key.mark(entry).headline for entry in entries for key in keys}
    assert {"Right.", "Not yet.", "That is not a number."} <= headlines


@pytest.mark.parametrize(
    ("answer", "percent", "rounded", "wrong"),
    [
        (5.343, False, ["5", "5.3", "5,34"], ["5.4", "5.2", "5.33", "5.30", "5.0", "16/3", "10"]),
        (5343, False, ["5000", "5,300"], ["5400", "5,310"]),
        (0.2346, True, ["23", "20%", "23.5"], ["24", "23.0", "23.4", "0"]),
        (-2.5, False, ["-2", "-3"], ["-2.4"]),
    ],
)
def test_only_a_right_answer_rounded_too_far_is_told_to_keep_digits(
    answer, percent, rounded, wrong
):
    for entry in rounded + wrong:
        said = reply(answer, entry, percent=percent, within=1e-4)
        assert ("Keep more digits" in said) == (entry in rounded), (entry, said)


def test_the_questions_own_unit_may_be_typed():
    assert reply(21, "21 years", unit="years").startswith("Right.")


def test_the_stated_precision_and_the_shown_answer_are_always_accepted():
    random = np.random.default_rng(0)
    for _ in range(60):
        answer = float(random.choice([-1, 1]) * 10 ** random.uniform(-5, 6))
        options = {"percent": bool(random.integers(2)), "within": 10 ** random.uniform(-5, -1)}
        key = quiz.exercise("?", answer=answer, solution="", **options)._key
        digits = int(key.precision().split()[1])
        rounded = f"{answer * (100 if options['percent'] else 1):.{digits}g}"
        assert key.mark(rounded).right
        assert key.mark(key.shown()).right
        assert not key.mark(repr(answer * 1.3)).right


def test_a_prediction_with_its_own_options():
    guess = quiz.choose("Who?", options=["Young", "Old"], answer="Old", because="Less time.")
    assert "Less time." not in text(guess._frame)
    act(guess, "choose", answer="Young")
    assert "No. The answer is “Old”. Less time." in text(guess._frame)
    act(guess, "choose", answer="Old")
    assert "Right. Less time." in text(guess._frame)
    act(guess, "clear")
    assert "Less time." not in text(guess._frame)
    with pytest.raises(lab.PlanError, match="one of the options: Young, Old"):
        quiz.choose("Who?", options=["Young", "Old"], answer="Child", because="")
    with pytest.raises(lab.PlanError, match="all different"):
        quiz.choose("Who?", options=["Old", "Old"], answer="Old", because="")


def test_a_table_keeps_its_text_as_text():
    markup = prose.table(["<b>"], [["A & B"]])._repr_html_()
    assert ">&lt;b&gt;</th>" in markup
    assert ">A &amp; B</td>" in markup
