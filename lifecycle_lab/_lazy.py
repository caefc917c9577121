"""Names that are imported on first use, so that a program loads only what it needs.

A package lists its public ones once, as ordinary imports under `if TYPE_CHECKING:`. Type checkers
and editors read that block, and so does `lazy_names`.
"""

from __future__ import annotations

import ast
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from importlib import import_module
from pkgutil import resolve_name
from typing import Any, TypeVar

Item = TypeVar("Item")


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


class Catalogue(Mapping[str, Item]):
    """Things by name, each imported on first use. A place is "module:name" within `package`."""

    def __init__(self, package: str, places: Mapping[str, str]) -> None:
        self._package, self._places = package, places

    def __getitem__(self, name: str) -> Item:
        return resolve_name(f"{self._package}.{self._places[name]}")

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)
