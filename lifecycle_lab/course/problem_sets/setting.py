"""Setting work for a class: from a list of names to a folder of sheets and a folder of keys.

A student's numbers depend on the seed, the set and the name, and on nothing else. The seed is
written only among the keys, and without it nobody can make them again.
"""

from __future__ import annotations

import hashlib
import html
import re
import secrets
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from bs4 import BeautifulSoup

from ...errors import PlanError
from ...files.readers.tables.questions import listing
from ...files.saving import make_folder, write_whole
from ...files.text import read_bytes, readings
from . import SETS, sheets
from .parts import Draw, Problem

MOST_STUDENTS = 1000
_LONGEST_NAME = 120
_LONGEST_STEM = 40  # characters, of up to four bytes each
# A folder with one of these is a copy of the course, or its pages. Students see all that it holds.
_COURSE_FILES = ("lab.ipynb", "01-closed-form.ipynb", "01-closed-form.html")


def unnamed(count: int) -> list[str]:
    if not 0 < count <= MOST_STUDENTS:
        raise PlanError(f"--count is {count:,}. Use 1 to {MOST_STUDENTS:,}.")
    return [f"Sheet {number + 1}" for number in range(count)]


def set_work(
    folder: Path,
    students: Sequence[str],
    numbers: Sequence[int] | None,
    seed: str | None,
    withdraw: bool = False,
) -> str:
    """Write each set's sheets under `folder`/sheets, and their keys under `folder`/keys.

    Without a seed, the folder's own is used, or else a new one that cannot be guessed. A student's
    sheet or key is never replaced. The result says what was written.
    """
    numbers = sorted(set(numbers or SETS))
    if unknown := [number for number in numbers if number not in SETS]:
        raise PlanError(f"--set is {unknown[0]}. Use 1 to {len(SETS)}.")
    _check_students(students)
    _check_place(folder)
    keys = folder / "keys"
    seed = _settle_seed(keys / "seed.txt", seed)
    sets = {n: {name: SETS[n](Draw(seed, n, name)) for name in students} for n in numbers}
    for number, problems in sets.items():
        _check_earlier_work(folder, number, problems, withdraw)
    make_folder(keys, mode=0o700)
    # Binder serves whatever a repository holds.
    for name, line in ((".gitignore", "*"), ("seed.txt", seed)):
        if not (keys / name).exists():
            write_whole(keys / name, f"{line}\n".encode())
    for number, problems in sets.items():
        _write_set(folder, number, problems)
    who = f"{len(students):,} students, from {students[0]!r} to {students[-1]!r}"
    return (
        f"Wrote set{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))} for "
        f"{who if students[1:] else '1 student'}.\n"
        f"To hand out: {folder / 'sheets'}\nFor you alone, with the seed: {keys}"
    )


def _write_set(folder: Path, number: int, problems: dict[str, Problem]) -> None:
    title, pile = f"Problem set {number}", []
    for student, problem in problems.items():
        pile.append(sheets.sheet(number, problem, student))
        sheet, key = _files_of(student, folder, number)
        if not key.exists():
            _write(key, f"Key. {title}: {student}", [sheets.key(number, problem, student)])
        if not sheet.exists():
            _write(sheet, f"{title}: {student}", pile[-1:])
    for student in _students_in(folder, number) - problems.keys():
        _files_of(student, folder, number)[0].unlink(missing_ok=True)
    _write(folder / "sheets" / f"set-{number}.html", title, pile)
    _write(_table(folder, number), f"Answers. {title}", [sheets.answer_table(number, problems)])


def _files_of(student: str, folder: Path, number: int) -> tuple[Path, Path]:
    """The student's sheet, and its key."""
    name = f"set-{number}/{file_stem(student)}"
    return folder / "sheets" / f"{name}.html", folder / "keys" / f"{name}-key.html"


def _table(folder: Path, number: int) -> Path:
    return folder / "keys" / f"set-{number}-answers.html"


def _students_in(folder: Path, number: int) -> set[str]:
    """Those who have a sheet of this set, or a row in its table."""

    def names(page: Path) -> set[str]:
        text = page.read_text("utf-8", "replace") if page.exists() else ""
        return set(map(html.unescape, re.findall("<bdi>(.*?)</bdi>", text)))

    handed = (folder / "sheets" / f"set-{number}").glob("*.html")
    own = {name for page in handed for name in names(page) if page.stem == file_stem(name)}
    return own | names(_table(folder, number))


def _check_earlier_work(
    folder: Path, number: int, problems: dict[str, Problem], withdraw: bool
) -> None:
    """The folder's sheets may have been handed out, so what is written now must agree with them."""
    absent = sorted(_students_in(folder, number) - problems.keys())
    if absent and not withdraw:
        raise PlanError(
            f'"{folder}" has set {number} for {listing(absent)}, not on this list. List the whole '
            "class, choose a new folder, or add --withdraw to remove their sheets."
        )
    for student, problem in problems.items():
        files = _files_of(student, folder, number)
        for path, write in zip(files, (sheets.sheet, sheets.key), strict=True):
            old = path.read_text("utf-8", "replace") if path.exists() else ""
            if old and _figures(old) != _figures(write(number, problem, student)):
                raise PlanError(
                    f'"{path}" has other numbers: it comes from another seed or another version '
                    "of Lifecycle Lab. Use that one, or choose a new folder."
                )


def _figures(page: str) -> list[str]:
    """The numbers that a sheet gives and a key finds, however they are worded and drawn."""
    parts = BeautifulSoup(page, "html.parser").select(".investor, dd")
    texts = (" ".join([p.text, *(str(tex["aria-label"]) for tex in p("svg"))]) for p in parts)
    return sorted(re.findall(r"\d+(?:\.\d+)?", " ".join(texts)))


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
        if asked is None and any(record.parents[1].glob("*/set-[0-9]*.html")):
            raise PlanError(
                f'"{record}" is missing, so new numbers would not match the sheets that are there. '
                "Put it back, give it as --seed, or choose a new folder."
            )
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
