"""The answer along an input, its sampling error, and its convergence."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ...plan import describe
from ...plan.fields import Number
from ...studies.answers import CLOSED_FORM, OPTIMUM, SLP
from .plain import Spec, amount, chart, layer, name, number
from .theme import (
    ACCENT,
    HIGHLIGHT,
    MONEY_AXIS,
    OPTIMUM_COLOUR,
    PERCENT_AXIS,
    SOFT,
    Panel,
    by_method,
    by_source,
    fitting_legend,
)

Z95 = 1.96
_NEAR = 2  # a closed form's weight is drawn up to this many times the largest of the others
_HEIGHT = 190
_ROUNDING = 1e-6
_LOOKS = {CLOSED_FORM: "closed form dashed", SLP: "SLP solid", OPTIMUM: "optimum ringed"}
_INSURANCE = {
    "cover": ("Life insurance", "cover held"),
    "annuitised": ("Annuities", "wealth annuitised"),
}


def _along(frame: pd.DataFrame, path: str | None) -> tuple[pd.DataFrame, Spec]:
    """The frame with the input as column x, and its axis. Vega would split a path at its dots."""
    if path is None:
        return frame.assign(x="this plan"), name("x", title=None, axis={"labelAngle": 0})
    kind, frame = describe(path), frame.assign(x=frame[path])
    if isinstance(kind, Number) and pd.api.types.is_numeric_dtype(frame["x"]):
        axis = {"labelPadding": 11, **(PERCENT_AXIS if kind.is_fraction else MONEY_AXIS)}
        scale = {"zero": False, "nice": False, "padding": 10}
        return frame, number("x", title=kind.label, axis=axis, scale=scale)
    frame = frame.assign(x=frame["x"].astype(str))
    names = list(frame["x"].unique())
    axis = {"labelAngle": -35 if len("".join(names)) > 40 else 0, "labelFontSize": 14}
    return frame, name("x", title=kind.label, axis=axis, scale={"domain": names})


def _domain(rows: pd.DataFrame, is_share: bool) -> list[float]:
    """Wide enough for the SLP and the optimum, and for the closed form where that is near them.

    A closed form's weight explodes as it borrows against pay, and would flatten the other lines.
    """
    values = rows.filter(["value", "low", "high"]).to_numpy(float)
    is_formula = (rows["source"] == CLOSED_FORM).to_numpy()
    if is_share and np.isfinite(values[~is_formula]).any():
        reach = _NEAR * max(np.nanmax(np.abs(values[~is_formula])), 0.05)
        values = values[np.abs(values) <= reach]
    known = values[np.isfinite(values)]
    if not known.size or (rows["quantity"] != "consumption").all():
        known = np.append(known, [0, 0.05] if is_share else [0])
    # A line that is flat but for rounding must look flat.
    spare = max(0.04 * np.ptp(known), 0.01 * np.abs(known).max()) or 1.0
    low = known.min() - spare
    return [
        float(min(known.min(), 0) if known.min() > -_ROUNDING and low < 0 else low),
        float(known.max() + spare),
    ]


def is_off_the_chart(frame: pd.DataFrame) -> bool:
    """Does a sweep's chart lack some of the closed form's weights?"""
    for _, rows in _by_asset(frame):
        closed = rows.loc[rows["source"] == CLOSED_FORM, "value"]
        if not closed.between(*_domain(rows, True)).all():
            return True
    return False


def _lines(
    rows: pd.DataFrame, x: Spec, is_share: bool, now: Any = None, colour: Spec | None = None
) -> Spec:
    """The three answers, in their own colours unless `colour` tells something else apart."""
    domain = _domain(rows, is_share)
    rows = rows.assign(_drawn=rows["value"].where(rows["value"].between(*domain)))
    y = amount("_drawn", is_share, domain=domain, nice=False, zero=False)
    sources = [each for each in (CLOSED_FORM, SLP, OPTIMUM) if each in set(rows["source"])]
    formula, solved, best = (f"datum.source == '{each}'" for each in (CLOSED_FORM, SLP, OPTIMUM))
    colour = colour or {"condition": {"test": best, "value": OPTIMUM_COLOUR}, "value": ACCENT}
    spelling = ".2%" if is_share else ",.4~r"
    tooltip = [name("x", title="at"), number("value", format=spelling)]
    # The optimum's rings go round the SLP's dots, so both show where they agree.
    rings = {"size": 170, "strokeWidth": 2.5, "opacity": 1}
    dots = {"filled": True, "size": 25 if "low" in rows else 70, "opacity": 1}
    layers = [
        layer("line", {"clip": True}, y=y, color=colour, strokeDash=by_source(sources)),
        layer("point", rings, best, y=y, color=colour, tooltip=tooltip),
        layer("point", dots, solved, y=y, color=colour, tooltip=tooltip),
    ]
    if rows["x"].nunique() == 1:  # one point makes no line
        diamond = {"shape": "diamond", "size": 160, "clip": True}
        layers.append(layer("point", diamond, formula, y=y, color=colour))
    if "low" in rows:
        ends = {"y": y | {"field": "low"}, "y2": {"field": "high"}}
        wide = {"strokeWidth": 14, "opacity": 0.5}
        layers.append(layer("rule", wide, solved, color=colour, **ends))
    if now is not None:
        today = layer("rule", {"color": SOFT, "opacity": 0.6}, x=x | {"field": "_now"})
        layers.insert(0, today | {"data": {"values": [{"_now": now}]}})
    columns = ["x", "source", "second", "value", "low", "high", "_drawn"]
    return chart(rows.filter(columns), *layers, x=x)


def _by_asset(frame: pd.DataFrame) -> list[tuple[list[str], pd.DataFrame]]:
    """Each risky asset's rows. Assets whose lines would coincide share one entry."""
    groups: list[tuple[list[str], pd.DataFrame]] = []
    held = frame[(frame["quantity"] == "weight") & (frame["asset"] != "cash")]
    for asset, rows in held.groupby("asset", sort=False):
        for names, first in groups:
            if np.allclose(rows["value"], first["value"], rtol=1e-3, atol=5e-4, equal_nan=True):
                names.append(str(asset))
                break
        else:
            groups.append(([str(asset)], rows))
    return groups


