"""Drafts, the switches for slow work, and what the tabs share."""

import asyncio
import re

import pytest
from driving import act, controls, enter, specs, text

import lifecycle_lab as lab
from lifecycle_lab.dynamic import cache
from lifecycle_lab.errors import SolverError
from lifecycle_lab.studies import recent
from lifecycle_lab.studies.costs import frictions
from lifecycle_lab.studies.costs.rules import portfolios
from lifecycle_lab.studies.own_life import own_life
from lifecycle_lab.ui.views import VIEWS, life
from lifecycle_lab.ui.views.view import Scene, View
from lifecycle_lab.ui.widget import limits
from lifecycle_lab.ui.widget.elements import walk
from lifecycle_lab.ui.widget.work import Subject, Work

WORKER = own_life(
    age=96,
    mortality="uk-2017-2019-male",
    savings=91_234,
    pay=30_000,
    retirement_age=98,
    streams=[{"name": "Pension", "amount": 20_000, "from_age": 98}],
    loans=[{"name": "Car", "balance": 20_000, "rate": 0.12, "years": 2.5}],
).replace(engine="exact", intervals=[1])
COSTLY = WORKER.replace(transaction_cost=0.005)
SHORT = WORKER.replace(wealth=0, streams=[{"name": "Rent", "amount": -40_000}])
DRAFTED = ["answer", "life", "sweep", "frictions", "rules"]


@pytest.fixture(autouse=True)
def nothing_solved():
    forget()


def forget():
    cache.solved_lives.clear()
    recent.results.clear()


def outcomes(plan, view, pinned=None, may_draft=True, **settings):
    subject = Subject(plan, view, tuple(settings.items()), pinned)
    return list(Work([subject], None, {}, {}, True, may_draft)(lambda: False, lambda *_: None))


def rows(elements):
    return [row for spec in specs(elements) for each in spec["datasets"].values() for row in each]


@pytest.mark.parametrize(("view", "cost"), [*((view, 0.005) for view in DRAFTED), ("frictions", 0)])
def test_a_marked_draft_comes_first_and_leaves_no_trace(view, cost):
    plan = WORKER.replace(transaction_cost=cost)
    draft, *later = outcomes(plan, view)
    assert (draft.is_draft, draft.is_last, draft.solutions) == (True, False, {})
    assert text(draft.elements).count("Draft") == len(specs(draft.elements)) + 1 > 1
    assert "data-save" not in str(draft.elements)
    for bold in (node for node in walk(draft.elements) if node["tag"] == "b"):
        if re.fullmatch(r"[\d,.]+%?", figure := text([bold])):
            assert len(re.sub(r"\D", "", figure).strip("0")) <= 2
    assert not re.search("because|best of these|Never binding", text(draft.elements[:3]))
    for outcome in later:
        assert not outcome.is_draft
        assert "Draft" not in text(outcome.elements)
        assert len(specs(outcome.elements)) >= len(specs(draft.elements))
    forget()
    direct = outcomes(plan, view, may_draft=False)[-1]
    assert later[-1].elements == direct.elements
    assert later[-1].solutions[plan].consumption == direct.solutions[plan].consumption


@pytest.mark.parametrize("view", DRAFTED)
def test_nothing_is_drafted_that_is_solved_or_quick(view):
    assert not outcomes(lab.Plan().replace(age=97, intervals=[1]), view)[0].is_draft
    outcomes(WORKER, view)
    assert not outcomes(WORKER.replace(wealth=50_000), view)[0].is_draft


@pytest.mark.parametrize("view", ["life", "frictions"])
def test_trading_costs_are_worth_a_draft_only_with_receipts(view):
    plan = lab.Plan().replace(age=95, intervals=[1], transaction_cost=0.005)
    assert not outcomes(plan, view)[0].is_draft
    pension = [{"name": "Pension", "amount": 5}]
    assert outcomes(plan.replace(streams=pension), view)[0].is_draft


