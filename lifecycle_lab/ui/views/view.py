"""What a view is: a function from a solved plan to elements, and any settings of its own.

A view with slow parts is a generator. It yields the whole list of elements so far, with
`elements.pending` where the rest will go, and each list is shown at once.

Where its first charts would wait for slow solves, the lab first runs it as a draft. It then takes
the same steps, says nothing that a draft's error could reverse, and stops once it has those charts.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..._clock import Cancel
from ..._progress import Progress
from ...dynamic.detail import current_detail
from ...errors import PlanError, SolverError
from ...optimum.answer import WholeLife, whole_life
from ...plan import Plan
from ...plan.fields import Choice, Flag, Input
from ...solver.linear.ranges import has_coarse_breakpoints
from ...solver.solution import Solution
from ...studies.recent import recalled
from ...studies.running import Options
from ..editor import typed
from ..widget import limits
from ..widget.elements import Element, reworded, warning, without_pending
from .changes import in_the_labs_words

Values = Mapping[str, Any]
# The switches for work that is too slow to follow a slider
FOLLOW, COSTS = "follow", "costs"


@dataclass(frozen=True)
class Scene:
    plan: Plan
    solution: Solution
    pinned: Solution | None = None
    cancel: Cancel | None = None
    progress: Progress | bool = False
    pinned_plan: Plan | None = None  # a view that reads no solution gets only this

    @property
    def is_draft(self) -> bool:
        return current_detail().is_draft

    def optimum(self, plan: Plan) -> WholeLife | str:
        """Or why there is none. Tabs share it, and what it has simulated."""
        try:
            return recalled(
                plan,
                "optimum",
                lambda: whole_life(plan, cancel=self.cancel, progress=self.progress),
            )
        except (PlanError, SolverError) as error:
            if self.is_draft:
                raise
            return str(error)

    @property
    def against(self) -> Plan | None:
        """The pinned plan, within the lab's limit on time."""
        plan = self.pinned.plan if self.pinned else self.pinned_plan
        return plan and limits.bounded(plan)

    @property
    def options(self) -> Options:
        """One process: a visitor's studies must not take a shared server's other cores."""
        return {"cancel": self.cancel, "progress": self.progress, "workers": 1}

    @property
    def quick_plan(self) -> Plan:
        """For views of many solves."""
        return quickest(self.plan)


def quickest(plan: Plan) -> Plan:
    """Adaptive breakpoints give the exact engine's answer, slower."""
    return plan if has_coarse_breakpoints(plan) else plan.replace(engine="exact")


class Setting(NamedTuple):
    kind: Input
    value: Any
    error: str = ""
    entry: str | None = None


def switch(name: str, label: str, is_offered: bool) -> dict[str, Setting]:
    """For slow work, which waits until it is switched on. Where it is not offered, it is done."""
    return {name: Setting(Flag(label, ""), False)} if is_offered else {}


class Step(NamedTuple):
    elements: list[Element]
    is_last: bool


@dataclass(frozen=True)
class View:
    draw: Callable[[Scene, Values], list[Element] | Iterator[list[Element]]]
    # The view's own controls with their defaults. They may depend on what the others hold.
    settings: Callable[[Plan, Values], dict[str, Setting]] = lambda plan, entries: {}
    # A view that reads only `scene.plan` is drawn before the plan's own engine has solved it.
    reads_solution: bool = True
    # The plans whose whole lives its first charts need. With none, it is never drafted.
    waits_for: Callable[[Plan, Values], list[Plan]] = lambda plan, values: []

    def controls(self, plan: Plan, entries: Values) -> dict[str, Setting]:
        result = self.settings(plan, entries)
        for name, setting in result.items():
            gone = (
                isinstance(setting.kind, Choice) and entries.get(name) not in setting.kind.options
            )
            if name in entries and not gone:
                try:
                    result[name] = setting._replace(value=typed.parse(setting.kind, entries[name]))
                except PlanError as error:
                    result[name] = setting._replace(error=str(error), entry=entries[name])
        return result

    def values(self, plan: Plan, entries: Values) -> Values | None:
        """Of the settings. None while one has a bad entry."""
        controls = self.controls(plan, entries)
        if any(setting.error for setting in controls.values()):
            return None
        return {FOLLOW: True, COSTS: True} | {name: each.value for name, each in controls.items()}

    def draft(self, scene: Scene, values: Values) -> Iterator[Step]:
        drawn = self.draw(scene, values)
        for elements in [drawn] if isinstance(drawn, list) else drawn:
            yield Step(_for_the_lab(elements), False)

    def steps(self, scene: Scene, entries: Values) -> Iterator[Step]:
        """The view as it fills in. A part that fails leaves those before it, and says why."""
        if (values := self.values(scene.plan, entries)) is None:
            yield Step([warning("Correct the setting above to see this view.")], True)
            return
        elements: list[Element] = []
        try:
            drawn = self.draw(scene, values)
            if isinstance(drawn, list):
                elements = drawn
            else:
                for elements in drawn:
                    yield Step(_for_the_lab(elements), False)
        except (PlanError, SolverError) as error:
            what = "The rest of this view" if elements else "This view"
            why = warning(f"{what} has no answer for this plan. {in_the_labs_words(error)}")
            elements = [*without_pending(elements), why]
        yield Step(_for_the_lab(elements), True)

    def render(self, scene: Scene, entries: Values) -> list[Element]:
        """The finished view, with any slow work that the entries do not switch off."""
        *_, last = self.steps(scene, {FOLLOW: True, COSTS: True, **entries})
        return last.elements


def _for_the_lab(elements: list[Element]) -> list[Element]:
    """Any part of any view may quote a time-out, so its cure is mended here."""
    return reworded(elements, lambda text: limits.with_the_labs_cure(text, is_own_solve=False))
