"""The last few results that more than one view needs, so that changing tabs repeats no work."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from ..dynamic.detail import current_detail

Result = TypeVar("Result")
_MOST = 6  # a result may hold a solved life, and so keep it in memory

results: dict[Hashable, Any] = {}
_lock = threading.Lock()


def recalled(key: Hashable, compute: Callable[[], Result]) -> Result:
    """What `compute` gave for this key, if that was lately. A draft never stands for the result."""
    key = key, current_detail().is_draft
    with _lock:
        known = results.pop(key, None)
    result: Result = compute() if known is None else known
    with _lock:
        results[key] = result
        if len(results) > _MOST:
            del results[next(iter(results))]
    return result
