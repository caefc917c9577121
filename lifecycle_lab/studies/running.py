"""Running a study's cases: here, on the machine's cores, or on the caller's executor."""

from __future__ import annotations

import multiprocessing
import queue
import tempfile
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import closing
from typing import Any, TypedDict, TypeVar, Unpack

from .._clock import Cancel
from .._progress import Progress, reporter
from ..errors import Cancelled, PlanError, SolverError
from ..plan.fields import Number, check_keys

Case = TypeVar("Case")
Result = TypeVar("Result")
# Yields (index, result) as cases finish, and None while waiting, so that the caller can cancel.
Outcomes = Generator[tuple[int, Any] | None, None, None]

MAX_CASES = 1_000_000
_PATIENCE = 1.0  # seconds before a study thinks of more cores
_WORTH_A_POOL = 4.0  # seconds of work left: starting a process costs about one
_LOST = (
    "The worker failed: a process ended before this case was done, perhaps for want of memory. "
    "Run the study again with fewer workers, or with a smaller tree."
)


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


def _outcomes(work: Any, cases: Sequence[Any], options: Options) -> Outcomes:
    """Each case on the caller's executor, here, or on worker processes."""
    executor, workers = options.get("executor"), options.get("workers")
    if workers is not None:
        workers = Number("Workers", "", 1, 1024, whole=True).read(workers, "workers")
    if executor is not None:
        yield from _on_executor(executor, work, dict(enumerate(cases)))
        return
    # A daemonic process, such as a worker of multiprocessing.Pool or Dask, may not have children.
    may_spawn, started = not multiprocessing.current_process().daemon, time.monotonic()
    for done, case in enumerate(cases):
        elapsed = time.monotonic() - started
        left = elapsed / done * (len(cases) - done) if done > 1 else 0  # the first case warms up
        if workers is None and elapsed > _PATIENCE and left > _WORTH_A_POOL:
            import loky

            workers = loky.cpu_count()
        if may_spawn and workers is not None and workers > 1:
            try:
                yield from _on_cores(workers, work, dict(enumerate(cases[done:], done)))
                return
            except OSError:  # the machine has no processes or files to spare
                may_spawn = False
        yield done, attempt(work, case, options.get("cancel"))


def _on_executor(executor: Any, work: Any, cases: dict[int, Any]) -> Outcomes:
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise PlanError(
            f"executor is {executor!r:.60}. Give a concurrent.futures executor or a "
            "Dask client, or set workers instead.",
            "executor",
        )
    waiting: dict[Future[Any], int] = {}
    try:
        yield from _submitted(executor, work, cases, waiting)
    finally:
        for future in waiting:
            future.cancel()


def _on_cores(workers: int, work: Any, cases: dict[int, Any]) -> Outcomes:
    import loky  # unlike multiprocessing, it needs no `if __name__ == "__main__"` in a script

    # A killed worker cannot tidy up after CBC, so its files go where this process can.
    with tempfile.TemporaryDirectory(prefix="lifecycle-lab-", ignore_cleanup_errors=True) as folder:
        settings = {"TMPDIR": folder, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        # While a worker starts, no file in the working folder may stand in for a library.
        settings["PYTHONSAFEPATH"] = "1"
        pool = loky.ProcessPoolExecutor(min(workers, len(cases)), env=settings)
        try:
            yield from _submitted(pool, work, cases, {})
        finally:
            pool.shutdown(kill_workers=True)


def _submitted(
    executor: Any, work: Any, to_do: dict[int, Any], waiting: dict[Future[Any], int]
) -> Outcomes:
    """One lost process breaks a whole pool. Every case that has no result by then fails."""
    finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
    unsent = deque(to_do)
    while unsent or waiting:
        try:
            if unsent and finished.empty():
                future = executor.submit(attempt, work, to_do[unsent[0]])
                waiting[future] = unsent.popleft()
                future.add_done_callback(finished.put)
                yield None
            else:
                future = finished.get(timeout=0.1)
                result = _result(future)
                yield waiting.pop(future), result
        except queue.Empty:
            yield None
        except BrokenExecutor:
            unsent += waiting.values()
            waiting.clear()  # the pool is failing these itself, and trips over a cancelled one
            yield from ((index, _LOST) for index in unsent)
            return


def _result(future: Future[Any]) -> Any:
    try:
        return future.result()
    except BrokenExecutor:
        raise
    except Exception as error:  # one case's fault must not lose the others
        return f"The worker failed: {type(error).__name__}: {error}"
