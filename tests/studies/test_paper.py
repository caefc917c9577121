import csv

import pytest
from plans import ROOT, assert_close

import lifecycle_lab as lab
from lifecycle_lab.optimum.fine_tree import on_fine_tree
from lifecycle_lab.studies.paper.cases import paper_cases

ROWS = list(csv.DictReader((ROOT / "tests/reference/paper_optima.csv").read_text().splitlines()))
# The reference has Table 1's finest setting only.
CASES = [case for case in paper_cases() if case.table != "1" or "36×12, 80" in case.name]


@pytest.mark.parametrize(
    ("case", "row"),
    list(zip(CASES, ROWS, strict=True)),
    ids=[f"{r['table']} {r['case']}" for r in ROWS],
)
@pytest.mark.slow
def test_the_optimum_and_the_printed_figures(case, row):
    def figures(prefix):
        return float(row[f"{prefix}_consumption"]), [
            float(row[f"{prefix}_{k}"]) / 100 for k in ("A", "B", "cash")
        ]

    assert_close(lab.solve(on_fine_tree(case.plan)), *figures("model"), 0.002, 0.15)
    assert case.printed == pytest.approx((figures("printed")[0], *figures("printed")[1]))


def test_table_three_at_eighty_is_above_both_optima():
    cases = [case for case in CASES if case.name.endswith("age 80, mortality")]
    assert len(cases) == 3
    for case in cases:
        program = lab.solve(case.plan.replace(method="cubature", engine="exact"))
        assert 1.09 < case.printed[0] / program.consumption < 1.10
        assert 1.25 < case.printed[0] / lab.whole_life(case.plan).consumption < 1.33


def test_a_table_is_run_by_the_papers_method():
    frame = lab.studies.paper_tables("tax", trees=2)
    plan = lab.Plan().replace(
        mortality="none",
        capital_gains_tax=0.1,
        tail="paper",
        method="moment-matching",
        breakpoint_method="curvature",
    )
    row = frame[(frame["case"] == "γ=4, d=0.96") & (frame["asset"] == "A")].iloc[0]
    assert row["mean"] == pytest.approx(
        sum(lab.solve(plan.replace(seed=s)).weights["A"] for s in (0, 1)) / 2
    )
    assert (row["printed"], row["optimum"]) == pytest.approx((0.055, 0.0595), abs=2e-4)
    with pytest.raises(lab.PlanError, match="tables is '5'"):
        lab.studies.paper_tables([5])
