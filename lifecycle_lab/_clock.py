"""A solve's time limit, and the caller's way to withdraw it."""

from __future__ import annotations

import copy
import time
from collections.abc import Callable

from .errors import Cancelled, SolverError

# Returns True once the caller no longer wants the answer, as threading.Event().is_set does.
Cancel = Callable[[], bool]


class Clock:
    """`advice` is a sentence on what else would make this particular work fit the limit."""

    def __init__(self, limit: float, cancel: Cancel | None = None, advice: str = "") -> None:
        self._advice = advice
        self._limit = limit
        self._cancel = cancel
        self._started = time.monotonic()

    def advising(self, advice: str) -> Clock:
        """The same clock, for a part of the work that has another cure."""
        twin = copy.copy(self)
        twin._advice = advice
        return twin

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        return max(self._limit - self.elapsed, 0.0)

    def check(self) -> None:
        """Raise if the work should stop. Every loop in a solver calls this."""
        if self._cancel is not None and self._cancel():
            raise Cancelled
        if self.remaining == 0:
            raise self.timeout()

    def timeout(self) -> SolverError:
        return SolverError(
            f"method.time_limit is {self._limit:g} seconds, and the solve needs longer. "
            + (self._advice or "Raise the limit.")
        )
