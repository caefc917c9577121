"""The program's linear constraints (paper, 2.3): as rows for a stage, and as one sparse matrix."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..model.arrays import Floats
from .layout import ARRIVAL, CONSUMPTION, Layout


class Row(NamedTuple):
    """One constraint at every node of a stage: own · x + parent · (its W and N) against rhs.

    A number at the end of the name is that of an asset, from 1.
    """

    name: str
    own: dict[int, float]
    parent: Floats | None = None  # nodes × carried columns; a root has no parent
    rhs: Floats | float = 0.0
    is_equality: bool = True  # otherwise ≥


class Constraints(NamedTuple):
    matrix: sparse.csr_matrix
    rhs: Floats
    is_equality: Floats


def rows_of(layout: Layout, stage: int) -> list[Row]:
    payoffs = layout.payoffs(stage) if stage else None
    counted = np.ones(layout.carried.stop - layout.carried.start)
    # B = Σ R × (the parent's W) - Σ tax |R - 1| × (the parent's N)
    rows = [_using_arrivals(layout, Row("wealth", {ARRIVAL: 1.0}), payoffs, counted)]
    rows += _insurance(layout, stage)
    if stage < len(layout.stages):
        rows += _trades_and_budget(layout, stage, payoffs) + _portfolio(layout)
    return rows


def _using_arrivals(layout: Layout, row: Row, payoffs: Floats | None, counted: Floats) -> Row:
    """Add to a row's right side what the `counted` ones of the parent's columns have become."""
    if payoffs is None:
        return row._replace(rhs=row.rhs + layout.holdings @ counted[: layout.holdings.shape[1]])
    return row._replace(parent=-payoffs * counted)


def _insurance(layout: Layout, stage: int) -> list[Row]:
    """S = B + k (B - Z), where k is the annuity's payout if Z < B, and the premium if Z > B."""
    payout, premium = layout.offers[stage]
    estate, survivor = layout.estate(stage), layout.survivor(stage)

    def at_rate(name: str, rate: float, is_equality: bool) -> Row:
        own = {ARRIVAL: 1 + rate, estate: -rate, survivor: -1.0}
        return Row(name, own, is_equality=is_equality)

    if payout is not None and premium is not None:
        if payout == premium:
            return [at_rate("insurance", payout, True)]
        # The premium is the higher rate, so the lower of these two limits on S is the true one.
        return [at_rate("annuity", payout, False), at_rate("cover", premium, False)]
    for rate, sign in ((payout, 1.0), (premium, -1.0)):
        if rate is not None:  # annuities alone need Z ≤ B, and life insurance alone Z ≥ B
            direction = Row("estate", {ARRIVAL: sign, estate: -sign}, is_equality=False)
            return [at_rate("insurance", rate, True), direction]
    return []


def _trades_and_budget(layout: Layout, stage: int, payoffs: Floats | None) -> list[Row]:
    held, (buy_cost, sell_cost) = range(layout.held.start, layout.held.stop), layout.costs
    is_free = np.append(buy_cost + sell_cost == 0, np.ones(len(layout.charged)))
    # α c + Σ P (1 + buy_cost) = Σ X (1 - sell_cost) + L + F + S - B - the charge on short sales
    budget = {CONSUMPTION: layout.stages[stage].annuity}
    budget |= {column: 1.0 for column, free in zip(held, is_free, strict=False) if free}
    if layout.offers[stage].exists:
        budget |= {ARRIVAL: 1.0, layout.survivor(stage): -1.0}
    rows = []
    for k, asset in enumerate(layout.costly):
        buy, sell = layout.bought.start + k, layout.sold.start + k
        budget |= {buy: 1 + buy_cost[asset], sell: sell_cost[asset] - 1}
        # W = R × (the parent's W) + P - X
        trade = Row(f"trade{asset + 1}", {held[asset]: 1.0, buy: -1.0, sell: 1.0})
        rows.append(_using_arrivals(layout, trade, payoffs, np.eye(len(is_free))[asset]))
    row = Row("budget", budget, rhs=layout.receipts[stage])
    return [*rows, _using_arrivals(layout, row, payoffs, is_free)]


def _portfolio(layout: Layout) -> list[Row]:
    """ΣW ≥ 0, min_weight ΣW ≤ W ≤ max_weight ΣW, and N ≥ -W."""
    held = range(layout.held.start, layout.held.stop)
    rows = [Row("solvent", dict.fromkeys(held, 1.0), is_equality=False)]
    for name, sign, bounds in zip(("min", "max"), (1, -1), layout.weight_bounds, strict=True):
        for asset in np.flatnonzero(np.isfinite(bounds)):
            own = {column: sign * ((column == held[asset]) - bounds[asset]) for column in held}
            rows.append(Row(f"{name}{asset + 1}", own, is_equality=False))
    for k, asset in enumerate(layout.charged):
        own = {held[asset]: 1.0, layout.shorted.start + k: 1.0}
        rows.append(Row(f"short{asset + 1}", own, is_equality=False))
    return rows


def assemble(layout: Layout) -> Constraints:
    """The rows of every node, in the order of the columns: by stage, then by node."""
    values, indices, lengths, sides, equalities = [], [], [], [], []
    for stage, count in enumerate(layout.nodes):
        rows, own = rows_of(layout, stage), layout.columns(stage)
        inherited = own[:, :0]
        if stage:
            parents = layout.columns(stage - 1)[:, layout.carried]
            inherited = np.repeat(parents, count // len(parents), axis=0)
        # Each node's rows as a dense block, over its parent's columns and then its own
        split = inherited.shape[1]
        blocks = np.zeros((count, len(rows), split + own.shape[1]))
        rhs = np.empty((count, len(rows)))
        blocks[:, :, split:] = [[row.own.get(j, 0) for j in range(own.shape[1])] for row in rows]
        for k, row in enumerate(rows):
            if row.parent is not None:
                blocks[:, k, :split] = row.parent
            rhs[:, k] = row.rhs
        is_entry = blocks != 0
        columns = np.broadcast_to(np.hstack([inherited, own])[:, None], blocks.shape)
        values.append(blocks[is_entry])
        indices.append(columns[is_entry])
        lengths.append(is_entry.sum(axis=2).ravel())
        sides.append(rhs.ravel())
        equalities.append(np.tile([row.is_equality for row in rows], count))
    starts = np.append(0, np.cumsum(np.concatenate(lengths)))
    entries = np.concatenate(values), np.concatenate(indices), starts
    matrix = sparse.csr_matrix(entries, shape=(len(starts) - 1, layout.size))
    return Constraints(matrix, np.concatenate(sides), np.concatenate(equalities))
