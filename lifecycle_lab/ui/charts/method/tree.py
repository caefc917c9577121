"""The scenario tree, and the moments of its nodes' outcomes."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ...._display import money, percent
from ...._ties import first_reaching, rounded
from ....model.features import has_signal
from ....model.income import has_risky_pay
from ....solver.solution import Solution
from ..plain import Spec, chart, layer, name, number, overlay
from ..theme import ACCENT, HIGHLIGHT, MONEY_AXIS, ROOM, Panel

MOST_NODES = 600  # later stages are drawn as bands


def drawn_stages(solution: Solution) -> int:
    return int((solution.stages["nodes"].cumsum() <= MOST_NODES).sum())


def _described(solution: Solution, nodes: pd.DataFrame) -> pd.DataFrame:
    """Each node's decision in words, for its tooltip."""
    names, count = solution.plan.names, len(nodes)
    positions = solution.positions.head(count * len(names))
    weights = positions["weight"].to_numpy().reshape(count, -1)
    trades = (positions["bought"] - positions["sold"]).to_numpy().reshape(count, -1)
    rows = []
    for node, held, traded in zip(nodes.itertuples(), weights, trades, strict=True):
        decides = not np.isnan(node.consumption)
        shares = ", ".join(f"{name} {percent(w, 1)}" for name, w in zip(names, held, strict=True))
        moves = ", ".join(
            f"{'buy' if amount > 0 else 'sell'} {money(abs(amount))} {name}"
            for name, amount in zip(names[:-1], traded, strict=False)
            if abs(amount) > 1e-5 * abs(node.invested)
        )
        spent = money(node.consumption) if decides else "no decision: the tree ends"
        held_text = "nothing invested" if np.isnan(held[0]) else shares
        paid = money(round(node.costs + node.tax, 12))
        tips = {
            "Age": node.age,
            "Probability": percent(node.probability),
            "Wealth": money(node.wealth),
            "Consumption": spent,
            "Weights": held_text,
            "Trades": moves or "none",
            "Costs and tax": paid,
        }
        if has_risky_pay(solution.plan):
            tips["Permanent pay"] = f"{percent(node.permanent_pay, 0)} of its mean"
            tips["Transitory shock to pay"] = f"× {node.transitory_pay:.2f}"
        if has_signal(solution.plan):
            tips["Signal"] = f"{rounded(node.signal, 2):+.2f} standard deviations"
        if solution.plan.insurance.offered != "none":
            tips["Insurance on the way here"] = _contract(node)
        rows.append(tips)
    return pd.DataFrame(rows)


def _contract(node: Any) -> str:
    least = 1e-6 * abs(node.bequest)
    if node.cover > least:
        return f"cover of {money(node.cover)}, for a premium of {money(node.premium)}"
    if node.annuitised > least:
        return f"{money(node.annuitised)} in annuities, which pay {money(node.payout)}"
    return "none"


def _band(nodes: pd.DataFrame) -> dict[str, float]:
    ordered = nodes.sort_values("wealth")
    ranks = first_reaching(ordered["probability"], [0.05, 0.5, 0.95])
    wealth = ordered["wealth"].to_numpy()
    levels = [wealth[0], *wealth[ranks], wealth[-1]]
    return {
        "_x": nodes["age"].iloc[0],
        "Age": nodes["age"].iloc[0],
        **dict(zip(("least", "p5", "median", "p95", "most"), levels, strict=True)),
    }


