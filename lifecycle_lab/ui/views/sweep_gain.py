"""The gain over the pinned plan as one input varies, and where the two break even."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from ..._display import significant
from ...errors import PlanError
from ...plan.fields import Number
from ...studies.decide.break_even import crossing, gain_by_value
from ...studies.decide.compare import different_people
from ..charts import sweeps as charts
from ..editor.draft import kind_of
from ..editor.typed import in_words
from ..widget.elements import Child, Element, bold, el, pending, row
from . import pinned
from .changes import input_name
from .sweep_settings import is_about_the_method
from .view import Scene

_LEAST_GAIN = 2e-4  # a curve that stays within this of 0 is too close to call


def steps(scene: Scene, path: str, values: Sequence[float]) -> Iterator[list[Element]]:
    """Nothing without a pinned plan of the same person, or for an input that is no number."""
    plan, against, kind = scene.plan, scene.against, kind_of(path)
    if against is None or not pinned.is_another_life(scene) or different_people(plan, against):
        return
    if not isinstance(kind, Number) or is_about_the_method(path):
        return
    try:  # what the two plans share is no part of the choice between them, so it moves in both
        in_both = against.get(path) == plan.get(path)
    except PlanError:
        in_both = False
    yield [pending("Comparing each point with the pinned plan…")]
    gain = gain_by_value(plan, against, path, scene.cancel, in_both)
    points = [value for value in values if gain(value) > -1]  # so neither NaN nor unaffordable
    if not points:
        yield []
        return
    frame = pd.DataFrame({path: points, "gain": [gain(value) for value in points]})
    name = f"{input_name(path, plan.to_dict())} in {'both plans' if in_both else 'this plan'}"

    def page(*words: Child, even: float | None = None) -> list[Element]:
        return [el("div.ll-comparison", el("p", *words)), row(charts.gain(frame, path, even))]

    pairs = [(a, b) for a, b in pairwise(points) if gain(a) * gain(b) <= 0]
    if np.abs(frame["gain"]).max() < _LEAST_GAIN:
        yield page(f"Over this range of {name}, the two plans are too close to call.")
    elif not pairs:
        outcome = bold("better" if gain(points[0]) > 0 else "worse")
        yield page(
            f"Over this whole range of {name}, this plan is ", outcome, " than the pinned one."
        )
    else:
        yield [pending("Finding the break-even…"), page()[1]]
        low, high = pairs[0]
        even = crossing(gain, low, high, kind, 100 * (high - low))
        side = "higher" if gain(high) > gain(low) else "lower"
        at = bold(in_words(kind, even if kind.whole else significant(even, 3)))
        more = " They cross again further on." * (len(pairs) > 1)
        yield page(
            f"The plans break even with {name} at ",
            at,
            f". This plan is better where that is {side}.{more}",
            even=even,
        )
