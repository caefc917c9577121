"""Running a study's cases: here, on the machine's cores, or on the caller's executor."""

from __future__ import annotations

import concurrent.futures as futures
import multiprocessing
import queue
import tempfile
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from typing import Any, TypedDict, TypeVar, Unpack

from .._clock import Cancel
from .._progress import Progress, reporter
from ..errors import Cancelled, PlanError, SolverError
from ..plan.fields import Number, check_keys

Case = TypeVar("Case")
Result = TypeVar("Result")
# Yields (index, result) as cases finish, and None while waiting, so that the caller can cancel.
Outcomes = Generator[tuple[int, Any] | None, None, Result]

MAX_CASES = 1_000_000
_PATIENCE = 1.0  # seconds before a study thinks of more cores
_WORTH_A_POOL = 4.0  # seconds of work left: starting a process costs about one
_LOST = "The worker failed: its process ended on this case, perhaps for want of memory."


class Options(TypedDict, total=False):
    """progress   called with (done, total); True, the default, prints where someone watches
    cancel     returns True to stop the study, which then raises Cancelled
    workers    processes to use; by default, every core once a study proves long
    executor   a concurrent.futures executor or a Dask client, used instead
    """

    progress: Progress | bool
    cancel: Cancel | None
    workers: int | None
    executor: Any


def attempt(work: Callable[..., Result], case: Case, cancel: Cancel | None = None) -> Result | str:
    """A case's result, or the message of its failure."""
    try:
        return work(case, cancel)
    except (PlanError, SolverError) as error:
        return str(error)
    except MemoryError:
        return "This case needs more memory than the machine has. Use a smaller tree."


def run_cases(
    work: Callable[[Case, Cancel | None], Result], cases: Sequence[Case], **options: Unpack[Options]
) -> list[Result | str]:
    """`work` on every case, in their order. A case that fails gives its message instead."""
    check_keys(options, Options.__annotations__, "")
    report, cancel = reporter(options.get("progress", True)), options.get("cancel")
    results: dict[int, Result | str] = {}
    report(0, len(cases))
    with closing(_outcomes(work, cases, options)) as outcomes:
        for outcome in outcomes:
            if cancel is not None and cancel():
                raise Cancelled
            if outcome is not None:
                results[outcome[0]] = outcome[1]
                report(len(results), len(cases))
    return [results[index] for index in range(len(cases))]


def _outcomes(work: Any, cases: Sequence[Any], options: Options) -> Outcomes[None]:
    """Each case on the caller's executor, here, or on worker processes."""
    executor, workers = options.get("executor"), options.get("workers")
    if workers is not None:
        workers = Number("Workers", "", 1, 1024, whole=True).read(workers, "workers")
    to_do = deque(range(len(cases)))
    if executor is not None:
        yield from _on_executor(executor, work, cases, to_do)
        workers = workers or _cores()  # for any cases that a broken executor has left
    # A daemonic process, such as a worker of multiprocessing.Pool or Dask, may not have children.
    may_spawn = not multiprocessing.current_process().daemon
    started, done = time.monotonic(), 0
    while to_do:
        elapsed = time.monotonic() - started
        left = elapsed / done * len(to_do) if done > 1 else 0  # the first case warms up
        if workers is None and elapsed > _PATIENCE and left > _WORTH_A_POOL:
            workers = _cores()
        if may_spawn and workers is not None and (workers > 1 or executor is not None):
            with suppress(OSError):  # the machine has no processes or files to spare
                yield from _on_cores(workers, work, cases, to_do)
            may_spawn = False
        else:
            index = to_do.popleft()
            yield index, attempt(work, cases[index], options.get("cancel"))
            done += 1


def _cores() -> int:
    import loky

    return int(loky.cpu_count())


