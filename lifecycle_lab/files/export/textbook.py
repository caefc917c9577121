"""The linear program as the paper writes it (2.1): every segment a variable, stage by stage.

Each utility term adds a row that splits its amount into segments. The objective is the sum of the
segments times their slopes, with utility's constant left out. It is to be maximised.

Every row and column has two names. Its code, such as C_0, fits fixed MPS's eight characters. Its
label, such as consumption_0, is for people. Both end with the stage.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import PlanError
from ...model.arrays import Floats
from ...plan import MAX_LP_SCENARIOS, Plan, expect_plan
from ...scenarios.tree import branching
from ...solver.constraints import rows_of
from ...solver.program import CONSUMPTION, Program, Term
from ...solver.solve import solve
from .ladders import ladder

OBJECTIVE = "OBJ"
MAX_COLUMNS = 2_000_000
_TODAY = 1000.0  # the slope of today's consumption: large, so that unlikely nodes still register
_LONGEST_NAME = 30  # of an asset, within a label
_ROW_WORDS = {
    "wealth": "arrival",
    "min": "min_weight",
    "max": "max_weight",
    "short": "short_sale",
    "annuity": "annuity_payout",
    "cover": "cover_premium",
    "estate": "estate_limit",
}


@dataclass(frozen=True)
class ExportedProgram:
    """The files written, the plan's money per unit in them, and the program's minimum."""

    paths: tuple[Path, ...]
    money_unit: float
    optimum: float


class Column(NamedTuple):
    label: str
    lower: Floats  # one a node
    upper: Floats


class Constraint(NamedTuple):
    label: str
    sense: str  # "E" for =, "G" for ≥
    rhs: Floats  # one a node


class Entry(NamedTuple):
    row: str
    column: str
    values: Floats  # one a node
    of_parent: bool = False


@dataclass
class Block:
    """One stage, by code. Any number may differ by node. Objective entries are not yet weighted."""

    probabilities: Floats
    columns: dict[str, Column] = field(default_factory=dict)
    rows: dict[str, Constraint] = field(default_factory=dict)
    entries: list[Entry] = field(default_factory=list)

    def add_column(
        self, code: str, label: str, lower: Floats | float, upper: Floats | float = np.inf
    ) -> None:
        self.columns[code] = Column(label, self._by_node(lower), self._by_node(upper))

    def add_row(self, code: str, label: str, sense: str, rhs: Floats | float) -> None:
        self.rows[code] = Constraint(label, sense, self._by_node(rhs))

    def add(self, row: str, column: str, values: Floats | float, of_parent: bool = False) -> None:
        if np.any(values):
            self.entries.append(Entry(row, column, self._by_node(values), of_parent))

    def _by_node(self, values: Floats | float) -> Floats:
        return np.broadcast_to(values, self.probabilities.shape)


class Textbook:
    """A plan's program, in `blocks`, with its maximum `optimum` and its `unit` of money.

    `to_change` prepares it for someone who will add constraints and read duals. Money stays in the
    plan's own unit where solvers can bear that. One more unit of money today adds 1 to the
    objective. Adaptive breakpoints are spread out (see `ladders`).
    """

    def __init__(self, plan: Plan, to_change: bool = False) -> None:
        expect_plan(plan)
        if (scenarios := math.prod(branching(plan))) > MAX_LP_SCENARIOS:
            raise PlanError(
                f"tree.branching gives {scenarios:,} scenarios, and a linear program is written "
                f"for at most {MAX_LP_SCENARIOS:,}. Use fewer branches or fewer intervals.",
                "tree.branching",
            )
        solution = solve(plan.replace(engine="highs"))  # settles the breakpoints
        program, x, breakpoints = solution._program, solution._x, solution._breakpoints or []
        if to_change and plan.method.breakpoint_method == "adaptive":
            breakpoints = [ladder(points, plan) for points in breakpoints]
        terms = list(zip(program.terms, breakpoints, strict=True))
        columns = sum(len(term.columns) * points.shape[-1] for term, points in terms)
        if columns > MAX_COLUMNS:
            raise PlanError(
                f"method.breakpoints is {plan.method.breakpoints}: the export would have "
                f"{columns:,} columns, over the limit of {MAX_COLUMNS:,}. Use fewer, or a "
                "smaller tree.",
                "method.breakpoints",
            )
        self.plan = plan
        self.assets = plain_names(plan.names)
        if to_change and 1 <= program.total_wealth <= 1e8:
            self.unit = 1.0
        else:
            self.unit = float(10 ** np.floor(np.log10(program.total_wealth / 50)))
        self.blocks = [self._constraints(program, stage) for stage in range(len(program.nodes))]
        today = float(program.at(x, 0)[0, CONSUMPTION])
        slope_today = program.stages[0].annuity if to_change else _TODAY
        self._scale = slope_today / program.terms[0].weight
        self._log_slope_today = -plan.investor.risk_aversion * np.log(today)
        self.optimum = sum(self._utility(program, term, points, x) for term, points in terms)

    def _constraints(self, program: Program, stage: int) -> Block:
        block = Block(program.probabilities[stage])
        held = [(f"W{k + 1}", f"holding_{name}") for k, name in enumerate(self.assets)]
        trades = [
            (f"{letter}{k + 1}", f"{word}_{self.assets[k]}")
            for letter, word in (("P", "buy"), ("X", "sell"))
            for k in program.costly
        ]
        shorts = [(f"N{k + 1}", f"short_{self.assets[k]}") for k in program.charged]
        names = [("B", "wealth")]
        if stage < len(program.stages):
            names += [("C", "consumption"), *held, *shorts, *trades]
        if program.offers[stage].exists:
            names += [("Z", "estate"), ("S", "survivor_wealth")]
        for (code, label), lower in zip(names, program.at(program.lower, stage).T, strict=True):
            # A higher floor than 0 follows from the row that splits the amount into segments.
            floor = np.where(np.isfinite(lower), 0.0, -np.inf)
            block.add_column(f"{code}_{stage}", f"{label}_{stage}", floor)
        columns = list(block.columns)
        for row in rows_of(program, stage):
            code, label = self._row_names(row.name, stage)
            for column, value in row.own.items():
                block.add(code, columns[column], value)
            if row.parent is not None:
                for (holding, _), values in zip([*held, *shorts], row.parent.T, strict=True):
                    block.add(code, f"{holding}_{stage - 1}", values, of_parent=True)
            block.add_row(code, label, "E" if row.is_equality else "G", row.rhs / self.unit)
        return block

    def _row_names(self, name: str, stage: int) -> tuple[str, str]:
        """The code and label of one of the program's rows. A number in its name is an asset's."""
        word = name.rstrip("0123456789")
        number = name.removeprefix(word)
        label = _ROW_WORDS.get(word, word)
        if number:
            label += f"_{self.assets[int(number) - 1]}"
        return f"{word[:3]}{number}_{stage}".upper(), f"{label}_{stage}"

    def _utility(self, program: Program, term: Term, points: Floats, x: Floats) -> float:
        """Add a term's segments to its stage, and return their part of the objective at x."""
        block, letter = self.blocks[term.stage], term.kind[0].upper()
        row = f"U{letter}_{term.stage}"
        block.add_row(row, f"{term.kind}_segments_{term.stage}", "E", -term.shift / self.unit)
        within_node = term.columns[0] - program.columns(term.stage)[0, 0]
        block.add(row, list(block.columns)[within_node], 1.0)
        slopes = np.exp(term.log_chord_slopes(points) - self._log_slope_today)
        slopes *= term.weight * self._scale
        starts = np.concatenate([0 * points[..., :1], points[..., 1:-1]], axis=-1) / self.unit
        widths = np.diff(starts, append=np.inf)
        for k in range(widths.shape[-1]):
            column = f"V{letter}{k + 1}_{term.stage}"
            block.add_column(column, f"{term.kind}_segment{k + 1}_{term.stage}", 0, widths[..., k])
            block.add(row, column, -term.divisor)
            block.add(OBJECTIVE, column, slopes[..., k])
        filled = np.clip(term.amounts(x)[:, None] / self.unit - starts, 0, widths)
        return float(term.probabilities @ (slopes * filled).sum(axis=1))

    # The deterministic equivalent: every node written out, each name ending with its node.

    def every_column(self) -> Iterator[tuple[str, str, float, float]]:
        """Code, label, lower bound and upper bound."""
        for block in self.blocks:
            for node in range(len(block.probabilities)):
                for code, (label, lower, upper) in block.columns.items():
                    yield f"{code}_{node}", f"{label}_{node}", lower.item(node), upper.item(node)

    def every_row(self) -> Iterator[tuple[str, str, str, float]]:
        """Code, label, sense and right-hand side."""
        for block in self.blocks:
            for node in range(len(block.probabilities)):
                for code, (label, sense, rhs) in block.rows.items():
                    yield f"{code}_{node}", f"{label}_{node}", sense, rhs.item(node)

    def every_entry(self) -> Iterator[tuple[str, str, float]]:
        """Row, column and value. The objective's are weighted by probability."""
        parents = 1
        for block in self.blocks:
            count = len(block.probabilities)
            for row, column, values, of_parent in block.entries:
                weighted = values * block.probabilities if row == OBJECTIVE else values
                for node, value in enumerate(weighted.tolist()):
                    owner = node * parents // count if of_parent else node
                    yield row if row == OBJECTIVE else f"{row}_{node}", f"{column}_{owner}", value
            parents = count


def plain_names(names: Sequence[str]) -> list[str]:
    """Distinct names of letters, digits and underscores, which every solver and format accepts."""
    plain = []
    for name in names:
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        plain.append("_".join(re.findall("[A-Za-z0-9]+", letters))[:_LONGEST_NAME].rstrip("_"))
    if all(plain) and len({name.lower() for name in plain}) == len(plain):
        return plain
    # Cash comes last and keeps its name. A number at the end tells the others apart.
    return [f"{name or 'asset'}_{k + 1}" for k, name in enumerate(plain[:-1])] + plain[-1:]
