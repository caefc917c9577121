"""The whole life: the optimum's lives and policy at once, and then the plan's own method."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from ..._display import is_rough, money, percent, significant
from ..._ties import SAME_SHARE, largest
from ...errors import InfeasiblePlan
from ...model.features import has_costs, has_later_income, has_signal
from ...model.income import has_risky_pay
from ...model.mortality import credit
from ...optimum.answer import WholeLife
from ...plan import Plan
from ...solver.rolling import RollingHorizon
from ...solver.solution import Solution
from ...studies.answers import CLOSED_FORM, SLP
from ...studies.cohort import Cohort, cohort
from ...studies.costs.method_costs import lives_and_costs
from ...studies.costs.rules.pricing import AT_LEAST, QUICK_LIVES
from ...studies.lifetime import human_capital, lifetime
from ...studies.recent import recalled
from ...studies.signal import hedging_demand, horizon_risk
from ..charts import life as charts
from ..charts import policy, signal
from ..charts.costs.frictions import cost_in_words
from ..charts.costs.rule_costs import probability_in_words
from ..charts.theme import ASSET_COLOURS, CASH_COLOUR, HIGHLIGHT, OPTIMUM_COLOUR, Panel
from ..widget.elements import Child, Element, bold, el, lead, legend, note, pending, warning
from . import pinned
from .changes import in_the_labs_words
from .grid import grid
from .view import FOLLOW, Scene, Setting, Values, View, switch

_OPTIMAL_LIVES = 2500  # few enough to follow a drag; a band's edge is then good to about 2%
_LIVES, _LIVES_ON_LARGE_TREES = 200, 50  # each solves a program every year
_HORIZON = 30
_OLD_AGE, _GREAT_AGE = 80, 90
_UNPRICED = "That leaves out the risk that some of its decisions end in debt or a missed payment."
_WORTH_EXPLAINING = 0.005  # below this cost, a gap between medians is mostly sampling error
_SAME_START = 0.001  # a smaller share of consumption does not show in a chart
_NAMES = {SLP: "the SLP", CLOSED_FORM: "the closed form"}


def _roughly(amount: float) -> str:
    """Three significant digits, since a simulated percentile is good to no more."""
    if is_rough():
        return money(amount)
    words = money(significant(amount, 3))
    return words.removesuffix("0").removesuffix(".") if "." in words and "e" not in words else words


def _story(best: WholeLife, lives: pd.DataFrame) -> Element:
    spent, wealth = (
        lives[lives["quantity"] == quantity].set_index("age")
        for quantity in ("consumption", "wealth")
    )
    age = min(max(_OLD_AGE, spent.index[0] + 10), spent.index[-1])
    low, high = (_roughly(spent.loc[age, level]) for level in ("p5", "p95"))
    spread: list[Child] = ["nine lives in ten consume ", bold(low), " to ", bold(high)]
    if low == high:
        spread = ["the investor consumes ", bold(low)]
    opening = "In an approximation to the optimum, " if best.is_approximate else "At the optimum, "
    parts: list[Child] = [opening, *spread, f" at {age}."]
    peak = wealth.index[largest(wealth["p50"])]
    if wealth.loc[peak, "p50"] > 1.05 * abs(wealth["p50"].iloc[0]):  # less may be sampling error
        when = f"near {5 * round(peak / 5)}" if is_rough() else f"at {peak}"
        parts += [f" Median wealth peaks {when}, at ", bold(_roughly(wealth.loc[peak, "p50"])), "."]
    return lead(*parts)


def _grid(bands: list[Panel], policies: list[Panel], mix: Panel | None) -> list[Element]:
    """Consumption, wealth and the portfolio first, then the policy, then the rest.

    With several assets the risky share can stay at 100% while their `mix` changes, so that leads.
    """
    consumption, wealth, *rest = bands
    share = [panel for panel in rest if panel.title == charts.RISKY_SHARE]
    cuts = [panel for panel in rest if panel.title == charts.CUTS]
    others = [panel for panel in rest if panel.title not in (charts.RISKY_SHARE, charts.CUTS)]
    if mix is None or not share:
        return grid([consumption, wealth, *share, *cuts, *policies, *others])
    return grid([consumption, wealth, mix, *cuts, *policies, *others, *share])


def _assets(plan: Plan) -> list[Element]:
    """The glide path's legend, where it is too long to stand inside the chart."""
    if len(plan.names) <= policy.MOST_NAMED:
        return []
    named = zip(plan.names[:-1], ASSET_COLOURS, strict=False)
    return [legend(*named, (plan.names[-1], CASH_COLOUR))]


