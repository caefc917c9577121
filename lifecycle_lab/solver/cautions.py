"""Warnings about an answer that is the program's optimum, and yet may mislead."""

from __future__ import annotations

import numpy as np

from .._display import money, percent
from .._ties import largest
from ..model import cautions, market
from ..model.arrays import Floats
from ..model.ledger import ledger
from ..model.merton import broken_bounds
from ..model.solvency import limit_at_mean_pay, shortfall_along, years_at_mean_pay
from ..scenarios.arbitrage import Directions, winning_trade
from .program import CONSUMPTION, Program

_COARSE = 0.05  # an error in consumption, or of total holdings in one holding, worth a warning
_LARGE = 0.2  # of wealth and all income
_STRAYS = 0.01  # the probability that may lie beyond the breakpoints of a changed model
_HELD = 1e-4  # of a node's positions: a smaller one counts as none


def about_the_tail(program: Program, x: Floats) -> list[str]:
    if program.tail is None or program.life is not None:
        return []
    about_payments = _about_a_late_payment(program, x) or _about_large_amounts(program)
    if ledger(program.plan).cuttable[program.stages[-1].end :].any():
        about_payments.append(
            "The closed-form tail ignores the cutback level: after the tree ends, it meets every "
            "payment. The whole-life tail allows for cuts."
        )
    return about_payments + _about_the_papers_portfolio(program)


def about_the_cut_off(program: Program, x: Floats) -> list[str]:
    plan, consumption = program.plan, float(program.consumption(x, 0)[0])
    if program.life is None:
        receipts = float(program.receipts[0][0])
        limit = float(program.borrowing_limits[0][0]) + receipts
    else:
        receipts, limit = ledger(plan).year(0).mean, float(program.life.borrowing_limit(0, 1))
    return cautions.about_the_cut_off(plan, plan.wealth + receipts, limit, consumption)


def _about_large_amounts(program: Program) -> list[str]:
    """A closed form turns all later amounts into one sum that is at hand, or owed, at once."""
    book, end = ledger(program.plan), program.stages[-1].end
    means = abs(program.plan.wealth) + sum(max(book.worth(entry), 0) for entry in book.entries)
    is_later = np.arange(book.years) >= end
    later = [e._replace(amounts=e.amounts * is_later) for e in book.entries if not e.grows_with_pay]
    carried = sum(abs(book.worth(entry)) for entry in later)
    if carried <= _LARGE * means:
        return []
    return [
        f"After the tree ends, the closed-form tail takes later payments and receipts worth "
        f"{money(carried)} today as a lump sum, whatever their dates and what can be borrowed or "
        "insured. That can move this answer far from the optimum. Use the whole-life tail."
    ]


def _about_a_late_payment(program: Program, x: Floats) -> list[str]:
    """A closed form nets all later income against all later payments, whatever their order."""
    last, end = len(program.stages), program.stages[-1].end
    book, leaves = ledger(program.plan), program.states[-1]
    if not book.due(end):
        return []
    cash = program.at(x, last)[:, program.survivor(last)] + book.year(end).at(leaves)
    years = years_at_mean_pay(program.plan, end)
    lacking = limit_at_mean_pay(program.plan, end).at(leaves.permanent) - cash
    worst = largest(lacking)
    if (short := float(lacking[worst])) <= 1e-6 * program.money[0]:
        return []
    year = shortfall_along(program.plan, years, end, cash[worst], leaves.permanent[worst]).year
    return [
        f"The payment in year {year} comes after the tree ends, where the closed form may borrow "
        "against later income. Without that loan, this plan can end the tree "
        f"{money(short)} short of it. Use the whole-life tail, or lengthen the intervals "
        f"past year {year}, to plan for it."
    ]


def _about_the_papers_portfolio(program: Program) -> list[str]:
    plan = program.plan
    if plan.method.tail != "paper":
        return []
    risky = market.merton_portfolio(plan)[0]
    weights = np.append(risky, 1 - risky.sum())
    broken = np.flatnonzero(broken_bounds(risky, *market.weight_bounds(plan)))
    if not len(broken):
        return []
    held = " and ".join(f"{percent(weights[k], 1)} in {plan.names[k]}" for k in broken)
    return [
        f"The paper's tail holds {held}, which the weight bounds forbid. So it overstates what "
        "wealth earns after the tree. The other tails keep to the bounds."
    ]


def about_arbitrage(program: Program, x: Floats) -> list[str]:
    """Do the positions of a stage's likeliest node hold a trade that cannot lose on its fan?"""
    for stage, fans in enumerate(program.tree):
        if not fans.may_allow_arbitrage:
            continue
        node = largest(program.probabilities[stage])
        here, fan = program.at(x, stage)[node], node % len(fans.returns)
        risky = here[program.held][:-1]
        least = _HELD * max(np.abs(here[program.held]).sum(), here[CONSUMPTION])
        taken = Directions(np.append(risky > least, True), np.append(risky < -least, True))
        if found := winning_trade(fans.returns[fan], fans.charges[fan], taken):
            return [
                f"This answer leans on an arbitrage in the fan at stage {stage}: "
                f"{found.in_words(program.plan.names)}. Only the weight bounds limit it, and "
                "outside the tree it can lose. Add outcomes, or check the drifts and volatilities."
            ]
    return []


def about_the_breakpoints(program: Program, x: Floats, guess: Floats) -> list[str]:
    """`guess` is Newton's solution."""
    linear, exact = program.at(x, 0)[0], program.at(guess, 0)[0]
    spent, held = program.consumption(guess, 0)[0], exact[program.held]
    misses = (
        abs(program.consumption(x, 0)[0] / spent - 1),
        np.abs(linear[program.held] - held).max() / max(np.abs(held).sum(), spent),
    )
    if max(misses) > _COARSE and program.value(guess)[0] > program.value(x)[0]:
        return [
            f"The breakpoints move this answer more than {_COARSE:.0%} from the optimum. "
            "Use more breakpoints, or the adaptive method."
        ]
    return []


def about_a_changed_model(program: Program, x: Floats, breakpoints: list[Floats]) -> list[str]:
    """For the solution of a PuLP model to which someone has added constraints of their own."""
    warnings = []
    for term, points in zip(program.terms, breakpoints, strict=True):
        amounts = term.amounts(x)
        is_outside = (amounts < points[..., 0]) | (amounts > points[..., -1])
        if term.probabilities @ is_outside > _STRAYS:
            warnings.append(
                f"At stage {term.stage}, the {term.kind} lies beyond its breakpoints. Utility is "
                "a straight line there, so the model ignores risk, and this answer may be far off. "
                "Start from a plan whose own answer is nearer, with adaptive breakpoints."
            )
            break
    if not program.is_balanced(x):
        warnings.append(
            "The model's budgets or limits are no longer the plan's. The frames' receipts, taxes "
            "and costs are still the plan's, so they need not add up."
        )
    return warnings
