"""What a signal that moves expected returns does to the portfolio, and to risk in the long run."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._clock import Cancel
from .._progress import Progress
from ..model.features import has_signal
from ..model.transition import transition
from ..optimum.answer import whole_life
from ..plan import Plan, expect_plan
from ..plan.fields import Number
from .answers import study_frame

WITH_SIGNAL, WITHOUT_SIGNAL = "with the signal", "without the signal"
_YEARS = Number("Years", "", 1, 100, whole=True)


def hedging_demand(
    plan: Plan, *, progress: Progress | bool = True, cancel: Cancel | None = None
) -> pd.DataFrame:
    """Split each of the optimum's weights today into hedging demand and the rest.

    Hedging demand is the weight less that of the same plan with every `signal_correlation` at 0.
    Expected returns move just as much there, but no asset pays off when they worsen.

    A row for each asset and for cash. Columns: asset, weight, without_hedging, hedging_demand.

    >>> shares = {"name": "Shares", "signal_effect": 0.02, "signal_correlation": -0.85}
    >>> frame = hedging_demand(Plan().replace(assets=[shares], age=85))
    >>> print(f"{frame['hedging_demand'][0]:.1%} of {frame['weight'][0]:.1%}")
    1.5% of 13.8%
    """
    best = unhedged = whole_life(plan, cancel=cancel, progress=progress)
    if has_signal(best.plan):
        uncorrelated = best.plan.replace(signal_correlation=0)
        unhedged = whole_life(uncorrelated, cancel=cancel, progress=progress)
    weights, without = (np.array(list(each.weights.values())) for each in (best, unhedged))
    columns = {"weight": weights, "without_hedging": without, "hedging_demand": weights - without}
    return study_frame("hedging_demand", [{"asset": best.plan.names, **columns}], plan=best.plan)


def horizon_risk(plan: Plan, years: int = 30) -> pd.DataFrame:
    """Each asset's risk per year, for horizons from one year to `years`.

    That is the standard deviation of the log return over the horizon, before tax and given today's
    signal, divided by the square root of the horizon. With independent returns it is the asset's
    volatility at every horizon. The moments are exact, but take the plan's inputs as known.

    Columns: horizon, asset, source ("with the signal" or "without the signal"), volatility.

    >>> shares = {"volatility": 0.18, "signal_effect": 0.02, "signal_correlation": -0.85}
    >>> frame = horizon_risk(Plan().replace(assets=[shares])).query("horizon == 30")
    >>> frame["volatility"].round(3).tolist()
    [0.135, 0.18]
    """
    expect_plan(plan)
    horizons = np.arange(1, _YEARS.read(years, "years") + 1)
    parts = []
    for source, each in ((WITH_SIGNAL, plan), (WITHOUT_SIGNAL, plan.replace(signal_effect=0))):
        risks = [transition(each, 0, int(n)).returns.deviation / np.sqrt(n) for n in horizons]
        parts += [
            {"horizon": horizons, "asset": asset, "source": source, "volatility": risk}
            for asset, risk in zip(plan.names[:-1], np.transpose(risks), strict=True)
        ]
    return study_frame("horizon_risk", parts, plan=plan)
