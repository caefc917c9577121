"""The paper's model of a plan, to change and solve, and its solution. For PuLP 3.3 and 4."""

from __future__ import annotations

import subprocess
import time
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pulp

from ...errors import InfeasiblePlan, PlanError, SolverError
from ...model.arrays import Floats
from ...plan import Plan
from ...plan.fields import refuse
from ...slp import Node
from ...solver import cautions
from ...solver.linear import cbc
from ...solver.solution import Solution
from ...solver.textbook.data import Textbook
from .settled import settled

_OPTIMAL, _INFEASIBLE, _UNBOUNDED = 1, -1, -2  # PuLP's codes
_SPLIT = 0.05  # within a segment, the split between consumption and payments is a tie


class _Outcome(NamedTuple):
    """Of a problem's last solve. PuLP 3.3's copies share variables, so values are read at once."""

    status: int
    x: Floats | None
    fingerprint: int
    seconds: float
    consumption_error: float  # the largest share by which a node's differs from that in x


def to_pulp(plan: Plan | None = None) -> pulp.LpProblem:
    """The plan's linear program as an unsolved `pulp.LpProblem`. `problem.solve()` solves it.

    A name ends with its stage and its node within that stage, both counted from 0. So today's
    consumption is the variable `consumption_0_0`, and today's budget the constraint `budget_0_0`.
    The problem maximises expected utility, counted so that one more unit of money today adds 1.
    A constraint's dual, `.pi`, is therefore in today's money. The maximum is 0 until the problem
    is changed, so afterwards it is what the change is worth. The problem also carries:

    consumption   the variable for this year's consumption
    holdings      the variables for today's holdings after trading, by asset name and "cash"
    nodes         every node of the tree, parents first: see below
    money_unit    the plan's money for one unit of a variable: 1, unless total wealth is under 1
                  or over 100 million

    A node has `stage`, `index`, `parent`, `probability` and `returns`; the variables `wealth`,
    `estate`, `consumption`, `holdings`, `bought` and `sold`; and the constraint `budget`. At a leaf
    nothing is decided, and `consumption` is None.

    Its `copy()` and `deepcopy()` carry these too, and its solver. PuLP's `writeMPS` leaves out that
    the problem is a maximum, unless you pass `with_objsense=True`.
    """
    book, optimum = settled(Plan() if plan is None else plan, to_change=True)
    book.problem.setObjective(book.problem.objective - optimum)
    return _equip(book.problem, book, book.nodes, _solver())


def from_pulp(problem: pulp.LpProblem) -> Solution:
    """The `Solution` of a model from `to_pulp` that you have changed and solved.

    Its frames and charts show your model's decisions. Its `plan` is the plan without your changes.

    >>> problem = to_pulp(Plan().replace(intervals=[1]))
    >>> problem += problem.consumption >= 6
    >>> _ = problem.solve()
    >>> round(from_pulp(problem).consumption, 3)
    6.0
    """
    if not hasattr(problem, "_book"):
        raise refuse("problem", getattr(problem, "name", problem), "pass what to_pulp returns.")
    book, outcome = problem._book, problem._outcome
    if outcome is None or outcome.fingerprint != _fingerprint(problem):
        state = "is not solved" if outcome is None else "has changed since it was solved"
        raise PlanError(f"problem {state}. Call problem.solve() first.", "problem")
    if outcome.status == _INFEASIBLE:
        raise InfeasiblePlan(
            "problem is infeasible: no decisions meet all its constraints. Loosen or remove those "
            "that you added. They must hold in the tree's worst scenario too.",
            "problem",
        )
    if outcome.status == _UNBOUNDED:
        raise SolverError("problem is unbounded. Give each variable that you added its bounds.")
    if outcome.x is None:
        raise SolverError(
            f"The solver found no optimum (PuLP's status is {outcome.status}). "
            "Give it more time, or call problem.solve() with no argument."
        )
    program = book.program
    warnings = cautions.about_a_changed_model(program, outcome.x, book.breakpoints)
    if outcome.consumption_error > _SPLIT:
        warnings.append(
            "The model no longer shares its spending between consumption and payments as the "
            "cutback level says, but these frames do. Read consumption from the model's variables."
        )
    return Solution(program, outcome.x, book.breakpoints, "pulp", warnings, outcome.seconds)


