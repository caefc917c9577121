"""Why the closed form and the SLP differ."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import pandas as pd

from ..._clock import Cancel
from ..._progress import Progress, reporter
from ..._ties import key_of_largest
from ...dynamic.trading import fits_a_grid
from ...errors import PlanError
from ...model.closed_form import closed_form
from ...optimum.answer import WholeLife
from ...optimum.fine_tree import solve_finely
from ...plan import Plan
from ...solver.solution import Solution
from ...solver.solve import solve
from ..answers import figures, needs_money, optimum_or_reason, quantities, study_frame
from ..costs.welfare import loss
from . import causes
from .departure import diagnose
from .reasons import economy_cause, main_reason

_STEPS = 4


def gap(
    plan: Plan,
    *,
    in_money: bool = False,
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
    `attrs["causes"]` has a clause for each part, and `attrs["largest"]` names the largest part.
    If there is no optimum, its three columns are NaN and `attrs["optimum_error"]` says why.
    `attrs["is_approximate"]` says that trading costs leave it only an approximation.

    >>> spent = gap(Plan(), progress=False).iloc[0]
    >>> print(f"{spent.closed_form:.2f} {spent.economy:+.2f} = {spent.optimum:.2f}")
    5.35 -0.65 = 4.70
    """
    formula, report = closed_form(plan), reporter(progress)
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
    why = _model_causes(best, fine, cancel)
    why |= {"tree": causes.tree_cause(plan), "linearisation": causes.SEGMENTS}
    # The horizon's cause was found on a small tree. If it is that tree's outcomes, it explains
    # the tree's step.
    if why.get("horizon") in (causes.FEW_OUTCOMES, causes.MISSED_CRASH):
        if why["tree"] == causes.FEW_OUTCOMES:
            why["tree"] = why["horizon"]
        why["horizon"] = causes.FINE_OUTCOMES
    sizes = {part: float(np.abs(columns[part] / units).sum()) for part in why}
    report(_STEPS, _STEPS)
    return study_frame(
        "gap",
        [quantities(plan, in_money) | columns],
        scenarios=own.scenarios,
        fine_scenarios=fine.scenarios,
        causes=why,
        largest=key_of_largest(sizes, within=1e-5),
        is_approximate=not fits_a_grid(plan),
        optimum_error=best if isinstance(best, str) else "",
    )


def _model_causes(best: WholeLife | str, fine: Solution, cancel: Cancel | None) -> dict[str, str]:
    plan = fine.plan
    usual_tree = fine
    with suppress(PlanError):  # causes are found by many solves, so a small tree is better
        usual_tree = solve(plan.replace(branching=None), cancel=cancel)
    if isinstance(best, str):
        return {"model": main_reason(usual_tree, cancel) or causes.NOTHING_ASSUMED}
    return {
        "economy": economy_cause(best, cancel),
        "horizon": diagnose(usual_tree, best, cancel).cause,
    }
