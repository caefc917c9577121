"""Why the closed form and the SLP differ."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._clock import Cancel
from ..._progress import Progress, reporter
from ..._ties import key_of_largest
from ...dynamic.trading import fits_a_grid
from ...model.closed_form import closed_form
from ...optimum.answer import WholeLife
from ...optimum.fine_tree import solve_finely
from ...plan import Plan
from ...solver.solution import Solution
from ...solver.solve import solve
from ..answers import (
    figures,
    needs_money,
    optimum_or_reason,
    quantities,
    shown_formula,
    study_frame,
)
from ..costs.welfare import loss
from . import causes, reasons
from .ablation import CONSUMPTION, MEASURES, WEIGHTS, difference, size

_STEPS = 4
_A_POINT = 0.01  # of the portfolio
NO_GAP = "the two answers agree to within 0.05%"


def gap(
    plan: Plan,
    *,
    in_money: bool = False,
    as_shown: bool = False,
    progress: Progress | bool = True,
    cancel: Cancel | None = None,
) -> pd.DataFrame:
    """Split the gap between the closed form and the SLP into parts that add up to it.

    A row for consumption and for each weight, closed_form + model + tree + linearisation = slp:

    model           exact on a fine tree, less the closed form
    tree            exact on the plan's tree, less exact on the fine one
    linearisation   the plan's engine, less exact on the same tree
    loss_bp         the true utility that the linearisation costs, in basis points of total wealth

    The whole-life optimum splits the model's part again, economy + horizon = model:

    optimum         the optimum itself
    economy         the optimum, less the closed form: what the formula assumes away
    horizon         exact on a fine tree, less the optimum: what the short tree and its tail add

    With `in_money`, or where a portfolio is empty or in debt, the rows are holdings, not weights.
    With `as_shown`, a closed form that a long first interval's spending would leave in debt has
    the portfolio that one year's leaves, as in the lab.
    `attrs["causes"]` has a clause for each part of consumption's gap, and `attrs["weight_causes"]`
    for each part of the weights'. `attrs["largest"]` names the largest part of the two together.
    If there is no optimum, its three columns are NaN and `attrs["optimum_error"]` says why.
    `attrs["is_approximate"]` says that trading costs leave it only an approximation.

    >>> spent = gap(Plan(), progress=False).iloc[0]
    >>> print(f"{spent.closed_form:.2f} {spent.economy:+.2f} = {spent.optimum:.2f}")
    5.35 -0.65 = 4.70
    """
    by_formula = shown_formula if as_shown else closed_form
    formula, report = by_formula(plan), reporter(progress)
    report(0, _STEPS)
    own = solve(plan, cancel=cancel)
    exact = own if own.engine == "exact" else solve(plan.replace(engine="exact"), cancel=cancel)
    report(1, _STEPS)
    fine = solve_finely(plan, cancel)
    report(2, _STEPS)
    best = optimum_or_reason(plan, cancel)
    report(3, _STEPS)
    in_money = in_money or needs_money(formula, fine, exact, own)
    closed, on_fine, on_own, solved = (
        figures(each, in_money) for each in (formula, fine, exact, own)
    )
    optimum = np.nan * closed if isinstance(best, str) else figures(best, in_money)
    columns = {
        "closed_form": closed,
        "model": on_fine - closed,
        "tree": on_own - on_fine,
        "linearisation": solved - on_own,
        "slp": solved,
        "loss_bp": max(1e4 * loss(own, exact), 0.0),  # below zero only by rounding
        "optimum": optimum,
        "economy": optimum - closed,
        "horizon": on_fine - optimum,
    }
    # Compare the parts in shares of consumption and of the portfolio. A move shows in two weights.
    portfolio = np.abs(closed[1:]).sum() if in_money else 1.0
    units = np.append(closed[0], np.full(len(plan.names), 2 * max(portfolio, 1e-9 * closed[0])))
    why = _causes(by_formula, exact, fine, best, cancel)
    sizes = {part: float(np.abs(columns[part] / units).sum()) for part in why[WEIGHTS]}
    report(_STEPS, _STEPS)
    return study_frame(
        "gap",
        [quantities(plan, in_money) | columns],
        scenarios=own.scenarios,
        fine_scenarios=fine.scenarios,
        causes=why[CONSUMPTION],
        weight_causes=why[WEIGHTS],
        largest=key_of_largest(sizes, within=1e-5),
        is_approximate=not fits_a_grid(plan),
        optimum_error=best if isinstance(best, str) else "",
    )


def _causes(
    formula: reasons.Method,
    exact: Solution,
    fine: Solution,
    best: WholeLife | str,
    cancel: Cancel | None,
) -> dict[str, dict[str, str]]:
    """By measure, a clause for each part."""
    tree = causes.tree_cause(exact.plan)
    if isinstance(best, str):
        found = {"model": reasons.formula_and_fine_tree(formula, fine, cancel)}
    else:
        found = {
            "economy": reasons.formula_and_optimum(formula, best, cancel),
            "horizon": reasons.fine_tree_and_optimum(fine, best, cancel),
        }
        if size(difference(exact, fine), WEIGHTS) > _A_POINT:
            tree = reasons.outcomes_cause(best)
    return {
        measure: {
            part: why[measure].clause if measure in why else NO_GAP for part, why in found.items()
        }
        | {"tree": tree, "linearisation": causes.SEGMENTS}
        for measure in MEASURES
    }
