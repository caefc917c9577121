"""Money in and out besides pay: dated cash flows, yearly streams and loans."""

from __future__ import annotations

from dataclasses import MISSING, dataclass
from typing import Any

from ..fields import Flag, Number, Text, field
from .limits import LAST_AGE, MAX_MONEY, money, yearly_rate


def _age(label: str, help: str, high: int, if_unset: str) -> Number:
    return Number(label, help, 0, high, "years", whole=True, optional=True, if_unset=if_unset)


class _Term(Number):
    """Whole years are kept as an integer."""

    def read(self, value: Any, path: str) -> Any:
        years = super().read(value, path)
        return int(years) if years.is_integer() else years


@dataclass(frozen=True)
class CashFlow:
    year: int = field(MISSING, Number("Year", "Years from now; 0 is today.", 0, 100, whole=True))
    amount: float = field(
        MISSING, money("Amount", "Negative for a payment, positive for a receipt.")
    )


@dataclass(frozen=True)
class Stream:
    """An amount received or paid at the start of every year between two ages."""

    name: str = field(MISSING, Text("Name", "Such as a pension, rent, school fees or care.", 60))
    amount: float = field(
        MISSING, money("Amount a year", "Negative for a payment, positive for a receipt.")
    )
    from_age: int | None = field(
        None, _age("From age", "The first age with it. Today, if left out.", LAST_AGE, "today")
    )
    until_age: int | None = field(
        None, _age("Until age", "The first age without it. For life, if left out.", 120, "for life")
    )
    indexed: bool = field(
        True,
        Flag(
            "Rises with prices",
            "If not, the amount is the sum on the cheque, and inflation wears it down.",
        ),
    )


@dataclass(frozen=True)
class Loan:
    """A debt repaid in level monthly instalments, as the lender's statement gives it."""

    name: str = field(MISSING, Text("Name", "Such as a mortgage or a student loan.", 60))
    balance: float = field(
        MISSING,
        Number(
            "Owed today",
            "The balance on the lender's statement.",
            0,
            MAX_MONEY,
            "money",
            reason="Give what is owed as a positive amount.",
        ),
    )
    rate: float = field(
        MISSING,
        yearly_rate(
            "Interest rate", "The nominal yearly rate on the statement.", -0.05, 0.6, (0, 0.12)
        ),
    )
    years: float = field(
        MISSING,
        _Term(
            "Years left",
            "Until it is paid off, to the nearest month: 2.5 is 30 months.",
            0.08,
            100,
            "years",
            reason="The shortest term is a month. Enter a debt that is due now as a cash flow.",
        ),
    )
