"""Whether a column holds prices or returns, and whether returns are fractions or percent.

Labels and numbers are both evidence, and either can mislead. So every judgement here may be None,
which means that the file does not settle the matter and the user is asked.

The numbers tell because returns are often negative and say nothing about the next one, whereas a
*level* (a price, a yield, a cumulative return) stays near its last value. The awkward case is cash:
its returns are seldom negative and as steady as a level.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from re import Pattern

import numpy as np
from numpy.typing import NDArray

from ..tables.cells import as_text, fold, unjoin
from ..tables.columns import Column
from . import vocabulary as words

Values = NDArray[np.float64]

KINDS = ("prices", "returns", "log returns", "gross returns")
UNITS = {"fraction": 1, "percent": 100}
MISSING_CODES = (-99.99, -999.0, -999.99, -9999.0, -99999.0)

_MOST_NEIGHBOURS = 12
_SAMPLE_ROWS = 1000
# Shares of the values that are negative.
_OFTEN_NEGATIVE = 0.1
_AS_NEGATIVE_AS_SHARES = 0.3
# Sizes of the median value.
_SURELY_A_FRACTION = 0.5
_MAY_BE_PERCENT = 15
_SURELY_A_LEVEL = 50
# In percent a year.
_MOST_BILLS_EARN = 25
_MOST_ANYTHING_EARNS = 100
# Yearly volatility or mean return, were the values fractions. Between the bounds, either fits.
_SURELY_FRACTIONS = 0.6
_VOLATILE_FRACTIONS = 1.1
_SURELY_PERCENT = 2.0


@dataclass
class Evidence:
    """A column, its known values from oldest to newest, and how many of them make a year."""

    column: Column
    values: Values
    periods: int

    @cached_property
    def typical(self) -> float:
        return float(np.median(self.values))

    @cached_property
    def heading(self) -> str:
        return fold(unjoin(self.column.heading))

    @cached_property
    def neighbours(self) -> list[Values]:
        """The values of the nearest columns in the same table."""
        column = self.column
        others = [index for index in column.block.values if index != column.index]
        nearest = sorted(others, key=lambda index: abs(index - column.index))[:_MOST_NEIGHBOURS]
        rows = column.rows[:: len(column.rows) // _SAMPLE_ROWS + 1]
        found = (replace(column, index=index, rows=rows).rough_values() for index in nearest)
        known = (values[~np.isnan(values) & ~np.isin(values, MISSING_CODES)] for values in found)
        return [values for values in known if len(values) > 2]

    def labels_say(self, pattern: Pattern[str]) -> bool:
        return words.says(pattern, self.column)

    def titles_say(self, pattern: Pattern[str]) -> bool:
        return words.captions_say(pattern, self.column)

    @property
    def is_called_returns(self) -> bool:
        return self.labels_say(words.RETURN) or self.titles_say(words.RETURN)

    @property
    def is_called_prices(self) -> bool:
        quoted = (words.is_field(field, self.column) for field in (words.CLOSE, words.BESIDE_CLOSE))
        return self.labels_say(words.PRICE) or any(quoted)

    @property
    def returns(self) -> str:
        """The kind, once the values are known to be returns."""
        logs = self.labels_say(words.LOG) or self.titles_say(words.LOG_RETURNS)
        return "log returns" if logs else "returns"


# Prices or returns


def find_kind(seen: Evidence, sign: str) -> str | None:
    """One of `KINDS`, or None. `sign` is the % or ‰ that the values carry."""
    if may_be_yields(seen):
        kind = seen.returns if "of return" in seen.heading else None
    elif sign:
        kind = seen.returns
    elif _is_often_negative(seen.values):
        # No price is negative, but a spread or a real yield may be.
        is_level = _is_persistent(seen.values) and not seen.is_called_returns
        kind = None if is_level else seen.returns
    else:
        kind = _kind_if_seldom_negative(seen)
    if kind != "prices" and _is_persistent(seen.values) and not _may_be_bills(seen):
        return None  # Yields and cumulative returns come with the labels and % signs of returns.
    return kind


def may_be_yields(seen: Evidence) -> bool:
    """Whether the heading has a word for a yield or a rate, and the numbers could be such.

    The word may be part of a name, as in "High-Yield Bonds". Yields move slowly and are low, so
    numbers that jump about, or stand in the hundreds, are that fund's returns or prices.
    """
    named = any(map(words.YIELD.search, words.spellings(seen.column.heading)))
    if not named or words.RETURN.fullmatch(seen.heading.rpartition(" ")[2]):
        return False
    if words.FUND.search(seen.heading):
        return not _jumps_about(seen.values) and seen.typical <= _SURELY_A_LEVEL
    if words.RETURN.search(seen.heading):
        return True  # A change in a yield jumps about too, and is no return.
    return not (_jumps_about(seen.values) and _is_often_negative(seen.values) and _in_returns(seen))


def _in_returns(seen: Evidence) -> bool:
    """Whether a title, or the columns around it, show the table to be one of returns."""
    return seen.titles_say(words.RETURN) or any(map(_is_often_negative, seen.neighbours))


def _kind_if_seldom_negative(seen: Evidence) -> str | None:
    """Such values may be prices, gross returns, yields, or the returns of cash."""
    if seen.labels_say(words.LOG):
        return None  # Perhaps the logs of prices.
    if seen.typical > _SURELY_A_LEVEL:
        gross_percent = len(seen.values) >= 20 and _hovers(seen.values, 100)
        return None if gross_percent and not seen.is_called_prices else "prices"
    # "Index return" has a word for each, and then small values speak for returns.
    small_returns = words.RETURN.search(seen.heading) and seen.typical < _SURELY_A_FRACTION
    if seen.is_called_prices and not small_returns:
        return "prices" if _is_smooth(seen.values) and not _hovers(seen.values, 1) else None
    return _kind_if_called_returns(seen) if seen.is_called_returns else _kind_if_unnamed(seen)


def _kind_if_called_returns(seen: Evidence) -> str | None:
    """Seldom negative, and called returns: those of cash, or else a total return index."""
    if _is_smooth(seen.values) and seen.typical * seen.periods > _MOST_ANYTHING_EARNS:
        return "prices"
    cannot_be_an_index = (
        seen.typical < _SURELY_A_FRACTION
        or seen.values.min() < 0
        or seen.labels_say(words.PERCENT)
        or seen.heading == "rf"
    )
    return seen.returns if cannot_be_an_index else None


def _kind_if_unnamed(seen: Evidence) -> str | None:
    """Seldom negative, and called neither: prices, unless something hints at returns."""
    are_returns = [_is_often_negative(other) for other in seen.neighbours]
    if are_returns and all(are_returns) and seen.typical < _SURELY_A_FRACTION:
        return seen.returns  # The column for cash, in a table of returns.
    may_be_returns = (
        (any(are_returns) and seen.typical < _MAY_BE_PERCENT)
        or seen.labels_say(words.PERCENT)
        or seen.values.max() < 1
        or _hovers(seen.values, 1)
        or _is_like_bill_rates(seen)
    )
    return "prices" if _is_smooth(seen.values) and not may_be_returns else None


def _is_like_bill_rates(seen: Evidence) -> bool:
    """Bills earn a few percent a year, much as last time, which is how a low price moves too."""
    titled = seen.titles_say(words.YIELD) or seen.titles_say(words.PERCENT)
    hinted = seen.periods == 1 or titled or seen.labels_say(words.BILLS)
    return hinted and bool(seen.values.max() < 20)


def _may_be_bills(seen: Evidence) -> bool:
    """Whether steady values can be the returns of cash: low, and named so or beside returns."""
    if seen.typical * seen.periods > _MOST_BILLS_EARN:
        return False
    if seen.labels_say(words.BILLS) or seen.heading == "rf":
        return True
    return any(_is_often_negative(other) and not _is_persistent(other) for other in seen.neighbours)


# Fractions or percent


def find_unit(seen: Evidence, kind: str) -> str | None:
    """One of `UNITS`, or None."""
    if kind == "gross returns":
        return "percent" if seen.typical > 10 else "fraction"
    by_size = _unit_by_size(seen.values, seen.periods)
    noted = words.note_saying(words.IN_PERCENT, seen.column.block.notes)
    if noted or seen.labels_say(words.PERCENT) or seen.titles_say(words.PERCENT):
        return "percent" if by_size != "fraction" or _may_be_tiny_percents(seen) else None
    risky = filter(_is_often_negative, seen.neighbours)
    beside = {_unit_by_size(other, seen.periods) for other in risky} - {None}
    if by_size is None:
        return beside.pop() if len(beside) == 1 else None
    return "percent" if by_size == "percent" else _unit_if_small(seen, beside == {"percent"})


def _may_be_tiny_percents(seen: Evidence) -> bool:
    """Whether to believe the word percent of values as small as fractions.

    Only those of cash, under their own heading, in a text file: a workbook stores a cell shown as
    5% as 0.05, whatever its heading says.
    """
    in_text = bool(seen.column.sheet.separator)
    like_cash = bool(np.mean(seen.values < 0) <= _AS_NEGATIVE_AS_SHARES)
    return in_text and like_cash and seen.labels_say(words.PERCENT)


def _unit_if_small(seen: Evidence, beside_percents: bool) -> str | None:
    """Values as small as fractions are fractions, unless they are rounded as percents are."""
    texts = (as_text(cell).replace(",", ".") for cell in seen.column.cells())
    decimals = max(len(text.partition(".")[2]) for text in texts)
    if beside_percents:
        # Bills at rates near zero are as small in percent as other assets are in fractions.
        if decimals <= 3:
            return "percent"
        return "fraction" if _is_often_negative(seen.values) else None
    if seen.periods > 1 and decimals <= 2 and len(seen.values) >= 30:
        return None  # Hardly anyone rounds monthly returns to whole percents.
    return "fraction"


def _unit_by_size(values: Values, periods: int) -> str | None:
    def yearly_size(values: Values) -> float:
        return float(max(np.std(values) * np.sqrt(periods), abs(np.mean(values)) * periods))

    size = yearly_size(values)
    # One wild value is more likely a slip than a sign of the unit.
    bulk = yearly_size(np.clip(values, *np.quantile(values, [0.05, 0.95], method="nearest")))
    loses_more_than_all = values.min() < -1
    if bulk > _SURELY_PERCENT or (loses_more_than_all and bulk > _SURELY_FRACTIONS):
        return "percent"
    volatile = size < _VOLATILE_FRACTIONS and np.mean(values < 0) >= _AS_NEGATIVE_AS_SHARES
    return "fraction" if min(size, 1.5 * bulk) < _SURELY_FRACTIONS or volatile else None


# How a series moves. Steps between independent values have √2 times the values' own deviation.


def quote_one_asset(one: Values, other: Values) -> bool:
    """Whether two prices stay as close as an open and a close do, or a bid and an ask.

    The ratio of two assets wanders off. That of two quotes is about one period's move, and new
    each period, or else it is tiny.
    """
    known = (one > 0) & (other > 0)
    if known.sum() < 12 or _is_often_negative(one) or _jumps_about(one[known]):
        return False
    ratio = np.log(one[known] / other[known])
    moves = np.sqrt(np.mean(ratio**2)) / max(np.std(np.diff(np.log(one[known]))), 1e-12)
    return bool(moves < 0.2 or (moves < 2.5 and _jumps_about(ratio)))


def _is_often_negative(values: Values) -> bool:
    return bool(np.mean(values < 0) >= _OFTEN_NEGATIVE)


def _is_persistent(values: Values) -> bool:
    """Whether a long series stays near its last value."""
    return len(values) >= 30 and bool(np.std(np.diff(values)) < 0.4 * np.std(values))


def _jumps_about(values: Values) -> bool:
    """Whether a series has no memory of its last value, as far as a dozen or more can show."""
    return len(values) >= 12 and bool(np.std(np.diff(values)) > np.std(values))


def _is_smooth(values: Values) -> bool:
    """Whether the usual step, in logs, is no larger than a price's."""
    positive = values[values > 0]
    return len(positive) > 2 and bool(np.median(np.abs(np.diff(np.log(positive)))) < 0.35)


def _hovers(values: Values, centre: float) -> bool:
    """Gross returns cross their centre again and again, with no memory of the last value."""
    crossings = np.mean(np.diff(np.sign(values - centre)) != 0)
    return bool(crossings > 0.25 and np.std(np.diff(values)) > 1.1 * np.std(values))
