"""The scenario tree with its decisions, and one fan with its sampling error."""

from __future__ import annotations

from ...plan import describe
from ...studies import tree_moments
from ..charts import tree as charts
from ..elements import Element, bold, lead, note, row, table, titled
from ..typed import in_words
from .view import Scene, Values, View

_MOST_MOMENTS = 12


def _moments(scene: Scene) -> Element:
    """Each moment where it misses most, over all stages. Of many, only the largest misses."""
    frame = tree_moments(scene.plan, cancel=scene.cancel)
    frame["miss"] = (frame["value"] - frame["target"]).abs().round(6)
    worst = frame.sort_values("miss", ascending=False, kind="stable").drop_duplicates(
        ["moment", "asset", "other"]
    )
    rows = [
        [
            f"{line.moment.capitalize()}, {line.asset}"
            + (f" with {line.other}" if line.other else ""),
            *(f"{round(x, 4) + 0.0:.4f}" for x in (line.target, line.value)),
        ]
        for line in worst.head(_MOST_MOMENTS).sort_index().itertuples()
    ]
    kind = "after-tax log returns" if frame.attrs["after_tax"] else "log returns"
    some = f" The {_MOST_MOMENTS} largest misses of {len(worst)}." * (len(worst) > _MOST_MOMENTS)
    return titled(
        "Moments",
        table(["Moment", "Target", "Tree"], rows),
        note(f"Of {kind}, in the fan that misses most.{some}"),
    )


def _draw(scene: Scene, _: Values) -> list[Element]:
    solution = scene.solution
    shape = " × ".join(str(fans.branches) for fans in solution._program.tree)
    method = in_words(describe("tree.method"), scene.plan.tree.method)
    summarised = charts.drawn_stages(solution) < len(solution.stages)
    bands = " Later stages are summarised: median, 5% to 95%, and extremes." * summarised
    return [
        lead(
            f"{method}: {shape} branches make ",
            bold(f"{solution.scenarios:,} scenarios"),
            f".{bands}",
        ),
        row(charts.branches(solution), _moments(scene), widths=(2, 1)),
    ]


VIEW = View(_draw)
