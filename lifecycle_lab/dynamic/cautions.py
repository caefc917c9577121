"""Warnings about an optimum that the method has shaped, and not the plan alone."""

from __future__ import annotations

from .._display import percent
from ..model.arrays import Floats
from .life import Life
from .resolution import STATE_TOLERANCE, state_error

_AT_THE_EDGE = 2e-3  # of the savings above the borrowing limit, left after the worst return


def about_the_worst_return(life: Life, holdings: Floats) -> list[str]:
    """A lognormal return has no floor, so only the cut-off limits a loan or a short sale."""
    future, invested = life.solved[0].future, holdings.sum()
    if future is None or holdings.min() >= -1e-6 * invested:
        return []
    limit = float(future.limit.at(1.0))
    left = future.market.choices.worst_wealth(holdings[None])[0] - limit * future.worst_case.growth
    if left >= _AT_THE_EDGE * (invested - limit):
        return []
    return [
        "The cut-off for returns decides the optimum's weights. It would borrow or sell short "
        "more, but no portfolio may end in debt after a return about six standard deviations from "
        "its mean, however unlikely. Bound the weights to set that limit yourself."
    ]


def about_the_grids(life: Life) -> list[str]:
    error = 0 if life.is_draft else max(state_error(year.policy) for year in life.solved)
    if error <= STATE_TOLERANCE:
        return []
    return [
        "The optimum's grid cannot resolve so strong a signal, so its consumption and certainty "
        f"equivalent may be off by up to about {percent(error, 1)}. Lower the signal's effect or "
        "its persistence."
    ]
