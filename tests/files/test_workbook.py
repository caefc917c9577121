import numpy as np
import openpyxl
import pandas as pd
import pytest
from plans import AWKWARD_NAMES
from python_calamine import CalamineWorkbook

import lifecycle_lab as lab

OLD = lab.Plan().replace(age=92, assets=[{}], intervals=[1], tail="whole-life")


def sheets(plan, folder):
    path = lab.write_workbook(lab.solve(plan), folder / "a.xlsx")
    return pd.read_excel(path, sheet_name=None, engine="calamine")


@pytest.mark.slow
def test_the_workbook_holds_the_solution_and_names_stay_text(tmp_path):
    names = [*AWKWARD_NAMES, "http://localhost/x", "{=2}"]
    plan = lab.Plan().replace(
        assets=[{"name": n} for n in names],
        intervals=[1],
        mortality={"name": "=A1", "qx": [0.01] * 100},
    )
    solution = lab.solve(plan)
    book = openpyxl.load_workbook(lab.write_workbook(solution, tmp_path / "results.xlsx"))
    answer = list(book["Answer"].values)
    assert [row[1] for row in answer[2:]] == plan.names
    assert [row[3] for row in answer[1:]] == pytest.approx(
        [solution.consumption, *solution.weights.values()]
    )
    assert book["Nodes"].max_row == len(solution.nodes) + 1
    assert ("investor.mortality.name", "=A1") in book["Plan"].values
    assert not [
        c for sheet in book for row in sheet.rows for c in row if c.data_type == "f" or c.hyperlink
    ]


def test_money_in_and_out_by_name(tmp_path):
    plan = OLD.replace(
        mortality="none",
        inflation=0.1,
        income={"amount": 20, "retirement_age": 94, "replacement_rate": 0.5, "paid": "year-start"},
        streams=[
            {"name": "Rent", "amount": -3, "until_age": 95},
            {"name": "Rent", "amount": 2, "from_age": 94},
            {"name": "net", "amount": 1},
        ],
        loans=[{"name": "Car", "balance": 22, "rate": 0, "years": 2}],
        cash_flows=[{"year": 1, "amount": 7}],
    )
    book = sheets(plan, tmp_path)
    money = book["Money"].set_index("age")
    expected = {
        "Pay": [20, 20, 0, 0],
        "Pension": [0, 0, 10, 10],
        "Rent (pensions)": [0, 0, 2, 2],
        "net (pensions)": [1, 1, 1, 1],
        "One-off receipts": [0, 7, 0, 0],
        "Car": [-11, -10, 0, 0],
        "Rent (commitments)": [-3, -3, -3, 0],
        "net": [7, 15, 10, 13],
    }
    assert money.loc[:95].round(9).to_dict("list") == expected
    # The car's instalments fall month by month, so they are worth less than their sum.
    saved = -money["Car"] * (1 - np.mean((1.1 * np.exp(0.04)) ** (-np.arange(1, 13) / 12)))
    assert book["Stages"]["receipts"][0] == pytest.approx(7 + saved[92])
    worth = (money["net"] + saved) @ np.exp(-0.04 * np.arange(9))
    assert book["Balance sheet"]["value"].sum() == pytest.approx(100 + worth)
    assert book["Plan"].set_index("input")["value"]["loans[0].balance"] == 22


def test_no_name_takes_the_heading_of_another(tmp_path):
    loans = [{"name": "net", "balance": 2, "rate": 0, "years": 2}]
    streams = [{"name": "net (debts)", "amount": 5}, {"name": "age", "amount": 30}]
    first = sheets(OLD.replace(loans=loans, streams=streams), tmp_path)["Money"].iloc[0]
    assert first.to_dict() == pytest.approx(
        {"age": 92, "net (debts)": 5, "age (pensions)": 30, "net (debts) (debts)": -1, "net": 34}
    )


def test_the_names_of_streams_and_loans_stay_text(tmp_path):
    names = ["=SUM(A1)", "@x", "007", "<r>a & b</r>", "_x0041_", "mailto:x"]
    loans = [{"name": name, "balance": 1, "rate": 0.05, "years": 2} for name in names[:3]]
    plan = OLD.replace(loans=loans, streams=[{"name": name, "amount": 1} for name in names[3:]])
    path = lab.write_workbook(lab.solve(plan), tmp_path / "a.xlsx")
    book = CalamineWorkbook.from_path(str(path))
    for sheet in ("Money", "Balance sheet", "Plan"):
        assert set(names) <= {c for row in book.get_sheet_by_name(sheet).to_python() for c in row}


def test_the_policy_is_given_at_each_signal(tmp_path):
    plan = OLD.replace(signal=1, signal_effect=0.01, signal_correlation=-0.5)
    book = sheets(plan, tmp_path)
    weights = book["Policy"].query("age == 92").groupby("signal")["A"].mean()
    assert weights.index.tolist() == [-2, -1, 0, 1, 2]
    # Merton's share rises by the signal's effect over γσ².
    assert np.diff(weights) == pytest.approx(0.01 / (4 * 0.2**2), rel=0.15)
    assert weights[1] == pytest.approx(book["Answer"]["optimum"][1], abs=1e-3)
    assert book["Nodes"]["signal"][0] == 1
    assert "Money" not in book


@pytest.mark.slow
def test_an_approximation_is_not_called_the_optimum(tmp_path):
    book = sheets(OLD.replace(signal_effect=0.01, transaction_cost=0.01), tmp_path)
    assert book["Answer"].columns[-1] == "approximation"
    assert [note for note in book["Notes"]["note"] if note.startswith("Optimum")] == []
