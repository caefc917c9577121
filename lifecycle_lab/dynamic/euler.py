"""Decisions at given cash on hand, solved afresh instead of read off the policy.

The savings a above the borrowing limit solve  a + c(a) = cash on hand - limit,  where c(a) is the
consumption that the Euler equation gives. The policy supplies the first guess.
With a cutback level, read spending for consumption.
"""

from __future__ import annotations

import numpy as np

from ..errors import SolverError
from ..model.arrays import Floats
from ..model.market import with_cash
from ..model.states import State
from .policy import Policy
from .solved_year import Future

_CLOSE = 1e-3  # a guess of consumption within this share needs only one Newton step
_FAILED = 0.02  # a policy that is further out than this has not converged
_FAILED_DRAFT = 0.05
_HALVINGS = 20


def exact_decisions(
    policy: Policy, future: Future, cash_on_hand: Floats, state: State, is_draft: bool
) -> tuple[Floats, Floats]:
    """Spending, and the weights of the assets and cash, in one state."""
    here = policy.at(state)
    limit, least = float(here.limit[0]), float(policy.savings[1] * here.unit[0])
    spare = cash_on_hand - limit
    guess = here.spending(spare)
    propensity = (here.spending(spare * (1 + 1e-6)) - guess) / (1e-6 * spare)
    savings = np.maximum(spare - guess, least)
    saves = savings > least
    best, log_euler = future.best(state, savings[None])
    change = np.where(
        saves, (policy.cutback.spending(np.exp(log_euler)) - guess) * (1 - propensity), 0
    )
    spending, positions = guess + np.minimum(change, savings / 2), best.positions
    spending = np.where(~saves & (propensity > 0.999), spare, spending)

    far = np.abs(change) > (_FAILED if is_draft else _CLOSE) * guess
    if far.any():
        # Where a constraint starts to bind, c(a) can jump, and Newton's step then misleads.
        low = np.maximum(savings - 2 * _FAILED * guess, least)[far]
        high = (savings + 2 * _FAILED * guess)[far]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            best, log_euler = future.best(state, middle[None])
            too_much = middle + policy.cutback.spending(np.exp(log_euler)) > spare[far]
            low, high = np.where(too_much, low, middle), np.where(too_much, middle, high)
        savings[far], spending[far], positions[far] = middle, spare[far] - middle, best.positions
    if not (np.abs(spending - guess) <= (_FAILED_DRAFT if is_draft else _FAILED) * guess).all():
        raise SolverError(
            "The whole-life optimum did not converge at this wealth. Try a less extreme risk "
            "aversion or market, or cash flows nearer the size of pay."
        )
    choices = future.market.choices
    amounts = savings[:, None] * positions + limit * choices.safest
    risky = choices.by_asset(amounts) / (savings + limit)[:, None]
    return spending, with_cash(risky, 1)
