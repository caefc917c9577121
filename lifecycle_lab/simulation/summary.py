"""Many simulated lives, as percentiles at each age."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..model.arrays import Floats
from ..model.mortality import survival_from_today
from ..model.savings import is_invested
from ..plan import Plan
from .simulator import LivedYear

PERCENTILES = (5, 25, 50, 75, 95)
PERCENTILE_COLUMNS = tuple(f"p{level}" for level in PERCENTILES)


def quantities(lived: LivedYear) -> dict[str, Floats]:
    """Each has an entry for each life. The risky share is NaN where nothing is invested."""
    invested = lived.holdings.sum(axis=1)
    invested[~is_invested(invested, lived.consumption)] = np.nan
    cuts = {} if lived.cut is None else {"cut": lived.cut, "cuts_back": 1.0 * (lived.cut > 0)}
    return {
        "consumption": lived.consumption,
        "wealth": lived.wealth,
        "risky_share": 1 - lived.holdings[:, -1] / invested,
        "pay": lived.pay,
        "cover": np.maximum(lived.estate - lived.grown, 0),
        "annuitised": np.maximum(lived.grown - lived.estate, 0),
        **cuts,
    }


def spread(values: Floats) -> list[float]:
    """The percentiles, and then the mean, of the values that are not NaN."""
    values = np.sort(values[~np.isnan(values)])  # five times as quick as np.percentile
    if not len(values):
        return [np.nan] * (len(PERCENTILES) + 1)
    ranks = np.array(PERCENTILES) / 100 * (len(values) - 1)
    below, above = values[np.floor(ranks).astype(int)], values[np.ceil(ranks).astype(int)]
    return [*(below + ranks % 1 * (above - below)).tolist(), float(values.mean())]


def summarised(plan: Plan, years: Iterable[LivedYear], lives: int) -> pd.DataFrame:
    """A row for each age and quantity."""
    alive, rows = survival_from_today(plan), []
    for lived in years:
        age, about = plan.investor.age + lived.year, (alive[lived.year], int(lived.ruined.sum()))
        rows += [(age, name, *spread(each), *about) for name, each in quantities(lived).items()]
    columns = ["age", "quantity", *PERCENTILE_COLUMNS, "mean", "survival", "ruined"]
    frame = pd.DataFrame(rows, columns=columns)
    frame.attrs.update(study="lives", lives=lives)
    return frame
