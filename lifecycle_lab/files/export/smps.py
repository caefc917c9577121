"""The stochastic program as SMPS core, time and stoch files, in fixed format (paper, 2.1).

The core holds the first scenario. Each scenario lists every random number from the stage where it
parts from its parent. The format allows more than most readers take, so the files keep to this:

- A scenario that parts from the others at stage 1 has the parent ROOT. SCIP multiplies
  probabilities along a chain of parents, and mpi-sppy ignores parents.
- Only coefficients of constraints and right-hand sides are random. mpi-sppy takes no random
  objective, and SCIP no random bounds.
- Every random number has its place in the core, even where it is 0 there.
- The right-hand side is named RHS1. mpi-sppy takes a line that starts with RHS for a heading.
"""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...model.arrays import Floats
from ...plan import Plan
from ..saving import PathLike, write_together
from .coded import OBJECTIVE, CodedProgram
from .mps import ExportedProgram, as_bytes, card, comments, sections

_SUFFIXES = (".cor", ".tim", ".sto")
_RHS = "RHS1"


def write_smps(plan: Plan, stem: PathLike) -> ExportedProgram:
    """Write `stem` + .cor, .tim and .sto: all three, or none."""
    book = CodedProgram(plan)
    return ExportedProgram(write_together(smps_files(book, stem)), book.unit, -book.optimum)


def smps_files(book: CodedProgram, stem: PathLike) -> dict[PathLike, bytes]:
    base, stages = os.fspath(stem), _by_stage(book)
    base = base[:-4] if base.endswith(_SUFFIXES) else base
    contents = _core(book, stages), _time(stages), _stoch(stages)
    return {base + end: as_bytes(lines) for end, lines in zip(_SUFFIXES, contents, strict=True)}


class _Stage:
    """The rows and columns that a stage's nodes share, by code. Arrays have a number a node."""

    def __init__(self, probabilities: Floats) -> None:
        self.probabilities = probabilities
        self.senses: dict[str, str] = {}
        self.lower: dict[str, float] = {}
        self.upper: dict[str, Floats] = defaultdict(self._zeros)
        # By row and column. The right-hand side counts as a column.
        self.numbers: dict[tuple[str, str], Floats] = defaultdict(self._zeros)

    def _zeros(self) -> Floats:
        return np.zeros(len(self.probabilities))

    def share_bounds(self) -> None:
        """Count a segment whose width differs by node in shares of that width, from 0 to 1."""
        widths = {column: upper for column, upper in self.upper.items() if _is_random(upper)}
        for (_, column), values in self.numbers.items():
            values *= widths.get(column, 1.0)
        self.upper |= dict.fromkeys(widths, 1 + self._zeros())

    def share_objective(self, number: int) -> None:
        """Where slopes differ by node, a row sums the node's utility into one column, U."""
        gains = [key for key in self.numbers if key[0] == OBJECTIVE.code]
        if not any(_is_random(self.numbers[key]) for key in gains):
            return
        row, total = f"UTIL_{number}", f"U_{number}"
        self.numbers |= {(row, column): self.numbers.pop((obj, column)) for obj, column in gains}
        self.senses[row], self.lower[total] = "E", -np.inf
        self.upper[total] += np.inf
        self.numbers[row, total] -= 1
        self.numbers[OBJECTIVE.code, total] += 1


def _by_stage(book: CodedProgram) -> list[_Stage]:
    stages = [_Stage(probabilities) for probabilities in book.probabilities]
    for row, (sense, rhs) in book.rows.items():
        stages[row.stage].senses[row.code] = sense
        stages[row.stage].numbers[row.code, _RHS][row.node] = rhs
    for column, (lower, upper) in book.columns.items():
        stages[column.stage].lower[column.code] = lower
        stages[column.stage].upper[column.code][column.node] = upper
    for row, column, value in book.entries:
        _, stage, node = column if row is OBJECTIVE else row
        if row is OBJECTIVE:  # a reader weights the objective by probability itself
            value /= stages[stage].probabilities[node]
        stages[stage].numbers[row.code, column.code][node] = value
    for number, each in enumerate(stages):
        each.share_bounds()
        each.share_objective(number)
    return stages


def _is_random(values: Floats) -> bool:
    return not np.allclose(values, values[0], rtol=1e-12, atol=0)


def _spell(value: float) -> str:
    """As many digits as fit a field of twelve characters."""
    spellings = (f"{value:.{digits}g}".replace("e-0", "e-") for digits in range(12, 0, -1))
    return next(text for text in spellings if len(text) <= 12)


def _core(book: CodedProgram, stages: list[_Stage]) -> Iterator[str]:
    rows: dict[str, tuple[str, float]] = {}
    columns: dict[str, tuple[float, float]] = {}
    entries = []
    for stage in stages:
        rows |= {row: (sense, stage.numbers[row, _RHS][0]) for row, sense in stage.senses.items()}
        columns |= {column: (low, stage.upper[column][0]) for column, low in stage.lower.items()}
        entries += [(*key, values[0]) for key, values in stage.numbers.items() if key[1] != _RHS]
    yield from comments(book)
    if len(stages) > 2:
        yield "* More than two stages: SCIP 10 would solve one scenario alone. Give it the MPS."
    yield from sections(rows, columns, entries, _spell)


def _time(stages: list[_Stage]) -> Iterator[str]:
    yield from ("TIME          LIFECYCL", "PERIODS       LP")
    for number, stage in enumerate(stages):
        yield f"{card('', next(iter(stage.lower)), next(iter(stage.senses))):39}STAGE{number}"
    yield "ENDATA"


def _stoch(stages: list[_Stage]) -> Iterator[str]:
    yield from ("STOCH         LIFECYCL", "SCENARIOS     DISCRETE                REPLACE")
    probabilities = stages[-1].probabilities
    leaves_per_node = [len(probabilities) // len(stage.probabilities) for stage in stages]
    random = [[each for each in stage.numbers.items() if _is_random(each[1])] for stage in stages]
    for leaf, probability in enumerate(probabilities):
        parts = next(t for t, size in enumerate(leaves_per_node) if t > 0 and leaf % size == 0)
        parent = "ROOT" if parts == 1 else f"S{leaf}"
        yield f"{card('SC', f'S{leaf + 1}', parent, _spell(probability)):39}STAGE{parts}"
        for stage in range(parts, len(stages)):
            node = leaf // leaves_per_node[stage]
            for (row, column), values in random[stage]:
                yield card("", column, row, _spell(values[node]))
    yield "ENDATA"
