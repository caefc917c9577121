"""Putting off an import that costs more than the rest of the lab, and that no chart needs.

Altair imports jsonschema. Where Jupyter is installed, jsonschema imports `is_valid_syntax` from
rfc3987_syntax, which spends over a second building a grammar for international web addresses.
"""

from __future__ import annotations

import importlib
import importlib.util
import sys
from types import ModuleType
from typing import Any

_GRAMMAR = "rfc3987_syntax"


def defer_iri_grammar() -> None:
    """Stand in for the package until something uses it. It then loads, and works as usual."""
    if _GRAMMAR in sys.modules or (spec := importlib.util.find_spec(_GRAMMAR)) is None:
        return
    stand_in = importlib.util.module_from_spec(spec)

    def real() -> ModuleType:
        if sys.modules.get(_GRAMMAR) is stand_in:
            del sys.modules[_GRAMMAR]
        return importlib.import_module(_GRAMMAR)

    def is_valid_syntax(*arguments: Any, **options: Any) -> Any:
        return real().is_valid_syntax(*arguments, **options)

    def anything_else(name: str) -> Any:
        if name.startswith("__") and name != "__all__":  # tools probe every module for these
            raise AttributeError(name)
        return getattr(real(), name)

    vars(stand_in).update(is_valid_syntax=is_valid_syntax, __getattr__=anything_else)
    sys.modules[_GRAMMAR] = stand_in
