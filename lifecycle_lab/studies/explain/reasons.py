"""The main cause of the gap between each pair of answers: the same ablation, on different rows."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ..._clock import Cancel
from ..._display import Answer
from ...model.closed_form import closed_form, tails
from ...model.mortality import death_probabilities, years_left
from ...model.stages import intervals
from ...optimum.answer import WholeLife, whole_life
from ...plan import Plan
from ...solver.solution import Solution
from ...solver.solve import solve
from . import causes
from .ablation import Comparison, difference, distance, main_cause
from .causes import FEW_OUTCOMES, OF_A_FORMULA, OF_THE_METHOD, THE_FORMULA, THE_TAIL

_AGREEMENT = 5e-4


def main_reason(solution: Solution, cancel: Cancel | None = None) -> str | None:
    """Why the closed form and the SLP differ, as a clause to follow "because". None if they agree.

    It is quick enough for every redraw: most plans need no further solve. Loans or a signal beside
    pay need one or two.
    """
    plan, formula = solution.plan, closed_form(solution.plan)
    if distance(formula, solution) < _AGREEMENT:
        return None
    comparison = Comparison(THE_FORMULA, closed_form, partial(_slp, cancel=cancel))
    features = (*OF_THE_METHOD, causes.COSTS, *OF_A_FORMULA)
    return main_cause(plan, comparison, difference(formula, solution), features, FEW_OUTCOMES)


def economy_cause(best: WholeLife, cancel: Cancel | None) -> str:
    """Why the closed form misses the optimum."""
    comparison = Comparison(THE_FORMULA, closed_form, partial(_optimum, cancel=cancel))
    gap, features = difference(closed_form(best.plan), best), (causes.COSTS, *OF_A_FORMULA)
    return main_cause(best.plan, comparison, gap, features, causes.NOTHING_ASSUMED)


def tail_cause(solution: Solution, mended: Answer, cancel: Cancel | None) -> str:
    """Why the SLP misses `mended`, its answer with the whole-life tail."""

    def with_whole_life_tail(plan: Plan) -> Answer:
        is_known = plan.replace(tail=solution.plan.method.tail) == solution.plan
        return mended if is_known else _slp(plan.replace(tail="whole-life"), cancel)

    comparison = Comparison(THE_TAIL, partial(_slp, cancel=cancel), with_whole_life_tail)
    gap = difference(solution, mended)
    return main_cause(solution.plan, comparison, gap, OF_A_FORMULA, FEW_OUTCOMES)


def method_cause(solution: Solution, best: WholeLife, cancel: Cancel | None) -> str:
    """Why the SLP misses the optimum although it has the whole-life tail."""
    plan = solution.plan

    def optimum(simpler: Plan) -> Answer:  # the tree and the method do not change it
        return best if simpler.assets == plan.assets else _optimum(simpler, cancel)

    comparison = Comparison("the SLP", partial(_slp, cancel=cancel), optimum)
    features = (*OF_THE_METHOD, causes.COSTLESS_TAIL)
    cause = main_cause(plan, comparison, difference(solution, best), features, FEW_OUTCOMES)
    if cause == FEW_OUTCOMES and plan.tree.method == "cubature":
        must_save = best.least_cash_on_hand(plan.investor.age) > 0
        return causes.MISSED_CRASH if must_save or _is_leveraged(best) else cause
    return cause


def solve_quickly(plan: Plan, cancel: Cancel | None) -> Solution:
    """The plan's own answer, by the exact engine where that gives the same one sooner."""
    is_coarse = causes.has_coarse_breakpoints(plan)
    return solve(plan if is_coarse else plan.replace(engine="exact"), cancel=cancel)


def _is_leveraged(answer: Answer) -> bool:
    return min(answer.weights.values()) < -0.01


def _optimum(plan: Plan, cancel: Cancel | None) -> Answer:
    if causes.annual_form_is_exact(plan):
        return closed_form(plan.replace(tail="annual"))
    return whole_life(plan, cancel=cancel, progress=False)


def _slp(plan: Plan, cancel: Cancel | None) -> Answer:
    """The SLP's consumption and weights, without a solve where the annual form gives them.

    There the portfolio is the annual form's, and the ratio of wealth to consumption takes one step
    of that form for each of the tree's years, starting from the tail's.
    """
    if not causes.annual_form_is_exact(plan) or any(each.is_in(plan) for each in OF_THE_METHOD):
        return solve_quickly(plan, cancel)
    yearly, investor, years = plan.replace(tail="annual"), plan.investor, sum(intervals(plan))
    annual = closed_form(yearly)
    if _is_leveraged(annual):  # the tree's worst outcome decides how far
        return solve_quickly(plan, cancel)
    if years >= years_left(plan):
        return annual
    growth = tails.portfolio(yearly)[1]
    ratio = tails.wealth_to_consumption(plan, investor.age + years, as_tail=True)
    for dies in death_probabilities(investor.mortality)[investor.age :][:years][::-1]:
        ratio = tails.earlier_ratio(plan, ratio, dies, growth)
    return replace(annual, consumption=annual.consumption * annual.wealth_to_consumption / ratio)
