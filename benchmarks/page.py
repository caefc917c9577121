"""The lab in Chromium, against the released commit: a control's move, a drag, and a new kernel.

Both versions are served at once and take turns, so that they meet the same load on the machine.
Then, for this version alone: memory over 200 changes, and on the largest tree.
"""

from __future__ import annotations

import contextlib
import os
import statistics
import sys
import time
from pathlib import Path

import psutil
from browsing import Visitor, lab_server, launch, wait_until
from jupyter_client.manager import start_new_kernel
from playwright.sync_api import sync_playwright
from released import RELEASED, ROOT, released_checkout

MOVES, WARM_UP, CHANGES, STARTS = 40, 3, 200, 3
DRAG_SECONDS = 3
PAGE = """
    const root = document.querySelector('.ll');
    const slider = root.querySelector('[type=range][data-key="market.capital_gains_tax"]');
    const slp = () => root.querySelectorAll('.ll-chart .mark-text.role-mark text')[1].textContent;
    const frame = () => new Promise(requestAnimationFrame);
    const move = (to) => {
        slider.value = to;
        slider.dispatchEvent(new Event('input', {bubbles: true}));
    };
    const started = performance.now(), elapsed = () => performance.now() - started;
"""
# Milliseconds until both charts show the new SLP as current, and until the whole view is there.
MOVE = (
    "async (value) => {"
    + PAGE
    + """
    const before = slp();
    move(value);
    do await frame(); while (root.dataset.state === 'busy' || slp() === before);
    const figures = elapsed();
    while (root.dataset.state !== 'ready') await frame();
    return [figures, elapsed()];
}"""
)
# Moves the slider a step at every frame, and counts the SLP figures that appear meanwhile.
DRAG = (
    "async (seconds) => {"
    + PAGE
    + """
    let [shown, count] = [slp(), 0];
    for (let step = 0; elapsed() < 1000 * seconds; step++) {
        move(1 + Math.abs(step % 90 - 45));
        await frame();
        if (slp() !== shown) [shown, count] = [slp(), count + 1];
    }
    return count;
}"""
)
FIRSTPAGES = {
    "the lab": "import lifecycle_lab as lab; lab.dashboard()",
    "a lesson's widget": (
        "import lifecycle_lab as lab; lab.ui.explore(lab.Plan(), ['age'], view='merton')"
    ),
}


def quiet(process: psutil.Process) -> bool:
    return bool(process.cpu_percent(0.5) == 0)


def tax(move: int) -> int:
    """In percent. No two moves in a row are alike, and the first 47 are all new to the kernel."""
    return 1 + move % 47


def compare_moves(old: Visitor, new: Visitor) -> None:
    timings = [
        [visitor.page.evaluate(MOVE, tax(move)) for visitor in (old, new)]
        for move in range(WARM_UP + MOVES)
    ][WARM_UP:]
    before = statistics.median(of_old[0] for of_old, _ in timings)
    figures, whole = (statistics.median(of_new[k] for _, of_new in timings) for k in (0, 1))
    print(
        f"A move to new SLP figures, median of {MOVES}: {figures:.0f} ms against {before:.0f} ms, "
        f"a ratio of {figures / before:.2f}"
    )
    print(f"  With the optimum and the explanations: {whole:.0f} ms")


def compare_drags(old: Visitor, new: Visitor) -> None:
    counts = []
    for visitor in (old, new):
        counts.append(visitor.page.evaluate(DRAG, DRAG_SECONDS))
        visitor.settle()
    print(f"New figures during a drag of {DRAG_SECONDS} s: {counts[1]} against {counts[0]}")


def plain_kernel(root: Path, code: str) -> tuple[float, float]:
    """Processor seconds and megabytes of a stock kernel, as Binder and JupyterLab start one."""
    env = {**os.environ, "PYTHONPATH": str(root)}
    manager, client = start_new_kernel(cwd=root, env=env, extra_arguments=["--log-level=ERROR"])
    try:
        reply = client.execute_interactive(code, output_hook=lambda _: None, timeout=120)
        if reply["content"]["status"] != "ok":
            sys.exit(f"{code} failed in {root}: {reply['content']['evalue']}")
        kernel = psutil.Process(manager.provisioner.pid)
        seconds = sum(kernel.cpu_times()[:2])
        wait_until(lambda: quiet(kernel))  # the slow parts count towards the memory
        return seconds, kernel.memory_info().rss / 1e6
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def compare_kernels(released: Path) -> None:
    for page, code in FIRSTPAGES.items():
        runs = [[plain_kernel(root, code) for root in (released, ROOT)] for _ in range(STARTS)]
        (old_time, old_size), (new_time, new_size) = (
            [statistics.median(run[version][k] for run in runs) for k in (0, 1)]
            for version in (0, 1)
        )
        print(
            f"A stock kernel to the first figures of {page}: {new_time:.1f} s of processor time "
            f"against {old_time:.1f} s, and {new_size:.0f} MB against {old_size:.0f} MB"
        )


def report_memory(changes: int, kernel: psutil.Process, visitor: Visitor) -> None:
    tools = visitor.context.new_cdp_session(visitor.page)
    tools.send("HeapProfiler.collectGarbage")
    heap = tools.send("Runtime.getHeapUsage")["usedSize"] / 1e6
    size = kernel.memory_full_info().uss / 1e6  # less what it shares with other kernels
    print(f"After {changes:3} more changes: kernel's own {size:.0f} MB, browser heap {heap:.1f} MB")


def largest_tree(kernel: psutil.Process, visitor: Visitor) -> None:
    visitor.type("transaction_cost", "0.5")
    visitor.control("method.time_limit")  # unfolds its group
    visitor.control("method.engine", "select").select_option("exact")
    visitor.type("tree.intervals", "1,1,1,1,1,1")
    visitor.type("tree.branching", "6,6,6,6,6,6")
    started = time.perf_counter()
    for tab in visitor.page.get_by_role("tab").all():
        tab.click()
        visitor.page.wait_for_selector(".ll[data-state=ready]", timeout=600_000)
    peak, status = "not reported on this system", Path(f"/proc/{kernel.pid}/status")
    if status.exists():
        peak = f"{int(status.read_text().split('VmHWM:')[1].split()[0]) / 1e3:.0f} MB"
    print(
        f"Every view on 46,656 scenarios: {time.perf_counter() - started:.0f} s, kernel peak {peak}"
    )


def main() -> None:
    with contextlib.ExitStack() as stack:
        released = stack.enter_context(released_checkout())
        browser = launch(stack.enter_context(sync_playwright()))
        visitors = []
        for root in (released, ROOT):
            server = stack.enter_context(lab_server("--preheat", "0", root=root))
            visitors.append(stack.enter_context(Visitor(browser, server.url, watch=False)).settle())
        old, new = visitors
        print(f"This version against {RELEASED}, on the default plan with CBC")
        compare_moves(old, new)
        compare_drags(old, new)
        if "--moves-only" in sys.argv:
            return
        compare_kernels(released)

        (kernel,) = server.kernels()
        report_memory(0, kernel, new)
        for change in range(1, CHANGES + 1):
            new.page.evaluate(MOVE, 49 if change == 1 else tax(change))
            if change % (CHANGES // 2) == 0:
                report_memory(change, kernel, new)
        largest_tree(kernel, new)


if __name__ == "__main__":
    main()
