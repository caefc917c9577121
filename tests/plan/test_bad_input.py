"""Every refusal names the field, the value and the cure."""

import pickle
import tracemalloc

import numpy as np
import pytest

import lifecycle_lab as lab

FAN = {"probabilities": [0.5, 0.25, 0.25], "returns": [[1.2, 1.2], [0.8, 1.0], [1.0, 0.8]]}
IMPOSSIBLE = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]


def given(**fan):
    return {"tree": {"method": "given", "intervals": [1], "fans": [{**FAN, **fan}]}}


@pytest.mark.parametrize(
    ("table", "field", "words"),
    [
        ({"investr": {}}, "investr", "did you mean 'investor'"),
        (
            {"investor": {"risk_aversoin": 2}},
            "investor.risk_aversoin",
            "did you mean 'risk_aversion'",
        ),
        ({"market": {"age": 50}}, "market.age", "move it under [investor]"),
        ({"method": {"cash_flows": []}}, "method.cash_flows", "top of the file"),
        ({"investor": 5}, "investor", "is 5: give a table"),
        (
            {"investor": {"age": float("nan")}},
            "investor.age",
            "is nan: use a whole number from 18 to 100",
        ),
        ({"investor": {"age": 40.5}}, "investor.age", "is 40.5: use a whole number"),
        ({"investor": {"age": True}}, "investor.age", "is True: give a plain number"),
        ({"investor": {"age": 10**400}}, "investor.age", "a huge number"),
        ({"cash": {"holding": float("inf")}}, "cash.holding", "is inf"),
        (
            {"investor": {"discount_factor": 96}},
            "investor.discount_factor",
            "If you mean 96%, write 0.96",
        ),
        ({"market": {"risk_free_rate": 4}}, "market.risk_free_rate", "If you mean 4%, write 0.04"),
        (
            {"market": {"risk_free_rate": "4%"}},
            "market.risk_free_rate",
            "is '4%': give a plain number",
        ),
        ({"assets": [{"volatility": 20}]}, "assets.A.volatility", "write 0.2"),
        ({"assets": [{"buy_cost": 0.5}]}, "assets.A.buy_cost", "write 0.005"),
        ({"assets": [{"max_weight": 45}]}, "assets.A.max_weight", "write 0.45"),
        (
            {"investor": {"mortality": "austria-2005-mail"}},
            "investor.mortality",
            "did you mean 'austria-2005-male'",
        ),
        ({"investor": {"mortality": "/some/table.csv"}}, "investor.mortality", "read_life_table"),
        ({"investor": {"mortality": {"qx": [0.01] * 60}}}, "investor.mortality", "stops at age 59"),
        (
            {"investor": {"mortality": {"first_age": 50, "qx": [0.1] * 51}}},
            "investor.mortality",
            "starts at age 50",
        ),
        ({"method": {"engine": "hihgs"}}, "method.engine", "did you mean 'highs'"),
        (
            {"method": {"subperiod_adjustment": "yes"}},
            "method.subperiod_adjustment",
            "true or false",
        ),
        (
            {"assets": [{}] * 3, "market": {"correlation": IMPOSSIBLE}},
            "market.correlation",
            "not positive definite",
        ),
        ({"assets": [{}] * 3, "market": {"correlation": -0.6}}, "market.correlation", "above -0.5"),
        ({"market": {"correlation": IMPOSSIBLE}}, "market.correlation", "2 by 2 matrix"),
        ({"market": {"correlation": [[1, 0.2], [0.3, 1]]}}, "market.correlation", "symmetric"),
        (
            {"assets": [{"min_weight": 0.5, "max_weight": 0.2}]},
            "assets.A.min_weight",
            "is 0.5: that is above its max_weight of 0.2",
        ),
        (
            {"assets": [{"min_weight": 0.7}], "cash": {"min_weight": 0.5}},
            "cash.min_weight",
            "sums to 1.2",
        ),
        (
            {"assets": [{"max_weight": 0.3}], "cash": {"max_weight": 0.5}},
            "cash.max_weight",
            "sums to 0.8",
        ),
        ({"assets": [{"name": "X"}, {"name": "X"}]}, "assets[1].name", "is 'X': another asset"),
        ({"assets": [{"name": "Cash"}]}, "assets[0].name", "cash is built in"),
        ({"assets": [{"name": "a\nb"}]}, "assets[0].name", "one line"),
        ({"assets": []}, "assets", "at least one"),
        ({"assets": [{}] * 13}, "assets", "at most 12"),
        (
            {"cash_flows": [{"year": 61, "amount": 1}]},
            "cash_flows[0].year",
            "is 61: that is after the end of life",
        ),
        ({"cash_flows": [{"year": 1}]}, "cash_flows[0].amount", "is missing"),
        ({"tree": {"intervals": []}}, "tree.intervals", "one whole number a stage"),
        ({"tree": {"branching": [6, 6]}}, "tree.branching", "each of the 3 intervals"),
        ({"tree": {"branching": [6, 2, 6]}}, "tree.branching", "at least 3"),
        (
            {"tree": {"method": "moment-matching", "branching": [5] * 3}},
            "tree.branching",
            "at least 6",
        ),
        (
            {
                "tree": {"method": "moment-matching", "branching": [6] * 3},
                "market": {"correlation": 0.3},
            },
            "tree.branching",
            "Use 8 or more",
        ),
        ({"assets": [{"volatility": 0.002}]}, "tree.branching", "arbitrage: buy 1 of A"),
        (
            {"assets": [{"volatility": 0.002}], "tree": {"method": "monte-carlo"}},
            "tree.branching",
            "arbitrage",
        ),
        ({"tree": {"branching": [30] * 3}}, "method.engine", 'Use engine = "exact"'),
        ({"tree": {"method": "given"}}, "tree.fans", "one for each of the 3"),
        (given(probabilities=[0.5, 0.2, 0.2]), "tree.fans[0].probabilities", "sum to 1, not 0.9"),
        (given(returns=[[0.2, 0.1], [-0.2, 0], [0, -0.2]]), "tree.fans[0].returns", "is -0.2"),
        (given(returns=[[1.2], [0.8], [1]]), "tree.fans[0].returns", "3 rows"),
        ({"format": 5, "new_section": {}}, "format", "newer Lifecycle Lab"),
    ],
)
def test_refusal(table, field, words):
    with pytest.raises(lab.PlanError) as caught:
        lab.solve(lab.Plan.from_dict(table))
    message = str(caught.value)
    assert caught.value.field == field
    assert field.rpartition(".")[2] in message
    assert words in message
    assert len(message) < 330


