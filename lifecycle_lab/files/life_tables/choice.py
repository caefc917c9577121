"""Narrowing a file's columns to the one that was asked for, or asking which is meant."""

from __future__ import annotations

import contextlib
import re
from dataclasses import dataclass, replace

from lifecycle_lab.errors import PlanError
from lifecycle_lab.files.life_tables import vocabulary
from lifecycle_lab.files.life_tables.candidates import Candidate, own_labels
from lifecycle_lab.files.life_tables.xtbml import NO_ULTIMATE
from lifecycle_lab.files.tables.blocks import Block
from lifecycle_lab.files.tables.cells import fold, tidy
from lifecycle_lab.files.tables.columns import Column
from lifecycle_lab.files.tables.questions import AmbiguousFile, distinct_names, listing, shorten

_SEXES = ("male", "female", "total")
_DURATION = re.compile(r"(?:durations? |dur )?\d\d?|.*\[ ?x.*\].*|select.*", re.I)
_ULTIMATE = re.compile(
    r"\bult(?:imate)?\b|^(?:durations? )?\d\d? ?\+$|^[ql]\W{0,2}x ?\+ ?(\d+)", re.I
)


@dataclass(frozen=True)
class Request:
    sex: str | None
    year: str | None
    column: str | None
    kind: str | None


def sex_option(value: object) -> str | None:
    if value is None:
        return None
    text = tidy(str(value))
    letters = {"m": "male", "f": "female", "w": "female", "t": "total"}
    sex = vocabulary.sex_of(text) or letters.get(vocabulary.sex_code(text) or "")
    if sex not in _SEXES:
        raise PlanError(f'sex is "{shorten(text, 40)}". Use {listing(_SEXES, "or")}.', "sex")
    return sex


def year_option(value: object) -> str | None:
    if value is None:
        return None
    text = tidy(str(value)).removesuffix(".0")
    if len(years := vocabulary.years_of(text)) != 1:
        raise PlanError(
            f'year is "{shorten(text, 40)}". Use a year or a period, such as 2005 or 2020-2022.',
            "year",
        )
    return years[0]


def without_select_rates(columns: list[Column]) -> list[Column]:
    """Drop the columns of a select table that depend on the years since entry."""
    select = {block: _select_columns(block) for block in {column.block for column in columns}}
    kept = [column for column in columns if column.index not in select[column.block]]
    if not kept:
        raise PlanError(NO_ULTIMATE)
    return kept


def ultimate_offset(column: Column) -> int:
    """Years from a row's age at entry to the attained age that its ultimate rate belongs to."""
    block = column.block
    if not (select := _select_columns(block)) or not (match := _ULTIMATE.search(column.heading)):
        return 0
    key = block.heading(block.strip.key)
    if re.search(r"(?i)attained|x ?\+", key):
        return 0
    if match[1]:
        return int(match[1])
    above = block.sheet.rows[max(block.rows[0] - 3, 0) : block.rows[0]]
    attained = any(re.match(r"(?i)att|x ?\+", str(cell)) for row in above for cell in row)
    return len(select) if attained or re.search(r"(?i)issue|entry|\[", key) else 0


def _select_columns(block: Block) -> set[int]:
    headings = {index: block.heading(index) for index in block.values}
    select = {index for index, heading in headings.items() if _DURATION.fullmatch(heading)}
    ultimate = any(map(_ULTIMATE.search, headings.values()))
    return select if ultimate or len(select) == len(headings) > 1 else set()


def choose(candidates: list[Candidate], request: Request) -> Candidate:
    """The one column meant. `request.column` is a choice offered before, or any label."""
    names: dict[Column, str] = {}
    if request.column is not None:
        with contextlib.suppress(PlanError):
            offered = _narrow(candidates, request)
            names = dict(zip((c.column for c in offered), _names(offered), strict=True))
            if exact := [c for c in offered if names[c.column] == request.column]:
                return exact[0]
        candidates = _labelled(candidates, request)
    left = _narrow(candidates, request)
    if len(sheets := list(dict.fromkeys(c.column.sheet.name for c in left))) > 1:
        raise AmbiguousFile(f"{len(sheets)} sheets hold a life table.", "sheet", sheets)
    if len(left) > 1:
        choices = _names(left)
        if request.column is not None:
            choices = [names.get(c.column, c.column.place) for c in left]
        raise AmbiguousFile(f"The file holds {len(left)} life tables.", "column", choices)
    return left[0]


