"""The last few results that more than one view needs, so that changing tabs repeats no work."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from ..dynamic.detail import current_detail

Result = TypeVar("Result")
_MOST = 4  # the optimum and its lives, for a plan and a pinned one. Each keeps a life in memory

results: dict[Hashable, Any] = {}
_lock = threading.Lock()


def recalled(key: Hashable, compute: Callable[[], Result]) -> Result:
    """What `compute` gave for this key, if that was lately. A draft is not worth keeping."""
    if current_detail().is_draft:
        return compute()
    with _lock:
        known = results.pop(key, None)
    result: Result = compute() if known is None else known
    with _lock:
        results[key] = result
        if len(results) > _MOST:
            del results[next(iter(results))]
    return result
