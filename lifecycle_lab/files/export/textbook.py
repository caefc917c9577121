"""The linear program as the paper writes it (2.1): every segment a variable, stage by stage.

Each utility term adds a row that splits its amount into segments. The objective is minimised, so it
holds the slopes with their sign changed. Utility's constant is left out.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import PlanError
from ...model.arrays import Floats
from ...plan import Plan, expect_plan
from ...solver.linear.segments import log_slopes
from ...solver.program import CONSUMPTION, Program, Term
from ...solver.solve import solve

OBJECTIVE = "OBJ"
MAX_COLUMNS = 2_000_000
_TODAY = 1000.0  # the slope of today's consumption: large, so that unlikely nodes still register


@dataclass(frozen=True)
class ExportedProgram:
    """The files written, the plan's money per unit in them, and the program's minimum."""

    paths: tuple[Path, ...]
    money_unit: float
    optimum: float


class Entry(NamedTuple):
    row: str
    column: str
    values: Floats  # one a node
    of_parent: bool = False


@dataclass
class Block:
    """One stage. Names end with its number. Objective entries are not weighted by probability."""

    probabilities: Floats
    columns: dict[str, tuple[float, float]] = field(default_factory=dict)  # lower and upper bounds
    rows: dict[str, tuple[str, float]] = field(default_factory=dict)  # sense and right-hand side
    entries: list[Entry] = field(default_factory=list)

    def add(self, row: str, column: str, values: Floats | float, of_parent: bool = False) -> None:
        if np.any(values):
            each = np.broadcast_to(values, self.probabilities.shape)
            self.entries.append(Entry(row, column, each, of_parent))


class Textbook:
    def __init__(self, plan: Plan) -> None:
        expect_plan(plan)
        solution = solve(plan.replace(engine="highs"))  # settles the breakpoints
        program, breakpoints = solution._program, solution._breakpoints or []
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
        self.unit = float(10 ** np.floor(np.log10(program.total_wealth / 50)))
        self.blocks = [self._constraints(program, stage) for stage in range(len(program.nodes))]
        today = program.terms[0].weight, float(program.at(solution._x, 0)[0, CONSUMPTION])
        self.optimum = sum(
            self._utility(term, points, solution._x, *today) for term, points in terms
        )

    def _constraints(self, program: Program, stage: int) -> Block:
        block = Block(program.probabilities[stage])
        held = [f"W{k + 1}" for k in range(len(self.plan.names))]
        trades = [f"{side}{asset + 1}" for side in "PX" for asset in program.costly]
        names = [f"{name}_{stage}" for name in ["B", "C", *held, *trades]]
        for name, lower in zip(names, program.at(program.lower, stage)[0], strict=False):
            block.columns[name] = (0.0 if np.isfinite(lower) else -np.inf, np.inf)
        for row in program.rows(stage):
            # Three letters and the asset's number keep a name within fixed MPS's eight.
            name = f"{row.name[:3]}{''.join(filter(str.isdigit, row.name))}_{stage}".upper()
            rhs = row.rhs
            for column, value in row.own.items():
                block.add(name, names[column], value)
            if row.parent is not None and stage == 0:
                rhs -= float(row.parent[0] @ program.holdings[0])
            elif row.parent is not None:
                for holding, values in zip(held, row.parent.T, strict=True):
                    block.add(name, f"{holding}_{stage - 1}", values, of_parent=True)
            block.rows[name] = ("E" if row.is_equality else "G", rhs / self.unit)
        return block

    def _utility(self, term: Term, points: Floats, x: Floats, weight: float, today: float) -> float:
        """Add a term's segments to its stage, and return their part of the objective at x."""
        block, letter = self.blocks[term.stage], term.kind[0].upper()
        row = f"U{letter}_{term.stage}"
        block.rows[row] = ("E", -term.shift / self.unit)
        block.add(row, f"{'C' if letter == 'C' else 'B'}_{term.stage}", 1.0)
        slopes = np.exp(log_slopes(points / today, self.plan.investor.risk_aversion))
        slopes *= -_TODAY * term.weight / weight
        starts = np.concatenate([0 * points[..., :1], points[..., 1:-1]], axis=-1) / self.unit
        widths = np.diff(starts, append=np.inf)
        # A node's own segments are counted in shares of their width, so all nodes share the bounds.
        sizes = np.where(np.isfinite(widths) & (points.ndim == 2), widths, 1.0)
        for k in range(widths.shape[-1]):
            column = f"V{letter}{k + 1}_{term.stage}"
            block.columns[column] = (0.0, float(np.max(widths[..., k] / sizes[..., k])))
            block.add(row, column, -term.divisor * sizes[..., k])
            block.add(OBJECTIVE, column, slopes[..., k] * sizes[..., k])
        filled = np.clip(term.amounts(x)[:, None] / self.unit - starts, 0, widths)
        return float(term.probabilities @ (slopes * filled).sum(axis=1))

    def comments(self) -> list[str]:
        holdings = [f"* W{k + 1} is {name!a}" for k, name in enumerate(self.plan.names)]
        return [
            "* Lifecycle Lab: minimise minus expected utility, scaled and without its constant.",
            f"* One unit is {self.unit:g} of the plan's money. The minimum is {self.optimum:.10g}.",
            "* C consumption, B wealth on arrival, W holdings, P purchases, X sales, V segments.",
            *holdings,
        ]
