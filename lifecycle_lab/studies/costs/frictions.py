"""What the tax, the costs and the bounds cost, and where they bite."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ..._clock import Cancel, Clock
from ...dynamic.policy import LATER
from ...dynamic.trading import fits_a_grid
from ...model.arrays import Floats
from ...model.features import has_costs
from ...model.market import weight_bounds
from ...model.mortality import years_left
from ...model.stages import intervals
from ...optimum.answer import WholeLife, whole_life
from ...plan import Plan, expect_plan
from ...plan.fields import refuse
from ...scenarios.tree import build_tree
from ...solver import exact
from ...solver.affordability import affordable_part, shortfall
from ...solver.program import ARRIVAL, CONSUMPTION, Program
from ...solver.scaling import Scaling
from ...solver.solution import Solution
from ...solver.solve import solve
from ..answers import study_frame
from ..running import Options, run_cases
from .welfare import loss

_TIGHT = 1e-6  # of a node's means
_STARTS, _RINGS = 24, 5
_TAX, _COSTS, _ALL = "Capital gains tax", "Transaction costs", "All together"


def _bounds(plan: Plan) -> list[tuple[str, str, Any, float]]:
    """Each bound's name, path, holding and value."""
    owners = [f"assets[{k}]" for k in range(len(plan.assets))] + ["cash"]
    sides = zip(
        ("At least", "At most"), ("min_weight", "max_weight"), weight_bounds(plan), strict=True
    )
    return [
        (f"{words} {100 * limits[k]:.6g}% in {plan.names[k]}", f"{owners[k]}.{key}", k, limits[k])
        for words, key, limits in sides
        for k in np.flatnonzero(np.isfinite(limits))
    ]


def _removals(plan: Plan) -> dict[str, dict[str, Any]]:
    """Each friction by name, with the changes that take it away, and then all of them."""
    removals: dict[str, dict[str, Any]] = {}
    if plan.market.capital_gains_tax:
        removals[_TAX] = {"capital_gains_tax": 0}
    if has_costs(plan):
        removals[_COSTS] = {"transaction_cost": 0}
    removals |= {name: {path: None} for name, path, _, _ in _bounds(plan)}
    if len(removals) > 1:
        removals[_ALL] = {path: to for each in removals.values() for path, to in each.items()}
    return removals


def without_frictions(plan: Plan) -> Plan:
    return plan.replace(
        {path: to for each in _removals(plan).values() for path, to in each.items()}
    )


def _cost(case: tuple[Plan, dict[str, Any]], cancel: Cancel | None, pays_costs: bool) -> float:
    """Of the frictions that the changes remove.

    Where trading costs cannot be solved for life, they are priced on the plan's tree, and the other
    frictions as if trading were free.
    """
    plan, changes = case
    kept = 1.0
    if not fits_a_grid(plan) or not (pays_costs or "transaction_cost" in changes):
        free = plan.replace(transaction_cost=0)
        if "transaction_cost" in changes:
            kept -= loss(solve(plan, cancel=cancel), solve(free, cancel=cancel))
        plan = free
    if (rid := plan.replace(changes)) != plan:
        worse = whole_life(plan, cancel=cancel, progress=False)
        if not _is_an_idle_ban(changes, worse):
            better = whole_life(rid, cancel=cancel, progress=False)
            kept *= worse.certainty_equivalent / better.certainty_equivalent
    return 1 - kept


def _is_an_idle_ban(changes: dict[str, Any], best: WholeLife) -> bool:
    """Whether they lift a ban on short sales that binds in no state, and so needs no solve."""
    for k, asset in enumerate(best.plan.assets):
        if changes == {f"assets[{k}].min_weight": None} and asset.min_weight == 0:
            policies = (year.policy for year in best._life.solved if year.future)
            return not has_costs(best.plan) and all(
                (each.columns[:, LATER + 1 + k, 1:] > _TIGHT * each.savings[1:]).all()
                for each in policies
            )
    return False


def friction_costs(plan: Plan, **options: Unpack[Options]) -> pd.DataFrame:
    """The share of total wealth that the investor would give up to be rid of each friction.

    Total wealth counts future income and cash flows. Each friction is priced over the whole life,
    by the optimum, with the others in place.

    Columns: friction, wealth_share, error, covers, years. `covers` is "life", and `years` the most
    that life can last. With more than two risky assets or with a signal, the figure for trading
    costs is an approximation, for the years of the plan's tree. It then `covers` "tree", and a
    total that includes it "mixed".
    """
    expect_plan(plan)
    solve(plan.replace(engine="exact"), cancel=options.get("cancel"))  # or refuse the plan
    return priced_frictions(plan, True, options)