def _colour(solution: Solution, nodes: pd.DataFrame) -> tuple[pd.Series | None, Spec]:
    """What the nodes' colour shows: the signal, or else permanent pay, or nothing."""
    if has_signal(solution.plan):
        column, title, spelling, usual = "signal", "Signal", ".1~f", 0
    elif np.ptp(nodes["permanent_pay"]) > 0:
        column, title, spelling, usual = "permanent_pay", "Permanent pay", ".0%", 1
    else:
        return None, {"value": ACCENT}
    reach = float((nodes[column] - usual).abs().max()) or 1.0
    shades = {
        "domain": [usual - reach, usual, usual + reach],
        "range": [HIGHLIGHT, "#8794a3", "#0b3fa8"],
        "interpolate": "rgb",
    }
    key = {
        "title": title,
        "titleOrient": "left",
        "format": spelling,
        "tickCount": 3,
        "gradientLength": {"expr": f"min(150, {ROOM} - 190)"},
    }
    return nodes[column], number("_shade", scale=shades, legend=key)


def _wealth(column: str) -> Spec:
    return number(column, title=None, axis=MONEY_AXIS, scale={"zero": False})


def _bands(nodes: pd.DataFrame) -> Spec:
    """Each stage's whole range of wealth, its 5th to 95th percentiles and its median."""
    return chart(
        pd.DataFrame([_band(stage) for _, stage in nodes.groupby("stage")]),
        layer("area", {"color": ACCENT, "opacity": 0.1}, y=_wealth("least"), y2={"field": "most"}),
        layer("area", {"color": ACCENT, "opacity": 0.2}, y=_wealth("p5"), y2={"field": "p95"}),
        layer("line", {"color": ACCENT}, y=_wealth("median")),
    )


def branches(solution: Solution) -> Panel:
    everything, stages = solution.nodes, drawn_stages(solution)
    nodes = everything[everything["stage"] < stages]
    ages = solution.stages["age"].tolist()
    # Siblings are spread sideways, or mirror-image outcomes would hide one another.
    place = nodes.groupby("stage").cumcount() + 0.5
    offset = place / nodes.groupby("stage")["age"].transform("size") - 0.5
    points = pd.DataFrame(
        {"x": nodes["age"] + 0.3 * np.diff(ages).min() * offset, "y": nodes["wealth"]}
    )
    parents = points.reindex(nodes["parent"]).to_numpy()
    points = points.assign(x2=parents[:, 0], y2=parents[:, 1], size=np.sqrt(nodes["probability"]))
    tips = _described(solution, nodes)
    shade, colour = _colour(solution, nodes)
    points = points.assign(shade=shade).add_prefix("_")
    edges = layer(
        "rule",
        {"color": ACCENT, "opacity": 0.22 if shade is None else 0.1},
        where="isValid(datum._x2)",
        x2={"field": "_x2"},
        y2={"field": "_y2"},
    )
    dots = layer(
        "circle",
        {"opacity": 0.85, "stroke": "white", "strokeWidth": 0.6},
        size=number("_size", legend=None, scale={"domain": [0, 1], "range": [24, 420]}),
        color=colour,
        tooltip=[name(tip) for tip in tips],
    )
    parts = [chart(pd.concat([points, tips], axis=1), edges, dots, y=_wealth("_y"))]
    if stages < len(ages):
        parts.insert(0, _bands(everything[everything["stage"] >= stages - 1]))
    age = number(
        "_x",
        title="Age",
        axis={"values": ages, "format": "d", "grid": False},
        scale={"zero": False, "nice": False, "padding": 18},
    )
    return Panel("Wealth on arrival at each node", overlay(*parts, x=age), 330, "point at a node")


def moments(frame: pd.DataFrame) -> list[Panel]:
    rows = frame.assign(miss=(frame["value"] - frame["target"]).round(6))
    reach = max(0.01, float(rows["miss"].abs().max()))
    dots = layer(
        "circle",
        {"color": ACCENT, "size": 110, "opacity": 0.6},
        x=number(
            "miss", title="Value less target", scale={"domain": [-reach, reach], "padding": 10}
        ),
        y=name("moment", title=None, scale={"domain": list(rows["moment"].unique())}),
        tooltip=[number("stage"), name("asset"), name("other"), number("target"), number("value")],
    )
    return [Panel("Moments against their targets", chart(rows, dots))]
