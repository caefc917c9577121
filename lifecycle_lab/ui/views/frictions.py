"""The no-trade band, what each friction costs over the whole life, and which constraints bind."""

from __future__ import annotations

import math
from collections.abc import Iterator

import pandas as pd

from ..._display import is_rough, percent, roughly
from ..._ties import SAME_SHARE, largest
from ...dynamic.trading import fits_a_grid
from ...errors import PlanError, SolverError
from ...model.features import has_bounds, has_costs
from ...plan import Plan
from ...studies import binding_constraints, no_trade_band
from ...studies.costs.frictions import binding_in, priced_frictions, without_frictions
from ..charts.costs import band
from ..charts.costs import frictions as charts
from ..widget.elements import Child, Element, bold, lead, legend, note, pending, row, warning
from .changes import in_the_labs_words
from .sweep import failures
from .view import COSTS, Scene, Setting, Values, View, switch

_EXAMPLE = {"capital_gains_tax": 0.1, "transaction_cost": 0.005}  # the paper's own experiments
_ALL = "All together"
_NOTHING = 5e-6  # a share of wealth that rounds to 0.000%
_NOISE = 2e-4  # two solves of a life on different grids may differ by this much
_TURNOVER_TO_COME = "How much the optimum trades, with and without them, is still to come."
_FREE = "The tax and each bound are priced as if trading were free. "
_ABOUT_BORROWING: list[Child] = [
    bold("No borrowing"),
    " prices only borrowing to invest: nobody here may borrow against future pay to consume. ",
]


def _has_frictions(plan: Plan) -> bool:
    return bool(plan.market.capital_gains_tax) or has_costs(plan) or has_bounds(plan)


def _example(scene: Scene) -> tuple[Plan, str]:
    """The plan with a tax, costs and a cap that binds, and those three in words."""
    plan = scene.plan
    weights = [scene.solution.weights[asset.name] for asset in plan.assets]
    most_held = largest(weights, SAME_SHARE)
    changes = dict(_EXAMPLE)
    tax, cost = percent(_EXAMPLE["capital_gains_tax"], 0), percent(_EXAMPLE["transaction_cost"], 1)
    words = f"a {tax} tax and {cost} trading costs"
    if (cap := min(math.floor(100 * weights[most_held] / 3) / 100, 1.0)) > 0:
        changes[f"assets[{most_held}].max_weight"] = cap
        bound = f"at most {percent(cap, 0)} in {plan.names[most_held]}"
        words = f"a {tax} tax, {cost} trading costs and {bound}"
    return plan.replace(changes), words


def _summary(frame: pd.DataFrame) -> list[Child]:
    solved = frame[frame["wealth_share"].notna()]
    if solved.empty:
        return ["Without its frictions this plan has no answer to compare with."]
    whole = solved.iloc[-1] if _ALL in set(solved["friction"]) else _dearest(solved)
    name = f"“{charts.everyday_name(whole['friction'])}”"
    what = "all these frictions" if whole["friction"] == _ALL else name
    share, years = whole["wealth_share"], charts.years_in_words(whole["years"])
    span = {
        "life": "for life",
        "tree": f"for the tree's {years}, which is an approximation",
        "mixed": f"for life. That is an approximation: it counts trading costs for {years} only",
    }[whole["covers"]]
    if is_rough() and abs(share) < charts.DRAFT_NOISE:  # even its sign is in doubt
        little = bold(charts.cost_in_words(share))
        return [
            "It makes a difference of ",
            little,
            f" of total wealth to be rid of {what} {span}.",
        ]
    if -_NOISE < share < _NOTHING:
        return [f"The investor would gain next to nothing by being rid of {what} {span}."]
    if share < 0:
        why = "the tax lowers the interest on loans, and on pay that is advanced"
        worse = bold(charts.cost_in_words(-share))
        return [f"Rid of {what} {span}, the investor would be ", worse, f" worse off: {why}."]
    cost = bold(charts.cost_in_words(share))
    return ["The investor would give up ", cost, f" of total wealth to be rid of {what} {span}."]


def _dearest(frame: pd.DataFrame) -> pd.Series:
    return frame.iloc[largest(frame["wealth_share"], within=1e-6)]


