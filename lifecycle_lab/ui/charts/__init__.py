"""A result in, charts out. Each module is imported on first use, so a page loads only its own."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..._lazy import Catalogue
from ...errors import PlanError
from ...model.features import has_signal
from ...optimum.answer import WholeLife
from ...solver.solution import Solution
from ...studies.cohort import cohort
from .theme import Panel

# By a frame's attrs["study"]
_PLACES = {
    "balance_sheet": "household:balance",
    "binding_constraints": "costs.frictions:binding",
    "breakpoint_convergence": "sweeps:convergence",
    "compare": "compare:panels",
    "friction_costs": "costs.frictions:costs",
    "gap": "gap:panels",
    "hedging_demand": "signal:hedging",
    "horizon_risk": "signal:horizons",
    "lifetime": "life:panels",
    "lives": "life:lives",
    "method_costs": "costs.rule_costs:methods",
    "money_by_age": "household:by_age",
    "no_trade_band": "costs.band:panels",
    "no_trade_region": "costs.frictions:no_trade",
    "paper_tables": "method.paper:panels",
    "policy": "policy:at_one_age",
    "policy_cost": "costs.rule_costs:policies",
    "rule_costs": "costs.rule_costs:rules",
    "sampling": "sweeps:sampling",
    "sweep": "sweeps:sweep",
    "tree_convergence": "sweeps:convergence",
    "tree_moments": "method.tree:moments",
}
STUDY_CHARTS: Catalogue[Callable[[Any], list[Panel]]] = Catalogue(__name__, _PLACES)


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
    study = getattr(result, "attrs", {}).get("study", "")
    if study not in STUDY_CHARTS:
        raise PlanError(
            "There is no chart for this. Give a Solution, a WholeLife, its policy or its lives, "
            "or a frame from lab.studies."
        )
    return STUDY_CHARTS[study](result)
