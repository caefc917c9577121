"""No command replaces what it should not, or leaves its work half done."""

import errno
import os
from pathlib import Path

import pytest
from plans import ROOT

import lifecycle_lab as lab
from lifecycle_lab.cli import main

HOUSE = """# Our plan
[investor]
age = 55  # Ann's, in "May"
[[assets]]
name = "Fund #1"
holding = 250
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{age},{2e-5 * 1.1**age:.6f}\n" for age in range(101))
    Path("life.csv").write_text(f"age,qx\n{rows}")
    rows = "".join(f"{1990 + k},{1.06**k * (100 + 18 * (k % 2)):.2f}\n" for k in range(31))
    Path("prices.csv").write_text(f"Year,Close\n{rows}")
    Path("house.toml").write_text(HOUSE)


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def fail(monkeypatch, name, after):
    """One call of a function of `os` finds the disk full."""
    calls, function = [], getattr(os, name)

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == after + 1:
            raise OSError(errno.ENOSPC, "No space left on device")
        return function(*arguments)

    monkeypatch.setattr(os, name, failing)


def test_saving_into_a_plan_updates_it_and_keeps_its_comments():
    house = lab.load_plan("house.toml")
    assert main(["life-table", "life.csv", "--save", "house.toml"]) == 0
    with_table = house.replace(mortality=lab.read_life_table("life.csv"))
    assert lab.load_plan("house.toml") == with_table
    assert main(["returns", "prices.csv", "--save", "house.toml"]) == 0
    plan = lab.load_plan("house.toml")
    assert (plan.investor, plan.names) == (with_table.investor, ["Close", "cash"])
    assert plan.cash.holding == house.cash.holding + 250
    notes = [line for line in Path("house.toml").read_text().splitlines() if "#" in line]
    assert notes == ["# Our plan", """# age = 55  # Ann's, in "May\""""]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("life-table life.csv --save ./life.csv", "the file that was read"),
        ("life-table life.csv --save prices.csv", "does not open as a plan"),
        ("returns prices.csv --plan house.toml --save life.csv", "does not open as a plan"),
        ("life-table life.csv --save .", "a folder"),
        ("export --mps house.toml", "another kind"),
        ("export --mps new.mps --smps notes", "another kind"),
        ("export --mps a.cor --smps a", "--smps writes too"),
    ],
)
def test_an_input_or_a_file_of_another_kind_is_not_replaced(command, words, capsys):
    Path("notes.tim").write_text("Tim's notes")
    before = files()
    assert main(command.split()) == 2
    assert words in capsys.readouterr().err
    assert files() == before


def test_a_read_only_file_is_not_replaced(capsys):
    Path("house.toml").chmod(0o444)
    assert main(["life-table", "life.csv", "--save", "house.toml"]) == 2
    assert "read-only" in capsys.readouterr().err
    with pytest.raises(lab.PlanError, match="read-only"):
        lab.save_plan(lab.Plan(), "house.toml")
    assert Path("house.toml").read_text() == HOUSE


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_an_export_that_fails_leaves_the_earlier_one_whole(step, monkeypatch):
    lab.save_plan(lab.Plan().replace(intervals=[1]), "other.toml")
    assert main(["export", "other.toml", "--smps", "a"]) == 0
    before = files()
    lab.save_plan(lab.Plan().replace(intervals=[1], age=70), "other.toml")
    before[Path("other.toml")] = Path("other.toml").read_bytes()
    fail(monkeypatch, step, after=3)
    command = ["export", "other.toml", "--mps", "a.mps", "--smps", "a"]
    assert main(command) == 2
    assert files() == before
    assert main(command) == 0
    assert files()[Path("a.cor")] != before[Path("a.cor")]


def test_a_copy_of_the_course_that_failed_is_completed_by_the_next(monkeypatch):
    fail(monkeypatch, "fsync", after=2)
    assert [main(["course", "mine"]) for _ in range(2)] == [2, 0]
    assert {path.name: path.read_bytes() for path in Path("mine").iterdir()} == {
        path.name: path.read_bytes() for path in (ROOT / "notebooks").glob("*.ipynb")
    }


@pytest.mark.parametrize(
    "command",
    [
        "course shut/a",
        "problems shut/a",
        "pages shut/a",
        "pages out --course shut/a",
        "life-table life.csv --save shut/a",
        "--no-browser --course shut/a",
    ],
)
def test_a_folder_that_cannot_be_entered_is_named(command, monkeypatch, capsys):
    def guarded(function):
        def call(path, *arguments, **options):
            if "shut" in Path(str(path)).parts[:-1]:
                raise PermissionError(errno.EACCES, "Permission denied", str(path))
            return function(path, *arguments, **options)

        return call

    Path("shut").mkdir()
    for name in ("stat", "mkdir", "unlink"):  # its mode would not stop root, or Windows
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    assert main(command.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "shut" in line