def _on_executor(
    executor: Any, work: Any, cases: Sequence[Any], to_do: deque[int]
) -> Outcomes[None]:
    """If a lost worker breaks the executor, the unfinished cases stay in `to_do`."""
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise PlanError(
            f"executor is {executor!r:.60}. Give a concurrent.futures executor or a "
            "Dask client, or set workers instead.",
            "executor",
        )
    waiting: dict[futures.Future[Any], int] = {}
    try:
        lost = yield from _until_broken(executor, work, cases, to_do, waiting, len(cases))
        to_do.extendleft(lost)
    finally:
        for future in waiting:
            future.cancel()


def _on_cores(workers: int, work: Any, cases: Sequence[Any], to_do: deque[int]) -> Outcomes[None]:
    """One lost worker breaks a whole pool, and the pool cannot tell whose case it had.

    So the few cases then under way run again, one at a time. A case that loses its worker when
    alone has failed. A new pool takes the rest.
    """
    suspects: deque[int] = deque()
    try:
        while to_do or suspects:
            if suspects:
                for index in (yield from _on_pool(1, work, cases, suspects, at_once=1)):
                    yield index, _LOST
            else:
                size = min(workers, len(to_do))
                suspects += yield from _on_pool(size, work, cases, to_do, at_once=2 * size)
    finally:
        to_do += suspects


def _on_pool(
    size: int, work: Any, cases: Sequence[Any], to_do: deque[int], at_once: int
) -> Outcomes[list[int]]:
    import loky  # unlike multiprocessing, it needs no `if __name__ == "__main__"` in a script

    # A killed worker cannot tidy up after CBC, so its files go where this process can.
    with tempfile.TemporaryDirectory(prefix="lifecycle-lab-", ignore_cleanup_errors=True) as folder:
        settings = {"TMPDIR": folder, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        # While a worker starts, no file in the working folder may stand in for a library.
        settings["PYTHONSAFEPATH"] = "1"
        pool = loky.ProcessPoolExecutor(size, env=settings)
        waiting: dict[futures.Future[Any], int] = {}
        try:
            return (yield from _until_broken(pool, work, cases, to_do, waiting, at_once))
        finally:
            pool.shutdown(kill_workers=True)
            to_do += waiting.values()


def _until_broken(
    executor: Any,
    work: Any,
    cases: Sequence[Any],
    to_do: deque[int],
    waiting: dict[futures.Future[Any], int],
    at_once: int,
) -> Outcomes[list[int]]:
    """Take cases from `to_do`, `at_once` in `waiting`. Returns those lost in a breakdown."""
    finished: queue.SimpleQueue[futures.Future[Any]] = queue.SimpleQueue()
    lost: list[int] = []
    while waiting or (to_do and not lost):
        if to_do and not lost and len(waiting) < at_once and finished.empty():
            try:
                future = executor.submit(attempt, work, cases[to_do[0]])
            except futures.BrokenExecutor:
                lost.append(to_do.popleft())
            else:
                waiting[future] = to_do.popleft()
                future.add_done_callback(finished.put)
            yield None
            continue
        try:
            future = finished.get(timeout=0.1)
        except queue.Empty:
            if _is_broken(executor):
                lost += [waiting.pop(future) for future in list(waiting) if not future.done()]
            yield None
            continue
        if (index := waiting.pop(future, None)) is None:
            continue
        try:
            result = future.result()
        except futures.BrokenExecutor:
            lost.append(index)
            continue
        except Exception as error:  # one case's fault must not lose the others
            result = f"The worker failed: {type(error).__name__}: {error}"
        yield index, result
    return lost


def _is_broken(executor: Any) -> bool:
    """The standard library's pool may drop a case that came just as it broke, and never say so.

    It does refuse any further work, so offer it some that costs nothing.
    """
    try:
        if isinstance(executor, futures.ProcessPoolExecutor):
            executor.submit(int)
    except RuntimeError as refusal:  # or it was shut down, and still finishes what it has
        return isinstance(refusal, futures.BrokenExecutor)
    return False
