"""The gap split into model, tree and linearisation."""

from __future__ import annotations

from ..._display import money, percent
from ...studies import gap
from ..charts import gap as charts
from ..elements import Element, bold, lead, note, row, table
from .view import Scene, Values, View


def _draw(scene: Scene, _: Values) -> list[Element]:
    frame = gap(scene.plan, cancel=scene.cancel)
    whole = 1.0 if frame["quantity"].iloc[1] == "weight" else frame["closed_form"].abs().sum()
    units = frame["closed_form"].where(frame["quantity"] == "consumption", 2 * whole)
    largest = frame[list(charts.PARTS)].abs().div(units, axis=0).sum().idxmax()
    rows = []
    for line in frame.itertuples():
        spell = percent if line.quantity == "weight" else money
        steps = [
            line.closed_form,
            line.closed_form + line.model,
            line.slp - line.linearisation,
            line.slp,
        ]
        rows.append([line.asset or "Consumption", *map(spell, steps)])
    fine, own = frame.attrs["fine_scenarios"], frame.attrs["scenarios"]
    return [
        lead(
            "The largest part of the gap is the ",
            bold(largest),
            ". The linearisation costs ",
            bold(f"{frame['loss_bp'].iloc[0]:,.3f}"),
            " basis points of wealth in true utility.",
        ),
        row(*charts.panels(frame)),
        table(
            [
                "",
                "Closed form",
                f"+ model: exact, {fine:,} scenarios",
                f"+ tree: exact, {own:,}",
                "+ linearisation: SLP",
            ],
            rows,
        ),
        note(
            "The model part is yearly decisions, frictions and the lack of annuities. "
            "The three parts add up exactly."
        ),
    ]


VIEW = View(_draw)
