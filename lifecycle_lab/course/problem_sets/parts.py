"""What a problem is made of, and how a student's own numbers are drawn.

Text is Markdown. Formulas in TeX hold only symbols, so that each is drawn once for a whole class,
and a student's numbers stand beside them as plain text.
"""

from __future__ import annotations

import json
import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple


class Step(NamedTuple):
    """One line of the rubric: the points, what earns them, and the working."""

    points: int
    skill: str
    working: str


@dataclass(frozen=True)
class Part:
    """A sheet shows the title, the question, the points and the labels of `answers`."""

    title: str
    question: str
    steps: list[Step]
    answers: dict[str, float] = field(default_factory=dict)
    slip: str = ""  # a likely mistake, and how a marker can know it

    @property
    def points(self) -> int:
        return sum(step.points for step in self.steps)


@dataclass(frozen=True)
class Problem:
    title: str
    lessons: str
    setting: str
    numbers: dict[str, float]  # as drawn for this student
    parts: list[Part]

    @property
    def answers(self) -> dict[str, float]:
        return {label: value for part in self.parts for label, value in part.answers.items()}


class Draw:
    """Random numbers that depend on nothing but `keys`, on every machine and version of Python."""

    def __init__(self, *keys: str | int) -> None:
        self._random = random.Random(json.dumps(keys))

    def between(self, low: float, high: float, step: float = 1) -> float:
        """One of low, low + step, ..., high."""
        count = round((high - low) / step) + 1
        return round(low + step * int(count * self._random.random()), 10)


def n(value: float, digits: int = 5) -> str:
    """A number to so many significant digits, without an exponent or zeros at its end."""
    decimals = max(digits - 1 - math.floor(math.log10(abs(value) or 1)), 0)
    text = f"{value:.{decimals}f}"
    return (text.rstrip("0").rstrip(".") if decimals else text).replace("-", "−")


def percent(value: float) -> str:
    return f"{n(100 * value, 4)}%"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n\n" + "\n".join(f"| {' | '.join(line)} |" for line in lines) + "\n\n"
