import highspy
import numpy as np
import pytest
from plans import AWKWARD_NAMES, REFERENCE
from smps_reader import solve_smps

import lifecycle_lab as lab

COARSE = {"breakpoint_method": "curvature", "breakpoints": 10}
RISKY = lab.Plan().replace(
    age=85,
    assets=[{"income_correlation": 0.2}],
    income={"amount": 20, "permanent_risk": 0.1, "transitory_risk": 0.2},
    intervals=[1, 1],
    branching=[8, 6],
    tail="whole-life",
)
HOUSEHOLD = RISKY.replace(
    income={"permanent_risk": 0.2, "hardship": 0.9, "retirement_age": 89, "pension_age": 91},
    replacement_rate=0.6,
    loans=[{"balance": 30, "rate": 0.05, "years": 6}],
    streams=[{"amount": -3, "until_age": 95}, {"amount": 4, "from_age": 86, "indexed": False}],
)
SIGNAL = {"signal": 1, "signal_effect": 0.02, "signal_correlation": -0.5}
PLANS = {
    "default": lab.Plan(),
    "exact": lab.Plan().replace(engine="exact", intervals=[2]),
    "billions": lab.Plan().replace(
        COARSE, wealth=3e9, risk_aversion=10, method="moment-matching", intervals=[1, 2]
    ),
    "names": lab.Plan().replace(
        COARSE, assets=[{"name": name} for name in AWKWARD_NAMES], intervals=[1]
    ),
    **{
        name: lab.Plan.from_dict(REFERENCE[name]["plan"]).replace(COARSE)
        for name in ("costs-and-outflow", "bounds", "late-flows", "no-tail", "taxed-short")
    },
    "risky pay": RISKY,
    "risky pay, stage-wide": RISKY.replace(COARSE),
    "risky pay and a payment": RISKY.replace(COARSE, cash_flows=[{"year": 3, "amount": -110}]),
    "risky pay, Richard": RISKY.replace(COARSE, tail="richard", method="monte-carlo"),
    "annuities": RISKY.replace(offered="annuities", transaction_cost=0.01, capital_gains_tax=0.1),
    "cover": RISKY.replace(COARSE, offered="life-insurance", bequest_weight=1e4),
    "both, loaded": RISKY.replace(offered="both", load=0.2),
    "household": HOUSEHOLD,
    "household, long intervals": HOUSEHOLD.replace(COARSE, tail="annual", intervals=[2, 3]),
    "cutting back now": HOUSEHOLD.replace(wealth=2, cutback_level=14),
    "cutting back later": HOUSEHOLD.replace(COARSE, wealth=30, cutback_level=9),
    "signal": lab.Plan().replace(SIGNAL, age=90, intervals=[1, 2], tail="whole-life"),
    "household and signal": HOUSEHOLD.replace(
        COARSE | SIGNAL, tail="richard", branching=[12, 10], capital_gains_tax=0.1
    ),
}


def assert_is_our_optimum(plan, written, minimum, first_stage):
    solution = lab.solve(plan)
    assert minimum == pytest.approx(written.optimum, rel=1e-7)
    assert first_stage["C_0"] * written.money_unit == pytest.approx(solution.consumption, rel=1e-6)
    held = [first_stage[f"W{k + 1}_0"] for k in range(len(plan.names))]
    assert [amount / sum(held) for amount in held] == pytest.approx(
        list(solution.weights.values()), abs=1e-5
    )


@pytest.mark.parametrize("name", PLANS)
@pytest.mark.slow
def test_highs_reaches_our_optimum_from_the_mps(name, tmp_path):
    written = lab.write_mps(PLANS[name], tmp_path / "plan.mps")
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(written.paths[0])) == highspy.HighsStatus.kOk
    solver.run()
    values = zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True)
    first_stage = {column.removesuffix("_0"): value for column, value in values}
    assert_is_our_optimum(PLANS[name], written, solver.getObjectiveValue(), first_stage)


@pytest.mark.parametrize("name", PLANS)
@pytest.mark.slow
def test_a_separate_reader_reaches_our_optimum_from_the_smps(name, tmp_path):
    written = lab.write_smps(PLANS[name], tmp_path / "v1.2")
    assert [path.name for path in written.paths] == ["v1.2.cor", "v1.2.tim", "v1.2.sto"]
    assert_is_our_optimum(PLANS[name], written, *solve_smps(*written.paths))


