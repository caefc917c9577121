"""One age of many simulated lives, as percentiles."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats
from ..model.savings import is_invested
from .simulator import LivedYear

PERCENTILES = (5, 25, 50, 75, 95)
PERCENTILE_COLUMNS = tuple(f"p{level}" for level in PERCENTILES)


def quantities(lived: LivedYear) -> dict[str, Floats]:
    """Each has an entry for each life. The risky share is NaN where nothing is invested."""
    invested = lived.holdings.sum(axis=1)
    invested[~is_invested(invested, lived.consumption)] = np.nan
    return {
        "consumption": lived.consumption,
        "wealth": lived.wealth,
        "risky_share": 1 - lived.holdings[:, -1] / invested,
        "pay": lived.pay,
        "cover": np.maximum(lived.estate - lived.grown, 0),
        "annuitised": np.maximum(lived.grown - lived.estate, 0),
    }


def spread(values: Floats) -> list[float]:
    """The percentiles, and then the mean, of the values that are not NaN."""
    values = values[~np.isnan(values)]
    if not len(values):
        return [np.nan] * (len(PERCENTILES) + 1)
    return [*np.percentile(values, PERCENTILES).tolist(), float(values.mean())]
