"""The lab's controls: five in view, and every other input folded into groups."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

from ..._display import money
from ...model.entries import yearly_payment
from ...plan import KEYS, MOST_ITEMS, Loan
from ..charts.theme import ASSET_COLOURS, CASH_COLOUR
from ..widget.elements import Child, Element, button, el
from .controls import Form
from .draft import NEW_ITEMS

HEADLINE = [
    "investor.mortality",
    "market.capital_gains_tax",
    "transaction_cost",
    "method.breakpoint_method",
    "tree.intervals",
]
_WORKING_LIFE = [
    "amount",
    "permanent_risk",
    "transitory_risk",
    "growth",
    "profile",
    "retirement_age",
    "replacement_rate",
    "pension_age",
]
_WITH_PAYMENTS = ["investor.cutback_level", "market.inflation", "income.hardship"]
_WITH_THE_SIGNAL = ["market.signal", "market.signal_persistence"]
# These have a place of their own. Every other input is in its section's group.
_PLACED = [
    *HEADLINE,
    *_WITH_PAYMENTS,
    *_WITH_THE_SIGNAL,
    "market.risk_free_rate",
    "market.correlation",
]
_SIGNAL_BY_ASSET = ["signal_effect", "signal_correlation"]
_ADDERS = {
    "loans": "Add a loan",
    "pension": "Add a pension",
    "rent": "Add rent or a bill",
    "cash_flows": "Add a cash flow",
}
_SHORT_UNITS = {"rate": "%", "years": "", "from_age": "", "until_age": ""}


def sidebar(form: Form) -> Element:
    tree = form.draft.table["tree"]
    uses_fans = tree.get("fans") or tree["method"] == "given" or form.has_problem(["tree.fans"])
    tree_keys = [key for key in _keys("tree") if key != "tree.fans" or uses_fans]
    return el(
        "aside.ll-side",
        el("div.ll-fields", *map(form.control, HEADLINE)),
        _investor(form),
        _market(form),
        _group(form, "Income", _keys("income", first=_WORKING_LIFE)),
        _payments(form),
        _group(form, "Annuities and life insurance", _keys("insurance")),
        _signal(form),
        _group(form, "Scenario tree", tree_keys),
        _group(form, "Tail and solver", _keys("method", first=["tail"])),
        aria_label="The plan",
    )


def _keys(section: str, first: Sequence[str] = ()) -> list[str]:
    keys = (f"{section}.{key}" for key in dict.fromkeys([*first, *KEYS["sections"][section]]))
    return [key for key in keys if key not in _PLACED]


def _chooser(kind: str, label: str) -> Element:
    return button(label, "choose-file", {"kind": kind})


def _fold(
    title: str, *children: Child, key: str, unfold: bool = False, colour: str = ""
) -> Element:
    summary = el("summary", title, style=f"--colour:{colour}" if colour else None)
    return el("details.ll-group", summary, el("div.ll-fields", *children), key=key, open=unfold)


def _group(
    form: Form, title: str, keys: list[str], *more: Child, key: str = "", colour: str = ""
) -> Element:
    controls = map(form.control, keys)
    return _fold(
        title, *controls, *more, key=key or title, unfold=form.has_problem(keys), colour=colour
    )


def _investor(form: Form) -> Element:
    keys = ["wealth", *_keys("investor")]
    savings, *others = map(form.control, keys)
    table = _chooser("life_table", "Use my own life table…")
    parts = savings, form.no_borrowing(), *others, table
    return _fold("Investor and savings", *parts, key="investor", unfold=form.has_problem(keys))


def _market(form: Form) -> Element:
    assets = form.draft.table["assets"]
    parts: list[Element] = []
    for number, asset in enumerate(assets):
        keys = [f"assets[{number}].{key}" for key in KEYS["assets"] if key not in _SIGNAL_BY_ASSET]
        remove = button(
            "Remove this asset",
            "remove",
            {"group": "assets", "index": number},
            disabled=len(assets) == 1,
        )
        title = asset["name"].strip() or "(no name)"
        parts.append(
            _group(form, title, keys, remove, key=f"asset{number}", colour=ASSET_COLOURS[number])
        )
    parts.append(
        _group(form, "Cash", ["market.risk_free_rate", *_keys("cash")], colour=CASH_COLOUR)
    )
    pairs = {
        f"correlation[{i}][{j}]": f"{assets[i]['name']} with {assets[j]['name']}"
        for i, j in itertools.combinations(range(len(assets)), 2)
    }
    if pairs:
        parts.append(
            form.control("market.correlation", help="Of log returns, the same for every pair.")
        )
    if len(pairs) > 1 or form.has_problem(list(pairs)):
        each = (form.control(key, label=label, help="") for key, label in pairs.items())
        parts.append(
            _fold("Correlation by pair", *each, key="pairs", unfold=form.has_problem(list(pairs)))
        )
    unfold = any("open" in part["attrs"] for part in parts) or form.has_problem(
        ["market.correlation", *_keys("market")]
    )
    parts += map(form.control, _keys("market"))
    is_full = len(assets) >= MOST_ITEMS["assets"]
    add = button("Add an asset", "add", {"group": "assets"}, disabled=is_full)
    estimate = _chooser("returns", "Estimate from a return history…")
    return _fold("Assets and bounds", *parts, add, estimate, key="assets", unfold=unfold)


def _signal(form: Form) -> Element:
    names = form.draft.asset_names
    keys, parts = list(_WITH_THE_SIGNAL), []
    for number, name in enumerate(names):
        own = [f"assets[{number}].{key}" for key in _SIGNAL_BY_ASSET]
        wording: dict[str, Any] = {"help": ""} if number else {}  # said once
        controls = (form.control(key, **wording) for key in own)
        parts.append(el("div.ll-fields.ll-item", el("b", name), *controls, key=f"signal{number}"))
        keys += own
    return _fold(
        "Predictable returns",
        *map(form.control, _WITH_THE_SIGNAL),
        *parts,
        key="signal",
        unfold=form.has_problem(keys),
    )


def _payments(form: Form) -> Element:
    """Loans, streams and one-off cash flows, a card each."""
    table, cards, keys = form.draft.table, [], list(_WITH_PAYMENTS)
    for group in ("loans", "streams", "cash_flows"):
        for number in range(len(table[group])):
            cards.append(card(form, group, number))
            keys += [f"{group}[{number}].{key}" for key in KEYS[group]]
    *settings, hardship = _WITH_PAYMENTS
    if form.draft.relies_on_hardship or form.has_problem([hardship]):
        settings.append(hardship)
    return _fold(
        "Loans, rent and pensions" + (f" ({len(cards)})" if cards else ""),
        *cards,
        el("div.ll-adders", *(adder(form, what) for what in _ADDERS), key="adders"),
        *map(form.control, settings),
        key="payments",
        unfold=form.has_problem(keys),
    )


def adder(form: Form, what: str) -> Element:
    group, _ = NEW_ITEMS[what]
    is_full = len(form.draft.table[group]) >= MOST_ITEMS[group]
    return button(_ADDERS[what], "add", {"group": what}, disabled=is_full, key=what)


def card(form: Form, group: str, number: int) -> Element:
    """An item's name, then its figures side by side."""

    def control(key: str) -> Element:
        unit = {"unit": _SHORT_UNITS[key]} if key in _SHORT_UNITS else {}
        return form.control(f"{group}[{number}].{key}", slider=False, help="", **unit)

    item = form.draft.table[group][number]
    name = item.get("name", f"Cash flow {number + 1}")
    remove = button(
        "Remove", "remove", {"group": group, "index": number}, aria_label=f"Remove {name}"
    )
    title = control("name") if "name" in KEYS[group] else el("b", name)
    figures = (control(key) for key in KEYS[group] if key not in ("name", "indexed"))
    return el(
        "div.ll-fields.ll-item",
        el("div.ll-item-title", title, remove),
        el("div.ll-figures", *figures),
        control("indexed") if group == "streams" else None,
        el("p.ll-help", _card_help(group, item)),
        key=f"{group}{number}",
    )


def _card_help(group: str, item: dict[str, Any]) -> str:
    if group == "loans":  # a figure to check against the statement
        instalment = money(yearly_payment(Loan(**item)) / 12)
        return f"As on the lender's statement. The instalment is {instalment} a month."
    if group == "streams":
        return "“Until age” is the first age without it."
    return "Once only. Year 0 is today, and a payment is negative."
