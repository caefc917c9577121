"""Every cause that the lab names is removed here, by changes and solves of the test's own.

What is left must be less than half of the gap that the cause was named for.
"""

import functools
import itertools
import re

import numpy as np
import pytest

import lifecycle_lab as lab
from lifecycle_lab.studies.answers import shown_formula
from lifecycle_lab.studies.explain.ablation import Feature, explain
from lifecycle_lab.studies.explain.departure import departure
from lifecycle_lab.studies.explain.reasons import formula_and_slp

PLAN = lab.Plan()
WORKER = PLAN.replace(
    {"income.amount": 50_000, "retirement_age": 67},
    age=30,
    wealth=10_000,
    loans=[{"balance": 40_000, "rate": 0.05, "years": 10}],
)
NO_INCOME = {"income.amount": 0, "streams": [], "loans": [], "cash_flows": [], "wealth": 100}
REMOVALS = {
    "straight segments": {"engine": "exact"},
    "few outcomes": None,
    "long interval|whole first interval": {"intervals": [1, 1, 1]},
    "transaction costs|trading to be free": {"transaction_cost": 0},
    "continuously": {"tail": "annual"},
    "approximates the tax": {"capital_gains_tax": 0},
    "annuities|life insurance|lump sum|sure to live|insured at cost": {
        "offered": "both",
        "load": 0,
    },
    "probability of dying": {"mortality": "none"},
    "the signal": {"signal_effect": 0},
    "risky future income|hardship": {"permanent_risk": 0, "transitory_risk": 0},
    "short of money": {"cutback_level": 0, "hardship": 0},
    "paid when due": {"loans": []},
    "borrows against|later payments": NO_INCOME,
}
NO_CAUSE = re.compile("no one cause|the two answers agree")


def without(plan, cause):
    (changes,) = (changes for words, changes in REMOVALS.items() if re.search(words, cause))
    return plan.replace(changes) if changes else with_more_outcomes(plan)


def with_more_outcomes(plan):
    return plan.replace(method="cubature", branching=[49, 5, 5][: len(plan.tree.intervals)])


@functools.cache
def answer(kind, plan):
    if kind == "fine tree":
        return lab.solve(with_more_outcomes(plan).replace(engine="exact"))
    return {"closed form": shown_formula, "SLP": lab.solve, "optimum": lab.whole_life}[kind](plan)


def gap(plan, pair, measure):
    one, other = (answer(kind, plan) for kind in pair)
    if measure == "consumption":
        return np.array([one.consumption / other.consumption - 1])
    if one.invested <= 0:  # shares of a debt mean nothing, so all of the portfolio differs
        return np.ones(1)
    return np.subtract(list(one.weights.values()), list(other.weights.values())) / 2


def check(plan, pair, measure, causes):
    """For consumption, returns the part of the gap that each removal closes."""
    plans = itertools.accumulate(causes, without, initial=plan)
    gaps = [gap(each, pair, measure) for each in plans]
    before, after = (np.abs(each).sum() for each in (gaps[0], gaps[-1]))
    assert after < before / 2, (pair, measure, causes)
    if measure == "consumption":
        return (-np.diff(np.ravel(gaps)) / gaps[0]).tolist()
    return None


def check_the_answer(plan):
    """Returns the reasons given for each pair of answers."""
    solution = answer("SLP", plan)
    far = departure(solution, answer("optimum", plan))
    claims = {("closed form", "SLP"): formula_and_slp(solution)}
    claims["SLP", "optimum"] = far.reasons if far else {}
    for pair, reasons in claims.items():
        for measure, why in reasons.items():
            assert bool(why.parts) != bool(NO_CAUSE.match(why.clause))
            if why.parts and (parts := check(plan, pair, measure, why.parts)):
                assert parts == pytest.approx(list(why.parts.values()), rel=0.05, abs=0.05)
    for cure in far.cures if far else []:
        cured = plan.replace({cure.key: cure.value})
        for measure in far.reasons:
            before, after = (
                np.abs(gap(p, ("SLP", "optimum"), measure)).sum() for p in (plan, cured)
            )
            assert (after < before / 2) == (measure in cure.label)
    return claims


def check_the_steps(plan):
    attrs = lab.studies.gap(plan, as_shown=True, progress=False).attrs
    steps = {"economy": ("closed form", "optimum"), "horizon": ("fine tree", "optimum")}
    for measure, key in (("consumption", "causes"), ("the weights", "weight_causes")):
        for step, pair in steps.items():
            if not NO_CAUSE.match(clause := attrs[key][step]):
                check(plan, pair, measure, clause.split(" because "))
    return attrs


