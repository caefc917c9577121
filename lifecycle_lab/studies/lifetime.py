"""Whole lives: solve, draw a year's returns and pay from the true distribution, and solve again."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from .._clock import Cancel, Clock
from .._progress import Progress, reporter
from ..dynamic.recursion import solve_life
from ..model.arrays import Floats
from ..model.income import has_risky_pay
from ..model.ledger import ledger
from ..model.mortality import survival_from_today, years_left
from ..plan import Plan, describe, expect_plan
from ..plan.fields import Number
from ..simulation.closed_form import ClosedFormPolicy
from ..simulation.simulator import Following, LifePolicy, LivedYear, follow
from ..simulation.summary import PERCENTILE_COLUMNS, quantities, spread
from ..solver.rolling import RollingHorizon
from .answers import CLOSED_FORM, INSURANCE, SLP, is_insured, study_frame

_COLUMNS = (
    *("age", "source", "quantity"),
    *PERCENTILE_COLUMNS,
    *("survival", "human_capital", "ruined", "stopped"),
)
LIVES = Number("Lives", "", 1, 100_000, whole=True)
_LOOKAHEAD = Number("Years ahead", "", 1, 5, whole=True)


def lifetime(
    plan: Plan,
    *,
    lives: int = 200,
    lookahead: int | None = None,
    seed: int = 0,
    progress: Progress | bool = True,
    cancel: Cancel | None = None,
) -> pd.DataFrame:
    """Percentiles of consumption, wealth and risky share at each age, for those alive at it.

    Each year every life solves the exact program from the holdings it has reached, on a cubature
    tree of `lookahead` yearly stages. By default the tree is this year alone, and one more interval
    where that is too short: up to a payment that must be saved for, or two years for trading costs
    to repay. Where cash on hand is all that sets many lives apart, the program is solved at 40
    amounts of it, and decisions between those are interpolated. The closed form's rule is followed
    on the same returns and pay.

    Columns: age, source, quantity, p5 to p95, survival, human_capital, and two running counts.
    `ruined` lives have arrived in debt or failed to meet a payment. `stopped` lives are those of
    them that have had a year with nothing to consume. A debt is carried until income repays it.
    Risky pay adds the quantity "pay", and insurance "cover" and "annuitised".
    """
    lives, lookahead, seed = checked(plan, lives, lookahead, seed)
    return live(plan, lives, lookahead, seed, reporter(progress), cancel)


def human_capital(plan: Plan) -> Floats:
    """At each age, the present value of mean pay and pensions from that year on.

    Streams received count as pensions, as on the balance sheet. No payment is deducted.
    """
    received = [stream for stream in plan.streams if stream.amount > 0]
    book = ledger(plan.replace(streams=received, loans=[], cash_flows=[]))
    return np.array([book.value(year).mean for year in range(book.years)])


def checked(
    plan: Plan, lives: int, lookahead: int | None, seed: int
) -> tuple[int, int | None, int]:
    expect_plan(plan)
    if lookahead is not None:
        lookahead = _LOOKAHEAD.read(lookahead, "lookahead")
    return LIVES.read(lives, "lives"), lookahead, describe("seed").read(seed, "seed")


def live(
    plan: Plan,
    lives: int,
    lookahead: int | None,
    seed: int,
    report: Progress,
    cancel: Cancel | None,
    watch: Callable[[LivedYear], None] | None = None,
    formula_policy: LifePolicy | None = None,
) -> pd.DataFrame:
    """The `lifetime` frame. `watch` sees every decision of the SLP's lives.

    `formula_policy` is followed in place of the closed form with its loan.
    """
    years, alive, capital = years_left(plan), survival_from_today(plan), human_capital(plan)
    method = Following(RollingHorizon(plan, lookahead, cancel).decide)
    shown = ["consumption", "wealth", "risky_share", *(["pay"] if has_risky_pay(plan) else [])]
    if is_insured(plan):
        # A tree chooses an estate only for its own few outcomes. For the true ones, the optimum
        # does.
        insurer = solve_life(plan, Clock(plan.method.time_limit, cancel))
        method, shown = method._replace(insure=insurer.insure), [*shown, *INSURANCE]
    by_method = follow(plan, method, lives, seed)
    free = plan.replace(transaction_cost=0)
    by_formula = follow(free, formula_policy or ClosedFormPolicy(plan), lives, seed)
    stopped, rows = np.zeros(lives, dtype=bool), []
    report(0, years)
    for lived, formula in zip(by_method, by_formula, strict=True):
        if watch is not None:
            watch(lived)
        year, stopped = lived.year, stopped | (lived.consumption <= 0)
        about = alive[year], capital[year], int(lived.ruined.sum()), int(stopped.sum())
        for source, values in ((SLP, quantities(lived)), (CLOSED_FORM, quantities(formula))):
            age = plan.investor.age + year
            rows += [(age, source, name, *spread(values[name])[:-1], *about) for name in shown]
        report(year + 1, years)
    return study_frame("lifetime", [pd.DataFrame(rows, columns=_COLUMNS)], lives=lives)
