"""Breakpoints for a program that someone is going to change.

Adaptive breakpoints lie within 5% of one solution. Beyond them utility is a straight line, so an
added constraint that moves the optimum would meet an investor who no longer minds risk. A ladder
keeps each node's middle breakpoint m, and spreads the others far to both sides:

    m exp(a sinh(k h)),   k = -n .. n

Rungs are close near m, and further out their spacing is a fixed share of the distance from m. So a
small change is resolved finely and a large one in proportion. The unchanged optimum stays where it
was, since marginal utility at m lies between the slopes of the two segments that meet there.
"""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats
from ...plan import Plan

_EVEN = 0.02  # a: the rungs within this share of m are about evenly spaced
_FURTHEST = np.log(20)  # the last rung is at most 20 times m,
_STEEPEST = np.log(1e4)  # and its marginal utility at most 10,000 times m's
_SHARED, _MOST = 4000, 400  # a stage's rungs when it has few nodes, and the most for one node


def ladder(adaptive: Floats, plan: Plan) -> Floats:
    """From a term's adaptive breakpoints (nodes × 5), at least `method.breakpoints` a node."""
    rungs = max(plan.method.breakpoints, min(_SHARED // len(adaptive), _MOST))
    reach = min(_FURTHEST, _STEEPEST / plan.investor.risk_aversion)
    steps = np.linspace(-1, 1, rungs // 2 * 2 + 1) * np.arcsinh(reach / _EVEN)
    return adaptive[:, [adaptive.shape[1] // 2]] * np.exp(_EVEN * np.sinh(steps))
