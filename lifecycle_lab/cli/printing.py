"""What the command line prints."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Sequence
from typing import Any

import pandas as pd

from .._display import money, percent
from ..errors import PlanError
from ..model.closed_form import closed_form
from ..model.mortality import credit
from ..optimum.answer import WholeLife
from ..solver.solution import Solution, in_words
from ..studies.answers import (
    INSURANCE,
    comparison,
    equivalent_in_words,
    optimum_or_reason,
    whole_life_kind,
)
from ..studies.decide import compare as decide
from ..studies.explain.departure import departure
from ..studies.household import committed
from ..studies.paper.cases import TITLES
from ..studies.paper.tables import paper_rows

_ROW_NAMES = {"cover": "life cover", "annuitised": "in annuities"}


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    ]


def _bullets(notes: Sequence[str]) -> list[str]:
    return [textwrap.fill(note, 96, initial_indent="- ", subsequent_indent="  ") for note in notes]


def as_comparison(solution: Solution) -> str:
    """The three answers side by side, then what qualifies each."""
    best = optimum_or_reason(solution.plan, progress=True)
    frame, ignores = comparison(solution, best)
    kind = whole_life_kind(solution.plan)
    rows = [["", "closed form", f"SLP ({in_words(solution.engine)})", kind]]
    for line in frame.itertuples():
        spell = percent if line.quantity == "weight" else money
        answers = (line.closed_form, line.slp, line.optimum)
        missing = "-" if line.quantity in INSURANCE else "none"
        name = line.asset or _ROW_NAMES.get(line.quantity, line.quantity)
        rows.append([name, *(missing if pd.isna(x) else spell(x) for x in answers)])
    lines = _aligned(rows)
    payments = [f"{name}: {money(amount)}" for name, amount in committed(solution.plan).items()]
    for heading, notes in (
        ("Committed this year, and paid before the consumption above:", payments),
        (f"The {kind}:", _about_the_optimum(solution, best)),
        ("The closed form:", ignores),
        ("Warnings:", solution.warnings),
    ):
        if notes:
            lines += ["", heading, *_bullets(notes)]
    return "\n".join([*lines, "", credit(solution.plan.investor.mortality)]).rstrip()


def as_verdicts(frame: pd.DataFrame) -> str:
    """The frame of `compare`, and then each verdict in words."""
    rows, notes = [["plan", "consumption", "certainty equivalent", "gain", "worth"]], []
    for place, line in enumerate(frame.to_dict("records")):
        name, gain, worth = line["plan"], line["gain"], line["worth"]
        figures = (line["consumption"], line["certainty_equivalent"], gain, worth)
        spelt = zip((money, money, decide.share_in_words, money), figures, strict=True)
        rows.append([name, *("-" if pd.isna(x) else spell(x) for spell, x in spelt)])
        if place and pd.notna(gain):
            notes.append(decide.in_words(name, rows[1][0], decide.Verdict(gain, worth)))
        if line["note"]:
            notes.append(f"{name}: {line['note']}")
    return "\n".join([*_aligned(rows), "", *_bullets(notes)]).rstrip()


def _about_the_optimum(solution: Solution, best: WholeLife | str) -> list[str]:
    if isinstance(best, str):
        return [f"It has no answer: {best}"]
    notes = []
    if far := departure(solution, best):
        notes.append(far.text)
        for cure in far.cures:
            section, key = cure.key.split(".")
            notes.append(f"{cure.label}: set {key} = {json.dumps(cure.value)} under [{section}].")
    notes.append(equivalent_in_words(best.plan, best.certainty_equivalent))
    return notes + [warning for warning in best.warnings if warning not in solution.warnings]


def as_json(solution: Solution) -> str:
    """The SLP's answer at the top, and the other two under their names.

    Either of those is null if it has no answer. The closed form's reason is then the last of
    `warnings`, and the optimum's is `optimum_error`.
    """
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
    best = optimum_or_reason(solution.plan, progress=True)
    optimum = None
    if not isinstance(best, str):
        optimum = {
            **_decision(best),
            "certainty_equivalent": best.certainty_equivalent,
            "is_approximate": best.is_approximate,
            "warnings": best.warnings,
        }
    answer = {
        **_decision(solution),
        "committed": committed(solution.plan),
        "engine": solution.engine,
        "closed_form": closed,
        "optimum": optimum,
        "optimum_error": best if isinstance(best, str) else None,
        "warnings": warnings,
    }
    return json.dumps(answer, indent=2, allow_nan=False)


def _decision(answer: Solution | WholeLife) -> dict[str, Any]:
    return {name: getattr(answer, name) for name in ("consumption", "weights", *INSURANCE)}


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
