"""A solved plan: today's decision, and every node's as pandas frames."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from .._display import Answer
from ..model.arrays import Floats
from ..model.savings import as_reported
from ..simulation.cutting_back import about_cutting_back, later_cut_probability
from . import frames
from .program import Program

_NOTHING = 1e-6  # of the money at hand: less consumption than this counts as none
_LEVERAGED = 3.0  # risky positions, long and short, as a multiple of the portfolio


def in_words(engine: str) -> str:
    return {"cbc": "Newton + CBC", "highs": "Newton + HiGHS"}.get(engine, engine)


class Solution(Answer):
    """What `solve` returns. Money is in the plan's units and weights are fractions.

    consumption   this year's
    cut           with a cutback level: how much of the first interval's payments goes unpaid
    holdings      today's after trading, by asset name and "cash"
    invested      their sum
    weights       holdings / invested
    cover         life insurance: what a death in the first interval adds to the estate, on average
    annuitised    what such a death takes from the estate, on average
    warnings      plain sentences
    engine        the one that did the work. Newton's method starts "cbc" and "highs"
    seconds       from plan to solution
    """

    def __init__(
        self,
        program: Program,
        x: Floats,
        breakpoints: list[Floats] | None,
        engine: str,
        warnings: list[str],
        seconds: float,
    ) -> None:
        self._program, self._x, self._breakpoints = program, x, breakpoints
        self.plan, self.engine, self.seconds = program.plan, engine, seconds
        self.scenarios = program.nodes[-1]
        root = program.at(x, 0)[0]
        self.consumption, self.cut = (
            float(program.consumption(x, 0)[0]),
            float(program.cut(x, 0)[0]),
        )
        holdings = root[program.held]
        is_noise = np.abs(holdings) < 1e-11 * np.abs(holdings).sum()
        holdings = np.where(is_noise, 0.0, holdings)
        self._cautions = list(dict.fromkeys(warnings))
        holdings, weights, idle = as_reported(self.plan, holdings, self.consumption)
        self._cautions += idle
        if (gross := np.abs(weights[:-1]).sum()) > _LEVERAGED:
            self._cautions.append(
                f"Risky positions are {gross:.1f} times the portfolio. That is safe on the tree, "
                "but a worse return than the tree holds would be ruinous."
            )
        if self.consumption < _NOTHING * program.spare(x, 0)[0]:
            self._cautions.append(
                "Consumption is under a millionth of the money at hand: read it as nothing."
            )
        self.cover, self.annuitised = (float(each[0]) for each in program.insured(x))
        self.invested = float(holdings.sum())
        self.holdings = dict(zip(self.plan.names, holdings.tolist(), strict=True))
        self.weights = dict(zip(self.plan.names, weights.tolist(), strict=True))

    @cached_property
    def warnings(self) -> list[str]:
        return self._about_cuts + self._cautions

    @cached_property
    def _about_cuts(self) -> list[str]:
        share = self.cut and 1 - self.consumption / self.plan.investor.cutback_level
        return about_cutting_back(self.plan, share, 0 if share else self._later_cut_probability())

    def _later_cut_probability(self) -> float:
        """For life where the tail knows that, and otherwise within the tree."""
        program = self._program
        if program.life is not None:
            return later_cut_probability(self.plan, program.life)
        has_cut, probability = np.zeros(1, dtype=bool), 0.0
        for t, stage in enumerate(program.stages[1:], start=1):
            has_cut = has_cut.repeat(program.tree[t - 1].branches)
            is_first = (program.cut(self._x, t) > 0) & ~has_cut
            has_cut |= is_first
            probability += stage.alive * float(program.probabilities[t] @ is_first)
        return probability

    def _heading(self) -> tuple[str, list[str]]:
        return f"SLP ({in_words(self.engine)}, {self.scenarios:,} scenarios)", self.warnings

    @cached_property
    def positions(self) -> pd.DataFrame:
        """A row for each node and asset: return, tax, trade, cost, holding and weight."""
        return frames.positions(self._program, self._x)

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """A row for each node: probability, age, wealth, consumption, tax, pay and insurance."""
        return frames.nodes(self._program, self._x)

    @cached_property
    def stages(self) -> pd.DataFrame:
        """A row for each stage: the expected values of `nodes`, and the probability of survival."""
        return frames.stages(self.nodes)

    @cached_property
    def breakpoints(self) -> pd.DataFrame:
        """A row for each breakpoint of the linear program. Empty for the exact engine."""
        return frames.breakpoints(self._program, self._breakpoints)
