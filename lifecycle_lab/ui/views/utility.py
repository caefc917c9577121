"""One utility curve with its breakpoints, and the methods compared."""

from __future__ import annotations

import numpy as np

from ..._clock import Cancel
from ..._display import money, percent
from ...errors import SolverError
from ...model.stages import stages
from ...plan import Plan, describe
from ...plan.fields import Choice
from ...solver.linear.breakpoints import PLACEMENTS
from ...solver.solution import Solution
from ...solver.solve import solve
from ...studies.running import run_cases
from ...studies.welfare import loss
from .. import limits
from ..charts import utility as charts
from ..charts.theme import ACCENT, HIGHLIGHT
from ..elements import Element, bold, lead, legend, row, table, titled
from ..typed import in_words
from .view import Scene, Setting, Values, View

_AMOUNTS = {
    "consumption": "Consumption",
    "bequest": "Bequest",
    "tail": "Consumption that the remaining wealth supports",
}


def _settings(plan: Plan, _: Values) -> dict[str, Setting]:
    curves, timeline, age = {}, stages(plan), plan.investor.age
    for t, stage in enumerate(timeline):
        curves[f"consumption {t}"] = f"Consumption at {age + stage.start}"
        if stage.alive > stage.survives and plan.investor.bequest_weight > 0:
            curves[f"bequest {t + 1}"] = f"Bequest at {age + stage.end}"
    if timeline[-1].survives > 0:
        curves[f"tail {len(timeline)}"] = f"Life after {age + timeline[-1].end}"
    return {"curve": Setting(Choice("Utility of", "", curves), list(curves)[-1])}


def _name(method: str) -> str:
    return in_words(describe("breakpoint_method"), method)


def _compared(scene: Scene) -> dict[str, Solution]:
    """The LP under each method. A plan too large for the LP engines is refused here."""
    own = scene.solution
    linear = scene.plan.replace(engine="highs") if own.engine == "exact" else scene.plan
    limits.check(linear)
    methods = [*PLACEMENTS, "adaptive"]

    def solved(method: str, cancel: Cancel | None) -> Solution:
        if own.engine != "exact" and method == scene.plan.method.breakpoint_method:
            return own
        return solve(linear.replace(breakpoint_method=method), cancel=cancel)

    outcomes = dict(zip(methods, run_cases(solved, methods, **scene.options), strict=True))
    if isinstance(failure := outcomes[scene.plan.method.breakpoint_method], str):
        raise SolverError(failure)
    return {method: outcome for method, outcome in outcomes.items() if not isinstance(outcome, str)}


def _draw(scene: Scene, values: Values) -> list[Element]:
    plan, by_method = scene.plan, _compared(scene)
    exact, method = (
        solve(plan.replace(engine="exact"), cancel=scene.cancel),
        plan.method.breakpoint_method,
    )
    shown = by_method[method]
    index, term = next(
        (k, t)
        for k, t in enumerate(shown._program.terms)
        if f"{t.kind} {t.stage}" == values["curve"]
    )
    points = {name: (each._breakpoints or [])[index] for name, each in by_method.items()}
    landed, chances = term.amounts(shown._x), term.probabilities
    how = f"{plan.method.breakpoints} breakpoints serve the whole stage"
    if "adaptive" in points:
        likeliest = int(chances.argmax())
        points["adaptive"] = points["adaptive"][likeliest]
    if method == "adaptive":
        landed, chances = landed[[likeliest]], np.array([0.5])
        how = (
            "each node has five breakpoints of its own, three of them close together (the "
            "likeliest node's are shown)"
        )
    losses = {name: f"{max(1e4 * loss(each, exact), 0):,.3f}" for name, each in by_method.items()}
    first = plan.names[0]
    rows = [
        [_name(m), money(s.consumption), percent(s.weights[first]), losses[m]]
        for m, s in by_method.items()
    ]
    rows.append(["Exact", money(exact.consumption), percent(exact.weights[first]), "0"])
    opening = "The exact engine uses no breakpoints. Otherwise: " * (
        scene.solution.engine == "exact"
    )
    return [
        lead(
            opening,
            f"{_name(method)}: {how}, at a cost of ",
            bold(losses[method]),
            " basis points of wealth.",
            " Choose another method to see a whole stage." * (method == "adaptive"),
        ),
        legend(
            ("True utility", "pale"),
            ("Breakpoints", ACCENT),
            ("Where the solution landed", HIGHLIGHT),
        ),
        row(
            *charts.curve(
                points[method], landed, chances, plan.investor.risk_aversion, _AMOUNTS[term.kind]
            )
        ),
        row(
            charts.placements({_name(name): each for name, each in points.items()}),
            titled(
                "What each method answers",
                table(["Method", "Consumption", first, "Loss, bp"], rows),
            ),
            grow=False,
        ),
    ]


VIEW = View(_draw, _settings)
