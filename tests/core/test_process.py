"""The library inside a caller's process, whatever state that is in."""

import subprocess
import sys
import threading

import numpy as np
import pytest
import scipy.optimize
from threadpoolctl import threadpool_info, threadpool_limits

import exactlp as xl
from exactlp.core.process import threads as control
from exactlp.core.process.background import in_background, quiet_floats

LATE = """
import threading
import exactlp as xl

def late():
    threading.main_thread().join()
    rows = [[3 + j * i % 7 for j in range(60)] for i in range(60)]
    result = xl.linprog([-1] * 60, rows, [1] * 60)
    from exactlp.core.process.threads import side_by_side
    with xl.threads(2):
        print(result.fun, side_by_side(abs, [-1, -2]), xl.solve_many([result.program])[0].objective)

threading.Thread(target=late).start()
"""


def test_a_thread_that_outlives_the_main_script():
    run = subprocess.run([sys.executable, "-c", LATE], capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("-1/3 [1, 2] -1/3\n", "")


def test_overlapping_blocks_in_two_threads_restore_blas(monkeypatch):
    def counts():
        blas = (lib for lib in threadpool_info() if lib["user_api"] == "blas")
        # Some hosts' solvers bring a BLAS that was built without threads.
        return {lib["num_threads"] for lib in blas if lib.get("threading_layer") != "disabled"}

    def other():
        with xl.threads(2):
            entered.set()
            left.wait(60)

    monkeypatch.setattr(control, "_core_count", lambda: 4)
    entered, left, thread = threading.Event(), threading.Event(), threading.Thread(target=other)
    with xl.threads(1):
        pass  # It loads every BLAS.
    with threadpool_limits(3, "blas"):
        before = counts()
        with xl.threads(1):
            thread.start()
            entered.wait(60)
            with xl.threads(2):
                assert counts() <= {2}
            assert counts() <= {1}
        left.set()
        thread.join()
        assert counts() == before


def test_threads_of_the_library_share_its_error_state():
    def overflow(_=None):
        return np.float64(1e300) * np.float64(1e300)

    @quiet_floats
    def work():
        return [in_background(overflow), *control.side_by_side(overflow, [0, 1])]

    with np.errstate(all="raise"), xl.threads(2):
        assert work() == [np.inf] * 3
        assert set(np.geterr().values()) == {"raise"}


BELL = np.exp(-(np.subtract.outer(np.arange(50), np.arange(50)) ** 2) / 2)
WIDE, ONES = BELL[:4, :4] * np.logspace(-300, 300, 4), np.ones(50)


@pytest.mark.parametrize(
    "call",
    [
        lambda: xl.linprog(-ONES[:4], WIDE, ONES[:4], method="simplex").fun,
        lambda: xl.factorize(BELL).solve(ONES),
        lambda: xl.inverse(WIDE),
        lambda: xl.lstsq(BELL[:, :4], ONES).x,
        lambda: xl.verify_solve(WIDE, ONES[:4], ONES[:4]).error,
        lambda: xl.verify(xl.from_scipy(-ONES[:4], WIDE, ONES[:4]), ONES[:4]).gap,
        lambda: xl.Matrix(WIDE).to_numpy(np.float32).tolist(),
    ],
)
def test_numpys_error_state_changes_no_answer(call):
    with np.errstate(all="raise"):
        strict = call()
    assert strict == call()


def test_linprog_on_entries_that_underflow():
    with np.errstate(all="raise"):
        result = xl.linprog(-ONES, BELL, ONES)
    assert float(result.fun) == pytest.approx(scipy.optimize.linprog(-ONES, BELL, ONES).fun)
