"""Set 4: Euler's equation, endogenous grid points and precautionary saving, in two years."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from math import exp

from .parts import Draw, Part, Problem, Step, n, percent, table


@dataclass(frozen=True)
class _Saver:
    cash: float
    pay: float
    risk: float  # next year's pay is this much higher or lower
    gamma: float
    d: float
    r: float

    @property
    def gross(self) -> float:
        return exp(self.r)

    @property
    def tilt(self) -> float:
        """Next year's consumption over this year's, if pay is certain and something is saved."""
        return float((self.d * self.gross) ** (1 / self.gamma))

    @property
    def certain_consumption(self) -> float:
        return (self.cash * self.gross + self.pay) / (self.gross + self.tilt)

    @property
    def grid(self) -> list[float]:
        """Amounts saved."""
        return [0, round(self.cash / 6), 2 * round(self.cash / 6)]

    def next_year(self, saved: float) -> tuple[float, float]:
        mean = saved * self.gross + self.pay
        return mean - self.risk, mean + self.risk

    def marginal_utility(self, saved: float) -> float:
        """Next year's, expected."""
        return float(sum(c**-self.gamma for c in self.next_year(saved)) / 2)

    def euler_consumption(self, saved: float) -> float:
        return float((self.d * self.gross * self.marginal_utility(saved)) ** (-1 / self.gamma))

    def point(self, saved: float) -> tuple[float, float]:
        """Cash on hand and consumption, for someone who saves this much."""
        return saved + self.euler_consumption(saved), self.euler_consumption(saved)

    @property
    def bracket(self) -> list[tuple[float, float]]:
        """The two points of the policy on either side of this saver's cash on hand."""
        points = [self.point(saved) for saved in self.grid]
        return points[:2] if self.cash < points[1][0] else points[1:]

    @property
    def consumption(self) -> float:
        (m0, c0), (m1, c1) = self.bracket
        return c0 + (c1 - c0) * (self.cash - m0) / (m1 - m0)

    def equivalent(self, consumption: float) -> float:
        """The constant consumption that is as good as this much now, and the rest later."""
        power = 1 - self.gamma
        later = sum(c**power for c in self.next_year(self.cash - consumption)) / 2
        return float(((consumption**power + self.d * later) / (1 + self.d)) ** (1 / power))


def _drawn(draw: Draw) -> _Saver:
    pay = draw.between(30, 60)
    return _Saver(
        cash=round(pay * draw.between(1.2, 1.5, 0.02)),
        pay=pay,
        risk=round(pay * draw.between(0.35, 0.5, 0.01)),
        gamma=draw.between(2, 4),
        d=draw.between(0.92, 0.98, 0.01),
        r=draw.between(0.01, 0.04, 0.005),
    )


def problem(draw: Draw) -> Problem:
    you = _drawn(draw)
    return Problem(
        "Saving for a rainy day",
        "lessons 9 and 10",
        f"**The investor.** You live for two years, this one and the next, and wish to leave "
        f"nothing. Your cash on hand is $M$ = {n(you.cash)}. Next year you are paid $L$ = "
        f"{n(you.pay)}, and consume all that you then have. You have power utility, with a "
        rf"relative risk aversion of $\gamma$ = {n(you.gamma)}, and your discount factor is $d$ = "
        f"{n(you.d)}.\n\n**The market.** There is only cash, which earns $r$ = {percent(you.r)}, "
        "compounded continuously. You may not borrow.",
        asdict(you),
        [part(you) for part in (_certain, _limit, _grid, _precaution, _rule_of_thumb, _prudence)],
    )


def _certain(you: _Saver) -> Part:
    c, propensity = you.certain_consumption, you.gross / (you.gross + you.tilt)
    return Part(
        "Certain pay",
        "Write Euler's equation and solve it for this year's consumption. What is your marginal "
        "propensity to consume: the part of one more unit of $M$ that you spend this year?",
        [
            Step(
                1,
                "Euler's equation",
                r"$c^{-\gamma} = d\,e^r c_{\text{next}}^{-\gamma},$ so next year's consumption is "
                rf"$(d\,e^r)^{{1/\gamma}}$ = {n(you.tilt)} times this year's.",
            ),
            Step(
                2,
                "With the budget",
                r"$c_{\text{next}} = (M - c) e^r + L,$ and "
                f"$e^r$ = {n(you.gross)}. So $c$ = ({n(you.cash)} × {n(you.gross)} + {n(you.pay)}) "
                f"/ ({n(you.gross)} + {n(you.tilt)}) = {n(c)}.",
            ),
            Step(
                1,
                "The slope in M",
                f"{n(you.gross)} / {n(you.gross + you.tilt)} = {n(propensity)}.",
            ),
        ],
        {"Consumption, certain pay": c, "Marginal propensity": propensity},
    )


