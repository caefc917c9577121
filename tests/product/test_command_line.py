import json
import socket

import pytest
from plans import ROOT

import lifecycle_lab as lab
from lifecycle_lab.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        assert main(arguments) == status
        output = capsys.readouterr()
        return output.err if status else output.out

    return call


def test_solve_prints_the_comparison(run):
    rows = [line.split() for line in run("solve").splitlines()]
    assert ["consumption", "5.351", "5.318", "4.704"] in rows
    assert ["A", "8.33%", "8.25%", "8.25%"] in rows


def test_solve_as_json(run):
    plan = lab.Plan().replace(age=99)
    answer = json.loads(run("solve", str(lab.save_plan(plan, "plan.toml")), "--json"))
    solution = lab.solve(plan)
    assert (answer["consumption"], answer["weights"], answer["warnings"]) == (
        solution.consumption,
        solution.weights,
        solution.warnings,
    )
    assert answer["closed_form"]["consumption"] == lab.closed_form(plan).consumption


def test_a_plan_that_only_the_program_can_afford(run):
    """The program gives survivors their pay in full; the closed form weights it from today."""
    plan = lab.Plan().replace(
        age=95, wealth=0, income={"amount": 10}, cash_flows=[{"year": 3, "amount": -26}]
    )
    answer = json.loads(run("solve", str(lab.save_plan(plan, "plan.toml")), "--json"))
    assert answer["consumption"] > 0
    assert answer["closed_form"] is None
    assert "The closed form has no answer" in answer["warnings"][-1]


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        ("[market]\nrisk_free_rate = 4", 2, "write 0.04"),
        ("cash_flows = [{year = 2, amount = -150}]", 2, "short in year 2"),
        ("[method]\ntime_limit = 0.001", 1, "time_limit"),
        (None, 2, "plan.toml"),
    ],
)
def test_failures_are_one_line(run, tmp_path, content, status, words):
    if content:
        (tmp_path / "plan.toml").write_text(content)
    (line,) = run("solve", "plan.toml", status=status).splitlines()
    assert words in line


def test_a_port_in_use_is_named(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert f"port {port}" in run("--no-browser", "--port", port, status=2)


def test_reproduce_prints_printed_ours_and_the_optimum(run):
    output = run("reproduce", "--table", "tax", "--trees", "2")
    row = next(line.split() for line in output.splitlines() if line.startswith("γ=4"))
    assert (row[3], float(row[4]), float(row[6])) == (
        "4.2",
        pytest.approx(4.16, abs=0.02),
        pytest.approx(4.158, abs=0.005),
    )
    assert "tail is taxed" in output


def test_the_course_is_copied_without_overwriting(run, tmp_path):
    run("course", "mine")
    (tmp_path / "mine/lab.ipynb").write_text("my work")
    (tmp_path / "mine/index.ipynb").unlink()
    assert "Copied 1 " in run("course", "mine")
    assert (tmp_path / "mine/lab.ipynb").read_text() == "my work"
    assert {p.name for p in (tmp_path / "mine").iterdir()} == {
        p.name for p in (ROOT / "notebooks").glob("*.ipynb")
    }


def test_export(run, tmp_path):
    run("export", "--mps", "a.mps", "--smps", "a")
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".cor", ".mps", ".sto", ".tim"]
    lab.save_plan(lab.Plan(), "plan.toml")
    assert "the plan file itself" in run("export", "plan.toml", "--mps", "plan.toml", status=2)


def test_own_data_reaches_a_plan_file(run, tmp_path):
    rows = "".join(f"{a};{3e-5 * 1.1**a:.6f};{2e-5 * 1.1**a:.6f}\n" for a in range(101))
    (tmp_path / "life.csv").write_text("Age;Male;Female\n" + rows)
    (tmp_path / "prices.csv").write_text(
        "Year,Close\n"
        + "".join(f"{1990 + k},{1.06**k * (100 + 18 * (k % 2)):.2f}\n" for k in range(31))
    )
    assert '"male" or "female"' in run("life-table", "life.csv", status=2)
    assert "Life expectancy" in run(
        "life-table", "life.csv", "--sex", "female", "--save", "plan.toml"
    )
    run("returns", "prices.csv", "--columns", "Close", "--plan", "plan.toml", "--save", "plan.toml")
    plan = lab.load_plan("plan.toml")
    assert plan.investor.mortality.qx[50] == pytest.approx(2e-5 * 1.1**50, abs=1e-6)
    assert (plan.names, plan.assets[0].drift) == (
        ["Close", "cash"],
        lab.read_returns("prices.csv").drift["Close"],
    )


def test_solve_says_why_the_slp_is_far_from_the_optimum(run):
    text = " ".join(run("solve").split())
    assert "13% too much" in text
    assert 'tail = "whole-life"' in text


def test_solve_gives_the_optimum_and_the_insurance(run):
    plan = lab.Plan().replace(age=90, offered="annuities", tail="whole-life")
    path = str(lab.save_plan(plan, "plan.toml"))
    answer, best = json.loads(run("solve", path, "--json")), lab.whole_life(plan)
    assert answer["optimum_error"] is None
    for key in ("consumption", "weights", "certainty_equivalent", "cover", "annuitised"):
        assert answer["optimum"][key] == getattr(best, key)
    assert answer["annuitised"] == pytest.approx(best.annuitised, rel=1e-3)
    row = next(line for line in run("solve", path).splitlines() if line.startswith("in annuities"))
    assert float(row.split()[-1]) == pytest.approx(best.annuitised, rel=1e-3)


def test_a_plan_that_only_the_optimum_cannot_afford(run):
    flows = [{"year": 10, "amount": -300}, {"year": 12, "amount": 400}]
    path = str(lab.save_plan(lab.Plan().replace(cash_flows=flows), "plan.toml"))
    answer = json.loads(run("solve", path, "--json"))
    assert answer["optimum"] is None
    assert "short in year 10" in answer["optimum_error"]
    assert min(answer["consumption"], answer["closed_form"]["consumption"]) > 0
    assert "short in year 10" in " ".join(run("solve", path).split())
