"""Inputs as people type and read them: percentages as percentages, lists as plain numbers."""

from __future__ import annotations

import math
import re
from typing import Any

from ..errors import PlanError
from ..plan import MORTALITY_CHOICES
from ..plan.fields import Flag, Input, Number, PerStage, shown

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_DOTTED = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")  # 30.000: thirty, or thirty thousand?


def number(text: str) -> float:
    """NaN if it is none. 1,500 is fifteen hundred, and 1,5 is one and a half."""
    text = re.sub(r"[\s%'_]", "", text).replace("−", "-")
    text = text.replace(",", "") if _GROUPED.fullmatch(text) else text.replace(",", ".")
    try:
        return float(text)
    except ValueError:
        return math.nan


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
    if kind.unit == "money" and _DOTTED.fullmatch(text):
        cure = f"type {text.replace('.', '')} for thousands, or {text}0 for decimals"
        raise PlanError(f"{kind.label} is {shown(text)}, which can be read two ways: {cure}.")
    value = float(f"{number(text) / scale(kind):.15g}")
    if not kind.low <= value <= kind.high or (kind.whole and value != int(value)):
        ends = f"{display(kind, kind.low)} to {display(kind, kind.high)}{'%' * kind.is_fraction}"
        whole = "whole " * kind.whole
        raise PlanError(f"{kind.label} is {shown(text)}: type a {whole}number from {ends}.")
    return int(value) if kind.whole else value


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
    return f"{value * scale(kind):,.{15 if kind.unit == 'money' else 6}g}"


def in_words(kind: Input, value: Any) -> str:
    """A value in a sentence or a table."""
    if value is None:
        return "none"
    if isinstance(kind, Flag):
        return "on" if value else "off"
    if isinstance(kind, Number | PerStage):
        return display(kind, value) + "%" * (isinstance(kind, Number) and kind.is_fraction)
    if isinstance(value, str):
        return getattr(kind, "options", MORTALITY_CHOICES).get(value, value)
    return getattr(value, "name", None) or shown(value)


def fans_text(fans: list[dict[str, Any]] | None) -> str:
    """A line an outcome, its probability first, and an empty line between stages."""
    return "\n\n".join(
        "\n".join(
            "  ".join(f"{x:.10g}" for x in (chance, *returns))
            for chance, returns in zip(fan["probabilities"], fan["returns"], strict=False)
        )
        for fan in fans or ()
    )


def parse_fans(text: str) -> list[dict[str, Any]] | None:
    fans = []
    for block in filter(str.strip, re.split(r"\n\s*\n", text)):
        rows = []
        for line in block.strip().splitlines():
            rows.append([number(part) for part in re.split(r"[,;]?\s+|;", line.strip())])
            if not all(map(math.isfinite, rows[-1])):
                raise PlanError(f"The line {shown(line)} is not numbers with spaces between them.")
        fans.append({"probabilities": [r[0] for r in rows], "returns": [r[1:] for r in rows]})
    return fans or None
