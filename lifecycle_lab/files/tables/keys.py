"""Finding the columns that key a table's rows, and the columns that belong to each."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

from lifecycle_lab.files.tables.cells import Cell, as_text, fold, is_missing, is_number
from lifecycle_lab.files.tables.sheets import Sheet

_FEWEST_KEYS = 3
_SAMPLE_CELLS = 400


@dataclass(frozen=True)
class Axis:
    """What a reader's rows are keyed by."""

    parse: Callable[[Cell], Hashable | None]
    """A cell as a key, or None if it cannot be one."""
    is_heading: Callable[[str], bool]
    """Whether folded text is a name for the keys."""
    is_run: Callable[[list[Cell], bool], bool]
    """Whether cells that parse follow one another as keys do, given whether they have a heading."""
    is_label: Callable[[str, list[Cell]], bool]
    """Whether a column of numbers under a folded heading labels rows rather than measures them."""
    form: Callable[[Any], object] = lambda _: None
    """What keys in one table share, as days do and months do."""


@dataclass(frozen=True)
class Strip:
    """A key column and the other columns of its table, from the top of a sheet to the bottom."""

    key: int
    columns: list[int]


def find_strips(sheet: Sheet, axis: Axis) -> list[Strip]:
    """One strip for each table that stands side by side with others."""
    filled = [[cell for cell in column if cell != ""] for column in zip(*sheet.rows, strict=True)]
    scores = {
        index: score for index, cells in enumerate(filled) if (score := _key_score(cells, axis))
    }
    if any(headed for headed, _ in scores.values()):
        scores = {index: score for index, score in scores.items() if score[0]}
    if not scores:
        return []
    numeric = [index not in scores and _holds_values(cells) for index, cells in enumerate(filled)]

    # Keys with no values between them say the same thing twice, such as a code and its label.
    keys: list[int] = []
    for before, index in pairwise([-1, *scores]):
        if before < 0 or any(numeric[before:index]):
            keys.append(index)
        elif scores[index] > scores[keys[-1]]:
            keys[-1] = index
    if any(numeric[: keys[0]]) and not any(numeric[keys[-1] :]):
        borders = [0, *(key + 1 for key in keys[:-1]), len(filled)]
    else:
        starts = (_left_edge(before, key, filled, numeric) for before, key in pairwise(keys))
        borders = [0, *starts, len(filled)]
    return [
        Strip(key, [i for i in range(start, stop) if filled[i] and i not in scores])
        for key, (start, stop) in zip(keys, pairwise(borders), strict=True)
    ]


def mostly_numbers(cells: Sequence[Cell]) -> bool:
    present = [cell for cell in sample(cells) if not is_missing(cell)]
    return 2 * sum(map(is_number, present)) > len(present)


def sample(cells: Sequence[Cell]) -> Sequence[Cell]:
    return cells[:: len(cells) // _SAMPLE_CELLS + 1]


def _holds_values(cells: list[Cell]) -> bool:
    return sum(map(is_number, sample(cells))) >= _FEWEST_KEYS


def _key_score(cells: list[Cell], axis: Axis) -> tuple[bool, int] | None:
    """Whether a column of keys has a heading and how many keys it has; None for other columns."""
    glance = sample(cells)
    parsed = [axis.parse(cell) is not None for cell in glance]
    others = sum(is_number(cell) for cell, key in zip(glance, parsed, strict=True) if not key)
    if sum(parsed) < _FEWEST_KEYS or others > max(sum(parsed) / 4, 3):
        return None
    keys: list[Cell] = []
    headed = False
    for is_key, run in groupby(cells, lambda cell: axis.parse(cell) is not None):
        if is_key:
            keys += run
        elif not headed:
            headed = any(axis.is_heading(fold(as_text(cell))) for cell in list(run)[-6:])
    distinct = len(set(keys))
    return (headed, distinct) if distinct >= _FEWEST_KEYS and axis.is_run(keys, headed) else None


def _left_edge(before: int, key: int, filled: list[list[Cell]], numeric: list[bool]) -> int:
    """A table starts at its key, or after an empty column that follows its neighbour's values."""
    for index in range(key - 1, before, -1):
        if not filled[index] and any(numeric[before:index]):
            return index
    return key
