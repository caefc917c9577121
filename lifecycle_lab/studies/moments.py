"""A tree's moments against their targets."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd

from .._clock import Cancel, Clock
from ..model import market
from ..plan import Plan
from ..scenarios.tree import build_tree
from .answers import study_frame


def tree_moments(plan: Plan, *, cancel: Cancel | None = None) -> pd.DataFrame:
    """The moments of each stage's log returns. Columns: stage, moment, asset, other, target, value.

    Where each node has its own fan, `value` is that of the fan furthest from the target. Under a
    tax, cubature aims at the after-tax mean, deviation and correlation, so those are compared.
    """
    taxed = plan.tree.method == "cubature" and plan.market.capital_gains_tax > 0
    rows = []
    for stage, fans in enumerate(build_tree(plan, Clock(plan.method.time_limit, cancel))):
        target = (market.taxed_log_returns if taxed else market.log_returns)(plan, fans.years)
        logs, chances = (
            np.log((fans.returns if taxed else fans.before_tax)[..., :-1]),
            fans.probabilities,
        )
        mean = chances @ logs
        deviation = np.sqrt(chances @ (logs - mean[:, None]) ** 2)
        standard = (logs - mean[:, None]) / np.maximum(deviation, 1e-300)[:, None]
        found = []
        for k, name in enumerate(plan.names[:-1]):
            found.append(("mean", name, "", target.mean[k], mean[:, k]))
            found.append(("deviation", name, "", target.deviation[k], deviation[:, k]))
            if not taxed:
                found.append(("skewness", name, "", 0.0, standard[..., k] ** 3 @ chances))
                found.append(("kurtosis", name, "", 3.0, standard[..., k] ** 4 @ chances))
        for i, j in itertools.combinations(range(len(plan.assets)), 2):
            joint = (standard[..., i] * standard[..., j]) @ chances
            found.append(
                ("correlation", plan.names[i], plan.names[j], target.correlation[i, j], joint)
            )
        rows += [(stage, *row, each[np.abs(each - row[-1]).argmax()]) for *row, each in found]
    names = ["stage", "moment", "asset", "other", "target", "value"]
    columns = dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))
    return study_frame("tree_moments", [columns], after_tax=taxed)
