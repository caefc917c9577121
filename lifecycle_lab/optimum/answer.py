"""The best answer for the whole life: today's decision, the policy at every age, and lives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from .._clock import Cancel, Clock
from .._display import Answer, money
from .._progress import Progress, reporter
from ..dynamic.cautions import about_the_grids, about_the_worst_return
from ..dynamic.life import Life, cash_on_hand
from ..dynamic.recursion import solve_life
from ..dynamic.trading import CostlyLife, fits_a_grid, solve_with_costs
from ..errors import PlanError
from ..model.arrays import Floats
from ..model.cautions import about_given_fans, about_the_cut_off, about_the_plan
from ..model.features import has_costs
from ..model.market import idle_weights
from ..model.mortality import survival_from_today
from ..model.savings import as_reported
from ..model.states import State
from ..plan import MAX_MONEY, Plan, describe, expect_plan
from ..plan.fields import Number, as_list, refuse
from ..simulation.cutting_back import about_cutting_back, later_cut_probability
from ..simulation.own_policy import LIFE_COLUMNS, decision_columns, holding_columns, numbers_in
from ..simulation.simulator import after_costs, follow, starting_state
from ..simulation.summary import quantities, summarised
from .first_years import Today, with_costs_at_first

_FREE_SHARE = 20  # percent of the work with trading costs that solves the life without them
_MOST_POINTS = 10_000
_LIVES = Number("Lives", "", 1, 1_000_000, whole=True)
_PANEL_LIVES = Number("Lives", "", 1, 50_000, whole=True)  # each takes up to 7 kB
_CASH_ON_HAND = Number("Cash on hand", "", -MAX_MONEY, 1e3 * MAX_MONEY)
_HOLDING = Number("Holding", "", -1e3 * MAX_MONEY, 1e3 * MAX_MONEY)
_AMOUNTS = "an amount, or a list of them"
_PERMANENT_PAY = Number("Permanent pay", "", 0.001, 1000)

_last_answers: WeakKeyDictionary[Life, tuple[object, Today]] = WeakKeyDictionary()


class WholeLife(Answer):
    """What `whole_life` returns. Money is in the plan's units and weights are fractions.

    consumption            this year's
    holdings               today's after trading, by asset name and "cash"
    invested               their sum
    weights                holdings / invested
    certainty_equivalent   the constant amount which, consumed each year and left as the bequest,
                           is worth as much as following this plan
    cash_on_hand           today's wealth plus this year's receipts, less all its payments
    cut                    with a cutback level: how much of this year's payments goes unpaid
    cutback_probability    of living to a later year with such a cut, from simulated lives
    cover                  life insurance: what a death this year adds to the estate, on average
    annuitised             what a death this year takes from the estate, on average
    lifelong_cost          of trading costs: the share of the certainty equivalent that they take
    is_approximate         whether trading costs are counted for the first years only, as they are
                           with more than two risky assets or with a signal
    warnings               plain sentences
    """

    def __init__(
        self,
        plan: Plan,
        life: Life,
        cash: float,
        today: Today,
        seconds: float,
        lifelong_cost: float = 0.0,
    ) -> None:
        self.plan, self._life, self.seconds, cutback = plan, life, seconds, life.years[0].cutback
        self.cash_on_hand = cash - cutback.payments
        self.cut = float(cutback.cut(np.array(today.consumption)))
        self.consumption, self.certainty_equivalent = today.consumption, today.certainty_equivalent
        self.lifelong_cost = lifelong_cost
        self.is_approximate = not fits_a_grid(plan)
        self.cover, self.annuitised = today.cover, today.annuitised
        holdings, weights, idle = as_reported(plan, today.holdings, self.consumption)
        self._cautions = today.warnings + idle
        self.invested = float(holdings.sum())
        self.holdings = dict(zip(plan.names, holdings.tolist(), strict=True))
        self.weights = dict(zip(plan.names, weights.tolist(), strict=True))

    @cached_property
    def cutback_probability(self) -> float:
        return later_cut_probability(self.plan, self._life)

    @cached_property
    def warnings(self) -> list[str]:
        return self._about_cuts + self._cautions

    @property
    def _about_cuts(self) -> list[str]:
        share = self.cut and self.cut / self._life.years[0].cutback.payments
        return about_cutting_back(self.plan, share, 0 if share else self.cutback_probability)

    @property
    def kind(self) -> str:
        """What to call this answer: "optimum" or "approximation"."""
        return "approximation" if self.is_approximate else "optimum"

    def _heading(self) -> tuple[str, list[str]]:
        return f"Whole-life {self.kind}", self.warnings

    def policy(
        self,
        age: int,
        cash_on_hand: Any,
        permanent_pay: float = 1.0,
        *,
        holdings: Any = None,
        signal: float | None = None,
    ) -> pd.DataFrame:
        """The best decision at one age, with a row for each amount of cash on hand.

        Cash on hand is wealth plus that year's receipts, less all its payments. With a cutback
        level it may be negative. `permanent_pay` is the product of the permanent shocks to pay so
        far, and `signal` is by default today's. The columns are "consumption" and each name's
        weight. Where nothing is saved, the weights are those of the first unit that would be.

        `holdings` matter with trading costs. They are the part of cash on hand that is in each
        risky asset on arrival, by name or in order. Without them, that year's trade is free.

        >>> from lifecycle_lab import Plan
        >>> best = whole_life(Plan().replace(transaction_cost=0.01))
        >>> round(float(best.policy(60, 100, holdings={"A": 0, "B": 0})["A"].iloc[0]), 2)
        0.06
        """
        year, state = self._year(age), self._state(permanent_pay, holdings, signal)
        given = [cash_on_hand] if np.isscalar(cash_on_hand) else cash_on_hand
        cash = self._cash(year, as_list(given, "cash_on_hand", _AMOUNTS, _MOST_POINTS), state)
        cutback = self._life.years[year].cutback
        spending, weights = self._life.decide_exactly(year, cash + cutback.payments, state)
        frame = pd.DataFrame(
            np.column_stack([cutback.consumption(spending), weights]),
            pd.Index(cash, name="cash_on_hand"),
            decision_columns(self.plan),
        )
        frame.attrs.update(study="policy", age=self.plan.investor.age + year)
        return frame

    def decide(self, lives: pd.DataFrame) -> pd.DataFrame:
        """`policy` for many lives at once, as `studies.policy_cost` calls a policy.

        `lives` has the columns age, cash_on_hand, permanent_pay and signal, and may have each risky
        asset's holding on arrival, as "A (holding)". Decisions are interpolated, as in `simulate`.
        """
        held = holding_columns(self.plan)
        held = held if set(held) & set(getattr(lives, "columns", ())) else []
        numbers = numbers_in(lives, [*LIFE_COLUMNS, *held], "lives", "lives")
        ages, cash, permanent, signal = numbers[:, : len(LIFE_COLUMNS)].T
        if (permanent <= 0).any():
            raise refuse("permanent_pay", permanent.min(), "give a factor above 0.")
        state = State.of(len(lives), permanent=permanent, signal=signal)
        state = replace(state, holdings=numbers[:, len(LIFE_COLUMNS) :] if held else None)
        decisions = np.tile([0.0, *idle_weights(self.plan)], (len(lives), 1))
        for age in np.unique(ages):
            rows, year = np.flatnonzero(ages == age), self._year(age)
            cutback = self._life.years[year].cutback
            spending, holdings = self._life.decide(year, cash[rows] + cutback.payments, state[rows])
            decisions[rows, 0] = cutback.consumption(spending)
            saves = holdings.sum(axis=1) > 0
            decisions[rows[saves], 1:] = holdings[saves] / holdings[saves].sum(axis=1)[:, None]
        return pd.DataFrame(decisions, lives.index, decision_columns(self.plan))

    def no_trade_region(
        self, age: int, cash_on_hand: float, permanent_pay: float = 1.0
    ) -> pd.DataFrame:
        """The weights between which each risky asset is left alone, with a row for each.

        Columns: lower, where buying stops; upper, where selling stops; and costless, the best
        weight without costs. Weights are shares of what is saved. With two assets each edge depends
        on the other holding, so the columns give the region's extent, and `attrs["outline"]` lists
        the pairs of weights around it.
        """
        year, state = self._year(age), self._state(permanent_pay)
        self._refuse_if_approximate("no_trade_region")
        cash = self._cash(year, [cash_on_hand], state) + self._payments(year)
        free = solve_life(self.plan, Clock(self.plan.method.time_limit))
        outline = costless = free.decide_exactly(year, cash, state)[1][:, :-1]
        if isinstance(self._life, CostlyLife):
            outline = self._life.outline(year, cash[0], state)
        edges = {
            "lower": outline.min(axis=0),
            "upper": outline.max(axis=0),
            "costless": costless[0],
        }
        frame = pd.DataFrame(edges, pd.Index(self.plan.names[:-1], name="asset"))
        frame.attrs.update(age=self.plan.investor.age + year, outline=outline.tolist())
        return frame

    def least_cash_on_hand(self, age: int, permanent_pay: float = 1.0) -> float:
        """What later payments need at this age, with nothing consumed. `policy` needs more.

        With a cutback level it is minus the year's payments, since all of them can be cut.
        """
        permanent = _PERMANENT_PAY.read(permanent_pay, "permanent_pay")
        year = self._year(age)
        return float(self._life.borrowing_limit(year, permanent)) - self._payments(year)

    def _payments(self, year: int) -> float:
        """Those that may be cut. The solved life's cash on hand is before them."""
        return float(self._life.years[year].cutback.payments)

    def _state(
        self, permanent_pay: float, holdings: Any = None, signal: float | None = None
    ) -> State:
        for name, given in (("permanent_pay", permanent_pay), ("signal", signal)):
            if getattr(given, "ndim", 0):
                raise PlanError(f"{name} takes one number. For many lives, call decide.", name)
        signal = self.plan.market.signal if signal is None else signal
        permanent = _PERMANENT_PAY.read(permanent_pay, "permanent_pay")
        state = State.of(permanent=permanent, signal=describe("signal").read(signal, "signal"))
        if holdings is None:
            return state
        self._refuse_if_approximate("holdings")
        return replace(state, holdings=_read_holdings(self.plan, holdings))

    def _cash(self, year: int, amounts: list[Any], state: State) -> Floats:
        cash = np.array([_CASH_ON_HAND.read(amount, "cash_on_hand") for amount in amounts])
        if not len(cash):
            raise refuse("cash_on_hand", [], "give at least one amount.")
        limit = float(self._life.borrowing_limit(year, state.permanent[0]))
        least = self._life.least_cash_on_hand(year, state)
        if cash.min() + self._payments(year) <= least * (1 + 1e-12):
            why = f", which later payments need at {self.plan.investor.age + year}" if limit else ""
            why += ", counting the cost of selling the holdings" if least > limit else ""
            least -= self._payments(year)
            raise refuse("cash_on_hand", cash.min(), f"give more than {money(least)}{why}.")
        return cash

    def _refuse_if_approximate(self, wanted: str) -> None:
        if self.is_approximate:
            raise PlanError(
                f"{wanted} needs trading costs solved for life, which takes at most two risky "
                "assets and no signal. Remove an asset or the signal.",
                "assets",
            )

    def _year(self, age: int) -> int:
        first = self.plan.investor.age
        ages = Number("Age", "", first, first + len(self._life.years) - 1, whole=True)
        return int(ages.read(age, "age") - first)

    def simulate(
        self, lives: int = 10_000, seed: int = 0, *, cancel: Cancel | None = None
    ) -> pd.DataFrame:
        """Percentiles at each age of lives that follow the policy, for those alive at that age.

        Columns: age, quantity, p5 to p95, mean, survival, and ruined, the running count of lives
        that have arrived in debt or had nothing to consume. The quantities are consumption, wealth
        (on arrival), risky_share (of those who invest), pay, cover and annuitised. A cutback level
        adds cut, the payments left unpaid, and cuts_back, whose mean is the probability of any cut.
        """
        lives, seed = _LIVES.read(lives, "lives"), describe("seed").read(seed, "seed")
        return summarised(
            self.plan, follow(self.plan, self._life, lives, seed, cancel=cancel), lives
        )

    def panel(
        self, lives: int = 1_000, seed: int = 0, *, cancel: Cancel | None = None
    ) -> pd.DataFrame:
        """The lives that `simulate` summarises, with a row for each `life` and `age`.

        The other columns are its quantities, `survival` and whether the life is `ruined` by then.
        Every life runs to the last age, so weight rows by `survival` when pooling ages. The risky
        share is NaN where nothing is invested.

        >>> whole_life(Plan().replace(age=98)).panel(lives=2)[["life", "age"]].values.tolist()
        [[0, 98], [0, 99], [0, 100], [1, 98], [1, 99], [1, 100]]
        """
        lives, seed = _PANEL_LIVES.read(lives, "lives"), describe("seed").read(seed, "seed")
        alive, years = survival_from_today(self.plan), []
        for lived in follow(self.plan, self._life, lives, seed, cancel=cancel):
            labels = {"life": np.arange(lives), "age": self.plan.investor.age + lived.year}
            about = {"survival": alive[lived.year], "ruined": lived.ruined}
            years.append(pd.DataFrame(labels | quantities(lived) | about))
        return pd.concat(years).sort_values(["life", "age"], ignore_index=True)


