"""What a rule of thumb costs against the optimum, and what insurance is worth."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from ..._ties import largest
from ...dynamic.trading import fits_a_grid
from ...model.features import has_costs
from ...plan import Plan
from ...studies.answers import equivalent_in_words
from ...studies.costs.rule_costs import priced_rules
from ...studies.costs.rules import RULES
from ...studies.costs.rules.offers import NO_ANNUITIES, with_annuities
from ...studies.costs.rules.pricing import AT_LEAST, QUICK_LIVES
from ..charts.costs import rule_costs as charts
from ..charts.costs.frictions import cost_in_words
from ..widget.elements import Child, Element, bold, el, lead, note, pending, row, warning
from .changes import with_labels
from .sweep import failures
from .view import COSTS, Scene, Setting, Values, View, switch

_LIVES, _LIVES_WITH_COSTS = QUICK_LIVES, 200
_UNRANKED = (
    "Followed for life, each rule costs a share of total wealth against the optimum{}. The fixed "
    "portfolios are priced first, and the others are still to come."
)
_IGNORING = "Ignoring the signal"
_FIXED_MIXES = ("100 minus age", "60/40", "No shares", "Target-date fund")
_IN_A_SENTENCE = {
    _IGNORING: "If the signal can be trusted, ignoring it costs",
    "Timing without hedging": "Timing it without hedging costs",
    "Rebalancing every year": "Against trading only at the band, rebalancing every year costs",
    "Never rebalancing": "Never rebalancing costs",
}


def _cost(case: pd.Series) -> Element:
    figure = cost_in_words(case["wealth_share"])
    return bold(f"at least {figure}" if AT_LEAST in case["note"] else figure)


def _sentence(frame: pd.DataFrame, scope: str) -> Element:
    priced = frame[(frame["kind"] == "rule") & frame["wealth_share"].notna()]
    if priced.empty:
        return lead("No rule of thumb can be followed on this plan.")
    ranked = charts.cheapest_first(priced)
    best, worst = ranked.iloc[0], ranked.iloc[-1]
    parts: list[Child] = [
        f"Followed for life, “{worst['case']}” costs ",
        _cost(worst),
        f" of total wealth against the optimum{scope}.",
    ]
    if len(ranked) > 1:
        parts += [f" The best of these rules, “{best['case']}”, costs "]
        parts += [_cost(best), "."]
    return lead(*parts, *_signal_and_rebalancing(frame))


def _signal_and_rebalancing(frame: pd.DataFrame) -> list[Child]:
    priced = frame[frame["wealth_share"].notna()].set_index("case")
    parts: list[Child] = []
    for case, words in _IN_A_SENTENCE.items():
        if case in priced.index:
            parts += [f" {words} ", _cost(priced.loc[case]), "."]
    return parts


def _why_a_fixed_mix_wins(frame: pd.DataFrame) -> list[Element]:
    """A mix that is fixed in advance ignores the signal too, so its costing less is a puzzle."""
    cases = frame.set_index("case")
    mixes = cases.loc[cases.index.isin(_FIXED_MIXES), "wealth_share"].dropna()
    if _IGNORING not in cases.index or not mixes.min() < cases.loc[_IGNORING, "wealth_share"]:
        return []
    return [
        el(
            "p",
            f"“{mixes.index[largest(-mixes)]}” does not time the market either, yet costs less "
            "than ignoring the signal. The mix is priced with the spending that suits it best, "
            "which follows the signal. To ignore the signal is to spend and invest as if returns "
            f"were independent, with no hedging demand. {cases.loc[_IGNORING, 'note']}",
        )
    ]


def _definition(case: pd.Series) -> Element:
    error, probability = "", case["ruin_probability"]
    if case["standard_error"] > 0:
        error = f" Simulated, with a standard error of {cost_in_words(case['standard_error'])}."
    if probability > 0:
        error += f" The money runs out in {charts.probability_in_words(probability)} of lives."
    return note(bold(f"{case['case']}. "), f"{case['description']} {case['note']}{error}")


def _page(plan: Plan, lives: int, scene: Scene, is_whole: bool = True) -> list[Element]:
    only = RULES if is_whole else _FIXED_MIXES
    frame = priced_rules(plan, None, lives, plan.tree.seed, only, **scene.options)
    is_free = plan != scene.plan or bool(frame.attrs["note"])
    scope = ", if trading is free" if is_free else ""
    sentence = _sentence(frame, scope) if is_whole else lead(_UNRANKED.format(scope))
    return [
        el("div", sentence, key="sentence", data_awaited=not is_whole),
        *failures(frame),
        row(*charts.rules(frame), stacks=False),  # the shorter lists would leave holes
        *(_why_a_fixed_mix_wins(frame) if is_whole else []),
        *(warning(with_labels(text)) for text in frame.attrs["warnings"]),
        el("div", *(_definition(case) for _, case in frame.iterrows())),
        note(
            equivalent_in_words(plan, frame.attrs["certainty_equivalent"]),
            " A cost is the share by which it falls. ",
            frame.attrs["note"],
        ),
    ]


def _pays_costs(plan: Plan) -> bool:
    return has_costs(plan) and fits_a_grid(plan)


def _settings(plan: Plan, _: Values) -> dict[str, Setting]:
    return switch(COSTS, "Pay the trading costs, and price rebalancing (slower)", _pays_costs(plan))


def _waits_for(plan: Plan, _: Values) -> list[Plan]:
    """Of the rules' lives, these two have plans of their own."""
    free = plan.replace(transaction_cost=0)
    if not NO_ANNUITIES.applies(plan):
        return [free]
    return [with_annuities(free, are_sold) for are_sold in (False, True)]


def _draw(scene: Scene, values: Values) -> Iterator[list[Element]]:
    """First the fixed mixes, then every rule, and then with trading costs."""
    plan = scene.plan
    free = plan.replace(transaction_cost=0) if _pays_costs(plan) else plan
    yield [pending("Pricing each rule over a whole life…")]
    yield _page(free, _LIVES, scene, is_whole=False)
    if scene.is_draft:
        return
    sentence, *rest = _page(free, _LIVES, scene)
    if not (_pays_costs(plan) and values[COSTS]):
        yield [sentence, *rest]
        return
    yield [sentence, pending("Pricing them again with trading costs…"), *rest]
    yield _page(plan, min(_LIVES, _LIVES_WITH_COSTS), scene)


VIEW = View(_draw, _settings, reads_solution=False, waits_for=_waits_for)
