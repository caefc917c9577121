"""Ways to invest where a signal moves expected returns, short of the best one."""

from __future__ import annotations

from functools import partial

from ...._clock import Cancel
from ...._display import percent
from ....model.features import has_signal
from ....optimum.answer import whole_life
from ....plan import Plan
from ....simulation.portfolio_rules import weights_of, with_best_spending
from .pricing import Price, Rule, Setting, solved


def _price_ignoring(setting: Setting, cancel: Cancel | None) -> Price:
    """The note tells the portfolio's part in the cost from that of spending."""
    plans = setting.plan.replace(signal_effect=0), setting.plan
    unaware = solved(plans[0], cancel)
    portfolio = setting.simulated(partial(with_best_spending, weights_of(unaware)), cancel)
    answers = (whole_life(plan, cancel=cancel, progress=False) for plan in plans)
    own, best = (percent(sum(list(each.weights.values())[:-1]), 0) for each in answers)
    return setting.simulated(lambda _: unaware.decide, cancel).noting(
        f"That means a risky share today of {own}, against {best} at the optimum. With the "
        f"optimum's spending, that portfolio alone would cost "
        f"{percent(portfolio.wealth_share, 1)}."
    )


def _price_timing(setting: Setting, cancel: Cancel | None) -> Price:
    unhedged = solved(setting.plan.replace(signal_correlation=0), cancel)
    return setting.simulated(partial(with_best_spending, weights_of(unhedged)), cancel)


def _can_hedge(plan: Plan) -> bool:
    return has_signal(plan) and any(asset.signal_correlation for asset in plan.assets)


IGNORING = Rule(
    lambda _: "Spends and invests as would be best if expected returns never left their means.",
    _price_ignoring,
    kind="signal",
    applies=has_signal,
)
TIMING = Rule(
    lambda _: (
        "Follows the signal, but holds the portfolio that would be best if prices told nothing of "
        "its next move. That leaves out hedging demand. It spends as the optimum would."
    ),
    _price_timing,
    kind="signal",
    applies=_can_hedge,
)
