"""Versions of the plan file's structure.

Format 2 has these inputs beyond format 1: the pay risks, `paid`, `profile`, `income_correlation`,
the insurance section and the whole-life tail. Format 3 has streams, loans, inflation, the pension
age, hardship and the signal. Format 4 has the cutback level, the textbook engine, and loans that
end on any month. At their defaults they change nothing, so an older plan is read as it stands. A
format that renames an input, or changes a default, must migrate older plans here.
"""

from __future__ import annotations

from typing import Any

from .fields import refuse

FORMAT = 4


def check_format(version: Any) -> None:
    if isinstance(version, bool) or not isinstance(version, int) or version < 1:
        raise refuse("format", version, f"write format = {FORMAT}.")
    if version > FORMAT:
        cure = (
            f"this plan comes from a newer Lifecycle Lab. Upgrade: this one reads format {FORMAT}."
        )
        raise refuse("format", version, cure)
