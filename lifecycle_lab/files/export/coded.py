"""The PuLP model's numbers, under names that fit fixed MPS's eight characters."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...plan import Plan
from .settled import settled

_TODAY = 1000.0  # the slope of today's consumption: large, so that unlikely nodes still register
# {} stands for an asset: its name in the model, and its number in the code.
_COLUMNS = {
    "wealth": "B",
    "consumption": "C",
    "holding_{}": "W{}",
    "short_{}": "N{}",
    "buy_{}": "P{}",
    "sell_{}": "X{}",
    "estate": "Z",
    "survivor_wealth": "S",
    "payments_met": "M",
}
_ROWS = {
    "arrival": "WEA",
    "budget": "BUD",
    "solvent": "SOL",
    "trade_{}": "TRA{}",
    "min_weight_{}": "MIN{}",
    "max_weight_{}": "MAX{}",
    "short_sale_{}": "SHO{}",
    "insurance": "INS",
    "annuity_payout": "ANN",
    "cover_premium": "COV",
    "estate_limit": "EST",
}


class Name(NamedTuple):
    code: str  # it ends with the stage, as C_0 does
    stage: int
    node: int

    def __str__(self) -> str:
        return self.code if self is OBJECTIVE else f"{self.code}_{self.node}"


OBJECTIVE = Name("OBJ", 0, 0)


class CodedProgram:
    """A plan's linear program. Its maximum is `optimum`, and its `unit` is that much money.

    rows      each one's sense ("E" for =, "G" for ≥) and right-hand side
    columns   each one's lower and upper bound
    entries   row, column and value
    """

    def __init__(self, plan: Plan) -> None:
        book, optimum = settled(plan)
        scale = _TODAY / book.program.stages[0].annuity
        self.plan, self.unit, self.optimum = plan, book.unit, scale * optimum
        self.probabilities = book.program.probabilities
        self.rows: dict[Name, tuple[str, float]] = {}
        self.columns: dict[Name, tuple[float, float]] = {}
        self.entries: list[tuple[Name, Name, float]] = []
        row_codes, column_codes = _codes(_ROWS, book.labels), _codes(_COLUMNS, book.labels)

        @cache
        def column_named(name: str) -> Name:
            return _coded(name, column_codes)

        for constraint in book.problem.constraints():
            row = _coded(constraint.name, row_codes)
            self.rows[row] = ("E" if constraint.sense == 0 else "G", 0.0 - constraint.constant)
            for variable, value in constraint.items():
                self.columns[column_named(variable.name)] = _bounds(variable)
                if value:
                    self.entries.append((row, column_named(variable.name), value))
        for variable, gain in book.problem.objective.items():
            self.entries.append((OBJECTIVE, column_named(variable.name), scale * gain))


def _codes(table: Mapping[str, str], assets: Sequence[str]) -> dict[str, str]:
    return {
        label.format(asset): code.format(number)
        for label, code in table.items()
        for number, asset in enumerate(assets, start=1)
    }


def _coded(name: str, codes: Mapping[str, str]) -> Name:
    """`bequest_segment7` becomes VB7, and the row `bequest_segments` UB."""
    label, stage, node = name.rsplit("_", 2)
    if label in codes:
        return Name(f"{codes[label]}_{stage}", int(stage), int(node))
    number = re.sub(r"\D", "", label)
    code = f"{'V' if number else 'U'}{label[0].upper()}{number}"
    return Name(f"{code}_{stage}", int(stage), int(node))


def _bounds(variable: Any) -> tuple[float, float]:
    low, high = variable.lowBound, variable.upBound
    return -np.inf if low is None else low, np.inf if high is None else high
