"""How finely a life is solved: in full, or as a draft to show until the full one is ready."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from .numerics.grids import Spacing


class Detail(NamedTuple):
    is_draft: bool  # its grids are never refined, and its decisions never checked
    spacing: Spacing
    state_steps: float  # the share of each state variable's steps that is kept
    returns: tuple[int, int, int]  # outcomes along the main direction, for 1, 2 and more assets
    own_shocks: int  # outcomes of each lasting shock's own part
    transitory_shocks: int


FULL = Detail(False, Spacing(13.8, 0.25, 1.4, 10, 0.1), 1.0, (27, 19, 15), 7, 9)
# In full, for a life with a grid for permanent pay. Its shocks smooth the value.
SMOOTHED = FULL._replace(
    spacing=FULL.spacing._replace(reach=11.5, table_step=0.2), returns=(15, 13, 11)
)
DRAFT = Detail(True, Spacing(9.0, 0.4, 2.0, 3, 0.25), 0.33, (11, 9, 9), 3, 4)

_detail = ContextVar("detail", default=FULL)
current_detail = _detail.get


@contextmanager
def drafting(is_on: bool = True) -> Iterator[None]:
    """Within this block, and in this thread, every life is solved as a draft.

    A draft has coarse grids and few outcomes, and the full solve's borrowing limit. Drafts are kept
    apart from full lives. Against the full solve, over the presets and the reference plans:

        today's consumption and the certainty equivalent    0.3% as a rule, and 1% at most
        today's weights                                     2 points; with trading costs, 4
        `lifelong_cost`                                     a quarter of itself
        percentiles of simulated consumption and wealth     about 3%
        percentiles of the simulated risky share            about 4 points; with trading costs, 13

    Plans that strain the full solve too are further out: about 2%, as for cuts without a pension,
    and 4% for a very strong signal. So show two digits of money, weights to the nearest 5 points,
    and no difference under 0.5% between two answers. A draft that is far out raises SolverError,
    which says nothing about the full solve.

    The block must enclose the work itself. A generator that yields inside it leaves it switched on.
    """
    token = _detail.set(DRAFT if is_on else FULL)
    try:
        yield
    finally:
        _detail.reset(token)
