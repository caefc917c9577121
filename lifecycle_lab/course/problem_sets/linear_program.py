"""Set 2: a fan, its state prices, and a stochastic linear program solved by hand."""

from __future__ import annotations

from bisect import bisect
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import exp, log, sqrt
from typing import NamedTuple

from .parts import Draw, Part, Problem, Step, n, percent, table

_CLEAR = 0.02  # how far from a tie every comparison must be, so that rounding decides none


class _Stretch(NamedTuple):
    """Stakes over which neither outcome crosses a breakpoint."""

    start: float
    slope_up: float
    slope_down: float
    gain: float  # in expected utility, from one more unit staked


@dataclass(frozen=True)
class _Bet:
    wealth: float
    r: float
    drift: float
    volatility: float
    breakpoints: tuple[float, ...]

    @cached_property
    def returns(self) -> tuple[float, float]:
        mean = self.drift - self.volatility**2 / 2
        return exp(mean + self.volatility), exp(mean - self.volatility)

    @property
    def safe(self) -> float:
        """Next year's wealth if nothing is staked."""
        return self.wealth * exp(self.r)

    @property
    def win(self) -> float:
        return self.returns[0] - exp(self.r)

    @property
    def loss(self) -> float:
        return exp(self.r) - self.returns[1]

    @property
    def exact_stake(self) -> float:
        return self.safe * (self.win - self.loss) / (2 * self.win * self.loss)

    @cached_property
    def slopes(self) -> list[float]:
        return [log(high / low) / (high - low) for low, high in pairwise(self.breakpoints)]

    def outcomes(self, stake: float) -> tuple[float, float]:
        return self.safe + self.win * stake, self.safe - self.loss * stake

    @cached_property
    def stretches(self) -> list[_Stretch]:
        """From a stake of 0 to the first stretch that loses. Its start is the best stake."""
        inner = self.breakpoints[1:-1]
        kinks = [(x - self.safe) / (self.win if x > self.safe else -self.loss) for x in inner]
        found = []
        for start in sorted([0.0, *kinks]):
            up, down = (self.slopes[bisect(inner, x)] for x in self.outcomes(start + 1e-6))
            found.append(_Stretch(start, up, down, (self.win * up - self.loss * down) / 2))
            if found[-1].gain < 0:
                break
        return found

    def is_fit_to_set(self) -> bool:
        """Whether it takes a few steps, has no near tie, and visibly misses the exact stake."""
        starts, last = [stretch.start for stretch in self.stretches], self.stretches[-1]
        up, down = self.outcomes(last.start)
        return (
            len(starts) >= 3
            and last.gain < 0
            and all(abs(s.gain) > _CLEAR * self.loss * s.slope_down / 2 for s in self.stretches)
            and all(after - before > _CLEAR * self.wealth for before, after in pairwise(starts))
            and sum(abs(x - y) < 0.5 for x in self.breakpoints for y in (up, down)) == 1
            and abs(last.start / self.exact_stake - 1) > 0.15
            and max(last.start, self.exact_stake) < self.wealth
        )


def _drawn(draw: Draw) -> _Bet:
    while True:
        wealth, r = draw.between(80, 160, 5), draw.between(0.01, 0.03, 0.005)
        multiples = 0.6, *(draw.between(x, x + 0.06, 0.01) for x in (0.78, 0.91, 1.07, 1.24)), 1.6
        bet = _Bet(
            wealth,
            r,
            drift=round(r + draw.between(0.03, 0.05, 0.005), 3),
            volatility=draw.between(0.22, 0.3, 0.01),
            breakpoints=tuple(round(wealth * multiple) for multiple in multiples),
        )
        if bet.is_fit_to_set():
            return bet


