"""A solution's arrays as pandas frames. Nodes are numbered from the root, stage after stage."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..model.arrays import Floats
from ..model.market import trading_costs
from .program import ARRIVAL, Program


def _ids(program: Program, stage: int) -> Floats:
    return sum(program.nodes[:stage]) + np.arange(program.nodes[stage])


def _movements(program: Program, x: Floats, stage: int) -> dict[str, Floats]:
    """nodes × holdings arrays. At the last stage nothing is traded."""
    before = program.arriving(x, stage)
    after = program.at(x, stage)[:, program.held] if stage < len(program.stages) else before
    total = after.sum(axis=1, keepdims=True)
    invested = total > 1e-9 * program.money[0]
    gross, tax = np.full_like(before, np.nan), np.zeros_like(before)
    if stage:
        fans, parents = program.tree[stage - 1], program.at(x, stage - 1)[:, program.held]
        carried = np.repeat(parents, fans.branches, axis=0)
        gross = fans.by_child(len(parents), fans.before_tax)
        tax = carried * (gross - fans.by_child(len(parents)))
        # A short sale's charge is paid from cash, but it is the tax on that asset.
        tax[:, :-1] += np.maximum(-carried[:, :-1], 0) * fans.by_child(len(parents), fans.charges)
    return {
        "gross_return": gross,
        "tax": tax,
        "arriving": before,
        "bought": np.maximum(after - before, 0),
        "sold": np.maximum(before - after, 0),
        "cost": trading_costs(program.plan, after - before),
        "holding": after,
        "weight": np.where(invested, after / np.where(invested, total, 1), np.nan),
    }


def _stack(parts: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(part) for part in parts], ignore_index=True)


def positions(program: Program, x: Floats) -> pd.DataFrame:
    names = program.plan.names
    return _stack(
        [
            {
                "node": np.repeat(_ids(program, stage), len(names)),
                "stage": stage,
                "asset": names * count,
                **{key: value.ravel() for key, value in _movements(program, x, stage).items()},
            }
            for stage, count in enumerate(program.nodes)
        ]
    )


def nodes(program: Program, x: Floats) -> pd.DataFrame:
    parts, periods = [], program.stages
    for stage, count in enumerate(program.nodes):
        moves, here = _movements(program, x, stage), program.at(x, stage)
        now = periods[stage] if stage < len(periods) else None
        before = periods[stage - 1] if stage else None
        year = before.end if before else 0
        parents = _ids(program, stage - 1) if stage else np.array([-1])
        consumption = program.consumption(x, stage) if now else np.nan
        payments = now.annuity * now.cutback.payments if now else np.nan
        (cover, annuitised), (payout, premium) = program.contracts(x, stage), program.offers[stage]
        parts.append(
            {
                "node": _ids(program, stage),
                "parent": np.repeat(parents, count // len(parents)),
                "stage": stage,
                "year": year,
                "age": program.plan.investor.age + year,
                "probability": program.probabilities[stage],
                "alive": before.survives if before else 1.0,
                "death_probability": before.alive - before.survives if before else 0.0,
                "tax": moves["tax"].sum(axis=1),
                "wealth": here[:, ARRIVAL],
                "bequest": here[:, program.estate(stage)] if before else np.nan,
                "receipts": program.receipts[stage] - payments if now else np.nan,
                "consumption": consumption,
                "spending": now.annuity * consumption if now else np.nan,
                "costs": moves["cost"].sum(axis=1),
                "invested": moves["holding"].sum(axis=1),
                "risky_share": moves["weight"][:, :-1].sum(axis=1),
                "permanent_pay": program.states[stage].permanent,
                "transitory_pay": program.states[stage].transitory,
                "cover": cover,
                "premium": cover * (premium or 0),
                "annuitised": annuitised,
                "payout": annuitised * (payout or 0),
                "signal": program.states[stage].signal,
            }
        )
        if program.plan.investor.cutback_level:
            parts[-1]["cut"] = program.cut(x, stage) if now else np.nan
    return _stack(parts).set_index("node")


def stages(by_node: pd.DataFrame) -> pd.DataFrame:
    groups = by_node.groupby("stage")
    result = groups[["year", "age", "alive", "death_probability"]].first()
    result.insert(0, "nodes", groups.size())
    amounts = by_node.loc[:, "tax":].drop(columns="risky_share").mul(by_node["probability"], axis=0)
    return result.join(amounts.groupby(by_node["stage"]).sum(min_count=1))


def breakpoints(program: Program, points: list[Floats] | None) -> pd.DataFrame:
    """`node` is -1 for breakpoints that a whole stage shares."""
    if points is None:
        return pd.DataFrame(columns=["kind", "stage", "node", "amount"])
    return _stack(
        [
            {
                "kind": term.kind,
                "stage": term.stage,
                "node": np.repeat(_ids(program, term.stage), own.shape[1]) if own.ndim == 2 else -1,
                "amount": term.cutback.consumption(own).ravel(),
            }
            for term, own in zip(program.terms, points, strict=True)
        ]
    )
