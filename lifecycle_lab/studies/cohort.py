"""Many lives that follow the optimum, and all that its charts need from one simulation of them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._clock import Cancel
from ..model.arrays import Floats
from ..model.savings import is_invested
from ..model.states import State
from ..optimum.answer import WholeLife
from ..simulation.simulator import LivedYear, follow
from ..simulation.summary import summarised


class Cohort(NamedTuple):
    """The arrays have a row for each year from today."""

    best: WholeLife
    lives: pd.DataFrame  # as `WholeLife.simulate` gives it
    pooled_weights: Floats  # of all lives' savings added together; zeros where nobody saves
    median_cash_on_hand: Floats

    def weights_along(self, signals: Floats) -> Floats:
        """The policy's weights, years × signals × names, or NaN where nothing is saved.

        They are for each year's median cash on hand, and no permanent shock to pay.
        """
        life, state, decisions = self.best._life, State.of(signal=signals), []
        for year, cash in enumerate(self.median_cash_on_hand):
            decisions.append(life.decide(year, np.full(len(signals), cash), state))
        consumption, holdings = map(np.array, zip(*decisions, strict=True))
        saved = holdings.sum(axis=-1)
        saved[~is_invested(saved, consumption)] = np.nan
        return holdings / saved[..., None]


def cohort(best: WholeLife, lives: int, seed: int = 0, cancel: Cancel | None = None) -> Cohort:
    weights, cash = [], []

    def watched() -> Iterator[LivedYear]:
        for lived in follow(best.plan, best._life, lives, seed, cancel=cancel):
            pooled = np.ones(lives) @ lived.holdings
            saves = is_invested(pooled.sum(), lived.consumption.sum())
            weights.append(pooled / pooled.sum() if saves else np.zeros(len(pooled)))
            cash.append(np.median(lived.cash_on_hand))
            yield lived

    frame = summarised(best.plan, watched(), lives)
    return Cohort(best, frame, np.array(weights), np.array(cash))
