"""The paper's tables by the paper's method, beside the printed figures and the exact optimum."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Unpack

import numpy as np
import pandas as pd

from .._fields import Choice, refuse
from .answers import study_frame, summary
from .gap import on_fine_tree
from .paper_cases import GENERAL_NOTE, NOTES, TITLES, paper_cases
from .running import Options
from .sweeps import TREES, Case, over_trees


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
    work: list[Case] = []
    for case in cases:
        work += [(case.plan, {}), (on_fine_tree(case.plan), {})]
    outcomes = over_trees(work, TREES.read(trees, "trees"), options)
    parts = []
    for case, sampled, (optimum,) in zip(cases, outcomes[::2], outcomes[1::2], strict=True):
        part = {"table": case.table, "case": case.name, **summary(case.plan, sampled)}
        if isinstance(optimum, str):
            part["error"], optimum = optimum, np.full(len(case.printed), np.nan)
        parts.append({**part, "printed": case.printed, "optimum": optimum})
    notes = {table: [*NOTES[table], GENERAL_NOTE] for table in chosen}
    return study_frame("paper_tables", parts, notes=notes)
