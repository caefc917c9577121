import numpy as np
import pytest

import lifecycle_lab as lab
from lifecycle_lab import studies
from lifecycle_lab.studies.explain.reasons import formula_and_slp

PLAN = lab.Plan()
EXACT = PLAN.replace(engine="exact", intervals=[1, 1])
PARTS = ["model", "tree", "linearisation"]


@pytest.mark.parametrize(
    ("changes", "part"),
    [
        ({"tail": "richard", "age": 80}, "model"),
        ({"method": "monte-carlo"}, "tree"),
        ({"breakpoint_method": "uniform", "breakpoints": 5}, "linearisation"),
    ],
)
def test_each_cause_lands_in_its_own_part(changes, part):
    plan = PLAN.replace({"tail": "annual", **changes})
    frame, solution, formula = studies.gap(plan), lab.solve(plan), lab.closed_form(plan)
    gaps = [solution.consumption - formula.consumption]
    gaps += [solution.weights[name] - formula.weights[name] for name in plan.names]
    assert frame[PARTS].drop(columns=part).abs().max(axis=None) < 1e-4
    assert frame[part].tolist() == pytest.approx(gaps, abs=1e-4)
    assert (frame["loss_bp"][0] > 1) == (part == "linearisation")


def test_the_loss_of_utility_is_what_the_nodes_say():
    plan = PLAN.replace(age=98, breakpoint_method="uniform", breakpoints=4)  # no tail

    def utility(solution):
        n = solution.nodes
        felt = (n["alive"] * n["consumption"] ** -3).fillna(0) + (
            n["death_probability"] * n["bequest"] ** -3
        ).fillna(0)
        return (n["probability"] * 0.96 ** n["year"] * felt).sum() / -3

    share = studies.gap(plan)["loss_bp"][0] / 1e4
    poorer = lab.solve(plan.replace(engine="exact", wealth=100 * (1 - share)))
    assert share > 1e-4
    assert utility(poorer) == pytest.approx(utility(lab.solve(plan)), rel=1e-8)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"age": 80}, "annuities"),
        ({"transaction_cost": 0.01}, "transaction costs"),
        ({"max_weight": 0.02}, "weight bounds"),
        ({"intervals": [20, 20, 20], "tail": "annual"}, "long interval"),
        ({"method": "monte-carlo"}, "few outcomes"),
        ({"breakpoint_method": "uniform", "breakpoints": 4}, "straight segments"),
        ({"wealth": 1, "income.amount": 10, "growth": 0.03}, "future income"),
        ({"mortality": "none"}, "continuously"),
    ],
)
def test_the_main_reason(changes, words):
    reasons = formula_and_slp(lab.solve(PLAN.replace(changes)))
    assert any(words in cause for why in reasons.values() for cause in why.parts)


def test_no_reason_is_given_where_the_answers_agree():
    assert formula_and_slp(lab.solve(PLAN.replace(tail="annual"))) == {}


def test_a_sweep_is_its_single_solves_and_keeps_going_past_a_failure():
    frame = studies.sweep(EXACT, {"age": [30, 200, 70], "assets.A.drift": [0.05, 0.07]})
    assert len(frame) == 3 * 2 * 2 * 4
    rows = frame[(frame["age"] == 70) & (frame["assets.A.drift"] == 0.07)].set_index(
        ["source", "asset"]
    )["value"]
    plan = EXACT.replace({"assets.A.drift": 0.07}, age=70)
    assert rows["SLP", ""] == lab.solve(plan).consumption
    assert rows["closed form", "B"] == lab.closed_form(plan).weights["B"]
    assert (frame["value"].isna() == (frame["age"] == 200)).all()
    assert frame.loc[frame["age"] == 200, "error"].str.contains("investor.age is 200").all()


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({}, "one or two"),
        ({"agee": [1]}, "did you mean"),
        ({"age": []}, "no values"),
        ({"age": 5}, "a list"),
        ({"age": range(2000), "seed": range(2000)}, "at most"),
    ],
)
def test_a_bad_sweep_is_refused(inputs, words):
    with pytest.raises(lab.PlanError, match=words):
        studies.sweep(EXACT, inputs)


def test_sampling_uses_the_same_trees_for_every_setting():
    frame = studies.sampling(EXACT, {"wealth": [100, 300]}, trees=8).set_index(["wealth", "asset"])
    singles = [
        lab.solve(EXACT.replace(method="moment-matching", seed=s)).weights["A"] for s in range(8)
    ]
    for wealth in (100, 300):
        assert frame.loc[(wealth, "A"), "mean"] == pytest.approx(np.mean(singles))
        assert frame.loc[(wealth, "A"), "standard_error"] == pytest.approx(
            np.std(singles, ddof=1) / 8**0.5, rel=1e-4
        )


