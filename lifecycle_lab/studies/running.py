"""Running a study's cases: here, on the machine's cores, or on the caller's executor."""

from __future__ import annotations

import concurrent.futures as futures
import queue
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import Any, TypedDict, TypeVar, Unpack

from .._clock import Cancel
from ..errors import Cancelled, PlanError, SolverError
from ..plan.fields import Number, check_keys

Case = TypeVar("Case")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]  # cases done, and cases in all

MAX_CASES = 1_000_000
_PATIENCE = 1.0  # seconds before a study shows progress or thinks of more cores
_WORTH_A_POOL = 4.0  # seconds of work left: starting a process costs about one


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


def reporter(progress: Progress | bool) -> Progress:
    if callable(progress):
        return progress
    watched = progress and ("ipykernel" in sys.modules or sys.stderr.isatty())
    last = time.monotonic() + _PATIENCE
    printed = False

    def show(done: int, total: int) -> None:
        nonlocal last, printed
        if watched and (time.monotonic() > last or (printed and done == total)):
            end = "\n" if done == total else ""
            print(f"\r{done:,} of {total:,}", end=end, file=sys.stderr, flush=True)
            last, printed = time.monotonic() + 0.2, True

    return show


def attempt(work: Callable[..., Result], case: Case, cancel: Cancel | None = None) -> Result | str:
    """A case's result, or the message of its failure."""
    try:
        return work(case, cancel)
    except (PlanError, SolverError) as error:
        return str(error)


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


def _outcomes(work: Any, cases: Sequence[Any], options: Options) -> Any:
    """Yields (index, result) as cases finish, and None while waiting."""
    executor, workers = options.get("executor"), options.get("workers")
    if executor is not None:
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)
        yield from _submit(executor, work, cases, 0)
        return
    if workers is not None:
        workers = Number("Workers", "", 1, 1024, whole=True).read(workers, "workers")
    started, done = time.monotonic(), 0
    while done < len(cases):
        elapsed = time.monotonic() - started
        left = elapsed / done * (len(cases) - done) if done > 1 else 0  # the first case warms up
        if workers is None and elapsed > _PATIENCE and left > _WORTH_A_POOL:
            import loky

            workers = loky.cpu_count()
        if workers is not None and workers > 1:
            yield from _on_cores(workers, work, cases, done)
            return
        yield done, attempt(work, cases[done], options.get("cancel"))
        done += 1


def _on_cores(workers: int, work: Any, cases: Sequence[Any], first: int) -> Iterator[Any]:
    import loky  # unlike multiprocessing, it needs no `if __name__ == "__main__"` in a script

    # A killed worker cannot tidy up after CBC, so its files go where this process can.
    with tempfile.TemporaryDirectory(prefix="lifecycle-lab-") as folder:
        settings = {"TMPDIR": folder, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        pool = loky.ProcessPoolExecutor(min(workers, len(cases) - first), env=settings)
        try:
            yield from _submit(pool, work, cases, first, withdraw=False)
        finally:
            pool.shutdown(kill_workers=True)


def _submit(
    executor: Any, work: Any, cases: Sequence[Any], first: int, withdraw: bool = True
) -> Iterator[Any]:
    finished: queue.SimpleQueue[futures.Future[Any]] = queue.SimpleQueue()
    waiting = {}
    try:
        for index in range(first, len(cases)):
            future = executor.submit(attempt, work, cases[index])
            waiting[future] = index
            future.add_done_callback(finished.put)
            yield None
        while waiting:
            try:
                future = finished.get(timeout=0.1)
            except queue.Empty:
                yield None
                continue
            try:
                result = future.result()
            except Exception as error:  # a lost worker must not lose the other cases
                result = f"The worker failed: {type(error).__name__}: {error}"
            yield waiting.pop(future), result
    finally:
        for future in waiting if withdraw else ():
            future.cancel()