def _read_holdings(plan: Plan, given: Any) -> Floats:
    """One row. An asset that is not named is not held, and cash is always the rest."""
    names = plan.names[:-1]
    if isinstance(given, Mapping | pd.Series):
        for name in dict(given):
            if name not in plan.names:
                raise refuse("holdings", name, f"name the assets {', '.join(names)}.")
        given = [given.get(name, 0.0) for name in names]
    wanted = f"an amount for each of {', '.join(names)}"
    amounts = as_list([given] if np.isscalar(given) else given, "holdings", wanted, _MOST_POINTS)
    if len(amounts) != len(names):
        raise refuse("holdings", amounts, f"give {wanted}.")
    return np.array([[_HOLDING.read(amount, "holdings") for amount in amounts]])


def whole_life(
    plan: Plan | None = None,
    *,
    cancel: Cancel | None = None,
    progress: Progress | bool | None = True,
) -> WholeLife:
    """The optimum of the plan's economy with yearly decisions until the end of life.

    It does not depend on the plan's tree or method. Raises PlanError for bad input, InfeasiblePlan
    if a payment at any age cannot be met, SolverError if the recursion does not converge or passes
    `plan.method.time_limit`, and Cancelled once `cancel()` returns True.

    A patient log investor with four years to live and no bequest motive consumes a quarter:

    >>> plan = Plan().replace(age=97, mortality="none", bequest_weight=0)
    >>> round(whole_life(plan.replace(risk_aversion=1, discount_factor=1)).consumption, 3)
    25.0
    """
    plan = Plan() if plan is None else plan
    expect_plan(plan)
    clock = Clock(plan.method.time_limit, cancel)
    clock.check()
    report, is_solved_twice = reporter(progress or False), has_costs(plan) and fits_a_grid(plan)
    life = solve_life(plan, clock, _part_of(report, 0, _FREE_SHARE) if is_solved_twice else report)
    cash = cash_on_hand(plan, life)
    today = costless = _from_the_policy(life, cash, State.today(plan))
    if is_solved_twice:
        life = solve_with_costs(plan, clock, _part_of(report, _FREE_SHARE, 100))
        today = _paying_costs(plan, life, cash, costless)
    elif has_costs(plan):
        today = with_costs_at_first(plan, costless, cancel)
    limit = float(life.borrowing_limit(0, 1))
    cautions = about_the_plan(plan) + about_given_fans(plan) + about_the_grids(life)
    cautions += about_the_cut_off(plan, cash, limit, today.consumption)
    if fits_a_grid(plan):  # otherwise the holdings are a tree's, whose outcomes are milder
        cautions += about_the_worst_return(life, today.holdings)
    today = today._replace(warnings=cautions + today.warnings)
    lost = 1 - today.certainty_equivalent / costless.certainty_equivalent
    return WholeLife(plan, life, cash, today, clock.elapsed, lost)


