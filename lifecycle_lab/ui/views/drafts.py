"""A view drawn from coarse solves, to show until the full ones are ready."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ..._clock import Clock
from ...dynamic.trading import solve_with_costs
from ...errors import Cancelled
from ...model.features import has_costs, has_future_money, has_signal
from ...model.income import has_risky_pay
from ...plan import Plan
from ..widget.elements import Element, el

_NOTICE = "Draft figures. Refining…"


def is_worth_drafting(plans: Sequence[Plan]) -> bool:
    """Whether solving these plans' lives in full would keep a reader waiting.

    A life without receipts is quick, and with trading costs its draft would be hardly sooner. One
    life with certain receipts is quick too.
    """

    def is_slow(plan: Plan) -> bool:
        if has_signal(plan) or has_risky_pay(plan):
            return True
        takes_long = len(plans) > 1 or has_costs(plan) or plan.investor.cutback_level > 0
        return has_future_money(plan) and takes_long

    return any(is_slow(plan) and not _is_solved(plan) for plan in plans)


def _is_solved(plan: Plan) -> bool:
    try:
        solve_with_costs(plan, Clock(math.inf, cancel=lambda: True))
    except Cancelled:
        return False
    return True


def marked(elements: list[Element]) -> list[Element]:
    """Each chart says Draft in place of Save. The marks take no room, so nothing moves later."""
    notice = el("p.ll-pending", _NOTICE, key="draft", role="status", data_draft=True)
    return [*_unsaveable(elements), notice]


def _unsaveable(nodes: list[Any]) -> list[Any]:
    return [
        node
        if isinstance(node, str)
        else el("span.ll-save", "Draft", data_draft=True)
        if node["attrs"].get("class") == "ll-save"
        else {**node, "children": _unsaveable(node["children"])}
        for node in nodes
    ]
