"""Inputs as people type and read them: percentages as percentages, lists as plain numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from ...errors import PlanError
from ...plan import MORTALITY_CHOICES
from ...plan.fields import Flag, Input, Number, PerStage, shown

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_DOTTED = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")  # 30.000: thirty, or thirty thousand?
_CONTINENTAL = re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d+|\.\d{3})")  # 30.000,50 or 1.200.000
_SPACED = re.compile(r"\d{1,3}(\s\d{3}){1,2}")  # 30 000
_MULTIPLES = {"k": "e3", "m": "e6"}
_UNUSUAL = 2.5  # times the top of an input's usual range: more than anyone is likely to mean
# A profile's pair ends with its line, at a closing bracket, or where the next "45:" begins.
_PAIR_END = re.compile(r"[\n\]})]|[,;\s](?=\d+ ?[:=])")
_AGE_THEN_LEVEL = re.compile(r"(\d+)(?:\.0*)?\s*[:=,;\s]\s*(\S.*)")


def _bare(text: str) -> str:
    """Without spaces, currency and percent signs, and with any dash as a minus."""
    return re.sub("[−–—]", "-", re.sub(r"[\s%'’_$€£¥₹]", "", text))


def number(text: str) -> float:
    """NaN if it is none. 1,500 and £1.5k are fifteen hundred, and 1,5 is one and a half."""
    text = _bare(text)
    if exponent := _MULTIPLES.get(text[-1:].lower(), ""):
        text = text[:-1]
    if _CONTINENTAL.fullmatch(text):
        text = text.replace(".", "")
    text = text.replace(",", "") if _GROUPED.fullmatch(text) else text.replace(",", ".")
    try:
        return float(text + exponent)
    except ValueError:
        return math.nan


def sign(text: str) -> int:
    """1 or -1 if a sign was typed, and otherwise 0."""
    return {"+": 1, "-": -1}.get(_bare(text)[:1], 0)


def scale(kind: Number) -> int:
    return 100 if kind.is_fraction else 1


def parse(kind: Input, text: Any) -> Any:
    """The plan's value for what a control holds, or a PlanError in the control's own units."""
    if not isinstance(kind, Number | PerStage):
        return text
    text = str(text).strip()
    if not text and kind.optional:
        return None
    if isinstance(kind, PerStage):
        parts = [part for part in re.split(r"[\s,;×x\[\]]+|(?<=\d)[-–]", text) if part]
        if not 0 < len(parts) <= kind.most:
            raise PlanError(
                f"{kind.label} is {shown(text)}: type 1 to {kind.most} numbers, as in 2, 3, 5."
            )
        return [parse(kind.each, part) for part in parts]
    said = f"{kind.label} is {shown(text) if text else 'empty'}"
    if kind.unit == "money" and _DOTTED.fullmatch(bare := _bare(text)):
        cure = f"type {bare.replace('.', '')} for thousands, or {bare}0 for decimals"
        raise PlanError(f"{said}, which can be read two ways: {cure}.")
    figure = number(text)
    value = float(f"{figure / scale(kind):.15g}")
    if "%" not in text and _may_be_a_fraction(kind, figure):
        cure = f"for {100 * figure:.4g}%"
        if kind.is_deviation:
            cure = f"if that is a standard deviation, {100 * figure**0.5:.4g} if it is a variance"
        if kind.low <= value:
            cure += f", or {figure:g}% if you mean so little"
        raise PlanError(f"{said}, and this box takes percent. Type {100 * figure:.4g} {cure}.")
    if not kind.low <= value <= kind.high or (kind.whole and value != int(value)):
        raise PlanError(f"{said}: type {_wanted(kind, value)}.")
    return int(value) if kind.whole else value


def _may_be_a_fraction(kind: Number, figure: float) -> bool:
    """As percent it is less than the slider's step, or as a fraction it is a likely value."""
    if not (kind.is_fraction and figure and kind.low <= figure <= kind.high):
        return False
    _, top, step = kind.usual or (0, 1, 0.01)
    return abs(figure) < 100 * step or abs(figure) <= _UNUSUAL * top


