"""Versions of the plan file's structure."""

from __future__ import annotations

from typing import Any

from .fields import refuse

FORMAT = 1


def check_format(version: Any) -> None:
    if isinstance(version, bool) or not isinstance(version, int) or version < 1:
        raise refuse("format", version, f"write format = {FORMAT}.")
    if version > FORMAT:
        cure = (
            f"this plan comes from a newer Lifecycle Lab. Upgrade: this one reads format {FORMAT}."
        )
        raise refuse("format", version, cure)
