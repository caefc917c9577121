"""Which parts of the model a plan uses."""

from __future__ import annotations

import numpy as np

from ..plan import Plan
from .ledger import ledger
from .market import weight_bounds
from .states.signal import has_signal

__all__ = ["has_bounds", "has_costs", "has_future_money", "has_later_income", "has_signal"]


def has_costs(plan: Plan) -> bool:
    return any(asset.buy_cost or asset.sell_cost for asset in plan.assets)


def has_bounds(plan: Plan) -> bool:
    return bool(np.isfinite(weight_bounds(plan)).any())


def has_future_money(plan: Plan) -> bool:
    """Whether anything is received or paid after today."""
    return plan.income.amount > 0 or ledger(plan).last_fixed_amount > 0


def has_later_income(plan: Plan) -> bool:
    """Whether anything is received after this year, for a closed form to borrow against."""
    return any((entry.amounts[1:] > 0).any() for entry in ledger(plan).entries)