def _limit(you: _Saver) -> Part:
    kink = you.pay / you.tilt
    return Part(
        "The borrowing limit",
        "Below what cash on hand would you save nothing? What is the marginal propensity to "
        "consume there, and what becomes of Euler's equation?",
        [
            Step(
                1,
                "Euler's equation with nothing saved",
                f"Then $c = M$ and next year's consumption is $L.$ So $M$ = {n(you.pay)} / "
                f"{n(you.tilt)} = {n(kink)}.",
            ),
            Step(
                1,
                "An inequality",
                "Below that you spend all of a further unit: the propensity is 1. This year's "
                "marginal utility is the larger side, as you would like to borrow and cannot.",
            ),
        ],
        {"Cash on hand at the kink": kink},
    )


def _grid(you: _Saver) -> Part:
    low, high = you.next_year(0)
    _, middle, most = you.grid
    rows = (
        [
            n(saved),
            ", ".join(map(n, you.next_year(saved))),
            "{} × 10<sup>−{}</sup>".format(*f"{you.marginal_utility(saved):.4e}".split("e-0")),
            *map(n, reversed(you.point(saved))),
        ]
        for saved in you.grid
    )
    return Part(
        "Risky pay, by endogenous grid points",
        f"From here on, next year's pay is {n(low)} or {n(high)}, with equal probabilities. For "
        f"each of the amounts saved $a$ = 0, {n(middle)} and {n(most)}, find from Euler's equation "
        "this year's consumption, and the cash on hand at which you would save that much.",
        [
            Step(
                2,
                "Average the marginal utilities",
                r"Next year you consume $a\,e^r + L.$ Then "
                r"$c = (d\,e^r E[c_{\text{next}}^{-\gamma}])^{-1/\gamma},$ and $M = a + c.$",
            ),
            Step(
                3,
                "A point for each row",
                table(["$a$", "Next year", "Expected marginal utility", "$c$", "$M$"], rows),
            ),
        ],
        {
            f"Cash on hand, {place} point": you.point(saved)[0]
            for place, saved in zip(("first", "second", "third"), you.grid, strict=True)
        },
        "Averaging consumption before taking the power ignores the risk. The first point is then "
        f"part (b)'s {n(you.pay / you.tilt)}.",
    )


def _precaution(you: _Saver) -> Part:
    (m0, c0), (m1, c1) = you.bracket
    extra = you.certain_consumption - you.consumption
    return Part(
        "Precautionary saving",
        "Join your three points by straight lines, and read off consumption at your own $M.$ How "
        "much more do you save than in part (a)?",
        [
            Step(
                2,
                "Interpolation in M",
                f"$c$ = {n(c0)} + ({n(c1)} − {n(c0)}) × ({n(you.cash)} − {n(m0)}) / ({n(m1)} − "
                f"{n(m0)}) = {n(you.consumption)}.",
            ),
            Step(
                1,
                "The difference",
                f"{n(you.certain_consumption)} − {n(you.consumption)} = {n(extra, 4)}, though "
                "expected pay is the same.",
            ),
        ],
        {"Consumption, risky pay": you.consumption, "Precautionary saving": extra},
    )


def _rule_of_thumb(you: _Saver) -> Part:
    best, rule = you.equivalent(you.consumption), you.equivalent(you.cash)
    low, high = you.next_year(you.cash - you.consumption)
    return Part(
        "What a rule of thumb costs",
        "A plan's certainty equivalent is the one amount which, consumed in both years, gives the "
        'same expected utility. Find it for your answer to (d), and for the rule of thumb "spend '
        'all that you have". What share of the first does the rule lose?',
        [
            Step(
                1,
                "The certainty equivalent",
                r"It is $\big((c^{1-\gamma} + d\,E[c_{\text{next}}^{1-\gamma}])/(1 + d)\big)"
                r"^{1/(1-\gamma)}.$",
            ),
            Step(
                2,
                "Both plans",
                f"You consume {n(you.consumption)}, then {n(low)} or {n(high)}, which is worth "
                f"{n(best)}. The rule consumes {n(you.cash)}, then "
                f"{' or '.join(map(n, you.next_year(0)))}, which is worth {n(rule)}. It loses "
                f"1 − {n(rule)} / {n(best)} = {percent(1 - rule / best)}.",
            ),
        ],
        {"Certainty equivalent": best, "Cost of the rule, %": 100 * (1 - rule / best)},
        f"Forgetting to divide by $1 + d$ gives {n(best * (1 + you.d) ** (1 / (1 - you.gamma)))}, "
        "but the same cost.",
    )


def _prudence(you: _Saver) -> Part:
    return Part(
        "Prudence",
        "Someone with quadratic utility dislikes risk too. Would the risk in part (c) make that "
        "person save more? Name the property of $U$ that decides it. Over a long life, why does a "
        "permanent shock to pay call for more saving than a transitory one of the same size?",
        [
            Step(
                2,
                "Convex marginal utility",
                "No. That person's marginal utility is a straight line, so its expected value "
                "depends only on mean pay. Saving rises when marginal utility is convex, which is "
                "prudence: a positive third derivative. Risk aversion is about the second.",
            ),
            Step(
                1,
                "How long a shock lasts",
                "A transitory shock is spread over all the years left, so consumption hardly "
                "moves. A permanent one changes every year's pay, and consumption with it.",
            ),
        ],
    )
