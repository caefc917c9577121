"""Warnings about an answer that is the program's optimum, and yet may mislead."""

from __future__ import annotations

import numpy as np

from .._display import money
from ..model.arrays import Floats
from ..model.income import reserve_for_payments
from .program import CONSUMPTION, Program

_COARSE = 0.05  # an error in consumption, or of total holdings in one holding, worth a warning


def about_the_tail(program: Program, x: Floats) -> list[str]:
    """The tail nets all later income against all later payments, whatever their order."""
    year, need = reserve_for_payments(program.plan, program.stages[-1].end)
    worst = float(program.at(x, len(program.stages)).min())
    if need - worst <= 1e-6 * need:
        return []
    return [
        f"The payment in year {year} comes after the tree ends, where the closed form may borrow "
        "against later income. Without that loan, this plan can end the tree "
        f"{money(need - worst)} "
        f"short of it. Lengthen the intervals past year {year} to plan for it."
    ]


def about_the_breakpoints(program: Program, x: Floats, guess: Floats, covered: bool) -> list[str]:
    """`guess` is Newton's solution, and `covered` says that x is in the breakpoints' range."""
    cure = "Use more breakpoints, or the adaptive method."
    if not covered:
        return [f"The solution lies outside the breakpoints' range even after widening it. {cure}"]
    linear, exact = program.at(x, 0)[0], program.at(guess, 0)[0]
    spent, held = exact[CONSUMPTION], exact[program.held]
    misses = (
        abs(linear[CONSUMPTION] / spent - 1),
        np.abs(linear[program.held] - held).max() / max(np.abs(held).sum(), spent),
    )
    if max(misses) > _COARSE and program.value(guess)[0] > program.value(x)[0]:
        return [
            f"The breakpoints move this answer more than {_COARSE:.0%} from the optimum. {cure}"
        ]
    return []
