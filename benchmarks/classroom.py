"""Ten visitors at once on loopback: are they kept apart, and what does each cost the server?

Each makes five changes, all ten at the same moment. The browsers share the server's cores.
"""

from __future__ import annotations

import statistics
import time
from contextlib import ExitStack

from browsing import Visitor, lab_server, launch
from page import MOVE, preheated
from playwright.sync_api import sync_playwright

import lifecycle_lab as lab
from lifecycle_lab._display import money

VISITORS, ROUNDS = 10, 5
# Sets every page's change going without waiting for it.
START = f"value => {{ window.reply = ({MOVE})(value) }}"


def main() -> None:
    with (
        sync_playwright() as playwright,
        lab_server("--preheat", VISITORS) as server,
        ExitStack() as stack,
    ):
        browser = launch(playwright)
        preheated(server, VISITORS)
        kernels = server.kernels()
        starting = statistics.mean(sum(kernel.cpu_times()[:4]) for kernel in kernels)
        visitors = [stack.enter_context(Visitor(browser, server.url)) for _ in range(VISITORS)]
        for visitor in visitors:
            visitor.settle()
        time.sleep(4)
        preheated(server, 2 * VISITORS)  # the pool has refilled, and the machine is quiet again

        replies, before = [], sum(sum(kernel.cpu_times()[:4]) for kernel in kernels)
        for round_ in range(ROUNDS):
            taxes = [1 + round_ * VISITORS + number for number in range(VISITORS)]
            for visitor, tax in zip(visitors, taxes, strict=True):
                visitor.page.evaluate(START, tax)
            replies += [visitor.page.evaluate("window.reply") for visitor in visitors]
            for visitor, tax in zip(visitors, taxes, strict=True):
                own = lab.Plan().replace(capital_gains_tax=tax / 100)
                assert lab.plan_from_link(visitor.page.url) == own, "a visitor sees another's plan"
                assert visitor.chart_labels(0)[1] == money(lab.solve(own).consumption)
        each = (sum(sum(kernel.cpu_times()[:4]) for kernel in kernels) - before) / len(replies)

        sizes = [kernel.memory_full_info() for kernel in kernels]
        resident, private = (
            statistics.mean(getattr(s, key) for s in sizes) / 1e6 for key in ("rss", "uss")
        )
        print(f"{VISITORS} visitors each saw only their own plan, in {len(replies)} changes")
        print(f"Memory a visitor: {resident:.0f} MB resident, {private:.0f} MB of it private")
        print(f"Processor time: {starting:.1f} s to start a kernel, {each:.2f} s a change")
        print(f"Replies: median {statistics.median(replies):.0f} ms, slowest {max(replies):.0f} ms")


if __name__ == "__main__":
    main()
