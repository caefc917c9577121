"""What rules of thumb cost against the optimum, and what insurance and safe pay would be worth."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd

from ..._clock import Cancel
from ..._progress import reporter
from ...dynamic.trading import fits_a_grid
from ...plan import Plan, describe, expect_plan
from ..answers import study_frame
from ..lifetime import LIVES
from ..running import Options, run_cases
from .rules import RULES
from .rules.pricing import DEFAULT_LIVES, Price, Setting

_COSTS_NOT_SOLVED = (
    "trading costs are solved for life only with one or two risky assets and no signal. Remove "
    "assets or set assets.signal_effect to 0 to price it."
)


def rule_costs(
    plan: Plan,
    *,
    shares: Sequence[str] | None = None,
    lives: int = DEFAULT_LIVES,
    seed: int = 0,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The share of total wealth that each rule of thumb loses against the whole-life optimum.

    Rows of `kind` "rule" are the rules. Trading costs add rows of kind "rebalancing", and a signal
    those of kind "signal". Rows of kind "insurance" price going without annuities or life
    insurance, and one of kind "pay" prices the risk in pay. `shares` names the assets that the
    rules count as shares: by default, those with a volatility of at least 12%.

    Columns: case, kind, wealth_share, standard_error, certainty_equivalent, ruin_probability,
    description, note, error. A rule with a standard error was followed in `lives` simulated lives.
    `attrs["certainty_equivalent"]` is the optimum's. `attrs["warnings"]` says which rules were
    left out although one might expect them, and how to get them. Each is also issued as a warning.

    >>> frame = rule_costs(Plan().replace(age=90)).set_index("case")
    >>> print(f"{frame.loc['60/40', 'wealth_share']:.1%}")
    4.5%
    """
    frame = priced_rules(plan, shares, lives, seed, **options)
    for warning in frame.attrs["warnings"]:
        warnings.warn(warning, stacklevel=2)
    return frame


def priced_rules(
    plan: Plan, shares: Sequence[str] | None, lives: int, seed: int, **options: Unpack[Options]
) -> pd.DataFrame:
    """`rule_costs`, for a caller that shows the warnings itself."""
    expect_plan(plan)
    lives, seed = LIVES.read(lives, "lives"), describe("seed").read(seed, "seed")
    pays_costs = fits_a_grid(plan)
    setting = Setting.of(
        plan if pays_costs else plan.replace(transaction_cost=0), shares, lives, seed
    )
    cases = [case for case, rule in RULES.items() if rule.applies(setting.plan)]
    obstacles = {case: RULES[case].obstacle(setting.plan) for case in cases}
    cases = [case for case in cases if not obstacles[case]]
    if not pays_costs:
        obstacles["Rebalancing"] = _COSTS_NOT_SOLVED

    reporter(options.get("progress", True))(0, len(cases))
    best = setting.best_equivalent(options.get("cancel"))
    prices = run_cases(partial(_price, setting), cases, **options)
    return study_frame(
        "rule_costs",
        [_row(setting, case, price) for case, price in zip(cases, prices, strict=True)],
        certainty_equivalent=best,
        shares=np.array(plan.names[:-1])[setting.is_share].tolist(),
        lives=lives,
        note="" if pays_costs else "Trading costs are left out of every figure.",
        warnings=[f"{case} is left out: {why}" for case, why in obstacles.items() if why],
    )


def _price(setting: Setting, case: str, cancel: Cancel | None) -> Price:
    return RULES[case].price(setting, cancel)


def _row(setting: Setting, case: str, price: Price | str) -> dict[str, object]:
    """`price` is the error's message if there is none."""
    error = price if isinstance(price, str) else ""
    figures = (Price(np.nan, np.nan, np.nan) if isinstance(price, str) else price)._asdict()
    note = figures.pop("note")
    about = {"description": RULES[case].describe(setting), "note": note, "error": error}
    return {"case": [case], "kind": RULES[case].kind, **figures, **about}