def _equip(problem: Any, book: Textbook, nodes: list[Node], solver: Any) -> Any:
    """Add what `to_pulp` promises to a plain problem, and see that its copies get the same."""
    problem.solver, problem.money_unit, problem.nodes = solver, book.unit, nodes
    problem.consumption, problem.holdings = nodes[0].consumption, nodes[0].holdings
    problem._book, problem._outcome = book, None
    for method in ("solve", "resolve"):
        setattr(problem, method, partial(_solve, problem, method))
    for method in ("copy", "deepcopy"):
        setattr(problem, method, partial(_copy, problem, method))
    return problem


def _solve(problem: Any, method: str, *arguments: Any, **options: Any) -> Any:
    """PuLP's own method, with its outcome noted. PuLP 4 keeps no status on the problem."""
    started = time.monotonic()
    result = getattr(type(problem), method)(problem, *arguments, **options)
    status = int(getattr(result, "status", result))
    x = problem._book.solved(problem.nodes) if status == _OPTIMAL else None
    seconds, error = time.monotonic() - started, 0.0
    if x is not None:
        program, unit = problem._book.program, problem.money_unit
        in_x = np.concatenate([program.consumption(x, t) for t in range(len(program.stages))])
        own = [node.consumption.value() * unit for node in problem.nodes[: len(in_x)]]
        error = float(np.max(np.abs(own - in_x) / np.maximum(in_x, in_x[0] + 1e-300)))
    problem._outcome = _Outcome(status, x, _fingerprint(problem), seconds, error)
    return result


def _fingerprint(problem: Any) -> int:
    """Changes with any constraint, bound or gain."""
    rows = [problem.objective, *problem.constraints()]
    numbers = tuple(
        (row.constant, row.sense if k else 0, *row.values()) for k, row in enumerate(rows)
    )
    bounds = tuple((each.lowBound, each.upBound) for each in problem.variables())
    return hash((numbers, bounds))


def _copy(problem: Any, method: str) -> Any:
    """PuLP's own copy, equipped. On PuLP 4 a copy has variables of its own, found here by name."""
    copy = getattr(type(problem), method)(problem)
    variables = copy.variablesDict()
    twins: dict[Node, Node] = {}

    def twin(value: Any) -> Any:
        if isinstance(value, Node):
            return twins[value]
        if isinstance(value, pulp.LpVariable):
            return variables[value.name]
        if isinstance(value, pulp.LpConstraint):
            return copy.get_constraint_by_name(value.name)
        if isinstance(value, dict):
            return {key: twin(each) for key, each in value.items()}
        return [twin(each) for each in value] if isinstance(value, list) else value

    for node in problem.nodes:
        twins[node] = Node(**twin(vars(node)))
    return _equip(copy, problem._book, list(twins.values()), problem.solver)


def _solver() -> Any:
    """CBC, in whichever way this PuLP runs it. Where it does not run, HiGHS."""
    if hasattr(pulp, "LpSolveStatus"):
        # PuLP 4. Without CyLP it runs a CBC program whose duals of a maximum are wrong.
        return pulp.CYLP(msg=False) if pulp.CYLP().available() else pulp.HiGHS(msg=False)
    try:
        program = cbc.executable()
        subprocess.run(
            [program, "-quit"], stdin=subprocess.DEVNULL, capture_output=True, check=True
        )
    except (cbc.Unavailable, OSError, subprocess.CalledProcessError):
        return _highs()
    return pulp.COIN_CMD(path=program, msg=False)


def _highs() -> Any:
    """PuLP 3.3 gives the duals of a maximum from HiGHS with the wrong sign, so turn them round."""

    class HiGHS(pulp.HiGHS):
        def findSolutionValues(self, lp: Any) -> Any:
            status = super().findSolutionValues(lp)
            for constraint in lp.constraints():
                constraint.pi *= lp.sense
            for variable in lp.variables():
                variable.dj *= lp.sense
            return status

    return HiGHS(msg=False)
