"""A plan's inputs in words, and how two plans differ."""

from __future__ import annotations

import re
from typing import Any

from ...errors import PlanError
from ...plan import Plan, describe
from ...plan.fields import Number
from ..typed import in_words


def input_name(path: str) -> str:
    """A label that stands on its own: "A: Drift", "Cash flow 1: Year"."""
    owner, label = path.rpartition(".")[0], describe(path).label
    if owner.startswith("assets."):
        return f"{owner.removeprefix('assets.')}: {label}"
    if owner.startswith("cash_flows["):
        return f"Cash flow {int(owner[len('cash_flows[') : -1]) + 1}: {label}"
    return f"Cash: {label}" if path.startswith("cash.m") else label


def in_the_labs_words(error: Exception) -> str:
    """An error's opening "path is value" with the control's label, and in the control's units."""
    path, message = getattr(error, "field", None) or "", str(error)
    try:
        name, kind = input_name(path), describe(path)
    except PlanError:
        return message.replace("cash_flows:", "Cash flows:", 1)
    found = re.match(rf"{re.escape(path)} is (-?[\d.e-]+):", message)
    if found and isinstance(kind, Number):
        return f"{name} is {in_words(kind, float(found[1]))}:{message[found.end() :]}"
    return name + message.removeprefix(path) if message.startswith(path) else message


def input_row(path: str, *values: Any) -> list[str]:
    return [input_name(path), *(_words(path, value) for value in values)]


def _words(path: str, value: Any) -> str:
    if path == "tree.fans" and value:
        return f"{len(value)} fans"
    if path == "market.correlation" and isinstance(value, tuple):
        return "; ".join(", ".join(f"{x:.2f}" for x in row[:k]) for k, row in enumerate(value) if k)
    return in_words(describe(path), value)


def changes(old: Plan, new: Plan) -> list[list[str]]:
    """Rows of name, old and new. An added or removed asset, or a uniform cost, takes one row."""
    differences, rows = old.differences(new), []
    for name in dict.fromkeys(old.names + new.names):
        if (name in old.names) != (name in new.names):
            rows.append(
                [name, *("held" if name in plan.names else "absent" for plan in (old, new))]
            )
            differences = {
                p: v for p, v in differences.items() if p.rpartition(".")[0] != f"assets.{name}"
            }
    costs = old.get("transaction_cost"), new.get("transaction_cost")
    if None not in costs and costs[0] != costs[1]:
        differences = {p: v for p, v in differences.items() if not p.endswith("_cost")}
        differences["transaction_cost"] = costs
    return rows + [input_row(path, *pair) for path, pair in differences.items()]