@pytest.mark.parametrize("seed", range(4))
def test_any_rubbish_anywhere_is_a_plan_error(seed):
    random = np.random.default_rng(seed)
    rubbish = [
        None,
        "x",
        -1e300,
        float("nan"),
        [],
        [[]],
        [None],
        {},
        {"a": 1},
        True,
        b"1",
        np.array(3),
        1j,
    ]
    refused = 0
    for _ in range(150):
        table = lab.Plan.from_dict(
            {
                **given(),
                "cash_flows": [{"year": 1, "amount": 1}],
                "streams": [{"amount": 1, "from_age": 50, "until_age": 60}],
                "loans": [{"balance": 1, "rate": 0.1, "years": 2}],
            }
        ).to_dict()
        owner = table
        while True:
            key = (
                random.choice(list(owner))
                if isinstance(owner, dict)
                else random.integers(len(owner))
            )
            if not isinstance(owner[key], dict | list) or random.random() < 0.25:
                break
            owner = owner[key]
        owner[key] = rubbish[random.integers(len(rubbish))]
        try:
            lab.Plan.from_dict(table)
        except lab.PlanError:
            refused += 1
    assert refused > 120


def test_a_huge_tree_is_refused_before_anything_is_allocated():
    plan = lab.Plan().replace(engine="exact", intervals=[1] * 12, branching=[100] * 12)
    tracemalloc.start()
    with pytest.raises(lab.PlanError, match="the limit is 250,000"):
        lab.solve(plan)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