def _wanted(kind: Number, value: float) -> str:
    """No one needs to hear of the limit on money until they pass it."""
    if kind.unit == "money" and not abs(value) > kind.high:
        least = f" of {display(kind, kind.low)} or more" if kind.low >= 0 else ""
        return f"an amount{least}, such as 42,000 or 42k"
    ends = f"{display(kind, kind.low)} to {in_words(kind, kind.high)}"
    return f"a {'whole ' * kind.whole}number from {ends}"


def display(kind: Input, value: Any) -> str:
    """What a control shows for a value."""
    if value is None:
        return ""
    if isinstance(kind, PerStage):
        return ", ".join(map(str, value))
    if not isinstance(kind, Number):
        return str(value)
    if kind.whole:
        return str(int(value))
    digits = 15 if kind.unit == "money" else 6
    return f"{Decimal(f'{value * scale(kind):.{digits}g}'):,f}"


def in_words(kind: Input, value: Any) -> str:
    """A value in a sentence or a table."""
    if value is None:
        return kind.if_unset if isinstance(kind, Number) else "none"
    if isinstance(kind, Flag):
        return "on" if value else "off"
    if isinstance(kind, Number) and kind.is_fraction:
        return f"{display(kind, value)}%"
    if isinstance(kind, Number | PerStage):
        return display(kind, value)
    if isinstance(value, str):
        return getattr(kind, "options", MORTALITY_CHOICES).get(value, value)
    return getattr(value, "name", None) or shown(value)


def profile_text(profile: Sequence[Sequence[float]] | None) -> str:
    """A line an age."""
    return "\n".join(f"{age}: {level:,.10g}" for age, level in profile or ())


def parse_profile(text: Any) -> list[list[float]] | None:
    """Pairs of age and pay: a line each, pasted from a sheet, in a row, or as a plan file has them.

    "25: 30,000", "25 30k", "25: 1, 50: 1.6" and "[[25, 1], [50, 1.6]]" are all read.
    """
    pieces = [part.strip(" \t\r,;[{(") for part in _PAIR_END.split(re.sub("[$€£]", "", str(text)))]
    pieces = [piece for piece in pieces if piece]
    if len(pieces) > 1 and not re.search(r"\d", pieces[0]):
        del pieces[0]  # a sheet's headings
    return [pair for piece in pieces for pair in _pairs(piece)] or None


def _pairs(piece: str) -> list[list[float]]:
    words = re.split(r"\s*[:=;]\s*|,?\s+", piece)
    found = _AGE_THEN_LEVEL.fullmatch(piece)
    if found and (len(words) <= 2 or _SPACED.fullmatch(found[2])):
        words = [found[1], found[2]]
    values = [number(word) for word in words]
    if len(values) % 2 or not all(map(math.isfinite, values)):
        raise PlanError(
            f"Pay by age has {shown(piece)}: type an age and its pay on each line, "
            "as in 25: 30,000."
        )
    pairs = list(zip(values[::2], values[1::2], strict=True))
    if not all(age == int(age) and 0 <= age <= 120 and level > 0 for age, level in pairs):
        raise PlanError(
            f"Pay by age has {shown(piece)}: type a whole age up to 120 first, then a pay above 0."
        )
    return [[int(age), level] for age, level in pairs]


def fans_text(fans: list[dict[str, Any]] | None) -> str:
    """A line an outcome, its probability first, and an empty line between stages."""
    return "\n\n".join(
        "\n".join(
            "  ".join(f"{x:.10g}" for x in (probability, *returns))
            for probability, returns in zip(fan["probabilities"], fan["returns"], strict=False)
        )
        for fan in fans or ()
    )


def parse_fans(text: Any) -> list[dict[str, Any]] | None:
    fans = []
    for block in filter(str.strip, re.split(r"\n\s*\n", str(text))):
        rows = []
        for line in block.strip().splitlines():
            rows.append([number(part) for part in re.split(r"[,;]?\s+|;", line.strip())])
            if not all(map(math.isfinite, rows[-1])):
                raise PlanError(f"The line {shown(line)} is not numbers with spaces between them.")
        fans.append({"probabilities": [r[0] for r in rows], "returns": [r[1:] for r in rows]})
    return fans or None
