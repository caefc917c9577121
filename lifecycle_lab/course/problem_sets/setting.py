"""Setting work for a class: from a list of names to a folder of sheets and a folder of keys.

A student's numbers depend on the seed, the set and the name, and on nothing else. The seed is
written only among the keys, and without it nobody can make them again.
"""

from __future__ import annotations

import csv
import hashlib
import secrets
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from ...errors import PlanError
from ...files.saving import make_folder, write_whole
from ...files.text import Source, read_bytes, readings
from . import SETS, sheets
from .parts import Draw

MOST_STUDENTS = 1000
_LONGEST_NAME = 120
_LONGEST_STEM = 40  # characters, of up to four bytes each
# A folder with one of these is a copy of the course, or its pages. Students see all that it holds.
_COURSE_FILES = ("lab.ipynb", "01-closed-form.ipynb", "01-closed-form.html")


def read_students(source: Source) -> list[str]:
    """The names in a text file, one a line. A spreadsheet's quotes are taken off."""
    texts = readings(read_bytes(source, 1_000_000))
    if len(set(texts.values())) > 1:
        raise PlanError(
            f"The list of students is not UTF-8, and could be in the {' or '.join(texts)} code "
            "page. Save it again as UTF-8."
        )
    names = []
    for line in next(iter(texts.values())).split("\n"):
        quoted = line.startswith('"') and line.endswith('"') and len(line) < 1000
        name = " ".join((" ".join(next(csv.reader([line]))) if quoted else line).split())
        if name.strip(",;"):
            names.append(unicodedata.normalize("NFC", name))
    return names


def unnamed(count: int) -> list[str]:
    if not 0 < count <= MOST_STUDENTS:
        raise PlanError(f"--count is {count:,}. Use 1 to {MOST_STUDENTS:,}.")
    return [f"Sheet {number + 1}" for number in range(count)]


def set_work(
    folder: Path, students: Sequence[str], numbers: Sequence[int] | None, seed: str | None
) -> str:
    """Write each set's sheets under `folder`/sheets, and their keys under `folder`/keys.

    Without a seed, the folder's own is used, or else a new one that cannot be guessed. The result
    says what was written.
    """
    numbers = sorted(set(numbers or SETS))
    if unknown := [number for number in numbers if number not in SETS]:
        raise PlanError(f"--set is {unknown[0]}. Use 1 to {len(SETS)}.")
    _check_students(students)
    _check_place(folder)
    keys = folder / "keys"
    seed = _settle_seed(keys / "seed.txt", seed)
    make_folder(keys, mode=0o700)
    write_whole(keys / ".gitignore", b"*\n")  # Binder serves whatever a repository holds.
    write_whole(keys / "seed.txt", f"{seed}\n".encode())
    for number in numbers:
        name, title = f"set-{number}", f"Problem set {number}"
        problems = {student: SETS[number](Draw(seed, number, student)) for student in students}
        pile = []
        for student, problem in problems.items():
            pile.append(sheets.sheet(number, problem, student))
            stem, key = file_stem(student), sheets.key(number, problem, student)
            _write(folder / "sheets" / name / f"{stem}.html", f"{title}: {student}", pile[-1:])
            _write(keys / name / f"{stem}-key.html", f"Key. {title}: {student}", [key])
        _write(folder / "sheets" / f"{name}.html", title, pile)
        table = sheets.answer_table(number, problems)
        _write(keys / f"{name}-answers.html", f"Answers. {title}", [table])
    who = "1 student" if len(students) == 1 else f"{len(students):,} students"
    return (
        f"Wrote set{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))} for {who}.\n"
        f"To hand out: {folder / 'sheets'}\nFor you alone, with the seed: {keys}"
    )


def file_stem(student: str) -> str:
    """A name's letters and digits, and a code that keeps it apart from names spelt alike.

    >>> file_stem("../Zoë O'Neil")
    'Zoë-O-Neil-...'
    """
    kept = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in student)
    code = hashlib.sha256(student.encode()).hexdigest()[:8]
    return "-".join([*kept.strip()[:_LONGEST_STEM].split(), code])


def _check_students(students: Sequence[str]) -> None:
    if not 0 < len(students) <= MOST_STUDENTS:
        raise PlanError(f"There are {len(students):,} students. Give 1 to {MOST_STUDENTS:,}.")
    seen = set()
    for student in students:
        if len(student) > _LONGEST_NAME:
            raise PlanError(
                f"The name {student[:40]!r}… has {len(student):,} characters. Give one student a "
                f"line, in at most {_LONGEST_NAME}."
            )
        if student in seen:
            raise PlanError(
                f"Two students are called {student!r}. Add an initial or a student number, so "
                "that each gets numbers of their own."
            )
        seen.add(student)


def _check_place(folder: Path) -> None:
    keys = (folder / "keys").resolve()
    for place in (keys, *keys.parents):
        if any((place / name).exists() for name in _COURSE_FILES):
            raise PlanError(
                f'The keys would be inside "{place}", which holds the course that students are '
                "given. Choose a folder outside it."
            )


def _settle_seed(record: Path, asked: str | None) -> str:
    """Another seed would overwrite the keys to sheets that may have been handed out."""
    asked = None if asked is None else asked.strip()
    if asked is not None and not (asked and asked.isprintable()):
        raise PlanError(f"--seed is {asked!r}. Give a few words or digits, or leave it out.")
    if not record.exists():
        return asked or secrets.token_hex(16)
    recorded = next(iter(readings(read_bytes(record)).values())).strip()
    if asked not in (None, recorded):
        raise PlanError(
            f'--seed is {asked!r}, but "{record}" has another. Leave --seed out to keep the '
            "numbers already set, or choose a new folder."
        )
    return recorded


def _write(path: Path, title: str, articles: list[str]) -> None:
    make_folder(path.parent)
    write_whole(path, sheets.document(title, articles).encode())
