"""Why each pair of answers differs: the same ablation, on different rows."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial

from ..._clock import Cancel
from ..._display import Answer
from ...model.arrays import Floats
from ...model.closed_form import closed_form, tails
from ...model.mortality import death_probabilities, years_left
from ...model.stages import intervals
from ...optimum.answer import WholeLife, whole_life
from ...plan import Plan
from ...scenarios.tree import DEFAULT_TREE
from ...solver.linear.ranges import has_coarse_breakpoints
from ...solver.solution import Solution
from ...solver.solve import solve
from ..answers import shown_formula
from . import causes
from .ablation import (
    AGREEMENT,
    CONSUMPTION,
    MEASURES,
    THE_FORMULA,
    THE_TAIL,
    WEIGHTS,
    Explanation,
    Gap,
    difference,
    explain,
    size,
)

_SLIGHT = 0.005  # of the portfolio

Method = Callable[[Plan], Answer]
Reasons = dict[str, Explanation]  # for each measure in which the two answers differ


def formula_and_slp(solution: Solution, cancel: Cancel | None = None) -> Reasons:
    """Beside a gap in consumption, a slight one in the weights goes unexplained."""

    def find(plan: Plan) -> Floats:
        return difference(shown_formula(plan), _slp(plan, cancel))

    gap = difference(shown_formula(solution.plan), solution)
    is_slight = size(gap, WEIGHTS) < _SLIGHT and size(gap, CONSUMPTION) >= AGREEMENT
    measures = [CONSUMPTION] if is_slight else MEASURES
    return explain(solution.plan, gap, find, causes.FORMULA_AND_SLP, THE_FORMULA, measures)


def formula_and_optimum(formula: Method, best: WholeLife, cancel: Cancel | None = None) -> Reasons:
    gap, find = difference(formula(best.plan), best), _to_optimum(formula, best, cancel)
    return explain(best.plan, gap, find, causes.FORMULA_AND_OPTIMUM, THE_FORMULA)


def slp_and_optimum(
    solution: Solution, best: WholeLife, measures: Iterable[str], cancel: Cancel | None = None
) -> Reasons:
    gap, find = difference(solution, best), _to_optimum(partial(_slp, cancel=cancel), best, cancel)
    features = [
        each._replace(cause=outcomes_cause(best)) if each.cause is causes.tree_cause else each
        for each in causes.SLP_AND_OPTIMUM
    ]
    return explain(solution.plan, gap, find, features, THE_TAIL, measures)


def formula_and_fine_tree(formula: Method, fine: Solution, cancel: Cancel | None) -> Reasons:
    def find(plan: Plan) -> Floats:
        return difference(formula(plan), _on_finer_tree(plan, cancel))

    gap = difference(formula(fine.plan), fine)
    return explain(fine.plan, gap, find, causes.FORMULA_AND_FINE_TREE, THE_FORMULA)


def fine_tree_and_optimum(fine: Solution, best: WholeLife, cancel: Cancel | None) -> Reasons:
    find = _to_optimum(partial(_on_finer_tree, cancel=cancel), best, cancel)
    return explain(best.plan, difference(fine, best), find, causes.FINE_TREE_AND_OPTIMUM, THE_TAIL)


def sentences(gaps: dict[str, str], reasons: Reasons) -> list[str]:
    """The words for each measure's gap, ended by its reason. Two with one reason share it."""
    said: dict[str, list[str]] = {}
    for measure, words in gaps.items():
        said.setdefault(reasons[measure].ending if measure in reasons else ".", []).append(words)
    return [" and ".join(words) + ending for ending, words in said.items()]


def outcomes_cause(best: WholeLife) -> str:
    """What the plan's tree misses. Cubature has the moments, but not the worst that can happen."""
    plan = best.plan
    fears_debt = best.least_cash_on_hand(plan.investor.age) > 0 or _is_leveraged(best)
    is_cubature = plan.tree.method == "cubature"
    return causes.MISSED_CRASH if fears_debt and is_cubature else causes.tree_cause(plan)


def _to_optimum(answer: Method, best: WholeLife, cancel: Cancel | None) -> Gap:
    """The gap between a plan's `answer` and its optimum, which no tree or method changes."""

    @cache
    def optimum(plan: Plan) -> Answer:
        return best if plan == best.plan else quick_optimum(plan, cancel)

    tree, method = best.plan.tree, best.plan.method
    return lambda plan: difference(answer(plan), optimum(replace(plan, tree=tree, method=method)))


def _on_finer_tree(plan: Plan, cancel: Cancel | None) -> Answer:
    """It stands in for the fine tree, which is too slow to solve many times."""
    usual = plan.replace(DEFAULT_TREE, engine="exact")
    return _by_formula(usual) or solve(usual.replace(causes.finer_tree(usual)), cancel=cancel)


def solve_quickly(plan: Plan, cancel: Cancel | None) -> Solution:
    """The plan's own answer, by the exact engine where that gives the same one sooner."""
    is_coarse = has_coarse_breakpoints(plan)
    return solve(plan if is_coarse else plan.replace(engine="exact"), cancel=cancel)


def _is_leveraged(answer: Answer) -> bool:
    return min(answer.weights.values()) < -0.01


def quick_optimum(plan: Plan, cancel: Cancel | None) -> Answer:
    """The optimum's consumption and weights, without a solve where the annual form gives them."""
    if causes.annual_form_is_exact(plan):
        return closed_form(plan.replace(DEFAULT_TREE, tail="annual", intervals=[1]))
    return whole_life(plan, cancel=cancel, progress=False)


def _slp(plan: Plan, cancel: Cancel | None) -> Answer:
    return _by_formula(plan) or solve_quickly(plan, cancel)


def _by_formula(plan: Plan) -> Answer | None:
    """The SLP's consumption and weights without a solve, where the annual form gives them.

    There the portfolio is the annual form's, and the ratio of wealth to consumption takes one step
    of that form for each of the tree's years, starting from the tail's.
    """
    if not causes.annual_form_is_exact(plan) or not causes.method_is_exact(plan):
        return None
    yearly, investor, years = plan.replace(tail="annual"), plan.investor, sum(intervals(plan))
    annual = closed_form(yearly)
    if _is_leveraged(annual):  # the tree's worst outcome decides how far
        return None
    if years >= years_left(plan):
        return annual
    growth = tails.portfolio(yearly)[1]
    ratio = tails.wealth_to_consumption(plan, investor.age + years, as_tail=True)
    for dies in death_probabilities(investor.mortality)[investor.age :][:years][::-1]:
        ratio = tails.earlier_ratio(plan, ratio, dies, growth)
    return replace(annual, consumption=annual.consumption * annual.wealth_to_consumption / ratio)
