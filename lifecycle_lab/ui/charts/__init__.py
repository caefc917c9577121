"""A result in, Altair charts out."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd

from . import frictions, gap, life, paper, sweeps, tree
from .theme import Panel

STUDY_CHARTS: dict[str, Callable[[pd.DataFrame], list[Panel]]] = {
    "binding_constraints": frictions.binding,
    "breakpoint_convergence": sweeps.convergence,
    "friction_costs": frictions.costs,
    "gap": gap.panels,
    "lifetime": life.panels,
    "no_trade_region": frictions.no_trade,
    "paper_tables": paper.panels,
    "sampling": sweeps.sampling,
    "sweep": sweeps.sweep,
    "tree_convergence": sweeps.convergence,
    "tree_moments": tree.moments,
}
