"""Lesson 1's investor, who opens two of the sets: Merton's rules, with their working."""

from __future__ import annotations

from dataclasses import dataclass
from math import exp, log

from .parts import Draw, n, percent

LAST_AGE = 101


@dataclass(frozen=True)
class Investor:
    age: float
    gamma: float
    d: float
    r: float
    drift: float
    volatility: float

    @classmethod
    def drawn(cls, draw: Draw, youngest: int, oldest: int) -> Investor:
        r = draw.between(0.01, 0.03, 0.005)
        return cls(
            age=draw.between(youngest, oldest),
            gamma=draw.between(3, 6),
            d=draw.between(0.95, 0.98, 0.01),
            r=r,
            drift=round(r + draw.between(0.03, 0.05, 0.005), 3),
            volatility=draw.between(0.16, 0.22, 0.01),
        )

    @property
    def years(self) -> float:
        return LAST_AGE - self.age

    @property
    def premium(self) -> float:
        return self.drift - self.r

    @property
    def share(self) -> float:
        """π"""
        return self.premium / (self.gamma * self.volatility**2)

    @property
    def growth(self) -> float:
        """g, at the best share"""
        return self.r + self.share * self.premium / 2

    def blend(self, growth: float) -> float:
        """m, for a portfolio with this certainty-equivalent growth rate"""
        return -log(self.d) / self.gamma + (1 - 1 / self.gamma) * growth

    def annuity_factor(self, growth: float) -> float:
        """F"""
        return geometric_sum(self.blend(growth), self.years)

    def tastes_and_market(self) -> str:
        return (
            rf"You have power utility, with a relative risk aversion of $\gamma$ = {n(self.gamma)}"
            f", and your discount factor is $d$ = {n(self.d)}. You decide once a year."
            "\n\n"
            f"**The market.** Cash earns $r$ = {percent(self.r)}, compounded continuously. Shares "
            rf"have a drift $\mu$ of {percent(self.drift)} and a volatility $\sigma$ of "
            f"{percent(self.volatility)}. Returns are independent from year to year, trading is "
            "free, and all money is in today's prices."
        )

    def share_working(self) -> str:
        return (
            rf"$\pi = (\mu - r)/(\gamma\sigma^2)$ = {n(self.premium)} / ({n(self.gamma)} × "
            f"{n(self.volatility)}²) = {n(self.share)}."
        )

    def growth_working(self) -> str:
        reward = self.share * self.premium
        return (
            r"$g = r + \pi(\mu - r) - \frac{1}{2}\gamma\pi^2\sigma^2$ "
            f"= {n(self.r)} + {n(reward)} − {n(reward / 2)} = {n(self.growth)}."
        )

    def factor_working(self) -> str:
        m = self.blend(self.growth)
        return (
            rf"With $\delta = \ln(1/d)$ = {n(-log(self.d))}, $m = \delta/\gamma + (1 - 1/\gamma)g$ "
            f"= {n(m)}. There are $T$ = {n(self.years)} years, so "
            f"$F = (1 - e^{{-mT}})/(1 - e^{{-m}})$ = {n(1 - exp(-m * self.years))} / "
            f"{n(1 - exp(-m))} = {n(self.annuity_factor(self.growth))}."
        )


def geometric_sum(rate: float, years: float) -> float:
    """The price of 1 at the start of each of so many years, at a continuously compounded rate."""
    return (1 - exp(-rate * years)) / (1 - exp(-rate))
