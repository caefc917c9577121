"""What the paper lacks, added to its model from outside. A reader's own would look the same.

Each function takes the model and one node. `Model.build` calls it once the node has its variables.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ...model.cutback import Cutback
from ...model.insurance import Offer
from ...slp import Model, Node, Utility


def insurance(model: Model, node: Node, offers: Sequence[Offer]) -> None:
    """The investor chooses the estate Z, and a survivor then has S = B + k (B - Z).

    k is an annuity's payout where Z < B, and the premium for life cover where Z > B.
    """
    payout, premium = offer = offers[node.stage]
    if not offer.exists:
        return
    node.estate = model.variable(node, "estate")
    survivor = model.variable(node, "survivor_wealth")
    given_up = node.wealth - node.estate
    node.receipts += survivor - node.wealth

    if payout is not None and premium is not None and premium > payout:
        # The premium is the higher rate, so the lower of these two limits on S is the true one.
        model.require(node, "annuity_payout", node.wealth + payout * given_up >= survivor)
        model.require(node, "cover_premium", node.wealth + premium * given_up >= survivor)
        return
    rate = premium if payout is None else payout
    model.require(node, "insurance", node.wealth + rate * given_up == survivor)
    if premium is None:
        model.require(node, "estate_limit", given_up >= 0)
    if payout is None:
        model.require(node, "estate_limit", -given_up >= 0)


def cutting_back(model: Model, node: Node, cutbacks: Sequence[Cutback]) -> None:
    """The household meets the share s of the interval's payments X, and gains (X/f) U(s f).

    The variable is s f, from 0 to the cutback level f. At the optimum that is the lesser of f and
    consumption, so it takes consumption's breakpoints.
    """
    if model.is_leaf(node) or not cutbacks[node.stage].exists:
        return
    payments, level = cutbacks[node.stage]
    met = model.variable(node, "payments_met", high=level)
    node.receipts -= payments / level * met
    node.breakpoints["payments"] = node.breakpoints["consumption"]
    model.add_utility(node, "payments", met, model.stages[node.stage].alive * payments / level)


def whole_life_tail(
    model: Model, node: Node, annuity_factor: float, value_at: Callable[[Node], Utility]
) -> None:
    """In place of a closed form, each leaf has the optimum's own value of the rest of life.

    That is K f(cash on hand), where K is `annuity_factor` and `value_at` gives the leaf's f.
    """
    if model.is_leaf(node):
        weight = model.stages[-1].alive * annuity_factor
        model.add_utility(node, "tail", node.wealth + node.receipts, weight, utility=value_at(node))
