"""Many solves, one answer. Each study returns a tidy frame, which `lifecycle_lab.chart` draws."""

from .accuracy.convergence import breakpoint_convergence, tree_convergence
from .accuracy.moments import tree_moments
from .costs.band import no_trade_band
from .costs.frictions import binding_constraints, friction_costs, no_trade_region
from .costs.method_costs import method_costs
from .costs.rule_costs import policy_cost, rule_costs
from .decide.break_even import break_even
from .decide.compare import compare
from .explain.gap import gap
from .household import balance_sheet, money_by_age
from .lifetime import lifetime
from .paper.tables import paper_tables
from .signal import hedging_demand, horizon_risk
from .sweeps import sampling, sweep

__all__ = [
    "balance_sheet",
    "binding_constraints",
    "break_even",
    "breakpoint_convergence",
    "compare",
    "friction_costs",
    "gap",
    "hedging_demand",
    "horizon_risk",
    "lifetime",
    "method_costs",
    "money_by_age",
    "no_trade_band",
    "no_trade_region",
    "paper_tables",
    "policy_cost",
    "rule_costs",
    "sampling",
    "sweep",
    "tree_convergence",
    "tree_moments",
]
