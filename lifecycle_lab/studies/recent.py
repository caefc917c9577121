"""The last few results that more than one view needs, so that changing tabs repeats no work."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection, Hashable
from typing import Any, TypeVar

from ..dynamic.detail import current_detail
from ..plan import Plan

Result = TypeVar("Result")
_MOST = 16

results: dict[tuple[Plan, Hashable, bool], Any] = {}
_lock = threading.Lock()


def recalled(plan: Plan, what: Hashable, compute: Callable[[], Result]) -> Result:
    """What `compute` gave for this plan, if that was lately. A draft stands only for a draft."""
    key = plan, what, current_detail().is_draft
    with _lock:
        known = results.pop(key, None)
    result: Result = compute() if known is None else known
    with _lock:
        results[key] = result
        if len(results) > _MOST:
            del results[next(iter(results))]
    return result


def forget_all_but(plans: Collection[Plan]) -> None:
    """A result may hold a solved life, and so keep it in memory."""
    with _lock:
        for key in [key for key in results if key[0] not in plans]:
            del results[key]
