"""How the stochastic linear program is built and solved: its tree and its method."""

from __future__ import annotations

from dataclasses import MISSING, dataclass
from typing import Any

from ..fields import Choice, Custom, Flag, Number, PerStage, as_list, field, read_section
from .limits import GROSS_RETURN, MAX_ASSETS, MAX_BRANCHES, MAX_STAGES, PROBABILITY


def _read_returns(value: Any, path: str) -> tuple[tuple[float, ...], ...]:
    wanted = "a row of gross returns for each outcome, such as [[1.2, 1.1], [0.9, 1.0]]"
    return tuple(
        tuple(GROSS_RETURN.read(x, path) for x in as_list(row, path, wanted, MAX_ASSETS))
        for row in as_list(value, path, wanted, MAX_BRANCHES)
    )


@dataclass(frozen=True)
class Fan:
    """One stage's outcomes, as the user gives them."""

    probabilities: tuple[float, ...] = field(
        MISSING,
        Custom(
            "Probabilities",
            "One for each outcome, summing to 1.",
            lambda value, path: tuple(
                PROBABILITY.read(p, path) for p in as_list(value, path, "a list", MAX_BRANCHES)
            ),
        ),
    )
    returns: tuple[tuple[float, ...], ...] = field(
        MISSING,
        Custom("Returns", "Gross, before tax: a row an outcome, a column an asset.", _read_returns),
    )


def _read_fans(value: Any, path: str) -> tuple[Fan, ...] | None:
    if value is None:
        return None
    fans = as_list(value, path, "a list with one fan a stage", MAX_STAGES)
    return tuple(read_section(Fan, fan, f"{path}[{n}]") for n, fan in enumerate(fans)) or None


@dataclass(frozen=True)
class TreeSettings:
    method: str = field(
        "cubature",
        Choice(
            "Tree method",
            "How the outcomes of each fan are chosen. The paper matches moments.",
            {
                "cubature": "Cubature",
                "moment-matching": "Moment matching",
                "monte-carlo": "Monte Carlo",
                "given": "Given fans",
            },
        ),
    )
    intervals: tuple[int, ...] = field(
        (1, 1, 1),
        PerStage(
            "Intervals",
            "Years between decisions. The tail values the life after them.",
            Number("Interval", "Years.", 1, 100, "years", whole=True),
            MAX_STAGES,
        ),
    )
    branching: tuple[int, ...] | None = field(
        None,
        PerStage(
            "Branching",
            "Outcomes in each stage's fans. Chosen for the assets if left out.",
            Number("Branches", "Outcomes.", 1, MAX_BRANCHES, whole=True),
            MAX_STAGES,
            optional=True,
        ),
    )
    seed: int = field(
        0,
        Number(
            "Seed",
            "The same seed gives the same random tree and simulated lives.",
            0,
            2**53,
            whole=True,
            usual=(0, 20, 1),
        ),
    )
    fans: tuple[Fan, ...] | None = field(
        None, Custom("Given fans", "Your own outcomes, one fan a stage.", _read_fans)
    )


@dataclass(frozen=True)
class Method:
    engine: str = field(
        "cbc",
        Choice(
            "Engine",
            "Textbook is the paper's program in plain PuLP, solved by CBC alone. The next two are "
            "quicker, because Newton's method starts them. Exact uses the utility curve itself.",
            {
                "textbook": "Textbook (PuLP and CBC)",
                "cbc": "Newton, then CBC",
                "highs": "Newton, then HiGHS",
                "exact": "Exact (Newton alone)",
            },
        ),
    )
    breakpoint_method: str = field(
        "adaptive",
        Choice(
            "Breakpoint method",
            "Where the straight segments that stand in for utility meet. The paper uses curvature.",
            {
                "adaptive": "Adaptive",
                "curvature": "Curvature",
                "midpoint": "Midpoint",
                "area": "Area",
                "uniform": "Uniform",
            },
        ),
    )
    breakpoints: int = field(
        40,
        Number(
            "Breakpoints",
            "On each utility curve. The adaptive method chooses its own.",
            3,
            1000,
            whole=True,
            usual=(4, 120, 1),
        ),
    )
    tail: str = field(
        "richard",
        Choice(
            "Tail",
            "What values the life after the tree: a closed form, or the whole-life optimum. "
            "It also picks the closed form shown, which is the annual one for the whole life.",
            {
                "richard": "Richard",
                "annual": "Annual",
                "paper": "Paper, as printed",
                "whole-life": "Whole life",
            },
        ),
    )
    subperiod_adjustment: bool = field(
        True,
        Flag("Subperiod adjustment", "Spread a long interval's spending optimally over its years."),
    )
    time_limit: float = field(
        60.0, Number("Time limit", "A solve that takes longer is stopped.", 0.001, 3600, "seconds")
    )
