"""The views in Chromium, against an earlier commit: from a change of tax to a first fresh chart,
and until each is complete.

Both versions are served at once and take turns, so that they meet the same load on the machine.
Every tax rate is new to its kernel, so nothing comes from a cache. Where a view now leaves slow
work behind a switch, the time with that work is given too.
"""

from __future__ import annotations

import contextlib
import itertools
import statistics
import sys
from collections.abc import Iterator

import psutil
from browsing import Visitor, lab_server, launch, wait_until
from page import PAGE
from playwright.sync_api import sync_playwright
from released import ROOT, released_checkout

EARLIER = "0d4c3f5"
PLANS = list(itertools.product(("The paper's investor", "A family with a mortgage"), ("0", "0.5")))
VIEWS = ("Answer", "Whole life", "Sweep", "Frictions", "Rules of thumb")
MOVES = 1 if "--once" in sys.argv else 3
ENOUGH_SECONDS = 6  # a view's moves stop once the earlier version has spent this long on them
SWITCH = "input:is([data-key='view.follow'], [data-key='view.costs'])"
_UNTIL_COMPLETE = """
    const isFresh = () => root.dataset.state !== 'busy' && root.querySelector('.ll-chart svg');
    do await frame(); while (!isFresh());
    const first = elapsed();
    while (root.dataset.state !== 'ready') await frame();
    return [first / 1000, elapsed() / 1000];
}"""
MOVE = "async (tax) => {" + PAGE + "move(tax);" + _UNTIL_COMPLETE
CLICK = "async (target) => {" + PAGE + "root.querySelector(target).click();" + _UNTIL_COMPLETE


class Version:
    """One commit's lab, open in its own page."""

    def __init__(self, visitor: Visitor, kernel: psutil.Process) -> None:
        self.visitor, self.kernel, self.most_memory = visitor, kernel, 0.0

    def open(self, preset: str, cost: str) -> None:
        """Without a cutback level, which the earlier version lacks."""
        self.visitor.click("Scenario tree", "tab")
        self.visitor.page.get_by_label("Start from").select_option(preset)
        self.rest()
        if self.visitor.page.locator("[data-key='investor.cutback_level']").count():
            self.visitor.type("investor.cutback_level", "0")
        self.visitor.type("transaction_cost", cost)
        self.rest()

    def show(self, view: str) -> None:
        """The move that follows cancels the rest of the view, so only its start is awaited."""
        self.visitor.click(view, "tab")
        self.visitor.page.wait_for_selector(".ll:not([data-state=busy]) .ll-chart svg")

    def rest(self) -> None:
        """Work that goes on after a view is complete must not slow the other version's turn."""
        self.visitor.settle()
        wait_until(lambda: self.kernel.cpu_percent(0.2) == 0)
        # Less what it shares with other kernels
        self.most_memory = max(self.most_memory, self.kernel.memory_full_info().uss / 1e6)

    def timed(self, script: str, argument: object) -> list[float]:
        """Seconds to the first fresh chart, and to the complete view."""
        seconds: list[float] = self.visitor.page.evaluate(script, argument)
        self.rest()
        return seconds


def compare(old: Version, new: Version, view: str, taxes: Iterator[int]) -> None:
    runs: dict[Version, list[list[float]]] = {old: [], new: []}
    while len(runs[old]) < MOVES and sum(whole for _, whole in runs[old]) < ENOUGH_SECONDS:
        tax = next(taxes)
        for version, timings in runs.items():
            if not timings:
                version.show(view)
            timings.append(version.timed(MOVE, tax))
    (old_first, old_whole), (first, whole) = (
        map(statistics.median, zip(*timings, strict=True)) for timings in runs.values()
    )
    line = (
        f"  {view:15} first chart {first:.1f} s against {old_first:.1f} ({old_first / first:.1f}×)"
        f", complete {whole:.1f} s against {old_whole:.1f} ({old_whole / whole:.1f}×)"
    )
    if new.visitor.page.locator(SWITCH).count():
        whole += new.timed(CLICK, SWITCH)[1]
        new.timed(CLICK, SWITCH)
        line += f", and after its switch {whole:.1f} s ({old_whole / whole:.1f}×)"
    print(f"{line}; moves: {len(runs[old])}", flush=True)


def main() -> None:
    with contextlib.ExitStack() as stack:
        earlier = stack.enter_context(released_checkout(EARLIER))
        browser, versions = launch(stack.enter_context(sync_playwright())), []
        for root in (earlier, ROOT):
            server = stack.enter_context(lab_server("--preheat", "0", root=root))
            visitor = stack.enter_context(Visitor(browser, server.url, watch=False)).settle()
            versions.append(Version(visitor, *server.kernels()))
        old, new = versions
        print(f"This version against {EARLIER}: medians, and how many times sooner")
        for preset, cost in PLANS:
            print(f"{preset}, with {cost}% costs")
            taxes = itertools.count(1)
            for version in versions:
                version.open(preset, cost)
            for view in VIEWS:
                compare(old, new, view, taxes)
            print(
                f"  The kernel's own memory, at most so far: {new.most_memory:.0f} MB against "
                f"{old.most_memory:.0f} MB"
            )


if __name__ == "__main__":
    main()