def test_consumption_and_the_weights_have_their_own_causes_and_cures():
    plan = PLAN.replace(capital_gains_tax=0.1, intervals=[5, 5, 5], engine="exact")
    reasons = check_the_answer(plan)["SLP", "optimum"]
    attrs = check_the_steps(plan)
    for spending, weights in (
        (reasons["consumption"].clause, reasons["the weights"].clause),
        (attrs["causes"]["horizon"], attrs["weight_causes"]["horizon"]),
    ):
        assert "annuities" in spending
        assert weights == "the SLP decides only once in each long interval"
    assert [cure.label for cure in departure(lab.solve(plan), lab.whole_life(plan)).cures] == [
        "Use the whole-life tail to mend consumption",
        "Decide every year to mend the weights",
    ]


def test_cutting_back_is_a_cause():
    plan = PLAN.replace(age=90, mortality="none", tail="whole-life", engine="exact", intervals=[1])
    plan = plan.replace(streams=[{"amount": -8}], cutback_level=10)
    assert "short of money" in check_the_answer(plan)["closed form", "SLP"]["consumption"].clause


def test_two_causes_that_share_a_gap_are_both_named_with_their_parts():
    why = check_the_answer(PLAN)["closed form", "SLP"]["consumption"]
    assert re.fullmatch(r".*continuously.*\(53% of the gap\), and .*annuities.*\(47%\)", why.clause)


@pytest.mark.parametrize(
    ("effects", "words"),
    [
        ([9, 1], "A"),
        ([4, 6], "B (60% of the gap), and because A (40%)"),
        ([3, -2], "A (300% of the gap), partly offset because B (−200%)"),
        ([2, 2, 2.4, 2, 1.6], "no one cause closes most of that gap when removed alone; the "
         "largest is that C"),
    ],
)  # fmt: skip
def test_the_words_for_causes_of_known_sizes(effects, words):
    """Each stream adds its amount to the gap in consumption, and leaves the weights alone."""
    streams = [{"name": name, "amount": x} for name, x in zip("ABCDE", effects, strict=False)]
    plan = PLAN.replace(streams=streams)

    def find(plan):
        return np.array([sum(stream.amount for stream in plan.streams), 0, 0])

    def feature(name):
        return Feature(lambda _: True, lambda _: {f"streams.{name}.amount": 0}, name)

    found = explain(plan, find(plan), find, [feature(each["name"]) for each in streams], "")
    assert {measure: why.clause for measure, why in found.items()} == {"consumption": words}


@pytest.mark.slow
@pytest.mark.parametrize("risk", [0, 0.1])
def test_a_worker_with_a_loan_is_not_told_to_blame_continuous_time(risk):
    plan = WORKER.replace(permanent_risk=risk, engine="exact", intervals=[1, 1])
    claims = check_the_answer(plan)
    assert all(why.parts for why in claims["closed form", "SLP"].values())
    assert "borrows" in claims["closed form", "SLP"]["the weights"].clause
    assert "continuously" not in f"{claims}{check_the_steps(plan)}"


def five_controls():
    """Each off and on, in every combination. The last two take their settings in turn."""
    methods = itertools.cycle(["curvature", "midpoint", "area", "uniform"])
    lengths = itertools.cycle([5, 10, 20])
    for mortality, tax, cost, is_coarse, is_long in itertools.product(
        ["none", "austria-2005-male"], [0, 0.1], [0, 0.01], [False, True], [False, True]
    ):
        method = next(methods) if is_coarse else "adaptive"
        years = next(lengths) if is_long else 1
        plan = PLAN.replace(mortality=mortality, capital_gains_tax=tax, transaction_cost=cost)
        plan = plan.replace(breakpoint_method=method, intervals=[years] * 3)
        yield pytest.param(plan, id=f"{mortality}-{tax}-{cost}-{method}-{years}")


@pytest.mark.slow
@pytest.mark.parametrize(
    "plan", [*five_controls(), *(pytest.param(plan, id=name) for name, plan in lab.presets.items())]
)
def test_removing_a_named_cause_closes_most_of_its_gap(plan):
    claims = check_the_answer(plan)
    # Saying that there is no one cause must not be a way to pass.
    if plan.tree.intervals[0] < 20:
        assert all(why.parts for why in claims["SLP", "optimum"].values())
    assert all(why.parts or why.largest for each in claims.values() for why in each.values())
    if plan.method.breakpoint_method == "adaptive" or plan in lab.presets.values():
        check_the_steps(plan)  # whose first two do not depend on the breakpoints
