"""Narrowing a file's columns to the one that was asked for, or asking which is meant."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace

from ....errors import PlanError
from ..tables.cells import fold, tidy
from ..tables.columns import Column, require_one_sheet
from ..tables.questions import AmbiguousFile, distinct_names, listing, shorten
from . import counts, vocabulary
from .candidates import Candidate, own_labels
from .select import is_select

Agree = Callable[[Candidate, Candidate], bool]  # whether two give the same probabilities

_SEXES = ("male", "female", "total")
_MOST_COMPARED = 100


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


def choose(candidates: list[Candidate], request: Request, agree: Agree) -> Candidate:
    """The one column meant. `request.column` is a choice offered before, or any label."""
    names: dict[Column, str] = {}
    if request.kind is None:
        counts.refuse_counts(candidates)
    if request.column is not None:
        with contextlib.suppress(PlanError):
            offered = _narrow(candidates, request, agree)
            names = dict(zip((c.column for c in offered), _names(offered), strict=True))
            if exact := [c for c in offered if names[c.column] == request.column]:
                return exact[0]
        candidates = _labelled(candidates, request)
    left = _narrow(candidates, request, agree)
    require_one_sheet([candidate.column for candidate in left], "a life table")
    if len(left) == 1:
        return left[0]
    cause, choices = f"The file holds {len(left)} life tables.", _names(left)
    if all(is_select(candidate.column) for candidate in left):
        cause = "The file seems to have select rates by duration, and marks no ultimate table."
    if request.column is not None:
        choices = [names.get(c.column, c.column.place) for c in left]
    raise AmbiguousFile(cause, "column", choices)


def _narrow(candidates: list[Candidate], request: Request, agree: Agree) -> list[Candidate]:
    """The tables that fit the request, each in the form that needs the least conversion."""
    left = [c for c in candidates if not is_select(c.column)] or candidates
    left = _with_year(_with_sex(_readable(left, request), request.sex), request.year)
    rank = min(candidate.rank for candidate in left)
    best = [candidate for candidate in left if candidate.rank == rank]
    if len(left) > _MOST_COMPARED:
        return best if len(best) > 1 else left
    return [c for c in left if c.rank == rank or not any(_repeats(c, b, agree) for b in best)]


def _repeats(candidate: Candidate, better: Candidate, agree: Agree) -> bool:
    """Whether a column is only another function of the table that a better one gives."""
    beside = candidate.column.block is better.column.block
    # An unlabelled column that dwindles may be any of an actuary's functions.
    dwindles = candidate.kind == "lx" and better.kind != "lx"
    if beside and (candidate.stated or dwindles):
        return True
    # Unlabelled whole numbers beside a labelled table count its deaths or its people.
    counted = beside and better.stated and counts.is_whole(candidate.column)
    return (counted and not counts.is_whole(better.column)) or agree(candidate, better)


def _readable(candidates: list[Candidate], request: Request) -> list[Candidate]:
    unstated = [c for c in candidates if not c.stated]
    if request.kind is None:
        left = [c for c in candidates if c.kind]
    else:
        left = [c for c in candidates if c.kind == request.kind and c.stated]
        # One label that names the kind does not rule out the other tables of the same shape.
        shape = "qx" if request.kind == "mx" else request.kind
        left += [c for c in unstated if c.kind == shape and left]
        left = left or [c for c in unstated if c.kind] or unstated
    # A table whose kind is unclear is still there for the sex and year that it names.
    unclear = [c for c in unstated if _fits(c, request)]
    if unclear and not any(_fits(c, request) for c in left):
        candidates, left = unclear, unclear if request.kind else []
    if left and request.kind:
        labelled = any(c.stated for c in left)
        return [replace(c, kind=request.kind, stated=c.stated or not labelled) for c in left]
    if left:
        return left
    found = listing(dict.fromkeys(c.column.heading for c in candidates))
    if request.kind is not None:
        raise PlanError(f'kind is "{request.kind}", but the file has only {found}.', "kind")
    if unstated:
        cause = f"It is not clear what the numbers under {found} are."
        raise AmbiguousFile(cause, "kind", vocabulary.KINDS)
    raise PlanError(
        f"The file has {found}, but no death probabilities (qx), survivors (lx) or rates (mx). "
        + counts.CURE
    )


def _fits(candidate: Candidate, request: Request) -> bool:
    """Whether its labels name the sex and year asked for, or leave them open."""
    sex = request.sex is None or candidate.sex in (None, request.sex)
    return sex and (request.year is None or request.year in (candidate.years or [request.year]))


def _with_sex(candidates: list[Candidate], sex: str | None) -> list[Candidate]:
    held = [name for name in _SEXES if any(c.sex == name for c in candidates)]
    if sex is None and len(held) > 1:
        raise AmbiguousFile("The file has tables by sex.", "sex", held)
    if sex is None or not held:
        return candidates
    if sex not in held:
        cause = f'sex is "{sex}", but the file holds only {listing(held)}'
        if others := [c.column for c in candidates if c.sex is None and c.stated]:
            choices = (" / ".join((*c.tag_texts[-1:], c.heading, c.place)) for c in others)
            raise AmbiguousFile(f"{cause}, and tables of no known sex.", "column", choices)
        raise PlanError(f"{cause}.", "sex")
    # A table of no stated sex is not the one asked for, unless it is all that its year has.
    sexed = {c.years for c in candidates if c.sex}
    return [c for c in candidates if c.sex == sex or (c.years and c.years not in sexed)]


def _with_year(candidates: list[Candidate], year: str | None) -> list[Candidate]:
    held = sorted({year for c in candidates for year in c.years}, reverse=True)
    if year is None and len({c.years for c in candidates if c.years}) > 1:
        cause = f"The file has tables for {len(held)} periods, from {held[-1]} to {held[0]}."
        raise AmbiguousFile(cause, "year", held)
    if year is None or not held:
        return candidates
    found = [c for c in candidates if year in c.years]
    if found := found or [c for c in candidates if year in c.other_years]:
        return found
    nearest = sorted(held, key=lambda other: abs(int(other[:4]) - int(year[:4])))
    raise PlanError(f'year is "{year}", but the file holds only {listing(nearest)}.', "year")


def _labelled(candidates: list[Candidate], request: Request) -> list[Candidate]:
    """The candidates that bear every part of `request.column`, in exact case if any does.

    Failing that, those whose labels contain its words.
    """
    wanted = tidy(request.column or "")
    for spell in (str, fold):
        parts = {spell(part) for part in wanted.split(" / ")}
        found = [
            c
            for c in candidates
            if parts <= {spell(part) for label in _labels(c) for part in label.split(" / ")}
            or spell(wanted) in map(spell, _labels(c))
        ]
        if found:
            break
    else:
        found = [c for c in candidates if f" {fold(wanted)} " in f" {fold(str(_description(c)))} "]
    if any(c.kind and request.kind in (None, c.kind) for c in found):
        return found
    if found:
        return [replace(c, kind=None, stated=False) for c in found]
    held = listing(dict.fromkeys(label for c in candidates for label in own_labels(c.column)))
    raise PlanError(f'column is "{shorten(wanted, 60)}", but the file has {held}.', "column")


def _description(candidate: Candidate) -> tuple[str, ...]:
    column = candidate.column
    return (*column.labels, *column.tag_texts, *column.block.captions[:1])


def _labels(candidate: Candidate) -> tuple[str, ...]:
    return *_description(candidate), candidate.column.position, candidate.column.place


def _names(candidates: list[Candidate]) -> list[str]:
    places = [candidate.column.place for candidate in candidates]
    return distinct_names([_description(candidate) for candidate in candidates], places)
