"""Where the SLP is far from the whole-life optimum: by how much, why, and what would cure it."""

from __future__ import annotations

from typing import NamedTuple

from ..._clock import Cancel
from ..._display import Answer, money, percent
from ..._ties import SAME_SHARE, key_of_largest
from ...errors import PlanError, SolverError
from ...optimum.answer import WholeLife
from ...plan import CASH
from ...solver.solution import Solution
from .ablation import distance
from .reasons import method_cause, solve_quickly, tail_cause

_FAR_IN_CONSUMPTION, _FAR_IN_A_WEIGHT = 0.01, 0.02
_TINY_PORTFOLIO = 0.01  # of a year's consumption: its weights do not matter


class Departure(NamedTuple):
    sentence: str  # how far the SLP is from the optimum, and why
    cause: str  # the sentence's clause after "because"
    tail_cures: bool  # whether the whole-life tail closes the gap, or at least half of it


class Diagnosis(NamedTuple):
    cause: str
    tail_cures: bool = False
    explains_weights: bool = True  # or only consumption


def departure(
    solution: Solution, best: WholeLife, cancel: Cancel | None = None
) -> Departure | None:
    """None where the SLP is within 1% of the optimum's consumption and 2 points of each weight."""
    differences = _differences(solution, best)
    if not differences:
        return None
    cause, tail_cures, explains_weights = diagnose(solution, best, cancel)
    if not explains_weights:
        differences = differences[:1]
    does = " and ".join(differences)
    sentence = f"Against the {best.kind}, the SLP {does}, mainly because {cause}."
    return Departure(sentence, cause, tail_cures)


def _differences(answer: Answer, best: WholeLife) -> list[str]:
    """What `answer` does differently, if it is far enough from the optimum to say."""
    found = []
    excess = answer.consumption / best.consumption - 1
    if abs(excess) > _FAR_IN_CONSUMPTION:
        size = percent(abs(excess), 1 if abs(excess) < 0.1 else 0)
        found.append(f"consumes {size} too {'much' if excess > 0 else 'little'}")
    if min(answer.invested, best.invested) > _TINY_PORTFOLIO * best.consumption:
        misses = {name: abs(answer.weights[name] - best.weights[name]) for name in best.weights}
        name = key_of_largest(misses, SAME_SHARE)
        if misses[name] > _FAR_IN_A_WEIGHT:
            held, wanted = answer.weights[name], best.weights[name]
            if name == CASH:
                name, held, wanted = "risky assets", 1 - held, 1 - wanted
            found.append(f"holds {percent(held, 0)} in {name} instead of {percent(wanted, 0)}")
    elif abs(answer.invested - best.invested) > _TINY_PORTFOLIO * best.consumption and not found:
        found.append(f"invests {money(answer.invested)} instead of {money(best.invested)}")
    return found


def diagnose(solution: Solution, best: WholeLife, cancel: Cancel | None) -> Diagnosis:
    """The main cause of the SLP's distance from the optimum, and whether the tail would cure it."""
    plan = solution.plan
    if plan.method.tail == "whole-life":
        return Diagnosis(method_cause(solution, best, cancel))
    try:
        mended = solve_quickly(plan.replace(tail="whole-life"), cancel)
    except (PlanError, SolverError):
        return Diagnosis(tail_cause(solution, best, cancel))
    is_cured = distance(mended, best) < distance(solution, best) / 2
    is_cured = is_cured or not _differences(mended, best)
    before, after = (abs(each.consumption / best.consumption - 1) for each in (solution, mended))
    if is_cured or before > max(_FAR_IN_CONSUMPTION, 2 * after):
        return Diagnosis(tail_cause(solution, mended, cancel), True, explains_weights=is_cured)
    return Diagnosis(method_cause(mended, best, cancel))
