"""Time limits, cancelling, the fall-back to HiGHS, and failures that must not pass as answers."""

import itertools
import os
import subprocess
import sys
import tempfile
import threading
import time

import numpy as np
import psutil
import pulp
import pytest
from scipy import sparse

import lifecycle_lab as lab
from lifecycle_lab._clock import Clock
from lifecycle_lab.solver import exact
from lifecycle_lab.solver.linear import cbc, highs
from lifecycle_lab.solver.linear.problem import LinearProgram

posix = pytest.mark.skipif(os.name != "posix", reason="uses a shell script in CBC's place")


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The folder for temporary files. It must end empty, and no new process may remain."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    before = set(psutil.Process().children(recursive=True))
    yield folder
    assert not list(folder.iterdir())
    assert set(psutil.Process().children(recursive=True)) <= before


@pytest.fixture
def fake_cbc(tmp_path, monkeypatch):
    def install(script):
        path = tmp_path / "cbc"
        path.write_text(script)
        path.chmod(0o755)
        monkeypatch.setattr(pulp.CYLP, "available", lambda self: False)
        monkeypatch.setattr(cbc, "executable", lambda: str(path))

    return install


@pytest.mark.parametrize("engine", ["cbc", "highs", "exact", "textbook"])
def test_the_time_limit_stops_every_engine(engine, scratch):
    with pytest.raises(lab.SolverError, match=r"method.time_limit is 0.001 seconds") as caught:
        lab.solve(lab.Plan().replace(engine=engine, time_limit=0.001, intervals=[1] * 4))
    assert ("exact" in str(caught.value)) == (engine != "exact")


def test_a_time_out_in_the_whole_life_advises_no_engine():
    plan = lab.Plan().replace(income={"amount": 3.21}, tail="whole-life", time_limit=0.001)
    for answer in (lab.solve, lab.whole_life):
        with pytest.raises(lab.SolverError, match="time_limit") as caught:
            answer(plan)
        assert "engine" not in str(caught.value)


@pytest.mark.parametrize("engine", ["cbc", "highs"])
def test_cancelling_at_any_point_leaves_nothing_behind(engine, scratch):
    for looks in itertools.count():
        asked = itertools.count()
        try:
            lab.solve(lab.Plan().replace(engine=engine), cancel=lambda: next(asked) >= looks)  # noqa: B023
        except lab.Cancelled:
            continue
        break
    assert looks >= 3


def test_the_textbook_engine_is_cancelled_while_it_writes_the_program(scratch):
    plan, looks = lab.Plan().replace(engine="textbook", intervals=[1]), []
    lab.solve(plan, cancel=lambda: bool(looks.append(None)))
    assert len(looks) > 7  # one for each node, at least
    for allowed in range(8):
        answers = itertools.chain([False] * allowed, itertools.repeat(True))
        with pytest.raises(lab.Cancelled):
            lab.solve(plan, cancel=answers.__next__)


@posix
def test_a_hanging_cbc_is_killed(fake_cbc, scratch):
    fake_cbc("#!/bin/sh\nexec sleep 600\n")
    with pytest.raises(lab.SolverError, match="time_limit"):
        lab.solve(lab.Plan().replace(time_limit=0.5, engine="textbook", intervals=[1]))
    with pytest.raises(lab.SolverError, match="time_limit"):
        lab.solve(lab.Plan().replace(time_limit=1))


@posix
def test_cbcs_own_work_counts_toward_the_limit(fake_cbc, scratch):
    """If it did not, this program would end after three seconds, and HiGHS would answer."""
    fake_cbc("#!/bin/sh\nulimit -t 3\nwhile :; do :; done\n")
    with pytest.raises(lab.SolverError, match="time_limit"):
        lab.solve(lab.Plan().replace(time_limit=0.5))


def test_the_limit_counts_work_and_not_waiting_or_other_threads():
    def work(seconds):
        end = time.thread_time() + seconds
        while time.thread_time() < end:
            pass

    clock = Clock(0.1)
    other = threading.Thread(target=work, args=[0.15])
    other.start()
    other.join()
    clock.check()
    assert clock.elapsed > 0.1
    clock.advising("Another cure.").charge(0.06)
    work(0.05)
    with pytest.raises(lab.SolverError, match=r"time_limit is 0\.1 seconds"):
        clock.check()


@posix
@pytest.mark.parametrize("script", ["not a program", "#!/bin/sh\nexit 127\n"])
def test_highs_stands_in_where_cbc_cannot_start(script, fake_cbc, scratch):
    fake_cbc(script)
    solution = lab.solve(lab.Plan())
    assert solution.engine == "highs"
    assert "CBC could not start" in solution.warnings[0]
    assert solution.consumption == pytest.approx(
        lab.solve(lab.Plan().replace(engine="exact")).consumption
    )


@posix
def test_highs_stands_in_for_the_textbook_engine_too(fake_cbc, scratch):
    plan = lab.Plan().replace(engine="textbook", breakpoint_method="area", intervals=[1])
    by_cbc = lab.solve(plan)
    fake_cbc("not a program")
    by_highs = lab.solve(plan)
    assert "CBC could not start" in by_highs.warnings[0]
    assert by_highs.holdings == pytest.approx(by_cbc.holdings)


@posix
def test_cbcs_failure_is_an_error(fake_cbc, scratch):
    fake_cbc("#!/bin/sh\necho 'Infeasible - objective value 0' > status.txt; touch values.bin\n")
    with pytest.raises(lab.SolverError, match=r"CBC found no optimum \(infeasible\)"):
        lab.solve(lab.Plan())


def test_an_answer_that_breaks_the_budgets_is_an_error(monkeypatch):
    honest = highs.solve
    monkeypatch.setattr(
        highs, "solve", lambda linear, clock: honest(linear, clock) + (linear.low < -1e20)
    )
    with pytest.raises(lab.SolverError, match="does not balance"):
        lab.solve(lab.Plan().replace(engine="highs"))


def test_newtons_failure_is_an_error(monkeypatch):
    monkeypatch.setattr(exact.engine, "_STEPS", 1)
    with pytest.raises(lab.SolverError, match="did not converge"):
        lab.solve(lab.Plan().replace(engine="exact", transaction_cost=0.01))


def test_importing_and_solving_load_no_widget_chart_or_statistics_module():
    code = (
        "import sys, lifecycle_lab as lab; lab.solve(lab.Plan().replace(engine='exact')); "
        "print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "lifecycle_lab.solver.exact.engine" in loaded
    assert not {
        "altair",
        "anywidget",
        "ipywidgets",
        "IPython",
        "vl_convert",
        "scipy.stats",
        "voila",
    } & set(loaded)


@pytest.mark.parametrize("engine", [cbc, highs])
@pytest.mark.parametrize("cap", [5.0, 3e7])
def test_an_engine_finds_an_optimum_however_distant(engine, cap):
    """Maximise x with x + y = cap and y ≥ 0. The larger cap is past CBC's first bounds."""
    row, unbounded = sparse.csr_matrix([[1.0, 1.0]]), np.full(2, np.inf)
    gain, low = np.array([1.0, 0.0]), np.array([-np.inf, 0.0])
    linear = LinearProgram(gain, row, np.array([cap]), np.array([True]), low, unbounded)
    assert engine.solve(linear, Clock(60)) == pytest.approx([cap, 0])
