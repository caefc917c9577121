"""Lifetime consumption and investment: a closed form, a stochastic linear program and the optimum.

The public interface is `__all__` here, in `studies` and in `ui`. Other modules are internal.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ._lazy import lazy_names as _lazy_names
from ._notebook import draw_results as _draw_results
from .errors import Cancelled, InfeasiblePlan, PlanError, SolverError
from .model import evidence
from .model.closed_form import ClosedForm, closed_form
from .optimum.answer import WholeLife, whole_life
from .plan import Plan
from .solver.solution import Solution
from .solver.solve import solve

if TYPE_CHECKING:  # Solving needs none of these, so each is imported when it is first used.
    from . import studies
    from . import ui as ui
    from .files.export.mps import write_mps
    from .files.export.pulp_model import from_pulp, to_pulp
    from .files.export.smps import write_smps
    from .files.export.workbook import write_workbook
    from .files.links import plan_from_link, plan_to_link
    from .files.plan_files import load_plan, save_plan
    from .files.readers.life_tables import read_life_table
    from .files.readers.returns import read_returns
    from .files.readers.tables import AmbiguousFile
    from .studies.presets import presets
    from .ui import chart, dashboard, write_report
else:
    __getattr__, __dir__ = _lazy_names(__name__)

__version__ = "0.1.0"
__all__ = [
    "AmbiguousFile",
    "Cancelled",
    "ClosedForm",
    "InfeasiblePlan",
    "Plan",
    "PlanError",
    "Solution",
    "SolverError",
    "WholeLife",
    "chart",
    "closed_form",
    "dashboard",
    "evidence",
    "from_pulp",
    "load_plan",
    "plan_from_link",
    "plan_to_link",
    "presets",
    "read_life_table",
    "read_returns",
    "save_plan",
    "solve",
    "studies",
    "to_pulp",
    "whole_life",
    "write_mps",
    "write_report",
    "write_smps",
    "write_workbook",
]

_draw_results()
