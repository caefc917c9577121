"""What is known about each year of a life before it is solved."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from ..model.cutback import Cutback
from ..model.insurance import Offer, offer
from ..model.ledger import Ledger, Receipts, ledger
from ..model.mortality import death_probabilities
from ..model.states import VARIABLES
from ..model.transition import transition
from ..plan import Plan
from .detail import Detail
from .numerics.grids import Unit
from .numerics.state_grid import ONE_STATE, StateGrid
from .shocks import Shocks, shocks_of


@dataclass(frozen=True, eq=False)
class Year:
    """From one decision to the next."""

    state_grid: StateGrid  # the states in which to solve the decision
    unit: Unit  # about a later year's receipts
    shocks: Shocks
    death_probability: float
    offer: Offer
    arrival_grid: StateGrid  # the states in which to value wealth at the year's end
    next_receipts: Receipts  # what a survivor then gets
    cutback: Cutback  # the payments that this year's decision may cut


@lru_cache(maxsize=4)
def years_of(plan: Plan, detail: Detail) -> list[Year]:
    book = ledger(plan)
    dying = death_probabilities(plan.investor.mortality)[plan.investor.age :].tolist()
    receipts = [*(book.year(year) for year in range(1, book.years)), Receipts()]
    pay = [book.year(0).pay, *(each.pay for each in receipts)]

    first = transition(plan, 0)
    is_ever_shocked = bool(first.shocked)  # no shock begins later

    todays = detail
    if plan.investor.cutback_level and not detail.is_draft:
        # Cuts put a kink in next year's consumption, and today's weights feel how it is averaged.
        todays = detail._replace(transitory_shocks=61)

    @cache
    def grid(year: int, unscaled: bool) -> StateGrid:
        if not is_ever_shocked:
            return ONE_STATE
        axes = {name: each.grid(plan, year, unscaled) for name, each in VARIABLES.items()}
        return StateGrid.of(axes, detail.state_steps)

    return [
        Year(
            grid(year, book.last_fixed_amount > year),
            _unit(book, pay, year),
            shocks_of(
                transition(plan, year) if is_ever_shocked else first, detail if year else todays
            ),
            dying[year],
            offer(plan, dying[year]),
            grid(year + 1, book.last_fixed_amount > year),
            receipts[year],
            book.cutback(year),
        )
        for year in range(book.years)
    ]


def _unit(book: Ledger, pay: list[float], year: int) -> Unit:
    """Next year's pay, and a tenth of the other amounts to come."""
    later, fixed = slice(year + 1, None), np.abs(book.certain) + book.cuttable
    unit = Unit(pay[year + 1] + book.relieved[later].sum() / 10, fixed[later].sum() / 10)
    if unit == Unit(0, 0):  # all is then proportional to wealth, and any unit serves
        return Unit(max(pay) or fixed[1:].max(initial=0) or book.cuttable[0] or 1.0, 0)
    return unit


def extra_reach(years: list[Year]) -> int | None:
    """How much further the grids must reach, in logarithms, if later receipts differ hugely.

    None if nothing is received or paid after today.
    """
    kinds = [(each.pay, each.certain, each.fixed) for each in (y.next_receipts for y in years)]
    sizes = [abs(size) for sizes in kinds for size in sizes if size]
    sizes += [size for year in years if year.cutback.exists for size in year.cutback]
    return int(np.clip(np.log(max(sizes) / min(sizes)) - 3, 0, 30)) if sizes else None
