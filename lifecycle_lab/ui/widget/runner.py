"""Slow work off the kernel's thread: one job at a time, and only the latest applied.

A job returns its result, or is a generator that yields better and better results.
"""

from __future__ import annotations

import asyncio
import contextlib
import contextvars
import ctypes
import inspect
import itertools
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ..._clock import Cancel
from ..._progress import Progress
from ...errors import Cancelled
from .hosts import Host, host

Job = Callable[[Cancel, Progress], Any]
_PROGRESS_EVERY = 0.1  # seconds
# Seconds of rest after a job's first result. That result reaches the page sooner with the
# processor free, and in a drag the next move arrives before any slow work has begun.
_REST = 0.05


class Runner:
    """`done` gets each of a job's results, or its exception. It and `progress` run on the caller's
    thread, because some kernels drop widget updates made from any other.

    Without an event loop, as in a script, a job runs to its end before the call returns.
    """

    def __init__(self, done: Callable[[Any], None], progress: Progress) -> None:
        self._done, self._progress = done, progress
        self._worker = ThreadPoolExecutor(1, "lifecycle-lab")
        self._superseded = threading.Event()  # each job has its own

    @property
    def is_live(self) -> bool:
        """Whether a reader sees each result as it comes."""
        return _running_loop() is not None

    def withdraw(self) -> None:
        self._superseded.set()

    def close(self) -> None:
        self.withdraw()
        self._worker.shutdown(wait=False)

    def unless_superseded(self, chore: Callable[[], None]) -> None:
        """Do `chore` during the rest after a result, unless a new job has come by then."""
        superseded, loop = self._superseded, _running_loop()

        def do() -> None:
            if not superseded.is_set():
                chore()

        if loop is None:
            do()
        else:
            loop.call_later(_REST * 0.8, do)

    def submit(self, job: Job, first_now: bool = False) -> None:
        """With `first_now`, the job's first result is applied before this returns."""
        self.withdraw()
        superseded = self._superseded = threading.Event()
        loop = _running_loop()  # that of the thread which got the message
        if loop is None:
            for result in _results(job, superseded.is_set, lambda *_: None):
                self._done(result)
            return
        context, last_report = contextvars.copy_context(), 0.0

        def hand_over(receiver: Callable[..., None], *values: Any) -> None:
            def deliver() -> None:
                if not superseded.is_set():
                    receiver(*values)

            with contextlib.suppress(RuntimeError):  # the loop has closed: no one is listening
                loop.call_soon_threadsafe(deliver, context=context)

        def report(done: int, total: int) -> None:
            nonlocal last_report
            if total and time.monotonic() - last_report > _PROGRESS_EVERY:
                last_report = time.monotonic()
                hand_over(self._progress, done, total)

        results = _results(job, superseded.is_set, report)

        def work() -> None:
            if not first_now:
                for result in itertools.islice(results, 1):
                    hand_over(self._done, result)
            superseded.wait(_REST)
            for result in results:
                hand_over(self._done, result)
            if not superseded.is_set():
                _return_freed_memory()

        if first_now:
            for result in itertools.islice(results, 1):
                self._done(result)
        loop.call_soon(lambda: superseded.is_set() or self._worker.submit(work))


def _return_freed_memory() -> None:
    """Linux's C library keeps what a solve has freed, tens of megabytes, unless it is asked."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return None if host() is Host.BATCH else asyncio.get_running_loop()  # no reader waits
    except RuntimeError:
        return None


def _results(job: Job, cancel: Cancel, progress: Progress) -> Iterator[Any]:
    """Each of the job's results until it is cancelled. An exception is its last result."""
    if cancel():
        return
    try:
        result = job(cancel, progress)
        for step in result if inspect.isgenerator(result) else [result]:
            if cancel():
                return
            yield step
            if cancel():
                return
    except Cancelled:
        return
    except Exception as error:
        yield error