def problem(draw: Draw) -> Problem:
    bet = _drawn(draw)
    numbers = {"wealth": bet.wealth, "r": bet.r, "drift": bet.drift, "volatility": bet.volatility}
    return Problem(
        "A stochastic linear program by hand",
        "lessons 2, 3 and 3b",
        f"**The investor.** You have {n(bet.wealth)} to invest for one year, and you maximise the "
        "expected log of what you then have. You stake $X$ on shares and keep the rest in cash."
        f"\n\n**The market.** Cash earns $r$ = {percent(bet.r)}, compounded continuously. Shares "
        rf"have a drift $\mu$ of {percent(bet.drift)} and a volatility $\sigma$ of "
        f"{percent(bet.volatility)}.",
        numbers | {f"x{j}": x for j, x in enumerate(bet.breakpoints)},
        [part(bet) for part in (_fan, _state_prices, _exact, _segments, _duals, _cost)],
    )


def _fan(bet: _Bet) -> Part:
    up, down = bet.returns
    return Part(
        "A fan",
        "Make a fan of two equally likely outcomes, up and down, that has the right mean and "
        "variance of the log return. Give its gross returns. Which of the first four moments does "
        "it get wrong?",
        [
            Step(
                2,
                "Mean and deviation of the log",
                r"The log return has the mean $\mu - \sigma^2/2$ = "
                rf"{n(bet.drift - bet.volatility**2 / 2)}. Add and subtract $\sigma,$ and take "
                f"exponentials: $R_1$ = {n(up)} and $R_2$ = {n(down)}.",
            ),
            Step(1, "Kurtosis", r"With $z$ = ±1 the skewness is 0, but the kurtosis 1, not 3."),
        ],
        {"Gross return, up": up, "Gross return, down": down},
        rf"Taking $\mu$ for the log's mean gives $R_1$ = {n(exp(bet.drift + bet.volatility))}.",
    )


def _prices(bet: _Bet) -> tuple[float, float]:
    scale = exp(-bet.r) / (bet.win + bet.loss)
    return bet.loss * scale, bet.win * scale


def _state_prices(bet: _Bet) -> Part:
    up, down = _prices(bet)
    return Part(
        "No free money",
        "Find your fan's two state prices. What do they prove about it?",
        [
            Step(
                2,
                "Both assets are worth 1",
                r"$(\phi_1 + \phi_2) e^r = 1$ and $\phi_1 R_1 + \phi_2 R_2 = 1,$ with "
                rf"$e^r$ = {n(exp(bet.r))}. So $\phi_1 = e^{{-r}}(e^r - R_2)/(R_1 - R_2)$ = "
                rf"{n(up)} and $\phi_2$ = {n(down)}.",
            ),
            Step(1, "The conclusion", "Both are above zero, so the fan has no arbitrage."),
        ],
        {"State price, up": up, "State price, down": down},
        f"Prices that sum to 1 have not been discounted: {n(up * exp(bet.r))} for up.",
    )


def _exact(bet: _Bet) -> Part:
    safe, win, loss = n(bet.safe), n(bet.win), n(bet.loss)
    return Part(
        "The exact answer",
        "Write next year's wealth in each outcome in terms of $X.$ Find the best stake on your "
        "fan by calculus.",
        [
            Step(1, "The two budgets", f"Up, {safe} + {win} $X$. Down, {safe} − {loss} $X$."),
            Step(
                2,
                "A derivative of zero",
                f"{win} / ({safe} + {win} $X$) = {loss} / ({safe} − {loss} $X$), so $X$ = {safe} × "
                f"{n(bet.win - bet.loss)} / (2 × {win} × {loss}) = {n(bet.exact_stake)}.",
            ),
        ],
        {"Exact stake": bet.exact_stake},
    )


