"""The scenario tree with its decisions, and how well its fans match their moments."""

from __future__ import annotations

from ...model.income import has_risky_pay
from ...model.stages import stages
from ...plan import Plan, describe
from ...studies import tree_moments
from ..charts import tree as charts
from ..elements import Element, bold, lead, note, row, table, titled
from ..typed import in_words
from .view import Scene, Values, View

_MOST_MOMENTS = 12
_TAILS = {
    "richard": "Richard's closed form",
    "annual": "the annual closed form",
    "paper": "the paper's closed form",
    "whole-life": "the whole-life optimum",
}


def _moments(scene: Scene) -> Element:
    """Each moment where it misses most, over all stages. Of many, only the largest misses."""
    frame = tree_moments(scene.plan, cancel=scene.cancel)
    frame["miss"] = (frame["value"] - frame["target"]).abs().round(6)
    frame["is_basic"] = frame["moment"].isin(["mean", "deviation"])
    worst = frame.sort_values(["miss", "is_basic"], ascending=False, kind="stable").drop_duplicates(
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
    about = f"Of {kind}{' and log shocks' if has_risky_pay(scene.plan) else ''}"
    about += ", in the fan that misses most."
    if len(worst) > _MOST_MOMENTS:
        others = len(worst) - _MOST_MOMENTS
        verdict = "miss by no more" if worst["miss"].iloc[_MOST_MOMENTS] else "match too"
        about += f" The other {others} {verdict}." if others > 1 else " One more is left out."
    return titled("Moments", table(["Moment", "Target", "Tree"], rows), note(about))


def _ending(plan: Plan) -> str:
    last = stages(plan)[-1]
    if last.survives == 0:
        return "The tree reaches the end of life."
    return (
        f"From {plan.investor.age + last.end}, {_TAILS[plan.method.tail]} values the rest of life."
    )


def _draw(scene: Scene, _: Values) -> list[Element]:
    plan, solution = scene.plan, scene.solution
    shape = " × ".join(str(fans.branches) for fans in solution._program.tree)
    method = in_words(describe("tree.method"), plan.tree.method)
    carried = " of returns and pay" if has_risky_pay(plan) else ""
    elements = [
        lead(
            f"{method}: {shape} branches make ",
            bold(f"{solution.scenarios:,} scenarios"),
            f"{carried}. {_ending(plan)}",
        ),
        row(charts.branches(solution), _moments(scene), widths=(3, 2)),
    ]
    if charts.drawn_stages(solution) < len(solution.stages):
        bands = "The line is their median, and the bands hold nine in ten of them, and all."
        elements.append(note(f"Later stages have too many nodes to draw. {bands}"))
    return elements


VIEW = View(_draw)
