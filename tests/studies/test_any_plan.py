"""Every study of a life, on seeded plans in which any feature may appear."""

import numpy as np
import pytest
from plans import random_plan

import lifecycle_lab as lab
from lifecycle_lab import studies
from lifecycle_lab.optimum.fine_tree import on_fine_tree
from lifecycle_lab.studies.answers import optimum_or_reason
from lifecycle_lab.studies.explain.departure import departure
from lifecycle_lab.studies.explain.reasons import formula_and_slp

pytestmark = pytest.mark.slow


def short_life(seed):
    random = np.random.default_rng([seed, 9])

    def pick(*options):
        return options[random.integers(len(options))]

    plan = random_plan(seed)
    return plan.replace(
        age=pick(88, 94, 99),
        retirement_age=pick(None, 65, 96),
        permanent_risk=pick(0, 0.1),
        transitory_risk=pick(0, 0.2),
        offered=pick("none", "annuities", "life-insurance", "both"),
        load=pick(0, 0.2),
        tail=pick("richard", "annual", "paper", "whole-life"),
        intervals=pick([1], [1, 1], [2, 3]),
        cash_flows=pick([], [{"year": 1, "amount": -30}], [{"year": 1, "amount": 40}]),
    )


def check_every_study(plan):
    solution, best = lab.solve(plan), optimum_or_reason(plan)
    gap = studies.gap(plan)
    levels = gap[["closed_form", "economy", "horizon", "tree"]].cumsum(axis=1).T.to_numpy()
    answers = lab.closed_form(plan), best, lab.solve(on_fine_tree(plan)), solution
    for level, answer in zip(levels, answers, strict=True):  # each step arrives where it says
        portfolio = answer.weights if gap["quantity"][1] == "weight" else answer.holdings
        assert level.tolist() == pytest.approx([answer.consumption, *portfolio.values()], abs=1e-9)
    far = departure(solution, best)
    assert far or solution.consumption == pytest.approx(best.consumption, rel=0.01)
    formula = lab.closed_form(plan).consumption
    assert formula_and_slp(solution) or solution.consumption == pytest.approx(formula, rel=1e-3)

    frictions = studies.friction_costs(plan, workers=1).set_index("friction")["wealth_share"]
    assert frictions.filter(regex="^At|costs").dropna().between(-1e-4, 1).all()
    assert studies.binding_constraints(plan)["probability"].between(0, 1 + 1e-9).all()
    assert np.isfinite(studies.tree_moments(plan)["value"]).all()

    rules = studies.rule_costs(plan, lives=50, workers=1)
    # A cost is never shown below zero, so it is the certainty equivalents that can tell.
    most = rules.attrs["certainty_equivalent"] * (1 + 1e-4)
    assert rules.query("kind == 'rule'")["certainty_equivalent"].max() <= most
    for frame in (rules, studies.method_costs(plan, lives=6)):
        assert frame["error"].tolist() == [""] * len(frame)
        assert frame["wealth_share"].between(0, 1).all()
        assert frame["ruin_probability"].dropna().between(0, 1).all()


@pytest.mark.parametrize("seed", [2, 3, 6, 7, 8, 10])  # among the quickest
def test_every_study_answers(seed):
    check_every_study(short_life(seed))
