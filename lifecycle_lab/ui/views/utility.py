"""One utility curve with its breakpoints, and the methods compared."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

import numpy as np

from ..._clock import Cancel
from ..._display import money, percent
from ..._ties import SAME_SHARE, largest
from ...errors import PlanError, SolverError
from ...model.arrays import Floats
from ...model.income import has_risky_pay
from ...model.stages import stages
from ...plan import Plan, describe
from ...plan.fields import Choice
from ...scenarios.tree import branching
from ...solver.linear.breakpoints import PLACEMENTS
from ...solver.linear.ranges import has_coarse_breakpoints, placement
from ...solver.objective import Term
from ...solver.solution import Solution
from ...solver.solve import solve
from ...studies.costs.welfare import loss
from ...studies.running import run_cases
from ..charts.method import utility as charts
from ..charts.theme import ACCENT, HIGHLIGHT
from ..editor.typed import in_words
from ..widget.elements import Child, Element, bold, lead, legend, note, row, table, titled
from .view import Scene, Setting, Values, View

_ADAPTIVE, _PAPERS = "adaptive", "curvature"
_CLEAREST = "clearest"
_CLEAR_BEND = 4.0  # ln of the fall in slope along a curve that is neither a line nor a corner
_FEW = 5  # breakpoints whose segments can be seen from the back of a room
_MOST_SCENARIOS = 300  # for five linear programs to be quick


def _linear(plan: Plan) -> Plan:
    """The plan to compare methods on.

    One that has stage-wide breakpoints stays as it is. Any other loses stages until it is quick.
    """
    if plan.method.engine == "textbook":  # too slow to compare five methods
        plan = plan.replace(engine="highs", breakpoint_method=placement(plan))
    if has_coarse_breakpoints(plan):
        return plan
    sizes, tree = branching(plan), plan.tree
    kept = max([1] + [n for n in range(len(sizes) + 1) if math.prod(sizes[:n]) <= _MOST_SCENARIOS])
    if kept < len(sizes):
        fans = tree.fans[:kept] if tree.fans else None
        plan = plan.replace(intervals=tree.intervals[:kept], branching=sizes[:kept], fans=fans)
    return plan.replace(engine="highs")


def _settings(plan: Plan, _: Values) -> dict[str, Setting]:
    with contextlib.suppress(PlanError):  # a tree that cannot be built is reported elsewhere
        plan = _linear(plan)
    curves, timeline, age = {_CLEAREST: "The clearest curve"}, stages(plan), plan.investor.age
    for t, stage in enumerate(timeline):
        curves[f"consumption {t}"] = f"Consumption at {age + stage.start}"
        if stage.alive > stage.survives and plan.investor.bequest_weight > 0:
            curves[f"bequest {t + 1}"] = f"Bequest at {age + stage.end}"
    if timeline[-1].survives > 0:
        curves[f"tail {len(timeline)}"] = f"Life after {age + timeline[-1].end}"
    settings = {"curve": Setting(Choice("Utility of", "", curves), _CLEAREST)}
    if plan.method.breakpoint_method == _ADAPTIVE:
        count = replace(describe("breakpoints"), label="Breakpoints to compare with", help="")
        settings["count"] = Setting(count, min(_FEW, plan.method.breakpoints))
    return settings


def _name(method: str) -> str:
    return in_words(describe("breakpoint_method"), method)


def _compared(scene: Scene, plan: Plan, needed: set[str]) -> dict[str, Solution]:
    """The linear program under each method. One that fails is left out, unless it is `needed`."""
    methods = [*PLACEMENTS, _ADAPTIVE]

    def solved(method: str, cancel: Cancel | None) -> Solution:
        case = plan.replace(breakpoint_method=method)
        return scene.solution if case == scene.plan else solve(case, cancel=cancel)

    found = {}
    for method, outcome in zip(methods, run_cases(solved, methods, **scene.options), strict=True):
        if not isinstance(outcome, str):
            found[method] = outcome
        elif method in needed:
            raise SolverError(f"With {method} breakpoints: {outcome}")
    return found


def _points(solution: Solution, index: int) -> Floats:
    """A term's breakpoints: the likeliest node's, where each node has its own."""
    points = (solution._breakpoints or [])[index]
    likeliest = largest(solution._program.terms[index].probabilities)
    return points[likeliest] if points.ndim == 2 else points


def _chosen(solution: Solution, curve: str) -> int:
    terms = solution._program.terms
    if curve != _CLEAREST:
        return [f"{term.kind} {term.stage}" for term in terms].index(curve)
    ranges = (_points(solution, index) for index in range(len(terms)))
    bends = solution.plan.investor.risk_aversion * np.log([ends[-1] / ends[0] for ends in ranges])
    return largest(-np.abs(bends - _CLEAR_BEND), within=1e-4)


def _axis_title(plan: Plan, term: Term) -> str:
    timeline = stages(plan)
    age = plan.investor.age + [0, *(stage.end for stage in timeline)][term.stage]
    if term.kind != "tail":
        return f"{term.kind.capitalize()} at {age}"
    if plan.method.tail == "whole-life":
        return f"Spare cash on hand at {age}"
    return f"Consumption affordable from {age}"


def _basis_points(solution: Solution, exact: Solution) -> str:
    size = 1e4 * loss(solution, exact)
    if size < 5e-4:
        return "<0.001"
    return f"{size:,.3f}" if size < 1 else f"{size:,.1f}"


def _sentence(plan: Plan, method: str, losses: dict[str, str]) -> Element:
    parts: list[Child] = [
        "A linear program replaces utility with straight segments. With ",
        bold(f"{plan.method.breakpoints} {method} breakpoints"),
        " that costs ",
        bold(losses[method]),
        " basis points of wealth",
    ]
    if plan.method.breakpoint_method == _ADAPTIVE:
        parts += ["; with your adaptive ones, ", bold(losses[_ADAPTIVE])]
    return lead(*parts, ".")


def _remarks(scene: Scene, plan: Plan, term: Term) -> Element:
    remarks = ["A basis point is 0.01%. Adaptive breakpoints are five a node, around its solution."]
    if term.kind == "tail" and plan.method.tail == "whole-life" and has_risky_pay(plan):
        remarks.append("Each leaf's curve depends on its pay; the likeliest leaf's is drawn.")
    if scene.solution.engine == "exact":
        remarks.append("Your exact engine needs no breakpoints, so these are for comparison.")
    if scene.solution.engine == "textbook":
        remarks.append(
            "Your textbook engine has no adaptive breakpoints, and takes curvature in their place. "
            "To be quick, HiGHS solves every linear program here."
        )
    if plan.tree.intervals != scene.plan.tree.intervals:
        kept, every = len(stages(plan)), len(stages(scene.plan))
        remarks.append(f"To be quick, this uses the first {kept} of your tree's {every} stages.")
    return note(" ".join(remarks))


def _draw(scene: Scene, values: Values) -> list[Element]:
    plan = _linear(scene.plan)
    plan = plan.replace(breakpoints=values.get("count", plan.method.breakpoints))
    # One node's adaptive breakpoints span too little of the curve to show it bend.
    own = plan.method.breakpoint_method
    method = _PAPERS if own == _ADAPTIVE else own
    by_method = _compared(scene, plan, {own, method})
    exact, shown = solve(plan.replace(engine="exact"), cancel=scene.cancel), by_method[method]
    index = _chosen(shown, values["curve"])
    term, points = shown._program.terms[index], _points(shown, index)
    likeliest = largest(term.probabilities)
    drawn = charts.segments(points, term.curve, likeliest, plan.investor.risk_aversion)
    landed, title = term.amounts(shown._x), _axis_title(plan, term)

    losses = {name: _basis_points(each, exact) for name, each in by_method.items()}
    asset = plan.names[largest([abs(exact.weights[name]) for name in plan.names[:-1]], SAME_SHARE)]
    rows = [
        [_name(name), money(each.consumption), percent(each.weights[asset]), losses[name]]
        for name, each in by_method.items()
    ]
    rows.append(["Exact", money(exact.consumption), percent(exact.weights[asset]), "0"])
    answers = table(["Method", "Consumes", asset, "Loss"], rows)
    return [
        _sentence(plan, method, losses),
        legend(
            ("True utility", "pale"),
            (f"{_name(method)} breakpoints", ACCENT),
            ("Where the solution landed", HIGHLIGHT),
        ),
        row(*charts.curve(drawn, points, landed, term.probabilities, title)),
        row(
            charts.placements({_name(m): _points(each, index) for m, each in by_method.items()}),
            titled("What each answers", answers, subtitle="loss in basis points"),
            grow=False,
        ),
        _remarks(scene, plan, term),
    ]


VIEW = View(_draw, _settings)
