"""The plan as it is being edited. It may be invalid, and nothing entered is ever thrown away."""

from __future__ import annotations

import copy
import itertools
import math
import re
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..._clock import Clock
from ...errors import PlanError
from ...files.plan_files import with_market
from ...plan import (
    CORRELATION,
    KEYS,
    LAST_AGE,
    MOST_ITEMS,
    SHORTHANDS,
    Asset,
    Investor,
    Plan,
    describe,
    paths,
)
from ...plan.fields import Input, Number, plain, shown
from ...scenarios.tree import build_tree
from . import typed

MORTAL = "mortal"  # the switch beside the choice of life table
NO_BORROWING = "no_borrowing"  # the switch for a minimum weight of 0 in cash
SIGN = ".sign"  # ends the key of the two buttons under a stream's amount
DIRECTIONS = {"+": "I receive it", "-": "I pay it"}
OWN_TABLE = "own"
_PAIR = re.compile(r"correlation\[(\d+)\]\[(\d+)\]")
_UNDO_STEPS = 100
_UNDONE = ("table", "rejected", "_last_table", "_branching")  # what Undo takes back
_MOST_SLIPS = 20
# What each "Add" button appends, and to which list. No amount is set, so no answer changes yet.
# The sign of a stream's zero says whether the amount that is typed next is received or paid.
NEW_ITEMS: dict[str, tuple[str, dict[str, Any]]] = {
    "cash_flows": ("cash_flows", {"year": 1, "amount": 0.0}),
    "loans": ("loans", {"name": "Loan", "balance": 0.0, "rate": 0.05}),
    "pension": ("streams", {"name": "Other pension", "amount": 0.0, "indexed": True}),
    "rent": ("streams", {"name": "Rent", "amount": -0.0, "indexed": True}),
}


def canonical(path: str) -> str:
    """One spelling for each control: "age" is "investor.age"."""
    if path in SHORTHANDS:
        return path
    group, which, key = paths.split(path, KEYS)
    if which is None:
        return f"{group}.{key}"
    return f"{group}[{which}].{key}" if isinstance(which, int) else f"{group}.{which}.{key}"


def input_of(key: str) -> str:
    """The input that a switch, or a pair of buttons, changes."""
    switches = {MORTAL: "investor.mortality", NO_BORROWING: "cash.min_weight"}
    return switches.get(key, key.removesuffix(SIGN))


def _reach(amount: float) -> float:
    """A round end for a slider that holds this amount."""
    return float(10 ** np.ceil(np.log10(2 * amount))) if amount > 0 else 100.0


def kind_of(key: str) -> Input:
    return CORRELATION if key == "market.correlation" or _PAIR.fullmatch(key) else describe(key)


def is_stream_amount(key: str) -> bool:
    """Its box holds a size, and two buttons say whether that is received or paid."""
    return key.startswith("streams") and key.endswith(".amount")


def _parse(key: str, entry: Any) -> Any:
    if key == "tree.fans":
        return typed.parse_fans(entry)
    if key == "income.profile":
        return typed.parse_profile(entry)
    return typed.parse(kind_of(key), entry)


