"""The exact engine: Newton's method on the true utility curves."""

from .engine import decide_negligible_nodes, solve, solve_approximately

__all__ = ["decide_negligible_nodes", "solve", "solve_approximately"]