def _part_of(report: Progress, first: int, last: int) -> Progress:
    """Progress for a part of the work, which runs between these two percentages of all of it."""
    return lambda done, total: report(first + (last - first) * done // total, 100)


def _from_the_policy(life: Life, cash: float, state: State) -> Today:
    """Each life keeps its last answer, since one view may ask for it several times."""
    asked = cash, [np.ravel(each).tolist() for each in vars(state).values()]
    known = _last_answers.get(life)
    if known is None or known[0] != asked:
        known = _last_answers[life] = asked, _decided(life, cash, state)
    return known[1]


def _decided(life: Life, cash: float, state: State) -> Today:
    amount = np.array([cash])
    spending, (weights,) = life.decide_exactly(0, amount, state)
    holdings, (consumption,) = (
        weights * (cash - spending),
        life.years[0].cutback.consumption(spending),
    )
    if state.holdings is not None:
        paid_for, _ = after_costs(life.plan, state.holdings, holdings[None], amount - spending)
        holdings = paid_for[0]
    equivalent = float(life.equivalent(0, amount, state)[0])
    return Today(
        float(consumption), holdings, equivalent, *life.first_insurance(holdings, state), []
    )


def _paying_costs(plan: Plan, life: Life, cash: float, costless: Today) -> Today:
    """Two solves differ by their grids' error, which must not make a tiny cost look like a gain."""
    state = starting_state(plan)
    least = life.least_cash_on_hand(0, state)
    if cash <= least * (1 + 1e-12):
        raise life.shortfall(plan, 0, cash - least + float(life.borrowing_limit(0, 1.0)), 1.0)
    today = _from_the_policy(life, cash, state)
    best = min(today.certainty_equivalent, costless.certainty_equivalent)
    return today._replace(certainty_equivalent=best)
