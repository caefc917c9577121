"""One control for each kind of input. Labels, limits and help come from `plan/sections/`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..._display import money
from ...errors import PlanError
from ...plan import MORTALITY_CHOICES
from ...plan.fields import Choice, Flag, Input, Number, PerStage
from ..widget.elements import Child, Element, button, el, warning
from . import typed
from .draft import (
    DIRECTIONS,
    MORTAL,
    NO_BORROWING,
    OWN_TABLE,
    SIGN,
    Draft,
    is_stream_amount,
    kind_of,
)

_INTERVAL_CHIPS = ["1, 1, 1", "5, 5, 5", "10, 10, 10", "20, 20, 20"]
_PROFILE_CHIPS = {"": "None", "25: 100\n35: 140\n50: 160\n65: 145": "A hump at 50"}
_OF_THE_SIGNAL = ("market.signal", "market.signal_persistence")
_PROFILE_HELP = (
    "In place of pay growth: an age and its pay on each line, or two columns pasted from a sheet. "
    "Only the shape counts, as Yearly pay sets the level. Leave the box to apply it."
)


@dataclass(frozen=True)
class Control:
    """What is needed to draw one. `page` keeps ids apart where several widgets share a page."""

    page: str
    key: str
    kind: Input
    value: Any
    error: str = ""
    entry: str | None = None  # what was typed, if it was refused
    slider: bool = True
    caution: str = ""  # about a value that is allowed

    @property
    def id(self) -> str:
        return f"{self.page}-{self.key}"

    def attrs(self, **more: Any) -> dict[str, Any]:
        invalid = "true" if self.error else None
        return {
            "data_key": self.key,
            "aria_describedby": f"{self.id}-help",
            "aria_invalid": invalid,
            **more,
        }

    def wrap(self, *parts: Child) -> Element:
        label = el("label", self.kind.label, for_=self.id)
        error = el("p.ll-error", self.error, role="alert", key="error") if self.error else None
        help_ = el("p.ll-help", self.kind.help, id=f"{self.id}-help") if self.kind.help else None
        caution = warning(self.caution) if self.caution else None
        return el("div.ll-field", label, *parts, error, help_, caution, key=self.key)

    def box(self, wide: bool = False, unit: str = "", placeholder: str = "") -> Element:
        text = typed.display(self.kind, self.value) if self.entry is None else self.entry
        attrs = self.attrs(
            id=self.id, value=text, placeholder=placeholder or None, autocomplete="off"
        )
        kind = self.kind  # a phone's keypad has no minus or percent sign
        if isinstance(kind, Number) and kind.low >= 0 and not kind.is_fraction:
            attrs["inputmode"] = "decimal"
        entry = el("input.ll-wide" if wide else "input", type="text", **attrs)
        return el("span.ll-entry", entry, el("small", unit) if unit else None)

    def lines(self, text: str, rows: int, placeholder: str | None = None) -> Element:
        text = text if self.entry is None else self.entry
        attrs = self.attrs(id=self.id, value=text, placeholder=placeholder, spellcheck="false")
        return el("textarea", rows=rows, **attrs)

    def switch(self, key: str, on: bool, **attrs: Any) -> Element:
        toggle = el("input", type="checkbox", role="switch", checked=on, data_key=key, **attrs)
        return el("span.ll-entry", toggle)

    def select(self, options: Mapping[str, str], chosen: str) -> Element:
        choices = (el("option", label, value=value, key=value) for value, label in options.items())
        return el("select", *choices, **self.attrs(id=self.id, value=chosen))

    def chips(self, options: Mapping[str, str], chosen: str) -> Element:
        buttons = (
            button(
                label,
                "set",
                {"key": self.key, "value": value},
                aria_pressed=str(value == chosen).lower(),
            )
            for value, label in options.items()
        )
        return el(
            "div.ll-chips", *buttons, role="group", aria_label=self.kind.label, data_chips=self.key
        )

    def draw(self) -> Element:
        kind = self.kind
        if isinstance(kind, Number):
            return self._number(kind)
        if isinstance(kind, Flag):
            return self.wrap(self.switch(self.key, self.value, id=self.id))
        if isinstance(kind, Choice):
            fits = sum(len(label) + 2 for label in kind.options.values()) < 48
            return self.wrap((self.chips if fits else self.select)(kind.options, self.value))
        if self.key == "tree.intervals":
            chips = {text: text.replace(", ", "-") for text in _INTERVAL_CHIPS}
            chosen = typed.display(kind, self.value) if self.entry is None else ""
            return self.wrap(self.box(wide=True, unit="years"), self.chips(chips, chosen))
        blank = "automatic" if isinstance(kind, PerStage) else ""
        return self.wrap(self.box(wide=True, placeholder=blank))

    def _number(self, kind: Number) -> Element:
        is_money = kind.unit == "money"
        blank = kind.if_unset if kind.optional else "mixed"
        box = self.box(is_money, "" if is_money else kind.unit, blank)
        ends = slider_range(kind)
        if ends is None or kind.optional or not self.slider:
            return self.wrap(box)
        low, high, step, now = (f"{x * typed.scale(kind):.10g}" for x in (*ends, self.value or 0))
        attrs = self.attrs(min=low, max=high, step=step, value=now, aria_label=kind.label)
        return self.wrap(box, el("input", type="range", key="slider", **attrs))


@dataclass
class Box:
    """Asks for one figure or choice that is no input of a plan, as the sidebar would."""

    kind: Input
    value: Any = None
    error: str = ""
    entry: str | None = None

    def set(self, entry: Any) -> None:
        try:
            self.value, self.error, self.entry = typed.parse(self.kind, entry), "", None
        except PlanError as error:
            self.error, self.entry = str(error), str(entry)

    def draw(self, page: str, key: str) -> Element:
        return Control(page, key, self.kind, self.value, self.error, self.entry, False).draw()


def slider_range(kind: Number) -> tuple[float, float, float] | None:
    if kind.usual is None and kind.whole and not kind.optional and kind.high - kind.low < 100:
        return kind.low, kind.high, 1
    return kind.usual


class Form:
    """Draws the controls of a draft, each with its message from `problems`, if it has one."""

    def __init__(self, page: str, draft: Draft, problems: Mapping[str, str]) -> None:
        self.page, self.draft, self._problems = page, draft, problems

    def has_problem(self, keys: Sequence[str]) -> bool:
        return any(key in self._problems or key in self.draft.rejected for key in keys)

    def control(self, key: str, slider: bool = True, **wording: Any) -> Element:
        """`wording` may replace the label, help or unit, where the context already says it."""
        entry, error = self.draft.rejected.get(key, (None, self._problems.get(key, "")))
        kind = replace(self._kind(key), **wording)
        error = error.replace(f"{kind_of(key).label} is ", f"{kind.label} is ", 1)
        value, caution = self._value(key), self._caution(key)
        control = Control(self.page, key, kind, value, error, entry, slider, caution)
        if key == "investor.mortality":
            options, own = dict(MORTALITY_CHOICES), self.draft.own_table
            if own is not None:
                options[OWN_TABLE] = own["name"]
            chosen = control.value if isinstance(control.value, str) else OWN_TABLE
            switch = control.switch(MORTAL, chosen != "none", aria_label="Mortality on")
            return control.wrap(switch, control.select(options, chosen))
        if key == "tree.fans":
            return control.wrap(control.lines(typed.fans_text(control.value), 8))
        if key == "income.profile":
            text = typed.profile_text(control.value)
            return control.wrap(
                control.lines(text, 4, "25: 30,000\n45: 48,000\n65: 44,000"),
                control.chips(_PROFILE_CHIPS, text if entry is None else entry),
            )
        if is_stream_amount(key):
            return control.wrap(
                replace(control, value=value and abs(value)).box(wide=True, placeholder="0"),
                replace(control, key=key + SIGN).chips(DIRECTIONS, self.draft.direction(key)),
            )
        return control.draw()

    def no_borrowing(self) -> Element:
        """Cash's minimum weight, as a household thinks of it."""
        least = self.draft.value("cash.min_weight")
        kind = Flag("No borrowing", "Beyond the loans entered. Cash then has a minimum of 0%.")
        return Control(self.page, NO_BORROWING, kind, least is not None and least >= 0).draw()

    def _value(self, key: str) -> Any:
        return self.draft.value(key)

    def _caution(self, key: str) -> str:
        """By default a pension equals the last pay, which few who give a retirement age expect."""
        income, age = self.draft.table["income"], self.draft.value("investor.age")
        retires = income["amount"] > 0 and (income.get("retirement_age") or 0) > age
        if key != "income.replacement_rate" or not retires or income["replacement_rate"] != 1:
            return ""
        return (
            f"At 100%, your pay of {money(income['amount'])} goes on for life as a pension. Most "
            "pensions are far less. Type 0 if you enter yours under Loans, rent and pensions."
        )

    def _kind(self, key: str) -> Input:
        """The input, with its help and its slider's ends fitted to this plan."""
        kind = kind_of(key)
        if key == "income.profile":
            kind = replace(kind, help=_PROFILE_HELP)
        elif is_stream_amount(key):
            kind = replace(kind, help="Received or paid at the start of each year.")
        elif key == "tree.fans":
            names = ", ".join(self.draft.asset_names)
            columns = f"its probability, then the gross returns of {names}"
            kind = replace(kind, help=f"A line an outcome: {columns}. An empty line ends a stage.")
        elif isinstance(kind, Number) and self._slider_follows_value(key):
            step = self.draft.reach(key) / 200
            least = step if key == "wealth" else 0  # at zero, wealth would forget how it was split
            kind = replace(kind, usual=(least, min(200 * step, kind.high), step))
        if missing := self._waits_for(key):
            kind = replace(kind, help=f"{kind.help} It has no effect without {missing}.")
        return kind

    def _slider_follows_value(self, key: str) -> bool:
        if key == "investor.bequest_weight":  # a breadwinner's is in the thousands
            return self.draft.value(key) > 20
        return key in ("wealth", "income.amount")

    def _waits_for(self, key: str) -> str:
        """What the plan lacks for this input to matter, if anything."""
        value = self.draft.value
        if key.endswith("_risk") and not value("income.amount"):
            return "yearly pay"
        if key.endswith(".income_correlation") and not value("income.permanent_risk"):
            return "permanent pay risk, under Income"
        if key == "income.hardship" and not (
            value("income.permanent_risk") or value("income.transitory_risk")
        ):
            return "pay risk"
        if key in _OF_THE_SIGNAL or key.endswith(".signal_correlation"):
            return "an effect on some asset's drift" if value("signal_effect") == 0 else ""
        if key == "market.inflation" and not self.draft.table["loans"]:
            is_indexed = (stream["indexed"] for stream in self.draft.table["streams"])
            return "a loan, or an amount that does not rise with prices" if all(is_indexed) else ""
        if key == "insurance.offered" and value("investor.mortality") == "none":
            return "mortality"
        if key == "insurance.load" and value("insurance.offered") == "none":
            return "an offer"
        return ""
