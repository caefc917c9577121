"""The questions that a plan raises. Each turns it into another plan, given one figure."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._display import money, significant
from ...model.entries import Entry
from ...model.income import working_years, yearly_pay
from ...model.ledger import ledger
from ...plan import MAX_MONEY, Plan
from ...plan.fields import Number

_OLDEST_CLAIM, _LEAST_WAIT = 70, 3
_YOUNGEST_PENSIONER = 50  # a stream that is received for life from this age on counts as a pension
# First guesses, to be replaced by the figures on offer
_RISE_FOR_WAITING, _YEARS_PURCHASE = 1.07, 15
_NEXT_TO_NOTHING = 1e-4  # of pay: a profile cannot fall to 0


class Question(NamedTuple):
    text: str
    figure: Number  # the one that it needs
    suggested: float
    answered: Callable[[Any], Plan]  # the other plan, given that figure


def questions(plan: Plan) -> dict[str, Question]:
    """By a key that says which item each is about."""
    return dict((*_about_loans(plan), *_about_pensions(plan), *_about_work(plan)))


def _amount(label: str, help: str, most: float = MAX_MONEY) -> Number:
    return Number(label, help, 0, most, "money")


def _about_loans(plan: Plan) -> Iterator[tuple[str, Question]]:
    for number, loan in enumerate(plan.loans):

        def repaid(amount: float, number: int = number) -> Plan:
            loans = list(plan.loans)
            loans[number] = replace(loans[number], balance=loans[number].balance - amount)
            owed = [each for each in loans if each.balance > 0]
            return plan.replace(loans=owed, wealth=max(plan.wealth - amount, 0))

        if (most := min(loan.balance, plan.wealth)) > 0:
            help = f"Out of savings, so at most {money(most)}. The rest keeps its term."
            figure = _amount("Amount to repay", help, most)
            yield f"repay-{number}", Question(f"Repay {loan.name} now?", figure, most, repaid)


def _about_pensions(plan: Plan) -> Iterator[tuple[str, Question]]:
    for entry in ledger(plan).entries:
        if entry.kind in ("pension", "stream") and entry.amounts[-1] > 0:
            yield from _about_a_pension(plan, entry)


def _about_a_pension(plan: Plan, entry: Entry) -> Iterator[tuple[str, Question]]:
    year = int(np.flatnonzero(entry.amounts)[0])
    age, item = plan.investor.age + year, entry.path.rpartition(".")[0]
    if age < _YOUNGEST_PENSIONER:
        return
    is_stream, later = entry.kind == "stream", max(_OLDEST_CLAIM, age + _LEAST_WAIT)
    size = plan.get(entry.path) if is_stream else float(entry.amounts[year])
    name = entry.name if is_stream else "the pension"

    def deferred(amount: float) -> Plan:
        if is_stream:
            return plan.replace({entry.path: amount, f"{item}.from_age": later})
        rate = plan.income.replacement_rate * amount / entry.amounts[later - plan.investor.age]
        return plan.replace(pension_age=later, replacement_rate=rate)

    def swapped(amount: float) -> Plan:
        others = [s for k, s in enumerate(plan.streams) if f"streams[{k}]" != item]
        without = plan.replace({"streams": others} if is_stream else {"replacement_rate": 0})
        return without.replace(cash_flows=[*plan.cash_flows, {"year": year, "amount": amount}])

    guess = "The figure here is only a guess: enter the one that you are offered."
    if age <= _OLDEST_CLAIM and later - plan.investor.age < len(entry.amounts):
        figure = _amount(f"A year, from {later}", f"In place of {money(size)} from {age}. {guess}")
        rise = significant(size * _RISE_FOR_WAITING ** (later - age), 2)
        yield f"defer-{item}", Question(f"Take {name} at {later}?", figure, rise, deferred)
    figure = _amount(f"Lump sum at {age}", f"In today's prices. {guess}")
    lump_sum = significant(_YEARS_PURCHASE * entry.amounts[year], 2)
    yield f"swap-{item}", Question(f"Swap {name} for a lump sum?", figure, lump_sum, swapped)


def _about_work(plan: Plan) -> Iterator[tuple[str, Question]]:
    income, age, working = plan.income, plan.investor.age, working_years(plan)
    last = age + working - 1
    if income.amount == 0 or working < 2:
        return

    def retired(at: int) -> Plan:
        return plan.replace(retirement_age=at, pension_age=income.pension_age or last + 1)

    def without_pay(at: int) -> Plan:
        pay = yearly_pay(plan)
        ages = {age, at - 1, at, at + 1, last, *(each for each, _ in income.profile or ())}
        levels = {each: pay[each - age] for each in sorted(ages) if age <= each <= last}
        levels[at] *= _NEXT_TO_NOTHING
        return plan.replace({"income.amount": pay[0]}, growth=0, profile=levels)

    if income.retirement_age is not None:
        help = (
            "Pensions start when they would have. Leisure has no value here, so you see its price."
        )
        figure = Number("Stop work at", help, age + 1, last, "years", whole=True)
        yield "retire", Question("Retire earlier?", figure, max(last - 1, age + 1), retired)
    if working > 2:  # the last year's pay sets the pension
        help = "You know of it today, and pay recovers afterwards."
        figure = Number("At age", help, age + 1, last - 1, "years", whole=True)
        yield "lose-pay", Question("Lose a year's pay?", figure, age + 1, without_pay)
