"""What to do this year: the closed form, the SLP and the whole-life optimum, and why they differ.

The SLP's figures come first. The optimum and the explanations need more solves, and follow.
For a household, the optimum then takes the top of the page.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ..._display import Answer, money, percent, roughly
from ...model.closed_form import ClosedForm
from ...model.features import has_costs, has_signal
from ...model.ledger import ledger
from ...model.mortality import credit
from ...model.stages import Stage, stages
from ...optimum.answer import WholeLife
from ...plan import Plan
from ...solver.linear.ranges import placement
from ...solver.solution import Solution
from ...studies.answers import CLOSED_FORM, comparison, whole_life_kind
from ...studies.explain.departure import departure
from ...studies.explain.reasons import formula_and_slp, sentences
from ...studies.household import committed
from ...studies.signal import hedging_demand
from ...studies.this_year import is_household
from ..charts import answer as charts
from ..widget.elements import (
    Child,
    Element,
    bold,
    button,
    el,
    lead,
    legend,
    note,
    pending,
    row,
    warning,
)
from . import in_money, pinned
from .changes import in_the_labs_words, with_labels
from .household import accounts
from .view import Scene, Values, View

_SLP = "SLP means stochastic linear program."
_BENEATH = "Beside it: the closed form, and the stochastic linear program (SLP)"
_SOLVING, _EXPLAINING = "Solving the whole life…", "Finding why the answers differ…"
_GIVEN = (
    "The SLP takes its returns from the given fans, which do not follow the drifts, volatilities "
    "or intervals. Edit them under Scenario tree."
)
_SIGNAL = (
    "These figures follow only if you believe in the signal, which the closed form ignores. The "
    "evidence is weak: since 1927, the US dividend yield's effect of 2% a year is only one "
    "standard "
    "error from 0."
)
_INSURANCE = {
    "life-insurance": "Life insurance is what a death this year adds to the estate, on average.",
    "annuities": (
        "Annuitised wealth stays invested. It pays a survivor more, and goes to the insurer on a "
        "death this year."
    ),
}
_ENGINES = {
    "textbook": "The paper's program in PuLP, solved by CBC alone",
    "cbc": "CBC, started by Newton's method",
    "highs": "HiGHS, started by Newton's method",
    "exact": "Newton's method",
    "pulp": "Your own PuLP model",
}
_NO_SHARE = 5e-4  # a weight below this rounds to 0.0%
_NO_INSURANCE = 1e-3  # of a year's consumption


def advice(solution: Answer) -> list[Child]:
    return ["This year, ", *_decision(solution)]


def _headline(solution: Solution) -> list[Child]:
    """What is committed, and then what is free to spend."""
    parts = advice(solution)
    if payments := committed(solution.plan):
        names = " and ".join(payments) if len(payments) <= 2 else f"{len(payments)} payments"
        due = bold(money(sum(payments.values())))
        beyond = "Leaving some of it unpaid, " if solution.cut else "Beyond that, "
        parts = ["This year, ", due, f" is committed to {names}. {beyond}", *_decision(solution)]
    return [*parts, ", says the SLP.", *_insurance(solution)]


def _whose(plan: Plan) -> Element:
    """Who the figures are for, and what SLP stands for."""
    usual = Plan()
    is_the_papers = (plan.investor.age, plan.wealth) == (usual.investor.age, usual.wealth)
    who = "The paper's investor" if is_the_papers and not ledger(plan).entries else "This investor"
    pay = "" if plan.income.amount else " and no pay"
    return note(f"{who} is {plan.investor.age}, with savings of {plan.wealth:,.10g}{pay}. {_SLP}")


def _decision(answer: Answer) -> list[Child]:
    parts: list[Child] = ["consume ", bold(money(answer.consumption))]
    rest = " of the rest"
    if isinstance(answer, Solution) and (first := stages(answer.plan)[0]).years > 1:
        parts += _set_aside(first, answer.consumption)
        rest = f" of the remaining {money(answer.invested)}"
    if answer.invested <= 0:
        return [*parts, ", which is everything at hand"]
    *shares, cash = answer.weights.values()
    long, short = sum(w for w in shares if w > 0), -sum(w for w in shares if w < 0)
    if long < _NO_SHARE <= short:
        return [*parts, " and sell risky assets short for ", bold(percent(short, 1)), rest]
    parts += [" and put ", bold(percent(long, 1)), f"{rest} in risky assets"]
    if cash < -_NO_SHARE:
        parts.append(", by borrowing")
    if short >= _NO_SHARE:
        parts += [", selling ", bold(percent(short, 1)), " short"]
    return parts


def _set_aside(first: Stage, consumption: float) -> list[Child]:
    """A long interval's consumption, income and payments are all settled at its start."""
    later = bold(money((first.annuity - 1) * consumption))
    years = "the year after" if first.years == 2 else f"the next {first.years - 1} years"
    parts: list[Child] = [", set aside ", later, f" to consume in {years}"]
    if not first.receipts:
        return parts
    verb, what = ("add", "net income") if first.receipts > 0 else ("deduct", "net payments")
    return [*parts, f", {verb} {money(abs(first.receipts))} for all {first.years} years' {what}"]


