import asyncio
import threading

from lifecycle_lab import Cancelled
from lifecycle_lab.ui.runner import Runner


def test_only_the_latest_job_is_applied_and_a_superseded_one_is_told_to_stop():
    started, log = threading.Event(), []

    def endless(cancel, progress):
        progress(1, 10)
        started.set()
        while not cancel():
            threading.Event().wait(0.005)
        log.append("stopped")
        raise Cancelled

    async def session():
        finished = asyncio.Event()
        runner = Runner(
            lambda result: (log.append((result, threading.current_thread())), finished.set()),
            lambda *progress: log.append(progress),
        )
        runner.submit(endless)
        await asyncio.to_thread(started.wait)
        for number in range(20):
            runner.submit(lambda *_, number=number: log.append(f"ran {number}") or number)
        await asyncio.wait_for(finished.wait(), 30)
        runner.close()

    asyncio.run(session())
    assert log == [(1, 10), "stopped", "ran 19", (19, threading.current_thread())]