def _segments(bet: _Bet) -> Part:
    *first, last = map(n, bet.breakpoints)
    stake = bet.stretches[-1].start
    return Part(
        "The linear program",
        f"Replace the log by straight segments between the breakpoints {', '.join(first)} and "
        f"{last}. Find their slopes. Then raise $X$ from 0, kink by kink, for as long as one more "
        "unit adds to expected utility. Where does the program stop?",
        [
            Step(
                2,
                "Slopes of the chords",
                r"$\Delta_j = (\ln x_j - \ln x_{j-1})/(x_j - x_{j-1})$ gives "
                f"{', '.join(map(n, bet.slopes))}.",
            ),
            Step(
                2,
                "The gain on each stretch",
                f"One more unit adds ½ ({n(bet.win)} × the slope if up − {n(bet.loss)} × the slope "
                "if down). A new stretch starts whenever an outcome meets a breakpoint."
                + table(
                    ["Stake from", "Wealth up, down", "Slope if up", "Slope if down", "Gain"],
                    (
                        [
                            n(s.start),
                            ", ".join(map(n, bet.outcomes(s.start))),
                            *map(n, (s.slope_up, s.slope_down)),
                            n(s.gain, 3),
                        ]
                        for s in bet.stretches
                    ),
                ),
            ),
            Step(1, "Stopping at a kink", f"The gain turns negative at $X$ = {n(stake)}."),
        ],
        {"The program's stake": stake},
    )


def _duals(bet: _Bet) -> Part:
    before, after = bet.stretches[-2:]
    odds = bet.win / bet.loss
    if before.slope_up == after.slope_up:
        inside, kink, known = "up", "down", after.slope_up / 2
        up, down, limits = known, known * odds, (before.slope_down, after.slope_down)
    else:
        inside, kink, known = "down", "up", after.slope_down / 2
        up, down, limits = known / odds, known, (after.slope_up, before.slope_up)
    today = (up + down) * exp(bet.r)
    return Part(
        "Its duals",
        r"Find the dual values $\lambda_1$ and $\lambda_2$ of the two outcomes' budgets. Start "
        r"with the outcome that is not at a kink. Then find $\lambda_0,$ the dual of today's "
        "budget, and compare with part (b).",
        [
            Step(
                1,
                "Probability times slope",
                f"The {inside} outcome lies inside a segment, so its dual is ½ × {n(2 * known)} = "
                f"{n(known)}.",
            ),
            Step(
                1,
                "Shares and cash are both held",
                r"So $\lambda_0 = \lambda_1 R_1 + \lambda_2 R_2 = (\lambda_1 + \lambda_2) e^r.$ "
                f"The {kink} outcome's dual is then {n(up + down - known)}, which lies between "
                f"half the slopes on either side of its kink, {n(limits[0] / 2)} and "
                f"{n(limits[1] / 2)}.",
            ),
            Step(
                1,
                "Duals are state prices",
                rf"$\lambda_0$ = {n(today)}. Dividing by it gives {n(up / today)} and "
                f"{n(down / today)}, the state prices.",
            ),
        ],
        {"Dual, up": up, "Dual, down": down, "Dual, today": today},
        "Leaving out the probability of ½ doubles all three.",
    )


def _cost(bet: _Bet) -> Part:
    stake = bet.stretches[-1].start
    pairs = bet.outcomes(bet.exact_stake), bet.outcomes(stake)
    best, program = (sqrt(up * down) for up, down in pairs)
    exact, linear = (f"√({n(up, 7)} × {n(down, 7)})" for up, down in pairs)
    return Part(
        "What the segments cost",
        "Under the true log utility, find the certainty equivalent of next year's wealth for the "
        "stakes of parts (c) and (d). Keep two decimals. Why is the loss so much smaller than the "
        "error in the stake?",
        [
            Step(
                2,
                "A geometric mean",
                f"For the exact stake it is {exact} = {best:.3f}. For the program's it is {linear} "
                f"= {program:.3f}.",
            ),
            Step(
                1,
                "The top of a hill is flat",
                f"The stake is off by {100 * abs(stake / bet.exact_stake - 1):.0f}%, and the loss "
                f"is {n(100 * (1 - program / best), 2)}% of wealth. The slope of expected utility "
                "is zero at the optimum, so the loss grows with the square of the error.",
            ),
        ],
        {"Certainty equivalent, exact": best, "Certainty equivalent, program": program},
        "The exact stake's must be the larger. Allow 0.02 on each, and no more.",
    )
