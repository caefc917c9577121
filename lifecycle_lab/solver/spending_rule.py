"""How much a simple rule consumes at each node of the tree, for someone who cannot borrow.

A closed form consumes (wealth + H) / A, where H is the value of all later receipts and A the ratio
of total wealth to consumption. That may borrow against H, which the program forbids. So the rule
asks the same question for every later date by which one must be out of debt, and takes the least:

    consumption = min over those dates of (wealth + the receipts until then) / (A until then)

With a cutback level, that amount must also cover the payments until then, or be shared with them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats
from ..model.closed_form import tails
from ..model.cutback import Cutback
from ..model.ledger import ledger
from .program import Program

_LARGEST_RATIO = 1e13


class SpendingRule(NamedTuple):
    """For one stage, with an entry for each of the later dates."""

    receipts: Floats  # nodes × dates: the present value of what is expected until the date
    payments: Floats  # nodes × dates: that of the payments that may be cut
    ratios: Floats  # dates: A, for a life that ends at the date
    cutback_level: float

    def at(self, wealth: Floats, spare: Floats) -> tuple[Floats, Floats]:
        """Each node's total wealth up to the date that binds, after payments, and its consumption.

        `spare` is the node's money above its borrowing limit. Total wealth is at least that.
        """
        totals = np.maximum(wealth[:, None] + self.receipts, spare[:, None])
        cutback = Cutback(self.payments, self.cutback_level).spread_over(self.ratios)
        by_date = cutback.consumption(totals / self.ratios)
        consumption = by_date.min(axis=1)
        return consumption * self.ratios[by_date.argmin(axis=1)], consumption


def spending_rules(program: Program, growth: float) -> list[SpendingRule]:
    """One for each stage, the last included, if wealth grows at the yearly log rate `growth`.

    Going back a stage adds one date, the end of that stage, after which nothing is received or
    needed. Every date's receipts are discounted, and its A takes a step of the annual closed form.
    """
    plan, level = program.plan, program.plan.investor.cutback_level
    rules = [SpendingRule(*_at_the_leaves(program), level)]
    for t in reversed(range(len(program.stages))):
        stage, fans, later = program.stages[t], program.tree[t], rules[-1]
        shape = (2, program.nodes[t], fans.branches, len(later.ratios))
        expected = fans.probabilities @ np.reshape([later.receipts, later.payments], shape)
        receipts, payments = np.pad(expected / fans.cash_return, [(0, 0), (0, 0), (1, 0)])
        receipts += program.receipts[t][:, None]
        payments += stage.annuity * stage.cutback.payments
        dies, years, annuity = stage.death_probability, stage.years, stage.annuity
        ratios = [
            tails.earlier_ratio(plan, ratio, dies, growth, years, annuity)
            for ratio in [0.0, *later.ratios]
        ]
        rules.append(SpendingRule(receipts, payments, np.minimum(ratios, _LARGEST_RATIO), level))
    return rules[::-1]


def _at_the_leaves(program: Program) -> tuple[Floats, Floats, Floats]:
    """The receipts, payments and ratios of a `SpendingRule`."""
    tail, leaves = program.tail, program.nodes[-1]
    if tail is None:  # life ends here
        return np.empty((leaves, 0)), np.empty((leaves, 0)), np.empty(0)
    if program.life is None:  # a closed form, with its own H and A
        return tail.shift[:, None], np.zeros((leaves, 1)), np.array([tail.annuity_factor])

    # The whole-life tail has no H or A. But its consumption c is a concave function of cash on hand
    # M, and the tangent to that function has the closed form's shape, c = (M + H) / A. We take the
    # tangent where a leaf has today's spare wealth.
    per_root, nodes = leaves // program.roots, np.arange(leaves)
    spare_today = program.holdings.sum(axis=1) - program.borrowing_limits[0]
    spare_today = np.maximum(spare_today, 1e-6 * program.money + 1e-100)
    cash = np.repeat(spare_today, per_root) + np.maximum(tail.shift, 0)

    # The tail is K f(M). The envelope condition U'(c) = K f'(M) gives c, and differentiating it
    # gives the tangent's slope, 1 / A = dc/dM = -c f'' / (γ f').
    gamma = program.plan.investor.risk_aversion
    consumption = np.exp(-(tail.curve.log_slope(cash, nodes) + np.log(tail.annuity_factor)) / gamma)
    ratio = gamma / max(float(np.median(consumption * tail.curve.curvature(cash, nodes))), 1e-6)
    future = ratio * consumption - cash  # H. It is negative where payments are saved for
    cuttable = ledger(program.plan).cuttable[program.stages[-1].end :]
    owed = np.maximum(-future, 0) * cuttable.any()

    # With little cash the tangent would consume more than there is. The line c = M prevents that:
    # it is the rule for a life that ends after one year, with H = 0 and A = 1.
    receipts = np.column_stack([tail.shift, tail.shift + np.maximum(future, 0)])
    return receipts, np.column_stack([np.full(leaves, cuttable[0]), owed]), np.array([1.0, ratio])
