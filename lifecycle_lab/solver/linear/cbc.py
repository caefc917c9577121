"""CBC through PuLP.

PuLP 3.3 bundles a CBC program. PuLP 4 has none, and runs CBC's simplex in process through CyLP.
Neither of PuLP's own drivers can be stopped in the middle of a linear program, so this module
watches the process, or runs the simplex in slices.
"""

from __future__ import annotations

import contextlib
import math
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ..._clock import Clock
from ...errors import SolverError
from ...model.arrays import Floats
from .problem import LinearProgram

_DISTANT = 1e5
_PIVOTS = 2000  # between looks at the clock
_LOOK_SECONDS = 0.05  # between looks at the CBC program
_LEAST_STALL = 1.0  # seconds; a shorter pause may be a wait for a free core
_OPTIMAL, _OUT_OF_PIVOTS = 0, 3  # Clp's status codes


class _NoOptimum(SolverError):
    """CBC ran, but proved nothing optimal."""


class Unavailable(SolverError):
    """CBC is not installed, or does not run on this machine."""

    @property
    def warning(self) -> str:
        return f"CBC could not start ({self}), so HiGHS solved the program."


def solve(linear: LinearProgram, clock: Clock) -> Floats:
    return solve_problem(_as_problem(linear, clock), clock)


def solve_problem(problem: Any, clock: Clock) -> Floats:
    """The minimum of a PuLP problem, as a value for each of `problem.variables()`.

    Unbounded variables slow CBC's dual simplex many times over, so it first tries with distant
    bounds. An optimum that touches none of them is the optimum without them.
    """
    variables = problem.variables()
    bounds = np.array([(each.lowBound, each.upBound) for each in variables], dtype=float)
    is_open = ~np.isfinite(bounds)

    def close_open_ends(low: float | None, high: float | None) -> None:
        for j in np.flatnonzero(is_open[:, 0]).tolist():
            variables[j].lowBound = low
        for j in np.flatnonzero(is_open[:, 1]).tolist():
            variables[j].upBound = high

    close_open_ends(-_DISTANT, _DISTANT)
    try:
        with contextlib.suppress(_NoOptimum):
            x = _solve(problem, clock)
            if np.abs(x[is_open.any(axis=1)]).max(initial=0) < _DISTANT / 2:
                return x
    finally:
        close_open_ends(None, None)
    return _solve(problem, clock)


def _solve(problem: Any, clock: Clock) -> Floats:
    import pulp

    if hasattr(pulp, "LpSolveStatus") and pulp.CYLP().available():
        return _in_process(problem, clock)
    return _in_subprocess(executable(), problem, clock)


def executable() -> str:
    import pulp

    bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
    for path in (bundled, pulp.COIN_CMD(msg=False).path):
        if path and (found := shutil.which(path)):
            return found
    raise Unavailable("no CBC program was found")


def _as_problem(linear: LinearProgram, clock: Clock) -> Any:
    """The PuLP model, as a minimisation: versions of CBC differ in how they read a maximum."""
    try:
        import pulp
    except ImportError as error:
        raise Unavailable("PuLP is not installed") from error

    expression = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
    problem = pulp.LpProblem("lifecycle", pulp.LpMinimize)
    low, high = (
        [bound if math.isfinite(bound) else None for bound in side.tolist()]
        for side in (linear.low, linear.high)
    )
    variables = [problem.add_variable(f"x{j:07}", low[j], high[j]) for j in range(len(low))]
    problem.setObjective(expression(list(zip(variables, (-linear.gain).tolist(), strict=True))))
    matrix = linear.matrix
    pairs = list(
        zip([variables[j] for j in matrix.indices.tolist()], matrix.data.tolist(), strict=True)
    )
    starts = matrix.indptr.tolist()
    for i, (rhs, equal) in enumerate(zip(linear.rhs.tolist(), linear.is_equality, strict=True)):
        left = expression(pairs[starts[i] : starts[i + 1]])
        problem.addConstraint(left == rhs if equal else left >= rhs, f"r{i:07}")
        if i % 1000 == 0:
            clock.check()
    return problem


def _failure(status: str) -> SolverError:
    return _NoOptimum(f'CBC found no optimum ({status.lower()}). Try engine = "highs" or "exact".')


def _in_process(problem: Any, clock: Clock) -> Floats:
    import pulp

    pulp.CYLP(msg=False).buildSolverModel(problem)
    simplex = problem.solverModel
    simplex.logLevel, simplex.maxNumIteration = 0, _PIVOTS
    for method in (simplex.dual, simplex.primal):  # the primal, should the dual lose its way
        status = _OUT_OF_PIVOTS
        while status == _OUT_OF_PIVOTS:
            clock.check()
            method()
            status = simplex.getStatusCode()
        if status == _OPTIMAL:
            return np.array(simplex.primalVariableSolution)
    raise _failure(simplex.getStatusString())


def _in_subprocess(program: str, problem: Any, clock: Clock) -> Floats:
    with tempfile.TemporaryDirectory(prefix="lifecycle-lab-") as folder:
        written = problem.writeMPS(str(Path(folder, "program.mps")))
        variables = written[0] if isinstance(written, tuple) else written  # PuLP 4 gives names
        # Its own limit stops CBC even if this process is killed first. The text solution has the
        # status but only eight digits, so the values come from the binary one.
        options = f"-sec {clock.remaining + 1:.0f} -presolve off -dualSimplex"
        outputs = "-solution status.txt -saveSolution values.bin"
        _run([program, "program.mps", *options.split(), *outputs.split()], folder, clock)
        try:
            with Path(folder, "status.txt").open() as file:
                status = file.readline().split(" - ")[0]
            values = Path(folder, "values.bin").read_bytes()
        except FileNotFoundError:
            raise Unavailable("the CBC program ended without an answer") from None
    if status != "Optimal":
        clock.check()
        raise _failure(status)
    # Two counts, the objective, each row's activity and price, then each column's value.
    rows, columns = np.frombuffer(values, np.intc, count=2)
    found = np.frombuffer(values, float, count=columns, offset=16 + 16 * rows).tolist()
    by_name = dict(zip(map(str, variables), found, strict=True))
    return np.array([by_name.get(variable.name, 0.0) for variable in problem.variables()])


def _run(command: list[str], folder: str, clock: Clock) -> None:
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise Unavailable(f"the CBC program does not run here: {error.strerror}") from error
    with process:
        try:
            _watch(process, clock)
        finally:
            process.kill()


def _watch(process: subprocess.Popen[bytes], clock: Clock) -> None:
    """Wait for CBC to end, and charge its work to the clock.

    A program that hangs does no work, so it may also stand still for no longer than the limit.
    """
    import psutil

    charged, stalled = 0.0, 0.0
    while True:
        clock.check()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=_LOOK_SECONDS)
            return
        worked = charged
        with contextlib.suppress(psutil.Error):  # it has just ended
            worked = sum(psutil.Process(process.pid).cpu_times()[:2])  # user and system
        stalled = 0.0 if worked > charged else stalled + _LOOK_SECONDS
        if stalled > max(clock.remaining, _LEAST_STALL):
            raise clock.timeout()
        clock.charge(worked - charged)
        charged = worked
