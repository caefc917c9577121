"""A small tree drawn node by node, and one fan with its sampling error."""

from __future__ import annotations

import pandas as pd

from ...._display import percent
from ....optimum.fine_tree import on_fine_tree
from ....solver.solve import solve
from ....studies.sweeps import over_trees
from ...charts.method import small_trees as charts
from ...widget.elements import Element, bold, lead, note, row, warning
from ..view import Scene, Values, View

_DRAWS = 20
_MOST_STAGES, _MOST_IN_A_STAGE = 3, 16  # that a page has room to label
_SYMBOLS = (
    "p is the probability of reaching a node, W the wealth on arrival, c the year's consumption, "
    "and π the risky share of what is saved."
)
_GIVEN = (
    "The SLP now takes its returns from the fan in the box, which you can edit. The rings and "
    "the fine tree still follow the assets' drifts and volatilities."
)


def _draw_branches(scene: Scene, _: Values) -> list[Element]:
    solution = scene.solution
    sizes = solution.stages["nodes"]
    drawn = int((sizes.head(_MOST_STAGES) <= _MOST_IN_A_STAGE).sum())
    nodes = solution.nodes[solution.nodes["stage"] < drawn]
    parts = [
        lead(
            "This tree has ",
            bold(f"{solution.scenarios:,} scenarios"),
            f", and a decision at {sizes.iloc[:-1].sum():,} of its {sizes.sum():,} nodes.",
        ),
        row(charts.diagram(nodes)),
        note(_SYMBOLS),
    ]
    if drawn < len(sizes):
        parts.append(warning("The later stages have too many nodes to draw."))
    return parts


def _draw_fan(scene: Scene, _: Values) -> list[Element]:
    plan, name = scene.plan.replace(engine="exact"), scene.plan.names[0]
    truth = solve(on_fine_tree(plan), cancel=scene.cancel).weights[name]
    (outcomes,) = over_trees([(plan, {})], _DRAWS, scene.options)
    is_random = len(outcomes) > 1
    outcomes *= _DRAWS // len(outcomes)  # a fixed rule gives the same tree for every seed
    rows = [
        (plan.tree.seed + k, each[1])
        for k, each in enumerate(outcomes)
        if not isinstance(each, str)
    ]
    weights = pd.DataFrame(rows, columns=["seed", "weight"])
    spread = [
        f" Over {len(weights)} seeds the standard deviation is ",
        bold(f"{100 * weights['weight'].std():.2f} points"),
        ".",
    ]
    parts = [
        lead(
            "This tree puts ",
            bold(percent(scene.solution.weights[name])),
            f" in {name}; a fine tree puts {percent(truth)}.",
            *(spread if is_random else [" Nothing is drawn at random, so the seed has no effect."]),
        ),
        row(charts.first_fan(scene.solution), charts.draws(weights, name, truth)),
    ]
    if plan.tree.method == "given":
        parts.append(note(_GIVEN))
    return parts


BRANCHES, FAN = View(_draw_branches), View(_draw_fan)
