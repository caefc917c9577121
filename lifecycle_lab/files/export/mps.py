"""The deterministic equivalent, every node written out, as a free-format MPS file."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from ...plan import Plan
from ..saving import PathLike, write_whole
from .textbook import OBJECTIVE, ExportedProgram, Textbook


def card(kind: str, first: str, second: str = "", number: str = "") -> str:
    """A line whose fields stand in fixed MPS's columns whenever they fit them."""
    return f" {kind:2} {first:8}  {second:8}  {number:>12}".rstrip()


def sections(
    rows: Mapping[str, tuple[str, float]],
    columns: Mapping[str, tuple[float, float]],
    entries: Iterable[tuple[str, str, float]],
    spell: Callable[[float], str],
) -> Iterator[str]:
    by_column: dict[str, list[str]] = {name: [] for name in columns}
    for row, column, value in entries:
        by_column[column].append(card("", column, row, spell(value)))
    yield from ("NAME          LIFECYCL", "ROWS", card("N", OBJECTIVE))
    yield from (card(sense, name) for name, (sense, _) in rows.items())
    yield "COLUMNS"
    for lines in by_column.values():
        yield from lines
    yield "RHS"
    yield from (card("", "RHS", name, spell(rhs)) for name, (_, rhs) in rows.items() if rhs)
    yield "BOUNDS"
    for name, (low, high) in columns.items():
        if low == -np.inf:
            yield card("FR", "BOUND", name)
        elif high < np.inf:
            yield card("UP", "BOUND", name, spell(high))
    yield "ENDATA"


def as_bytes(lines: Iterable[str]) -> bytes:
    return ("\n".join(lines) + "\n").encode("ascii")


def write_mps(plan: Plan, path: PathLike) -> ExportedProgram:
    """Write the plan's linear program. A name ends with its stage and node: C_0_0 is today's."""
    book = Textbook(plan)
    rows, columns, entries, parents = {}, {}, [], 1
    for block in book.blocks:
        count = len(block.probabilities)
        for node in range(count):
            rows.update({f"{name}_{node}": row for name, row in block.rows.items()})
            columns.update({f"{name}_{node}": bounds for name, bounds in block.columns.items()})
        for row, column, values, of_parent in block.entries:
            weighted = values * block.probabilities if row == OBJECTIVE else values
            entries += [
                (
                    row if row == OBJECTIVE else f"{row}_{node}",
                    f"{column}_{node * parents // count if of_parent else node}",
                    value,
                )
                for node, value in enumerate(weighted.tolist())
            ]
        parents = count
    lines = [*book.comments(), *sections(rows, columns, entries, lambda x: repr(float(x)))]
    return ExportedProgram((write_whole(path, as_bytes(lines)),), book.unit, book.optimum)