@pytest.mark.parametrize(
    "name", ["taxed-short", "risky pay", "annuities", "both, loaded", "household", "signal"]
)
def test_pulp_reaches_our_optimum_from_the_model(name):
    plan = PLANS[name].replace(COARSE)
    problem, solution = lab.to_pulp(plan), lab.solve(plan)
    problem.solve()
    assert problem.consumption.value() == pytest.approx(solution.consumption, rel=1e-5)
    held = [variable.value() for variable in problem.holdings.values()]
    assert held == pytest.approx(list(solution.holdings.values()), abs=1e-2)


def test_budgets_hold_each_nodes_relief_and_returns_follow_its_signal():
    plan = PLANS["household and signal"].replace(capital_gains_tax=0, paid="year-start")
    model, nodes = lab.to_pulp(plan.replace(COARSE)), lab.solve(plan).nodes.query("stage == 1")
    pay = (nodes["permanent_pay"] * nodes["transitory_pay"]).to_numpy()
    assert pay.min() < 0.9 < pay.max()
    loan = 12 * 30 / np.sum((1 + 0.05 / 12) ** -np.arange(1, 73))
    loan *= np.mean((np.exp(0.04) * 1.02) ** (-np.arange(1, 13) / 12))
    receipts = 20 * pay + 4 / 1.02 - (3 + loan / 1.02) * np.minimum(1, pay / 0.9)
    budgets = [-node.budget.constant for node in model.nodes if node.stage == 1]
    assert budgets == pytest.approx(receipts)
    leaves = [node for node in model.nodes if node.stage == 2]
    arrivals = [model.get_constraint_by_name(f"arrival_2_{leaf.index}") for leaf in leaves]
    returns = [-row[n.parent.holdings["A"]] for row, n in zip(arrivals, leaves, strict=True)]
    weights = np.reshape([leaf.probability for leaf in leaves], (len(nodes), -1))
    mean_logs = np.average(np.log(returns).reshape(len(nodes), -1), axis=1, weights=weights)
    assert mean_logs == pytest.approx(0.06 + 0.02 * nodes["signal"].to_numpy() - 0.2**2 / 2)


def test_a_tree_too_large_to_export_blames_no_engine(tmp_path):
    plan = lab.Plan().replace(engine="exact", intervals=[1] * 6, branching=[6] * 6)
    with pytest.raises(lab.PlanError, match=r"tree\.branching gives 46,656 scenarios"):
        lab.write_mps(plan, tmp_path / "plan.mps")


def test_smps_fields_stand_in_their_fixed_columns(tmp_path):
    for path in lab.write_smps(PLANS["costs-and-outflow"], tmp_path / "plan").paths:
        cards = [line for line in path.read_text().splitlines() if line.startswith(" ")]
        assert cards
        for line in cards:
            fields = [line[a:b].strip() for a, b in ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47))]
            assert [field for field in fields if field] == line.split()


def test_the_reader_solves_a_newsvendor_known_by_hand(tmp_path):
    """Buy at 1 and sell at 3, with demand 10 or 30 at even odds: order 30 and gain 30."""
    files = {
        "cor": "NAME N\nROWS\n N O\n L CAP\n L STOCK\n L DEMAND\nCOLUMNS\n BUY O 1 CAP 1\n"
        " BUY STOCK -1\n"
        " SELL O -3 STOCK 1\n SELL DEMAND 1\nRHS\n RHS CAP 99\nENDATA",
        "tim": "TIME N\nPERIODS\n BUY CAP T1\n SELL STOCK T2\nENDATA",
        "sto": "STOCH N\nSCENARIOS\n SC A ROOT .5 T2\n RHS DEMAND 10\n"
        " SC B A .5 T2\n RHS DEMAND 30\nENDATA",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert solve_smps(*(tmp_path / name for name in files)) == (
        pytest.approx(-30),
        {"BUY": pytest.approx(30)},
    )


@pytest.mark.parametrize("name", ["exact", "default", "risky pay", "household and signal"])
def test_smps_keeps_to_what_scip_and_mpi_sppy_read(name, tmp_path):
    """Scenarios that part at stage 1 name ROOT, and neither the objective nor a bound is random."""
    core, _, stoch = lab.write_smps(PLANS[name], tmp_path / "plan").paths
    cards = [line.split() for line in stoch.read_text().splitlines() if line.startswith(" ")]
    scenarios = [card for card in cards if card[0] == "SC"]
    assert all((card[2] == "ROOT") == (card[4] == "STAGE1") for card in scenarios)
    assert sum(float(card[3]) for card in scenarios) == pytest.approx(1)
    random = {tuple(card[:2]) for card in cards if card[0] != "SC"}
    assert set() < random <= {tuple(line.split()[:2]) for line in core.read_text().splitlines()}
    assert core.read_text().split().count("RHS") == 1
    assert not {"OBJ", "BOUND"} & {name for pair in random for name in pair}
