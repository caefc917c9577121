"""The kinds of input a plan is made of, and how each is checked.

`sections` attaches one of these to every field. Controls and the reference read the same
objects, so a limit or a line of help exists once.
"""

from __future__ import annotations

import dataclasses
import difflib
import itertools
import math
import numbers
import re
import reprlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ..errors import PlanError

Section = TypeVar("Section")
PERCENT = "%"
# Control characters, line breaks, direction overrides and what no encoding can hold
_UNPRINTABLE = re.compile("[\\x00-\\x1f\\x7f-\\x9f\\u2028-\\u202e\\ud800-\\udfff\\ufffe\\uffff]")


def shown(value: object) -> str:
    """A value as an error message quotes it: short, whatever its size."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, int) and abs(value) > 1e30:
        return "a huge number"
    brief = reprlib.Repr()
    brief.maxstring = 64
    return brief.repr(list(value) if isinstance(value, tuple) else value)


def refuse(path: str, value: object, cure: str) -> PlanError:
    return PlanError(f"{path} is {shown(value)}: {cure}", path)


def expect(value: object, kind: type, name: str, cure: str) -> None:
    """Refuse an argument of the wrong type, as when a file's name is passed for a plan."""
    if not isinstance(value, kind):
        raise PlanError(f"{name} is a {type(value).__name__}, not a {kind.__name__}: {cure}", name)


def suggest(word: object, known: Iterable[str]) -> str:
    """The cure for a name that is not among `known`."""
    names = list(known)
    if "variance" in str(word) and (
        risks := [n for n in names if n.endswith(("_risk", "volatility"))]
    ):
        nearest = difflib.get_close_matches(str(word)[:80], risks, n=1, cutoff=0)
        return f"give the standard deviation, the variance's square root, as {nearest[0]!r}."
    nearest = difflib.get_close_matches(str(word)[:80].lower(), names, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"use one of {', '.join(names)}."


def as_list(value: Any, path: str, wanted: str, most: int) -> list[Any]:
    is_single = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0
    if is_single or not isinstance(value, Iterable):
        raise refuse(path, value, f"give {wanted}.")
    if hasattr(value, "to_numpy"):  # a DataFrame iterates over its labels
        value = value.to_numpy()
    items = list(itertools.islice(value, most + 1))
    if len(items) > most:
        raise PlanError(f"{path} has too many entries: give at most {most:,}.", path)
    return items


@dataclass(frozen=True)
class Input:
    label: str
    help: str

    def read(self, value: Any, path: str) -> Any:
        """The value in its stored form, or a PlanError."""
        raise NotImplementedError


@dataclass(frozen=True)
class Number(Input):
    """A number from `low` to `high`. A unit that starts with % marks a fraction."""

    low: float
    high: float
    unit: str = ""
    whole: bool = False
    optional: bool = False
    usual: tuple[float, float, float] | None = None  # a slider's ends and step
    if_unset: str = "none"  # what an optional number then means, in a word or two
    reason: str = ""  # why the limits are where they are, for one who oversteps them
    is_deviation: bool = False  # a standard deviation, which papers often print as a variance

    @property
    def is_fraction(self) -> bool:
        return self.unit.startswith(PERCENT)

    def read(self, value: Any, path: str) -> Any:
        if value is None and self.optional:
            return None
        if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Real):
            raise refuse(path, value, f"give a plain number from {self.low:g} to {self.high:g}.")
        number: Any = value
        if not self.low <= number <= self.high:
            raise refuse(path, value, self._cure(number))
        if self.whole and number != int(number):
            raise refuse(path, value, f"use a whole number, such as {math.ceil(number)}.")
        return int(number) if self.whole else float(number)

    def _cure(self, value: float) -> str:
        limits = f"from {self.low:g} to {self.high:g}"
        if self.whole:
            return f"use a whole number from {self.low:.0f} to {self.high:.0f}."
        could_be_percent = self.is_fraction or self.high < 2 <= abs(value)
        if (
            could_be_percent
            and abs(value) > self.high
            and self.low * 100 <= value <= self.high * 100
        ):
            return f"use a fraction {limits}. If you mean {value:g}%, write {value / 100:g}."
        return f"use a number {limits}. {self.reason}".rstrip()


@dataclass(frozen=True)
class Choice(Input):
    options: Mapping[str, str]  # stored value -> label

    def read(self, value: Any, path: str) -> Any:
        if not isinstance(value, str) or value not in self.options:
            raise refuse(path, value, suggest(value, self.options))
        return value


@dataclass(frozen=True)
class Flag(Input):
    def read(self, value: Any, path: str) -> Any:
        if not isinstance(value, bool | np.bool_):
            raise refuse(path, value, "use true or false.")
        return bool(value)


@dataclass(frozen=True)
class Text(Input):
    longest: int

    def read(self, value: Any, path: str) -> Any:
        if not isinstance(value, str) or not value.strip():
            raise refuse(path, value, "give a name, as text.")
        if len(value) > self.longest or _UNPRINTABLE.search(value):
            raise refuse(
                path, value, f"use one line of at most {self.longest} printable characters."
            )
        return value


@dataclass(frozen=True)
class PerStage(Input):
    """One whole number a stage."""

    each: Number
    most: int
    optional: bool = False

    def read(self, value: Any, path: str) -> Any:
        if value is None and self.optional:
            return None
        wanted = "a list with one whole number a stage, such as [6, 6, 6]"
        items = as_list(value, path, wanted, self.most)
        if not items:
            raise refuse(path, value, f"give {wanted}.")
        return tuple(self.each.read(item, path) for item in items)


@dataclass(frozen=True)
class Custom(Input):
    reader: Callable[[Any, str], Any]

    def read(self, value: Any, path: str) -> Any:
        return self.reader(value, path)


def field(default: Any, kind: Input) -> Any:
    """A dataclass field that carries its `Input`."""
    return dataclasses.field(default=default, metadata={"input": kind})


def inputs(section: Any) -> dict[str, Input]:
    return {each.name: each.metadata["input"] for each in dataclasses.fields(section)}


def check_keys(table: object, known: Iterable[str], path: str) -> Mapping[str, Any]:
    names = list(known)
    if not isinstance(table, Mapping):
        raise refuse(path or "The plan", table, f"give a table with keys among {', '.join(names)}.")
    for key in table:
        if key not in names:
            where = f"{path}.{str(key)[:64]}" if path else str(key)[:64]
            raise PlanError(f"{where} is not a known key: {suggest(key, names)}", where)
    return table


def read_section(cls: type[Section], given: Any, path: str) -> Section:
    """A checked section from a mapping, or from an unchecked instance."""
    kinds = inputs(cls)
    table = check_keys(vars(given) if isinstance(given, cls) else given, kinds, path)
    for each in dataclasses.fields(cls):  # type: ignore[arg-type]
        if each.default is dataclasses.MISSING and each.name not in table:
            where = f"{path}.{each.name}"
            raise PlanError(f"{where} is missing: add it. {kinds[each.name].help}", where)
    return cls(**{key: kinds[key].read(value, f"{path}.{key}") for key, value in table.items()})


def plain(value: Any) -> Any:
    """Sections as dicts and tuples as lists, without the values left unset."""
    if dataclasses.is_dataclass(value):
        items = {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
        return {key: plain(item) for key, item in items.items() if item is not None}
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return value
