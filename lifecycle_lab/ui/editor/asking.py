"""The plan's own questions as buttons, and the box for the figure that the chosen one needs."""

from __future__ import annotations

from dataclasses import dataclass

from ...errors import PlanError
from ...plan import Plan
from ...studies.decide.questions import questions
from ...studies.this_year import is_household
from ..widget.elements import Element, button, el
from . import typed
from .controls import Control

ASK, FIGURE = "question", "question.figure"  # the keys of the buttons and of the box


@dataclass
class Asked:
    """A question about the plan `base`, and the plan that its figure makes."""

    base: Plan
    key: str
    entry: str | None = None  # a figure that was refused
    error: str = ""

    def __post_init__(self) -> None:
        self.question = questions(self.base)[self.key]
        self.figure, self.plan = self.question.suggested, self.base
        self.set(typed.display(self.question.figure, self.figure))

    def set(self, text: str | bool) -> None:
        """A figure that is refused leaves the plan as it was."""
        try:
            figure = typed.parse(self.question.figure, text)
            self.figure, self.plan = figure, self.question.answered(figure)
            self.entry, self.error = None, ""
        except PlanError as error:
            self.entry, self.error = str(text), str(error)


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
    box = None
    if asked:
        about = asked.question.figure, asked.figure, asked.error, asked.entry
        box = Control(page, FIGURE, *about, slider=False).draw()
    choices = el("div", el("b", "What if?"), *buttons, role="group", aria_label="What if?")
    return el("div.ll-questions", choices, box, key="questions")
