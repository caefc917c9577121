"""From nominal returns to the real ones that a plan needs."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....errors import PlanError
from ..tables.cells import parse_number, tidy
from ..tables.questions import listing, shorten
from . import vocabulary as words
from .histories import History

_HIGHEST_FRACTION = 0.3  # a larger number without its % sign is more likely a slip


def inflation_option(value: object) -> float | None:
    if value is None:
        return None
    number = parse_number(tidy(str(value)))
    if number and number.unit == "%" and number.value > -100:
        return number.value / 100
    if number and not number.unit and abs(number.value) <= _HIGHEST_FRACTION:
        return number.value
    raise PlanError(
        f'inflation is "{shorten(str(value), 40)}". Give a yearly rate, as 0.03 or as "3%".',
        "inflation",
    )


def deflate(
    log_returns: pd.DataFrame,
    histories: list[History],
    inflation: float | None,
    periods: int,
    warnings: list[str],
) -> str:
    """Take ln(1 + inflation) a year off the nominal columns, in place, and say so.

    A history is nominal unless it says otherwise. In an excess return, inflation has cancelled.
    """
    nominal = [
        history.name
        for history in histories
        if not (words.is_real(history.column) or words.says(words.EXCESS, history.column))
    ]
    if inflation is None and nominal:
        warnings.append(
            f"{listing(nominal)}: not said to be after inflation, and a plan needs real returns. "
            "If these are nominal, the drift is too high: set inflation to the period's yearly "
            "rate, such as 3%, or take that off the drift."
        )
    if not inflation:
        return ""
    if not nominal:
        raise PlanError(
            "inflation is set, but the file calls these real or excess returns. Leave it out.",
            "inflation",
        )
    log_returns[nominal] -= np.log1p(inflation) / periods
    return f" Inflation of {100 * inflation:g}% a year was taken off {listing(nominal)}."
