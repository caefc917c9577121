"""A policy's cost, from simulated lives that are resampled toward the unlucky.

At high risk aversion most of the cost lies in a few poor lives, which plain sampling would
miss. So each year the lives are drawn again in proportion to z^(1-γ), where z is the certainty
equivalent, and a life that is copied gets a correspondingly lower importance weight. That is done
within independent groups, whose spread gives the standard error.
"""

from __future__ import annotations

import numpy as np

from .._clock import Cancel
from ..dynamic.life import Life
from ..model.arrays import Floats, Indices
from ..model.states import State
from ..plan import Plan
from .regret import Cost, Regrets
from .simulator import Decide, Following, follow

_GROUPS = 20


def follow_and_price(
    plan: Plan, life: Life, decide: Decide, lives: int, seed: int, cancel: Cancel | None
) -> Cost:
    """What following `decide` for life costs against the optimum `life`, which also insures."""
    size = max(lives // _GROUPS, 1)
    lives -= lives % size
    regrets = Regrets(life, lives, seed, size)
    random, weights = np.random.default_rng([seed, 3]), np.ones(lives)
    equivalents = None

    def resample(year: int, cash: Floats, state: State) -> Indices:
        nonlocal weights, equivalents
        limit = life.borrowing_limit(year, state.permanent)
        equivalents = life.equivalent(year, np.maximum(cash, limit), state)
        importance = regrets.scale(equivalents)
        if (cash <= limit).any():  # such a life is not priced, so it must not crowd out the others
            importance = np.where(cash > limit, importance, np.median(importance))
        kept, weights = _resampled(weights, importance, size, random)
        equivalents = equivalents[kept]
        return kept

    for lived in follow(plan, Following(decide, life.insure), lives, seed, resample, cancel):
        regrets.record(lived, weights, equivalents)
    return regrets.cost()


def _resampled(
    weights: Floats, importance: Floats, size: int, random: np.random.Generator
) -> tuple[Indices, Floats]:
    """Systematic resampling within each group: the lives kept, and their importance weights.

    A tenth of the draws follow the weights alone, so that the lucky majority stays represented.
    """
    plain, importance = weights.reshape(-1, size), (weights * importance).reshape(-1, size)
    plain, importance = (each / each.sum(axis=1, keepdims=True) for each in (plain, importance))
    copies = size * (0.1 * plain + 0.9 * importance)
    marks = np.floor(np.cumsum(copies, axis=1) + random.random((len(copies), 1)))
    marks = np.minimum(marks, size)
    marks[:, -1] = size
    kept = np.repeat(np.arange(copies.size), np.diff(marks, prepend=0).astype(int).ravel())
    return kept, weights[kept] / copies.ravel()[kept]
