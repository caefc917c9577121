"""Slow work off the kernel's thread: debounced, one job at a time, and only the latest applied."""

from __future__ import annotations

import asyncio
import contextvars
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from .._clock import Cancel
from ..errors import Cancelled
from ..studies.running import Progress

Job = Callable[[Cancel, Progress], Any]
_DEBOUNCE = 0.02  # seconds
_PROGRESS_EVERY = 0.1


class Runner:
    """`done` gets a job's result or its exception. It and `progress` run on the caller's thread,
    because some kernels drop widget updates made from any other.
    """

    def __init__(self, done: Callable[[Any], None], progress: Progress) -> None:
        self._done, self._progress = done, progress
        self._worker = ThreadPoolExecutor(1, "lifecycle-lab")
        self._latest = 0

    def withdraw(self) -> None:
        self._latest += 1

    def close(self) -> None:
        self.withdraw()
        self._worker.shutdown(wait=False)

    def run_now(self, job: Job) -> None:
        self.withdraw()
        self._done(_outcome(job, lambda: False, lambda *_: None))

    def submit(self, job: Job) -> None:
        loop = _running_loop()  # that of the thread which got the message
        if loop is None:
            return self.run_now(job)
        self.withdraw()
        number, context, last_report = self._latest, contextvars.copy_context(), 0.0

        def superseded() -> bool:
            return number != self._latest

        def hand_over(receiver: Callable[..., None], *values: Any) -> None:
            def deliver() -> None:
                if not superseded():
                    receiver(*values)

            loop.call_soon_threadsafe(deliver, context=context)

        def report(done: int, total: int) -> None:
            nonlocal last_report
            if total and time.monotonic() - last_report > _PROGRESS_EVERY:
                last_report = time.monotonic()
                hand_over(self._progress, done, total)

        def work() -> None:
            if not superseded():
                outcome = _outcome(job, superseded, report)
                if not isinstance(outcome, Cancelled):
                    hand_over(self._done, outcome)

        loop.call_later(_DEBOUNCE, lambda: superseded() or self._worker.submit(work))


def _running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


def _outcome(job: Job, cancel: Cancel, progress: Progress) -> Any:
    try:
        return job(cancel, progress)
    except Exception as error:
        return error
