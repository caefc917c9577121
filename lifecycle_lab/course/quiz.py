"""A lesson's questions. The right answers are numbers that the page itself has computed.

The reader's answers are kept by the browser (`static/quiz.js`), which sends them again when the
page is reopened. The server stores none, and never sees a written explanation.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

from .._display import money, percent
from ..plan.fields import refuse
from ..ui.widget import static
from ..ui.widget.elements import Child, Element, bold, button, el
from ..ui.widget.surface import Surface
from .marking import Key, Verdict

_RISES, _STAYS, _FALLS = "It rises", "It stays about the same", "It falls"


def _shown(value: float, as_percent: bool) -> str:
    return percent(value) if as_percent else money(value).removesuffix(".0")


def _folded(summary: str, *words: Child) -> Element:
    return el("details", el("summary", summary), el("p", *words))


class Question(Surface):
    _esm = static("dom.js", "still.js", "quiz.js")
    _css = static("base.css", "controls.css", "quiz.css")

    _kicker: str  # the kind of question, above it

    def __init__(self, question: str) -> None:
        super().__init__()
        self._question = question

    def _card(self, *parts: Child) -> list[Element]:
        clear = button("Clear my answer", "clear", style=".ll-clear")
        head = el("div.ll-quiz-head", el("p.ll-kicker", self._kicker), clear)
        return [el("div.ll-card.ll-quiz", head, el("p.ll-question", self._question), *parts)]

    def _show(self, *parts: Child) -> None:
        self._frame = self._card(*parts)
        super()._draw()

    @staticmethod
    def _reply(verdict: Verdict | None) -> Element:
        if verdict is None:
            return el("p.ll-verdict", role="status", key="verdict")
        style = {None: "", True: ".ll-right", False: ".ll-wrong"}[verdict.right]
        words = bold(verdict.headline), f" {verdict.advice}"
        return el(f"p.ll-verdict{style}", *words, role="status", key="verdict")


class Prediction(Question):
    _kicker = "Predict first"

    def __init__(
        self, question: str, options: list[str], right: str, correction: str, reason: str
    ) -> None:
        super().__init__(question)
        self._options, self._right = options, right
        self._correction, self._reason = correction, reason
        self._chosen = ""
        self._draw()

    def _on_choose(self, answer: str) -> None:
        self._chosen = answer if answer in self._options else ""

    def _on_clear(self) -> None:
        self._chosen = ""

    def _draw(self) -> None:
        choices = (
            button(
                answer,
                "choose",
                {"answer": answer},
                aria_pressed=str(answer == self._chosen).lower(),
            )
            for answer in self._options
        )
        verdict = None
        if self._chosen:
            right = self._chosen == self._right
            verdict = Verdict(right, "Right." if right else self._correction, self._reason)
        self._show(el("div.ll-row", *choices), self._reply(verdict))

    def _still(self) -> list[Element]:
        options = el("ul.ll-options", *(el("li", option) for option in self._options))
        right = bold(f"{self._right.removesuffix('.')}.")
        return self._card(options, _folded("Answer", right, f" {self._reason}"))


class Exercise(Question):
    _kicker = "Exercise"

    def __init__(self, question: str, key: Key, solution: str) -> None:
        super().__init__(question)
        self._key, self._solution = key, solution
        self._entry: str | None = None  # None until the reader asks for a check
        self._draw()

    def _on_set(self, key: str, value: str) -> None:
        self._entry = str(value)

    def _on_clear(self) -> None:
        self._entry = None

    def _draw(self) -> None:
        unit = "%" if self._key.as_percent else self._key.unit
        row = el(
            "div.ll-row",
            el(
                "input", type="text", data_answer=True, aria_label="Your answer", autocomplete="off"
            ),
            el("span", unit) if unit else None,
            button("Check", "check"),
        )
        verdict = None if self._entry is None else self._key.mark(self._entry)
        precision = el("p.ll-note", self._key.precision(), key="precision")
        self._show(row, precision, self._reply(verdict), self._worked())

    def _still(self) -> list[Element]:
        return self._card(self._worked())

    def _worked(self) -> Element:
        return _folded("Worked solution", self._solution, bold(f" Answer: {self._key.shown()}."))


class Explanation(Question):
    _kicker = "Explain why"

    def __init__(self, question: str, answer: str) -> None:
        super().__init__(question)
        self._answer = answer
        self._draw()

    def _on_clear(self) -> None:
        """The text is the browser's alone, so there is nothing to forget here."""

    def _draw(self) -> None:
        box = el(
            "textarea",
            rows=3,
            data_answer=True,
            aria_label="Your explanation",
            placeholder="Write two or three sentences, then compare them with the model answer.",
        )
        self._show(box, _folded("Model answer", self._answer))

    def _still(self) -> list[Element]:
        return self._card(_folded("Model answer", self._answer))


def predict(
    question: str, *, before: float, after: float, because: str, percent: bool = False
) -> Prediction:
    """Ask whether a figure rises, falls or stays within half a percent, then reveal both values."""
    before, after = float(before), float(after)
    if math.isclose(before, after, rel_tol=0.005):
        right = _STAYS
    else:
        right = _RISES if after > before else _FALLS
    reason = f"It goes from {_shown(before, percent)} to {_shown(after, percent)}. {because}"
    return Prediction(question, [_RISES, _STAYS, _FALLS], right, f"No: {right.lower()}.", reason)


def choose(question: str, *, options: Iterable[str], answer: str, because: str) -> Prediction:
    """A prediction with options of your own. `answer` is the right one among them."""
    labels = [options] if isinstance(options, str) else [str(option) for option in options]
    if len(set(labels)) < max(2, len(labels)):
        raise refuse("options", labels, "give two or more, all different.")
    if str(answer) not in labels:
        raise refuse("answer", answer, f"give one of the options: {', '.join(labels)}.")
    return Prediction(question, labels, str(answer), f"No. The answer is “{answer}”.", because)


def exercise(
    question: str,
    *,
    answer: float,
    solution: str,
    percent: bool = False,
    within: float = 0.02,
    unit: str = "",
) -> Exercise:
    """Ask for a number, accepted `within` a share of `answer`. With `percent`, 25 means 0.25.

    `unit` is a word to show beside the box, such as "years".
    """
    if not 0 <= within < 1:
        raise refuse("within", within, "give a share of the answer below 1, such as 0.02 for 2%.")
    return Exercise(question, Key(float(answer), within, percent, unit), solution)


def explain(question: str, *, answer: str) -> Explanation:
    """Ask for a reason in the reader's own words, with a model `answer` to unfold."""
    return Explanation(question, answer)