def _weight_title(names: list[str]) -> tuple[str, str]:
    if len(names) == 1:
        return names[0], "weight"
    return f"{', '.join(names[:-1])} and {names[-1]}", "the weight of each"


def sweep(frame: pd.DataFrame, now: float | None = None, has_legend: bool = False) -> list[Panel]:
    """A panel for consumption, for each asset, and for any insurance.

    With two inputs the second is the colour, and the weights become their risky total. Unless the
    page `has_legend` already, the first panel says which line is which. A rule marks `now`.
    """
    first, second = [*frame.attrs["inputs"], None, None][:2]
    frame, x = _along(frame, first)
    colour = None
    if second is None:
        weights = [(*_weight_title(names), rows) for names, rows in _by_asset(frame)]
    else:
        frame = frame.assign(second=frame[second].astype(str))
        shades = {"name": "viridis", "extent": [0, 0.8]}
        scale = {"domain": list(frame["second"].unique()), "scheme": shades}
        key = fitting_legend(list(frame["second"].unique()), title=describe(second).label)
        colour = name("second", title=key["title"], legend=key, scale=scale)
        cash = frame[(frame["quantity"] == "weight") & (frame["asset"] == "cash")]
        total = {part: 1 - cash[part] for part in ("value", "low", "high") if part in cash}
        weights = [("Risky share", "", cash.assign(**total))]

    def in_money(quantity: str, title: str, subtitle: str) -> Panel:
        lines = _lines(frame[frame["quantity"] == quantity], x, False, now, colour)
        return Panel(title, lines, _HEIGHT, subtitle)

    looks = ", ".join(look for each, look in _LOOKS.items() if each in set(frame["source"]))
    if frame.attrs.get("is_approximate"):
        looks = looks.replace(OPTIMUM, "approximation")
    largest = frame.groupby("quantity")["value"].max()
    return [
        in_money("consumption", "Consumption", "" if has_legend else looks),
        *(
            Panel(title, _lines(rows, x, True, now, colour), _HEIGHT, subtitle)
            for title, subtitle, rows in weights
        ),
        *(
            in_money(quantity, *titles)
            for quantity, titles in _INSURANCE.items()
            if largest.get(quantity, 0) > 1e-6 * largest["consumption"]
        ),
    ]


