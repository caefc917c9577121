"""Why two answers differ, in consumption and in the weights, found by taking features away.

The gap is a vector g: consumption's relative difference, then the moves in the portfolio. The two
are explained apart. First the features are removed one after another, which splits g into their
effects. That only ranks them, since an effect depends on what went before. A cause is named once
removing it from the plan as it stands leaves less than half of the gap.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..._display import Answer, percent
from ..._ties import descending
from ...errors import PlanError, SolverError
from ...model.arrays import Floats
from ...plan import Plan

CONSUMPTION, WEIGHTS = "consumption", "the weights"
MEASURES = {CONSUMPTION: slice(1), WEIGHTS: slice(1, None)}  # their places in a gap
AGREEMENT = 5e-4  # of consumption, or of the portfolio
MOST, _SHARED, _MINOR = 0.5, 0.25, 0.1  # of a gap

# A formula plays two parts: the answer shown beside the SLP, and the end of the SLP's tree.
THE_FORMULA = "the closed form"
THE_TAIL = "the formula for the years after the tree"

Gap = Callable[[Plan], Floats]


class Feature(NamedTuple):
    is_in: Callable[[Plan], bool]
    removal: Callable[[Plan], dict[str, Any]]  # the changes that take it out of a plan
    # A clause to follow "because", with {} for the formula at fault. A function chooses one from
    # the plan, and from whether the feature makes the first answer consume more.
    cause: str | Callable[[Plan, bool], str]
    # What its removal mends too. These take their parts of its effect, and it keeps the rest.
    within: Sequence[Feature] = ()


class Explanation(NamedTuple):
    """One or two causes, each with the part of the gap that its removal closes.

    The second's part is what it closes once the first is gone. Where none closes most of the gap,
    `parts` is empty, and `largest` is the cause with the largest effect, if any has one.
    """

    parts: dict[str, float]
    largest: str = ""

    @property
    def clause(self) -> str:
        if not self.parts:
            largest = f"; the largest is that {self.largest}" if self.largest else ""
            return f"no one cause closes most of that gap when removed alone{largest}"
        first, *others = sorted(self.parts, key=lambda cause: -round(self.parts[cause], 2))
        if not others:
            return first
        part, other, second = self.parts[first], self.parts[others[0]], others[0]
        for subject in (THE_FORMULA, THE_TAIL, "the SLP"):
            if first.startswith(subject):
                second = second.replace(f"{subject} ", "it ")
        link, sign = ("and", "") if other > 0 else ("partly offset", "−")
        return (
            f"{first} ({percent(part, 0)} of the gap), "
            f"{link} because {second} ({sign}{percent(abs(other), 0)})"
        )

    @property
    def ending(self) -> str:
        """To follow a statement of the gap."""
        clause = self.clause
        return (
            f", mainly because {clause}." if self.parts else f". {clause[0].upper()}{clause[1:]}."
        )


def difference(one: Answer, other: Answer) -> Floats:
    """Consumption's relative gap, then each weight's. Those are halved, as a move shows in two.

    At most the whole portfolio counts as moved. All of it does where one is empty or in debt, and
    so has no meaningful weights, unless the other is the same.
    """
    if min(one.invested, other.invested) > 0:
        moves = np.subtract(list(one.weights.values()), list(other.weights.values())) / 2
        moves /= max(np.abs(moves).sum(), 1)
    else:
        moves = np.subtract(list(one.holdings.values()), list(other.holdings.values()))
        moves /= max(np.abs(moves).sum(), 1e-6 * other.consumption)
    return np.append(one.consumption / other.consumption - 1, moves)


def size(gap: Floats, measure: str) -> float:
    """Consumption's relative gap, or the share of the portfolio that would have to be moved."""
    return float(np.abs(gap[MEASURES[measure]]).sum())


def explain(
    plan: Plan,
    known: Floats,
    find: Gap,
    features: Iterable[Feature],
    formula: str,
    measures: Iterable[str] = MEASURES,
) -> dict[str, Explanation]:
    """Why the answers to `plan` differ by `known`, for each measure in which they do.

    `find` gives the gap of a simpler plan, and `formula` is what the causes call the one at fault.
    """
    measures = [measure for measure in measures if size(known, measure) >= AGREEMENT]

    @functools.cache
    def gap(simpler: Plan) -> Floats:
        return known if simpler == plan else find(simpler)

    def is_minor(left: Floats) -> bool:
        return all(size(left, measure) < _MINOR * size(known, measure) for measure in measures)

    effects: dict[str, Floats] = {}
    removals: dict[str, dict[str, Any]] = {}
    for feature, simpler, effect in _effects(plan, gap, features, is_minor):
        words = feature.cause
        cause = (words if isinstance(words, str) else words(simpler, effect[0] > 0)).format(formula)
        effects[cause] = effects.get(cause, 0) + effect
        removals[cause] = removals.get(cause, {}) | feature.removal(plan)

    def left_without(*causes: str) -> Floats:
        return gap(functools.reduce(Plan.replace, (removals[cause] for cause in causes), plan))

    return {measure: _confirmed(measure, known, effects, left_without) for measure in measures}


def _effects(
    plan: Plan, gap: Gap, features: Iterable[Feature], is_minor: Callable[[Floats], bool]
) -> list[tuple[Feature, Plan, Floats]]:
    """Each feature, the plan that it was removed from, and the fall in the gap."""
    found = []
    for feature in features:
        if not feature.is_in(plan) or is_minor(gap(plan)):
            continue

        def effect(of: Plan, feature: Feature = feature) -> Floats:
            return gap(of) - gap(of.replace(feature.removal(of)))

        with suppress(PlanError, SolverError):  # the plan needs this feature to have an answer
            whole = effect(plan)
            inner = _effects(plan, effect, feature.within, is_minor)
            found += [*inner, (feature, plan, whole - sum(part for *_, part in inner))]
            plan = plan.replace(feature.removal(plan))
    return found


def _confirmed(
    measure: str, gap: Floats, effects: dict[str, Floats], left_without: Callable[..., Floats]
) -> Explanation:
    """The largest cause, with a second if that shares the gap or if it takes both to close it."""
    own = MEASURES[measure]

    def share(effect: Floats) -> float:
        return float(effect[own] @ gap[own] / (gap[own] @ gap[own]))

    shares = {cause: share(each) for cause, each in effects.items() if abs(share(each)) > _MINOR}
    if max(shares.values(), default=0) <= 0:
        return Explanation({})
    first, *others = (list(shares)[k] for k in descending(list(shares.values())))
    trials = [[cause for cause in shares if cause in (first, other)] for other in others]
    trials.insert(1 if others and shares[others[0]] > _SHARED else 0, [first])
    for causes in trials:
        if sum(shares[cause] for cause in causes) <= MOST:
            continue
        with suppress(PlanError, SolverError):
            left = [gap, *(left_without(*causes[: k + 1]) for k in range(len(causes)))]
            parts = {cause: share(left[k] - left[k + 1]) for k, cause in enumerate(causes)}
            are_own = len(causes) == 1 or all(_is_own(parts[c], shares[c]) for c in causes)
            if are_own and size(left[-1], measure) < MOST * size(gap, measure):
                return Explanation(parts)
    return Explanation({}, first)


def _is_own(part: float, effect: float) -> bool:
    """A removal can take other causes with it. Its part then differs from the cause's effect."""
    return abs(part) > _MINOR and abs(part - effect) < _SHARED * max(1, abs(effect))
