"""What a view is: a function from a solved plan to elements, and any settings of its own."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import altair as alt

from ..._clock import Cancel
from ...errors import PlanError, SolverError
from ...plan import Plan
from ...plan.fields import Choice, Input
from ...solver.solution import Solution
from ...studies.running import Options, Progress
from .. import typed
from ..elements import Element, warning

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Scene:
    plan: Plan
    solution: Solution
    pinned: Solution | None = None
    cancel: Cancel | None = None
    progress: Progress | bool = False

    @property
    def options(self) -> Options:
        """One process: a visitor's studies must not take a shared server's other cores."""
        return {"cancel": self.cancel, "progress": self.progress, "workers": 1}

    @property
    def quick_plan(self) -> Plan:
        """For views of many solves. Adaptive breakpoints give the exact engine's answer, slower."""
        is_adaptive = self.plan.method.breakpoint_method == "adaptive"
        return self.plan.replace(engine="exact") if is_adaptive else self.plan


class Setting(NamedTuple):
    kind: Input
    value: Any
    error: str = ""
    entry: str | None = None


@dataclass(frozen=True)
class View:
    draw: Callable[[Scene, Values], list[Element]]
    # The view's own controls with their defaults. They may depend on what the others hold.
    settings: Callable[[Plan, Values], dict[str, Setting]] = lambda plan, entries: {}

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

    def render(self, scene: Scene, entries: Values) -> list[Element]:
        controls = self.controls(scene.plan, entries)
        if any(setting.error for setting in controls.values()):
            return [warning("Correct the setting above to see this view.")]
        try:
            with alt.utils.schemapi.debug_mode(False):  # the tests validate every chart instead
                return self.draw(scene, {name: setting.value for name, setting in controls.items()})
        except (PlanError, SolverError) as error:
            return [warning(f"This view has no answer for this plan. {error}")]
