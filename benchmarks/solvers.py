"""Solver speed and memory, as ratios from one run. Times include the tree."""

from __future__ import annotations

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib.metadata import version

import lifecycle_lab as lab

PLAN = lab.Plan().replace(transaction_cost=0.005, branching=[6, 6, 6])
CURVATURE = PLAN.replace(breakpoint_method="curvature", breakpoints=40)
BASELINE = CURVATURE.replace(engine="textbook")


def medians(cases: dict[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Cases take turns, so that a busy moment slows them alike. A first round only warms up."""
    times: dict[str, list[float]] = {name: [] for name in cases}
    for _ in range(rounds + 1):
        for name, work in cases.items():
            started = time.perf_counter()
            work()
            times[name].append(time.perf_counter() - started)
    return {name: statistics.median(each[1:]) for name, each in times.items()}


def stages(count: int, engine: str) -> lab.Plan:
    return PLAN.replace(intervals=[1] * count, branching=[6] * count, engine=engine)


def peak_megabytes(plan: lab.Plan) -> float:
    lab.solve(plan)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    print(f"Python {sys.version.split()[0]}, PuLP {version('pulp')}")
    # First, because on Linux a child starts with its parent's peak.
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        memory = pool.apply(peak_megabytes, [stages(6, "exact")])

    baseline, ours = lab.solve(BASELINE), lab.solve(CURVATURE)
    print(
        "Against the baseline's optimum: consumption off by "
        f"{ours.consumption / baseline.consumption - 1:.0e},"
        f" the weight of cash by {ours.weights['cash'] - baseline.weights['cash']:.0e}"
    )
    plans = {
        "cbc, 40 curvature": CURVATURE,
        "cbc, adaptive": PLAN,
        "highs, adaptive": PLAN.replace(engine="highs"),
        "exact": PLAN.replace(engine="exact"),
    }
    cases = {name: partial(lab.solve, plan) for name, plan in plans.items()}
    times = medians({"textbook": partial(lab.solve, BASELINE), **cases}, rounds=9)
    for name, seconds in times.items():
        print(f"{name:20} {1000 * seconds:8.1f} ms {times['textbook'] / seconds:7.1f} x")

    sizes = [(e, n) for e in ("cbc", "highs") for n in (4, 5)] + [("exact", 4)]
    plans = {f"{engine}, {6**n:,} scenarios": stages(n, engine) for engine, n in sizes}
    plans["exact, 10 assets"] = lab.Plan().replace(
        assets=[{}] * 10, transaction_cost=0.005, engine="exact"
    )
    cases = {name: partial(lab.solve, plan) for name, plan in plans.items()}
    cases["200 lives"] = partial(lab.studies.lifetime, lab.Plan(), progress=False)
    cases["200 lives, with costs"] = partial(lab.studies.lifetime, PLAN, progress=False)
    times = medians(cases, rounds=3)
    large = {f"exact, {6**n:,} scenarios": partial(lab.solve, stages(n, "exact")) for n in (5, 6)}
    times |= medians(large, rounds=11)  # their ratio is noisy over fewer
    for name, seconds in times.items():
        print(f"{name:26} {seconds:7.2f} s")
    growth = times["exact, 46,656 scenarios"] / times["exact, 7,776 scenarios"]
    print(
        f"exact, 7,776 to 46,656 scenarios: {growth:.1f} times the time, {memory:.0f} MB "
        "at its peak"
    )


if __name__ == "__main__":
    main()