def _narrow(candidates: list[Candidate], request: Request) -> list[Candidate]:
    left = _readable(candidates, request.kind)
    left = _with_sex(left, request.sex)
    left = _with_year(left, request.year)
    best = min(candidate.rank for candidate in left)
    return [candidate for candidate in left if candidate.rank == best]


def _readable(candidates: list[Candidate], kind: str | None) -> list[Candidate]:
    if kind is None:
        left = [c for c in candidates if c.kind]
        stated = {(c.sex, c.years) for c in left if c.stated}
        left = [
            c for c in left if c.stated or not stated or (c.sex and (c.sex, c.years) not in stated)
        ]
    else:
        left = [c for c in candidates if c.kind == kind and c.stated]
        unstated = [c for c in candidates if not c.stated]
        left = left or [c for c in unstated if c.kind] or unstated
        left = [replace(c, kind=kind, stated=True) for c in left]
    if left:
        return left
    found = listing(dict.fromkeys(c.column.heading for c in candidates))
    if kind is not None:
        raise PlanError(f'kind is "{kind}", but the file has only {found}.', "kind")
    if any(not c.stated for c in candidates):
        cause = f"It is not clear what the numbers under {found} are."
        raise AmbiguousFile(cause, "kind", vocabulary.KINDS)
    raise PlanError(
        f"The file has {found}, but no death probabilities (qx), survivors (lx) or rates (mx)."
    )


def _with_sex(candidates: list[Candidate], sex: str | None) -> list[Candidate]:
    held = [name for name in _SEXES if any(c.sex == name for c in candidates)]
    if sex is None and len(held) > 1:
        raise AmbiguousFile("The file has tables by sex.", "sex", held)
    if sex is None or not held:
        return candidates
    if sex not in held:
        raise PlanError(f'sex is "{sex}", but the file holds only {listing(held)}.', "sex")
    return [c for c in candidates if c.sex == sex]


def _with_year(candidates: list[Candidate], year: str | None) -> list[Candidate]:
    held = sorted({year for c in candidates for year in c.years}, reverse=True)
    if year is None and len({c.years for c in candidates if c.years}) > 1:
        cause = f"The file has tables for {len(held)} periods, from {held[-1]} to {held[0]}."
        raise AmbiguousFile(cause, "year", held)
    if year is None or not held:
        return candidates
    if year not in held:
        nearest = sorted(held, key=lambda other: abs(int(other[:4]) - int(year[:4])))
        raise PlanError(f'year is "{year}", but the file holds only {listing(nearest)}.', "year")
    return [c for c in candidates if year in c.years]


def _labelled(candidates: list[Candidate], request: Request) -> list[Candidate]:
    """The candidates that bear every part of `request.column`, in exact case if any does."""
    wanted = tidy(request.column or "")
    for spell in (str, fold):
        parts = {spell(part) for part in wanted.split(" / ")}
        found = [
            c
            for c in candidates
            if parts <= (labels := set(map(spell, (*_description(c), *_places(c)))))
            or spell(wanted) in labels
        ]
        if found:
            if any(c.kind and request.kind in (None, c.kind) for c in found):
                return found
            return [replace(c, kind=None, stated=False) for c in found]
    held = listing(dict.fromkeys(label for c in candidates for label in own_labels(c.column)))
    raise PlanError(f'column is "{shorten(wanted, 60)}", but the file has {held}.', "column")


def _description(candidate: Candidate) -> tuple[str, ...]:
    column = candidate.column
    return (*column.labels, *column.tag_texts, *column.block.captions[:1])


def _places(candidate: Candidate) -> tuple[str, str]:
    return candidate.column.position, candidate.column.place


def _names(candidates: list[Candidate]) -> list[str]:
    places = [candidate.column.place for candidate in candidates]
    return distinct_names([_description(candidate) for candidate in candidates], places)
