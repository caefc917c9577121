"""The speed of the whole-life optimum: by plan, in pairs, and against the released commit."""

from __future__ import annotations

import itertools
import json
import os
import statistics
import subprocess
import sys
from functools import partial
from pathlib import Path

from released import RELEASED, ROOT, released_checkout
from solvers import medians

import lifecycle_lab as lab
from lifecycle_lab.dynamic import cache, drafting, years
from lifecycle_lab.model.ledger import ledger


def reference(name: str) -> lab.Plan:
    return lab.load_plan(ROOT / f"tests/dynamic/{name}.toml")


GRADUATE, MORTGAGE = reference("lives/graduate"), reference("households/mortgage")
TWELVE = [
    {"drift": 0.03 + 0.003 * k, "volatility": 0.07 + 0.012 * k, "min_weight": 0} for k in range(12)
]
RISKY = GRADUATE.replace(permanent_risk=0.1, transitory_risk=0.2)
PLANS = {
    "The graduate's 78 years": GRADUATE,
    "  with 12 assets": GRADUATE.replace(assets=TWELVE),
    "  with 12 assets, loans, short sales and a tax": GRADUATE.replace(
        {"assets": TWELVE, "min_weight": None, "cash.min_weight": None, "capital_gains_tax": 0.2}
    ),
    "  with risky pay": RISKY,
    "  with risky pay and insurance": RISKY.replace(offered="both", load=0.1),
    "  with risky pay and an inheritance in 30 years": RISKY.replace(
        cash_flows=[{"year": 30, "amount": 200_000}]
    ),
    "The default plan": lab.Plan(),
    "A mortgage, with risky pay (aim 4.3)": MORTGAGE,
    "Trading costs, one asset (aim 7)": reference("costs/overweight"),
    "  with risky pay (aim 7)": reference("costs/risky-pay"),
    "Trading costs, the default plan (aim 11)": lab.Plan().replace(transaction_cost=0.005),
    "Trading costs, the graduate (aim 43)": GRADUATE.replace(transaction_cost=0.005),
    "A signal (aim 2.1)": reference("signals/average"),
    "  with pay (aim 11)": reference("signals/worker"),
}
FAMILY = lab.presets["A family with a mortgage"]

# Both commits must open these, so each is a reference plan and changes to it.
COSTS = {"transaction_cost": 0.005}
SIGNAL = {"assets[0].signal_effect": 0.02, "assets[0].signal_correlation": -0.8}
PARENT_WITH_RENT = {
    "age": 32,
    "wealth": 30_000,
    "mortality": "uk-2017-2019-male",
    "bequest_weight": 6**4,
    "income.amount": 45_000,
    "permanent_risk": 0.08,
    "transitory_risk": 0.15,
    "insurance": {"offered": "life-insurance", "load": 0.2},
    "streams": [{"name": "Rent", "amount": -9_000}],
    "time_limit": 300,
}
AGAINST_RELEASE = {
    "The graduate": ("lives/graduate", {}),
    "The graduate, with costs": ("lives/graduate", COSTS),
    "The mortgage": ("households/mortgage", {}),
    "The mortgage, with costs": ("households/mortgage", COSTS),
    "A signal": ("signals/average", {}),
    "  with pay": ("signals/worker", {}),
    "  strong and persistent": ("hard/strong-signal", {}),
    "A young parent with rent and costs (aim 2)": ("lives/graduate", PARENT_WITH_RENT | COSTS),
    "  with a signal instead (aim 2)": ("lives/graduate", PARENT_WITH_RENT | SIGNAL),
}
FEWEST_TURNS = 3
ENOUGH_SECONDS = 3  # a short solve takes more turns, since one burst of load can double its time
_ONE_SOLVE = """
import json, sys, time
import lifecycle_lab as lab
plan = lab.load_plan(sys.argv[1]).replace(json.loads(sys.argv[2]))
lab.whole_life(lab.Plan().replace(age=98, amount=5), progress=False)
started = time.process_time()
lab.whole_life(plan, progress=False)
print(time.process_time() - started)
"""


def processor_seconds(root: Path, name: str, changes: dict[str, object]) -> float:
    """Of one solve by the package in `root`, in a process of its own."""
    path = ROOT / f"tests/dynamic/{name}.toml"
    command = [sys.executable, "-c", _ONE_SOLVE, str(path), json.dumps(changes)]
    settings = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    return float(subprocess.check_output(command, cwd=root, env=settings))


def forget() -> None:
    cache.solved_lives.clear()
    years.years_of.cache_clear()
    ledger.cache_clear()


def solve_afresh(plan: lab.Plan, is_draft: bool = False) -> lab.WholeLife:
    forget()
    with drafting(is_draft):
        return lab.whole_life(plan, progress=False)


def compare_afresh(first: lab.Plan, second: lab.Plan) -> None:
    forget()
    lab.studies.compare({"first": first, "second": second}, progress=False)


def in_pairs() -> None:
    later, costly = MORTGAGE.replace(retirement_age=68), FAMILY.replace(COSTS)
    cases = {
        "mortgage": partial(solve_afresh, MORTGAGE),
        "cutback": partial(solve_afresh, MORTGAGE.replace(cutback_level=15)),
        "compare": partial(compare_afresh, MORTGAGE, later),
        "break even": partial(lab.studies.break_even, MORTGAGE, later, "wealth"),
        "family": partial(solve_afresh, FAMILY),
        "draft": partial(solve_afresh, FAMILY, is_draft=True),
        "costly": partial(solve_afresh, costly),
        "costly draft": partial(solve_afresh, costly, is_draft=True),
    }
    times = medians(cases, rounds=3)
    for label, case, base in (
        ("The mortgage with a cutback level, against hardship (aim 1)", "cutback", "mortgage"),
        ("Comparing two plans, in solves (aim 2)", "compare", "mortgage"),
        ("  then breaking even in wealth (aim 0)", "break even", "mortgage"),
        ("A draft of the family, against its full solve", "draft", "family"),
        ("  with costs", "costly draft", "costly"),
    ):
        print(f"{label:60} {times[case]:7.3f} s {times[case] / times[base]:7.2f}")


def against_release() -> None:
    print(f"Processor seconds, medians in turns: {RELEASED} -> now, and the ratio")
    with released_checkout() as released:
        for label, plan in AGAINST_RELEASE.items():
            turns: list[list[float]] = []
            while len(turns) < FEWEST_TURNS or sum(map(sum, turns)) < ENOUGH_SECONDS:
                turns.append([processor_seconds(root, *plan) for root in (released, ROOT)])
            then, now = map(statistics.median, zip(*turns, strict=True))
            figures = f"{then:7.3f} -> {now:7.3f} {then / now:7.2f}"
            print(f"{label:50} {figures}, {len(turns)} turns", flush=True)


def by_plan() -> None:
    """In seconds, and as multiples of the graduate's life."""
    cases = {name: partial(solve_afresh, plan) for name, plan in PLANS.items()}
    cases["10,000 of the graduate's lives"] = lab.whole_life(GRADUATE).simulate
    times = medians(cases, rounds=5)
    # A life remembers its last answer, so each round needs a wealth of its own.
    richer = (GRADUATE.replace(wealth=wealth) for wealth in itertools.count(50_000, 1_000))
    again = {"The graduate again, with other wealth": lambda: lab.whole_life(next(richer))}
    times |= medians(again, rounds=5)
    graduate = next(iter(times.values()))
    for name, seconds in times.items():
        print(f"{name:50} {seconds:7.3f} s {seconds / graduate:7.2f}")


if __name__ == "__main__":
    by_plan()
    in_pairs()
    against_release()
