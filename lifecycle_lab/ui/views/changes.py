"""A plan's inputs in words, and how two plans differ."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...errors import PlanError
from ...plan import KEYS, Plan, describe
from ...plan.fields import Number
from ..editor.typed import in_words, profile_text
from ..editor.wording import without_python

Table = Mapping[str, Any]  # a plan file's structure, which may not be a valid plan
_LISTED_AGES = 4  # of a profile, in a table
_NOUNS = {"assets": "Asset", "cash_flows": "Cash flow", "streams": "Stream", "loans": "Loan"}
_ITEM = re.compile(r"(\w+)\[(\d+)\]")


def input_name(path: str, table: Table | None = None) -> str:
    """A label that stands on its own: "A: Drift", "Cash flow 1: Year".

    With the plan's `table`, a numbered loan or stream is called by its name.
    """
    owner, label = path.rpartition(".")[0], describe(path).label
    if item := _ITEM.fullmatch(owner):
        group, number = item[1], int(item[2])
        items = table[group] if table else []
        name = items[number].get("name", "") if number < len(items) else ""
        return f"{name.strip()[:60] or f'{_NOUNS[group]} {number + 1}'}: {label}"
    if "." in owner:  # an item by its name
        return f"{owner.partition('.')[2]}: {label}"
    return f"Cash: {label}" if path.startswith("cash.m") else label


def in_the_labs_words(error: Exception | str, table: Table | None = None) -> str:
    """An error with the controls' labels in place of paths, and in the controls' units."""
    message = str(error)
    path = getattr(error, "field", None) or message.partition(" is ")[0]  # a study keeps only text
    if fan := re.match(r"tree\.fans\[(\d+)\]\.?(\w*)", message):
        part = f"'s list of {fan[2]}" if fan[2] else ""
        return f"Fan {int(fan[1]) + 1}{part}{with_labels(message[fan.end() :])}"
    try:
        name, kind = input_name(path, table), describe(path)
    except PlanError:
        group, _, rest = message.partition(":")
        return with_labels(f"{_NOUNS[group]}s:{rest}" if group in _NOUNS else message)
    if not message.startswith(path):
        return with_labels(message)
    rest = message.removeprefix(path)
    if path == "income.profile":  # the box beside the message shows it
        rest = re.sub(r"^ is \[.*?\]:", ":", rest)
    if isinstance(kind, Number):
        rest = re.sub(
            r"(^ is |square root, )(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)(?=[:.])",
            lambda found: found[1] + in_words(kind, float(found[2])),
            rest,
        )
    return name + with_labels(rest)


def with_labels(text: str) -> str:
    """The inputs that a cure mentions, as the lab calls them."""
    text = re.sub(r"max_weight of \S+ \((\S+%)\)", r"maximum of \1", text)
    text = re.sub(r"^(min|max)_weight sums to (\S+)(.*)sum to 1\.", _sum_of_bounds, text)
    return without_python(text)


def _sum_of_bounds(found: re.Match[str]) -> str:
    return f"The {found[1]}imums sum to {100 * float(found[2]):.6g}%{found[3]}sum to 100%."


def input_row(path: str, *values: Any) -> list[str]:
    return [input_name(path), *(_words(path, value) for value in values)]


def _words(path: str, value: Any) -> str:
    if path == "tree.fans" and value:
        return f"{len(value)} fans"
    if path == "income.profile" and value:
        peak, _ = max(value, key=lambda pair: pair[1])
        if len(value) > _LISTED_AGES:
            return f"{len(value)} ages from {value[0][0]} to {value[-1][0]}, highest at {peak}"
        return "; ".join(profile_text(value).splitlines())
    if path == "market.correlation" and isinstance(value, tuple):
        return "; ".join(", ".join(f"{x:.2f}" for x in row[:k]) for k, row in enumerate(value) if k)
    return in_words(describe(path), value)


def _changed_items(group: str, old: Sequence[Any], new: Sequence[Any]) -> list[list[str]]:
    """Loans or streams, matched by name. One that only one plan has takes one row."""
    rows, size = [], "balance" if group == "loans" else "amount"
    for name in dict.fromkeys(item.name for item in [*old, *new]):
        namesakes = ([item for item in items if item.name == name] for items in (old, new))
        for pair in itertools.zip_longest(*namesakes):
            for key in [size] if None in pair else KEYS[group]:
                before, after = (getattr(item, key, None) for item in pair)
                if before != after:
                    rows.append(input_row(f"{group}.{name}.{key}", before, after))
    return rows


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
    for group in ("loans", "streams"):
        rows += _changed_items(group, getattr(old, group), getattr(new, group))
        differences = {p: v for p, v in differences.items() if not p.startswith(group)}
    costs = old.get("transaction_cost"), new.get("transaction_cost")
    if None not in costs and costs[0] != costs[1]:
        differences = {p: v for p, v in differences.items() if not p.endswith("_cost")}
        differences["transaction_cost"] = costs
    return rows + [input_row(path, *pair) for path, pair in differences.items()]
