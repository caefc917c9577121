"""Which plan is better, by how much, and what that is worth today.

Plans are ranked by the certainty equivalent of their whole-life optimum. This year's consumption
cannot rank them: a plan may allow more of it now, and much less later.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._clock import Cancel
from ..._display import money, percent, significant
from ..._progress import Progress, reporter
from ...errors import PlanError
from ...model.features import has_costs
from ...model.income import working_years
from ...model.ledger import ledger
from ...optimum.answer import WholeLife
from ...plan import Investor, Plan, describe
from ...plan.fields import expect
from ...simulation.simulator import starting_state
from ..answers import optimum_or_reason, study_frame

MOST_PLANS = 50
# Against grids twice as fine, a gain moved by up to 0.0014% with wealth as the only state, and by
# up to 0.015% with more.
_ERROR, _ERROR_WITH_STATES = 5e-5, 2e-4


class Verdict(NamedTuple):
    """Of one plan against another. Where the two figures are NaN, `reason` says why."""

    gain: float = np.nan
    worth: float = np.nan
    reason: str = ""


def compare(
    plans: Mapping[str, Plan], *, progress: Progress | bool = True, cancel: Cancel | None = None
) -> pd.DataFrame:
    """Each plan's whole-life optimum against the first plan's, with a row for each.

    Columns: plan, consumption (this year's), certainty_equivalent, gain (its ratio to the first
    plan's, less 1), worth (the sum that, added to the first plan's cash today, would make that as
    good) and note. Where `gain` and `worth` are NaN, the note says why.

    >>> frame = compare({"now": Plan(), "richer": Plan().replace(wealth=110)}, progress=False)
    >>> frame[["gain", "worth"]].round(6).values.tolist()
    [[0.0, 0.0], [0.1, 10.0]]
    """
    if not isinstance(plans, Mapping) or not 1 <= len(plans) <= MOST_PLANS:
        example = '{"keep": plan, "repay": other}'
        raise PlanError(f"plans must name 1 to {MOST_PLANS} plans, as in {example}.", "plans")
    for name, plan in plans.items():
        expect(plan, Plan, f"plans[{name!r}]", "make one with Plan.replace or load_plan.")
    report, rows = reporter(progress), list[dict[str, Any]]()
    for name, plan in plans.items():
        report(len(rows), len(plans))
        best = optimum_or_reason(plan, cancel)
        if not rows:
            first = best
        rows.append({"plan": str(name), **_row(first, best, is_first=not rows)})
    report(len(rows), len(plans))
    return study_frame("compare", [pd.DataFrame(rows)])


def _row(first: WholeLife | str, best: WholeLife | str, is_first: bool) -> dict[str, Any]:
    figures, notes = (np.nan, np.nan), []
    if isinstance(best, str):
        found = Verdict(reason=f"It has no answer: {best}")
    else:
        figures, notes = (best.consumption, best.certainty_equivalent), cautions(best)
        if isinstance(first, str):
            found = Verdict(reason="The first plan has no answer to compare this with.")
        elif is_first:
            found = Verdict(0.0, 0.0)
        else:
            found, notes = verdict(first, best), left_out(first.plan, best.plan) + notes
    row = dict(zip(("consumption", "certainty_equivalent"), figures, strict=True))
    note = " ".join([found.reason, *notes]).strip()
    return row | {"gain": found.gain, "worth": found.worth, "note": note}


def verdict(first: WholeLife, other: WholeLife) -> Verdict:
    if reason := different_people(first.plan, other.plan):
        return Verdict(reason=reason)
    ratio = other.certainty_equivalent / first.certainty_equivalent
    if abs(np.log(ratio)) < (error := max(_error(first), _error(other))):
        within = f"{100 * error:g}%"
        return Verdict(
            reason=f"It is too close to call: the plans are within {within}, the solver's error."
        )
    worth = _cash_to_reach(first, ratio)
    reason = "The first plan would be better with no cash at all." if np.isnan(worth) else ""
    return Verdict(ratio - 1, worth, reason)


def different_people(one: Plan, other: Plan) -> str:
    """Why the two certainty equivalents cannot be compared, or nothing if they can."""
    differing = [
        describe(f"investor.{each.name}").label.lower()
        for each in fields(Investor)
        if getattr(one.investor, each.name) != getattr(other.investor, each.name)
    ]
    if not differing:
        return ""
    return (
        f"The plans differ in {' and '.join(differing)}, so they describe different people, and "
        "neither can be called better."
    )


def left_out(one: Plan, other: Plan) -> list[str]:
    """What the model does not weigh, of what sets these two plans apart."""
    works = one.income.amount > 0 and other.income.amount > 0
    is_relieved = any(ledger(plan).relieved[1:].any() for plan in (one, other))
    notes = {
        "Leisure has no value here, so this shows only the price of working less.": (
            works and working_years(one) != working_years(other)
        ),
        "Hardship forgives payments at no cost, which favours keeping them. Set "
        "investor.cutback_level in both plans to price that.": (
            is_relieved and not np.array_equal(ledger(one).commitments, ledger(other).commitments)
        ),
    }
    return [note for note, applies in notes.items() if applies]


def cautions(best: WholeLife) -> list[str]:
    """What must be said beside a plan's consumption."""
    notes = [f"It leaves {money(best.cut)} of this year's payments unpaid."] if best.cut else []
    return notes + (["Its trading costs are only approximate."] if best.is_approximate else [])


def _error(best: WholeLife) -> float:
    has_states = any(len(year.state_grid) > 1 for year in best._life.years)
    return _ERROR_WITH_STATES if has_states or has_costs(best.plan) else _ERROR


def _cash_to_reach(best: WholeLife, ratio: float) -> float:
    """The extra cash today that multiplies the certainty equivalent by `ratio`.

    The solved life knows its value at every wealth, so this solves nothing again.
    """
    from scipy.optimize import brentq  # it takes 18 MB, which most pages can do without

    life, state = best._life, starting_state(best.plan)
    least = life.least_cash_on_hand(0, state)
    spare = best.cash_on_hand + life.years[0].cutback.payments - least

    def equivalent(log_factor: float) -> float:
        return float(life.equivalent(0, np.array([least + spare * np.exp(log_factor)]), state)[0])

    wanted = ratio * equivalent(0)
    for end in np.sign(ratio - 1) * np.array([1, 4, 25]):
        if (equivalent(end) - wanted) * end > 0:
            return spare * float(np.expm1(brentq(lambda x: equivalent(x) - wanted, 0, end)))
    return np.nan


def in_words(name: str, first: str, found: Verdict) -> str:
    """A verdict that has a gain. `name` and `first` are what to call the two plans."""
    better, way = ("better", "more") if found.gain > 0 else ("worse", "less")
    about = significant(abs(found.worth), 3)
    today = "" if np.isnan(about) else f", or having {about:,.10g} {way} today"
    return (
        f"{name} is {better} than {first}. It is like spending {share_in_words(abs(found.gain))} "
        f"{way} in every year of life{today}."
    )


def share_in_words(share: float) -> str:
    """With no digit that the solver's error would decide."""
    return percent(share, 2 if abs(share) < 0.01 else 1)
