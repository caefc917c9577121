"""Set 3: a household's balance sheet, and whether to pay off its loan."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from math import exp, log

from .investor import LAST_AGE, Investor, geometric_sum
from .parts import Draw, Part, Problem, Step, n, percent

_RETIREMENT = 65


@dataclass(frozen=True)
class _Household(Investor):
    wealth: float
    pay: float
    pension: float
    balance: float
    loan_rate: float
    loan_years: float
    inflation: float

    @property
    def working_years(self) -> float:
        return _RETIREMENT - self.age

    @property
    def pay_worth(self) -> float:
        return self.pay * geometric_sum(self.r, self.working_years)

    @property
    def pension_worth(self) -> float:
        at_retirement = self.pension * geometric_sum(self.r, LAST_AGE - _RETIREMENT)
        return exp(-self.r * self.working_years) * at_retirement

    @property
    def human_capital(self) -> float:
        return self.pay_worth + self.pension_worth

    @property
    def payment(self) -> float:
        """A year's twelve instalments."""
        monthly = self.loan_rate / 12
        return float(12 * self.balance * monthly / (1 - (1 + monthly) ** (-12 * self.loan_years)))

    @property
    def nominal_rate(self) -> float:
        """What cash earns before inflation, compounded continuously."""
        return self.r + log(1 + self.inflation)

    def instalments_worth(self, rate: float, years: float) -> float:
        """Each falls at a month's end."""
        return self.payment / 12 * exp(-rate / 12) * geometric_sum(rate / 12, 12 * years)

    @property
    def set_aside(self) -> float:
        """Today, for this year's instalments."""
        return self.instalments_worth(self.nominal_rate, 1)

    @property
    def debt(self) -> float:
        return self.instalments_worth(self.nominal_rate, self.loan_years)

    @property
    def total_wealth(self) -> float:
        return self.wealth + self.human_capital - self.debt

    @property
    def consumption(self) -> float:
        return self.total_wealth / self.annuity_factor(self.growth)

    @property
    def saved(self) -> float:
        return self.wealth + self.pay - self.set_aside - self.consumption


def _drawn(draw: Draw) -> _Household:
    while True:
        pay = draw.between(36, 60, 2)
        you = _Household(
            **asdict(Investor.drawn(draw, 35, 48)),
            wealth=draw.between(150, 300, 10),
            pay=pay,
            pension=round(pay * draw.between(0.4, 0.7, 0.1)),
            balance=draw.between(60, 120, 5),
            loan_rate=draw.between(0.015, 0.075, 0.005),
            loan_years=draw.between(10, 20),
            inflation=draw.between(0.02, 0.03, 0.005),
        )
        # Some students should pay the loan off and some should not, and none is near a tie.
        rates_agree = (you.debt > you.balance) == (you.loan_rate > you.nominal_rate)
        if abs(you.debt / you.balance - 1) > 0.08 and rates_agree:
            return you


def problem(draw: Draw) -> Problem:
    you = _drawn(draw)
    return Problem(
        "Pay off the loan, or invest?",
        "lessons 1 and 6",
        f"**The investor.** You are {n(you.age)}, with savings of $W$ = {n(you.wealth)}. You are "
        f"sure to live to exactly 101, and wish to leave nothing. You earn {n(you.pay)} a year "
        f"until your {_RETIREMENT}th birthday, and then a pension of {n(you.pension)}. Both are "
        "certain, keep up with prices, and arrive at the start of the year: this year's pay is "
        "not yet in $W.$ Until part (f) you may borrow freely at the rate on cash. "
        + you.tastes_and_market()
        + f"\n\n**The loan.** You owe {n(you.balance)}, at a fixed nominal rate of "
        f"{percent(you.loan_rate)}, with {n(you.loan_years)} years left. Inflation is "
        f"{percent(you.inflation)} a year.",
        asdict(you),
        [part(you) for part in (_pay, _loan, _consumption, _portfolio, _paying_off, _limits)],
    )


def _pay(you: _Household) -> Part:
    years = you.working_years
    return Part(
        "Human capital",
        "Find $H,$ the present value of all your pay and pension, this year's pay included.",
        [
            Step(
                1,
                "Pay, as a geometric sum",
                f"There are $k$ = {n(years)} working years, and $(1 - e^{{-rk}})/(1 - e^{{-r}})$ = "
                f"{n(geometric_sum(you.r, years))}. Times {n(you.pay)}, that is "
                f"{n(you.pay_worth)}.",
            ),
            Step(
                2,
                "The pension, discounted to today",
                f"Its {LAST_AGE - _RETIREMENT} years are worth {n(you.pension)} × "
                f"{n(geometric_sum(you.r, LAST_AGE - _RETIREMENT))} on retiring. Times $e^{{-rk}}$ "
                f"= {n(exp(-you.r * years))}, that is {n(you.pension_worth)}. So $H$ = "
                f"{n(you.human_capital)}.",
            ),
        ],
        {"Human capital": you.human_capital},
        f"Dating each amount at the year's end gives {n(you.human_capital * exp(-you.r))}.",
    )


