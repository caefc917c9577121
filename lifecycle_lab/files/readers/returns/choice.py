"""Narrowing a file's columns to the histories that were asked for, and naming them."""

from __future__ import annotations

import contextlib
from collections import Counter
from dataclasses import dataclass
from itertools import combinations

from ....errors import PlanError
from ..tables.blocks import Block
from ..tables.cells import fold, tidy
from ..tables.columns import Column, require_one_sheet
from ..tables.questions import AmbiguousFile, distinct_names, listing, shorten
from . import vocabulary as words
from .dates import PERIODS_PER_YEAR, find_frequency, read_days
from .meaning import quote_one_asset

MOST_UNASKED = 12
MOST_COLUMNS = 200


@dataclass(frozen=True)
class Request:
    columns: list[str] | None
    block: str | None
    frequency: str | None
    date_order: str | None


def choose(columns: list[Column], request: Request, warnings: list[str]) -> dict[str, Column]:
    """The histories to read, by the name each has in the result."""
    names = _names(columns)
    if request.block is not None:
        columns = _in_block(columns, request.block)
    if request.columns is None:
        found = _in_one_place(columns, names, columns, request, warnings)
        return _unasked(found, names)
    chosen: dict[str, Column] = {}
    for wanted in request.columns:
        found = _matching(columns, names, wanted)
        found = _closing(_in_one_place(found, names, columns, request, warnings))
        if len(found) == 1:
            chosen[wanted] = found[0]
        elif words.CLOSE.fullmatch(fold(wanted)) or words.ADJUSTED.search(fold(wanted)):
            chosen.update(_by_asset(found, names))
        else:
            cause = f'{len(found)} columns go by "{shorten(wanted, 60)}".'
            raise AmbiguousFile(cause, "columns", [names[column] for column in found])
    if len(chosen) > MOST_COLUMNS:
        raise PlanError(f"columns has {len(chosen)} histories. Name at most {MOST_COLUMNS}.")
    if len(set(chosen.values())) < len(chosen):
        raise PlanError("columns names the same column twice. Name each once.", "columns")
    return chosen


def _names(columns: list[Column]) -> dict[Column, str]:
    """Headings, with more labels where columns of one block, or side by side, share them."""
    groups: dict[tuple[object, ...], list[Column]] = {}
    for column in columns:
        key = (column.sheet, column.block.rows[0], column.heading)
        groups.setdefault(key, []).append(column)
    names = {}
    for group in groups.values():
        descriptions = [(*c.labels, *c.tag_texts, *c.block.captions[:1]) for c in group]
        extras = distinct_names(descriptions, [column.place for column in group])
        for column, extra in zip(group, extras, strict=True):
            alone = len(group) == 1
            names[column] = (
                column.heading
                if alone
                else extra
                if extra.startswith(column.heading)
                else f"{column.heading} / {extra}"
            )
    return names


def _matching(columns: list[Column], names: dict[Column, str], wanted: str) -> list[Column]:
    exact, folded = tidy(wanted), fold(tidy(wanted))
    found = (
        [c for c in columns if names[c] == exact]
        or [c for c in columns if exact in (*c.labels, *c.tag_texts, c.position)]
        or [c for c in columns if folded in map(fold, (names[c], *c.labels, *c.tag_texts))]
    )
    if not found:
        held = listing(dict.fromkeys(names[column] for column in columns))
        raise PlanError(f'columns has "{shorten(exact, 60)}", but the file has {held}.', "columns")
    return found