def _insurance(answer: Solution | WholeLife) -> list[Child]:
    """A sentence on how much to hold, if the plan offers any."""
    offered = answer.plan.insurance.offered
    if offered == "none":
        return []
    least = _NO_INSURANCE * answer.consumption
    parts: list[Child] = []  # both can be held, each in some of the year's outcomes
    if answer.cover > least:
        parts += [" Hold ", bold(money(answer.cover)), " of life insurance."]
    if answer.annuitised > least:
        parts += [" Annuitise ", bold(money(answer.annuitised)), " of the portfolio."]
    kinds = {"annuities": "annuities", "life-insurance": "life insurance"}
    return parts or [f" Buy no {kinds.get(offered, 'life insurance or annuities')}."]


def _closed_forms_verdict(scene: Scene, has_answer: bool) -> Element:
    if not has_answer:
        return el("p", "The closed form has no answer here.")
    if reasons := formula_and_slp(scene.solution, scene.cancel):
        said = sentences({measure: f"in {measure}" for measure in reasons}, reasons)
        return el("p", f"The closed form and the SLP differ {' They differ '.join(said)}")
    return el("p", "The closed form agrees with the SLP.")


def _optimums_verdict(scene: Scene, best: WholeLife) -> list[Child]:
    """How far the SLP is from the optimum and why, with a button for each cure."""
    far = departure(scene.solution, best, scene.cancel)
    if far is None:
        return [" The SLP is close to it."]
    parts: list[Child] = [f" {far.text}"]
    for cure in far.cures:
        typed = cure.value if isinstance(cure.value, str) else ", ".join(map(str, cure.value))
        parts += [" ", button(cure.label, "set", {"key": cure.key, "value": typed}, ".ll-cure")]
    return parts


def _hedge(scene: Scene, best: WholeLife) -> list[Child]:
    """The weight in risky assets, split into hedging demand and the rest."""
    if not any(asset.signal_correlation for asset in scene.plan.assets):
        return ["There is no hedging demand, because no return is correlated with the signal."]
    risky = hedging_demand(scene.plan, cancel=scene.cancel, progress=scene.progress).iloc[:-1]
    weight, hedge = (risky[column].sum() for column in ("weight", "hedging_demand"))
    if abs(hedge) < _NO_SHARE:
        return [
            f"There is no hedging demand today. The {best.kind} would hold as much in risky "
            "assets if returns were uncorrelated with the signal."
        ]
    net = "net " if (risky["weight"] < -_NO_SHARE).any() else ""
    whole = f"the {best.kind}'s {net}{percent(weight, 1)} in risky assets"
    rest = round(weight, 3) - round(hedge, 3)  # so that the three figures add up as shown
    return [
        f"Of {whole}, ",
        bold(f"{100 * hedge:.1f} points"),
        " are hedging demand. It would hold ",
        bold(percent(rest, 1)),
        " if returns were uncorrelated with the signal.",
    ]


def _small_print(solution: Solution, answers: charts.Decisions) -> Element:
    plan, formula = solution.plan, answers.get(CLOSED_FORM)
    ignores = formula.ignores if isinstance(formula, ClosedForm) else comparison(solution)[1]
    how = f"{placement(plan)} breakpoints"
    if solution.engine == "exact":
        how = "no linearisation"
    topics = {
        "The closed form": ignores,
        "The SLP": [f"{_ENGINES[solution.engine]}, {how}, {solution.scenarios:,} scenarios."],
    }
    if (years := stages(plan)[0].years) > 1:
        topics["The SLP"].append(
            f"It decides once for {years} years, so its weights are shares of what those leave. "
            "The whole life's are shares of what this year leaves."
        )
    topics["Insurance"] = [
        text for kind, text in _INSURANCE.items() if plan.insurance.offered in (kind, "both")
    ]
    parts: list[Child] = []
    for topic, said in topics.items():
        if said:
            parts += [bold(f"{topic}. "), *(f"{sentence} " for sentence in said)]
    return note(*parts, credit(plan.investor.mortality))


