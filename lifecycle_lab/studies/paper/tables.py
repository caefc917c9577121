"""The paper's tables by the paper's method, beside the printed figures and the exact optimum."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Unpack

import numpy as np
import pandas as pd

from ...optimum.fine_tree import on_fine_tree
from ...plan.fields import Choice, refuse
from ..answers import study_frame, summary
from ..running import Options
from ..sweeps import TREES, Case, over_trees
from .cases import GENERAL_NOTE, NOTES, TITLES, paper_cases


def paper_tables(
    tables: Iterable[str | int] | str | int = tuple(TITLES),
    *,
    trees: int = 100,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Tables "1" to "4" and the "tax" experiment: moment matching, curvature, and `trees` trees.

    Columns: table, case, quantity, asset, mean, standard_error, standard_deviation, trees, failed,
    error, printed, and optimum (the exact engine on a fine tree). Weights are fractions.
    `attrs["notes"]` explains the differences, table by table.
    """
    asked = [tables] if isinstance(tables, str | int) else list(tables)
    chosen = [Choice("Table", "", TITLES).read(str(table), "tables") for table in asked]
    if not chosen:
        raise refuse("tables", asked, f"name some of {', '.join(TITLES)}.")
    cases = [case for case in paper_cases() if case.table in chosen]
    fine = {case: on_fine_tree(case.plan).replace(breakpoints=40) for case in cases}
    plans = list(dict.fromkeys([*(case.plan for case in cases), *fine.values()]))
    work: list[Case] = [(plan, {}) for plan in plans]
    outcomes = dict(zip(plans, over_trees(work, TREES.read(trees, "trees"), options), strict=True))
    parts = []
    for case in cases:
        sampled, (optimum,) = outcomes[case.plan], outcomes[fine[case]]
        part = {"table": case.table, "case": case.name, **summary(case.plan, sampled)}
        if isinstance(optimum, str):
            part["error"], optimum = optimum, np.full(len(case.printed), np.nan)
        parts.append({**part, "printed": case.printed, "optimum": optimum})
    notes = {table: [*NOTES[table], GENERAL_NOTE] for table in chosen}
    return study_frame("paper_tables", parts, notes=notes)


def paper_rows(frame: pd.DataFrame) -> list[list[str]]:
    """Rows of `paper_tables` as text: case, printed, our mean (standard error), optimum."""
    rows = []
    for line in frame.itertuples():
        scale, digits = (1, 3) if line.quantity == "consumption" else (100, 2)
        mean, error, best = (
            f"{scale * x:.{digits}f}" for x in (line.mean, line.standard_error, line.optimum)
        )
        ours = mean if line.trees < 2 else f"{mean} ({error})"
        rows.append([line.case, f"{scale * line.printed:.6g}", ours, best])
    return rows
