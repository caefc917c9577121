"""The optimum's decision by cash on hand, age and signal, and the portfolios that it leads to."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._ties import SAME_SHARE, descending, largest
from ...model.ledger import ledger
from ...optimum.answer import WholeLife
from ...plan import Plan
from ...studies.cohort import Cohort
from .life import AGE, HEIGHT
from .plain import Spec, along, amount, chart, layer, name, number, tip
from .theme import MONEY_AXIS, OPTIMUM_COLOUR, ORDERED_COLOURS, Panel, by_asset

_OLDEST = 90  # in the last years the policy is to spend nearly everything, which flattens the rest
_POINTS = 50
_WIDTHS = (8, 5.5, 3.5, 1.75)
_SIGNALS = np.linspace(-2, 2, 9)
_NAMED_SIGNALS = {-1: "−1", 0: "0", 1: "+1"}
MOST_NAMED = 4  # a longer legend would crowd the glide path out
_CASH = along("cash_on_hand", "Cash on hand", tickCount=4, **MONEY_AXIS)


def ordered_lines(rows: pd.DataFrame, x: Spec, y: Spec, by: str, title: str) -> Spec:
    """A line for each of up to four values in the column `by`, darker for each later one.

    Each is thinner too, so that all show where they coincide, as they do at a bound.
    """
    values = rows[by].unique().tolist()
    scale = {"domain": values, "range": list(ORDERED_COLOURS[-len(values) :])}
    key = {"titleOrient": "left", "columnPadding": 5, "labelOffset": 2, "offset": 4}
    colour = name(by, title=title, scale=scale, legend={**key, "symbolStrokeWidth": 4})
    lines = (
        layer("line", {"strokeWidth": width}, f"datum.{by} == {value!r}")
        for value, width in zip(values, _WIDTHS[-len(values) :], strict=True)
    )
    return chart(rows[[by, x["field"], y["field"]]], *lines, x=x, y=y, color=colour)


def at_one_age(frame: pd.DataFrame) -> list[Panel]:
    """A frame from `WholeLife.policy`."""
    rows = frame.reset_index(names="_cash")  # an asset may be named "cash_on_hand"
    spent = rows[["_cash", "consumption"]].rename(columns={"_cash": "cash_on_hand"})
    names = [str(column) for column in frame.columns[1:]]
    held = pd.concat(
        pd.DataFrame({"cash_on_hand": rows["_cash"], "asset": asset, "weight": rows[asset]})
        for asset in names
    )
    few = len(frame) <= 12
    dots = {"color": OPTIMUM_COLOUR, "size": 60} if few else False
    consumption = layer(
        "line", {"color": OPTIMUM_COLOUR, "point": dots}, y=amount("consumption", False)
    )
    weights = layer(
        "line",
        {"point": {"size": 60} if few else False, "opacity": 0.8},
        y=amount("weight", True),
        color=by_asset(names, legend=True),
    )
    when = f"at {frame.attrs['age']}"
    return [
        Panel("Consumption", chart(spent, consumption, x=_CASH), 260, when),
        Panel("Weights", chart(held, weights, x=_CASH), 260, when),
    ]


def _ages(lives: pd.DataFrame) -> list[int]:
    """Today's, and up to three later ones."""
    first, last = int(lives["age"].min()), int(lives["age"].max())
    if first + 20 <= _OLDEST <= last:
        later = 5 * np.round(np.linspace(first, _OLDEST, len(ORDERED_COLOURS))[1:] / 5)
    else:
        later = np.linspace(first, max(first, last - 2), len(ORDERED_COLOURS))[1:].round()
    return sorted({first, *map(int, later)})


