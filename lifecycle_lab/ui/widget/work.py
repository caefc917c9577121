"""What a move on the page asks of the kernel: solve the plan, and draw its view step by step."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..._clock import Cancel
from ..._display import roughly
from ..._progress import Progress
from ...dynamic.detail import drafting
from ...errors import PlanError, SolverError
from ...plan import Plan
from ...solver.solution import Solution
from ...studies.recent import forget_all_but
from ..views import VIEWS, drafts
from ..views.view import Scene, Step, quickest
from . import limits
from .elements import Element, is_only_pending


class Subject(NamedTuple):
    """All that decides what a view shows."""

    plan: Plan
    view: str
    settings: tuple[tuple[str, Any], ...]
    pinned: Plan | None


class Outcome(NamedTuple):
    subject: Subject | None  # of the last plan that worked, if the one asked for failed
    elements: list[Element]
    problem: Exception | None
    is_last: bool  # False while slow parts of the view are still to come
    solutions: dict[Plan, Solution]  # of the subject's plans, as far as they are found
    is_draft: bool = False


@dataclass
class Work:
    """A job for the runner. It reads nothing of the widget, which changes while the job runs."""

    subjects: list[Subject]  # the first whose plan works is drawn
    problem: Exception | None
    solutions: dict[Plan, Solution]
    drawn: Mapping[Subject, list[Element]]
    is_on_show: bool  # the page holds this view already, for an earlier plan
    may_draft: bool = False

    def __call__(self, cancel: Cancel, progress: Progress) -> Iterator[Outcome]:
        plans = (plan for each in self.subjects for plan in (each.plan, each.pinned) if plan)
        forget_all_but([limits.bounded(plan) for plan in plans])
        for subject in self.subjects:
            drafted = self._drafted(subject, cancel)
            if drafted:
                draft = Step(drafts.marked(drafted[-1].elements), False)
                yield self._outcome(subject, draft)._replace(is_draft=True)
            try:
                scene = self._scene(subject, cancel, progress)
            except (PlanError, SolverError) as error:
                self.problem = self.problem or error
                continue
            for number, step in enumerate(self._steps(subject, scene), 1):
                # The draft, or the earlier figures turned pale, are better to wait with than less.
                is_less = number < len(drafted) or (
                    self.is_on_show and is_only_pending(step.elements)
                )
                if step.is_last or not is_less:
                    yield self._outcome(subject, step)
            if subject.plan not in self.solutions:
                # Observers wait for this solution. A view that reads it will report any failure.
                with contextlib.suppress(PlanError, SolverError):
                    self._solved(subject.plan, cancel)
                    yield self._outcome(subject, step)
            return
        yield Outcome(None, [], self.problem, True, {})

    def _drafted(self, subject: Subject, cancel: Cancel) -> list[Step]:
        """The view's first steps, from coarse solves. A failure is for the full ones to report."""
        view, plan, entries = VIEWS[subject.view], limits.bounded(subject.plan), subject.settings
        if not self.may_draft or self.problem or subject in self.drawn:
            return []
        with contextlib.suppress(PlanError, SolverError):
            values = view.values(plan, dict(entries))
            if values is not None and drafts.is_worth_drafting(view.waits_for(plan, values)):
                with drafting(), roughly():
                    solution = limits.solve_within(quickest(subject.plan), cancel)
                    solution.plan = subject.plan
                    pinned = self.solutions.get(subject.pinned) if subject.pinned else None
                    scene = Scene(plan, solution, pinned, cancel, False, subject.pinned)
                    return list(view.draft(scene, values))
        return []

    def _scene(self, subject: Subject, cancel: Cancel, progress: Progress) -> Scene:
        """Raises if the plan has no answer. The quickest engine is enough to find that out."""
        plan, solution, pinned = subject.plan, self.solutions.get(subject.plan), None
        if VIEWS[subject.view].reads_solution:
            with contextlib.suppress(PlanError, SolverError):  # it was pinned before it was solved
                pinned = self._solved(subject.pinned, cancel, progress) if subject.pinned else None
        elif solution is None and quickest(plan) != plan:
            with contextlib.suppress(SolverError):  # the plan's own engine may do better
                solution = limits.solve_within(quickest(plan), cancel, progress)
        solution = solution or self._solved(plan, cancel, progress)
        return Scene(limits.bounded(plan), solution, pinned, cancel, progress, subject.pinned)

    def _solved(self, plan: Plan, cancel: Cancel, progress: Progress | None = None) -> Solution:
        if plan not in self.solutions:
            self.solutions[plan] = limits.solve_within(plan, cancel, progress)
        return self.solutions[plan]

    def _steps(self, subject: Subject, scene: Scene) -> Iterator[Step]:
        if subject in self.drawn:
            return iter([Step(self.drawn[subject], True)])
        return VIEWS[subject.view].steps(scene, dict(subject.settings))

    def _outcome(self, subject: Subject, step: Step) -> Outcome:
        plans = (subject.plan, subject.pinned)
        kept = {plan: found for plan, found in self.solutions.items() if plan in plans}
        return Outcome(subject, step.elements, self.problem, step.is_last, kept)
