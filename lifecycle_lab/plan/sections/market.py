"""What can be held: cash and the risky assets, and the market that they share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..fields import Custom, Number, Text, as_list, field
from .limits import CORRELATION, MAX_ASSETS, cost, money, yearly_rate


def _bound(label: str, help: str) -> Number:
    return Number(label, help, -10, 10, "% of portfolio", optional=True, usual=(0, 1, 0.01))


def _is_one(value: Any) -> bool:
    return isinstance(value, float) and abs(value - 1) < 1e-9


def _read_correlation(value: Any, path: str) -> float | tuple[tuple[float, ...], ...]:
    if not hasattr(value, "__len__") or isinstance(value, str):
        return CORRELATION.read(value, path)
    wanted = "one number, or a matrix with a row for each asset"
    rows = [
        as_list(row, path, wanted, MAX_ASSETS) for row in as_list(value, path, wanted, MAX_ASSETS)
    ]
    # Estimated matrices overshoot 1 by a rounding error on the diagonal.
    return tuple(
        tuple(CORRELATION.read(1.0 if _is_one(x) else x, path) for x in row) for row in rows
    )


@dataclass(frozen=True)
class Market:
    risk_free_rate: float = field(
        0.04,
        yearly_rate(
            "Risk-free rate",
            "What cash earns above inflation, compounded continuously. In the US that has averaged "
            "2% since 1871.",
            -0.1,
            0.25,
            (-0.02, 0.08),
        ),
    )
    correlation: float | tuple[tuple[float, ...], ...] = field(
        0.5,
        Custom(
            "Correlation",
            "Of log returns: one number for every pair, or a matrix.",
            _read_correlation,
        ),
    )
    capital_gains_tax: float = field(
        0.0,
        Number(
            "Capital gains tax",
            "Taken from each interval's gains, interest too. Losses earn no credit.",
            0,
            0.9,
            "%",
            usual=(0, 0.5, 0.01),
        ),
    )
    inflation: float = field(
        0.02,
        yearly_rate(
            "Inflation",
            "Wears down loans, and streams that are not indexed. All else is in today's prices.",
            -0.1,
            0.3,
            (0, 0.1),
        ),
    )
    signal: float = field(
        0.0,
        Number(
            "Signal today",
            "A predictor of returns, such as the dividend yield, in standard deviations from its "
            "long-run mean.",
            -4,
            4,
            usual=(-3, 3, 0.1),
        ),
    )
    signal_persistence: float = field(
        0.9,
        Number(
            "Signal persistence φ",
            "The share of this year's signal that is expected to remain next year.",
            0,
            0.99,
            usual=(0, 0.99, 0.01),
            reason="At 1 the signal would never return to its mean.",
        ),
    )


_LEAST = "The least share at every decision. 0 forbids {}. Unbounded if left out."
_MOST = "The greatest share at every decision. Unbounded if left out."


@dataclass(frozen=True)
class Cash:
    holding: float = field(100.0, money("Cash today", "Negative for a debt."))
    min_weight: float | None = field(None, _bound("Minimum", _LEAST.format("borrowing")))
    max_weight: float | None = field(None, _bound("Maximum", _MOST))


@dataclass(frozen=True)
class Asset:
    name: str = field("A", Text("Name", "What charts and tables call the asset.", 60))
    drift: float = field(
        0.06,
        yearly_rate(
            "Drift",
            "Expected growth above inflation: mean log return plus half the variance.",
            -0.5,
            0.5,
            (0, 0.12),
        ),
    )
    volatility: float = field(
        0.2,
        yearly_rate(
            "Volatility", "Standard deviation of a year's log return.", 0.001, 1, (0.05, 0.5)
        ),
    )
    holding: float = field(0.0, money("Held today", "Negative for a short position."))
    buy_cost: float = field(0.0, cost("Buying cost", "Paid on top of each purchase."))
    sell_cost: float = field(0.0, cost("Selling cost", "Taken from each sale."))
    min_weight: float | None = field(None, _bound("Minimum", _LEAST.format("short sales")))
    max_weight: float | None = field(None, _bound("Maximum", _MOST))
    income_correlation: float = field(
        0.0,
        Number(
            "Correlation with pay",
            "Of a year's log return with the permanent shock to the next year's pay.",
            -1,
            1,
            usual=(-0.9, 0.9, 0.05),
        ),
    )
    signal_effect: float = field(
        0.0,
        yearly_rate(
            "Signal's effect β",
            "What one standard deviation of the signal adds to the drift. 0 is no signal.",
            -0.2,
            0.2,
            (0, 0.06),
        ),
    )
    signal_correlation: float = field(
        0.0,
        Number(
            "Correlation with the signal ρ",
            "Of a year's log return with that year's shock to the signal. Negative if a fall in "
            "prices promises higher returns.",
            -1,
            1,
            usual=(-0.95, 0.95, 0.05),
        ),
    )
