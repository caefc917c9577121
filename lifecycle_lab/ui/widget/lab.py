"""The lab: every control, every view, and the ways to keep and share a plan."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from ..._clock import Cancel
from ..._progress import Progress
from ...errors import InfeasiblePlan, PlanError, SolverError
from ...files.links import MAX_LINK_LENGTH, plan_from_link, plan_to_link
from ...files.plan_files import load_plan, plan_text
from ...plan import LISTS, MOST_ITEMS, Plan
from ...solver.solution import Solution
from ...studies.presets import BY_HEADING, presets
from ..editor import asking
from ..editor.controls import Form
from ..editor.draft import NEW_ITEMS
from ..editor.life_form import LifeForm, chosen_for_you
from ..editor.sidebar import sidebar
from ..editor.uploads import UPLOAD, Upload
from ..views import TABS
from . import limits
from .actions import ControlKey
from .elements import Element, button, el
from .explorer import Explorer, kernel_notices
from .runner import Runner
from .surface import unexpected
from .work import Outcome

_PRESET = "preset"
_COURSE = "index.ipynb"
_UPLOADS = ("plan", "life_table", "returns")
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_DOWNLOADS = {
    "plan": ("plan.toml", "application/toml"),
    "workbook": ("lifecycle-results.xlsx", _XLSX),
    "report": ("lifecycle-report.html", "text/html"),
}
_NO_INCOME = (
    "This plan has no pay or pension yet, and its savings alone cannot meet its payments. Enter "
    "the pay under Income, or more savings."
)
_PLACES = range(max(MOST_ITEMS.values()))
_SIZES = range(2**53)  # bytes: any whole number that a browser can hold


def _result_file(kind: str, solution: Solution, cancel: Cancel, progress: Progress) -> bytes:
    """Few visitors ask for either file, so each writer is imported only then."""
    if kind == "workbook":
        from ...files.export.workbook import workbook_bytes

        return workbook_bytes(solution, cancel)
    from ..output.report import report_bytes

    return report_bytes(solution, cancel, progress)


class Lab(Explorer):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan, [], next(iter(TABS)))
        self._notice = ""
        self._writing: dict[str, float] = {}  # each kind of file in hand, and the share done
        self._has_course = Path(_COURSE).is_file()
        self._upload: Upload | None = None
        self._life = LifeForm(self.model_id)  # it keeps its answers for another visit
        self._is_asking = False  # that form is on the page, in place of the lab
        self._refusal = ""  # why its answers make no plan
        self._own_life: Plan | None = None  # the plan that they last made
        self._asked: asking.Asked | None = None  # the plan's own question that was last chosen
        self._reader = Runner(self._finish_reading, lambda *_: None)
        self._writers = {
            kind: Runner(partial(self._finish_writing, kind), partial(self._show_writing, kind))
            for kind in ("workbook", "report")
        }
        self._refresh(now=True)

    def close(self) -> None:
        if hasattr(self, "_writers"):
            for runner in (self._reader, *self._writers.values()):
                runner.close()
        super().close()

    # The plan

    def _load(self, plan: Plan) -> None:
        self._notice = ""
        super()._load(plan)

    def _on_reset(self) -> None:
        """Reset is also the way out of anything slow."""
        stopped = list(self._writing)
        self._on_cancel()
        self._on_dismiss()
        super()._on_reset()
        self._notice = " ".join(f"The {kind} was cancelled." for kind in stopped)

    def _on_set(self, key: ControlKey, value: str | bool, continues: bool | None = None) -> None:
        if self._is_asking:
            self._refusal = ""
            self._life.set(key, value)
        elif key == _PRESET:
            self._load(presets[str(value)])
        elif key == asking.ASK:
            self._ask(str(value))
        elif key == asking.FIGURE and self._asked:
            self._asked.set(value)
            self._load(self._asked.plan)
        elif key.startswith(UPLOAD):
            if self._upload is not None and self._upload.answer(key.removeprefix(UPLOAD), value):
                self._read(self._upload)
        else:
            self._notice = ""
            super()._on_set(key, value, continues)

    def _on_add(self, group: Annotated[str, ("assets", *NEW_ITEMS)]) -> None:
        (self._life if self._is_asking else self._draft).add(group)
        self._refresh()

    def _on_remove(self, group: Annotated[str, LISTS], index: Annotated[int, _PLACES]) -> None:
        (self._life.draft if self._is_asking else self._draft).remove(group, index)
        self._edited = []
        self._refresh()

    def _on_view(self, name: Annotated[str, TABS]) -> None:
        self._view = name
        self._refresh()

    def _on_pin(self) -> None:
        """While the figures are catching up, this pins the plan that they will be of."""
        shown = self._shown.plan if self._shown else None
        self._pinned = None if self._pinned else self._valid if self._busy else shown
        self._view = next(iter(TABS))
        self._refresh()

    def _on_swap(self) -> None:
        """The pinned plan becomes the one to edit, and the other is pinned."""
        if self._pinned and self._is_valid:
            plan, self._pinned = self._pinned, self._valid
            self._load(plan)

    def _open_question(self) -> asking.Asked | None:
        """It closes once either plan is changed in another way."""
        asked = self._asked
        return asked if asked and (asked.base, asked.plan) == (self._pinned, self._valid) else None

    def _ask(self, key: str) -> None:
        """Pin the plan and make the question's change. Choosing it again goes back."""
        asked = self._open_question()
        base = asked.base if asked else self._valid
        self._asked = None if asked and asked.key == key else asking.Asked(base, key)
        self._pinned = base if self._asked else None
        self._load(self._asked.plan if self._asked else base)

    def _take(self, outcome: Outcome) -> None:
        super()._take(outcome)
        if outcome.problem and self._pinned == self._valid not in self._solutions:
            self._pinned = None  # it turned out to have no answer

    def _note(self, problem: Exception | None) -> None:
        """Entering a loan before the pay is no mistake, so the lab only points to the pay."""
        super()._note(problem)
        self._is_unfinished = (
            isinstance(problem, InfeasiblePlan)
            and self._problem_field.startswith(("loans", "streams"))
            and not self._draft.has_income
        )
        if self._is_unfinished:
            self._problem, self._blamed = _NO_INCOME, ""

    # Enter your own life

    def _on_open_form(self) -> None:
        self._is_asking, self._refusal = True, ""

    def _on_close_form(self) -> None:
        self._is_asking = False

    def _on_finish_form(self) -> None:
        try:
            self._own_life = self._life.plan()
        except PlanError as error:
            is_marked = self._life.draft.rejected or any(self._life.draft.slips())
            self._refusal = "Correct the marked box first." if is_marked else self._worded(error)
            return
        self._is_asking, self._view = False, next(iter(TABS))
        self._load(self._own_life)

    # Links and files

    def _on_open(
        self, plan: str | None = None, view: str | None = None, pin: str | None = None
    ) -> None:
        self._view = view if view in TABS else self._view
        self._pinned, refusal = None, ""
        try:
            self._pinned = None if pin is None else plan_from_link(pin)
        except PlanError as error:
            refusal = f"The link's pinned plan is left out. {error}"
        try:
            self._open(self._valid if plan is None else plan_from_link(plan))
            self._notice = refusal
        except PlanError as error:
            self._pinned = None
            self._notice = f"{error} The lab shows its usual plan instead."
            self._refresh()

    def _on_upload(
        self,
        kind: Annotated[str, _UPLOADS],
        name: str,
        size: Annotated[int, _SIZES],
        content: bytes = b"",
    ) -> None:
        name = name[:200]
        self._on_dismiss()
        if max(size, len(content)) > limits.MAX_UPLOAD_BYTES:
            self._notice = (
                f"{name} has {size / 1e6:.1f} MB, and the lab takes "
                f"{limits.MAX_UPLOAD_BYTES / 1e6:g}. "
                "Keep only the rows you need, or read it in Python."
            )
        elif kind == "plan":
            try:
                self._load(load_plan(content))
            except PlanError as error:
                self._notice = f"{name} was not opened. {error}"
        else:
            self._upload = Upload(kind, name, content)
            self._read(self._upload)

    def _read(self, upload: Upload) -> None:
        self._reader.submit(lambda *_: upload.read())

    def _finish_reading(self, outcome: Any) -> None:
        if isinstance(outcome, Exception) and not isinstance(outcome, PlanError):
            outcome = PlanError(unexpected(outcome))
        if self._upload is not None:
            self._upload.take(outcome)
        self._draw()

    def _on_accept(self) -> None:
        if self._upload is not None:
            self._upload.apply(self._draft)
            self._edited = []
        self._on_dismiss()
        self._refresh()

    def _on_dismiss(self) -> None:
        self._reader.withdraw()
        self._upload, self._notice = None, ""

    def _on_download(self, kind: Annotated[str, _DOWNLOADS]) -> None:
        """The file is of the plan as it now stands, even if the screen has yet to catch up."""
        name, media = _DOWNLOADS[kind]
        about = {"kind": "download", "to": (self._ticket or [None])[0], "name": name, "type": media}
        try:
            plan = self._draft.plan()
        except PlanError as error:
            self._notice = f"Nothing was saved. {self._worded(error)}"
            return
        if kind == "plan":
            self.send(about, [plan_text(plan).encode()])
            return
        solved = self._solutions.get(plan)

        def write(cancel: Cancel, progress: Progress) -> tuple[dict[str, Any], bytes]:
            solution = solved or limits.solve_within(plan, cancel)
            return about, _result_file(kind, solution, cancel, progress)

        self._notice, self._writing[kind] = "", 0.0
        self._writers[kind].submit(write)

    def _on_cancel(self) -> None:
        for writer in self._writers.values():
            writer.withdraw()
        self._writing = {}

    def _show_writing(self, kind: str, done: int, total: int) -> None:
        self._writing[kind] = done / total
        self._draw()

    def _finish_writing(self, kind: str, outcome: Any) -> None:
        del self._writing[kind]
        if isinstance(outcome, PlanError | SolverError):
            self._notice = f"The {kind} was not saved. {self._worded(outcome)}"
        elif isinstance(outcome, Exception):
            self._notice = unexpected(outcome)
        else:
            self.send(outcome[0], [outcome[1]])
        self._draw()

    # Drawing

    def _link(self) -> str:
        """Empty where the plan, with any pinned one, is too large for an address."""
        code = self._plan_code()
        view = "" if self._view == next(iter(TABS)) else f"&view={self._view}"
        try:
            pin = f"&pin={plan_to_link(self._pinned)}" if self._pinned else ""
        except PlanError:
            return ""
        fits = not pin or len(code + pin) <= MAX_LINK_LENGTH
        return f"plan={code}{pin}{view}" if code and fits else ""

    def _state(self) -> dict[str, Any]:
        linked = self._is_valid and not self._is_asking  # the address holds all that was entered
        return {**super()._state(), "address": self._link(), "linked": linked}

    def _layout_of(self, form: Form) -> Element:
        if self._is_asking:
            life = self._life.draw(self._slips_of(self._life.draft), self._refusal)
            return el("div", el("div.ll-messages", *kernel_notices()), life, key="life")
        tabs = (
            button(
                label,
                "view",
                {"name": name},
                role="tab",
                aria_selected=str(name == self._view).lower(),
                tabindex=0 if name == self._view else -1,
            )
            for name, label in TABS.items()
        )
        notice = None
        if self._notice:
            notice = el(
                "p.ll-warning",
                self._notice,
                " ",
                button("Close", "dismiss"),
                role="alert",
                key="notice",
            )
        controls = self._view_controls()
        messages = self._messages(
            notice, self._file_in_hand(), self._upload.draw(self.model_id) if self._upload else None
        )
        has_questions = self._is_valid and self._view in ("answer", "life")
        stage = self._stage(
            el("h2.ll-hidden", TABS[self._view], key="heading"),
            chosen_for_you(self._valid) if self._valid == self._own_life else None,
            asking.draw(self.model_id, self._valid, self._open_question())
            if has_questions
            else None,
            el("div.ll-toolbar", *controls, key="toolbar") if controls else None,
            role="tabpanel",
            aria_label=TABS[self._view],
            tabindex=0,  # it may scroll
        )
        tablist = el("div.ll-tabs", *tabs, role="tablist", aria_label="Views")
        main = el("div.ll-main", tablist, messages, stage)
        return el("div.ll-lab", self._header(), sidebar(form), main)

    def _file_in_hand(self) -> Element | None:
        """It stays while the controls move: the file is of the plan that it was asked for."""
        if not self._writing:
            return None
        bar = el("progress", value=min(self._writing.values()) or None, aria_label="Share done")
        words = f"Preparing the {' and the '.join(self._writing)}…"
        cancel = button("Cancel", "cancel")
        return el("p.ll-warning.ll-writing", words, bar, cancel, role="status", key="writing")

    def _header(self) -> Element:
        matches = (name for name, plan in presets.items() if plan == self._valid)
        groups = (
            el("optgroup", *(el("option", name, value=name) for name in group), label=heading)
            for heading, group in BY_HEADING.items()
        )
        own = el("option", "Your own plan", value="", disabled=True)
        chosen = "" if self._draft.rejected else next(matches, "")
        menu = el(
            "div",
            button("Open a plan file…", "choose-file", {"kind": "plan"}),
            button("Save the plan file", "download", {"kind": "plan"}),
            button("Download a workbook", "download", {"kind": "workbook"}),
            button("Download a report", "download", {"kind": "report"}),
        )
        binder = os.environ.get("BINDER_LAUNCH_HOST", "") + os.environ.get("BINDER_REQUEST", "")
        why_not = "" if self._link() else "Too large for a link: save the plan file."
        why_not = why_not if self._is_valid else "Correct the plan first."
        linking = {"disabled": bool(why_not), "title": why_not or None, "data_wakes": True}
        can_swap = self._pinned not in (None, self._valid)
        pickers = (
            el(
                "input",
                type="file",
                hidden=True,
                data_upload=kind,
                data_limit=limits.MAX_UPLOAD_BYTES,
            )
            for kind in _UPLOADS
        )
        return el(
            "header.ll-header",
            el("h1", "Lifecycle Lab", tabindex=-1),
            el("select", own, *groups, data_key=_PRESET, value=chosen, aria_label="Start from"),
            button("Enter your own life", "open_form", style=".ll-primary"),
            button("Undo", "undo", disabled=not self._draft.can_undo, data_wakes=True),
            button("Redo", "redo", disabled=not self._draft.can_redo),
            button("Reset", "reset"),
            button(
                "Unpin" if self._pinned else "Pin result",
                "pin",
                aria_pressed=str(bool(self._pinned)).lower(),
            ),
            button("Swap", "swap", title="Edit the pinned plan, and pin this one")
            if can_swap
            else None,
            button("Copy link", "copy-link", {"launcher": binder}, ".ll-voila-only", **linking),
            el("details.ll-menu", el("summary", "File"), menu),
            el("a.ll-voila-only", "Course", href=_COURSE) if self._has_course else None,
            *pickers,
        )


def dashboard(plan: Plan | None = None) -> Lab:
    """The whole lab as one widget. Read `.plan` and `.solution` back at any time."""
    return Lab(Plan() if plan is None else plan)
