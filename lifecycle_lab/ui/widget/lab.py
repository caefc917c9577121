"""The lab: every control, every view, and the ways to keep and share a plan."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated, Any

from ...errors import InfeasiblePlan, PlanError
from ...files.links import MAX_LINK_LENGTH, plan_from_link, plan_to_link
from ...plan import LISTS, MOST_ITEMS, Plan
from ...studies.presets import BY_HEADING, presets
from ..editor import asking
from ..editor.controls import Form
from ..editor.draft import NEW_ITEMS
from ..editor.life_form import LifeForm, chosen_for_you
from ..editor.sidebar import sidebar
from ..views import TABS
from .actions import ControlKey
from .elements import Element, button, el
from .explorer import kernel_notices
from .with_files import WithFiles, file_menu
from .work import Outcome

_PRESET = "preset"
_COURSE = "index.ipynb"
_NO_INCOME = (
    "This plan has no pay or pension yet, and its savings alone cannot meet its payments. Enter "
    "the pay under Income, or more savings."
)
_PLACES = range(max(MOST_ITEMS.values()))


class Lab(WithFiles):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan, next(iter(TABS)))
        self._has_course = Path(_COURSE).is_file()
        self._life = LifeForm(self.model_id)  # it keeps its answers for another visit
        self._is_asking = False  # that form is on the page, in place of the lab
        self._refusal = ""  # why its answers make no plan
        self._own_life: Plan | None = None  # the plan that they last made
        self._asked: asking.Asked | None = None  # the plan's own question that was last chosen
        self._refresh(now=True)

    # The plan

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
        else:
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

    # Links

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
        controls = self._view_controls()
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
        main = el("div.ll-main", tablist, self._messages(*self._about_files()), stage)
        return el("div.ll-lab", self._header(), sidebar(form), main)

    def _header(self) -> Element:
        matches = (name for name, plan in presets.items() if plan == self._valid)
        groups = (
            el("optgroup", *(el("option", name, value=name) for name in group), label=heading)
            for heading, group in BY_HEADING.items()
        )
        own = el("option", "Your own plan", value="", disabled=True)
        chosen = "" if self._draft.rejected else next(matches, "")
        binder = os.environ.get("BINDER_LAUNCH_HOST", "") + os.environ.get("BINDER_REQUEST", "")
        why_not = "" if self._link() else "Too large for a link: save the plan file."
        why_not = why_not if self._is_valid else "Correct the plan first."
        linking = {"disabled": bool(why_not), "title": why_not or None, "data_wakes": True}
        can_swap = self._pinned not in (None, self._valid)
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
            *file_menu(),
            el("a.ll-voila-only", "Course", href=_COURSE) if self._has_course else None,
        )


def dashboard(plan: Plan | None = None) -> Lab:
    """The whole lab as one widget. Read `.plan` and `.solution` back at any time."""
    return Lab(Plan() if plan is None else plan)
