"""Many solves, one answer. Each study returns a tidy frame, which `lifecycle_lab.chart` draws."""

from .convergence import breakpoint_convergence, tree_convergence
from .frictions import binding_constraints, friction_costs, no_trade_region
from .gap import gap
from .lifetime import lifetime
from .method_costs import method_costs
from .moments import tree_moments
from .paper import paper_tables
from .rule_costs import rule_costs
from .sweeps import sampling, sweep

__all__ = [
    "binding_constraints",
    "breakpoint_convergence",
    "friction_costs",
    "gap",
    "lifetime",
    "method_costs",
    "no_trade_region",
    "paper_tables",
    "rule_costs",
    "sampling",
    "sweep",
    "tree_convergence",
    "tree_moments",
]
