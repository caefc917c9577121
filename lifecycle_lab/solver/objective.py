"""The program's objective (paper, 2.4): the expectation of

    Σ Λ_t D_t α_t U(c_t)  +  Σ (Λ_t - Λ_{t+1}) D_{t+1} b U(Z_{t+1})  +  Λ_n D_n (the tail)

The tail values the life after the tree, from a survivor's wealth S at a leaf. It is A U((S + H)/A)
for a closed form. For the whole life it is the value function V at S plus that year's receipts.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..dynamic.life import Life
from ..model.arrays import Floats, Indices
from ..model.closed_form import tails
from ..model.curves import Curve, PowerUtility
from ..model.cutback import NO_CUTBACK, Cutback, UtilityOfSpending
from ..model.ledger import ledger
from .layout import CONSUMPTION, Layout


class Tail(NamedTuple):
    """At each leaf, annuity_factor × curve((S + shift) / divisor)."""

    annuity_factor: float  # A, or the whole life's K
    curve: Curve
    shift: Floats  # H, or the year's receipts less the natural borrowing limit
    divisor: float  # A, or 1


@dataclass(frozen=True, eq=False)
class Term:
    """One stage's share of the objective: weight × E curve((x + shift) / divisor), x at `columns`.

    The argument of the curve is called the term's amount. Arrays have an entry for each node.
    """

    kind: str  # "consumption", "bequest" or "tail"
    stage: int
    columns: Indices
    weight: float
    probabilities: Floats
    curve: Curve
    shift: Floats | float = 0.0
    divisor: float = 1.0
    cutback: Cutback = NO_CUTBACK  # the payments that a consumption term's amount includes

    @cached_property
    def nodes(self) -> Indices:
        return np.arange(len(self.columns))

    @cached_property
    def log_weights(self) -> Floats:
        """ln of what turns the curve's slope into the objective's gain for a unit of money."""
        return np.log(self.probabilities) + np.log(self.weight / self.divisor)

    def amounts(self, x: Floats) -> Floats:
        return (x[self.columns] + self.shift) / self.divisor

    def log_chord_slopes(self, breakpoints: Floats) -> Floats:
        """ln Δ, nodes × segments, between breakpoints that nodes share or each have a row of."""
        points = np.broadcast_to(breakpoints, (len(self.columns), breakpoints.shape[-1]))
        return self.curve.log_chord_slope(points[:, :-1], points[:, 1:], self.nodes)


def tail_of(layout: Layout, life: Life | None) -> Tail | None:
    """None where the tree reaches the end of life."""
    plan, last = layout.plan, layout.stages[-1]
    if last.survives == 0:
        return None
    book, leaves = ledger(plan), layout.states[-1]
    if life is None:
        ratio = tails.wealth_to_consumption(plan, plan.investor.age + last.end, as_tail=True)
        future = book.value(last.end).at(leaves)
        return Tail(ratio, PowerUtility(plan.investor.risk_aversion), future, ratio)
    factor, limit, curve = life.tail(last.end, leaves)
    return Tail(factor, curve, book.year(last.end).at(leaves) - limit, 1.0)


def terms_of(layout: Layout, tail: Tail | None) -> list[Term]:
    investor, terms = layout.plan.investor, []
    utility = PowerUtility(investor.risk_aversion)

    def term(kind: str, stage: int, column: int, weight: float) -> Term:
        columns = layout.columns(stage)[:, column]
        return Term(kind, stage, columns, weight, layout.probabilities[stage], utility)

    for t, stage in enumerate(layout.stages):
        now, later = investor.discount_factor**stage.start, investor.discount_factor**stage.end
        terms.append(term("consumption", t, CONSUMPTION, stage.alive * now * stage.annuity))
        if stage.cutback.exists:
            curve = UtilityOfSpending(stage.cutback, investor.risk_aversion)
            terms[-1] = replace(terms[-1], curve=curve, cutback=stage.cutback)
        weight = (stage.alive - stage.survives) * later * investor.bequest_weight
        if weight > 0:
            terms.append(term("bequest", t + 1, layout.estate(t + 1), weight))
    if tail is not None:
        last = term(
            "tail", t + 1, layout.survivor(t + 1), stage.survives * later * tail.annuity_factor
        )
        terms.append(replace(last, curve=tail.curve, shift=tail.shift, divisor=tail.divisor))
    return terms
