"""A result in, charts out. Each module is imported on first use, so a page loads only its own."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any

from ...errors import PlanError
from ...model.features import has_signal
from ...optimum.answer import WholeLife
from ...solver.solution import Solution
from ...studies.cohort import cohort
from .theme import Panel


def _drawn_by(module: str, function: str) -> Callable[[Any], list[Panel]]:
    return lambda frame: getattr(import_module(f"{__name__}.{module}"), function)(frame)


# By a frame's attrs["study"]
STUDY_CHARTS = {
    "balance_sheet": _drawn_by("household", "balance"),
    "binding_constraints": _drawn_by("costs.frictions", "binding"),
    "breakpoint_convergence": _drawn_by("sweeps", "convergence"),
    "friction_costs": _drawn_by("costs.frictions", "costs"),
    "gap": _drawn_by("gap", "panels"),
    "hedging_demand": _drawn_by("signal", "hedging"),
    "horizon_risk": _drawn_by("signal", "horizons"),
    "lifetime": _drawn_by("life", "panels"),
    "lives": _drawn_by("life", "lives"),
    "method_costs": _drawn_by("costs.rule_costs", "methods"),
    "money_by_age": _drawn_by("household", "by_age"),
    "no_trade_band": _drawn_by("costs.band", "panels"),
    "no_trade_region": _drawn_by("costs.frictions", "no_trade"),
    "paper_tables": _drawn_by("method.paper", "panels"),
    "policy": _drawn_by("policy", "at_one_age"),
    "policy_cost": _drawn_by("costs.rule_costs", "policies"),
    "rule_costs": _drawn_by("costs.rule_costs", "rules"),
    "sampling": _drawn_by("sweeps", "sampling"),
    "sweep": _drawn_by("sweeps", "sweep"),
    "tree_convergence": _drawn_by("sweeps", "convergence"),
    "tree_moments": _drawn_by("method.tree", "moments"),
}


def panels_of(result: Any) -> list[Panel]:
    """The charts of a Solution, a WholeLife, or a frame that a study or a WholeLife returned."""
    plots = [result] if isinstance(result, Panel) else result
    if isinstance(plots, list) and plots and all(isinstance(each, Panel) for each in plots):
        return plots  # from `ui.plot`
    if isinstance(result, Solution):
        from . import answer

        return answer.panels(answer.decisions(result))
    if isinstance(result, WholeLife):
        from . import life, policy

        lived = cohort(result, 10_000)
        mix = [policy.glide_path(lived)] if lived.pooled_weights.any() else []
        moved = policy.by_signal(lived) if has_signal(result.plan) else []
        return [*life.lives(lived.lives), *mix, *policy.by_age(result, lived.lives), *moved]
    study = getattr(result, "attrs", {}).get("study")
    if study not in STUDY_CHARTS:
        raise PlanError(
            "There is no chart for this. Give a Solution, a WholeLife, its policy or its lives, "
            "or a frame from lab.studies."
        )
    return STUDY_CHARTS[study](result)
