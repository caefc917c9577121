"""Public names that are imported on first use, so that a program loads only what it needs.

A package lists them once, as ordinary imports under `if TYPE_CHECKING:`. Type checkers and editors
read that block, and so does this module.
"""

from __future__ import annotations

import ast
import inspect
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def lazy_names(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """The package's `__getattr__` and `__dir__`."""
    module = sys.modules[package]
    statements = ast.parse(inspect.getsource(module)).body
    (block,) = (each for each in statements if isinstance(each, ast.If))
    sources = {
        alias.name: "." * line.level + (line.module or "")
        for line in block.body
        if isinstance(line, ast.ImportFrom)
        for alias in line.names
    }

    def load(name: str) -> Any:
        if name not in sources:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        if sources[name] == ".":  # a subpackage
            return import_module(f".{name}", package)
        return getattr(import_module(sources[name], package), name)

    return load, lambda: sorted({*vars(module), *sources})
