"""How many pages may be open at once. Each has a kernel, which costs memory and open files."""

from __future__ import annotations

import contextlib
import sys

from ...errors import PlanError

DEFAULT_PAGES = 60
# A page holds its kernel's sockets and up to seven connections from its browser. macOS takes two
# files for each ZeroMQ socket where Linux takes one, and these figures allow for that.
FILES_A_PAGE = 40
FILES_OF_THE_SERVER = 64
# On Windows the server's loop watches at most 512 sockets, and dies at one more. A page holds up to
# 12. The rest are left for the server itself and for visitors who wait for a place.
WINDOWS_PAGES = 36


def page_limit(max_pages: int | None, preheat: int) -> int:
    """The cap on open pages, with this process allowed enough open files for all of them."""
    if max_pages is not None and max_pages < max(preheat, 1):
        raise PlanError(
            f"--max-pages is {max_pages}, but must be at least 1 and at least --preheat, which is "
            f"{preheat}. Raise --max-pages or lower --preheat."
        )
    wanted = max_pages or max(DEFAULT_PAGES, 2 * preheat)
    if sys.platform == "win32":
        return min(wanted, WINDOWS_PAGES)
    files = _allow_open_files(_files_for(wanted))
    possible = (files - FILES_OF_THE_SERVER) // FILES_A_PAGE
    least = max_pages or max(preheat, 1)
    if possible < least:
        option = "--max-pages" if max_pages else "--preheat"
        raise PlanError(
            f"{option} {least} needs {_files_for(least):,} open files, and this system allows "
            f"{files:,}, which is enough for {max(possible, 0)}. Lower {option}, or have the "
            "limit raised (ulimit -Hn shows it)."
        )
    return min(wanted, possible)


def _files_for(pages: int) -> int:
    return FILES_OF_THE_SERVER + FILES_A_PAGE * pages


def _allow_open_files(wanted: int) -> int:
    """Raise the limit on open files toward `wanted`, and return how many of them are allowed."""
    assert sys.platform != "win32"
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return wanted
    attempt = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    while attempt > soft:  # macOS calls its hard limit infinite, and refuses large ones anyway
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (attempt, hard))
            return attempt
        attempt = attempt * 3 // 4
    return soft
