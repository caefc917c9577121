"""Opening a lesson in Chromium, against the released commit in the same run.

Both servers run with their default options, take turns, and are quiet before each visit. Each
serves its own lessons, which have grown since. The clock starts with the request, and stops when
every formula is set, every widget has caught up and every chart is drawn.

    opening.py [LESSON ...]    for example 01 05; the default is 01 03 06
"""

from __future__ import annotations

import statistics
import sys
from pathlib import Path
from typing import Any

from browsing import Server, Visitor, lab_server, launch
from playwright.sync_api import sync_playwright
from released import RELEASED, ROOT, released_checkout
from usage import wait_until_quiet

# Looks at every frame, and keeps the seconds at which the prose showed and the page was whole.
STOPWATCH = """
const all = (selector) => [...document.querySelectorAll(selector)];
const whole = () => all('mjx-container').length && all('.ll-chart').length
    && all('.ll-chart').every((chart) => chart.querySelector('svg'))
    && all('.ll').every((widget) => widget.dataset.state === 'ready')
    && all('.output.widget').every((output) => output.querySelector('.lm-Widget > .lm-Widget'));
let prose;
(function look() {
    if (all('h1')[0]?.checkVisibility()) prose ??= performance.now() / 1000;
    if (prose && whole()) window.opened = [prose, performance.now() / 1000];
    else requestAnimationFrame(look);
})();
"""
VISITS = ("an empty browser cache", "after another page")


def two_visits(browser: Any, servers: list[Server], url: str) -> list[list[float]]:
    """Seconds to the prose and to the whole page, for each of VISITS."""
    wait_until_quiet(*servers)
    with Visitor(browser, url, script=STOPWATCH, watch=False) as visitor:
        first = visitor.page.wait_for_function("window.opened").json_value()
        visitor.page.goto("about:blank")
        wait_until_quiet(*servers)
        visitor.page.goto(url)
        return [first, visitor.page.wait_for_function("window.opened").json_value()]


def lesson(root: Path, number: str) -> str:
    (path,) = (root / "notebooks").glob(f"{number}-*.ipynb")
    return f"voila/render/{path.name}"


def main(numbers: list[str]) -> None:
    with (
        released_checkout() as old_root,
        sync_playwright() as playwright,
        lab_server(root=old_root) as old,
        lab_server(root=ROOT) as new,
    ):
        browser, servers = launch(playwright), [old, new]
        two_visits(browser, servers, new.url + lesson(ROOT, numbers[0]))  # Chromium's own start
        ratios: dict[str, list[float]] = {visit: [] for visit in VISITS}
        print(f"Seconds to open a lesson, {RELEASED} -> now")
        for number in numbers:
            before = two_visits(browser, servers, old.url + lesson(old_root, number))
            after = two_visits(browser, servers, new.url + lesson(ROOT, number))
            for visit, was, now in zip(VISITS, before, after, strict=True):
                ratios[visit].append(was[1] / now[1])
                print(
                    f"  {number}, {visit:22}  prose {was[0]:.2f} -> {now[0]:.2f}   "
                    f"whole {was[1]:.2f} -> {now[1]:.2f}   {was[1] / now[1]:.1f} times as fast"
                )
        for visit, found in ratios.items():
            print(f"Median, {visit}: {statistics.median(found):.1f} times as fast")


if __name__ == "__main__":
    main(sys.argv[1:] or ["01", "03", "06"])
