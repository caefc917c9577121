"""The most work that a plan may ask of the lab, however it arrives. Python itself allows more."""

from __future__ import annotations

import math
import re

from ..._clock import Cancel
from ..._progress import Progress
from ...errors import PlanError
from ...plan import Plan
from ...scenarios.tree import branching
from ...solver.solution import Solution
from ...solver.solve import check_size, solve
from ..editor.wording import without_python

MAX_UPLOAD_BYTES = 8_000_000  # a kernel's connection closes on a message over 10 MB
MAX_SECONDS = 30.0
# Scenarios × holdings, which is what memory follows: 50,000 scenarios of two assets and cash.
_MAX_EXACT_SIZE = 150_000
_MAX_LINEAR_SIZE = 54_000
_MAX_TEXTBOOK_SIZE = 60_000  # scenarios × breakpoints
_TIME_OUT = re.compile(
    r"(?:method\.time_limit|“?Time limit”?) is (?P<limit>\S+) seconds, "
    r"and the solve needs longer\. "
    r"(?:Raise|(?P<cure>.*?), or raise) the limit\."
)
_SIMPLER = "Leave out an asset, the trading costs, the risk in pay or the signal"


def check(plan: Plan) -> None:
    check_size(plan)
    scenarios, exact = math.prod(branching(plan)), plan.method.engine == "exact"
    most = (_MAX_EXACT_SIZE if exact else _MAX_LINEAR_SIZE) // len(plan.names)
    if plan.method.engine == "textbook":
        most = min(most, _MAX_TEXTBOOK_SIZE // plan.method.breakpoints)
    if scenarios > most:
        other = "solve it in Python" if exact else "choose the exact engine"
        raise PlanError(
            f"The tree has {scenarios:,} scenarios, and with these assets and this method the lab "
            f"stops at {most:,}. Use fewer branches or intervals, or {other}.",
            "tree.branching",
        )


def bounded(plan: Plan) -> Plan:
    return plan if plan.method.time_limit <= MAX_SECONDS else plan.replace(time_limit=MAX_SECONDS)


def with_the_labs_cure(text: str, is_own_solve: bool = True) -> str:
    """Cures that a reader can follow. The time limit rises only as far as the lab's own.

    In any solve but the plan's own, the lab may have chosen the tree, the tail and the engine.
    """

    def reworded(found: re.Match[str]) -> str:
        cure = (is_own_solve and found["cure"]) or _SIMPLER
        if float(found["limit"]) < MAX_SECONDS:
            return (
                f"Time limit is {found['limit']} seconds, and the solve needs longer. "
                f"{cure}, or raise the limit, up to {MAX_SECONDS:g} seconds."
            )
        return (
            f"The lab allows {MAX_SECONDS:g} seconds of work, and the solve needs longer. "
            f"{cure}, or solve the plan in Python."
        )

    return without_python(_TIME_OUT.sub(reworded, text))


def solve_within(
    plan: Plan, cancel: Cancel | None = None, progress: Progress | None = None
) -> Solution:
    check(plan)
    solution = solve(bounded(plan), cancel=cancel, progress=progress)
    solution.plan = plan  # as the reader set it, time limit included
    return solution
