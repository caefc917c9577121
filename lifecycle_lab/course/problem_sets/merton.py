"""Set 1: Merton's two rules, and what shares and annuities are worth."""

from __future__ import annotations

from dataclasses import asdict
from math import exp

from .investor import Investor
from .parts import Draw, Part, Problem, Step, n, percent


def problem(draw: Draw) -> Problem:
    you = Investor.drawn(draw, 35, 60)
    wealth = draw.between(200, 900, 10)
    q98, q99 = draw.between(0.26, 0.33, 0.01), draw.between(0.34, 0.42, 0.01)
    return Problem(
        "Merton's rules, and the worth of an annuity",
        "lessons 1 and 4",
        f"**The investor.** You are {n(you.age)} and have $W$ = {n(wealth)}. You earn nothing, "
        "wish to leave nothing, and until part (d) are sure to live to exactly 101. "
        + you.tastes_and_market(),
        {**asdict(you), "wealth": wealth, "q98": q98, "q99": q99},
        [_portfolio(you), _consumption(you, wealth), _no_shares(you), *_old_age(you, q98, q99)],
    )


def _portfolio(you: Investor) -> Part:
    return Part(
        "How to invest",
        r"Find the best risky share $\pi,$ and the certainty-equivalent growth rate $g$ that it "
        "gives. Which assumption makes your age irrelevant to both?",
        [
            Step(1, "Merton's first rule", you.share_working()),
            Step(1, "Reward less the charge for risk", you.growth_working()),
            Step(
                1,
                "The assumption",
                "Returns are independent over time, with constant parameters, so every year "
                "offers the same bet. Also accept power utility together with having no pay.",
            ),
        ],
        {"Risky share, %": 100 * you.share, "Growth rate g, %": 100 * you.growth},
        rf"Dividing by $\sigma$ and not by its square gives {percent(you.share * you.volatility)}.",
    )


def _consumption(you: Investor, wealth: float) -> Part:
    factor = you.annuity_factor(you.growth)
    consumption = wealth / factor
    held = you.share * (wealth - consumption)
    return Part(
        "How much to consume",
        "Use your $g$ to find the annuity factor $F.$ How much do you consume this year, and "
        "what amount do you then hold in shares?",
        [
            Step(2, "The annuity factor", you.factor_working()),
            Step(
                1,
                "Merton's second rule",
                f"$c = W/F$ = {n(wealth)} / {n(factor)} = {n(consumption)}.",
            ),
            Step(
                1,
                "The share applies to what is saved",
                rf"$\pi(W - c)$ = {n(you.share)} × {n(wealth - consumption)} = {n(held)}.",
            ),
        ],
        {"Annuity factor": factor, "Consumption": consumption, "Amount in shares": held},
        "The factor for continuous time, which divides by $m,$ gives $F$ = "
        f"{n((1 - exp(-you.blend(you.growth) * you.years)) / you.blend(you.growth))}.",
    )


def _no_shares(you: Investor) -> Part:
    best, cash = you.annuity_factor(you.growth), you.annuity_factor(you.r)
    multiple = _wealth_multiple(you, cash, best)
    return Part(
        "What shares are worth",
        "Your twin holds only cash, and consumes as well as that allows. Find the twin's annuity "
        r"factor. A life is worth $F^\gamma U(W)$: by what percentage must the twin's wealth "
        "exceed yours for you two to be equally well off?",
        [
            Step(
                1,
                "Cash alone has g = r",
                f"Then $m$ = {n(you.blend(you.r))}, and the same sum gives $F_0$ = {n(cash)}.",
            ),
            Step(
                2,
                "Equal values, solved for wealth",
                r"$F_0^\gamma W_0^{1-\gamma} = F^\gamma W^{1-\gamma}$ gives "
                r"$W_0/W = (F_0/F)^{\gamma/(\gamma - 1)}$ = "
                f"{n(cash / best)}<sup>{n(you.gamma / (you.gamma - 1))}</sup> = {n(multiple)}, "
                f"or {percent(multiple - 1)} more.",
            ),
        ],
        {"The twin's factor": cash, "Extra wealth for the twin, %": 100 * (multiple - 1)},
        f"Comparing this year's consumption, not welfare, gives {percent(cash / best - 1)}.",
    )


