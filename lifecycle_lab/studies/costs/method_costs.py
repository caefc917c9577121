"""What following the plan's own method, or its closed form, for life costs against the optimum."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._clock import Cancel
from ..._progress import Progress, reporter
from ...dynamic.trading import fits_a_grid
from ...model.features import has_costs
from ...model.income import pay_risks
from ...model.mortality import years_left
from ...plan import Plan
from ...simulation.regret import Regrets
from ...simulation.resampling import follow_and_price
from ...simulation.simulator import Following
from ...simulation.spending_rules import closed_form_rule
from ...solver.rolling import RollingHorizon
from ..answers import CLOSED_FORM, SLP, optimum_or_reason, study_frame
from ..lifetime import checked, live
from ..running import attempt
from .rules import spending
from .rules.pricing import AT_LEAST, DEFAULT_LIVES, Setting, solved

_NEGLIGIBLE, _RESAMPLED_LIVES = 1e-3, 4000
_UNLUCKY_MISSED = "So few lives miss the worst luck in pay, so the true cost may be higher."
_COSTS_PAID = (
    "It includes the trading costs paid, and is measured against an optimum that trades free."
)
_COSTS_LEFT_OUT = "Trading costs are left out."


def method_costs(
    plan: Plan,
    *,
    lives: int = 200,
    lookahead: int | None = None,
    seed: int = 0,
    progress: Progress | bool = True,
    cancel: Cancel | None = None,
) -> pd.DataFrame:
    """The share of total wealth lost by following the SLP, or the closed form, for life.

    The SLP is followed as in `lifetime` with the same arguments. The closed form is followed as in
    `rule_costs`: it may not borrow against future income, since the optimum may not either.

    Columns: source, wealth_share, standard_error, ruin_probability (of arriving in debt or missing
    a payment while alive), note (a caveat on the figure), error.
    """
    lives, lookahead, seed = checked(plan, lives, lookahead, seed)
    return lives_and_costs(plan, lives, lookahead, seed, progress, cancel, DEFAULT_LIVES)[1]


def lives_and_costs(
    plan: Plan,
    lives: int,
    lookahead: int | None,
    seed: int,
    progress: Progress | bool,
    cancel: Cancel | None,
    formula_lives: int,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `lifetime` frame and the `method_costs` frame, from one simulation.

    The closed form's lives are those that are priced: they take no loan against future income.
    """
    free, report = plan.replace(transaction_cost=0), reporter(progress)
    report(0, years_left(plan))
    priced = plan if fits_a_grid(plan) else free
    best = optimum_or_reason(priced, cancel)
    if isinstance(best, str):
        frame = live(plan, lives, lookahead, seed, report, cancel)
        failed = [_row(source, error=best) for source in (SLP, CLOSED_FORM)]
        return frame, study_frame("method_costs", failed, certainty_equivalent=np.nan)

    life, free_life = solved(priced, cancel), solved(free, cancel)
    formula = Following(closed_form_rule(free, free_life), free_life.insure)
    regrets = Regrets(life, lives, seed)
    frame = live(plan, lives, lookahead, seed, report, cancel, regrets.record, formula)
    share, error, ruin, courts_ruin = regrets.cost()
    notes = [] if fits_a_grid(plan) else [_COSTS_PAID]
    if pay_risks(plan, 1)[0] and share > _NEGLIGIBLE:
        # Permanent shocks make a few lives very poor, and plain sampling would miss them.
        if has_costs(plan):
            notes.append(_UNLUCKY_MISSED)
        else:
            method = RollingHorizon(plan, lookahead, cancel)
            count = max(lives, _RESAMPLED_LIVES) if method.scales(0) else lives
            cost = follow_and_price(plan, life, method.decide, count, seed, cancel)
            share, error, courts_ruin = cost.wealth_share, cost.standard_error, cost.courts_ruin
    if courts_ruin:
        notes.insert(0, AT_LEAST)
    rows = [_row(SLP, (share, error, ruin), notes)]
    price = attempt(spending.CLOSED_FORM.price, Setting.of(free, None, formula_lives, seed), cancel)
    if isinstance(price, str):
        rows.append(_row(CLOSED_FORM, error=price))
    else:
        figures = price.wealth_share, price.standard_error, np.nan_to_num(price.ruin_probability)
        notes = [price.note, _COSTS_LEFT_OUT if has_costs(plan) else ""]
        rows.append(_row(CLOSED_FORM, figures, notes))
    return frame, study_frame("method_costs", rows, certainty_equivalent=best.certainty_equivalent)


def _row(
    source: str,
    figures: tuple[float, float, float] = (np.nan, np.nan, np.nan),
    notes: list[str] | None = None,
    error: str = "",
) -> dict[str, object]:
    names = ("wealth_share", "standard_error", "ruin_probability")
    return {
        "source": [source],
        **dict(zip(names, figures, strict=True)),
        "note": " ".join(note for note in notes or () if note),
        "error": error,
    }