def test_breakpoints_converge():
    frame = studies.breakpoint_convergence(
        EXACT.replace(engine="highs"), counts=[5, 200]
    ).set_index(["breakpoints", "method"])
    assert (
        frame.loc[5, "loss_bp"].drop("adaptive") > 100 * frame.loc[200, "loss_bp"].drop("adaptive")
    ).all()
    assert frame.loc[200, "weight_error"].max() < 0.003
    assert frame.loc[(5, "adaptive"), "weight_error"] < 1e-6


def test_trees_converge_in_their_known_order():
    frame = studies.tree_convergence(EXACT, branches=[5, 12], trees=4).set_index(
        ["branches", "method"]
    )
    errors = frame.loc[12, "weight_error"]
    assert errors["cubature"] < errors["moment-matching"] / 100 < errors["monte-carlo"] / 1000
    assert frame.loc[(5, "moment-matching"), "failed"] == 4


def test_moments_show_what_a_method_matches():
    def misses(method):
        frame = studies.tree_moments(EXACT.replace(method=method))
        return (frame["value"] - frame["target"]).abs()

    assert misses("cubature").max() < 1e-12
    assert misses("moment-matching").max() < 1e-8
    assert misses("monte-carlo").min() > 1e-4


def test_the_gap_is_in_money_where_the_closed_form_is_in_debt():
    plan = EXACT.replace(wealth=1, cash_flows=[{"year": 9, "amount": 500}])
    rows = studies.gap(plan).set_index("asset")
    assert rows.loc["A", "quantity"] == "holding"
    assert rows.loc["A", "closed_form"] == lab.closed_form(plan).holdings["A"] > 0


WORKER = EXACT.replace(
    {"cash.min_weight": 0},
    assets=[{"min_weight": 0}],
    age=90,
    wealth=20,
    income={"amount": 10, "permanent_risk": 0.1, "transitory_risk": 0.2},
    tail="whole-life",
)


@pytest.mark.parametrize(
    ("path", "values"),
    [
        ("permanent_risk", [0, 0.2]),
        ("transitory_risk", [0, 0.4]),
        ("income_correlation", [0, 0.5]),
        ("paid", ["year-end", "year-start"]),
        ("profile", [None, [[90, 1], [95, 0.5]]]),
        ("offered", ["none", "annuities"]),
        ("load", [0, 0.3]),
    ],
)
def test_every_input_of_pay_and_insurance_can_be_swept(path, values):
    plan = WORKER.replace(offered="both") if path == "load" else WORKER
    frame = studies.sweep(plan, {path: values}, optimum=True)
    spent = frame[frame["quantity"] == "consumption"].groupby("source")["value"].apply(list)
    best = [lab.whole_life(plan.replace({path: value})).consumption for value in values]
    assert spent["optimum"] == best
    assert spent["SLP"] == pytest.approx(best, rel=0.005)
    assert abs(best[0] / best[1] - 1) > 1e-3
    assert ("annuitised" in set(frame["quantity"])) == (path in ("offered", "load"))


def test_sampled_trees_with_pay_shocks_centre_on_the_optimum():
    frame = studies.sampling(WORKER.replace(offered="annuities"), trees=6, optimum=True)
    assert frame["quantity"].tolist()[-2:] == ["cover", "annuitised"]
    assert frame["mean"][0] == pytest.approx(frame["optimum"][0], rel=0.005)
    assert "optimum" not in studies.sampling(EXACT, trees=1)


@pytest.mark.parametrize(
    ("method", "tax"), [("cubature", 0), ("cubature", 0.2), ("moment-matching", 0)]
)
def test_moments_include_the_shocks_to_pay(method, tax):
    plan = WORKER.replace(income_correlation=0.3, intervals=[4, 2], capital_gains_tax=tax)
    frame = studies.tree_moments(plan.replace(method=method)).query("stage == 0")
    values = frame.set_index(["moment", "asset", "other"])["value"]
    assert values["deviation", "lasting pay shock", ""] == pytest.approx(0.1 * 4**0.5)
    assert values["deviation", "passing pay shock", ""] == pytest.approx(0.2 / 2**0.5)
    assert values["correlation", "A", "lasting pay shock"] == pytest.approx(
        0.3, abs=0.01 * bool(tax) + 1e-6
    )
    assert frame["value"].tolist() == pytest.approx(frame["target"].tolist(), abs=0.01)


def test_trees_and_breakpoints_converge_with_pay_shocks_and_the_whole_life_tail():
    trees = studies.tree_convergence(WORKER, ["cubature"], [4, 13])["consumption_error"]
    assert trees[1] < trees[0] / 5
    plan = WORKER.replace(engine="highs", intervals=[1])
    losses = studies.breakpoint_convergence(plan, ["area"], [5, 80])["loss_bp"]
    assert losses[1] < losses[0] / 20
