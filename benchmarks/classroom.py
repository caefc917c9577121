"""Thirty visitors in Chromium: are they kept apart, and what does each cost the server?

Each opens the lab, makes changes at the same moment as all the others, looks at another view and
goes on to a lesson. The server has its default options. The browsers share its cores, which a
class's own laptops would not, so size a server from processor time and not from the replies.

    classroom.py [VISITORS]
"""

from __future__ import annotations

import statistics
import sys
from contextlib import ExitStack

from browsing import Server, Visitor, lab_server, launch
from page import MOVE
from playwright.sync_api import sync_playwright
from released import ROOT
from usage import family, megabytes, processor_seconds, wait_until_quiet

import lifecycle_lab as lab
from lifecycle_lab._display import money

ROUNDS = 2
# Sets a page's change going without waiting for it.
START = f"value => {{ window.reply = ({MOVE})(value) }}"


def change_together(visitors: list[Visitor], round_: int) -> list[float]:
    """Each moves the tax to a value of its own. Returns milliseconds to the new SLP figures."""
    taxes = [1 + (round_ * 17 + number) % 47 for number in range(len(visitors))]
    for visitor, tax in zip(visitors, taxes, strict=True):
        visitor.page.evaluate(START, tax)
    replies = [visitor.page.evaluate("window.reply")[0] for visitor in visitors]
    for visitor, tax in zip(visitors, taxes, strict=True):
        own = lab.Plan().replace(capital_gains_tax=tax / 100)
        assert lab.plan_from_link(visitor.page.url) == own, "a visitor sees another's plan"
        assert visitor.chart_labels(0)[1] == money(lab.solve(own).consumption)
    return replies


def report_memory(where: str, server: Server, empty: float, count: int) -> None:
    wait_until_quiet(server)
    total = megabytes(family(server))
    resident = statistics.mean(kernel.memory_info().rss for kernel in server.kernels()) / 1e6
    print(
        f"Memory {where}: {total:,.0f} MB in all, {(total - empty) / count:.0f} MB a visitor "
        f"({resident:.0f} MB resident, with what kernels share)"
    )


def main(count: int) -> None:
    lessons = sorted(path.name for path in (ROOT / "notebooks").glob("[0-9]*.ipynb"))
    with sync_playwright() as playwright, lab_server() as server, ExitStack() as stack:
        browser = launch(playwright)
        wait_until_quiet(server)
        empty, before = megabytes(family(server)), processor_seconds(server)
        print(f"The empty server, with one spare kernel: {empty:.0f} MB")

        visitors = [
            stack.enter_context(Visitor(browser, server.url, watch=False)).settle()
            for _ in range(count)
        ]
        wait_until_quiet(server)
        opening = (processor_seconds(server) - before) / count

        before = processor_seconds(server)
        replies = [reply for round_ in range(ROUNDS) for reply in change_together(visitors, round_)]
        change = (processor_seconds(server) - before) / len(replies)
        print(f"{count} visitors each saw only their own plan, in {len(replies)} changes")
        print(f"Processor time: {opening:.2f} s to open the lab, {change:.2f} s a change")
        print(f"Replies: median {statistics.median(replies):.0f} ms, slowest {max(replies):.0f} ms")

        for number, visitor in enumerate(visitors):
            tabs = visitor.page.get_by_role("tab").all()
            tabs[number % len(tabs)].click()
        for visitor in visitors:
            visitor.page.wait_for_selector(".ll[data-state=ready]", timeout=600_000)
        report_memory("in the lab, over all its views", server, empty, count)
        if hasattr(server.process, "num_fds"):
            print(f"Open files of the server: {server.process.num_fds()}")

        for number, visitor in enumerate(visitors):
            visitor.page.goto(f"{server.url}voila/render/{lessons[number % len(lessons)]}")
            visitor.settle()
        report_memory("over all the lessons", server, empty, count)
        assert len(server.kernels()) <= count + 1, "a page that was left kept its kernel"


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 30)