@pytest.mark.parametrize(
    ("changes", "year", "shortfall"),
    [
        ({"cash_flows": [{"year": 0, "amount": -130}]}, 0, 30),
        ({"cash_flows": [{"year": 20, "amount": -300}]}, 20, 300 - 100 * np.exp(0.8)),
        (
            {"cash_flows": [{"year": 1, "amount": -120}, {"year": 2, "amount": 500}]},
            1,
            120 - 100 * np.exp(0.04),
        ),
        (
            {
                "cash_flows": [{"year": 3, "amount": -10}, {"year": 7, "amount": -200}],
                "intervals": [10, 10],
            },
            7,
            200 - 100 * np.exp(0.28) + 10 * np.exp(0.16),
        ),
        (
            {
                "cash_flows": [{"year": 0, "amount": -95}],
                "cash.holding": 0,
                "assets.A.holding": 100,
                "sell_cost": 0.1,
            },
            0,
            5,
        ),
        (
            {"cash_flows": [{"year": 2, "amount": -150}], "transaction_cost": 0.01},
            2,
            150 - 100 * np.exp(0.08),
        ),
        (
            {"cash_flows": [{"year": 9, "amount": -150}], "transaction_cost": 0.01},
            9,
            150 - 100 * np.exp(0.36),
        ),
        ({"cash.holding": -5}, 0, 5),
        ({"wealth": 0}, 0, 0),
    ],
)
def test_an_unaffordable_plan_names_the_year_and_the_shortfall(changes, year, shortfall):
    with pytest.raises(lab.InfeasiblePlan, match=f"year {year}") as caught:
        lab.solve(lab.Plan().replace(changes))
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.year, error.shortfall) == (year, pytest.approx(shortfall, abs=1e-5))


@pytest.mark.parametrize("engine", ["exact", "cbc"])
def test_affordability_under_forced_risk_is_decided_by_the_worst_outcome(engine):
    """Half must be in A, which can lose 20%. B hedges nothing, so 100 is sure to become 90."""
    fan = {"probabilities": [0.25] * 4, "returns": [[1.4, 1.3], [1.4, 0.8], [0.8, 1.3], [0.8, 0.8]]}
    plan = lab.Plan().replace(
        {"assets.A.min_weight": 0.5},
        risk_free_rate=0,
        method="given",
        intervals=[1],
        fans=[fan],
        engine=engine,
    )
    assert (
        0
        < lab.solve(plan.replace(cash_flows=[{"year": 1, "amount": -89.99}])).consumption
        < 0.01 / 0.9
    )
    with pytest.raises(lab.InfeasiblePlan) as caught:
        lab.solve(plan.replace(cash_flows=[{"year": 1, "amount": -91}]))
    assert caught.value.shortfall == pytest.approx(1, abs=1e-5)


def test_replace_and_get():
    plan = lab.Plan().replace(
        {"assets.B.name": "v1.2", "assets.v1.2.drift": 0.07},
        age=60,
        transaction_cost=0.01,
        wealth=50,
    )
    assert (plan.get("age"), plan.assets[1].drift, plan.get("drift"), plan.wealth) == (
        60,
        0.07,
        None,
        50,
    )
    assert plan.get("sell_cost") == plan.assets[0].buy_cost == 0.01
    assert lab.Plan().replace(age=60).differences(lab.Plan()) == {"investor.age": (60, 40)}
    for changes, words in [
        ({"agee": 3}, "did you mean 'age'"),
        ({"assets.C.drift": 0}, "has A, B"),
        ({"holding": 1}, "ambiguous"),
        ({"method": "curvature"}, "Use breakpoint_method='curvature'"),
        ({"method": "exact"}, "Use engine='exact'"),
    ]:
        with pytest.raises(lab.PlanError, match=words):
            lab.Plan().replace(changes)


def test_notebook_forms_escape_names():
    plan = lab.Plan().replace(assets=[{"name": "<i>"}])
    for shown in (plan, lab.solve(plan), lab.closed_form(plan)):
        assert "&lt;i&gt;" in shown._repr_html_()
        assert "<i>" not in shown._repr_html_()
        assert "<i>" in repr(shown)


def test_bounds_that_force_ruin_are_named_as_the_cause():
    with pytest.raises(lab.InfeasiblePlan, match="min_weight and max_weight allow only portfolios"):
        lab.solve(lab.Plan().replace(min_weight=5))


def test_arguments_of_the_wrong_type_and_vanishing_money(tmp_path):
    for call, words in [
        (lambda: lab.solve("plan.toml"), "plan is a str.*load_plan"),
        (lambda: lab.closed_form({}), "plan is a dict"),
        (lambda: lab.write_mps(lab.solve(), tmp_path / "a"), "plan is a Solution"),
        (lambda: lab.write_workbook(lab.Plan(), tmp_path / "a"), "solution is a Plan"),
        (lambda: lab.Plan().replace(wealth=1e-200), "wealth is 1e-200"),
    ]:
        with pytest.raises(lab.PlanError, match=words):
            call()
