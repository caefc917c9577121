"""A solution and its plan's optimum as an Excel workbook.

Text is always written as text, never as a formula or a link.
"""

from __future__ import annotations

import io
import math
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._clock import Cancel
from ..._display import significant
from ...errors import SolverError
from ...model.features import has_costs, has_signal
from ...model.mortality import credit, years_left
from ...optimum.answer import WholeLife
from ...plan import Plan
from ...plan.fields import expect, plain
from ...plan.paths import flatten
from ...solver.solution import Solution
from ...studies.answers import comparison, equivalent_in_words, is_insured, optimum_or_reason
from ...studies.household import balance_sheet, money_by_age
from ..saving import PathLike, write_whole

_MOST_ROWS = 200_000
_LIVES = 10_000
_CASH_ON_HAND = (0.5, 1, 1.5, 2, 3, 5, 10, 20, 40)  # multiples of the certainty equivalent
_SIGNALS = (-2, -1, 0, 1, 2)  # standard deviations from its long-run mean
_ACCOUNTS = (
    "Money gives what comes in and goes out at each age, in today's prices, at mean pay and before "
    "any relief or cut. Payments are negative, and consumption comes on top of them.",
    "Balance sheet gives the present value of each at the after-tax risk-free rate, as the closed "
    "form counts it. So a loan's value differs from its balance.",
)
_INSURANCE = (
    "Cover is what life insurance adds to the estate if death comes in the first interval, and "
    "annuitised is what annuities take from it. Both are expected amounts of money."
)


def workbook_bytes(solution: Solution, cancel: Cancel | None = None) -> bytes:
    import xlsxwriter

    expect(solution, Solution, "solution", "pass what solve returns.")
    plan = solution.plan
    best = optimum_or_reason(plan, cancel)
    table, ignores = comparison(solution, best)
    notes = [*solution.warnings, *(f"Closed form: {note}" for note in ignores)]
    sheets = {
        "Answer": table,
        "Plan": pd.DataFrame(_inputs(flatten(plan)), columns=["input", "value"]),
        "Stages": solution.stages.reset_index(),
        "Nodes": solution.nodes.reset_index(),
        "Positions": solution.positions,
    }
    if not (money := money_by_age(plan)).empty:
        sheets |= {"Money": _by_name(money), "Balance sheet": balance_sheet(plan)}
        notes += _ACCOUNTS
    if isinstance(best, str):
        notes.append(f"Optimum: It has no answer: {best}")
    else:
        sheets["Answer"] = table.rename(columns={"optimum": best.kind})
        sheets |= {"Policy": _policy(best), "Lives": best.simulate(lives=_LIVES, cancel=cancel)}
        notes += _about_the_optimum(best)
    if is_insured(plan):
        notes.append(_INSURANCE)
    notes += ["Weights and rates are fractions.", credit(plan.investor.mortality)]
    notes += [
        f"{name} holds the first {_MOST_ROWS:,} of {len(frame):,} rows."
        for name, frame in sheets.items()
        if len(frame) > _MOST_ROWS
    ]
    sheets["Notes"] = pd.DataFrame({"note": [note for note in notes if note]})
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        for name, frame in sheets.items():
            _fill(book.add_worksheet(name), frame.head(_MOST_ROWS), heading)
    return output.getvalue()


def write_workbook(solution: Solution, path: PathLike) -> Path:
    """Save the answers, the plan and its accounts, every node and the optimum as an .xlsx file."""
    return write_whole(path, workbook_bytes(solution))


def _by_name(money: pd.DataFrame) -> pd.DataFrame:
    """A row for each age, a column for each name, and their sum. No two headings are the same."""
    accounts = money.groupby(["item", "name"], sort=False)["amount"]
    names = Counter(["age", "net", *(name for (_, name), _ in accounts)])
    columns = {}
    for (item, name), amounts in accounts:
        heading = name
        if names[name] > 1:
            while heading in names:  # another name may already end as this one would
                heading += f" ({item})"
            names[heading] += 1
        columns[heading] = amounts.to_numpy()
    table = pd.DataFrame(columns, pd.Index(money["age"].unique(), name="age"))
    return table.assign(net=table.sum(axis=1)).reset_index()


def _policy(best: WholeLife) -> pd.DataFrame:
    """The same amounts of cash on hand at every age, but for those too small for later payments."""
    amounts = np.array([significant(k * best.certainty_equivalent, 2) for k in _CASH_ON_HAND])
    first, parts = best.plan.investor.age, {}
    signals = _SIGNALS if has_signal(best.plan) else (0,)
    for age in range(first, first + years_left(best.plan)):
        least = best.least_cash_on_hand(age)
        enough = amounts[amounts > 1.01 * least]
        cash = enough if len(enough) else least + amounts
        for signal in signals:
            with suppress(SolverError):  # an amount that no life comes near may not converge
                parts[age, signal] = best.policy(age, cash, signal=signal)
    table = pd.concat(parts, names=["age", "signal"])
    if not has_signal(best.plan):
        table = table.droplevel("signal")
    return table.reset_index(allow_duplicates=True)  # an asset may be called "age"


def _about_the_optimum(best: WholeLife) -> list[str]:
    return [
        *(f"{best.kind.capitalize()}: {warning}" for warning in best.warnings),
        equivalent_in_words(best.plan, best.certainty_equivalent),
        _about_the_policy(best.plan),
        f"Lives gives percentiles and means of {_LIVES:,} simulated lives that follow the policy, "
        "for those alive at each age.",
    ]


def _about_the_policy(plan: Plan) -> str:
    note = (
        "Policy gives the best consumption and weights by age and cash on hand, which is wealth "
        "plus the year's money in and out. Pay is at its expected level."
    )
    if has_signal(plan):
        note += " The signal is in standard deviations from its long-run mean."
    if has_costs(plan):
        note += " The weights are those to hold if that year's trade were free."
    return note


def _inputs(values: dict[str, Any]) -> list[tuple[str, Any]]:
    """A row for each input. Tables and fans are spread over rows, as a cell holds little text."""
    rows = []
    for path, value in values.items():
        value = plain(value)
        if isinstance(value, dict):
            rows += _inputs({f"{path}.{key}": item for key, item in value.items()})
        elif isinstance(value, list) and (len(value) > 16 or isinstance(value[0], list | dict)):
            rows += _inputs({f"{path}[{n}]": item for n, item in enumerate(value)})
        elif value is not None:
            rows.append((path, str(value) if isinstance(value, list) else value))
    return rows


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy such a text into the file as XML. In pieces, it is escaped.
        sheet.write_rich_string(row, column, "<", "r", text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)


def _fill(sheet: Any, frame: pd.DataFrame, heading: Any) -> None:
    sheet.freeze_panes(1, 0)
    for column, name in enumerate(frame.columns):
        values = frame.iloc[:, column].tolist()
        longest = max((len(value) for value in values[:200] if isinstance(value, str)), default=0)
        sheet.set_column(column, column, min(max(len(name), longest, 10) + 2, 110))
        _write_text(sheet, 0, column, name, heading)
        for row, value in enumerate(values, start=1):
            if isinstance(value, str):
                _write_text(sheet, row, column, value)
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif math.isfinite(value):
                sheet.write_number(row, column, value)
