"""The server needs newer Jupyter packages than the library does: those of the extra `server`."""

from __future__ import annotations

import sys
from importlib.metadata import PackageNotFoundError, requires, version

from packaging.requirements import Requirement

from ..errors import PlanError


def check_needs() -> None:
    """Call before importing the server, which old packages would fail with a traceback."""
    try:
        declared = map(Requirement, requires("lifecycle-lab") or [])
    except PackageNotFoundError:  # a source tree that was never installed
        return
    needs = [need for need in declared if str(need.marker) == 'extra == "server"']
    unmet = [need for need in needs if not need.specifier.contains(_version(need.name), True)]
    if unmet:
        found = ", ".join(f"{need.name} {_version(need.name)}" for need in unmet)
        wanted = " ".join(f'"{need.name}{need.specifier}"' for need in unmet)
        raise PlanError(
            f"This command cannot run on {found}. If Spyder or Colab runs on this Python, install "
            f"Lifecycle Lab in a new environment. Otherwise run: {sys.executable} -m pip install "
            f"{wanted}"
        )


def _version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:
        return "0"
