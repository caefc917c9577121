"""How much a simple rule consumes at each node of the tree, for someone who cannot borrow.

A closed form consumes (wealth + H) / A, where H is the value of all later receipts and A the ratio
of total wealth to consumption. That may borrow against H, which the program forbids. So the rule
asks the same question for every later date by which one must be out of debt, and takes the least:

    consumption = min over those dates of (wealth + the receipts until then) / (A until then)
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats
from ..model.closed_form import tails
from .program import Program

_LARGEST_RATIO = 1e13


class SpendingRule(NamedTuple):
    """For one stage, with an entry for each of the later dates."""

    receipts: Floats  # nodes × dates: the present value of what is expected until the date
    ratios: Floats  # dates: A, for a life that ends at the date

    def at(self, wealth: Floats, spare: Floats) -> tuple[Floats, Floats]:
        """Each node's total wealth up to the date that binds, and its consumption.

        `spare` is the node's money above its borrowing limit. Total wealth is at least that.
        """
        totals = np.maximum(wealth[:, None] + self.receipts, spare[:, None])
        binding = (totals / self.ratios).argmin(axis=1)
        total = totals[np.arange(len(totals)), binding]
        return total, total / self.ratios[binding]


def spending_rules(program: Program, growth: float) -> list[SpendingRule]:
    """One for each stage, the last included, if wealth grows at the yearly log rate `growth`.

    Going back a stage adds one date, the end of that stage, after which nothing is received or
    needed. Every date's receipts are discounted, and its A takes a step of the annual closed form.
    """
    plan, rules = program.plan, [_at_the_leaves(program)]
    for t in reversed(range(len(program.stages))):
        stage, fans, later = program.stages[t], program.tree[t], rules[-1]
        by_outcome = later.receipts.reshape(program.nodes[t], fans.branches, len(later.ratios))
        expected = fans.probabilities @ by_outcome / fans.cash_return
        receipts = np.pad(expected, [(0, 0), (1, 0)]) + program.receipts[t][:, None]
        dies, years, annuity = stage.death_probability, stage.years, stage.annuity
        ratios = [
            tails.earlier_ratio(plan, ratio, dies, growth, years, annuity)
            for ratio in [0.0, *later.ratios]
        ]
        rules.append(SpendingRule(receipts, np.minimum(ratios, _LARGEST_RATIO)))
    return rules[::-1]


def _at_the_leaves(program: Program) -> SpendingRule:
    tail, leaves = program.tail, program.nodes[-1]
    if tail is None:  # life ends here
        return SpendingRule(np.empty((leaves, 0)), np.empty(0))
    if program.life is None:  # a closed form, with its own H and A
        return SpendingRule(tail.shift[:, None], np.array([tail.annuity_factor]))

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
    future = np.maximum(ratio * consumption - cash, 0)

    # With little cash the tangent would consume more than there is. The line c = M prevents that:
    # it is the rule for a life that ends after one year, with H = 0 and A = 1.
    return SpendingRule(np.column_stack([tail.shift, tail.shift + future]), np.array([1.0, ratio]))
