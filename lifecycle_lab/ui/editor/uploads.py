"""A life table or a return history on its way in: ask what is unclear, show what was read."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..._display import percent
from ...errors import PlanError
from ...files.readers.life_tables import LifeTableReading, read_life_table
from ...files.readers.returns import ReturnEstimate, read_returns
from ...files.readers.tables import AmbiguousFile
from ...plan import Plan
from ...plan.fields import Choice, Flag, plain
from ..widget.elements import Element, button, el, table, warning
from .controls import Control
from .draft import Draft

UPLOAD = "upload."  # starts the key of a question's control
_MOST_CHOICES = 500
_UNANSWERED = ""


@dataclass
class Upload:
    kind: str  # "life_table" or "returns"
    name: str
    content: bytes
    # By the reader's option: each choice, with the text to show for it
    questions: dict[str, dict[str, str]] = field(default_factory=dict)
    answers: dict[str, str] = field(default_factory=dict)
    left_out: set[str] = field(default_factory=set)  # assets that the reader does not want
    outcome: LifeTableReading | ReturnEstimate | PlanError | None = None  # None while reading

    def read(self) -> LifeTableReading | ReturnEstimate | PlanError:
        reader: Any = read_life_table if self.kind == "life_table" else read_returns
        try:
            return reader(self.content, name=self.name, **self.answers)
        except PlanError as error:
            return error

    def take(self, outcome: LifeTableReading | ReturnEstimate | PlanError) -> None:
        self.outcome = outcome
        if isinstance(outcome, AmbiguousFile):
            self.answers.pop(outcome.option, None)
            choices = outcome.choices[:_MOST_CHOICES]
            self.questions[outcome.option] = {choice: outcome.labels[choice] for choice in choices}
        elif isinstance(outcome, ReturnEstimate):  # a history seldom says whether it is real
            self.questions["inflation"] = {f"{k}%": f"{k}% a year" for k in range(11)}

    def answer(self, option: str, choice: Any) -> bool:
        """Later questions may depend on this answer, so they are asked afresh. Read again?"""
        if option.isdigit() and isinstance(self.outcome, ReturnEstimate):
            name = str(self.outcome.drift.index[int(option)])
            self.left_out = self.left_out - {name} if choice else self.left_out | {name}
            return False
        asked = list(self.questions)
        for later in asked[asked.index(option) + 1 :] if option in asked else ():
            del self.questions[later]
        answers = {**self.answers, option: choice}
        self.answers = {key: answers[key] for key in self.questions if answers.get(key)}
        self.outcome = None
        return True

    def apply(self, draft: Draft) -> None:
        if isinstance(self.outcome, LifeTableReading):
            draft.set("investor.mortality", plain(self._as_plan().investor.mortality))
        elif isinstance(self.outcome, ReturnEstimate):
            draft.set_market(self._market())

    def _as_plan(self) -> Plan:
        """The default plan with what was read: a PlanError means that no plan could take it."""
        if isinstance(self.outcome, LifeTableReading):
            age = max(int(self.outcome.qx.index[0]), Plan().investor.age)
            return Plan().replace(age=age, mortality=self.outcome)
        return Plan.from_dict(self._market())

    def _market(self) -> dict[str, Any]:
        assert isinstance(self.outcome, ReturnEstimate)
        whole = self.outcome.to_dict()
        kept = [k for k, name in enumerate(self.outcome.drift.index) if name not in self.left_out]
        correlation = [[whole["market"]["correlation"][i][j] for j in kept] for i in kept]
        return {
            "assets": [whole["assets"][k] for k in kept],
            "market": {"correlation": correlation},
        }

    def _objection(self) -> str:
        try:
            self._as_plan()
        except PlanError as error:
            return str(error)
        return ""

    def draw(self, page: str) -> Element:
        fields = []
        for option, choices in self.questions.items():
            options = {_UNANSWERED: "Choose…", **choices}
            kind = Choice(option.replace("_", " ").capitalize(), "", options)
            control = Control(page, UPLOAD + option, kind, self.answers.get(option, _UNANSWERED))
            fields.append(control.wrap(control.select(options, control.value)))
        usable = (
            isinstance(self.outcome, LifeTableReading | ReturnEstimate) and not self._objection()
        )
        actions = el(
            "div.ll-toolbar",
            button("Use it", "accept", style=".ll-primary", disabled=not usable),
            button("Cancel", "dismiss"),
            key="actions",
        )
        parts = (
            el("h3", self.name),
            el("div.ll-toolbar", *fields, key="questions"),
            *self._findings(page),
            actions,
        )
        return el("section.ll-dialog", *parts, key="upload", aria_live="polite")

    def _findings(self, page: str) -> list[Element]:
        found = self.outcome
        if found is None:
            return [el("p", "Reading…")]
        if isinstance(found, PlanError):
            return [el("p" if isinstance(found, AmbiguousFile) else "p.ll-error", str(found))]
        parts = [el("p", found.summary), *map(warning, found.warnings)]
        if isinstance(found, ReturnEstimate):
            names = list(found.drift.index)
            pairs = (found.drift, found.drift_error), (found.volatility, found.volatility_error)
            rows = [[n, *(f"{percent(v[n])} ± {percent(e[n])}" for v, e in pairs)] for n in names]
            parts.append(table(["Asset", "Drift ± standard error", "Volatility"], rows))
            switches = (
                Control(
                    page, f"{UPLOAD}{k}", Flag(f"Use {name}", ""), name not in self.left_out
                ).draw()
                for k, name in enumerate(names)
            )
            parts.append(el("div.ll-toolbar", *(switches if len(names) > 1 else ()), key="assets"))
        if objection := self._objection():
            parts.append(el("p.ll-error", objection))
        return parts
