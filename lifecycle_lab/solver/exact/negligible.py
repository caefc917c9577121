"""Decisions that weigh too little in the objective for a solver to get right.

At a high risk aversion a rich node may carry a millionth of the objective, and so may the estate of
someone unlikely to die. They hardly affect today's consumption, but they are reported. So each is
decided again on its own, given the wealth that it arrives with.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..._clock import Clock
from ...model.arrays import Floats, Indices
from ...model.insurance import best_estate, estate_multiple
from ...scenarios.fans import children
from ..affordability import affordable_part
from ..program import ARRIVAL, CONSUMPTION, Program
from ..scaling import Scaling

Solver = Callable[[Program, Floats, Clock], Floats]  # from a feasible start

_ROUNDS = 12
_SMALL = 1e-5  # of a node's spending: a smaller change in its wealth is simply consumed


def decide_again(scaling: Scaling, x: Floats, solve: Solver, clock: Clock) -> Floats:
    """Improve x in place. `scaling`, taken near x, says what is negligible."""
    program = scaling.program
    negligible = [*scaling.negligible, np.zeros(program.nodes[-1], dtype=bool)]
    for stage, fans in enumerate(program.tree, start=1):
        # The children of a negligible node have been decided again with it.
        is_open = ~np.repeat(negligible[stage - 1], fans.branches)
        _solve_as_roots(
            program, x, stage, np.flatnonzero(negligible[stage] & is_open), solve, clock
        )
        if program.offers[stage].exists:
            pair = program.at(scaling.negligible_columns, stage)[:, program.estate(stage) :]
            nodes = np.flatnonzero((negligible[stage] | pair.any(axis=1)) & is_open)
            _insure_again(program, x, stage, nodes, solve, clock)
    return x


def _solve_as_roots(
    program: Program, x: Floats, stage: int, nodes: Indices, solve: Solver, clock: Clock
) -> Indices:
    """Replace the decisions at and below these nodes. Returns those that had nothing to decide."""
    if not len(nodes):
        return nodes
    part = program.below(stage, nodes, program.arriving(x, stage)[nodes])
    part, start, affordable = affordable_part(part, clock)
    if affordable.any():
        better, below = solve(part, start, clock), nodes[affordable]
        program.at(x, stage)[below, program.decided] = part.at(better, 0)[:, part.decided]
        for later, fans in enumerate(part.tree, start=1):
            below = children(below, fans.branches)
            program.at(x, stage + later)[below] = part.at(better, later)
    return nodes[~affordable]


def _insure_again(
    program: Program, x: Floats, stage: int, nodes: Indices, solve: Solver, clock: Clock
) -> None:
    """Take turns at the best estate given what a survivor does, and at the reverse."""
    here, survivor = program.at(x, stage), program.survivor(stage)
    for _ in range(_ROUNDS):
        if not len(nodes):
            return
        clock.check()
        before = here.copy()
        spending, consumption, spare = _survivors(program, x, stage, nodes)
        program.insure(x, stage, _best_estates(program, x, stage, nodes, consumption, spare), nodes)
        here[nodes, survivor] = np.maximum(here[nodes, survivor], 0)  # against rounding
        for term in program.terms:  # where B is 0 but for rounding, there is nothing to divide
            if term.stage == stage:
                emptied = nodes[term.amounts(x)[nodes] <= 0]
                here[emptied] = before[emptied]
        change = here[nodes, survivor] - before[nodes, survivor]
        is_small = np.abs(change) < _SMALL * spending
        if stage < len(program.stages):
            annuity = program.stages[stage].annuity
            here[nodes[is_small], CONSUMPTION] += change[is_small] / annuity
            stuck = _solve_as_roots(program, x, stage, nodes[~is_small], solve, clock)
            here[stuck] = before[stuck]
            is_small |= np.isin(nodes, stuck)
        nodes = nodes[~is_small]


def _survivors(
    program: Program, x: Floats, stage: int, nodes: Indices
) -> tuple[Floats, Floats, Floats]:
    """What each spends in the interval, consumes a year, and could spend at most."""
    if stage < len(program.stages):
        consumption = program.consumption(x, stage)[nodes]
        spending = program.stages[stage].annuity * program.at(x, stage)[nodes, CONSUMPTION]
        return spending, consumption, np.maximum(program.spare(x, stage)[nodes], spending)
    # At a leaf, consumption is where U' equals the tail's marginal value of money.
    tail, last = program.terms[-1], program.stages[-1]
    amounts = np.maximum(tail.amounts(x)[nodes], 1e-100)
    horizon = tail.weight / (last.survives * program.plan.investor.discount_factor**last.end)
    log_marginal = tail.curve.log_slope(amounts, nodes) + np.log(horizon / tail.divisor)
    consumption = np.exp(-log_marginal / program.plan.investor.risk_aversion)
    return consumption, consumption, amounts * tail.divisor


def _best_estates(
    program: Program, x: Floats, stage: int, nodes: Indices, consumption: Floats, spare: Floats
) -> Floats:
    """At the rate k, Z = m c with m = (p b / ((1 - p) k))^(1/γ), and S = B + k (B - Z) ≥ 0.

    A survivor's consumption c is taken to move in proportion to spare wealth as S changes.
    """
    here = program.at(x, stage)[nodes]
    wealth, survivor = here[:, ARRIVAL], here[:, program.survivor(stage)]

    def best_at(rate: float) -> Floats:
        dies = program.stages[stage - 1].death_probability
        wanted = estate_multiple(program.plan.investor, dies, rate) * consumption
        most = (1 + rate) * wealth
        estate = wanted * np.maximum(spare + most - survivor, 0) / (spare + rate * wanted)
        return np.minimum(estate, most / rate)

    return best_estate(program.offers[stage], wealth, best_at)