def priced_frictions(plan: Plan, pays_costs: bool, options: Options) -> pd.DataFrame:
    """`friction_costs`. Unless it `pays_costs`, the tax and each bound are priced without them."""
    plan = plan.replace(engine="exact")
    removals = _removals(plan)
    cases = [(plan, changes) for changes in removals.values()]
    outcomes = run_cases(partial(_cost, pays_costs=pays_costs), cases, **options)
    partly = {} if fits_a_grid(plan) else {_COSTS: "tree", _ALL: "mixed"}
    columns = {
        "friction": list(removals),
        "wealth_share": [np.nan if isinstance(outcome, str) else outcome for outcome in outcomes],
        "error": [outcome if isinstance(outcome, str) else "" for outcome in outcomes],
        "covers": [partly.get(name, "life") for name in removals],
        "years": [sum(intervals(plan)) if n in partly else years_left(plan) for n in removals],
    }
    return study_frame("friction_costs", [columns])


def binding_constraints(plan: Plan, *, cancel: Cancel | None = None) -> pd.DataFrame:
    """The probability that each constraint binds. Columns: constraint, stage, age, probability."""
    return binding_in(solve(plan.replace(engine="exact"), cancel=cancel))


def binding_in(solution: Solution) -> pd.DataFrame:
    """`binding_constraints`, from the exact engine's solution."""
    plan, program, x = solution.plan, solution._program, solution._x
    scale, parts = Scaling(program, x).scale, []
    for t, stage in enumerate(program.stages):
        held, tight = (
            program.at(x, t)[:, program.held],
            _TIGHT * program.at(scale, t)[:, CONSUMPTION],
        )
        worst = program.at(x, t + 1)[:, ARRIVAL].reshape(len(held), -1).min(axis=1)
        slacks = {"No debt on arrival": worst}
        slacks |= {
            name: held[:, k] - limit * held.sum(axis=1) for name, _, k, limit in _bounds(plan)
        }
        trades = held - program.arriving(x, t)
        slacks |= {f"No trade in {plan.names[k]}": trades[:, k] for k in program.costly}
        binding = [program.probabilities[t] @ (np.abs(slack) < tight) for slack in slacks.values()]
        age = plan.investor.age + stage.start
        parts.append({"constraint": list(slacks), "stage": t, "age": age, "probability": binding})
    return study_frame("binding_constraints", parts)


def _trades_from_ring(
    one: Program, centre: Floats, radius: float, clock: Clock
) -> tuple[Floats, Floats]:
    """Holdings before and after today's trades, for the starts on a ring that are affordable."""
    angle = 2 * np.pi * (np.arange(_STARTS) + 0.5) / _STARTS
    starts = np.tile(centre, (_STARTS, 1))
    starts[:, :2] += radius * np.column_stack([np.cos(angle), np.sin(angle)])
    starts[:, -1] = one.plan.wealth - starts[:, :-1].sum(axis=1)
    ring, x, works = affordable_part(replace(one, holdings=starts), clock)
    if not works.any():
        raise shortfall(replace(one, holdings=starts[:1]), clock)
    return starts[works], ring.at(exact.solve(ring, x, clock), 0)[:, ring.held]


def no_trade_region(plan: Plan, *, cancel: Cancel | None = None) -> pd.DataFrame:
    """Where today's trades in the first two assets stop, from a ring of starting holdings.

    Costs make an investor trade only to the edge of a region. Columns are shares of today's wealth:
    start_first, start_second, end_first, end_second, and the costless ideal_first, ideal_second.
    """
    if len(plan.assets) < 2:
        raise refuse("assets", plan.names[:-1], "the no-trade region is drawn for two; add one.")
    if plan.wealth <= 0:
        raise refuse(
            "wealth", plan.wealth, "the region is drawn in shares of it; give more than 0."
        )
    plan, clock = plan.replace(engine="exact"), Clock(plan.method.time_limit, cancel)
    ideal = np.array(list(solve(plan.replace(transaction_cost=0), cancel=cancel).holdings.values()))
    one = Program.of(plan, build_tree(plan, clock), clock=clock)
    radius = max(1.5 * np.abs(ideal[:2]).max(), 0.05 * plan.wealth)
    for _ in range(_RINGS):  # a start that does not trade is inside the region, not on its edge
        starts, ends = _trades_from_ring(one, ideal, radius, clock)
        on_edge = np.abs(ends - starts)[:, :2].max(axis=1) > _TIGHT * plan.wealth
        if on_edge.all():
            break
        radius *= 2
    if on_edge.sum() < 3:
        raise refuse(
            "transaction_cost",
            plan.get("buy_cost"),
            "nothing near the best portfolio is worth trading. Lower it.",
        )
    points = {
        "start": starts[on_edge],
        "end": ends[on_edge],
        "ideal": np.tile(ideal, (int(on_edge.sum()), 1)),
    }
    columns = {
        f"{point}_{which}": values[:, k] / plan.wealth
        for point, values in points.items()
        for k, which in enumerate(("first", "second"))
    }
    return study_frame("no_trade_region", [columns], assets=plan.names[:2])