def _hedging(plan: Plan, scene: Scene) -> tuple[list[Child], list[Panel]]:
    """Words and a chart. Nothing where no asset moves with the signal, and so none can hedge it."""
    if not any(asset.signal_correlation for asset in plan.assets):
        return [], []
    frame = hedging_demand(plan, progress=scene.progress, cancel=scene.cancel)
    if not frame["weight"].any():  # nothing is saved
        return [], []
    line = frame.iloc[largest(frame["hedging_demand"][:-1].abs(), SAME_SHARE)]
    words: list[Child] = [
        f" Today's weight of {line['asset']} is {percent(line['weight'], 1)}. It would be "
        f"{percent(line['without_hedging'], 1)} if returns were uncorrelated with the signal's "
        "moves. The difference is ",
        bold("hedging demand"),
        ".",
    ]
    return words, signal.hedging(frame)


def _timing(lived: Cohort, scene: Scene) -> list[Element]:
    """How the policy times and hedges the market, and what the signal does to long-run risk."""
    plan = lived.best.plan
    risks, asset = horizon_risk(plan, _HORIZON), plan.names[policy.most_moved(plan)]
    hedge_words, hedge = _hedging(plan, scene)
    last = risks[(risks["asset"] == asset) & (risks["horizon"] == _HORIZON)]
    moving, steady = (percent(risk, 1) for risk in last["volatility"])
    sentence = el(
        "p",
        f"If the signal works as entered, the risk of {asset} over {_HORIZON} years is ",
        bold(moving),
        f" a year, against {steady} without it.",
        *hedge_words,
    )
    about = note(
        "The lines of weights are for each age's median cash on hand. Risk per year is the "
        "standard deviation of the log return over the horizon, divided by the square root of the "
        "horizon."
    )
    return [sentence, *grid([*policy.by_signal(lived), *signal.horizons(risks), *hedge]), about]


def _is_measurable(line: pd.Series) -> bool:
    return bool(line["wealth_share"] > max(2 * line["standard_error"], 5e-5))


def _cost(line: pd.Series, plan: Plan) -> list[Child]:
    name = _NAMES[line["source"]]
    has_no_loan = line["source"] == CLOSED_FORM and has_later_income(plan)
    unless = ", but without its loan against future income," if has_no_loan else ""
    if line["error"]:
        return [f"What {name} costs is not known. {line['error']} "]
    parts: list[Child] = [f"Following {name} for life{unless} costs "]
    if not _is_measurable(line):
        parts += [bold("nothing measurable")]
    else:
        parts += [bold(cost_in_words(line["wealth_share"])), " of total wealth"]
        if line["standard_error"] >= 5e-5:
            parts.append(f" (standard error {cost_in_words(line['standard_error'])})")
    if line["ruin_probability"] > 0:
        parts.append(f", and ruins {probability_in_words(line['ruin_probability'])} of lives")
    return [*parts, f". {line['note'].replace(AT_LEAST, _UNPRICED)} "]


def _old_age(lives: pd.DataFrame, own: pd.DataFrame) -> str:
    """Where the SLP's cost comes from, if that is running its savings down too fast."""
    best, solved = (
        rows[rows["quantity"] == "consumption"].set_index("age")["p50"]
        for rows in (lives, own[own["source"] == SLP])
    )
    age = min(max(_GREAT_AGE, best.index[0] + 5), best.index[-1])
    if solved[age] > 0.9 * best[age]:
        return ""
    return f"At {age} its median life consumes {_roughly(solved[age])}, not {_roughly(best[age])}. "


def _other_start(own: pd.DataFrame, answer: Solution) -> list[Element]:
    """Says so if the SLP's lives do not start from the Answer's decision."""
    spent = own.loc[(own["source"] == SLP) & (own["quantity"] == "consumption"), "p50"].iloc[0]
    intervals = answer.plan.tree.intervals
    if max(intervals) == 1 and abs(spent - answer.consumption) <= _SAME_START * answer.consumption:
        return []
    return [
        note(
            "These SLP lives solve a short tree exactly every year, not the plan's own tree "
            f"(intervals {'-'.join(map(str, intervals))}). They start by consuming {money(spent)}, "
            f"and the plan's SLP by consuming {money(answer.consumption)}."
        )
    ]


def _own_lives(plan: Plan) -> int:
    """Fewer where each life needs its own solve, of a large tree."""
    if has_costs(plan):  # the tree then has a second stage
        return _LIVES_ON_LARGE_TREES
    shocks = len(plan.assets) + 2 * has_risky_pay(plan) + has_signal(plan)
    is_shared = RollingHorizon(plan, None, None).scales(0)
    return _LIVES if shocks <= (4 if is_shared else 3) else _LIVES_ON_LARGE_TREES


def _settings(plan: Plan, _: Values) -> dict[str, Setting]:
    """Following the SLP is slow unless all lives can share a few solves."""
    is_shared = RollingHorizon(plan, None, None).scales(0)
    return switch(FOLLOW, "Follow the SLP and the closed form for life (slower)", not is_shared)


