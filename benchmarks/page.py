"""The lab in Chromium: time to a usable page, time to redraw, and memory over 200 changes."""

from __future__ import annotations

import statistics
import time
from pathlib import Path
from typing import Any

import psutil
from browsing import Visitor, lab_server, launch, wait_until
from playwright.sync_api import sync_playwright

CHANGES = 200
# Moves the tax slider, and resolves with the milliseconds until the new charts are painted.
MOVE = """value => new Promise(resolve => {
    const root = document.querySelector('.ll'), started = performance.now();
    const slider = root.querySelector('[type=range][data-key="market.capital_gains_tax"]');
    slider.value = value;
    slider.dispatchEvent(new Event('input', {bubbles: true}));
    const look = () => root.dataset.state === 'ready'
        ? resolve(performance.now() - started) : requestAnimationFrame(look);
    requestAnimationFrame(look);
})"""


def quiet(process: psutil.Process) -> bool:
    return bool(process.cpu_percent(0.5) == 0)


def preheated(server: Any, kernels: int) -> None:
    wait_until(lambda: len(server.kernels()) == kernels and all(map(quiet, server.kernels())), 240)


def heap_megabytes(visitor: Visitor) -> float:
    tools = visitor.context.new_cdp_session(visitor.page)
    tools.send("HeapProfiler.collectGarbage")
    return float(tools.send("Runtime.getHeapUsage")["usedSize"] / 1e6)


def opening_seconds(browser: Any, url: str) -> float:
    started = time.perf_counter()
    with Visitor(browser, url) as visitor:
        visitor.settle()
        return time.perf_counter() - started


def main() -> None:
    with sync_playwright() as playwright, lab_server() as server:
        browser, warm = launch(playwright), []
        for _ in range(5):
            time.sleep(4)
            preheated(server, 1)
            warm.append(opening_seconds(browser, server.url))
        time.sleep(4)
        preheated(server, 1)
        lesson = opening_seconds(browser, f"{server.url}voila/render/01-closed-form.ipynb")
        print(
            f"Usable page: {statistics.median(warm):.1f} s preheated; a lesson, cold, "
            f"{lesson:.1f} s"
        )

        time.sleep(4)
        preheated(server, 1)
        (kernel,) = server.kernels()
        with Visitor(browser, server.url).settle() as visitor:
            preheated(server, 2)
            delays = []
            for change in range(CHANGES + 20):
                if change in (20, CHANGES // 2 + 20):
                    report(change - 20, kernel, visitor)
                delays.append(visitor.page.evaluate(MOVE, 1 + change % 47))
            report(CHANGES, kernel, visitor)
            slow = statistics.quantiles(delays, n=20)[-1]
            print(
                f"Control to redrawn figures: median {statistics.median(delays):.0f} ms, "
                f"95% within {slow:.0f} ms"
            )

            visitor.type("transaction_cost", "0.5")
            visitor.control("method.time_limit")  # unfolds its group
            visitor.click("Exact")
            visitor.type("tree.intervals", "1,1,1,1,1,1")
            visitor.type("tree.branching", "6,6,6,6,6,6")
            for tab in visitor.page.get_by_role("tab").all():
                tab.click()
                visitor.settle()
            status = Path(f"/proc/{kernel.pid}/status")
            if status.exists():
                peak = int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
                server_size = server.process.memory_info().rss / 1e6
                print(
                    f"Every view on 46,656 scenarios: kernel peak {peak:.0f} MB, server "
                    f"{server_size:.0f} MB"
                )


def report(changes: int, kernel: psutil.Process, visitor: Visitor) -> None:
    size = kernel.memory_info().rss / 1e6
    print(
        f"After {changes:3} changes: kernel {size:.0f} MB, browser heap "
        f"{heap_megabytes(visitor):.1f} MB"
    )


if __name__ == "__main__":
    main()
