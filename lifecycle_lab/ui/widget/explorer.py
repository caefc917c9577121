"""A few controls and one live view. The lab is this with every control and every view."""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from traitlets import Bunch

from ...errors import PlanError
from ...files.links import plan_from_link, plan_to_link
from ...plan import Plan, expect_plan
from ...plan.fields import Choice
from ...solver.solution import Solution
from ...solver.solve import solve
from ..editor.controls import Control, Form
from ..editor.draft import Draft, canonical, input_of
from ..output import vega
from ..views import TABS, VIEWS
from ..views.changes import in_the_labs_words
from . import limits
from .actions import ControlKey
from .elements import Element, bold, button, el, without_pending
from .runner import Runner
from .surface import Surface, log, unexpected
from .traits import Computed
from .work import Outcome, Subject, Work

_SETTING = "view."  # starts the key of a view's own control
_KEPT_VIEWS = 12
_LAB = "lab.ipynb"


class Explorer(Surface):
    """`plan` and `solution` are what the controls now say. Assign to `plan` to change them.

    Both are traits. Observers hear of each valid plan, and of each solution once it is found.
    """

    def __init__(self, plan: Plan, controls: Iterable[str], view: str) -> None:
        super().__init__()
        expect_plan(plan)
        vega.bundle()
        self._controls = [canonical(path) for path in controls]
        self._view = Choice("View", "", {name: name for name in VIEWS}).read(view, "view")
        self._draft, self._first, self._valid = Draft(plan), plan, plan
        # The same for this widget on a reloaded page, which can then give it back its plan.
        self._name = zlib.crc32(json.dumps([plan.to_dict(), self._controls, view]).encode())
        self._has_lab = Path(_LAB).is_file()  # a kernel starts in its notebook's folder
        self._settings: dict[str, Any] = {}
        self._shown: Subject | None = None  # of the figures on the page
        self._pinned: Plan | None = None
        self._solutions: dict[Plan, Solution] = {}  # of the plans on show and pinned
        self._solved: Solution | None = None  # the latest, which observers hear of
        self._drawn: dict[Subject, list[Element]] = {}  # the finished views of the plan on show
        self._problem, self._problem_field = "", ""
        self._blamed = ""
        self._slips: dict[str, str] = {}  # by control: what else is wrong, besides the problem
        self._is_unfinished = False  # the problem is no slip: an input has yet to be entered
        self._is_valid = True  # the draft is `_valid`
        self._edited: list[str] = []  # since the last plan that worked
        self._busy = False  # the figures on show are for an earlier plan
        self._partial = False  # they are current, and more of the view is to come
        self._is_draft = False  # they come from coarse solves
        self._slid = False  # the action in hand is a slider's move
        self._lagging = False  # the controls have not been drawn since a slider moved
        self._announced: dict[str, Any] = {"plan": plan, "solution": None}
        self._assigning = False
        self._progress: list[int] | None = None
        self._runner = Runner(self._finish, self._show_progress)

    def _read_plan(self) -> Plan:
        """Raises PlanError while a control holds a bad value."""
        return self._draft.plan()

    def _assign_plan(self, plan: Plan) -> None:
        expect_plan(plan)
        self._draft.load(plan)
        self._edited, self._fault, self._assigning = [], "", True
        try:
            self._refresh(now=True)
        finally:
            self._assigning = False
        self._announce()  # an observer's error goes to whoever assigned, as with any trait

    def _read_solution(self) -> Solution:
        """Never stale: if the screen is still catching up, this solves the plan itself."""
        plan = self._read_plan()
        return self._solutions.get(plan) or solve(plan)

    plan = Computed(_read_plan, _assign_plan)
    solution = Computed(_read_solution)

    def close(self) -> None:
        if hasattr(self, "_runner"):
            self._runner.close()
        super().close()

    # Actions

    def _on_set(self, key: ControlKey, value: str | bool, continues: bool | None = None) -> None:
        """Only a slider gives `continues`, which says whether the move is part of a drag."""
        self._slid = continues is not None
        if key.startswith(_SETTING):
            self._settings[key.removeprefix(_SETTING)] = value
        else:
            self._draft.set(key, value, continues)
            edited = input_of(key)
            self._edited = [*(other for other in self._edited if other != edited), edited]
        self._refresh()

    def _on_undo(self) -> None:
        self._draft.undo()
        self._refresh()

    def _on_redo(self) -> None:
        self._draft.redo()
        self._refresh()

    def _on_reset(self) -> None:
        self._settings = {}
        self._load(self._first)

    def _on_open(self, plan: str) -> None:
        """Takes back the plan that the page held before it was reloaded."""
        try:
            self._open(plan_from_link(plan))
        except PlanError as error:
            self._fault = str(error)

    def _open(self, plan: Plan) -> None:
        """A page's first plan has nothing before it to go back to."""
        if not self._draft.can_undo:
            self._draft = Draft(plan)
        self._load(plan)

    def _load(self, plan: Plan) -> None:
        """A range that was typed for the last plan may not suit this one."""
        self._draft.load(plan)
        self._edited = []
        kept = self._settings.items()
        self._settings = {key: value for key, value in kept if not key.startswith(("from ", "to "))}
        self._refresh()

    # Observers

    def _receive(self, _: Any, message: Any, buffers: list[Any]) -> None:
        super()._receive(_, message, buffers)
        self._announce_safely()

    def _announce(self) -> None:
        for name, attribute in (("plan", "_valid"), ("solution", "_solved")):
            old, new = self._announced[name], getattr(self, attribute)
            if new != old:
                self._announced[name] = new
                self.notify_change(Bunch(name=name, old=old, new=new, owner=self, type="change"))

    def _announce_safely(self) -> None:
        """After a move on the page, no cell is running to show an observer's error."""
        try:
            self._announce()
        except Exception as error:
            log.error("An observer of the widget failed", exc_info=error)
            self._fault = (
                f"A function that observes this widget failed ({type(error).__name__}: {error})."
            )
            self._draw()

    # Computing

    def _refresh(self, now: bool = False) -> None:
        """Show the draft's plan or, if it has none, why not and the last one that worked."""
        plan: Plan | None = None
        problem: Exception | None = None
        self._is_valid = False
        try:
            self._valid, self._is_valid = self._draft.plan(), True
            limits.check(self._valid)
            plan = self._valid
        except PlanError as error:
            problem = error
            self._note(error)
        work = self._work(plan, problem)
        work.may_draft = self._runner.is_live and not now  # a first page is kept as the still one
        self._busy, self._partial, self._progress = True, False, None
        self._runner.submit(work, first_now=now)

    def _work(self, plan: Plan | None, problem: Exception | None) -> Work:
        shown, settings = self._shown, tuple(self._settings.items())
        plans = dict.fromkeys([plan, shown.plan if shown else None])
        subjects = [Subject(each, self._view, settings, self._pinned) for each in plans if each]
        is_on_show = shown is not None and shown.view == self._view
        return Work(subjects, problem, dict(self._solutions), dict(self._drawn), is_on_show)

    def _show_progress(self, done: int, total: int) -> None:
        self._progress = [done, total]
        self._status = {**self._status, "progress": self._progress}

    def _finish(self, outcome: Outcome | Exception) -> None:
        had_problem = bool(self._problem or self._fault)
        with self.hold_sync():
            self._busy, self._partial, self._progress = False, False, None
            if isinstance(outcome, Exception):
                self._fault = unexpected(outcome)
                self._results = without_pending(self._results)
            else:
                self._take(outcome)
                self._note(outcome.problem)
            self._status = self._state()
            if had_problem or self._status["problem"]:
                self._draw()  # a message comes and goes together with the figures that it is about
        # Otherwise the figures leave first, and the controls follow.
        if self._lagging:
            self._runner.unless_superseded(self._draw)
        else:
            self._draw()
        if not self._assigning:
            self._announce_safely()

    def _take(self, outcome: Outcome) -> None:
        self._shown, self._results = outcome.subject, outcome.elements
        self._solutions, self._partial = outcome.solutions, not outcome.is_last
        self._is_draft = outcome.is_draft
        if (shown := self._shown) is None:
            return
        self._solved = self._solutions.get(shown.plan, self._solved)
        kept = [
            (subject, view) for subject, view in self._drawn.items() if subject.plan == shown.plan
        ]
        self._drawn = dict(kept[-_KEPT_VIEWS:])
        if outcome.is_last:
            self._drawn[shown] = outcome.elements

    def _note(self, problem: Exception | None) -> None:
        """Blame the control that an error names, if it was touched, else the last one touched."""
        if problem is None:
            self._problem, self._problem_field, self._blamed, self._edited = "", "", "", []
            self._slips = {}
            return
        named = self._draft.control_for(getattr(problem, "field", None))
        if not self._problem or named != self._problem_field or named in self._edited:
            self._blamed = named if named in self._edited or not self._edited else self._edited[-1]
        self._problem, self._problem_field = self._worded(problem), named
        self._slips = {key: why for key, why in self._slips_of(self._draft).items() if key != named}

    def _slips_of(self, draft: Draft) -> dict[str, str]:
        return {draft.control_for(slip.field): self._worded(slip, draft) for slip in draft.slips()}

    def _worded(self, problem: Exception, draft: Draft | None = None) -> str:
        return limits.with_the_labs_cure(in_the_labs_words(problem, (draft or self._draft).table))

    # Drawing

    def _acknowledge(self) -> None:
        """A slider already shows its own value, so the solve need not wait for the controls."""
        slid, self._slid = self._slid, False
        if slid and self._busy and not (self._problem or self._fault or self._status["problem"]):
            self._lagging = True
            self._status = self._state()
        else:
            self._draw()

    def _draw(self) -> None:
        self._lagging = False
        problems = {self._blamed: self._problem, **self._slips}
        self._frame = [self._layout_of(Form(self.model_id, self._draft, problems))]
        self._status = self._state()

    def _state(self) -> dict[str, Any]:
        problem = bool(self._problem or self._fault)
        return {
            "ticket": self._ticket,
            "busy": self._busy,
            "partial": self._partial,
            "draft": self._is_draft,
            "lagging": self._lagging,
            "problem": problem,
            "progress": self._progress,
            "plan": self._plan_code(),
            "name": self._name,
        }

    def _plan_code(self) -> str:
        """The last valid plan as a link holds it. Empty if it is too large for one."""
        try:
            return plan_to_link(self._valid)
        except PlanError:
            return ""

    def _layout_of(self, form: Form) -> Element:
        keys = self._controls
        if self._draft.value("tree.method") != "given" and not form.has_problem(["tree.fans"]):
            keys = [key for key in keys if key != "tree.fans"]
        controls = [*map(form.control, keys), *self._view_controls()]
        strip = el("div.ll-strip", *controls, key="strip") if controls else None
        return el(
            "div.ll-card", strip, self._messages(), self._stage(), self._footer(bool(controls))
        )

    def _footer(self, has_controls: bool) -> Element:
        untouched = self._valid == self._first and not (self._settings or self._problem)
        link = None
        if self._has_lab and (code := self._plan_code()):
            address = f"{_LAB}?plan={code}"
            if self._view in TABS:
                address += f"&view={self._view}"
            link = el(
                "a", "Open this plan in the lab", href=address, target="_blank", data_lab=True
            )
        reset = None
        if has_controls or not untouched:
            reset = button("Reset", "reset", disabled=untouched, data_wakes=True)
        return el("div.ll-footer", reset, link, key="footer")

    def _view_controls(self) -> list[Element]:
        plan = self._shown.plan if self._shown else self._valid
        return [
            Control(self.model_id, _SETTING + name, *state, slider=False).draw()
            for name, state in VIEWS[self._view].controls(plan, self._settings).items()
        ]

    def _messages(self, *more: Element | None) -> Element:
        """These stay in sight, however far the page is scrolled."""
        banner = None
        if message := self._fault or self._problem:
            stale = None
            if self._problem and self._results:
                stale = " The figures below are from the last plan that worked."
            undo = button("Undo", "undo") if self._draft.can_undo else None
            attrs: dict[str, Any] = {"data_unfinished": self._is_unfinished and not self._fault}
            banner = el(
                "p.ll-banner", bold(message), stale, undo, role="alert", key="banner", **attrs
            )
        return el("div.ll-messages", *kernel_notices(), banner, *more, key="messages")

    def _stage(self, *above: Element | None, **attrs: Any) -> Element:
        return el(
            "div.ll-stage",
            *above,
            el("div.ll-results", data_results=True, key="results"),
            el("div.ll-progress", key="progress", aria_hidden="true"),
            key="stage",
            **attrs,
        )


def kernel_notices() -> list[Element]:
    """These are always on the page, hidden. The browser alone can tell when to show them."""
    lost = el(
        "p.ll-lost",
        el("b", "This page has lost touch with its Python kernel, so the figures cannot follow."),
        el("span.ll-voila-only", " Reloading keeps your plan.", button("Reload", "reload")),
        el("span.ll-notebook-only", " If it is not just busy, run the cell again."),
        role="alert",
        key="lost",
    )
    rescued = el(
        "p.ll-warning.ll-rescued",
        "This widget held another plan when its kernel was lost.",
        button("Restore that plan", "restore"),
        key="rescued",
    )
    return [lost, rescued]


def explore(plan: Plan, controls: Iterable[str], view: str = "answer") -> Explorer:
    """A focused widget: the named inputs as controls, above one live view.

    `explore(plan, ["risk_aversion", "age"], view="merton")`
    """
    explorer = Explorer(plan, [controls] if isinstance(controls, str) else controls, view)
    explorer._refresh(now=True)
    return explorer
