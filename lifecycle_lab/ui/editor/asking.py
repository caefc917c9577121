"""The plan's own questions as buttons, and the box for the figure that the chosen one needs."""

from __future__ import annotations

from ...errors import PlanError
from ...plan import Plan
from ...studies.decide.questions import questions
from ...studies.this_year import is_household
from ..widget.elements import Element, button, el
from .controls import Box

ASK, FIGURE = "question", "question.figure"  # the keys of the buttons and of the box


class Asked:
    """A question about the plan `base`, the box for its figure, and the plan that those make."""

    def __init__(self, base: Plan, key: str) -> None:
        self.base, self.key, self.plan, self._question = base, key, base, questions(base)[key]
        self.box = Box(self._question.figure, self._question.suggested)
        self._answer()

    def set(self, entry: str | bool) -> None:
        self.box.set(entry)
        self._answer()

    def _answer(self) -> None:
        """A figure that is refused leaves the plan as it was."""
        try:
            self.plan = self._question.answered(self.box.value)
        except PlanError as error:
            self.box.error = str(error)


def draw(page: str, plan: Plan, asked: Asked | None) -> Element | None:
    """While one question is open, the others are still about the plan that it started from."""
    base = asked.base if asked else plan
    if not is_household(base) or not (offered := questions(base)):
        return None
    buttons = (
        button(
            question.text,
            "set",
            {"key": ASK, "value": key},
            aria_pressed=str(bool(asked and asked.key == key)).lower(),
        )
        for key, question in offered.items()
    )
    box = asked.box.draw(page, FIGURE) if asked else None
    choices = el("div", el("b", "What if?"), *buttons, role="group", aria_label="What if?")
    return el("div.ll-questions", choices, box, key="questions")
