"""Human capital by age, and what it does to today's portfolio."""

from __future__ import annotations

import pandas as pd

from ...._display import money
from ....studies.lifetime import human_capital
from ...charts import answer, life
from ...charts.theme import MONEY_AXIS, Panel
from ...widget.elements import Element, bold, lead, legend, note, row, warning
from ..answer import advice
from ..view import Scene, Values, View


def _draw(scene: Scene, _: Values) -> list[Element]:
    plan, solution = scene.plan, scene.solution
    capital = pd.DataFrame({"value": human_capital(plan)})
    capital["age"] = plan.investor.age + capital.index
    today = solution.nodes.iloc[0]
    advanced = plan.income.paid == "year-end"
    return [
        lead(
            "Pay from today on is worth ",
            bold(money(capital["value"].iloc[0])),
            f", beside {money(plan.wealth)} of savings. ",
            *advice(solution),
            ".",
        ),
        *map(warning, solution.warnings),
        legend(("Closed form", "hollow"), ("SLP", "filled")),
        row(
            Panel(
                "Human capital",
                life.by_age(capital, "value", MONEY_AXIS),
                subtitle="the value of the pay still to come",
            ),
            answer.allocation(answer.decisions(solution)),
        ),
        note(
            f"The SLP has {money(today['wealth'] + today['receipts'])} at hand: its savings, and "
            f"{money(today['receipts'])} ",
            "advanced on pay that is due later. " if advanced else "of pay received today. ",
            f"It saves {money(max(0.0, round(solution.invested, 6)))}, and its weights are shares "
            "of that.",
        ),
    ]


VIEW = View(_draw)
