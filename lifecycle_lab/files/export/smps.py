"""The stochastic program as SMPS core, time and stoch files, in fixed format (paper, 2.1).

The core holds the first scenario. Each later scenario branches from the one before it, and lists
every random entry from the stage where they part.
"""

from __future__ import annotations

import os
from collections.abc import Iterator

import numpy as np

from ...plan import Plan
from ..saving import PathLike, write_whole
from .mps import as_bytes, card, sections
from .textbook import ExportedProgram, Textbook

_SUFFIXES = (".cor", ".tim", ".sto")


def write_smps(plan: Plan, stem: PathLike) -> ExportedProgram:
    """Write `stem` + .cor, .tim and .sto."""
    book, base = Textbook(plan), os.fspath(stem)
    base = base[:-4] if base.endswith(_SUFFIXES) else base
    contents = [as_bytes(lines) for lines in (_core(book), _time(book), _stoch(book))]
    paths = (write_whole(base + end, text) for end, text in zip(_SUFFIXES, contents, strict=True))
    return ExportedProgram(tuple(paths), book.unit, book.optimum)


def _spell(value: float) -> str:
    """As many digits as fit a field of twelve characters."""
    spellings = (f"{value:.{digits}g}".replace("e-0", "e-") for digits in range(12, 0, -1))
    return next(text for text in spellings if len(text) <= 12)


def _core(book: Textbook) -> Iterator[str]:
    rows = {name: row for block in book.blocks for name, row in block.rows.items()}
    columns = {name: bounds for block in book.blocks for name, bounds in block.columns.items()}
    entries = [(e.row, e.column, e.values[0]) for block in book.blocks for e in block.entries]
    yield from book.comments()
    yield from sections(rows, columns, entries, _spell)


def _time(book: Textbook) -> Iterator[str]:
    yield from ("TIME          LIFECYCL", "PERIODS       LP")
    for stage, block in enumerate(book.blocks):
        yield f"{card('', next(iter(block.columns)), next(iter(block.rows))):39}STAGE{stage}"
    yield "ENDATA"


def _stoch(book: Textbook) -> Iterator[str]:
    yield from ("STOCH         LIFECYCL", "SCENARIOS     DISCRETE                REPLACE")
    chances = book.blocks[-1].probabilities
    leaves_per_node = [len(chances) // len(block.probabilities) for block in book.blocks]
    random = [[e for e in block.entries if np.ptp(e.values) > 0] for block in book.blocks]
    for leaf, chance in enumerate(chances):
        parts = next(t for t, size in enumerate(leaves_per_node) if t > 0 and leaf % size == 0)
        parent = f"S{leaf}" if leaf else "ROOT"
        yield f"{card('SC', f'S{leaf + 1}', parent, _spell(chance)):39}STAGE{parts}"
        for stage in range(parts, len(book.blocks)):
            node = leaf // leaves_per_node[stage]
            yield from (card("", e.column, e.row, _spell(e.values[node])) for e in random[stage])
    yield "ENDATA"
