"""A few controls and one live view. The lab is this with every control and every view."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from .._clock import Cancel
from ..errors import PlanError, SolverError
from ..plan import Plan, expect_plan
from ..plan.fields import Choice
from ..solver.solution import Solution
from ..solver.solve import solve
from ..studies.running import Progress
from . import limits, vega
from .controls import Control, Form
from .draft import MORTAL, Draft, canonical
from .elements import Element, button, el
from .runner import Job, Runner
from .surface import Surface, unexpected
from .views import VIEWS
from .views.changes import in_the_labs_words
from .views.view import Scene

_SETTING = "view."  # starts the key of a view's own control
_KEPT_VIEWS = 12


class Outcome(NamedTuple):
    solution: Solution | None  # the last that worked, if the plan itself failed
    signature: Any  # the view, its settings and the pin
    elements: list[Element]
    problem: Exception | None


class Explorer(Surface):
    """`plan` and `solution` are what the controls now say. Assign to `plan` to change them."""

    def __init__(self, plan: Plan, controls: Iterable[str], view: str) -> None:
        super().__init__()
        expect_plan(plan)
        vega.bundle()
        self._controls = [canonical(path) for path in controls]
        self._view = Choice("View", "", {name: name for name in VIEWS}).read(view, "view")
        self._draft, self._first, self._valid = Draft(plan), plan, plan
        self._settings: dict[str, Any] = {}
        self._solved: Solution | None = None
        self._pinned: Solution | None = None
        self._drawn: dict[Any, list[Element]] = {}  # the views of `_solved` that have been shown
        self._problem, self._problem_field = "", ""
        self._blamed: str | None = None
        self._edited: list[str] = []  # since the last plan that worked
        self._busy = False
        self._progress: list[int] | None = None
        self._runner = Runner(self._finish, self._show_progress)

    @property
    def plan(self) -> Plan:
        """Raises PlanError while a control holds a bad value."""
        return self._draft.plan()

    @plan.setter
    def plan(self, plan: Plan) -> None:
        self._draft.load(plan)
        self._edited = []
        self._refresh(now=True)

    @property
    def solution(self) -> Solution:
        """Never stale: if the screen is still catching up, this solves the plan itself."""
        plan = self.plan
        return self._solved if self._solved and self._solved.plan == plan else solve(plan)

    def close(self) -> None:
        if hasattr(self, "_runner"):
            self._runner.close()
        super().close()

    # Actions

    def _on_set(self, key: str, value: Any, continues: bool = False) -> None:
        if key.startswith(_SETTING):
            self._settings[key.removeprefix(_SETTING)] = value
        else:
            self._draft.set(key, value, continues)
            key = "investor.mortality" if key == MORTAL else key
            self._edited = [*(other for other in self._edited if other != key), key]
        self._refresh()

    def _on_undo(self) -> None:
        self._draft.undo()
        self._refresh()

    # Computing

    def _refresh(self, now: bool = False) -> None:
        """Show the draft's plan or, if it has none, why not and the last one that worked."""
        plan: Plan | None = None
        problem: Exception | None = None
        try:
            self._valid = self._draft.plan()
            limits.check(self._valid)
            plan = self._valid
        except PlanError as error:
            problem = error
            self._note(error)
        job = self._job(plan, problem)
        self._busy, self._progress = True, None
        (self._runner.run_now if now else self._runner.submit)(job)

    def _job(self, plan: Plan | None, problem: Exception | None) -> Job:
        view, entries = VIEWS[self._view], dict(self._settings)
        last, pinned, drawn = self._solved, self._pinned, self._drawn
        signature = (self._view, tuple(entries.items()), pinned)

        def job(cancel: Cancel, progress: Progress) -> Outcome:
            solution, trouble = last, problem
            if plan is not None and (last is None or last.plan != plan):
                try:
                    solution = limits.solve_within(plan, cancel)
                except (PlanError, SolverError) as error:
                    trouble = error
            if solution is None:
                return Outcome(None, signature, [], trouble)
            if solution is last and signature in drawn:
                return Outcome(solution, signature, drawn[signature], trouble)
            scene = Scene(limits.bounded(solution.plan), solution, pinned, cancel, progress)
            return Outcome(solution, signature, view.render(scene, entries), trouble)

        return job

    def _show_progress(self, done: int, total: int) -> None:
        self._progress = [done, total]
        self._status = {**self._status, "progress": self._progress}

    def _finish(self, outcome: Outcome | Exception) -> None:
        with self.hold_sync():
            self._busy, self._progress = False, None
            if isinstance(outcome, Exception):
                self._fault = unexpected(outcome)
            else:
                if outcome.solution is not self._solved or len(self._drawn) > _KEPT_VIEWS:
                    self._drawn = {}
                self._solved = outcome.solution
                self._results = self._drawn[outcome.signature] = outcome.elements
                self._note(outcome.problem)
            self._draw()

    def _note(self, problem: Exception | None) -> None:
        """Blame the control that an error names, if it was touched, else the last one touched."""
        if problem is None:
            self._problem, self._problem_field, self._blamed, self._edited = "", "", None, []
            return
        named = self._draft.control_for(getattr(problem, "field", None)) or ""
        if not self._problem or named != self._problem_field or named in self._edited:
            self._blamed = named if named in self._edited or not self._edited else self._edited[-1]
        self._problem, self._problem_field = in_the_labs_words(problem), named

    # Drawing

    def _draw(self) -> None:
        self._frame = [
            self._layout_of(Form(self.model_id, self._draft, self._blamed, self._problem))
        ]
        self._status = self._state()

    def _state(self) -> dict[str, Any]:
        problem = bool(self._problem or self._fault)
        return {
            "ticket": self._ticket,
            "busy": self._busy,
            "problem": problem,
            "progress": self._progress,
        }

    def _layout_of(self, form: Form) -> Element:
        strip = el("div.ll-strip", *map(form.control, self._controls), *self._view_controls())
        return el("div.ll-card", strip, self._stage())

    def _view_controls(self) -> list[Element]:
        plan = self._solved.plan if self._solved else self._valid
        return [
            Control(self.model_id, _SETTING + name, *state, slider=False).draw()
            for name, state in VIEWS[self._view].controls(plan, self._settings).items()
        ]

    def _stage(self, *above: Element | None, **attrs: Any) -> Element:
        banner = None
        if message := self._fault or self._problem:
            stale = " The figures below are from the last plan that worked." * bool(self._results)
            undo = button("Undo", "undo") if self._draft.can_undo else None
            banner = el("p.ll-banner", el("b", message), stale, undo, role="alert", key="banner")
        return el(
            "div.ll-stage",
            el(
                "p.ll-lost",
                "The kernel does not answer. If it is not busy, reload the page.",
                key="lost",
            ),
            banner,
            *above,
            el("div.ll-results", data_results=True, key="results"),
            el("div.ll-progress", key="progress", aria_hidden="true"),
            key="stage",
            **attrs,
        )


def explore(plan: Plan, controls: Iterable[str], view: str = "answer") -> Explorer:
    """A focused widget: the named inputs as controls, above one live view.

    `explore(plan, ["risk_aversion", "age"], view="merton")`
    """
    explorer = Explorer(plan, [controls] if isinstance(controls, str) else controls, view)
    explorer._refresh(now=True)
    return explorer
