"""Every answer in every key, found again by a solver or by the product, for many students."""

import re

import numpy as np
import pytest
from scipy.optimize import brentq, linprog, minimize_scalar

import lifecycle_lab as lab
from lifecycle_lab.course.problem_sets import SETS
from lifecycle_lab.course.problem_sets.parts import Draw, n


def problems(number, count=60):
    return [SETS[number](Draw("test", number, student)) for student in range(count)]


def best(function, low, high):
    """Where a function is largest, and its value there."""
    found = minimize_scalar(lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-9})
    return found.x, -found.fun


def merton(gamma, r, drift, volatility, **_):
    return best(lambda share: r + share * (drift - r) - gamma * (share * volatility) ** 2 / 2, 0, 5)


def smooth_life(x, growth, alive, annuities=False):
    """The annuity factor and the utility of 1, along the path that Euler's equation gives."""
    years = np.arange(len(alive))
    prices = np.exp(-growth * years) * (alive if annuities else 1)
    weights = alive * x["d"] ** years
    path = (weights / prices) ** (1 / x["gamma"])
    path /= prices @ path
    return 1 / path[0], weights @ path ** (1 - x["gamma"])


def investor(x, **changes):
    return lab.Plan().replace(
        age=int(x["age"]),
        wealth=x["wealth"],
        risk_aversion=x["gamma"],
        discount_factor=x["d"],
        bequest_weight=0,
        mortality="none",
        risk_free_rate=x["r"],
        assets=[{"drift": x["drift"], "volatility": x["volatility"]}],
        tail="annual",
        **changes,
    )


def test_set_1_against_eulers_equation():
    for problem in problems(1):
        x = problem.numbers
        share, g = merton(**x)
        sure, old = np.ones(101 - x["age"]), np.cumprod([1, 1 - x["q98"], 1 - x["q99"]])
        (factor, value), (twins, twins_value) = (smooth_life(x, rate, sure) for rate in (g, x["r"]))
        (alone, on_own), (insured, pooled) = (smooth_life(x, g, old, a) for a in (False, True))
        power = 1 / (1 - x["gamma"])
        assert problem.answers == pytest.approx(
            {
                "Risky share, %": 100 * share,
                "Growth rate g, %": 100 * g,
                "Annuity factor": factor,
                "Consumption": x["wealth"] / factor,
                "Amount in shares": share * x["wealth"] * (1 - 1 / factor),
                "The twin's factor": twins,
                "Extra wealth for the twin, %": 100 * ((value / twins_value) ** power - 1),
                "Factor at 98, alone": alone,
                "Share consumed, %": 100 / alone,
                "Factor at 98, insured": insured,
                "Extra wealth if alone, %": 100 * ((pooled / on_own) ** power - 1),
            }
        )


def test_set_1_against_the_closed_form():
    """The lab's yearly formula trades once a year, so here it is given cash that earns g."""
    for problem in problems(1, 12):
        x, key = problem.numbers, problem.answers
        plan = investor(x)
        weight = lab.closed_form(plan.replace(tail="richard")).weights["A"]
        g = key["Growth rate g, %"] / 100
        plan = plan.replace(risk_free_rate=g, drift=g)
        old = plan.replace(age=98, mortality={"first_age": 98, "qx": [x["q98"], x["q99"], 1]})
        found = [
            lab.closed_form(each).wealth_to_consumption
            for each in (plan, old, old.replace(offered="annuities"))
        ]
        labels = "Annuity factor", "Factor at 98, alone", "Factor at 98, insured"
        assert found == pytest.approx([key[label] for label in labels])
        assert 100 * weight == pytest.approx(key["Risky share, %"])


def test_set_2_against_a_linear_solver():
    for problem in problems(2):
        x = problem.numbers
        wealth, cash, points = x["wealth"], np.exp(x["r"]), [x[f"x{j}"] for j in range(6)]
        returns = np.exp(
            x["drift"] - x["volatility"] ** 2 / 2 + x["volatility"] * np.array([1, -1])
        )
        prices = np.linalg.solve([returns, [cash, cash]], [1, 1])

        def equivalent(stake, wealth=wealth, cash=cash, returns=returns):
            return np.exp(np.log(stake * returns + (wealth - stake) * cash).mean())

        # The columns are shares, cash, and each outcome's five segments.
        slopes, ones, zeros = np.diff(np.log(points)) / np.diff(points), [1] * 5, [0] * 5
        program = linprog(
            -np.concatenate([[0, 0], slopes, slopes]) / 2,
            A_eq=[
                [1, 1, *zeros, *zeros],
                [-returns[0], -cash, *ones, *zeros],
                [-returns[1], -cash, *zeros, *ones],
            ],
            b_eq=[wealth, -points[0], -points[0]],
            bounds=[(0, None)] * 2 + [(0, width) for width in np.diff(points)] * 2,
        )
        stake, value = best(equivalent, 0, wealth)
        today, up, down = -program.eqlin.marginals
        assert problem.answers == pytest.approx(
            {
                "Gross return, up": returns[0],
                "Gross return, down": returns[1],
                "State price, up": prices[0],
                "State price, down": prices[1],
                "Exact stake": stake,
                "The program's stake": program.x[0],
                "Dual, up": up,
                "Dual, down": down,
                "Dual, today": today,
                "Certainty equivalent, exact": value,
                "Certainty equivalent, program": equivalent(program.x[0]),
            },
            rel=1e-5,  # a search finds the top of a hill to about the root of the precision
        )


