"""What rules of thumb or one's own policy cost, and what insurance and safe pay would be worth."""

from __future__ import annotations

import warnings
from collections.abc import Container, Sequence
from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd

from ..._clock import Cancel
from ..._progress import reporter
from ...dynamic.trading import fits_a_grid
from ...model.cautions import about_given_fans
from ...plan import Plan, describe, expect_plan
from ...plan.fields import refuse
from ...simulation.own_policy import OwnPolicy, as_rule
from ..answers import study_frame
from ..lifetime import LIVES
from ..running import Options, run_cases
from .rules import RULES
from .rules.pricing import DEFAULT_LIVES, Price, Setting

_COSTS_NOT_SOLVED = (
    "trading costs are solved for life only with one or two risky assets and no signal. Remove "
    "assets or set assets.signal_effect to 0 to price it."
)
_NEARLY_EVERYTHING = (
    "So high a cost means that some lives leave almost no estate, or have almost nothing to "
    "consume in some year."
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
    plan: Plan,
    shares: Sequence[str] | None,
    lives: int,
    seed: int,
    only: Container[str] = RULES,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """`rule_costs`, for a caller that shows the warnings itself. It prices `only` some rows."""
    setting, note = _setting(plan, shares, lives, seed)
    cases = [case for case, rule in RULES.items() if rule.applies(setting.plan)]
    obstacles = {case: RULES[case].obstacle(setting.plan) for case in cases}
    cases = [case for case in cases if not obstacles[case]]
    if not fits_a_grid(plan):
        obstacles["Rebalancing"] = _COSTS_NOT_SOLVED

    reporter(options.get("progress", True))(0, len(cases))
    best = setting.best_equivalent(options.get("cancel"))
    wanted = [case for case in cases if case in only]
    prices = dict(zip(wanted, run_cases(partial(_price, setting), wanted, **options), strict=True))
    return study_frame(
        "rule_costs",
        [
            _row(case, RULES[case].kind, RULES[case].describe(setting), prices.get(case, ""))
            for case in cases
        ],
        certainty_equivalent=best,
        shares=np.array(plan.names[:-1])[setting.is_share].tolist(),
        lives=setting.lives,
        note=note,
        warnings=about_given_fans(plan)
        + [f"{case} is left out: {why}" for case, why in obstacles.items() if why],
    )


def policy_cost(
    plan: Plan,
    policy: OwnPolicy,
    lives: int = DEFAULT_LIVES,
    seed: int = 0,
    *,
    cancel: Cancel | None = None,
) -> pd.DataFrame:
    """What a policy of one's own loses against the optimum: one row, in `rule_costs`' columns.

    `policy` is called once a year with a frame of lives: age, cash_on_hand, permanent_pay and
    signal. If later payments need savings, least_cash_on_hand follows. With trading costs, so does
    each risky asset's holding on arrival, as "A (holding)". The policy returns a frame with a row
    for each life: consumption, and each name's weight. `WholeLife.decide` is such a function.
    Insurance is bought as the optimum would buy it.

    Raises PlanError for a decision that is missing, overspends or breaks a bound.

    >>> def a_fifth(lives):
    ...     spent = lives["cash_on_hand"] / 5
    ...     return pd.DataFrame({"consumption": spent, "A": 0.3, "B": 0.3, "cash": 0.4})
    >>> cost = policy_cost(Plan().replace(age=90), a_fifth)
    >>> print(f"{cost.loc[0, 'wealth_share']:.0%}")
    26%
    """
    setting, note = _setting(plan, None, lives, seed)
    if not callable(policy):
        raise refuse("policy", policy, "give a function that takes a frame of lives.")
    price = setting.simulated(partial(as_rule, policy, setting.plan), cancel).noting(note)
    if price.wealth_share > 0.99:
        price = price.noting(_NEARLY_EVERYTHING)
    name = getattr(policy, "__name__", "")
    case = name if name.isidentifier() else "Your policy"
    row = _row(case, "rule", f"Your own policy, in {setting.lives:,} simulated lives.", price)
    best = setting.best_equivalent(cancel)
    return study_frame("policy_cost", [row], certainty_equivalent=best, lives=setting.lives)


def _setting(
    plan: Plan, shares: Sequence[str] | None, lives: int, seed: int
) -> tuple[Setting, str]:
    """The checked arguments, and a note if the plan had to be changed."""
    expect_plan(plan)
    lives, seed = LIVES.read(lives, "lives"), describe("seed").read(seed, "seed")
    if fits_a_grid(plan):
        return Setting.of(plan, shares, lives, seed), ""
    free = Setting.of(plan.replace(transaction_cost=0), shares, lives, seed)
    return free, "Trading costs are left out of every figure."


def _price(setting: Setting, case: str, cancel: Cancel | None) -> Price:
    return RULES[case].price(setting, cancel)


def _row(case: str, kind: str, description: str, price: Price | str) -> dict[str, object]:
    """`price` is the error's message if there is none."""
    error = price if isinstance(price, str) else ""
    figures = (Price(np.nan, np.nan, np.nan) if isinstance(price, str) else price)._asdict()
    note = figures.pop("note")
    about = {"description": description, "note": note, "error": error}
    return {"case": [case], "kind": kind, **figures, **about}
