"""The notebooks run, their exercises match their worked solutions, and their prose is true."""

import itertools
import math
import re

import nbformat
import numpy as np
import pytest
from driving import specs
from plans import ROOT

import lifecycle_lab as lab
from lifecycle_lab import studies
from lifecycle_lab.studies.paper_cases import paper_cases
from lifecycle_lab.ui import explorer, quiz

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
LESSONS = [path for path in NOTEBOOKS if path.name[0] == "0"]
PLAN = lab.Plan().replace(engine="exact")
# By lesson: the direction that its explanation assumes, and each worked solution's arithmetic.
# None marks an answer that the reader takes from the widget.
EXPECTED = {
    "01": ("stays", [0.04 / (2 * 0.2**2), 100 / 20, 2 * 0.02 / (4 * 0.2**2)]),
    "02": ("rises", [math.exp(0.04 + 0.2 * 3**0.5), 1 + 6 + 36 + 216]),
    "03": ("falls", [20 / 0.5, 0.2 / 0.3, None]),
    "04": ("falls", [25, None]),
    "05": ("falls", [0.75 * math.expm1(0.04), None]),
    "06": ("falls", [0.6 * math.exp(-0.12), 150 - 100 * math.exp(0.08)]),
    "07": ("falls", [1.9, None]),
    "08": ("rises", [100 / 62, None]),
}


