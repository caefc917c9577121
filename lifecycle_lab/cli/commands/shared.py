"""What the commands have in common."""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable

from ...files.plan_files import load_plan
from ...files.saving import PathLike
from ...plan import Plan

Run = Callable[[argparse.Namespace], None]
# Takes a command's name, what it runs and its summary, and gives the parser for its options.
AddCommand = Callable[[str, Run, str], argparse.ArgumentParser]


def plan_at(path: str | None) -> Plan:
    return Plan() if path is None else load_plan(path)


def is_same_file(one: PathLike, other: PathLike) -> bool:
    return len({os.path.realpath(os.path.expanduser(path)) for path in (one, other)}) == 1


def holds_something(path: PathLike) -> bool:
    path = os.path.expanduser(path)
    return os.path.isfile(path) and os.path.getsize(path) > 0
