"""What a view is: a function from a solved plan to elements, and any settings of its own.

A view with slow parts is a generator. It yields the whole list of elements so far, with
`elements.pending` where the rest will go, and each list is shown at once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..._clock import Cancel
from ..._progress import Progress
from ...errors import PlanError, SolverError
from ...plan import Plan
from ...plan.fields import Choice, Input
from ...solver.linear.ranges import has_coarse_breakpoints
from ...solver.solution import Solution
from ...studies.running import Options
from ..editor import typed
from ..widget import limits
from ..widget.elements import Element, reworded, warning, without_pending
from .changes import in_the_labs_words

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Scene:
    plan: Plan
    solution: Solution
    pinned: Solution | None = None
    cancel: Cancel | None = None
    progress: Progress | bool = False
    pinned_plan: Plan | None = None  # a view that reads no solution gets only this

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

    def steps(self, scene: Scene, entries: Values) -> Iterator[Step]:
        """The view as it fills in. A part that fails leaves those before it, and says why."""
        controls = self.controls(scene.plan, entries)
        if any(setting.error for setting in controls.values()):
            yield Step([warning("Correct the setting above to see this view.")], True)
            return
        elements: list[Element] = []
        try:
            drawn = self.draw(scene, {name: each.value for name, each in controls.items()})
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
        """The finished view."""
        *_, last = self.steps(scene, entries)
        return last.elements


def _for_the_lab(elements: list[Element]) -> list[Element]:
    """Any part of any view may quote a time-out, so its cure is mended here."""
    return reworded(elements, limits.with_the_labs_cure)