def risky(answer):
    return 1 - answer.weights["cash"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_notebooks_are_committed_without_outputs_and_linked(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    links = set(re.findall(r"\]\((.*?\.ipynb)\)", "".join(cell.source for cell in notebook.cells)))
    assert links <= {each.name for each in NOTEBOOKS}
    if path in LESSONS:
        k = LESSONS.index(path)
        assert links == {
            "index.ipynb",
            "lab.ipynb",
            *(p.name for p in LESSONS[max(k - 1, 0) : k + 2]),
        } - {path.name}
    if path.name == "index.ipynb":
        assert len(links) == len(NOTEBOOKS) - 1


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.name)
def test_a_lesson_runs_and_its_answers_are_the_worked_ones(path, monkeypatch):
    made, names = [], {}
    for name in ("predict", "explore", "exercise"):
        original = getattr(lab.ui, name)
        monkeypatch.setattr(lab.ui, name, lambda *a, make=original, **k: made.append(make(*a, **k)))
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    (prediction,) = (widget for widget in made if isinstance(widget, quiz.Prediction))
    (view,) = (widget for widget in made if isinstance(widget, explorer.Explorer))
    answers = [widget._answer for widget in made if isinstance(widget, quiz.Exercise)]
    direction, worked = EXPECTED[path.name[:2]]
    assert made.index(prediction) < made.index(view)
    assert direction in prediction._right
    assert specs(view._results)
    for answer, by_hand in zip(answers, worked, strict=True):
        assert answer > 0.01 if by_hand is None else answer == pytest.approx(by_hand, rel=1e-5)


def test_claims_of_lesson_1():
    plan = PLAN.replace(mortality="none", bequest_weight=0)
    base = lab.closed_form(plan)
    nu = (-math.log(0.96) + 3 * (0.04 + 0.02 / 6 / 2)) / 4
    assert base.consumption == pytest.approx(100 * nu / -math.expm1(-61 * nu))
    for change, moves_weights in (
        ({"age": 60}, False),
        ({"discount_factor": 0.9}, False),
        ({"drift": 0.08}, True),
    ):
        other = lab.closed_form(plan.replace(change))
        assert other.consumption != pytest.approx(base.consumption, rel=0.01)
        assert (risky(other) != pytest.approx(risky(base))) == moves_weights
    logs = (
        lab.closed_form(plan.replace(risk_aversion=1, drift=drift)).consumption
        for drift in (0.05, 0.09)
    )
    assert next(logs) == pytest.approx(next(logs))


def test_claims_of_lesson_3():
    """Lesson 2's are in the tests of the trees."""
    slopes = [
        math.log(high / low) / (high - low) for low, high in itertools.pairwise([80, 92, 120, 150])
    ]
    assert slopes == pytest.approx([0.01165, 0.00949, 0.00744], abs=5e-6)
    fan = {"probabilities": [0.5, 0.5], "returns": [[1.5], [0.6]]}
    bet = PLAN.replace(
        assets=[{}], risk_aversion=1, risk_free_rate=0, method="given", intervals=[1], fans=[fan]
    )
    assert lab.solve(bet).weights["A"] == pytest.approx(0.25)
    coarse = lab.Plan().replace(breakpoint_method="uniform", breakpoints=5)
    solution = lab.solve(coarse)
    today = solution.breakpoints.query("kind == 'consumption' and stage == 0")["amount"]
    assert np.abs(today - solution.consumption).min() < 1e-6
    visible = studies.gap(coarse.replace(breakpoint_method="curvature", breakpoints=10))
    assert visible["linearisation"].iloc[1:].abs().max() > 0.005
    assert visible["loss_bp"][0] < 5


def test_claims_of_lesson_4():
    def spent(**changes):
        return [
            lab.closed_form(PLAN.replace(changes, age=80, tail=t)).consumption
            for t in ("annual", "richard")
        ]

    assert np.greater(spent(), spent(mortality="none")).all()
    assert np.greater(spent(), spent(bequest_weight=10)).all()
    assert spent()[0] < lab.solve(PLAN.replace(age=80)).consumption < spent()[1]


def test_claims_of_lesson_5():
    def region(cost, correlation=0.5):
        frame = studies.no_trade_region(
            PLAN.replace(transaction_cost=cost, correlation=correlation)
        )
        return frame[["end_first", "end_second"]].to_numpy()

    widths = [np.ptp(region(cost)[:, 0]) for cost in (0, 0.005, 0.01)]
    assert widths[0] < 1e-6 < widths[1] < widths[2]
    assert np.corrcoef(region(0.005).T)[0, 1] < -0.5 < -0.1 < np.corrcoef(region(0.005, 0).T)[0, 1]
    from_a = lab.solve(
        PLAN.replace({"cash.holding": 0, "assets.A.holding": 100}, transaction_cost=0.005)
    )
    corner = 100 * region(0.005)[:, 0].max(), 100 * region(0.005)[:, 1].min()
    assert (from_a.holdings["A"], from_a.holdings["B"]) == pytest.approx(corner, rel=0.02)
    tax, costs, _ = studies.friction_costs(
        PLAN.replace(transaction_cost=0.005, capital_gains_tax=0.02)
    )["wealth_share"]
    assert tax > 10 * costs


def test_claims_of_lesson_6():
    plan = PLAN.replace(income={"amount": 10, "retirement_age": 65, "replacement_rate": 0.6})
    assert lab.solve(plan.replace({"income.amount": 100})).weights["cash"] < 0
    poor = plan.replace({"income.amount": 100}, wealth=10)
    assert lab.closed_form(poor).holdings["A"] > 1.5 * lab.solve(poor).holdings["A"]
    before, after = (
        lab.solve(plan),
        lab.solve(plan.replace(cash_flows=[{"year": 3, "amount": -60}])),
    )
    assert after.consumption < before.consumption
    assert after.holdings["A"] < before.holdings["A"]


def test_claims_of_lesson_7():
    def along(adjusted):
        plan = PLAN.replace(tail="annual", subperiod_adjustment=adjusted)
        answers = [lab.solve(plan.replace(intervals=[years] * 3)) for years in (1, 5, 10, 20)]
        return np.array([(answer.consumption, risky(answer)) for answer in answers]).T

    (steady, shares), (sinking, same_shares) = along(True), along(False)
    assert np.ptp(steady) < 0.02 * steady[0]
    assert (np.diff(sinking) < 0).all()
    assert (np.diff(shares) < 0).all()
    assert shares == pytest.approx(same_shares, abs=1e-6)
    logs = (risky(lab.solve(PLAN.replace(risk_aversion=1, intervals=[years]))) for years in (1, 20))
    assert next(logs) == pytest.approx(next(logs), abs=0.01)


def test_claims_of_lesson_8():
    cubature = {"engine": "exact", "method": "cubature", "branching": None}
    misses = {}
    for case in paper_cases():
        solution = lab.solve(case.plan.replace(cubature))
        weights = np.abs(np.subtract(case.printed[1:], list(solution.weights.values()))).max()
        misses[case.table, case.name] = case.printed[0] / solution.consumption - 1, weights
    finest = np.array(
        [miss for (_, name), miss in misses.items() if "no mortality; 36×12, 80" in name]
    )
    assert len(finest) == 3
    assert (np.abs(finest).max(axis=0) < [0.011, 0.007]).all()
    assert max(miss[0] for (table, _), miss in misses.items() if table in "124") == pytest.approx(
        0.07, abs=0.005
    )
    assert misses["3", "income 15, age 40, no mortality"][0] < -0.25
    printed = {case.name: case.printed for case in paper_cases()}
    assert printed["γ=4, d=0.96"][1] < printed["γ=4, d=0.96, no mortality; 6×6, 40 breakpoints"][1]
    assert printed["-60 in year 3"][0] < printed["no cash flow"][0]
    assert np.greater(
        printed["income 10, age 60, mortality"][:2], printed["income 5, age 60, mortality"][:2]
    ).all()
