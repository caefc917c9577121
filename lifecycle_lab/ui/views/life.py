"""The whole life, solved again each year."""

from __future__ import annotations

from ..._display import money
from ...model.mortality import credit
from ...studies import lifetime
from ...studies.answers import SLP
from ..charts import life as charts
from ..elements import Element, bold, lead, legend, note, row
from .view import Scene, Values, View

_LIVES, _LIVES_WITH_MANY_ASSETS = 200, 50
_RETIRED = 80


def _draw(scene: Scene, _: Values) -> list[Element]:
    plan = scene.plan
    lives = (
        _LIVES
        if len(plan.assets) <= (3 if plan.get("transaction_cost") == 0 else 2)
        else _LIVES_WITH_MANY_ASSETS
    )
    frame = lifetime(
        plan, lives=lives, seed=plan.tree.seed, progress=scene.progress, cancel=scene.cancel
    )
    spent = frame[(frame["source"] == SLP) & (frame["quantity"] == "consumption")].set_index("age")
    age = min(max(_RETIRED, plan.investor.age + 10), spent.index[-1])
    then, last = spent.loc[age], spent.iloc[-1]
    stopped = f", and {last['stopped']} of them cannot go on" if last["stopped"] else ""
    panels = charts.panels(frame)
    low, high = money(then["p5"]), money(then["p95"])
    spread = f"between {low} and {high}" if low != high else low
    return [
        lead(
            f"At {age}, nine lives in ten consume {spread}. ",
            bold(f"{last['ruined']} of {lives}"),
            f" lives are ruined by debt or a missed payment{stopped}.",
        ),
        legend(
            ("SLP median", "solid"),
            ("Half, and nine in ten, of the lives", "pale"),
            ("Closed form's median", "dashed"),
        ),
        row(*panels[:3]),
        row(*panels[3:], grow=False),
        note(
            "Each life solves again every year on a short tree, with the "
            "closed form beyond it, and meets returns drawn from the true distribution. ",
            "" if plan.income.amount else "This plan has no income, so no human capital. ",
            credit(plan.investor.mortality),
        ),
    ]


VIEW = View(_draw)