def gain(frame: pd.DataFrame, path: str, break_even: float | None) -> Panel:
    """`frame` has the input and "gain". A rule marks no gain, and a ring the break-even."""
    rows, x = _along(frame, path)
    y, tooltip = amount("gain", True), [name("x", title="at"), number("gain", format=".2%")]
    ring = {"size": 260, "strokeWidth": 3, "color": HIGHLIGHT, "opacity": 1}
    marked = [] if break_even is None else [{"x": break_even, "gain": 0}]
    drawn = chart(
        rows[["x", "gain"]],
        layer("rule", {"color": SOFT}, x=None, y={"datum": 0, "type": "quantitative"}),
        layer(
            "line",
            {"color": OPTIMUM_COLOUR, "point": {"color": OPTIMUM_COLOUR, "size": 70}},
            y=y,
            tooltip=tooltip,
        ),
        layer("point", ring, y=y) | {"data": {"values": marked}},
        x=x,
    )
    return Panel("Gain over the pinned plan", drawn, _HEIGHT, "share of lifetime spending")


def as_sweep(frame: pd.DataFrame) -> pd.DataFrame:
    """A `sampling` frame laid out like a sweep's, with the ends of each 95% interval."""
    reach = Z95 * frame["standard_error"]
    parts = [
        frame.assign(source=CLOSED_FORM, value=frame["closed_form"]),
        frame.assign(
            source=SLP, value=frame["mean"], low=frame["mean"] - reach, high=frame["mean"] + reach
        ),
    ]
    if "optimum" in frame:
        parts.append(frame.assign(source=OPTIMUM, value=frame["optimum"]))
    stacked = pd.concat(parts, ignore_index=True)
    stacked.attrs = frame.attrs
    return stacked


def sampling(frame: pd.DataFrame) -> list[Panel]:
    about = "mean and 95% interval"
    return [
        panel._replace(subtitle=f"{panel.subtitle}; {about}" if panel.subtitle else about)
        for panel in sweep(as_sweep(frame))
    ]


def convergence(frame: pd.DataFrame) -> list[Panel]:
    """Errors are floored at a millionth, below which a log scale would show only rounding."""
    size = "breakpoints" if "breakpoints" in frame else "branches"
    ticks = sorted(map(int, frame[size].unique()))
    scale = {"type": "log", "nice": False, "padding": 12}
    x = number(size, scale=scale, axis={"values": ticks, "grid": False})
    axis = {"values": [10.0**power for power in range(-6, 2)], **PERCENT_AXIS}
    look, panels = by_method(list(frame["method"].unique())), []
    for column, title in (
        ("consumption_error", "Error in consumption"),
        ("weight_error", "Largest error in a weight"),
    ):
        drawn = chart(
            frame[["method", size]].assign(error=frame[column].clip(lower=1e-6)),
            layer("line", {"strokeWidth": 2}, color=look["color"]),
            layer("point", {"filled": True, "size": 90, "opacity": 1}, **look),
            x=x,
            y=number("error", title=None, scale={"type": "log"}, axis=axis),
        )
        panels.append(Panel(title, drawn))
    return panels
