"""What the command line prints."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Sequence

import pandas as pd

from .._display import money, percent
from ..errors import PlanError
from ..model.closed_form import closed_form
from ..model.mortality import credit
from ..solver.solution import Solution
from ..studies.answers import comparison
from ..studies.paper import paper_rows
from ..studies.paper_cases import TITLES


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    ]


def _bullets(notes: Sequence[str]) -> list[str]:
    return [textwrap.fill(note, 96, initial_indent="- ", subsequent_indent="  ") for note in notes]


def as_comparison(solution: Solution) -> str:
    frame, ignores = comparison(solution)
    rows = [["", "closed form", f"SLP ({solution.engine})"]]
    for line in frame.itertuples():
        spell = percent if line.quantity == "weight" else money
        closed = "none" if pd.isna(line.closed_form) else spell(line.closed_form)
        rows.append([line.asset or "consumption", closed, spell(line.slp)])
    lines = _aligned(rows)
    for heading, notes in (("The closed form:", ignores), ("Warnings:", solution.warnings)):
        lines += ["", heading, *_bullets(notes)] if notes else []
    return "\n".join([*lines, "", credit(solution.plan.investor.mortality)]).rstrip()


def as_json(solution: Solution) -> str:
    """`closed_form` is null, and a warning says why, where only the program finds a way."""
    closed, warnings = None, list(solution.warnings)
    try:
        formula = closed_form(solution.plan)
        closed = {
            "consumption": formula.consumption,
            "weights": formula.weights,
            "ignores": formula.ignores,
        }
    except PlanError as error:
        warnings.append(f"The closed form has no answer: {error}")
    answer = {
        "consumption": solution.consumption,
        "weights": solution.weights,
        "engine": solution.engine,
    }
    return json.dumps(
        {**answer, "closed_form": closed, "warnings": warnings}, indent=2, allow_nan=False
    )


def as_tables(frame: pd.DataFrame) -> str:
    lines = [
        f"Our figures are means (standard errors) over {frame['trees'].max()} trees. "
        "Weights are in percent."
    ]
    for table, part in frame.groupby("table", sort=False):
        rows = [["", "", "printed", "ours", "optimum"]]
        for (case, *figures), asset in zip(paper_rows(part), part["asset"], strict=True):
            rows.append(["" if asset else case, asset or "consumption", *figures])
        failed = part[part["error"] != ""].drop_duplicates("case")
        failures = [
            f"{line.case}: {line.failed} trees failed. {line.error}" for line in failed.itertuples()
        ]
        lines += [
            "",
            TITLES[table],
            *_aligned(rows),
            *_bullets([*failures, *frame.attrs["notes"][table]]),
        ]
    return "\n".join(lines)
