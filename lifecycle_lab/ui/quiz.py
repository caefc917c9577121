"""A lesson's questions. The right answers are numbers that the page itself has computed."""

from __future__ import annotations

import math

from .._display import money, percent
from . import typed
from .elements import Child, Element, bold, button, el
from .surface import Surface

_DIRECTIONS = ("It rises", "It stays about the same", "It falls")


def _shown(value: float, as_percent: bool) -> str:
    return percent(value) if as_percent else money(value).removesuffix(".0")


class Question(Surface):
    def _card(
        self, kicker: str, question: str, row: Element, verdict: Element, *more: Element
    ) -> None:
        self._frame = [
            el(
                "div.ll-card.ll-quiz",
                el("p.ll-kicker", kicker),
                el("p", question),
                row,
                verdict,
                *more,
            )
        ]
        super()._draw()

    @staticmethod
    def _verdict(right: bool | None, *words: str) -> Element:
        style = {None: "", True: ".ll-right", False: ".ll-wrong"}[right]
        parts: list[Child] = [bold(words[0]), *words[1:]] if words else []
        return el(f"p.ll-verdict{style}", *parts, role="status", key="verdict")


class Prediction(Question):
    def __init__(
        self, question: str, before: float, after: float, because: str, as_percent: bool
    ) -> None:
        super().__init__()
        same = math.isclose(before, after, rel_tol=0.005)
        self._right = _DIRECTIONS[1 if same else 0 if after > before else 2]
        self._question, self._chosen = question, ""
        self._reason = (
            f" It goes from {_shown(before, as_percent)} to {_shown(after, as_percent)}. {because}"
        )
        self._draw()

    def _on_choose(self, answer: str) -> None:
        self._chosen = answer

    def _draw(self) -> None:
        choices = (
            button(
                answer,
                "choose",
                {"answer": answer},
                aria_pressed=str(answer == self._chosen).lower(),
            )
            for answer in _DIRECTIONS
        )
        right = self._chosen == self._right
        verdict = self._verdict(None)
        if self._chosen:
            verdict = self._verdict(
                right, "Right." if right else f"No: {self._right.lower()}.", self._reason
            )
        self._card("Predict first", self._question, el("div.ll-row", *choices), verdict)


class Exercise(Question):
    def __init__(
        self, question: str, answer: float, solution: str, as_percent: bool, within: float
    ) -> None:
        super().__init__()
        self._question, self._answer, self._solution = question, answer, solution
        self._as_percent, self._within, self._entry = as_percent, within, ""
        self._draw()

    def _on_set(self, key: str, value: str, continues: bool = False) -> None:
        self._entry = value

    def _on_check(self) -> None:
        """Leaving the box for the button has already sent the entry."""

    def _judgement(self) -> Element:
        if not self._entry.strip():
            return self._verdict(None)
        guess = typed.number(self._entry) / (100 if self._as_percent else 1)
        if not math.isfinite(guess):
            return self._verdict(False, "That is not a number.", " Type one, such as 4.25.")
        if abs(guess - self._answer) <= self._within * abs(self._answer) + 1e-9:
            return self._verdict(
                True, "Right.", f" The solver gets {_shown(self._answer, self._as_percent)}."
            )
        return self._verdict(
            False, "Not yet.", f" That is too {'high' if guess > self._answer else 'low'}."
        )

    def _draw(self) -> None:
        entry = el(
            "input",
            type="text",
            data_key="answer",
            value=self._entry,
            aria_label="Your answer",
            autocomplete="off",
        )
        row = el(
            "div.ll-row",
            entry,
            el("span", "%") if self._as_percent else None,
            button("Check", "check"),
        )
        answer = bold(f" Answer: {_shown(self._answer, self._as_percent)}.")
        worked = el("details", el("summary", "Worked solution"), el("p", self._solution, answer))
        self._card("Exercise", self._question, row, self._judgement(), worked)


def predict(
    question: str, *, before: float, after: float, because: str, percent: bool = False
) -> Prediction:
    """Ask whether a figure rises, falls or stays within half a percent, then reveal both values."""
    return Prediction(question, float(before), float(after), because, percent)


def exercise(
    question: str, *, answer: float, solution: str, percent: bool = False, within: float = 0.02
) -> Exercise:
    """Ask for a number, accepted `within` a share of `answer`. With `percent`, 25 means 0.25."""
    return Exercise(question, float(answer), solution, percent, within)
