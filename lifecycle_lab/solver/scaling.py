"""The program as seen from one point, in units that suit a solver.

Marginal utility at γ = 4 and wealth 100 is 1e-8, below any solver's tolerance, and a barely
affordable plan consumes a millionth of what it holds. So every engine solves for a step from a
point, with each node's money measured against that node's means and marginal utility against
the largest. No answer then depends on the currency.
"""

from __future__ import annotations

import copy
from functools import cached_property

import numpy as np
from scipy import sparse

from ..model.arrays import Floats
from .program import ARRIVAL, CONSUMPTION, Constraints, Program, Term

# A node whose whole future carries less of the objective than this is beneath a solver's notice.
_NEGLIGIBLE = 1e-6


def refilled(matrix: sparse.spmatrix, values: Floats) -> sparse.spmatrix:
    """A matrix with entries in the same places, made without SciPy's checks."""
    twin = copy.copy(matrix)
    twin.data = values
    return twin


class Scaling:
    def __init__(self, program: Program, x: Floats) -> None:
        self.program, self.x = program, x
        self.gamma = program.plan.investor.risk_aversion
        means = [
            np.maximum(10 * stage.annuity * program.at(x, t)[:, CONSUMPTION], program.spare(x, t))
            for t, stage in enumerate(program.stages)
        ]
        self.scale = program.by_owner(means)
        stakes = [
            self._log_marginal(term) + np.log(x[term.columns] + term.shift)
            for term in program.terms
        ]
        peak = np.max([s.reshape(program.roots, -1).max(axis=1) for s in stakes], axis=0)
        self._peak = peak[program.root_of]

    def _log_marginal(self, term: Term) -> Floats:
        weight = np.log(term.probabilities) + np.log(term.weight / term.divisor)
        return weight - self.gamma * np.log(term.amounts(self.x))

    def slopes(self, term: Term, log_slopes: Floats, nodes: Floats) -> Floats:
        """The objective's gain for a unit of money, where U has these log slopes."""
        weight = np.log(term.probabilities[nodes]) + np.log(term.weight / term.divisor)
        return np.exp(np.minimum(weight + log_slopes - self._peak[term.columns[nodes]], 300))

    @cached_property
    def marginals(self) -> list[Floats]:
        """Each term's gain for a unit of money, here."""
        return [np.exp(self._log_marginal(t) - self._peak[t.columns]) for t in self.program.terms]

    @cached_property
    def negligible(self) -> list[Floats]:
        """For each decision node: is it beneath notice? A root never is."""
        program, stake = self.program, np.zeros(self.program.size)
        for term, marginal in zip(program.terms, self.marginals, strict=True):
            stake[term.columns] += marginal * (self.x[term.columns] + term.shift)
        result, future = [], np.zeros(program.nodes[-1])
        for t in reversed(range(len(program.stages))):
            children = (future + program.at(stake, t + 1)[:, ARRIVAL]).reshape(program.nodes[t], -1)
            future = program.at(stake, t)[:, CONSUMPTION] + children.sum(axis=1)
            result.append((future < _NEGLIGIBLE) & (t > 0))
        return result[::-1]

    def constraints(self, origin: Floats, unit: Floats) -> Constraints:
        """The rows for d in x = origin + unit × d, each scaled to a largest coefficient of 1."""
        matrix, rhs, is_equality = self.program.constraints
        values = matrix.data * unit[matrix.indices]
        size = np.maximum.reduceat(np.abs(values), matrix.indptr[:-1])
        values /= np.repeat(size, np.diff(matrix.indptr))
        scaled = refilled(matrix, values)
        gap = rhs - matrix @ origin
        gap[np.abs(gap) < 1e-15 * self.program.turnover(origin)] = 0  # only rounding
        return Constraints(scaled, gap / size, is_equality)
