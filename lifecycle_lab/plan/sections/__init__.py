"""Every input of a plan, by section: the one place for defaults, units, limits and help.

Pickled plans look their sections' classes up here.
"""

from __future__ import annotations

from dataclasses import dataclass

from ..fields import Input
from .income import Income, Insurance
from .investor import Investor, LifeTable
from .limits import CASH, MAX_ASSETS, MAX_CASH_FLOWS, MAX_LOANS, MAX_STREAMS, cost, money
from .market import Asset, Cash, Market
from .payments import CashFlow, Loan, Stream
from .settings import Fan, Method, TreeSettings

__all__ = [
    "LISTS",
    "MOST_ITEMS",
    "SECTIONS",
    "SHORTHANDS",
    "Asset",
    "Cash",
    "CashFlow",
    "Fan",
    "Income",
    "Insurance",
    "Investor",
    "LifeTable",
    "Loan",
    "Market",
    "Method",
    "Sections",
    "Stream",
    "TreeSettings",
]

SECTIONS: dict[str, type] = {
    "investor": Investor,
    "market": Market,
    "cash": Cash,
    "income": Income,
    "insurance": Insurance,
    "tree": TreeSettings,
    "method": Method,
}
# The inputs that come as lists, and the class of their items.
LISTS: dict[str, type] = {"assets": Asset, "cash_flows": CashFlow, "streams": Stream, "loans": Loan}
MOST_ITEMS = {
    "assets": MAX_ASSETS,
    "cash_flows": MAX_CASH_FLOWS,
    "streams": MAX_STREAMS,
    "loans": MAX_LOANS,
}
# Inputs that stand for several fields at once.
SHORTHANDS: dict[str, Input] = {
    "transaction_cost": cost("Transaction costs", "On each purchase and sale of a risky asset."),
    "wealth": money("Savings", "Wealth today: cash and assets, kept in the same proportions.", 0),
}


@dataclass(frozen=True, repr=False, kw_only=True)
class Sections:
    """A plan's inputs, not yet checked. `Plan` adds the checks."""

    investor: Investor = Investor()
    market: Market = Market()
    cash: Cash = Cash()
    assets: tuple[Asset, ...] = (Asset("A"), Asset("B"))
    income: Income = Income()
    insurance: Insurance = Insurance()
    cash_flows: tuple[CashFlow, ...] = ()
    tree: TreeSettings = TreeSettings()
    method: Method = Method()
    streams: tuple[Stream, ...] = ()
    loans: tuple[Loan, ...] = ()

    @property
    def names(self) -> list[str]:
        """The assets' names, then "cash": the order of every array of holdings."""
        return [asset.name for asset in self.assets] + [CASH]

    @property
    def wealth(self) -> float:
        """Everything held today."""
        return self.cash.holding + sum(asset.holding for asset in self.assets)
