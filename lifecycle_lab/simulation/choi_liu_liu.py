"""The spreadsheet rule of Choi, Liu and Liu (2025, *Practical Finance*, NBER working paper 34166).

    share in equities = Merton's share × (1 + human capital / savings), kept within 0 and 1

Human capital is later pay and pension, discounted at rates that they fitted to the optima of 5,103
lives. The rates stand in for mortality, the risk in pay and the ban on borrowing. We count streams
and loans with pay, and take returns after tax.
"""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats
from ..model.income import has_risky_pay, pay_risks, working_years
from ..model.ledger import ledger
from ..model.market import cash_rate, taxed_log_returns
from ..model.states import State
from ..plan import Plan
from .portfolio_rules import Weights, mixes


def _equities(plan: Plan, is_share: Floats) -> tuple[float, float]:
    """The log equity premium π and the variance σ² of equal parts of the shares."""
    returns, parts = taxed_log_returns(plan, 1), is_share / is_share.sum()
    variance = float(parts @ returns.covariance @ parts)
    drift = float(parts @ (returns.mean + returns.deviation**2 / 2))
    return drift - variance / 2 - cash_rate(plan), variance


def merton_share(plan: Plan, is_share: Floats) -> float:
    premium, variance = _equities(plan, is_share)
    return (premium + variance / 2) / (plan.investor.risk_aversion * variance)


def discount_rates(plan: Plan, is_share: Floats) -> Floats:
    """For each year of life. It counts as a working year if the pay at its end is for work."""
    gamma, premium, rate = (
        plan.investor.risk_aversion,
        _equities(plan, is_share)[0],
        cash_rate(plan),
    )
    (permanent, transitory), years = pay_risks(plan, 1), np.arange(ledger(plan).years)
    x = (plan.investor.age + years) / 100
    working = 0.0087 * gamma - 0.267 * premium + 1.132 * rate - 0.149 * x + 0.142 * x**2 - 0.020
    working += 4.332 * permanent**2 + 0.028 * transitory**2 + 0.010 * plan.income.replacement_rate
    retired = 0.00003 * gamma - 0.217 * premium + 0.893 * rate + 0.476 * x - 0.295 * x**2 - 0.166
    return np.where(years + 1 < working_years(plan), working, retired)


def human_capital(plan: Plan, is_share: Floats) -> Floats:
    """years × 2: the value of later years' mean pay, and of their other receipts less payments."""
    book, rates = ledger(plan), discount_rates(plan, is_share)
    values = np.zeros((book.years, 2))
    for year in reversed(range(book.years - 1)):
        following = book.year(year + 1)
        fixed = following.fixed - book.cuttable[year + 1]
        values[year] = (values[year + 1] + [following.pay, fixed]) / (1 + rates[year])
    return values


def portfolio(plan: Plan, is_share: Floats) -> Weights:
    merton, capital = merton_share(plan, is_share), human_capital(plan, is_share)
    shares = np.linspace(0, 1, 101)
    table = mixes(plan, is_share, shares)[0]

    def weights(year: int, cash_on_hand: Floats, savings: Floats, state: State) -> Floats:
        to_come = capital[year, 0] * state.permanent + capital[year, 1]
        wanted = merton * (1 + to_come / np.maximum(savings, 1e-12 * np.abs(to_come) + 1e-300))
        return np.column_stack([np.interp(wanted, shares, column) for column in table.T])

    return weights


def is_fitted_for(plan: Plan) -> bool:
    is_plain = not (plan.cash_flows or plan.streams or plan.loans)
    has_their_pay = has_risky_pay(plan) or working_years(plan) <= 1
    return 4 <= plan.investor.risk_aversion <= 10 and is_plain and has_their_pay