def _about(best: WholeLife, count: int, has_capital: bool) -> Element:
    """`count` is 0 where the SLP is not followed."""
    plan = best.plan
    held_still = ["no permanent shock to pay"] * has_risky_pay(plan)
    held_still += ["today's signal"] * has_signal(plan)
    held_still += ["a free trade that year"] * (has_costs(plan) and not best.is_approximate)
    parts: list[Child] = [
        bold("The percentile bands"),
        f" are of {_OPTIMAL_LIVES:,} simulated lives, among those alive at each age.",
    ]
    if best.is_approximate:
        parts += [" They pay trading costs, but follow the policy that is best without them."]
    if len(plan.assets) > 1:
        parts += [bold(" The glide path"), " adds all lives' savings together."]
    if has_capital:
        parts += [
            bold(" Human capital"),
            " is the present value of all pay and pensions from that year on, before any payments.",
        ]
    followed: list[Child] = [
        bold(" The SLP"),
        f" is followed in {count} lives, which solve it again every year on a short tree with "
        "the plan's tail.",
    ]
    return note(
        *parts,
        bold(" The policy"),
        " is the decision at each age and cash on hand, which is wealth plus that year's income "
        "less its payments.",
        f" It is drawn for {' and '.join(held_still)}." if held_still else "",
        *(followed if count else []),
        f" {credit(plan.investor.mortality)}",
    )


def _without_the_optimum(scene: Scene, why: str, count: int) -> Iterator[list[Element]]:
    """The SLP's own lives, which go on until a payment cannot be met."""
    notice = warning(f"There is no whole-life optimum. {in_the_labs_words(why)}")
    yield [notice, pending("Following the SLP for life…")]
    seed = scene.plan.tree.seed
    try:
        own = lifetime(
            scene.plan, lives=count, seed=seed, progress=scene.progress, cancel=scene.cancel
        )
    except InfeasiblePlan:  # the same payment is within the SLP's sight today
        yield [notice]
        return
    ruined = bold(f"{own['ruined'].iloc[-1]} of {count}")
    yield [
        notice,
        lead("Following the SLP, ", ruined, " lives are ruined by debt or a missed payment."),
        legend(*charts.key("SLP's median"), ("Closed form's median", "dashed")),
        *grid(charts.panels(own)),
        *_other_start(own, scene.solution),
    ]


def _cohort(best: WholeLife, scene: Scene) -> Cohort:
    """A plan's lives are kept for when it is pinned, or the SLP is switched on."""
    seed = scene.plan.tree.seed
    return recalled(
        best.plan, ("cohort", seed), lambda: cohort(best, _OPTIMAL_LIVES, seed, scene.cancel)
    )


def _draw(scene: Scene, values: Values) -> Iterator[list[Element]]:
    plan, count = scene.plan, _own_lives(scene.plan)
    best = scene.optimum(plan)
    if isinstance(best, str):
        yield from _without_the_optimum(scene, best, count)
        return
    lived = _cohort(best, scene)
    lives, policies = lived.lives, policy.by_age(best, lived.lives)
    mix = policy.glide_path(lived) if len(plan.assets) > 1 and lived.pooled_weights.any() else None
    timing = _timing(lived, scene) if has_signal(plan) else []
    ages = lives["age"].unique()
    capital = charts.human_capital(
        pd.DataFrame({"age": ages, "human_capital": human_capital(plan)})
    )
    key = charts.key(f"{best.kind.capitalize()}'s median", OPTIMUM_COLOUR)
    above, other_lives = [warning(text) for text in best._about_cuts], None
    if pinned.is_another_life(scene):
        above.append(pinned.verdict(scene, best))
        if isinstance(other := pinned.optimum(scene), WholeLife):
            other_lives = _cohort(other, scene).lives
            key.append(("Pinned plan's median", "solid", HIGHLIGHT))

    def page(bands: list[Panel], verdict: list[Element], *others: tuple[str, str]) -> list[Element]:
        first, *later = _grid([*bands, *capital], policies, mix)
        opening = [*above, _story(best, lives), legend(*key, *others), first, *_assets(plan)]
        about = _about(best, count if values[FOLLOW] else 0, bool(capital))
        return [*opening, *verdict, *timing, *later, about]

    waiting = [pending("Following the SLP and the closed form for life…")] if values[FOLLOW] else []
    yield page(charts.lives(lives, None, other_lives), waiting)
    if scene.is_draft or not values[FOLLOW]:
        return
    own, costs = lives_and_costs(
        plan,
        lives=count,
        lookahead=None,
        seed=plan.tree.seed,
        progress=scene.progress,
        cancel=scene.cancel,
        formula_lives=QUICK_LIVES,
    )
    old_age = _old_age(lives, own) if costs["wealth_share"].iloc[0] > _WORTH_EXPLAINING else ""
    slp, formula = (_cost(line, plan) for _, line in costs.iterrows())
    yield page(
        charts.lives(lives, own, other_lives),
        [*_other_start(own, scene.solution), el("p", *slp, old_age, *formula)],
        ("SLP's median", "solid"),
        (f"Closed form's median{', without its loan' * has_later_income(plan)}", "dashed"),
    )


VIEW = View(_draw, _settings, reads_solution=False, waits_for=lambda plan, _: [plan])