def test_set_3_against_sums_over_every_year():
    verdicts = set()
    for problem in problems(3):
        x = problem.numbers
        share, g = merton(**x)
        years = np.arange(101 - x["age"])
        discount, months = np.exp(-x["r"] * years), np.arange(12 * x["loan_years"]) + 1
        human = discount @ np.where(x["age"] + years < 65, x["pay"], x["pension"])
        payment = 12 * x["balance"] / np.sum((1 + x["loan_rate"] / 12) ** -months)
        worth = payment / 12 * (np.exp(x["r"]) * (1 + x["inflation"])) ** (-months / 12)
        debt = worth.sum()
        factor, _ = smooth_life(x, g, np.ones(len(years)))
        consumption = (x["wealth"] + human - debt) / factor
        held = share * consumption * (factor - 1)
        saved = x["wealth"] + x["pay"] - worth[:12].sum() - consumption
        change = (x["wealth"] - x["balance"] + human) / factor - consumption
        assert problem.answers == pytest.approx(
            {
                "Human capital": human,
                "A year's payments": payment,
                "Present value of the loan": debt,
                "Annuity factor": factor,
                "Consumption": consumption,
                "Amount in shares": held,
                "Share of savings, %": 100 * held / saved,
                "Change in consumption": change,
            }
        )
        assert ("Pay it off" in problem.parts[4].steps[0].working) == (change > 0)
        verdicts.add(change > 0)
    assert verdicts == {True, False}


def test_set_3_against_the_closed_form():
    for problem in problems(3, 12):
        x, key = problem.numbers, problem.answers
        income = {"amount": x["pay"], "replacement_rate": x["pension"] / x["pay"]}
        debt_free = investor(x, income=income, retirement_age=65, paid="year-start")
        loan = {"balance": x["balance"], "rate": x["loan_rate"], "years": x["loan_years"]}
        keeps = lab.closed_form(debt_free.replace(loans=[loan], inflation=x["inflation"]))
        repays = lab.closed_form(debt_free.replace(wealth=x["wealth"] - x["balance"]))
        assert keeps.future_receipts == pytest.approx(
            key["Human capital"] - key["Present value of the loan"]
        )
        # The two annuity factors differ a little, as the lab trades once a year: see set 1.
        scale = keeps.wealth_to_consumption / key["Annuity factor"]
        assert [keeps.consumption, repays.consumption - keeps.consumption] == pytest.approx(
            [key["Consumption"] / scale, key["Change in consumption"] / scale]
        )


def check_set_4(x, key):
    def utility(now, cash=x["cash"], risk=x["risk"]):
        later = (cash - now) * np.exp(x["r"]) + x["pay"] + np.array([-risk, risk])
        power = 1 - x["gamma"]
        return ((now**power + x["d"] * np.mean(later**power)) / (1 + x["d"])) ** (1 / power)

    def consumes(cash, risk):
        """With a little borrowing allowed, so that the limit is where saving passes through 0."""
        return best(lambda now: utility(now, cash, risk), 1, cash + 5)[0]

    def cash_that_saves(amount, risk):
        return brentq(lambda cash: cash - consumes(cash, risk) - amount, 5, 200, xtol=1e-5)

    step = round(x["cash"] / 6)
    certain = consumes(x["cash"], 0)
    exact = {
        "Consumption, certain pay": certain,
        "Marginal propensity": (consumes(x["cash"] + 10, 0) - certain) / 10,
        "Cash on hand at the kink": cash_that_saves(0, 0),
        "Cash on hand, first point": cash_that_saves(0, x["risk"]),
        "Cash on hand, second point": cash_that_saves(step, x["risk"]),
        "Cash on hand, third point": cash_that_saves(2 * step, x["risk"]),
    }
    points = np.array(list(exact.values())[3:])
    assert points[0] < x["cash"] < points[2]
    read_off = np.interp(x["cash"], points, points - step * np.arange(3))
    assert key == pytest.approx(
        {
            **exact,
            "Consumption, risky pay": read_off,
            "Precautionary saving": certain - read_off,
            "Certainty equivalent": utility(read_off),
            "Cost of the rule, %": 100 * (1 - utility(x["cash"]) / utility(read_off)),
        },
        rel=1e-4,
    )
    # The straight lines are close to the true policy.
    assert read_off == pytest.approx(consumes(x["cash"], x["risk"]), rel=3e-3)


def test_set_4_against_a_search_for_the_best_plan():
    for problem in problems(4, 25):
        check_set_4(problem.numbers, problem.answers)


@pytest.mark.parametrize("number", SETS)
def test_each_student_has_sound_numbers_of_their_own(number):
    drawn = problems(number, 100)
    assert len({tuple(problem.numbers.values()) for problem in drawn}) == len(drawn)
    for problem in drawn:
        assert sum(part.points for part in problem.parts) == 20
        assert len(problem.answers) == sum(len(part.answers) for part in problem.parts)
        assert all(v > 0 or label.startswith("Change") for label, v in problem.answers.items())


@pytest.mark.parametrize("number", SETS)
def test_the_sheet_states_every_number_and_the_working_reaches_every_answer(number):
    def figures(*texts):
        text = " ".join(texts).replace("−", "-")
        found = [float(figure) for figure in re.findall(r"-?\d+(?:\.\d+)?", text)]
        return np.array(found + [figure / 100 for figure in found] + [100 * f for f in found])

    for problem in problems(number, 20):
        stated = figures(problem.setting, *(part.question for part in problem.parts))
        given = {name: value for name, value in problem.numbers.items() if name != "risk"}
        assert [name for name, value in given.items() if not np.isclose(stated, value).any()] == []
        for part in problem.parts:
            worked = figures(*(step.working for step in part.steps))
            for label, value in part.answers.items():
                assert np.isclose(worked, value, rtol=6e-4, atol=0).any(), label


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (100, "100"), (123456.7, "123457"), (-0.0012345678, "−0.0012346"), (0.3, "0.3")],
)
def test_numbers_are_written_plainly(value, text):
    assert n(value) == text
