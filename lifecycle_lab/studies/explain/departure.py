"""Where the SLP is far from the whole-life optimum: by how much, why, and what would cure it."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

from ..._clock import Cancel
from ..._display import Answer, money, percent
from ..._ties import SAME_SHARE, key_of_largest
from ...errors import PlanError, SolverError
from ...optimum.answer import WholeLife
from ...plan import CASH
from ...solver.solution import Solution
from .ablation import CONSUMPTION, MOST, WEIGHTS, difference, size
from .causes import yearly_stages
from .reasons import Reasons, sentences, slp_and_optimum, solve_quickly

_FAR_IN_CONSUMPTION, _FAR_IN_A_WEIGHT = 0.01, 0.02
_TINY_PORTFOLIO = 0.01  # of a year's consumption: its weights do not matter


class Cure(NamedTuple):
    """A change of method that closes most of the gap in each of `mends`."""

    action: str
    key: str
    value: Any
    mends: list[str]

    @property
    def label(self) -> str:
        return f"{self.action} to mend {' and '.join(self.mends)}"


class Departure(NamedTuple):
    text: str  # how far the SLP is from the optimum, and why
    reasons: Reasons
    cures: list[Cure]


def departure(
    solution: Solution, best: WholeLife, cancel: Cancel | None = None
) -> Departure | None:
    """None where the SLP is within 1% of the optimum's consumption and 2 points of each weight."""
    differences = _differences(solution, best)
    if not differences:
        return None
    reasons = slp_and_optimum(solution, best, differences, cancel)
    text = " It ".join(sentences(differences, reasons))
    cures = _cures(solution, best, list(differences), cancel)
    return Departure(f"Against the {best.kind}, the SLP {text}", reasons, cures)


def _differences(answer: Answer, best: WholeLife) -> dict[str, str]:
    """What `answer` does differently, in each measure that is far enough from the optimum."""
    found = {}
    excess = answer.consumption / best.consumption - 1
    if abs(excess) > _FAR_IN_CONSUMPTION:
        amount = percent(abs(excess), 1 if abs(excess) < 0.1 else 0)
        found[CONSUMPTION] = f"consumes {amount} too {'much' if excess > 0 else 'little'}"
    if min(answer.invested, best.invested) > _TINY_PORTFOLIO * best.consumption:
        misses = {name: abs(answer.weights[name] - best.weights[name]) for name in best.weights}
        name = key_of_largest(misses, SAME_SHARE)
        if misses[name] > _FAR_IN_A_WEIGHT:
            held, wanted = answer.weights[name], best.weights[name]
            if name == CASH:
                name, held, wanted = "risky assets", 1 - held, 1 - wanted
            found[WEIGHTS] = f"holds {percent(held, 0)} in {name} instead of {percent(wanted, 0)}"
    elif abs(answer.invested - best.invested) > _TINY_PORTFOLIO * best.consumption and not found:
        found[WEIGHTS] = f"invests {money(answer.invested)} instead of {money(best.invested)}"
    return found


def _cures(
    solution: Solution, best: WholeLife, far: list[str], cancel: Cancel | None
) -> list[Cure]:
    """Each is tried, and offered only for what it mends."""
    plan, gap, cures = solution.plan, difference(solution, best), []
    for action, key, value in (
        ("Use the whole-life tail", "method.tail", "whole-life"),
        ("Decide every year", "tree.intervals", yearly_stages(plan)["intervals"]),
    ):
        with suppress(PlanError, SolverError):
            if (changed := plan.replace({key: value})) == plan:
                continue
            left = difference(solve_quickly(changed, cancel), best)
            if mends := [each for each in far if size(left, each) < MOST * size(gap, each)]:
                cures.append(Cure(action, key, value, mends))
    return cures
