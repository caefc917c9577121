"""How amounts and answers read as text."""

from __future__ import annotations

import html
import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ._ties import rounded

_rough = ContextVar("rough", default=False)
is_rough = _rough.get


@contextmanager
def roughly(is_on: bool = True) -> Iterator[None]:
    """For a draft's figures: money has two digits, and a share is to the nearest 5 points.

    >>> with roughly():
    ...     money(45_678.9), money(5.351), percent(0.634), percent(0.012)
    ('46,000', '5.4', '65%', 'under 5%')
    """
    token = _rough.set(is_on)
    try:
        yield
    finally:
        _rough.reset(token)


def money(amount: float) -> str:
    """Four significant digits or whole units, whichever is finer.

    >>> money(5.35128), money(1234567.8)
    ('5.351', '1,234,568')
    """
    if amount == 0 or not math.isfinite(amount):
        return f"{abs(amount):g}"
    if abs(amount) < 1e-4:
        return f"{amount:.3g}"
    decimals = money_decimals(amount)
    if is_rough():
        amount, decimals = significant(amount, 2), max(decimals - 2, 0)
    return f"{rounded(amount, decimals):,.{decimals}f}"


def significant(value: float, digits: int) -> float:
    """Rounded to so many significant digits."""
    return float(f"{value:.{digits}g}")


def money_decimals(amount: float) -> int:
    """How many decimals give a non-zero amount four significant digits."""
    return max(0, 3 - math.floor(math.log10(abs(significant(amount, 4)))))


def percent(fraction: float, decimals: int = 2) -> str:
    if is_rough():
        return "under 5%" if 1e-3 < fraction < 0.025 else f"{5 * rounded(20 * fraction, 0):,.0f}%"
    return f"{rounded(100 * fraction, decimals):,.{decimals}f}%"


def without_mathematics(markup: str) -> str:
    """HTML in which two dollar signs, as in a name, start no formula in either MathJax."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'


class Answer:
    """The text and notebook forms of a decision: consumption, weights and notes."""

    consumption: float
    weights: dict[str, float]
    holdings: dict[str, float]
    invested: float
    cut: float = 0.0  # of the payments

    def _heading(self) -> tuple[str, list[str]]:
        raise NotImplementedError

    def _rows(self) -> list[tuple[str, str]]:
        shares = [(name, percent(weight)) for name, weight in self.weights.items()]
        unpaid = [("payments cut by", money(self.cut))] if self.cut else []
        return [*unpaid, ("consumption", money(self.consumption)), *shares]

    def __repr__(self) -> str:
        return f"<{self._heading()[0]}: {', '.join(' '.join(row) for row in self._rows())}>"

    def _repr_html_(self) -> str:
        title, notes = self._heading()
        rows = "".join(f"<tr><th>{html.escape(a)}</th><td>{b}</td></tr>" for a, b in self._rows())
        items = "".join(f"<li>{html.escape(note)}</li>" for note in notes)
        table = f'<table style="margin-left: 0">{rows}</table>'
        return without_mathematics(f"<b>{title}</b>{table}<ul>{items}</ul>")
