"""The `threads` control, and the work that runs side by side: it must not change an answer."""

import threading
from concurrent import futures

import numpy as np
import pytest
import scipy.sparse as sp
from gmpy2 import mpq, mpz
from threadpoolctl import threadpool_info

import exactlp as xl
from exactlp.core.export import lowest_terms
from exactlp.core.process import threads as control
from exactlp.core.process.deadline import checkpoint, deadline
from tests.linalg.square_cases import grid_laplacian, ill_conditioned, random_matrix


@pytest.fixture
def pools(monkeypatch, force):
    """The sizes of the pools that are started, with two cores and every threshold lowered."""
    sizes, real = [], futures.ThreadPoolExecutor
    monkeypatch.setattr(
        futures, "ThreadPoolExecutor", lambda size: sizes.append(size) or real(size)
    )
    monkeypatch.setattr(control, "_core_count", lambda: 2)
    force(threaded_lifting_order=200, threaded_primes_order=20, primes_by_flint=False)
    return sizes


def on_two_threads(compute, pools):
    with xl.threads(1):
        alone = compute()
    assert pools == []
    with xl.threads(2):
        assert compute() == alone
    return alone


def test_right_sides(pools):
    A, B = xl.Matrix(sp.csr_array(grid_laplacian(15))), random_matrix(225, 3)
    assert A @ on_two_threads(lambda: xl.solve(A, B), pools) == B
    assert pools == [2]


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("coupled", [False, True])
def test_blocks_run_together_only_if_independent(pools, coupled, transpose):
    A = sp.block_diag([sp.coo_array(grid_laplacian(15)), 3 * grid_laplacian(16)], format="lil")
    A[300, 7] = coupled
    b = list(range(481))
    x = on_two_threads(lambda: xl.factorize(A).solve(b, transpose), pools)
    assert xl.Matrix(A.T if transpose else A) @ x == b
    assert len(pools) == (0 if coupled else 1)


@pytest.mark.parametrize("det", [lambda A: xl.factorize(A).det(), lambda A: xl.det(A, method="lu")])
def test_primes(pools, det):
    assert on_two_threads(lambda: det(ill_conditioned(130)), pools) == 1
    assert pools == [2]


def test_lowest_terms(pools):
    denominator = mpz(6) ** 5000 * 7**3000
    numerators = [(-1) ** i * i * mpz(11) ** 4000 * 2 ** (i % 9) for i in range(150)]
    numerators[70:73] = denominator, denominator // 7, mpz(3) ** 6000
    reduced = on_two_threads(lambda: lowest_terms(numerators, denominator), pools)
    expected = [mpq(x, denominator) for x in numerators]
    assert list(map(mpq.as_integer_ratio, reduced)) == list(map(mpq.as_integer_ratio, expected))
    assert pools == [2]


@pytest.mark.parametrize("short_share", [0, 1, 5, 10])
def test_lowest_terms_of_short_and_long_fractions_together(short_share):
    denominator = mpz(10) ** 30 * 101**1000
    short = [denominator // 10 ** (i % 30) * (i - 50) for i in range(100)]
    numerators = [x + (i % 10 >= short_share) * i * mpz(7) ** 2400 for i, x in enumerate(short)]
    pairs = [fraction.as_integer_ratio() for fraction in lowest_terms(numerators, denominator)]
    assert pairs == [mpq(x, denominator).as_integer_ratio() for x in numerators]


def test_tasks_keep_their_order_and_the_deadline_and_start_no_more_threads(pools):
    def task(item):
        return item, control.thread_count(), threading.current_thread() is threading.main_thread()

    with xl.threads(2):
        assert control.side_by_side(task, range(5)) == [(item, 1, False) for item in range(5)]
        with deadline(0), pytest.raises(xl.TimeLimitReached):
            control.side_by_side(lambda _: checkpoint(), range(5))


def test_blas_is_limited_and_restored():
    def counts():
        return [lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas"]

    with xl.threads(2):
        before = counts()
        with xl.threads(1), xl.threads(None):
            assert set(counts()) <= {1}
            assert control.thread_count() == 1
        assert counts() == before


def test_the_environment_sets_the_default(pools, monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    for text, count in (("1", 1), ("64", 2), ("", 2)):
        monkeypatch.setenv("OMP_NUM_THREADS", text)
        assert control.thread_count() == count


@pytest.mark.parametrize("count", [0, -1, 1.5, "2", True, np.nan])
def test_bad_counts(count):
    with pytest.raises(xl.InputError, match="threads must be"), xl.threads(count):
        pass