def _priced(plan: Plan, scene: Scene, pays_costs: bool) -> list[Element]:
    is_solved = plan == scene.plan and scene.solution.engine == "exact"
    binding = (
        binding_in(scene.solution) if is_solved else binding_constraints(plan, cancel=scene.cancel)
    )
    frame = priced_frictions(plan, pays_costs, scene.options)
    binds = binding.groupby("constraint")["probability"].transform("max") > 0
    panels = charts.costs(frame)
    if binds.any():
        panels += charts.binding(binding[binds])
    slack = [charts.everyday_name(name) for name in binding.loc[~binds, "constraint"].unique()]
    return [
        lead(*_summary(frame)),
        *failures(frame),
        row(*panels, grow=False),
        note(
            bold("Total wealth"),
            " is savings plus future income, so each figure is also a share of every year's "
            "consumption. ",
            "" if pays_costs else _FREE,
            *(_ABOUT_BORROWING if plan.cash.min_weight == 0 else []),
            bold("A constraint binds"),
            " where the investor would cross it if allowed. ",
            f"Never binding on the tree: {'; '.join(slack)}."
            if slack and not scene.is_draft
            else "",
        ),
    ]


def _band(plan: Plan, scene: Scene) -> list[Element]:
    """What trading costs do over the whole life."""
    try:
        frame = no_trade_band(
            plan, seed=plan.tree.seed, cancel=scene.cancel, progress=scene.progress
        )
    except (PlanError, SolverError) as error:
        return [warning(f"There is no no-trade band to show. {in_the_labs_words(error)}")]
    about, rows = frame.attrs, band.rows_of_panels(frame)
    turnover: list[Child] = [
        "The optimum trades ",
        bold(percent(about["turnover"], 1)),
        f" of its savings a year; ignoring the costs, it would trade "
        f"{percent(about['costless_turnover'], 1)}.",
    ]
    sentence = lead(
        "Over the whole life, trading costs take ",
        bold(charts.cost_in_words(about["lifelong_cost"])),
        " of total wealth. ",
        *([_TURNOVER_TO_COME] if scene.is_draft else turnover),
    )
    if not rows:
        return [sentence, note("No risky asset is worth holding, so there is no band to draw.")]
    explanation = note(
        "Inside the ",
        bold("no-trade band"),
        " a trade would cost more than it gains, so the weight drifts with returns, saving and "
        "spending. Outside, the optimum trades only as far as the nearer edge. Each life's band "
        "depends on its wealth and its other holdings. ",
        bold("Turnover"),
        " counts purchases and sales after today.",
    )
    return [sentence, legend(*band.KEY), *(row(*each, grow=False) for each in rows), explanation]


def _settings(plan: Plan, _: Values) -> dict[str, Setting]:
    has_others = bool(plan.market.capital_gains_tax) or has_bounds(plan)
    is_slow = has_others and has_costs(plan) and fits_a_grid(plan)
    return switch(COSTS, "Pay the trading costs when pricing the other frictions (slower)", is_slow)


def _waits_for(plan: Plan, _: Values) -> list[Plan]:
    """The band needs one life. The prices need several, and always one without any friction."""
    if has_costs(plan) and fits_a_grid(plan):
        return [plan]
    return [plan, without_frictions(plan) if _has_frictions(plan) else plan.replace(_EXAMPLE)]


def _steps(
    plan: Plan, scene: Scene, page: list[Element], pays_costs: bool = True
) -> Iterator[list[Element]]:
    """The band needs one solve with costs, and the prices one more for each friction."""
    if has_costs(plan) and fits_a_grid(plan):
        yield [*page, pending("Solving the whole life with trading costs…")]
        page = [*page, *_band(plan, scene)]
        yield [*page, pending("Pricing each friction…")]
        if scene.is_draft:
            return
    page = [*page, *_priced(plan, scene, pays_costs)]
    if not fits_a_grid(plan):
        page.append(note("The no-trade band is drawn for up to two risky assets without a signal."))
    if not plan.market.capital_gains_tax and not has_costs(plan):
        page.append(note("Set a tax or trading costs to compare them with these bounds."))
    yield page


def _draw(scene: Scene, values: Values) -> Iterator[list[Element]]:
    if _has_frictions(scene.plan):
        yield from _steps(scene.plan, scene, [], values[COSTS])
        return
    with roughly(False):
        plan, words = _example(scene)
    opening = warning(f"Your plan has no frictions, so this is an example: {words}.")
    try:
        yield from _steps(plan, scene, [opening])
    except PlanError as error:
        yield [opening, warning(f"The plan cannot bear them. {in_the_labs_words(error)}")]


VIEW = View(_draw, _settings, reads_solution=False, waits_for=_waits_for)
