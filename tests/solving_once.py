"""Solving each plan once, for tests that ask about the answer and not about the work."""

import contextlib
import copy
import threading
from importlib import import_module
from unittest import mock

import numpy as np

from lifecycle_lab._display import is_rough
from lifecycle_lab.dynamic import cache
from lifecycle_lab.dynamic.detail import current_detail
from lifecycle_lab.solver.solve import solve_against

_MOST_PROGRAMS, _MOST_LIFE_BYTES = 400, 300e6
_SOLVING_PROGRAMS = "solver.solve", "optimum.fine_tree", "optimum.first_years"
_SOLVING_LIVES = "dynamic.recursion", "dynamic.trading.recursion"


class _Store:
    """The results used last, up to a total `size`. A failure is never kept."""

    def __init__(self, most, size):
        self._most, self._size, self._kept, self._lock = most, size, {}, threading.Lock()

    def get(self, key, compute):
        key = key, current_detail(), is_rough()
        with self._lock:
            result, size = self._kept.pop(key, (None, 0))
        if result is None:
            result = compute()
            size = self._size(result)
        with self._lock:
            self._kept[key] = result, size
            while sum(size for _, size in self._kept.values()) > self._most:
                del self._kept[next(iter(self._kept))]
        return result


class Solved:
    """Programs and lives, by plan. The package's own caches stay in front, and work as ever."""

    def __init__(self):
        self._programs = _Store(_MOST_PROGRAMS, lambda _: 1)
        self._lives = _Store(_MOST_LIFE_BYTES, lambda life: sum(y.nbytes for y in life.solved))

    def _program(self, plan, clock, progress=None):
        clock.check()
        return copy.copy(self._programs.get(plan, lambda: solve_against(plan, clock, progress)))

    def _life(self, economy, weights, solve):
        key = economy, None if weights is None else np.asarray(weights, dtype=float).tobytes()
        return cache.remembered(economy, weights, lambda: self._lives.get(key, solve))

    @contextlib.contextmanager
    def reused(self):
        with contextlib.ExitStack() as patches:
            for modules, name, ours in (
                (_SOLVING_PROGRAMS, "solve_against", self._program),
                (_SOLVING_LIVES, "remembered", self._life),
            ):
                for module in modules:
                    patch = mock.patch.object(import_module(f"lifecycle_lab.{module}"), name, ours)
                    patches.enter_context(patch)
            yield
