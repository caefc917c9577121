"""The program as seen from one point, in units that suit a solver.

Marginal utility at γ = 4 and wealth 100 is 1e-8, below any solver's tolerance, and a barely
affordable plan consumes a millionth of what it holds. So every engine solves for a step from a
point, with each node's money measured against that node's means and marginal utility against
the largest. No answer then depends on the currency.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from ..model.arrays import Floats, Indices
from .constraints import Constraints
from .program import CONSUMPTION, Program, Term

# A node whose whole future carries less of the objective than this is beneath a solver's notice.
_NEGLIGIBLE = 1e-6


def refilled(matrix: sparse.spmatrix, values: Floats) -> sparse.spmatrix:
    """A matrix with entries in the same places, made without SciPy's checks."""
    twin = copy.copy(matrix)
    twin.data = values
    return twin


class Scaling:
    """`scale` is each column's unit of money. The lists have an array for each term, by node.

    log_slopes   ln f' of the term's curve at its amount
    marginals    the objective's gain for one more unit of the plan's money
    importance   that times the amount in money: the term's share of the objective, the largest 1
    """

    def __init__(self, program: Program, x: Floats) -> None:
        self.program, self.x = program, x
        means = [
            np.maximum(10 * stage.annuity * program.at(x, t)[:, CONSUMPTION], program.spare(x, t))
            for t, stage in enumerate(program.stages)
        ]
        self.scale = program.by_owner(means)
        for stage, offer in enumerate(program.offers):
            if offer.exists:  # insurance may multiply the node's money many times over
                pair = program.columns(stage)[:, program.estate(stage) :]
                self.scale[pair] = np.maximum(self.scale[pair], x[pair])
        terms = program.terms
        self.amounts = [term.amounts(x) for term in terms]
        self.log_slopes = [t.curve.log_slope(a, t.nodes) for t, a in self._with(self.amounts)]
        log_marginals = [term.log_weights + slope for term, slope in self._with(self.log_slopes)]
        in_money = [amounts * term.divisor for term, amounts in self._with(self.amounts)]
        log_importance = [
            (logs + np.log(money)).reshape(program.roots, -1)
            for logs, money in zip(log_marginals, in_money, strict=True)
        ]
        self._log_peak = np.concatenate(log_importance, axis=1).max(axis=1)[program.root_of]
        self.marginals = [
            np.exp(logs - self._log_peak[term.columns]) for term, logs in self._with(log_marginals)
        ]
        self.importance = [
            gain * money for gain, money in zip(self.marginals, in_money, strict=True)
        ]

    def _with(self, arrays: list[Floats]) -> Iterator[tuple[Term, Floats]]:
        return zip(self.program.terms, arrays, strict=True)

    def slopes(self, term: Term, log_slopes: Floats, nodes: Indices) -> Floats:
        """The objective's gain for a unit of money, where the term's curve has these log slopes."""
        logs = term.log_weights[nodes] + log_slopes - self._log_peak[term.columns[nodes]]
        return np.exp(np.minimum(logs, 300))

    @cached_property
    def curvatures(self) -> list[Floats]:
        """The share by which each term's marginal gain falls for one more unit of money."""
        return [t.curve.curvature(a, t.nodes) / t.divisor for t, a in self._with(self.amounts)]

    @cached_property
    def negligible(self) -> list[Floats]:
        """For each decision node: is all that it decides beneath notice? A root never is."""
        program = self.program
        own = [np.zeros(count) for count in program.nodes]  # from a node's decisions onward
        arrivals = [np.zeros(count) for count in program.nodes]  # what its parent decided
        for term, share in self._with(self.importance):
            (own if term.kind == "consumption" else arrivals)[term.stage] += share
        for t in reversed(range(len(program.stages))):
            own[t] += (own[t + 1] + arrivals[t + 1]).reshape(program.nodes[t], -1).sum(axis=1)
        return [(share < _NEGLIGIBLE) & (t > 0) for t, share in enumerate(own[:-1])]

    @cached_property
    def of_negligible_nodes(self) -> Floats:
        """For each column: is the node that decides it negligible?"""
        return self.program.by_owner(self.negligible)

    @cached_property
    def negligible_columns(self) -> Floats:
        """Those of negligible nodes, and each Z or S whose own term is negligible."""
        program = self.program
        result = self.of_negligible_nodes.copy()
        for term, share in self._with(self.importance):
            if term.kind != "consumption" and program.offers[term.stage].exists:
                result[term.columns] |= share < _NEGLIGIBLE
        return result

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
