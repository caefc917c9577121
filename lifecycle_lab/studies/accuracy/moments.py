"""A tree's moments against their targets."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._clock import Cancel, Clock
from ..._ties import largest
from ...model.arrays import Floats
from ...model.market import LogReturns, taxed_moments
from ...model.states import State
from ...plan import Plan, expect_plan
from ...scenarios.fans import Fans
from ...scenarios.tree import build_tree
from ..answers import study_frame


class Moment(NamedTuple):
    moment: str
    asset: str
    other: str  # the second name of a correlation
    last_axis: int  # the place of the later name; the shocks come after the assets
    target: Floats  # one for each fan, or one for all
    values: Floats  # one for each fan


def tree_moments(plan: Plan, *, cancel: Cancel | None = None) -> pd.DataFrame:
    """The moments of each stage's log returns. Columns: stage, moment, asset, other, target, value.

    Where each node has its own fan, `value` is that of the fan furthest from the target. Under a
    tax, cubature aims at the after-tax mean, deviation and correlation, so those are compared.
    The logs of risky pay's shocks appear as "lasting pay shock" and "passing pay shock".
    """
    expect_plan(plan)
    taxed = plan.tree.method == "cubature" and plan.market.capital_gains_tax > 0
    tree, rows = build_tree(plan, Clock(plan.method.time_limit, cancel)), []
    states = State.today(plan)
    for stage, fans in enumerate(tree):
        for each in _moments_of(fans, states, taxed):
            fan = largest(np.abs(each.values - each.target))
            target = np.broadcast_to(each.target, each.values.shape)[fan]
            rows.append((stage, each.moment, each.asset, each.other, target, each.values[fan]))
        if fans.transition.effects:
            states = fans.states_after(states)
    names = ["stage", "moment", "asset", "other", "target", "value"]
    return study_frame("tree_moments", [pd.DataFrame(rows, columns=names)], after_tax=taxed)


def _moments_of(fans: Fans, states: State, taxed: bool) -> list[Moment]:
    """Each fan's targets are those of its own node's state."""
    moves, probabilities = fans.transition, fans.probabilities
    shifts, tax = moves.shifts(states), moves.plan.market.capital_gains_tax
    targets = [moves.normal.shifted(np.pad(shift, (0, len(moves.shocked)))) for shift in shifts]
    logs = np.concatenate([np.log(fans.before_tax[..., :-1]), fans.shocks], axis=-1)
    found = _moments(moves.names, logs, probabilities, targets)
    if not taxed:
        return found
    targets = [taxed_moments(moves.returns.shifted(shift), tax) for shift in shifts]
    names, logs = moves.names[: moves.assets], np.log(fans.returns[..., :-1])
    after_tax = _moments(names, logs, probabilities, targets)
    of_shocks = [each for each in found if each.last_axis >= moves.assets]
    return [each for each in after_tax if each.moment not in ("skewness", "kurtosis")] + of_shocks


def _moments(
    names: list[str], logs: Floats, probabilities: Floats, targets: list[LogReturns]
) -> list[Moment]:
    """`logs` is fans × outcomes × names."""
    mean = probabilities @ logs
    deviation = np.sqrt(probabilities @ (logs - mean[:, None]) ** 2)
    standard = (logs - mean[:, None]) / np.maximum(deviation, 1e-300)[:, None]
    means, deviations = np.array([(each.mean, each.deviation) for each in targets]).swapaxes(0, 1)
    correlations, found = np.array([each.correlation for each in targets]), []
    for k, name in enumerate(names):
        found += [
            Moment("mean", name, "", k, means[:, k], mean[:, k]),
            Moment("deviation", name, "", k, deviations[:, k], deviation[:, k]),
            Moment("skewness", name, "", k, np.zeros(1), standard[..., k] ** 3 @ probabilities),
            Moment("kurtosis", name, "", k, np.full(1, 3.0), standard[..., k] ** 4 @ probabilities),
        ]
    for i, j in itertools.combinations(range(len(names)), 2):
        joint = (standard[..., i] * standard[..., j]) @ probabilities
        found.append(Moment("correlation", names[i], names[j], j, correlations[:, i, j], joint))
    return found
