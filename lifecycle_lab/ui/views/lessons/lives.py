"""The whole-life optimum alone: its policy, and percentile bands of the lives that follow it."""

from __future__ import annotations

from collections.abc import Iterator

from ...._display import money
from ....model.mortality import credit
from ....optimum.answer import whole_life
from ...charts import life, policy
from ...charts.theme import OPTIMUM_COLOUR
from ...widget.elements import Element, bold, lead, legend, note, pending, row
from ..view import Scene, Values, View

_LIVES = 4000


def _draw(scene: Scene, _: Values) -> Iterator[list[Element]]:
    best = whole_life(scene.plan, cancel=scene.cancel, progress=scene.progress)
    opening = lead(
        "This year the optimum consumes ",
        bold(money(best.consumption)),
        ". The life ahead is as good as a sure ",
        bold(money(best.certainty_equivalent)),
        " a year.",
    )
    yield [opening, pending(f"Following {_LIVES:,} lives…")]
    lives = best.simulate(_LIVES, scene.plan.tree.seed, cancel=scene.cancel)
    *bands, _survival = life.lives(lives)
    yield [
        opening,
        legend(*life.key("The median life", OPTIMUM_COLOUR)),
        *(row(*bands[first : first + 2]) for first in range(0, len(bands), 2)),
        row(*policy.by_age(best, lives)),
        note(
            f"The bands are of {_LIVES:,} simulated lives, among those alive at each age. ",
            credit(scene.plan.investor.mortality),
        ),
    ]


VIEW = View(_draw)