def _old_age(you: Investor, q98: float, q99: float) -> list[Part]:
    gamma, discount = you.gamma, exp(-you.blend(you.growth))
    alone_99 = 1 + discount * (1 - q99) ** (1 / gamma)
    alone = 1 + discount * (1 - q98) ** (1 / gamma) * alone_99
    insured_99 = 1 + discount * (1 - q99)
    insured = 1 + discount * (1 - q98) * insured_99
    multiple = _wealth_multiple(you, alone, insured)
    on_your_own = Part(
        "Old age on your own",
        f"Now you are 98, with the same tastes and market. Your probability of dying within the "
        f"year is {n(q98)} at 98, {n(q99)} at 99 and 1 at 100. Work backwards from 100, with your "
        "$m$ from part (b), to find $F$ at 98. What share of your wealth do you consume?",
        [
            Step(
                1,
                "The step, with no bequest",
                r"With $b = 0,$ $F = 1 + e^{-m}(1 - q)^{1/\gamma} F_{\text{next}},$ and $F = 1$ "
                f"at 100. Here $e^{{-m}}$ = {n(discount)}.",
            ),
            Step(
                2,
                "Two steps back",
                f"At 99, $F$ = 1 + {n(discount)} × {n((1 - q99) ** (1 / gamma))} = {n(alone_99)}. "
                f"At 98, $F$ = 1 + {n(discount)} × {n((1 - q98) ** (1 / gamma))} × {n(alone_99)} "
                f"= {n(alone)}. You consume $1/F$ = {percent(1 / alone)}.",
            ),
        ],
        {"Factor at 98, alone": alone, "Share consumed, %": 100 / alone},
        rf"Leaving out the power $1/\gamma$ gives the insured factor, {n(insured)}.",
    )
    with_annuities = Part(
        "Old age with annuities",
        "Fair annuities are now on offer. Find $F$ at 98 again. By the method of part (c), how "
        "much more wealth would you need on your own to be as well off?",
        [
            Step(
                2,
                "The insured step, twice",
                r"$F = 1 + e^{-m}(1 - q) F_{\text{next}}.$ "
                f"At 99 it is 1 + {n(discount)} × {n(1 - q99)} = {n(insured_99)}. At 98 it is "
                f"1 + {n(discount)} × {n(1 - q98)} × {n(insured_99)} = {n(insured)}.",
            ),
            Step(
                2,
                "Equal values, solved for wealth",
                f"({n(alone)} / {n(insured)})<sup>{n(gamma / (gamma - 1))}</sup> = {n(multiple)}, "
                f"or {percent(multiple - 1)} more.",
            ),
        ],
        {"Factor at 98, insured": insured, "Extra wealth if alone, %": 100 * (multiple - 1)},
    )
    why = Part(
        "The annuity puzzle",
        "Where does the gain in part (e) come from? Few people buy annuities. Give two reasons "
        "that this investor lacks, and say how each would lower the gain.",
        [
            Step(
                1,
                "The mortality credit",
                "On your own you keep money for years that you may not see, and it is wasted if "
                "you die. An annuity hands that money to the survivors.",
            ),
            Step(
                2,
                "Two reasons, a point each",
                "A wish to leave something: the money is then not wasted. An insurer's load, or "
                "buyers who live longer than most: the credit is smaller. A state pension: much "
                "wealth is an annuity already. Sudden costs of care: they need money at hand.",
            ),
        ],
    )
    return [on_your_own, with_annuities, why]


def _wealth_multiple(you: Investor, worse_factor: float, better_factor: float) -> float:
    return float((worse_factor / better_factor) ** (you.gamma / (you.gamma - 1)))
