"""Cores, Dask, progress and cancelling."""

import multiprocessing
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pandas as pd
import psutil
import pytest

import lifecycle_lab as lab
from lifecycle_lab import studies
from lifecycle_lab.studies import running

pytestmark = pytest.mark.slow
PLAN = lab.Plan().replace(intervals=[1, 1], method="moment-matching", breakpoint_method="curvature")
INPUTS = {"age": [30, 60, 200], "seed": [1, 2]}


def process_id(case, cancel):
    return os.getpid()


def exit_on_three(case, cancel):
    return os._exit(1) if case == 3 else case


def workers():
    return [p for p in psutil.Process().children() if "popen_loky" in " ".join(p.cmdline())]


def test_cores_give_the_serial_results():
    pd.testing.assert_frame_equal(
        studies.sweep(PLAN, INPUTS, workers=2), studies.sweep(PLAN, INPUTS, workers=1)
    )
    assert not workers()


def test_a_long_study_moves_to_other_cores_by_itself(monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 2)
    assert set(running.run_cases(process_id, range(6))) == {os.getpid()}
    monkeypatch.setattr(running, "_PATIENCE", 0)
    monkeypatch.setattr(running, "_WORTH_A_POOL", 0)
    assert running.run_cases(lambda *_: os.getpid(), range(6))[-1] != os.getpid()


def test_dask_gives_the_serial_results():
    from distributed import Client, LocalCluster

    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**settings) as cluster, Client(cluster) as client:
        swept = studies.sweep(PLAN, INPUTS, executor=client)
        sampled = studies.sampling(PLAN, trees=4, executor=client.get_executor())
    pd.testing.assert_frame_equal(swept, studies.sweep(PLAN, INPUTS))
    pd.testing.assert_frame_equal(sampled, studies.sampling(PLAN, trees=4))


@pytest.mark.parametrize("cores", [1, 2])
def test_progress_is_reported_and_cancelling_stops_the_work(cores, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    seen = []
    with pytest.raises(lab.Cancelled):
        studies.sampling(
            PLAN,
            trees=500,
            workers=cores,
            progress=lambda *p: seen.append(p),
            cancel=lambda: len(seen) > 3,
        )
    assert seen == [(0, 500), (1, 500), (2, 500), (3, 500)]
    assert not workers()
    assert not list(tmp_path.iterdir())


def test_a_crashed_worker_loses_only_its_case():
    def work(case, cancel):
        return 1 / case

    with ThreadPoolExecutor(2) as executor:
        results = running.run_cases(work, [1, 0, 4], executor=executor)
    assert results == [1, "The worker failed: ZeroDivisionError: division by zero", 0.25]


def assert_done_or_lost(results, lost):
    """Every case has its own result or a clear error, and the case `lost` has the error."""
    assert "process ended" in results[lost]
    assert "fewer workers" in results[lost]
    assert all(result in (k, results[lost]) for k, result in enumerate(results))


def test_a_lost_worker_fails_the_unfinished_cases_and_keeps_the_others():
    results = running.run_cases(lambda k, _: os._exit(1) if k == 99 else k, range(500), workers=2)
    assert_done_or_lost(results, 99)
    assert len(results) == 500
    assert {0, 1} & set(results)
    assert not workers()


def test_so_does_a_callers_executor_that_breaks():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert_done_or_lost(running.run_cases(exit_on_three, range(2000), executor=executor), 3)
        assert "process ended" in studies.sweep(PLAN, INPUTS, executor=executor)["error"][0]


def test_inside_a_daemonic_process_a_study_runs_in_that_process():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        ids = pool.apply(running.run_cases, (process_id, range(4)), {"workers": 2})
        assert set(ids) == {pool.apply(os.getpid)}


def test_a_machine_that_can_start_no_process_runs_the_study_here(monkeypatch):
    def refuse(*_, **__):
        raise OSError(24, "Too many open files")

    monkeypatch.setattr("loky.ProcessPoolExecutor.submit", refuse)
    assert running.run_cases(process_id, range(3), workers=2) == [os.getpid()] * 3


def test_what_is_no_executor_is_refused():
    with pytest.raises(lab.PlanError, match=r"executor is 4\. Give a concurrent"):
        studies.sweep(PLAN, INPUTS, executor=4)


def test_a_misspelt_option_is_refused():
    with pytest.raises(lab.PlanError, match="did you mean 'workers'"):
        studies.sweep(PLAN, INPUTS, worker=2)
