"""A sparse factorization is freed whichever thread drops it."""

import gc
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.sparse as sp
from scipy.sparse import linalg

import exactlp as xl
from exactlp.floating import Stalled
from exactlp.floating.keeper import lasting_factors
from exactlp.floating.lu import superlu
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
        held = [pool.submit(xl.factorize, A).result() if made_in_pool else xl.factorize(A)]
    assert held[0].solve(A @ range(450), transpose=True) == range(450)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: (held.clear(), gc.collect())).result()
    keeper = lives[0][0]
    keeper.join(30)
    assert not keeper.is_alive()
    assert lives == [[keeper, keeper]] * 2


def test_a_failure_reaches_the_caller():
    with lasting_factors(), pytest.raises(Stalled):
        superlu(sp.csc_array([[1.0, 1.0], [1.0, 1.0]]))
