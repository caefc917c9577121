"""Why the closed form and the SLP differ."""

from __future__ import annotations

import math

import pandas as pd

from .._clock import Cancel
from ..model.closed_form import closed_form
from ..model.quadrature import catalogue
from ..plan import Plan
from ..scenarios.tree import branching
from ..solver.solve import solve
from .answers import figures, needs_money, quantities, study_frame
from .welfare import loss

_FINE_SCENARIOS = 8000
_FINE_FIRST, _FINE_LATER = 64, 36  # the most branches worth having


def on_fine_tree(plan: Plan) -> Plan:
    """The plan with the exact engine on a cubature tree of several thousand scenarios.

    Stage by stage, today's first, each fan moves up to the next more exact rule while there is
    room.
    """
    assets = len(plan.assets)
    smallest: dict[int, int] = {}
    for order, size, _ in catalogue(assets):
        smallest[order] = min(size, smallest.get(order, size))
    base = plan.replace(method="cubature", fans=None, branching=None, engine="exact")
    sizes = list(branching(plan if plan.tree.method == "cubature" else base))
    for size in sorted(smallest.values()):
        for stage, old in enumerate(sizes):
            most = max(_FINE_FIRST, smallest.get(5, 0)) if stage == 0 else _FINE_LATER
            if old < size <= most and math.prod(sizes) // old * size <= _FINE_SCENARIOS:
                sizes[stage] = size
    unused = [assets + 1] * (len(plan.tree.intervals) - len(sizes))  # stages after life's end
    return base.replace(branching=sizes + unused)


def gap(plan: Plan, *, cancel: Cancel | None = None) -> pd.DataFrame:
    """Split the gap between the closed form and the SLP into three parts that add up to it.

    A row for consumption and for each weight, closed_form + model + tree + linearisation = slp:

    model           exact on a fine tree, less the closed form
    tree            exact on the plan's tree, less exact on the fine one
    linearisation   the plan's engine, less exact on the same tree
    loss_bp         the true utility that the linearisation costs, in basis points of total wealth

    Where a portfolio is empty or in debt, the rows are holdings in money instead of weights.
    """
    formula = closed_form(plan)
    own = solve(plan, cancel=cancel)
    exact = own if own.engine == "exact" else solve(plan.replace(engine="exact"), cancel=cancel)
    fine = solve(on_fine_tree(plan), cancel=cancel)
    in_money = needs_money(formula, fine, exact, own)
    closed, on_fine, on_own, solved = (
        figures(each, in_money) for each in (formula, fine, exact, own)
    )
    columns = {
        **quantities(plan, in_money),
        "closed_form": closed,
        "model": on_fine - closed,
        "tree": on_own - on_fine,
        "linearisation": solved - on_own,
        "slp": solved,
        "loss_bp": max(1e4 * loss(own, exact), 0.0),  # below zero only by rounding
    }
    return study_frame("gap", [columns], scenarios=own.scenarios, fine_scenarios=fine.scenarios)
