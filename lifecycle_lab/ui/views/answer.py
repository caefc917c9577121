"""What to do this year, and why the closed form says otherwise."""

from __future__ import annotations

from ..._display import money, percent
from ...model.closed_form import ClosedForm
from ...model.mortality import credit
from ...solver.solution import Solution
from ...studies.answers import CLOSED_FORM, SLP, comparison
from ...studies.reasons import main_reason
from ..charts import answer as charts
from ..elements import Child, Element, bold, lead, legend, note, row, table, titled, warning
from .changes import changes
from .view import Scene, Values, View

_GIVEN = (
    "The SLP takes its returns from the given fans, which do not follow the drifts, "
    "volatilities or "
    "intervals. Edit them under Scenario tree."
)
_LOOKS = {
    CLOSED_FORM: ("Closed form", "hollow"),
    SLP: ("SLP: the program solved on the tree", "filled"),
    charts.PINNED: ("Pinned SLP", "pale"),
}


def advice(solution: Solution) -> list[Child]:
    parts: list[Child] = ["This year, consume ", bold(money(solution.consumption))]
    if solution.invested <= 0:
        return [*parts, ", which is everything at hand"]
    shares = list(solution.weights.values())[:-1]
    long, short = sum(w for w in shares if w > 0), -sum(w for w in shares if w < 0)
    borrowing = ", by borrowing" if solution.weights["cash"] < -5e-4 else ""
    if short < 5e-4 or long >= 5e-4:
        parts += [" and put ", bold(percent(long, 1)), f" of the rest in risky assets{borrowing}"]
        return parts + ([", selling ", bold(percent(short, 1)), " short"] if short >= 5e-4 else [])
    return [*parts, " and sell risky assets short for ", bold(percent(short, 1)), " of the rest"]


def _sentence(scene: Scene, has_closed_form: bool) -> Element:
    ending = "; the closed form has no answer here."
    if has_closed_form:
        reason = main_reason(scene.solution, scene.cancel)
        ending = (
            f"; the two answers differ mainly because {reason}."
            if reason
            else "; the closed form agrees."
        )
    return lead(*advice(scene.solution), ending)


def _pin(pinned: Solution, solution: Solution) -> Element:
    rows = changes(pinned.plan, solution.plan)
    if not rows:
        return note("This result is pinned. Change something to see both.")
    return titled("What changed", table(["Input", "Pinned", "Now"], rows))


def _draw(scene: Scene, _: Values) -> list[Element]:
    solution = scene.solution
    answers = charts.decisions(solution, scene.pinned)
    formula = answers.get(CLOSED_FORM)
    ignores = formula.ignores if isinstance(formula, ClosedForm) else comparison(solution)[1]
    method = scene.plan.method
    how = (
        "no linearisation"
        if solution.engine == "exact"
        else f"{method.breakpoint_method} breakpoints"
    )
    engine = {"cbc": "CBC", "highs": "HiGHS", "exact": "Exact engine"}[solution.engine]
    return [
        _sentence(scene, formula is not None),
        *map(warning, solution.warnings + [_GIVEN] * (scene.plan.tree.method == "given")),
        legend(*(_LOOKS[name] for name in answers)),
        row(*charts.panels(answers), widths=(2, 3)),
        *([_pin(scene.pinned, solution)] if scene.pinned else []),
        note(
            bold("The closed form. ") if ignores else None,
            "".join(f"{text} " for text in ignores),
            bold("The SLP. "),
            f"{engine}, {how}, {solution.scenarios:,} scenarios. ",
            credit(scene.plan.investor.mortality),
        ),
    ]


VIEW = View(_draw)
