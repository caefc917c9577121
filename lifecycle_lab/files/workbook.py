"""A solution as an Excel workbook. Text is always written as text, never as a formula or a link."""

from __future__ import annotations

import io
import math
from pathlib import Path
from typing import Any

import pandas as pd

from ..model.mortality import credit
from ..plan.fields import expect, plain
from ..plan.paths import flatten
from ..solver.solution import Solution
from ..studies.answers import comparison
from .saving import PathLike, write_whole

_MOST_ROWS = 200_000


def workbook_bytes(solution: Solution) -> bytes:
    import xlsxwriter

    expect(solution, Solution, "solution", "pass what solve returns.")
    plan = solution.plan
    table, ignores = comparison(solution)
    notes = [*solution.warnings, *(f"Closed form: {note}" for note in ignores)]
    notes += ["Weights and rates are fractions.", credit(plan.investor.mortality)]
    sheets = {
        "Answer": table,
        "Plan": pd.DataFrame(_inputs(flatten(plan)), columns=["input", "value"]),
        "Stages": solution.stages.reset_index(),
        "Nodes": solution.nodes.reset_index(),
        "Positions": solution.positions,
    }
    notes += [
        f"{name} holds the first {_MOST_ROWS:,} of {len(frame):,} rows."
        for name, frame in sheets.items()
        if len(frame) > _MOST_ROWS
    ]
    sheets["Notes"] = pd.DataFrame({"note": [note for note in notes if note]})
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        for name, frame in sheets.items():
            _fill(book.add_worksheet(name), frame.head(_MOST_ROWS), heading)
    return output.getvalue()


def write_workbook(solution: Solution, path: PathLike) -> Path:
    """Save the answer, the plan and every node as an .xlsx file."""
    return write_whole(path, workbook_bytes(solution))


def _inputs(values: dict[str, Any]) -> list[tuple[str, Any]]:
    """A row for each input. Tables and fans are spread over rows, as a cell holds little text."""
    rows = []
    for path, value in values.items():
        value = plain(value)
        if isinstance(value, dict):
            rows += _inputs({f"{path}.{key}": item for key, item in value.items()})
        elif isinstance(value, list) and (len(value) > 16 or isinstance(value[0], list | dict)):
            rows += _inputs({f"{path}[{n}]": item for n, item in enumerate(value)})
        elif value is not None:
            rows.append((path, str(value) if isinstance(value, list) else value))
    return rows


def _fill(sheet: Any, frame: pd.DataFrame, heading: Any) -> None:
    sheet.freeze_panes(1, 0)
    for column, name in enumerate(frame.columns):
        values = frame[name].tolist()
        longest = max((len(value) for value in values[:200] if isinstance(value, str)), default=0)
        sheet.set_column(column, column, min(max(len(name), longest, 10) + 2, 110))
        sheet.write_string(0, column, name, heading)
        for row, value in enumerate(values, start=1):
            if isinstance(value, str):
                sheet.write_string(row, column, value)
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif math.isfinite(value):
                sheet.write_number(row, column, value)
