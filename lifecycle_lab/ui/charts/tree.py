"""The scenario tree, one fan, and the fans' moments."""

from __future__ import annotations

import altair as alt
import numpy as np
import pandas as pd

from ..._display import money, percent
from ...model.market import log_returns, matrix_power
from ...solver.solution import Solution
from .theme import ACCENT, HIGHLIGHT, MONEY_AXIS, PERCENT_AXIS, SOFT, Panel, source

MOST_NODES = 450  # later stages are drawn as bands
_TIPS = ("Age", "Chance", "Wealth", "Consumption", "Weights", "Trades", "Costs and tax")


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
        rows.append(
            (
                node.age,
                percent(node.probability),
                money(node.wealth),
                spent,
                held_text,
                moves or "none",
                paid,
            )
        )
    return pd.DataFrame(rows, columns=_TIPS)


def _band(nodes: pd.DataFrame) -> dict[str, float]:
    ordered = nodes.sort_values("wealth")
    ranks = np.searchsorted(ordered["probability"].cumsum(), [0.05, 0.5, 0.95])
    wealth = ordered["wealth"].to_numpy()
    levels = [wealth[0], *wealth[ranks], wealth[-1]]
    return {
        "x": nodes["age"].iloc[0],
        **dict(zip(("least", "p5", "median", "p95", "most"), levels, strict=True)),
    }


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
    base = source(pd.concat([points, _described(solution, nodes)], axis=1))
    age = alt.Axis(values=ages, format="d", grid=False)
    x = alt.X("x:Q", title="Age", axis=age, scale=alt.Scale(zero=False, nice=False, padding=18))

    def y(field: str) -> alt.Y:
        return alt.Y(field, title=None, axis=alt.Axis(**MONEY_AXIS), scale=alt.Scale(zero=False))

    size = alt.Size("size:Q", legend=None, scale=alt.Scale(domain=[0, 1], range=[14, 420]))
    layers = [
        base.transform_filter("isValid(datum.x2)")
        .mark_rule(color=ACCENT, opacity=0.22)
        .encode(x, y("y:Q"), x2="x2:Q", y2="y2:Q"),
        base.mark_circle(color=ACCENT, opacity=0.85, stroke="white", strokeWidth=0.6).encode(
            x, y("y:Q"), size, tooltip=[f"{tip}:N" for tip in _TIPS]
        ),
    ]
    if stages < len(ages):
        later = everything[everything["stage"] >= stages - 1].groupby("stage")
        bands = source(pd.DataFrame([_band(part) for _, part in later])).encode(x=x)
        layers[:0] = [
            bands.mark_area(color=ACCENT, opacity=0.1).encode(y("least:Q"), y2="most:Q"),
            bands.mark_area(color=ACCENT, opacity=0.2).encode(y("p5:Q"), y2="p95:Q"),
            bands.mark_line(color=ACCENT).encode(y("median:Q")),
        ]
    return Panel(
        "Wealth on arrival at each node",
        alt.layer(*layers),
        330,
        "point at a node for its decision",
    )


def first_fan(solution: Solution) -> Panel:
    """The first two assets' log returns, over two contours of the true distribution."""
    plan, fans = solution.plan, solution._program.tree[0]
    logs, names = np.log(fans.before_tax[0, :, :-1]), plan.names
    pair = len(plan.assets) > 1
    outcomes = pd.DataFrame(
        {
            "x": logs[:, 0],
            "y": logs[:, 1] if pair else fans.probabilities,
            "chance": fans.probabilities,
        }
    )
    outcomes = outcomes.round(9).groupby(["x", "y"], as_index=False).sum()  # equal outcomes as one
    axis = alt.Axis(**PERCENT_AXIS)
    x = alt.X(
        "x:Q", title=f"Log return of {names[0]}", axis=axis, scale=alt.Scale(padding=16, nice=False)
    )
    y = alt.Y(
        "y:Q",
        title=f"Log return of {names[1]}" if pair else "Chance",
        axis=axis,
        scale=alt.Scale(padding=16, nice=False),
    )
    size = alt.Size("chance:Q", legend=None, scale=alt.Scale(domain=[0, 1], range=[12, 2200]))
    tooltip = [alt.Tooltip("chance:Q", format=".2%")]
    chart = (
        source(outcomes).mark_circle(color=ACCENT, opacity=0.85).encode(x, y, size, tooltip=tooltip)
    )
    if not pair:
        return Panel("The first fan", chart, 300)
    true, angle = log_returns(plan, fans.years), np.linspace(0, 2 * np.pi, 61)
    circle = np.column_stack([np.cos(angle), np.sin(angle)]) @ matrix_power(
        true.covariance[:2, :2], 0.5
    )
    rings = pd.concat(
        pd.DataFrame(true.mean[:2] + radius * circle, columns=["x", "y"]).assign(
            radius=radius, turn=angle
        )
        for radius in (1, 2)
    )
    truth = source(rings).mark_line(color=SOFT, strokeWidth=1.5, strokeDash=[7, 5])
    chart = truth.encode(x, y, order="turn:Q", detail="radius:N") + chart
    return Panel("The first fan", chart, 300, "area is chance; rings are 1 and 2 deviations")


def draws(weights: pd.DataFrame, name: str, truth: float) -> Panel:
    """`weights` has a row a tree: seed and weight."""
    axis = alt.Axis(**PERCENT_AXIS)
    span = [
        float(min(weights["weight"].min(), truth - 0.01)),
        float(max(weights["weight"].max(), truth + 0.01)),
    ]
    y = alt.Y("weight:Q", title=None, axis=axis, scale=alt.Scale(domain=span, padding=12))
    dots = source(weights).mark_circle(color=ACCENT, size=110, opacity=0.9)
    dots = dots.encode(alt.X("seed:Q", title="Seed", axis=alt.Axis(format="d", grid=False)), y)
    line = (
        source(pd.DataFrame({"weight": [truth]}))
        .mark_rule(color=HIGHLIGHT, strokeWidth=2)
        .encode(y=y)
    )
    return Panel(f"Weight of {name} on each tree", line + dots, 300, "the line is a fine tree's")


def moments(frame: pd.DataFrame) -> list[Panel]:
    rows = frame.assign(miss=(frame["value"] - frame["target"]).round(6))
    reach = max(0.01, float(rows["miss"].abs().max()))
    chart = (
        source(rows)
        .mark_circle(color=ACCENT, size=110, opacity=0.6)
        .encode(
            x=alt.X(
                "miss:Q",
                title="Value less target",
                scale=alt.Scale(domain=[-reach, reach], padding=10),
            ),
            y=alt.Y("moment:N", title=None, scale=alt.Scale(domain=list(rows["moment"].unique()))),
            tooltip=["stage:Q", "asset:N", "other:N", "target:Q", "value:Q"],
        )
    )
    return [Panel("Moments against their targets", chart)]
