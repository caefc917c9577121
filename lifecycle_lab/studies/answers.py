"""Answers as numbers in a row, and the frames made from them.

A row of figures is consumption, then each weight. For an insured plan, the life cover and the
amount put into annuities follow.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._clock import Cancel
from .._display import Answer, money
from .._progress import Progress
from ..dynamic.trading import fits_a_grid
from ..errors import PlanError, SolverError
from ..model.arrays import Floats
from ..model.closed_form import ClosedForm, closed_form
from ..model.ledger import ledger
from ..model.mortality import survival_from_today
from ..model.stages import intervals
from ..optimum.answer import WholeLife, whole_life
from ..plan import Plan
from ..scenarios.tree import DEFAULT_TREE
from ..solver.solution import Solution

CLOSED_FORM, SLP, OPTIMUM = "closed form", "SLP", "optimum"
APPROXIMATION = "approximation"
INSURANCE = ("cover", "annuitised")


def whole_life_kind(plan: Plan) -> str:
    """What `whole_life` will give, known before it is solved: see `WholeLife.kind`."""
    return OPTIMUM if fits_a_grid(plan) else APPROXIMATION


def optimum_or_reason(
    plan: Plan, cancel: Cancel | None = None, progress: Progress | bool | None = None
) -> WholeLife | str:
    """The whole-life optimum, or why there is none.

    The optimum must meet every payment at every age, so it can fail where the SLP, which looks only
    a few years ahead, has an answer.
    """
    try:
        return whole_life(plan, cancel=cancel, progress=progress)
    except (PlanError, SolverError) as error:
        return str(error)


def equivalent_in_words(plan: Plan, amount: float) -> str:
    """The certainty equivalent as a sentence. It is a standard of living only without a bequest."""
    investor = plan.investor
    sentence = (
        f"The {whole_life_kind(plan)}'s certainty equivalent is {money(amount)}: its uncertain "
        "life is as good as consuming that much for sure every year"
    )
    if ledger(plan).commitments.any():
        sentence += ", on top of the payments"
    sentence += ", and leaving an estate of the same amount." if investor.bequest_weight else "."
    alive = survival_from_today(plan)
    discount = investor.discount_factor ** np.arange(len(alive))
    if investor.bequest_weight * (discount[1:] @ -np.diff(alive)) > discount @ alive:
        sentence += " The bequest weighs so much that this mostly reflects the estate."
    return sentence


def is_insured(plan: Plan) -> bool:
    return plan.insurance.offered != "none"


def shown_formula(plan: Plan) -> ClosedForm:
    """The closed form, as the lab sets it beside the other answers.

    Its portfolio is what the first interval's spending leaves, as the SLP's is. But it need not set
    that spending aside. Where doing so would look like a debt, only this year's is taken off.
    """
    formula, years = closed_form(plan), intervals(plan)[0]
    if formula.invested > 0 or years == 1:
        return formula
    yearly = closed_form(plan.replace(DEFAULT_TREE, intervals=[1]))
    base = f"Its portfolio is what this year's spending leaves, as {years} years' would leave none."
    return replace(yearly, ignores=[*yearly.ignores, base])


def figures(answer: Answer, in_money: bool = False, insured: bool = False) -> Floats:
    portfolio = answer.holdings if in_money else answer.weights
    row = [answer.consumption, *portfolio.values()]
    if insured:
        row += [getattr(answer, name, np.nan) for name in INSURANCE]  # a closed form has neither
    return np.array(row)


def needs_money(*answers: Answer) -> bool:
    """Shares of a portfolio that is empty or in debt mislead, so holdings are compared instead."""
    return any(answer.invested <= 0 for answer in answers)


def closed_form_figures(plan: Plan, insured: bool = False) -> Floats:
    """Weights are NaN where the closed form leaves a net debt, as shares of it would mislead."""
    answer = closed_form(plan)
    row = figures(answer, insured=insured)
    if answer.invested < 0:
        row[1 : 1 + len(plan.names)] = np.nan
    return row


def quantities(plan: Plan, in_money: bool = False, insured: bool = False) -> dict[str, list[str]]:
    """The two columns that say what each of `figures` is."""
    kind = "holding" if in_money else "weight"
    labels = [("consumption", ""), *((kind, name) for name in plan.names)]
    if insured:
        labels += [(name, "") for name in INSURANCE]
    return {"quantity": [label[0] for label in labels], "asset": [label[1] for label in labels]}


def summary(plan: Plan, outcomes: list[Floats | str], insured: bool = False) -> dict[str, Any]:
    """Columns for the mean and spread of repeated solves, and for those that failed."""
    solved = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    failures = [outcome for outcome in outcomes if isinstance(outcome, str)]
    spread = np.std(solved, axis=0, ddof=1) if len(solved) > 1 else np.nan
    return {
        **quantities(plan, insured=insured),
        "mean": np.mean(solved, axis=0) if solved else np.nan,
        "standard_error": spread / np.sqrt(max(len(solved), 1)),
        "standard_deviation": spread,
        "trees": len(solved),
        "failed": len(failures),
        "error": failures[0] if failures else "",
    }


def study_frame(
    study: str, parts: Iterable[dict[str, Any] | pd.DataFrame], **about: Any
) -> pd.DataFrame:
    """One frame from blocks of columns. `attrs` remembers the study, so that it can be drawn."""
    frame = pd.concat([pd.DataFrame(part) for part in parts], ignore_index=True)
    frame.attrs.update(study=study, **about)
    return frame


def comparison(
    solution: Solution, best: WholeLife | str | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """The answers side by side, and what the closed form ignores or why it fails.

    Columns: quantity, asset, closed_form, slp, and optimum if `best` is given. `best` is what
    `optimum_or_reason` returns. An answer that does not exist is NaN.
    """
    plan, insured = solution.plan, is_insured(solution.plan)
    try:
        formula = shown_formula(plan)
        in_money = needs_money(formula, solution)
        closed, notes = figures(formula, in_money, insured), formula.ignores
    except PlanError as error:  # it counts future income more cautiously than the program
        in_money = needs_money(solution)
        closed, notes = np.array(np.nan), [f"It has no answer: {error}"]
    columns = {
        **quantities(plan, in_money, insured),
        "closed_form": closed,
        "slp": figures(solution, in_money, insured),
    }
    if best is not None:
        columns["optimum"] = np.nan if isinstance(best, str) else figures(best, in_money, insured)
    return study_frame("comparison", [columns]), notes
