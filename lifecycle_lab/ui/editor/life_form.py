"""“Enter your own life”: one short form, in a person's words, made of the sidebar's own boxes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeGuard

from ..._display import money
from ...errors import PlanError
from ...plan import Plan
from ...plan.fields import Choice, Input, Number
from ...studies.household import money_by_age
from ...studies.own_life import JOB, choices, own_life
from ..widget.elements import Element, bold, button, el
from .controls import Box, Form
from .draft import NEW_ITEMS, Draft, is_stream_amount, kind_of
from .sidebar import adder, card

_START = Plan().replace(
    age=30,
    wealth=0,
    retirement_age=67,
    streams=[{"name": "State pension", "amount": 0, "from_age": 67}],
)
_COUNTRIES = {
    "us-ssa-2017": "US",
    "uk-2017-2019": "UK",
    "germany-2022-2024": "Germany",
    "austria-2005": "Austria",
}
_OWN_QUESTIONS = {
    "country": Choice("Country", "For how long people live. Choose the nearest.", _COUNTRIES),
    "sex": Choice("Sex", "", {"female": "Woman", "male": "Man"}),
    "period": Choice("I count pay, pensions and bills", "", {"year": "a year", "month": "a month"}),
    "job": JOB,
}
# Label and help, where the sidebar's would not do.
_WORDING = {
    "investor.age": ("Your age", ""),
    "wealth": ("Savings", "Cash, shares and pension pots. Leave out your home and your loans."),
    "income.amount": ("Take-home pay a {period}", "After tax. Leave it empty if you have none."),
    "income.retirement_age": ("Age when you stop work", "It matters only if you have pay."),
}
_LISTS = {
    "pension": ("Pensions", "After tax, in today's prices. Other regular income goes here too."),
    "loans": ("Loans", "A mortgage, or a student or car loan."),
    "rent": ("Rent and other bills", "Only what you must pay. The lab works out the rest."),
}


class LifeForm(Form):
    """The answers are a draft of their own, so the lab's plan is untouched until they are done."""

    def __init__(self, page: str) -> None:
        super().__init__(page, Draft(_START), {})
        self._boxes = {key: Box(q, next(iter(q.options))) for key, q in _OWN_QUESTIONS.items()}
        self._boxes["job"].value = "ordinary"

    def set(self, key: str, entry: Any) -> None:
        if key in self._boxes:
            self._boxes[key].set(entry)
        else:
            is_nothing = not str(entry).strip() and _is_money(kind_of(key))
            self.draft.set(key, "0" if is_nothing else entry)

    def add(self, what: str) -> None:
        """Someone still at work means a pension that starts when work stops."""
        draft, count = self.draft, len(self.draft.table["streams"])
        draft.add(what)
        if what == "pension" and draft.value("income.amount") and draft.table["streams"][count:]:
            draft.table["streams"][-1]["from_age"] = draft.value("income.retirement_age")

    def plan(self) -> Plan:
        """Cards that were left without an amount are left out."""
        answers, chosen = self.draft.plan(), {key: box.value for key, box in self._boxes.items()}
        times = 12 if chosen["period"] == "month" else 1
        return own_life(
            age=answers.investor.age,
            mortality=f"{chosen['country']}-{chosen['sex']}",
            savings=answers.wealth,
            pay=times * answers.income.amount,
            job=chosen["job"],
            retirement_age=answers.income.retirement_age,
            streams=[{**vars(s), "amount": times * s.amount} for s in answers.streams if s.amount],
            loans=[vars(loan) for loan in answers.loans if loan.balance],
        )

    def _kind(self, key: str) -> Input:
        kind, period = kind_of(key), self._boxes["period"].value
        if key in _WORDING:
            label, help_ = _WORDING[key]
            kind = replace(kind, label=label.format(period=period), help=help_)
        elif is_stream_amount(key):
            kind = replace(kind, label=f"A {period}")
        return replace(kind, optional=True, if_unset="0") if _is_money(kind) else kind

    def _value(self, key: str) -> Any:
        """A 0 left in the box would join the digits that are typed."""
        value = self.draft.value(key)
        return None if value == 0 and _is_money(kind_of(key)) else value

    def draw(self, problems: dict[str, str], refusal: str) -> Element:
        """`refusal` says why the last press of the button made no plan."""
        self._problems = problems

        def questions(*keys: str) -> list[Element]:
            boxes = self._boxes
            return [
                boxes[key].draw(self.page, key) if key in boxes else self.control(key, slider=False)
                for key in keys
            ]

        try:
            plan: Plan | None = self.plan()
        except PlanError:
            plan = None
        work = questions("period", "income.amount", "job", "income.retirement_age")
        return el(
            "div.ll-life",
            el("h2", "Enter your own life", tabindex=-1),
            el("p", "Rough figures will do, in any one currency. You can change them afterwards."),
            el(
                "div.ll-life-parts",
                _part("You", *questions("investor.age", "country", "sex", "wealth")),
                _part("Work", *work),
                *map(self._list, _LISTS),
            ),
            el("p", _this_year(plan) if plan else None, key="sums"),
            el("p.ll-warning", refusal, role="alert", key="refusal") if refusal else None,
            el(
                "div.ll-toolbar",
                button("Show my plan", "finish_form", style=".ll-primary"),
                button("Cancel", "close_form"),
                key="buttons",
            ),
            chosen_for_you(plan, is_open=True) if plan else None,
        )

    def _list(self, what: str) -> Element:
        (title, help_), (group, _) = _LISTS[what], NEW_ITEMS[what]
        cards = (
            card(self, group, number)
            for number in range(len(self.draft.table[group]))
            if group == "loans"
            or (self.draft.direction(f"streams[{number}].amount") == "-") == (what == "rent")
        )
        return _part(title, el("p.ll-help", help_), *cards, adder(self, what))


def _is_money(kind: Input) -> TypeGuard[Number]:
    return isinstance(kind, Number) and kind.unit == "money"


def _part(title: str, *children: Element) -> Element:
    return el("section.ll-fields", el("h3", title), *children, key=title)


def _this_year(plan: Plan) -> str:
    """A month's figure that was taken for a year's shows up here."""
    accounts = money_by_age(plan)
    amounts = accounts["amount"][accounts["age"] == plan.investor.age]
    received, paid = (
        money(abs(part.sum())) for part in (amounts[amounts > 0], amounts[amounts < 0])
    )
    said = f"Over this year you receive {received}, and pay {paid} in loans and bills."
    stop = plan.income.retirement_age
    if plan.income.amount and stop and not any(stream.amount > 0 for stream in plan.streams):
        said += f" You have entered no pension, so savings must pay for every year from {stop}."
    return said


def chosen_for_you(plan: Plan, is_open: bool = False) -> Element:
    items = (el("li", bold(f"{topic}. "), text) for topic, text in choices(plan).items())
    title = el("summary", "What the lab chose for you, and why")
    return el("details.ll-chosen", title, el("ul", *items), open=is_open, key="chosen")
