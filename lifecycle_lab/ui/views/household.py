"""What the household has entered: its money in and out at every age, and its balance sheet."""

from __future__ import annotations

from ..._display import money, percent
from ...model.income import working_years
from ...model.ledger import ledger
from ...plan import Plan
from ...studies import household
from ..charts import household as charts
from ..widget.elements import Child, Element, bold, el, figure, lead, note, row, table
from .view import Scene, Values, View

_AS_HUMAN_CAPITAL = {household.PENSIONS: household.HUMAN_CAPITAL}
_LABELS = {household.WINDFALLS: "One-off receipts"}


def accounts(plan: Plan) -> list[Element]:
    """Nothing for a plan that has only its savings."""
    surprise = _surprises(plan)
    if not ledger(plan).entries:
        return [note(*surprise)] if surprise else []
    items = household.balance_sheet(plan).replace({"item": _AS_HUMAN_CAPITAL})
    values = items.groupby("item", sort=False)["value"].sum()
    rows = [
        [_LABELS.get(str(item), str(item).capitalize()), money(x)] for item, x in values.items()
    ]
    sheet = table(["Balance sheet", "Worth today"], [*rows, ["Total wealth", money(values.sum())]])
    chart = figure(*charts.by_age(household.money_by_age(plan)))
    if surprise:
        chart["children"].insert(1, note(*surprise))  # under the title, where it is seen
    valuation = _valuation(plan, household.HUMAN_CAPITAL in values)
    return [row(chart, el("div.ll-sheet", sheet), widths=(2, 1)), note(*valuation)]


def _surprises(plan: Plan) -> list[Child]:
    """Where the chart's first bar is not the pay that was typed, the reason."""
    income = plan.income
    first = next((e for e in ledger(plan).entries if e.kind in ("pay", "pension")), None)
    if income.amount and not working_years(plan):
        rate = percent(income.replacement_rate, 0)
        growth = ", with the pension's growth" if income.pension_growth else ""
        pension = money(first.amounts[first.amounts > 0][0]) if first else "0"
        return [
            bold(f"Your pension is {pension}."),
            f" Being retired, you get {rate} of the yearly pay entered{growth}.",
        ]
    if first and income.growth:
        return [
            bold(f"This year's pay is {money(first.amounts[0])}."),
            " It already includes a year's growth.",
        ]
    return []


def _valuation(plan: Plan, has_income: bool) -> list[str]:
    sentences = ["Future amounts are discounted at the risk-free rate. "]
    if has_income:
        sentences.append(
            "Human capital is all pay, pensions and other regular income from this year on, while "
            "alive, with no discount for risk. "
        )
    if owed := sum(loan.balance for loan in plan.loans):
        sentences.append(f"Debts are the instalments to come on the {money(owed)} owed.")
    return sentences


def _draw(scene: Scene, _: Values) -> list[Element]:
    sheet = household.balance_sheet(scene.plan)
    total: list[Child] = ["Total wealth is ", bold(money(sheet["value"].sum()))]
    total += [", of which ", bold(money(scene.plan.wealth)), " is savings."]
    only_savings = [row(*charts.balance(sheet))] if len(sheet) == 1 else []
    return [lead(*total), *only_savings, *accounts(scene.plan)]


VIEW = View(_draw)