class Draft:
    def __init__(self, plan: Plan) -> None:
        self.table = plan.to_dict()
        self._reach: dict[str, float] = {}
        self._branching: list[int] = []  # as last given, so that fewer intervals do not lose it
        self.rejected: dict[str, tuple[str, str]] = {}  # control -> what was typed, and why not
        self.own_table: dict[str, Any] | None = None
        self._last_table: Any = Investor().mortality
        self._history: deque[dict[str, Any]] = deque(maxlen=_UNDO_STEPS)
        self._future: list[dict[str, Any]] = []
        self._remember_mortality()

    def plan(self) -> Plan:
        for key, (_, why) in self.rejected.items():
            raise PlanError(why, key)
        return Plan.from_dict(self.table)

    def slips(self) -> Iterator[PlanError]:
        """All that the plan's checks object to. They stop at the first input that is wrong, so a
        copy of the plan gives that up for its default, or its least value, and is checked again."""
        table = copy.deepcopy(self.table)
        for _ in range(_MOST_SLIPS):
            try:
                Plan.from_dict(table)
                return
            except PlanError as error:
                yield error
                key = self.control_for(error.field)
            try:
                kind, places = describe(key), paths.slots(table, key, KEYS)
            except PlanError:
                return
            for owner, name in places:
                if owner.pop(name, None) is None:
                    return
                if isinstance(kind, Number) and key.startswith(("loans", "cash_flows")):
                    owner[name] = kind.low

    # Undo and redo

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def undo(self) -> None:
        if self._history:
            self._future.append(self._swap(self._history.pop()))

    def redo(self) -> None:
        if self._future:
            self._history.append(self._swap(self._future.pop()))

    def _state(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _UNDONE}

    def _swap(self, state: dict[str, Any]) -> dict[str, Any]:
        before = self._state()
        vars(self).update(state)
        self._remember_mortality()
        return before

    @contextmanager
    def _step(self, continues: bool = False) -> Iterator[None]:
        before = copy.deepcopy(self._state())
        yield
        # Only as text does a payment of -0.0 differ from a receipt of 0.0.
        if repr((before["table"], before["rejected"])) != repr((self.table, self.rejected)):
            self._future = []
            if not (continues and self._history):
                self._history.append(before)
        self._remember_mortality()

    def _remember_mortality(self) -> None:
        mortality = self.table["investor"]["mortality"]
        if mortality != "none":
            self._last_table = mortality
        if isinstance(mortality, dict):
            self.own_table = mortality

    def load(self, plan: Plan) -> None:
        with self._step():
            self.table, self.rejected = plan.to_dict(), {}
            self._reach, self._branching = {}, []

    # One control

    def value(self, key: str) -> Any:
        """None where the control stands for several inputs that differ."""
        if match := _PAIR.fullmatch(key):
            return self._matrix()[int(match[1])][int(match[2])]
        if key == "market.correlation" and isinstance(self.table["market"]["correlation"], list):
            values: list[Any] = [x for i, row in enumerate(self._matrix()) for x in row[:i]]
        elif key == "wealth":
            return sum(holder["holding"] for holder in [self.table["cash"], *self.table["assets"]])
        else:
            values = [owner.get(name) for owner, name in paths.slots(self.table, key, KEYS)]
        return values[0] if values and values.count(values[0]) == len(values) else None

    def reach(self, key: str) -> float:
        """Where an open-ended slider stops. It holds still until a value falls off either end."""
        amount, reach = self.value(key), self._reach.get(key, 0)
        if not reach or amount > reach or 0 < amount < reach / 200:
            self._reach[key] = _reach(amount if amount > 0 else self.value("wealth") / 5)
        return self._reach[key]

    def set(self, key: str, entry: Any, continues: bool | None = None) -> None:
        """Take what a control holds. Only a slider gives `continues`: its drag is one step."""
        with self._step(bool(continues)):
            if key == MORTAL:
                key, entry = "investor.mortality", self._last_table if entry else "none"
            elif key == NO_BORROWING:
                key, entry = "cash.min_weight", "0" if entry else ""
            elif key.endswith(SIGN):
                key = key.removesuffix(SIGN)
                self._assign(key, math.copysign(self.value(key), typed.sign(entry)))
                if key not in self.rejected:
                    return
                entry = re.sub(r"^(\D*?)[-+−–—]", r"\1", self.rejected[key][0])  # the button rules
            try:
                value = _parse(key, entry if continues is None else f"{entry}%")
                if is_stream_amount(key):
                    value = self._directed(key, str(entry), value)
            except PlanError as error:
                self.rejected[key] = (str(entry), str(error))
            else:
                self.rejected.pop(key, None)
                self._assign(key, value)

    def direction(self, key: str) -> str:
        """Of a stream: a key of `DIRECTIONS`."""
        return "-" if math.copysign(1, self.value(key)) < 0 else "+"

    def _directed(self, key: str, entry: str, amount: float) -> float:
        """Only its buttons turn a stream round. People type -500 for a pension as well as rent."""
        direction = self.direction(key)
        if typed.sign(entry) == -typed.sign(direction):
            now, other = (DIRECTIONS[sign] for sign in ("+-" if direction == "+" else "-+"))
            raise PlanError(
                f"{kind_of(key).label} is {shown(entry)}, but “{now}” is chosen. Leave out the "
                f"sign, or press “{other}”."
            )
        return math.copysign(amount, self.value(key))

    def _assign(self, key: str, value: Any) -> None:
        tree = self.table["tree"]
        if match := _PAIR.fullmatch(key):
            matrix, i, j = self._matrix(), int(match[1]), int(match[2])
            matrix[i][j] = matrix[j][i] = value
            key, value = "market.correlation", matrix
        elif key == "investor.mortality" and value == OWN_TABLE:
            value = self.own_table
        elif key == "tree.intervals" and tree.get("branching"):
            if tree["branching"] != self._branching[: len(tree["branching"])]:
                self._branching = tree["branching"]
            tree["branching"] = (self._branching + self._branching[-1:] * len(value))[: len(value)]
        elif key == "tree.method" and value == "given":
            tree["fans"], tree["branching"] = tree.get("fans") or self._cubature_fans(), None
        elif key == "tree.method":
            self.rejected.pop("tree.fans", None)  # fans that are not used cannot be at fault
        paths.assign(self.table, key, value, KEYS)

    def _cubature_fans(self) -> list[dict[str, Any]] | None:
        """Something to edit, for a reader who chooses to give fans and has none yet."""
        try:
            plan = Plan.from_dict(self.table).replace(
                method="cubature",
                branching=None,
                age=18,
                mortality="none",
                permanent_risk=0,
                transitory_risk=0,
                signal_effect=0,
            )
            tree = build_tree(plan, Clock(plan.method.time_limit))
        except PlanError:
            return None
        return [
            {
                "probabilities": f.probabilities.tolist(),
                "returns": f.before_tax[0, :, :-1].round(4).tolist(),
            }
            for f in tree
        ]

    def _matrix(self) -> list[list[float]]:
        count = len(self.table["assets"])
        matrix = np.array(np.broadcast_to(self.table["market"]["correlation"], (count, count)))
        np.fill_diagonal(matrix, 1)
        return list(matrix.tolist())

    # Lists

    def add(self, what: str) -> None:
        """`what` is "assets" or a key of `NEW_ITEMS`."""
        group, item = NEW_ITEMS.get(what, ("assets", {}))
        items = self.table[group]
        if len(items) >= MOST_ITEMS[group]:
            return
        with self._step():
            if group == "assets":
                self._add_asset()
                return
            new = dict(item)
            if "name" in new:
                taken = [each["name"] for each in items]
                names = (
                    f"{item['name']} {n}" if n > 1 else item["name"] for n in itertools.count(1)
                )
                new["name"] = next(name for name in names if name not in taken)
            if group == "loans":
                new["years"] = min(10, LAST_AGE + 1 - self.value("investor.age"))
            items.append(new)

    def _add_asset(self) -> None:
        """A new asset comes last, so given fans keep their columns and ask for one more."""
        taken = self.asset_names
        name = next(chr(c) for c in itertools.count(ord("A")) if chr(c) not in taken)
        market, cost = self.table["market"], self.value("transaction_cost") or 0.0
        if isinstance(market["correlation"], list):
            rows = [[*row, 0.0] for row in market["correlation"]]
            market["correlation"] = [*rows, [0.0] * len(rows) + [1.0]]
        self.table["assets"].append(plain(Asset(name, buy_cost=cost, sell_cost=cost)))

    def remove(self, group: str, index: int) -> None:
        """A removed asset's holding goes to cash, so that wealth stays as it was."""
        if index >= len(self.table[group]) or (group == "assets" and len(self.table[group]) == 1):
            return  # a second click that overtook the redraw
        with self._step():
            gone = self.table[group].pop(index)
            if group == "assets":
                self.table["cash"]["holding"] += gone["holding"]
                self._remove_column(index)
            self.rejected = dict(_renumbered(self.rejected, group, index))

    def _remove_column(self, index: int) -> None:
        """Take an asset out of everything that is laid out by asset."""
        rows = self._fan_rows()
        if isinstance(matrix := self.table["market"]["correlation"], list):
            del matrix[index]
            rows += matrix
        for row in rows:
            del row[index : index + 1]

    def _fan_rows(self) -> list[list[float]]:
        return [row for fan in self.table["tree"].get("fans") or () for row in fan["returns"]]

    def set_market(self, estimate: dict[str, Any]) -> None:
        """Take estimated assets, with their correlations, in place of the plan's."""
        with self._step():
            old = self.asset_names
            tree = self.table["tree"]
            self.table |= {**with_market(self.table, estimate), "tree": tree}
            self.rejected = {
                key: entry
                for key, entry in self.rejected.items()
                if not key.startswith(("assets[", "correlation[", "market.correlation"))
            }
            self._realign_fans(old)

    def _realign_fans(self, old: list[str]) -> None:
        """Given fans follow their assets by name. Fans for other assets are never used unseen."""
        tree, new, rows = self.table["tree"], self.asset_names, self._fan_rows()
        if all(name in old[: len(row)] for row in rows for name in new):
            for row in rows:
                row[:] = [row[old.index(name)] for name in new]
            return
        fans = tree.pop("fans")
        if tree["method"] == "given":
            self.rejected["tree.fans"] = (
                typed.fans_text(fans),
                f"These fans were given for {', '.join(old)}, and the assets are now "
                f"{', '.join(new)}. Type fans for the new assets, or choose another tree method.",
            )

    @property
    def has_income(self) -> bool:
        amounts = [item["amount"] for item in [self.table["income"], *self.table["streams"]]]
        return max(amounts) > 0

    @property
    def relies_on_hardship(self) -> bool:
        income, table = self.table["income"], self.table
        is_risky = income["amount"] and (income["permanent_risk"] or income["transitory_risk"])
        pays = table["loans"] or any(stream["amount"] < 0 for stream in table["streams"])
        return bool(is_risky and pays and not self.value("investor.cutback_level"))

    @property
    def asset_names(self) -> list[str]:
        return [asset["name"] for asset in self.table["assets"]]

    def control_for(self, field: str | None) -> str:
        """The control that holds the input an error names."""
        field = field or ""
        owner, _, key = field.rpartition(".")
        for number, asset in enumerate(self.table["assets"]):
            if owner == f"assets.{asset['name']}":
                return f"assets[{number}].{key}"
        return "tree.fans" if field.startswith("tree.fans") else field


def _renumbered(rejected: dict[str, Any], group: str, gone: int) -> Iterator[tuple[str, Any]]:
    """Rejected entries follow their items when an earlier one is removed."""
    prefixes = (f"{group}[", "correlation[") if group == "assets" else (f"{group}[",)
    for key, entry in rejected.items():
        if not key.startswith(prefixes):
            yield key, entry
        elif f"[{gone}]" not in key:
            yield re.sub(r"\d+", lambda n: str(int(n[0]) - (int(n[0]) > gone)), key), entry
