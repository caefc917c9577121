"""Lifetime consumption and investment: the closed form and a stochastic linear program."""

from .errors import Cancelled, InfeasiblePlan, PlanError, SolverError
from .model.closed_form import ClosedForm, closed_form
from .plan import Plan
from .solver.solution import Solution
from .solver.solve import solve

__version__ = "0.1.0"
