"""The focused views of the lessons on the closed form, mortality, income and intervals."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._display import money, percent
from ...model import tails
from ...model.closed_form import closed_form
from ...model.income import pay_value
from ...model.market import merton_portfolio
from ...model.mortality import credit, death_probabilities, life_expectancy, survival
from ...model.stages import stages, years_left
from ...studies import sweep
from ...studies.answers import SLP
from ..charts import answer, life, rules
from ..charts.theme import MONEY_AXIS, PERCENT_AXIS, Panel
from ..elements import Element, bold, lead, legend, note, row, warning
from .answer import advice
from .sweep import failures
from .view import Scene, Values, View

_LENGTHS = (1, 2, 5, 10, 15, 20)


def _merton(scene: Scene, _: Values) -> list[Element]:
    plan, formula = scene.plan, closed_form(scene.plan)
    gamma, age = plan.investor.risk_aversion, plan.investor.age
    share = float(merton_portfolio(plan)[0].sum())
    gammas = np.geomspace(min(0.5, gamma), max(12, gamma), 60)
    ages = np.arange(18, max(96, age + 1))
    ratios = [1 / tails.wealth_to_consumption(plan, int(each)) for each in ages]
    spends = 1 / formula.wealth_to_consumption
    return [
        lead(
            "The closed form consumes ",
            bold(percent(spends)),
            " of wealth a year and holds ",
            bold(percent(share, 1)),
            " in risky assets.",
        ),
        row(
            rules.rule(
                "Risky share", "Risk aversion γ", gammas, share * gamma / gammas, (gamma, share)
            ),
            rules.rule(
                "Consumption as a share of wealth", "Age", ages, np.array(ratios), (age, spends)
            ),
        ),
    ]


def _mortality(scene: Scene, _: Values) -> list[Element]:
    plan, age = scene.plan, scene.plan.investor.age
    forms = {
        "With annuities (Richard)": plan.replace(tail="richard"),
        "Without (annual)": plan.replace(tail="annual"),
    }
    ages = np.arange(18, max(96, age + 1))
    curves = pd.DataFrame(
        [
            (name, each, 1 / tails.wealth_to_consumption(form, int(each)))
            for name, form in forms.items()
            for each in ages
        ],
        columns=["form", "age", "share"],
    )
    q = death_probabilities(plan.investor.mortality)
    alive = pd.DataFrame({"age": np.arange(age, 102), "alive": survival(q, age)})
    insured, alone = (money(closed_form(form).consumption) for form in forms.values())
    spent = scene.solution.consumption
    return [
        lead(
            f"At {age} the closed form consumes ",
            bold(insured),
            " with annuities and ",
            bold(alone),
            " without. The SLP consumes ",
            bold(money(spent)),
            ".",
        ),
        row(
            rules.forms(curves, age, spent / scene.solution._program.total_wealth),
            Panel(
                "Chance of being alive",
                life.by_age(alive, "alive", PERCENT_AXIS),
                subtitle=f"{life_expectancy(q, age):.1f} years on average",
            ),
            widths=(3, 2),
        ),
        note(
            "The SLP has no annuities while its tree lasts, and Richard's afterwards. "
            * (plan.method.tail == "richard"),
            credit(plan.investor.mortality),
        ),
    ]


def _income(scene: Scene, _: Values) -> list[Element]:
    plan, years = scene.plan, np.arange(years_left(scene.plan))
    capital = pd.DataFrame(
        {"age": plan.investor.age + years, "value": [pay_value(plan, int(k)) for k in years]}
    )
    answers = answer.decisions(scene.solution)
    return [
        lead(
            "Future pay is worth ",
            bold(money(capital["value"].iloc[0])),
            f", beside {money(plan.wealth)} of savings. ",
            *advice(scene.solution),
            ".",
        ),
        *map(warning, scene.solution.warnings),
        legend(("Closed form", "hollow"), ("SLP", "filled")),
        row(
            Panel(
                "Human capital",
                life.by_age(capital, "value", MONEY_AXIS),
                subtitle="the value of future pay",
            ),
            answer.allocation(answers),
        ),
    ]


def _intervals(scene: Scene, _: Values) -> list[Element]:
    plan, first = scene.quick_plan, stages(scene.plan)[0]
    lengths = [[years] * len(plan.tree.intervals) for years in _LENGTHS]
    frame = sweep(
        plan, {"intervals": lengths, "subperiod_adjustment": [True, False]}, **scene.options
    )
    solved = frame[frame["source"] == SLP].assign(
        years=lambda f: f["intervals"].str.split("-").str[0].astype(int)
    )
    solution = scene.solution
    return [
        lead(
            f"For its first {first.years} year{'s' * (first.years > 1)} the investor sets "
            f"aside α = {first.annuity:.2f} times the first year's consumption of ",
            bold(money(solution.consumption)),
            ", and holds ",
            bold(percent(1 - solution.weights["cash"], 1)),
            " in risky assets.",
        ),
        *map(warning, solution.warnings),
        *failures(frame),
        row(
            *rules.intervals(
                solved, (first.years, solution.consumption, 1 - solution.weights["cash"])
            )
        ),
    ]


MERTON, MORTALITY, INCOME, INTERVALS = (
    View(_merton),
    View(_mortality),
    View(_income),
    View(_intervals),
)
VIEWS = {"merton": MERTON, "mortality": MORTALITY, "income": INCOME, "intervals": INTERVALS}
