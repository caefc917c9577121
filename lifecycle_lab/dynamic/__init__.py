"""The best plan for the whole life, by dynamic programming (docs/whole-life.md).

With cash on hand M, the investor aged y consumes c and invests the rest in holdings W:

    V_y(M) = max U(c) + d E[ q b U(estate) + (1 - q) V_{y+1}(next year's cash on hand) ]

`recursion` solves this backward from the last year. Each year takes three steps, a module each:

    arrival     what wealth at the year's end is worth, given next year's policy
    portfolio   for each amount saved, the best holdings and the marginal value of saving
    policy      consumption from the Euler equation, U'(c) = that marginal value (Carroll 2006)

Utilities overflow at high risk aversion. So a marginal value is kept as the amount m with
U'(m) equal to it, and a value as its certainty equivalent z. Both are nearly linear in wealth.
"""

from .detail import drafting

__all__ = ["drafting"]
