"""A sparse factorization is freed whichever thread drops it."""

import gc
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.sparse as sp
from scipy.sparse import linalg

import exactlp as xl
from exactlp.floating import MethodFailure
from exactlp.floating.lu import superlu
from exactlp.floating.owner_thread import lasting_factors
from tests.linalg.square_cases import grid_laplacian


@pytest.fixture
def lives(monkeypatch):
    """For each factorization by SuperLU, the thread that made it and the one that freed it."""
    records, real = [], linalg.splu

    class Watched:
        def __init__(self, *arguments, **options):
            self._factors = real(*arguments, **options)
            self.nnz, self._record = self._factors.nnz, [threading.current_thread()]
            records.append(self._record)

        def solve(self, *arguments):
            return self._factors.solve(*arguments)

        def __del__(self):
            self._record.append(threading.current_thread())

    monkeypatch.setattr(linalg, "splu", Watched)
    return records


@pytest.mark.parametrize("made_in_pool", [True, False])
def test_factors_are_freed_by_the_thread_that_made_them(lives, made_in_pool):
    A = xl.Matrix(sp.block_diag([sp.coo_array(grid_laplacian(15))] * 2))
    with ThreadPoolExecutor(1) as pool:
        fixed = [pool.submit(xl.factorize, A).result() if made_in_pool else xl.factorize(A)]
    assert fixed[0].solve(A @ range(450), transpose=True) == range(450)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: (fixed.clear(), gc.collect())).result()
    maker = lives[0][0]
    if made_in_pool:
        maker.join(30)
        assert not maker.is_alive()
    else:
        xl.solve(A, range(450))
    assert lives[:2] == [[maker, maker]] * 2


def test_a_failure_reaches_the_caller():
    def factorize():
        with lasting_factors():
            superlu(sp.csc_array([[1.0, 1.0], [1.0, 1.0]]))

    with ThreadPoolExecutor(1) as pool, pytest.raises(MethodFailure):
        pool.submit(factorize).result()


@pytest.mark.parametrize("call", ["xl.factorize(A)", "Pool(1).submit(xl.factorize, A).result()"])
def test_factors_that_are_alive_at_a_fork_and_at_exit_make_no_noise(call):
    script = f"""
import os, exactlp as xl, scipy.sparse as sp
from concurrent.futures import ThreadPoolExecutor as Pool
path = sp.diags_array([-1, 2, -1], offsets=[-1, 0, 1], shape=(20, 20), dtype=int)
A = sp.kronsum(path, path)
factors = {call}
if hasattr(os, "fork"):
    os.wait() if os.fork() else os._exit(0)
print(len(factors.solve([1] * 400)))
"""
    finished = subprocess.run(
        [sys.executable, "-Wignore", "-c", script], capture_output=True, text=True
    )
    assert (finished.stdout, finished.stderr, finished.returncode) == ("400\n", "", 0)