def _warnings(solution: Solution, best: WholeLife | None) -> list[Element]:
    """Those of the SLP and of the whole life, each once. That on cutting back stands apart."""
    plan, texts = solution.plan, list(solution._cautions)
    if plan.tree.method == "given":
        texts.append(_GIVEN)
    if has_signal(plan):
        texts.append(_SIGNAL)
    texts += best._cautions if best else []
    return [warning(with_labels(text)) for text in dict.fromkeys(texts)]


@dataclass
class _Page:
    """It fills in as the optimum, the pinned plan's and the explanations are found."""

    scene: Scene
    answers: charts.Decisions
    accounts: list[Element]
    best: WholeLife | None = None
    against_the_pin: Element | None = None

    def drawn(self, *verdicts: Element, is_whole: bool = False) -> list[Element]:
        scene, solution, best = self.scene, self.scene.solution, self.best
        is_known = solution.cut or is_whole  # otherwise the optimum will say it
        cuts = best._about_cuts if best else solution._about_cuts if is_known else []
        changed = pinned.what_changed(scene.against, scene.plan) if scene.against else None
        explained = el("div.ll-verdicts", *verdicts, key="verdicts", data_awaited=not is_whole)
        side_by_side = [
            legend(*(charts.LEGEND[name] for name in self.answers)),
            row(*charts.panels(self.answers, is_compact=bool(self.accounts)), widths=(2, 3)),
        ]
        parts: list[Element | None] = [*map(warning, cuts)]
        if is_household(scene.plan) and (best or not is_whole):
            sums = in_money.answer(best, *_insurance(best)) if best else [pending(_SOLVING)]
            parts += [self.against_the_pin, *sums, *_warnings(solution, best), changed]
            parts += [*self.accounts, el("h3.ll-beneath", _BENEATH)]
            parts += [el("p", *_headline(solution)), explained, *side_by_side]
        else:
            parts += [_whose(scene.plan), lead(*_headline(solution)), explained]
            parts += [*_warnings(solution, best), *side_by_side, self.against_the_pin, changed]
            parts += self.accounts
        small_print = _small_print(solution, self.answers)
        parts.append(el("div", small_print, key="small print", data_awaited=not is_whole))
        return [part for part in parts if part]


def _draw(scene: Scene, _: Values) -> Iterator[list[Element]]:
    plan, kind = scene.plan, whole_life_kind(scene.plan)
    answers = {**charts.decisions(scene.solution, scene.pinned), kind: None}
    with roughly(False):  # the accounts need no solve
        page = _Page(scene, answers, accounts(plan))
    if not is_household(plan):
        yield page.drawn(pending(f"Solving the whole life for the {kind}…"))
    elif plan.method.tail != "whole-life" or has_costs(plan):  # otherwise it is solved already
        yield page.drawn()

    best = scene.optimum(plan)
    if isinstance(best, str):
        del answers[kind]
        why = warning(f"There is no whole-life {kind} to show. {in_the_labs_words(best)}")
        yield page.drawn(why, _closed_forms_verdict(scene, CLOSED_FORM in answers), is_whole=True)
        return
    answers[kind] = page.best = best
    optimum = [f"The {kind} is to ", *_decision(best), ".", *_insurance(best)]
    verdicts = [el("p.ll-optimum", *optimum)]
    if pinned.is_another_life(scene):
        page.against_the_pin = pinned.verdict(scene, best)
    if scene.is_draft:
        yield page.drawn(*verdicts, pending(_EXPLAINING))
        return
    if has_signal(plan) and best.invested > 0:
        yield page.drawn(*verdicts, pending("Solving it again without the hedge…"))
        verdicts.append(el("p.ll-optimum", *_hedge(scene, best)))
    yield page.drawn(*verdicts, pending(_EXPLAINING))

    verdicts[0] = el("p.ll-optimum", *optimum, *_optimums_verdict(scene, best))
    yield page.drawn(*verdicts, _closed_forms_verdict(scene, CLOSED_FORM in answers), is_whole=True)


VIEW = View(_draw, waits_for=lambda plan, _: [plan] if plan.method.tail == "whole-life" else [])
