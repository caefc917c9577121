"""The command that writes sheets and keys."""

import shutil
from dataclasses import replace

import pytest
from bs4 import BeautifulSoup

from lifecycle_lab.cli import main
from lifecycle_lab.course.folder import copy_course
from lifecycle_lab.course.formulas import UNREADABLE
from lifecycle_lab.course.problem_sets import SETS, sheets
from lifecycle_lab.course.problem_sets.class_list import read_students
from lifecycle_lab.course.problem_sets.parts import Draw, Step, n

NAMES = ["<b>x</b> & $y$", "../../up", "CON", "con", "李 *z*", "=1+1", "…", "é" * 120]


def set_work(folder, names, *options):
    roster = folder.parent / "class.txt"
    roster.write_text("\n".join(names), "utf-8")
    return main(["problems", str(folder), "--students", str(roster), *options])


def pages(folder):
    return {path.name: path.read_text("utf-8") for path in folder.glob("*.html")}


def test_names_stay_text_and_each_key_belongs_to_its_sheet(tmp_path):
    work = tmp_path / "work"
    assert set_work(work, NAMES, "--set", "4", "--seed", "my secret") == 0
    assert {path.name for path in tmp_path.iterdir()} == {"work", "class.txt"}
    handed, keys = pages(work / "sheets/set-4"), pages(work / "keys/set-4")
    assert len({name.casefold() for name in handed}) == len(NAMES)
    found = []
    for file, text in handed.items():
        sheet = BeautifulSoup(text, "html.parser")
        key = BeautifulSoup(keys[file.replace(".html", "-key.html")], "html.parser")
        found.append(student := sheet.bdi.text)
        assert (sheet.title.text, key.bdi.text) == (f"Problem set 4: {student}", student)
        assert sheet.select_one(".investor") == key.select_one(".investor")
        answers = SETS[4](Draw("my secret", 4, student)).answers.values()
        assert [box.text for box in key.select("dd")] == list(map(n, answers))
        assert "my secret" not in text
    assert sorted(found) == sorted(NAMES)
    for path in (work / "sheets/set-4.html", work / "keys/set-4-answers.html"):
        page = BeautifulSoup(path.read_text("utf-8"), "html.parser")
        assert [name.text for name in page.select("bdi")] == NAMES
    assert (work / "keys/.gitignore").read_text() == "*\n"


@pytest.mark.parametrize("number", SETS)
def test_a_sheet_does_not_depend_on_its_key_and_every_formula_is_drawn(number):
    problem = SETS[number](Draw(0))
    blanked = [
        replace(
            part,
            steps=[Step(part.points, "", "")],
            answers=dict.fromkeys(part.answers, 0),
            slip="",
        )
        for part in problem.parts
    ]
    sheet = sheets.sheet(number, problem, "A")
    assert sheet == sheets.sheet(number, replace(problem, parts=blanked), "A")
    for markup in (sheet, sheets.key(number, problem, "A")):
        assert UNREADABLE not in markup
        assert not set("$*|\\") & set(BeautifulSoup(markup, "html.parser").text)


def test_a_late_student_changes_nobodys_numbers(tmp_path, capsys):
    work, other = tmp_path / "work", tmp_path / "other"
    set_work(work, ["B"], "--set", "4")
    before = pages(work / "sheets/set-4").items()
    set_work(work, ["A", "B"], "--set", "4")
    assert before < pages(work / "sheets/set-4").items()
    set_work(other, ["B"], "--set", "4")
    assert pages(other / "sheets/set-4").items() != before
    assert set_work(work, ["B"], "--seed", "1") == 2
    assert "has another" in capsys.readouterr().err


def test_keys_are_not_written_into_a_course(tmp_path, capsys):
    copy_course(tmp_path / "course")
    assert main(["problems", str(tmp_path / "course/week 3/work")]) == 2
    assert "Choose a folder outside it" in capsys.readouterr().err
    assert not (tmp_path / "course/week 3").exists()


@pytest.mark.parametrize(
    ("names", "options", "words"),
    [
        (["A  B", "A B"], [], "Two students are called 'A B'"),
        (["", " "], [], "0 students"),
        (["x" * 500], [], "500 characters"),
        (list(map(str, range(1001))), [], "1,001 students"),
        (["A"], ["--set", "5"], "--set is 5"),
        (["A"], ["--seed", " "], "--seed is ''"),
    ],
)
def test_bad_input_is_named_and_nothing_written(names, options, words, tmp_path, capsys):
    assert set_work(tmp_path / "work", names, *options) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "work").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_list_as_a_spreadsheet_saves_it(encoding):
    text = '"Müller, A"\r\n\r\nB\t123\r\n;;\r\n'
    assert read_students(text.encode(encoding)) == ["Müller, A", "B 123"]


@pytest.mark.parametrize(
    "text",
    [
        "Name\nAnn Lee\nBo Wu",
        "Ann Lee,,\n,,\nBo Wu,,",
        ";Ann Lee;\n;Bo Wu;",
        '"Ann Lee",,\n"Bo";"Wu"',
        "Students,,\nFirst name,Surname,Role\nAnn,Lee,Student\nBo,Wu,Student",
        "Student name,,\nAnn Lee,,\nBo Wu,,",
        "First name,Last name,ID number,Email address\nAnn,Lee,1,a@example.org\nBo,Wu,2,",
        "sep=;\nFinanzierung, Gruppe 2;;\nNr.;Vorname;Nachname\n1;Ann;Lee\n2;Bo;Wu\n3;;",
        '"Student ID"\t"Name, first name"\n7\t"Ann Lee"\n8\t"Bo Wu"',
    ],
)
def test_headings_and_empty_cells_are_no_part_of_a_name(text):
    assert read_students(text.encode()) == ["Ann Lee", "Bo Wu"]


def test_a_typed_line_is_one_name():
    names = ["Lee, Ann", 'Bo "Bob" Wu', "Student 3"]
    assert read_students("\n".join(names).encode()) == names
    assert read_students("\n".join(["Name", *names]).encode()) == names


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_running_again_loses_nothing_and_leaves_nothing_stale(tmp_path, capsys):
    work = tmp_path / "work"
    set_work(work, ["Ann", "B & o"], "--set", "4")
    (key,) = work.glob("keys/set-4/Ann*")
    key.write_text(key.read_text("utf-8").replace("</h1>", "</h1>Marked: 17 of 20"), "utf-8")
    before = files(work)
    assert set_work(work, ["Late"], "--set", "4") == 2
    assert 'set 4 for "Ann" and "B & o", not on this list' in capsys.readouterr().err
    assert files(work) == before
    assert set_work(work, ["Ann", "Bo"], "--set", "4", "--withdraw") == 0
    assert sorted(name.split("-")[0] for name in pages(work / "sheets/set-4")) == ["Ann", "Bo"]
    assert all(path.read_bytes() == before[path] for path in before if "-key" in path.name)
    assert set_work(work, ["Ann", "Bo"], "--set", "4") == 0


def test_sheets_whose_keys_are_lost_get_no_keys_to_other_numbers(tmp_path, capsys):
    work = tmp_path / "work"
    set_work(work, ["Ann"], "--set", "4", "--seed", "one")
    whole = files(work)
    shutil.rmtree(work / "keys")  # as in a clone, since git ignores them
    left = files(work)
    for options, words in ([], "is missing"), (["--seed", "two"], "has other numbers"):
        assert set_work(work, ["Ann"], "--set", "4", *options) == 2
        assert words in capsys.readouterr().err
        assert files(work) == left
    assert set_work(work, ["Ann"], "--set", "4", "--seed", "one") == 0
    assert files(work) == whole