def _loan(you: _Household) -> Part:
    monthly, months = you.loan_rate / 12, 12 * you.loan_years
    return Part(
        "The loan as a bond that you have sold",
        "At a monthly rate $i,$ a twelfth of the yearly one, each of $N$ level instalments is the "
        "balance times $i/(1 - (1 + i)^{-N}).$ Find a year's payments. Each instalment falls at a "
        "month's end, and does not rise with prices. Find the present value $D$ of them all, at "
        "the rate on cash.",
        [
            Step(
                1,
                "Twelve instalments",
                f"With $i$ = {n(monthly)} and $N$ = {n(months)}, one is {n(you.payment / 12)}, and "
                f"a year's are {n(you.payment)}.",
            ),
            Step(
                2,
                "Inflation as well as interest",
                f"Inflation wears each one down, so discount at $\\rho$ = {n(you.r)} + ln "
                f"{n(1 + you.inflation)} = {n(you.nominal_rate)} a year. The sum of "
                f"$e^{{-\\rho j/12}}$ over the {n(months)} months is "
                f"{n(12 * you.debt / you.payment)}, and $D$ = {n(you.debt)}.",
            ),
        ],
        {"A year's payments": you.payment, "Present value of the loan": you.debt},
        f"Ignoring inflation gives $D$ = {n(you.instalments_worth(you.r, you.loan_years))}.",
    )


def _consumption(you: _Household) -> Part:
    factor = you.annuity_factor(you.growth)
    return Part(
        "What is free to spend",
        r"Find Merton's share $\pi,$ the growth rate $g$ and the annuity factor $F.$ With parts "
        "(a) and (b), how much do you consume this year, on top of the loan's payments?",
        [
            Step(1, "Merton's first rule", f"{you.share_working()} {you.growth_working()}"),
            Step(1, "The annuity factor", you.factor_working()),
            Step(
                2,
                "Total wealth, less the debt",
                f"$c = (W + H - D)/F$ = {n(you.total_wealth)} / {n(factor)} = "
                f"{n(you.consumption)}.",
            ),
        ],
        {"Annuity factor": factor, "Consumption": you.consumption},
    )


def _portfolio(you: _Household) -> Part:
    held = you.share * (you.total_wealth - you.consumption)
    cash = "borrow to hold them" if held > you.saved else "keep the rest in cash"
    return Part(
        "What the savings should be",
        "What amount do you hold in shares? What share is that of the savings that are left "
        "after this year's pay and consumption, and the present value of its twelve instalments?",
        [
            Step(
                2,
                "Merton's share of total wealth",
                rf"$\pi(W + H - D - c)$ = {n(you.share)} × {n(you.total_wealth - you.consumption)} "
                f"= {n(held)}.",
            ),
            Step(
                1,
                "The right denominator",
                f"This year's instalments are worth {n(you.set_aside)} today. "
                f"The savings are {n(you.wealth)} + {n(you.pay)} − {n(you.set_aside)} − "
                f"{n(you.consumption)} = {n(you.saved)}. Shares are {percent(held / you.saved)} of "
                f"them, so you {cash}.",
            ),
        ],
        {"Amount in shares": held, "Share of savings, %": 100 * held / you.saved},
        f"Dividing by $W$ alone gives {percent(held / you.wealth)}.",
    )


def _paying_off(you: _Household) -> Part:
    gain, factor = you.debt - you.balance, you.annuity_factor(you.growth)
    verdict, side = ("Pay it off", "above") if gain > 0 else ("Keep the loan", "below")
    return Part(
        "Pay it off?",
        "You may repay the whole balance today, out of your savings and with no fee. By how much "
        "would this year's consumption change? Should you? A friend says to compare the loan's "
        "rate with the expected return on shares. Is that the right comparison?",
        [
            Step(
                2,
                "The balance against the present value",
                f"You give up {n(you.balance)} and are rid of payments worth {n(you.debt)}. Total "
                f"wealth changes by {n(gain)}, and consumption by {n(gain)} / {n(factor)} = "
                f"{n(gain / factor, 4)}. **{verdict}.**",
            ),
            Step(
                2,
                "Like with like",
                "No. The payments are certain, so repaying is a safe investment and competes with "
                "cash. The premium on shares is pay for risk, and you can earn it with or without "
                f"this loan. Its rate of {percent(you.loan_rate)} is {side} the "
                f"{100 * you.nominal_rate:.1f}% that cash earns in money terms.",
            ),
        ],
        {"Change in consumption": gain / factor},
        "This is a small difference of large numbers: allow 3%.",
    )


def _limits(you: _Household) -> Part:
    return Part(
        "Nearer to real life",
        "Now suppose that you cannot borrow against later pay or to buy shares, and that you "
        "might lose your job. Without calculating, say how and why your answers to (c), (d) and "
        "(e) would change.",
        [
            Step(
                1,
                "Consumption falls",
                "You are prudent, so you build a buffer. A fixed payment makes a bad year worse.",
            ),
            Step(
                1,
                "Less is held in shares",
                "The share cannot pass 100% of savings, and risky pay is less like a bond.",
            ),
            Step(
                1,
                "Paying off is no longer only a matter of rates",
                "It spends the buffer, and the loan is now the only way to borrow, so keeping it "
                "gains in value. If all your savings are in shares, repaying means selling some, "
                "and the friend is partly right (lesson 12). Also accept that repaying removes a "
                "fixed payment from bad years.",
            ),
        ],
    )