def _in_one_place(
    found: list[Column],
    names: dict[Column, str],
    everything: list[Column],
    request: Request,
    warnings: list[str],
) -> list[Column]:
    """Of tables that repeat the same columns, the one meant."""
    require_one_sheet(found, "such a history")
    firsts = {column.block: column for column in reversed(found)}
    if len(firsts) == 1:
        return found
    frequencies: dict[Block, str | None] = dict.fromkeys(firsts)
    for block, column in firsts.items():
        with contextlib.suppress(PlanError):
            frequencies[block] = find_frequency(read_days(column, request.date_order)[0])
    held = [name for name in PERIODS_PER_YEAR if name in frequencies.values()]
    if len(held) > 1:
        frequency = request.frequency if request.frequency in held else held[0]
        found = [column for column in found if frequencies[column.block] == frequency]
        notice = (
            f"The file has {listing(held, quote='')} blocks. The {frequency} one was read; "
            "set frequency for another."
        )
        if request.frequency is None and notice not in warnings:
            warnings.append(notice)
    if max(Counter(names[column] for column in found).values()) > 1:
        titles = _block_names(everything)
        blocks = list(dict.fromkeys(titles[column.block] for column in found))
        raise AmbiguousFile(f"{len(blocks)} blocks have the same columns.", "block", blocks)
    return found


def _block_names(columns: list[Column]) -> dict[Block, str]:
    blocks = list(dict.fromkeys(column.block for column in columns))
    places = [f"{b.sheet.place(b.rows[0])}, column {b.strip.key + 1}" for b in blocks]
    names = distinct_names([block.captions[:1] for block in blocks], places)
    return dict(zip(blocks, names, strict=True))


def _in_block(columns: list[Column], wanted: str) -> list[Column]:
    names = _block_names(columns)
    folded = {block: fold(name) for block, name in names.items()}
    found = [column for column in columns if names[column.block] == wanted]
    if found := found or [column for column in columns if fold(wanted) in folded[column.block]]:
        return found
    held = listing(names.values())
    raise PlanError(f'block is "{shorten(wanted, 60)}", but the file has {held}.', "block")


def _closing(columns: list[Column]) -> list[Column]:
    """Of a quote's open, high, low, close and volume, the close; adjusted if there is one."""
    if adjusted := [column for column in columns if words.says(words.ADJUSTED, column)]:
        return adjusted
    return [column for column in columns if words.is_field(words.CLOSE, column)] or columns


def _by_asset(columns: list[Column], names: dict[Column, str]) -> dict[str, Column]:
    """Columns of one field, such as the close, take the names of their tickers."""
    if len(columns) > 1:
        parts = [names[column].split(" / ") for column in columns]
        return dict(zip(distinct_names(parts, [c.place for c in columns]), columns, strict=True))
    return {names[column]: column for column in columns}


def _twins(columns: list[Column]) -> tuple[Column, ...]:
    """Two columns that quote one asset, whatever the language of their headings."""
    values = {column: column.rough_values() for column in columns if columns[1:]}
    pairs = ((a, b) for a, b in combinations(columns, 2) if a.rows == b.rows)
    return next(((a, b) for a, b in pairs if quote_one_asset(values[a], values[b])), ())


def _unasked(columns: list[Column], names: dict[Column, str]) -> dict[str, Column]:
    assets = [c for c in columns if not words.is_field(words.NOT_AN_ASSET, c)]
    assets = [column for column in assets if len(set(column.cells())) > 1] or assets
    closing = _closing(assets)
    quoted = any(words.is_field(words.BESIDE_CLOSE, column) for column in assets)
    others = set(assets) - set(closing)
    derived = all(words.says(words.RETURN, c) or words.is_field(words.CLOSE, c) for c in others)
    if quoted or derived:
        assets = closing
    clear = not any(words.is_field(words.BESIDE_CLOSE, column) for column in assets)
    cause = "It is not clear which columns are the assets."
    if clear and 0 < len(assets) <= MOST_UNASKED:
        if not (twins := _twins(assets)):
            return _by_asset(assets, names) if assets == closing else {names[c]: c for c in assets}
        cause = f"{listing(names[c] for c in twins)} move as one, like an asset's open and close."
    raise AmbiguousFile(cause, "columns", [names[column] for column in assets or columns])
