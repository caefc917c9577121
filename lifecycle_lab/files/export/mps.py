"""The deterministic equivalent, every node written out, as a free-format MPS file."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...plan import Plan
from ..saving import PathLike, write_together
from .coded import OBJECTIVE, CodedProgram


@dataclass(frozen=True)
class ExportedProgram:
    """The files written, the plan's money per unit in them, and the program's minimum."""

    paths: tuple[Path, ...]
    money_unit: float
    optimum: float


def card(kind: str, first: str, second: str = "", number: str = "") -> str:
    """A line whose fields stand in fixed MPS's columns whenever they fit them."""
    return f" {kind:2} {first:8}  {second:8}  {number:>12}".rstrip()


def sections(
    rows: Mapping[str, tuple[str, float]],
    columns: Mapping[str, tuple[float, float]],
    entries: Iterable[tuple[str, str, float]],
    spell: Callable[[float], str],
) -> Iterator[str]:
    """An MPS file. The format only minimises, so the objective's entries change sign."""
    by_column: dict[str, list[str]] = {name: [] for name in columns}
    for row, column, value in entries:
        by_column[column].append(
            card("", column, row, spell(-value if row == OBJECTIVE.code else value))
        )
    yield from ("NAME          LIFECYCL", "ROWS", card("N", OBJECTIVE.code))
    yield from (card(sense, name) for name, (sense, _) in rows.items())
    yield "COLUMNS"
    for lines in by_column.values():
        yield from lines
    yield "RHS"
    yield from (card("", "RHS1", name, spell(rhs)) for name, (_, rhs) in rows.items())
    yield "BOUNDS"
    for name, (low, high) in columns.items():
        if low == -np.inf:
            yield card("FR", "BOUND", name)
        elif high < np.inf:
            yield card("UP", "BOUND", name, spell(high))
    yield "ENDATA"


def as_bytes(lines: Iterable[str]) -> bytes:
    return ("\n".join(lines) + "\n").encode("ascii")


def comments(book: CodedProgram) -> list[str]:
    holdings = [f"* W{k + 1} is {name!a}" for k, name in enumerate(book.plan.names)]
    return [
        "* Lifecycle Lab: minimise minus expected utility, scaled and without its constant.",
        f"* One unit is {book.unit:g} of the plan's money. The minimum is {-book.optimum:.10g}.",
        "* C consumption, B wealth on arrival, W holdings, P purchases, X sales.",
        "* N taxed short positions. With insurance, Z the estate and S a survivor's wealth.",
        "* With a cutback level, M is that level times the share of the payments met.",
        "* A budget's right-hand side is the node's pay, streams and cash flows, less its loans.",
        "* V segments of utility, and in SMPS, U their sum times their slopes.",
        *holdings,
    ]


def write_mps(plan: Plan, path: PathLike) -> ExportedProgram:
    """Write the plan's linear program. A name ends with its stage and node: C_0_0 is today's."""
    book = CodedProgram(plan)
    return ExportedProgram(write_together(mps_files(book, path)), book.unit, -book.optimum)


def mps_files(book: CodedProgram, path: PathLike) -> dict[PathLike, bytes]:
    rows = {str(name): row for name, row in book.rows.items()}
    columns = {str(name): bounds for name, bounds in book.columns.items()}
    entries = ((str(row), str(column), value) for row, column, value in book.entries)
    lines = [*comments(book), *sections(rows, columns, entries, lambda x: repr(float(x)))]
    return {path: as_bytes(lines)}
