"""Many small quadratic programs at once, by the primal active-set method.

Each finds the step p that maximises g·p - p'Hp/2 with A p ≤ slack. They share A, and slack ≥ 0, so
p = 0 is feasible. Nocedal and Wright, Numerical Optimization, section 16.5, give the method. A
solver called once for each of a life's thousands of programs would be a hundred times slower.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Indices

FREE = -1  # a place in a working set that holds no constraint
_ROUNDING = 1e-10


class Steps(NamedTuple):
    """Each is programs × variables."""

    change: Floats
    working: Indices  # the rows of A that bind, or FREE
    multipliers: Floats  # of those rows
    are_optimal: bool  # otherwise they are only feasible, and no worse than 0


def best_steps(
    gradient: Floats, curvature: Floats, rows: Floats, slack: Floats, working: Indices
) -> Steps:
    """`working` is a guess at the rows that bind, such as the last answer's."""
    count, size = gradient.shape
    if size == 1 and len(rows):
        return _on_a_line(gradient, curvature[:, 0], rows[:, 0], slack)
    padded = np.concatenate([rows, np.zeros((1, size))])  # FREE picks the row of zeros
    slack = np.concatenate([slack, np.ones((count, 1))], axis=1)
    todo = np.arange(count)
    working = np.where(slack[todo[:, None], working] > 10 * _ROUNDING, FREE, working)
    change, multipliers = np.zeros((count, size)), np.zeros((count, size))
    for _ in range(20 * size + 60):
        own, each = working[todo], np.arange(len(todo))
        is_free = own == FREE
        step, own_multipliers = _keeping_tight(gradient, curvature, padded[own], is_free)
        multipliers[todo] = own_multipliers

        # Go as far as the other rows allow.
        used = step @ padded.T
        noise = _ROUNDING * (1 + np.abs(step).max(axis=1, keepdims=True))
        breaks = (used > slack + noise) & is_free.any(axis=1, keepdims=True)
        reach = np.divide(slack, used, out=np.ones_like(slack), where=breaks)
        nearest = reach.argmin(axis=1)
        share = reach[each, nearest][:, None]
        step = step * share
        change[todo] += step

        # Take on the row that stopped the step, or let go of one that holds the wrong way.
        is_stopped = share[:, 0] < 1
        weakest = own_multipliers.argmin(axis=1)
        goes_on = is_stopped | (own_multipliers[each, weakest] < -1e-12)
        if not goes_on.any():
            return Steps(change, working, multipliers, True)
        place = np.where(is_stopped, is_free.argmax(axis=1), weakest)
        todo = todo[goes_on]
        working[todo, place[goes_on]] = np.where(is_stopped, nearest, FREE)[goes_on]
        gradient = (gradient - (curvature @ step[..., None])[..., 0])[goes_on]
        curvature, slack = curvature[goes_on], np.maximum(slack - share * used, 0)[goes_on]
    return Steps(change, working, multipliers, False)


def _keeping_tight(
    gradient: Floats, curvature: Floats, tight: Floats, is_free: Floats
) -> tuple[Floats, Floats]:
    """The best step p that keeps the working rows tight, and their multipliers λ:

    H p + A'λ = g,  A p = 0,  and λ = 0 in a free place.
    """
    count, size = gradient.shape
    system, sides = np.zeros((count, 2 * size, 2 * size)), np.zeros((count, 2 * size, 1))
    places = np.arange(size, 2 * size)
    system[:, :size, :size], system[:, places, places] = curvature, is_free
    system[:, size:, :size], system[:, :size, size:] = tight, tight.swapaxes(1, 2)
    sides[:, :size, 0] = gradient
    solved = np.linalg.solve(system, sides)[..., 0]
    return solved[:, :size], solved[:, size:]


def _on_a_line(gradient: Floats, curvature: Floats, rows: Floats, slack: Floats) -> Steps:
    """With one variable, the free step is cut at the first row in its way."""
    step = gradient / curvature
    used, slack = rows[:, None] * step.T, slack.T  # rows × programs, which reduces far sooner
    reach = np.divide(slack, used, out=np.ones(used.shape), where=used > slack)
    nearest, share = reach.argmin(axis=0)[:, None], reach.min(axis=0)[:, None]
    multipliers = (1 - share) * gradient / rows[nearest]
    return Steps(share * step, np.where(share < 1, nearest, FREE), multipliers, True)