def test_a_pinned_plans_lives_are_simulated_once_however_many_moves_follow(monkeypatch):
    simulated, drafted, cohort = [], [], life.cohort

    def noted(best, *options):
        (drafted if best._life.is_draft else simulated).append(best.plan.market.capital_gains_tax)
        return cohort(best, *options)

    monkeypatch.setattr(life, "cohort", noted)
    for tax in (0.1, 0.2, 0.3):
        assert outcomes(WORKER.replace(capital_gains_tax=tax), "life", pinned=WORKER)[0].is_draft
    assert simulated == drafted == [0.1, 0, 0.2, 0.3]
    assert {plan.market.capital_gains_tax for plan, *_ in recent.results} == {0, 0.3}


def test_each_fixed_mix_is_solved_once_even_if_no_life_can_be_kept(monkeypatch):
    solves, solved = [], portfolios.solved
    monkeypatch.setattr(cache, "_MOST_LIVES", 1)
    monkeypatch.setattr(portfolios, "solved", lambda *given: solves.append(1) or solved(*given))
    outcomes(WORKER, "rules", may_draft=False)
    assert len(solves) == 4


def test_frictions_are_the_same_whichever_engine_has_solved_the_plan():
    plan = lab.Plan().replace({"cash.min_weight": 0.7}, age=95, capital_gains_tax=0.1)
    in_the_lab = next(each for each in outcomes(plan, "frictions") if each.is_last)
    assert in_the_lab.solutions == {}  # it did not wait for CBC
    assert in_the_lab.elements == VIEWS["frictions"].render(Scene(plan, lab.solve(plan)), {})


def test_a_drafts_answer_keeps_the_plans_own_sums_exact():
    draft, *_, last = outcomes(COSTLY, "answer")
    assert f"spend {float(f'{lab.whole_life(COSTLY).consumption:.2g}'):,.0f} " in text(
        draft.elements
    )
    sheets = [
        [text([node]) for node in walk(each.elements) if node["tag"] == "table"]
        for each in (draft, last)
    ]
    assert sheets[0][::2] == sheets[1][::2]  # what there is, and the balance sheet
    assert "91,234" in sheets[0][0]


@pytest.mark.parametrize("view", ["answer", "life"])
def test_a_draft_says_first_that_it_cuts_back_and_gives_no_verdict(view):
    draft, *_, last = outcomes(SHORT, view, pinned=SHORT.replace(wealth=5_000))
    assert draft.is_draft
    assert text(draft.elements).startswith("This household has to cut back")
    assert "than the pinned one" not in text(draft.elements)
    assert "than the pinned one" in text(last.elements)


def test_a_draft_that_fails_is_not_shown(monkeypatch):
    def fails_as_a_draft(best, scene, cohort=life._cohort):
        if scene.is_draft:
            raise SolverError("Too coarse.")
        return cohort(best, scene)

    monkeypatch.setattr(life, "_cohort", fails_as_a_draft)
    (first, *_) = outcomes(WORKER, "life")
    assert specs(first.elements)
    assert not first.is_draft
    assert not first.problem


def test_only_a_reader_gets_drafts_and_observers_never_do():
    board, pages, heard = lab.dashboard(WORKER), [], []
    board.observe(lambda change: pages.append("Draft" in text(change.new)), "_results")
    board.observe(lambda change: heard.append(change.new), "solution")
    enter(board, "market.capital_gains_tax", "5")

    async def session():
        board.plan = WORKER.replace(capital_gains_tax=0.1)
        assert not any(pages)
        enter(board, "market.capital_gains_tax", "15")
        async with asyncio.timeout(60):
            while board._busy or board._partial:
                await asyncio.sleep(0.005)

    asyncio.run(session())
    board.close()
    assert pages.count(True) == 1
    assert not pages[-1]
    assert [each.consumption for each in heard] == [
        lab.solve(WORKER.replace(capital_gains_tax=tax)).consumption for tax in (0.05, 0.1, 0.15)
    ]


