"""A feasible point to start from, or the year in which the money runs out."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from .._clock import Clock
from .._ties import largest
from ..dynamic.life import cash_on_hand
from ..errors import InfeasiblePlan, SolverError
from ..model.arrays import Floats
from ..model.market import ruinous_bounds, weight_bounds
from ..model.solvency import shortfall_within
from . import initial_guess
from .phase_one import ROUNDING, least_outside_money, widest_margin
from .program import Program


def feasible_start(program: Program, clock: Clock) -> tuple[Floats, Floats]:
    """A value for every column, and for each root whether it is affordable."""
    x, works = initial_guess.closed_form_rule(program)
    if works.all() or _cash_is_safest(program):
        return x, works
    hard = np.flatnonzero(~works & (program.money > 0))
    if len(hard):
        part = program.below(0, hard, program.holdings[hard])
        columns = np.isin(program.root_of, hard)
        x[columns] = _toward(part, widest_margin(part, clock), x[columns])
    return x, initial_guess.is_feasible(program, x)


def affordable_part(program: Program, clock: Clock) -> tuple[Program, Floats, Floats]:
    """The program of the affordable roots alone, a start for it, and which roots those are."""
    x, works = feasible_start(program, clock)
    if works.all():
        return program, x, works
    roots = np.flatnonzero(works)
    return program.below(0, roots, program.holdings[roots]), x[works[program.root_of]], works


def _cash_is_safest(program: Program) -> bool:
    """Without arbitrage nothing beats cash in every outcome, if it is free to hold.

    Where pay is risky, an asset that does well when pay does badly may still be safer.
    """
    if any(fans.may_allow_arbitrage or fans.transition.shocked for fans in program.tree):
        return False
    return not len(program.costly) and _cash_is_allowed(program)


def _cash_is_allowed(program: Program) -> bool:
    low, high = weight_bounds(program.plan)
    cash = np.eye(len(low))[-1]
    return bool(np.all((low <= cash) & (cash <= high)))


def _toward(program: Program, safe: Floats, natural: Floats) -> Floats:
    """A vertex is a poor start: move from it toward the initial guess while that is safe."""
    falls = natural < np.minimum(safe, program.lower + (safe - np.maximum(program.lower, 0)) / 2)
    share = np.ones(program.roots)
    room = (safe - program.lower)[falls] / (safe - natural)[falls]
    np.minimum.at(share, program.root_of[falls], np.maximum(room / 2, 0))
    return safe + share[program.root_of] * (natural - safe)


def shortfall(program: Program, clock: Clock) -> InfeasiblePlan:
    """The error for a program whose one root is unaffordable: the first interval that fails."""
    is_simple = _cash_is_safest(program) or program.money[0] == 0
    rounding, deficits = ROUNDING * program.money[0], []
    lacking = _lacking_in_cash(program) if is_simple else _lacking_at_best(program, clock)
    for stage, (deficit, for_good) in enumerate(lacking):
        if deficit > rounding:
            return _explained(program, stage, deficit, max(for_good - deficit, 0.0))
        deficits.append(deficit)
    has_means = program.holdings.sum() > program.borrowing_limits[0][0]
    if has_means and not _cash_is_allowed(program):
        return ruinous_bounds()
    return _explained(program, largest(deficits, rounding), 0.0, 0.0)


def _explained(program: Program, stage: int, deficit: float, needed_later: float) -> InfeasiblePlan:
    """The error for an interval, or for the life after the tree, that begins `deficit` short."""
    plan, life, end = program.plan, program.life, program.stages[-1].end
    if stage < len(program.stages):
        interval = program.stages[stage]
        return shortfall_within(plan, interval.start, interval.years, deficit, needed_later)
    if life is None:
        return shortfall_within(plan, end, None, deficit)
    try:
        cash_on_hand(plan, life)
    except InfeasiblePlan as error:
        return error
    # Only the tree's costs or outcomes make it fail.
    permanent = program.states[-1].permanent
    limits = life.borrowing_limit(end, permanent)
    worst = largest(limits)
    return life.shortfall(plan, end, float(limits[worst]) - deficit, float(permanent[worst]))


# Each yields, stage by stage, what that stage lacks and what would see the plan through from there.


def _lacking_in_cash(program: Program) -> Iterator[tuple[float, float]]:
    """At the worst node, if all is kept in cash and annuitised."""
    wealth = program.holdings.sum(axis=1)
    for t, fans in enumerate(program.tree):
        balance = wealth + program.receipts[t]
        yield -float(balance.min()), float((program.borrowing_limits[t] - wealth).max())
        wealth = np.repeat(balance * program.safe_growth[t], fans.branches)
    if program.tail is not None:
        deficit = -float((wealth + program.tail.shift).min())
        yield deficit, deficit


def _lacking_at_best(program: Program, clock: Clock) -> Iterator[tuple[float, float]]:
    """With the safest trades that the tree allows."""
    for stage in range(len(program.stages) + (program.tail is not None)):
        deficit = for_good = least_outside_money(program, stage, clock, for_good=False)
        if deficit > ROUNDING * program.money[0]:
            with suppress(SolverError):  # where the bounds force ruin, no amount is enough
                for_good = least_outside_money(program, stage, clock, for_good=True)
        yield deficit, for_good
