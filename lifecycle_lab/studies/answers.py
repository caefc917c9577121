"""Answers as numbers in a row: consumption, then each weight. And the frames made from them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._clock import Cancel
from .._display import Answer
from ..errors import PlanError
from ..model.arrays import Floats
from ..model.closed_form import closed_form
from ..plan import Plan
from ..solver.solution import Solution
from ..solver.solve import solve

CLOSED_FORM, SLP = "closed form", "SLP"


def figures(answer: Answer, in_money: bool = False) -> Floats:
    return np.array(
        [answer.consumption, *(answer.holdings if in_money else answer.weights).values()]
    )


def needs_money(*answers: Answer) -> bool:
    """Shares of a portfolio that is empty or in debt mislead, so holdings are compared instead."""
    return any(answer.invested <= 0 for answer in answers)


def solved_figures(plan: Plan, cancel: Cancel | None) -> Floats:
    return figures(solve(plan, cancel=cancel))


def closed_form_figures(plan: Plan, cancel: Cancel | None = None) -> Floats:
    """Weights are NaN where the closed form leaves a net debt, as shares of it would mislead."""
    answer = closed_form(plan)
    return figures(answer) * np.where(
        (np.arange(len(plan.names) + 1) > 0) & (answer.invested < 0), np.nan, 1
    )


def quantities(plan: Plan, in_money: bool = False) -> dict[str, list[str]]:
    """The two columns that say what each of `figures` is."""
    kind = "holding" if in_money else "weight"
    return {"quantity": ["consumption"] + [kind] * len(plan.names), "asset": ["", *plan.names]}


def summary(plan: Plan, outcomes: list[Floats | str]) -> dict[str, Any]:
    """Columns for the mean and spread of repeated solves, and for those that failed."""
    solved = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    failures = [outcome for outcome in outcomes if isinstance(outcome, str)]
    spread = np.std(solved, axis=0, ddof=1) if len(solved) > 1 else np.nan
    return {
        **quantities(plan),
        "mean": np.mean(solved, axis=0) if solved else np.nan,
        "standard_error": spread / np.sqrt(max(len(solved), 1)),
        "standard_deviation": spread,
        "trees": len(solved),
        "failed": len(failures),
        "error": failures[0] if failures else "",
    }


def study_frame(study: str, parts: Iterable[dict[str, Any]], **about: Any) -> pd.DataFrame:
    """One frame from blocks of columns. `attrs` remembers the study, so that it can be drawn."""
    frame = pd.concat([pd.DataFrame(part) for part in parts], ignore_index=True)
    frame.attrs.update(study=study, **about)
    return frame


def comparison(solution: Solution) -> tuple[pd.DataFrame, list[str]]:
    """The closed form beside the solution, and what the closed form ignores or why it fails."""
    try:
        formula = closed_form(solution.plan)
        in_money = needs_money(formula, solution)
        closed, notes = figures(formula, in_money), formula.ignores
    except PlanError as error:  # it counts future income more cautiously than the program
        in_money = needs_money(solution)
        closed, notes = np.full(len(solution.weights) + 1, np.nan), [f"It has no answer: {error}"]
    columns = {
        **quantities(solution.plan, in_money),
        "closed_form": closed,
        "slp": figures(solution, in_money),
    }
    return study_frame("comparison", [columns]), notes