@pytest.mark.parametrize(
    ("view", "switch", "when_off", "when_on"),
    [
        ("life", "follow", "", "Following the SLP for life costs"),
        ("sweep", "costs", "if trading is free", ""),
        ("frictions", "costs", "as if trading were free", ""),
        ("rules", "costs", "if trading is free", "Never rebalancing costs"),
    ],
)
def test_slow_work_waits_for_its_switch_but_a_report_has_it(view, switch, when_off, when_on):
    board = lab.dashboard(COSTLY)
    act(board, "view", name=view)
    assert f"view.{switch}" in [node["attrs"]["data-key"] for node in controls(board)]
    off = text(board._results)
    enter(board, f"view.{switch}", True)
    on = text(board._results)
    board.close()
    assert when_off in off
    assert when_on in on
    assert all(words not in page for words, page in [(when_off, on), (when_on, off)] if words)
    assert on == text(VIEWS[view].render(Scene(COSTLY, lab.solve(COSTLY)), {}))


def test_a_sweeps_free_optimum_is_that_of_the_plan_without_costs():
    drawn = rows(outcomes(COSTLY, "sweep", input="investor.risk_aversion", points="2")[-1].elements)
    spent = {
        row["source"]: row["value"] for row in drawn if row.get("x") == 4 and row["value"] > 1000
    }
    assert spent["optimum"] == pytest.approx(lab.whole_life(WORKER).consumption, rel=1e-5)
    assert spent["SLP"] == pytest.approx(lab.solve(COSTLY).consumption, rel=1e-5)


@pytest.mark.parametrize(
    "changes", [{}, {"capital_gains_tax": 0.3, "bequest_weight": 0}, {"cash.min_weight": 0}]
)
def test_a_sweep_without_receipts_has_the_recursions_optimum(changes):
    plan, values = lab.Plan().replace(changes, age=85), [0.5, 1, 6]
    frame = lab.studies.sweep(plan, {"risk_aversion": values}, optimum=True, progress=False)
    solved = [lab.whole_life(plan.replace(risk_aversion=value)) for value in values]
    expected = [figure for best in solved for figure in (best.consumption, *best.weights.values())]
    found = frame.loc[frame["source"] == "optimum", "value"].tolist()
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(("drift", "is_idle"), [(0.06, True), (-0.03, False)])
def test_a_ban_on_short_sales_is_solved_only_if_it_binds(drift, is_idle):
    plan = WORKER.replace({"assets[0].drift": drift})
    cost = lab.studies.friction_costs(plan, progress=False)["wealth_share"][0]
    best, rid = lab.whole_life(plan), lab.whole_life(plan.replace({"assets[0].min_weight": None}))
    assert cost == pytest.approx(1 - best.certainty_equivalent / rid.certainty_equivalent, abs=1e-9)
    lifted = {"assets[0].min_weight": None}
    assert frictions._is_an_idle_ban(lifted, best) == (cost == 0) == is_idle


def test_tabs_share_an_optimum_and_its_lives(monkeypatch):
    first = outcomes(WORKER, "life")[-1].elements
    monkeypatch.setattr(life, "cohort", None)
    monkeypatch.setattr("lifecycle_lab.optimum.answer.later_cut_probability", None)
    assert specs(outcomes(WORKER, "answer")[-1].elements)
    assert outcomes(WORKER, "life")[-1].elements == first


def test_a_time_out_in_a_view_never_blames_the_tree(monkeypatch):
    plan = lab.Plan()
    monkeypatch.setattr("lifecycle_lab._clock.Clock.remaining", 0)
    with pytest.raises(SolverError) as own:
        lab.solve(plan)
    assert "smaller tree" in limits.with_the_labs_cure(str(own.value))
    said = text(View(lambda scene, _: lab.solve(plan)).render(Scene(plan, None), {}))
    assert "needs longer. Leave out" in said
    assert "tree" not in said
