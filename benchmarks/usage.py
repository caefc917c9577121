"""What a server and its kernels use: processor time and memory."""

from __future__ import annotations

import contextlib
import time

import psutil
from browsing import Server, wait_until

_REFILL_SECONDS = 3.2  # a server waits three seconds before it replaces a spare kernel


def family(server: Server) -> list[psutil.Process]:
    return [server.process, *server.process.children(recursive=True)]


def processor_seconds(*servers: Server) -> float:
    """Used so far by the processes that are running, and by the solvers that they waited for."""
    total = 0.0
    for process in (process for server in servers for process in family(server)):
        with contextlib.suppress(psutil.Error):
            total += sum(process.cpu_times()[:4])
    return total


def megabytes(processes: list[psutil.Process]) -> float:
    """Their memory together. On Linux, what they share is counted once."""
    sizes = [process.memory_full_info() for process in processes]
    return sum(getattr(size, "pss", size.rss) for size in sizes) / 1e6


def wait_until_quiet(*servers: Server) -> None:
    """Until spare kernels have been replaced, and nothing is starting or solving."""

    def quiet() -> bool:
        before = processor_seconds(*servers)
        time.sleep(0.5)
        return abs(processor_seconds(*servers) - before) < 0.035

    time.sleep(_REFILL_SECONDS)
    wait_until(quiet, 240)