def by_age(best: WholeLife, lives: pd.DataFrame) -> list[Panel]:
    """Consumption, and the weight of the asset that brings most risk, at a few ages.

    Cash on hand runs over the range that most of `lives` stay within.
    """
    ages, upper = _ages(lives), lives.pivot(index="age", columns="quantity", values="p75")
    most = 1.25 * max(best.cash_on_hand, (upper["wealth"] + upper["pay"]).max())
    risks = np.array([abs(best.weights[a.name]) * a.volatility for a in best.plan.assets])
    by_volatility = descending([asset.volatility for asset in best.plan.assets])
    riskiest = by_volatility[largest(risks[by_volatility], SAME_SHARE)]
    spacing, parts = np.linspace(0.04, 1, _POINTS) ** 2, []  # closer where the policy bends
    for age in ages:
        least = best.least_cash_on_hand(age)
        policy = best.policy(age, least + max(most - least, most / 4) * spacing)
        cutback = ledger(best.plan).cutback(age - best.plan.investor.age)
        before_payments = policy.index + cutback.payments
        saves = cutback.spending(policy["consumption"]) < (1 - 1e-6) * before_payments
        columns = {
            "age": age,
            "cash_on_hand": policy.index,
            "consumption": policy["consumption"],
            "weight": policy.iloc[:, 1 + riskiest].where(saves).round(4),
        }
        parts.append(pd.DataFrame(columns).reset_index(drop=True))
    rows = pd.concat(parts)

    def panel(title: str, column: str, is_share: bool) -> Panel:
        return Panel(
            title, ordered_lines(rows, _CASH, amount(column, is_share), "age", "Age"), HEIGHT
        )

    panels = [panel("Policy: consumption", "consumption", False)]
    if rows["weight"].notna().any():
        panels.append(panel(f"Policy: weight of {best.plan.names[riskiest]}", "weight", True))
    return panels


def most_moved(plan: Plan) -> int:
    """The place of the asset whose Sharpe ratio the signal moves most."""
    return largest([abs(asset.signal_effect) / asset.volatility for asset in plan.assets])


def by_signal(cohort: Cohort) -> list[Panel]:
    """The weight of the asset that the signal moves most: against the signal, and against age."""
    plan = cohort.best.plan
    moved = most_moved(plan)
    weights = cohort.weights_along(_SIGNALS)
    rows = pd.DataFrame(
        {
            "age": np.repeat(plan.investor.age + np.arange(len(weights)), len(_SIGNALS)),
            "signal": np.tile(_SIGNALS, len(weights)),
            "weight": weights[..., moved].ravel().round(4),
        }
    )
    if rows["weight"].isna().all():
        return []
    at_ages = rows[rows["age"].isin(_ages(cohort.lives))]
    at_signals = rows.assign(signal=rows["signal"].map(_NAMED_SIGNALS)).dropna(subset="signal")
    signal = along("signal", "Signal, in standard deviations", format="~f", tickMinStep=1)
    y, asset = amount("weight", True), plan.names[moved]
    panels = [Panel(f"{asset} by signal", ordered_lines(at_ages, signal, y, "age", "Age"), HEIGHT)]
    if at_signals.dropna()["age"].nunique() > 1:
        lines = ordered_lines(at_signals, AGE, y, "signal", "Signal")
        panels.append(Panel(f"{asset} by age", lines, HEIGHT))
    return [panel._replace(subtitle="weight") for panel in panels]


def glide_path(cohort: Cohort) -> Panel:
    """How many lives' savings, added together, are split between the assets at each age."""
    plan = cohort.best.plan
    rows = [
        (plan.investor.age + year, plan.names[k], weight, k)
        for year, weights in enumerate(cohort.pooled_weights)
        for k, weight in enumerate(weights)
    ]
    is_one_age = len(rows) == len(plan.names)
    kind, look = ("bar", {"size": 30}) if is_one_age else ("area", {"opacity": 0.85})
    marks = layer(
        kind,
        look,
        y=amount("weight", True, nice=False),
        color=by_asset(plan.names, legend=len(plan.names) <= MOST_NAMED),
        order=number("_order"),
        tooltip=[number("age"), name("asset"), tip("weight", "weight", True)],
    )
    frame = pd.DataFrame(rows, columns=["age", "asset", "weight", "_order"])
    return Panel("The glide path", chart(frame, marks, x=AGE), HEIGHT)
