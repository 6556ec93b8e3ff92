"""`inertia`, `is_psd` and `ldl`, against the signs of FLINT's characteristic polynomial."""

import itertools
import pickle

import flint
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import sympy
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.core.choices import forced
from exactlp.core.process import deadline
from exactlp.linalg.symmetric import congruence
from exactlp.modular.pivots import prime_bits
from exactlp.modular.primes import primes
from tests.linalg.lattice_cases import in_flint, integer_matrices, random_integers

guesses = st.sampled_from([0, 1, 20])


@st.composite
def symmetric_matrices(draw, signs=(1, -1)):
    B = draw(integer_matrices())
    if -1 in signs and draw(st.booleans()):  # A zero diagonal has no pivot to start from.
        upper = np.triu(B[: min(B.shape), : min(B.shape)], 1)
        return upper + upper.T
    weights = [draw(st.sampled_from([1, *signs])) for _ in range(B.shape[1])]
    return (B * np.array(weights, object)) @ B.T


def by_descartes(Q):
    """All roots are real, so the changes of sign in the coefficients count the positive ones."""
    coefficients = in_flint(Q).charpoly().coeffs()
    signs = [c > 0 for c in coefficients if c]
    positive = sum(a != b for a, b in itertools.pairwise(signs))
    zero = next(k for k, c in enumerate(coefficients) if c)
    return positive, len(Q) - positive - zero, zero


def assert_proved(Q, decision, strict=False):
    decision.check()
    Q = xl.Matrix(Q)
    if not decision:
        x = decision.point
        assert decision.multipliers is None
        assert x @ Q @ x < 0 or (strict and any(x) and x @ Q @ x == 0)
        return decision.check(x / 3)
    X = decision.multipliers
    assert decision.point is None and xl.rank(X) == len(Q)
    for i, row in enumerate(X @ Q @ X.T):
        margin = 2 * row[i] - sum(map(abs, row))
        assert margin > 0 or (margin == 0 and not strict)
    return decision.check(X / 3)


@given(symmetric_matrices(), guesses)
def test_inertia(Q, count):
    with forced(symmetric_guesses=count):
        assert xl.inertia(xl.Matrix(Q) / 6) == by_descartes(Q)


@pytest.mark.parametrize("strict", [False, True])
@given(symmetric_matrices() | symmetric_matrices(signs=[1]), guesses)
def test_each_answer_has_its_proof(strict, Q, count):
    _, negative, zero = by_descartes(Q)
    with forced(symmetric_guesses=count):
        decision = xl.is_psd(Q, strict)
    assert isinstance(decision, xl.Decision)
    assert decision == (negative == 0 and not (strict and zero))
    assert_proved(Q, decision, strict)


@given(symmetric_matrices(signs=[1]))
def test_ldl(integers):
    Q = xl.Matrix(integers) / 10
    L, D, order = xl.ldl(Q)
    rank, size = in_flint(integers).rank(), len(Q)
    assert sorted(order) == list(range(size))
    assert all(L[i, j] == (i == j) for i in range(size) for j in range(i, size))
    assert all(d > 0 for d in D[:rank]) and not any(D[rank:])
    assert L @ np.diag(np.array(list(D), object)) @ L.T == Q[order][:, order]


@pytest.mark.parametrize("Q", [[[0, 1], [1, 0]], [[1, 2], [2, 3]], [[-1]], [[0, 1], [1, 5]]])
def test_ldl_refuses_what_is_no_sum_of_squares(Q):
    with pytest.raises(xl.InputError, match="not positive semidefinite"):
        xl.ldl(Q)


def test_ldl_keeps_to_the_limit_on_size():
    B = random_integers(20, 20, 2**50)
    with xl.limits(total_bytes=10_000), pytest.raises(xl.InputError, match="total_bytes"):
        xl.ldl(xl.Matrix(B @ B.T))


def test_repeated_guesses_resolve_what_doubles_cannot(monkeypatch):
    monkeypatch.delattr(congruence, "_by_elimination")
    hilbert = xl.Matrix([[mpq(1, i + j + 1) for j in range(40)] for i in range(40)])
    assert_proved(hilbert, decision := xl.is_psd(hilbert, strict=True), strict=True)
    assert decision
    lowered = hilbert - xl.Matrix(np.eye(40, dtype=int)) / 10**58  # The least eigenvalue is 3e-60.
    assert xl.inertia(lowered) == (39, 1, 0)
    assert_proved(lowered, xl.is_psd(lowered))


def test_scales_beyond_the_range_of_doubles(monkeypatch):
    monkeypatch.delattr(congruence, "_by_elimination")
    B = random_integers(12, 9, 9) * np.array([[10 ** (90 * i)] for i in range(12)], object)
    assert xl.inertia((B * np.array([1] * 5 + [-1] * 4)) @ B.T) == (5, 4, 3)
    assert_proved(B @ B.T, xl.is_psd(B @ B.T))


@pytest.mark.parametrize("change", [-1, 0, 1])
def test_one_unit_beside_a_singular_matrix_of_long_entries(change):
    B = random_integers(30, 20, 2**100)
    Q = B @ B.T
    Q[29, 29] += change
    assert xl.inertia(Q) == (20 + (change > 0), change < 0, 10 - abs(change))
    decision = xl.is_psd(Q)
    assert decision == (change >= 0)
    assert_proved(Q, decision)


def test_a_prime_that_hides_an_eigenvalue_changes_nothing():
    p = next(primes(prime_bits(np.eye(2, dtype=int))))
    for Q in ([[1, 2], [2, 4 + p]], [[p, 2 * p], [2 * p, 3 * p]], [[1, p], [p, p]]):
        assert xl.inertia(Q) == by_descartes(Q)
        for strict in (False, True):
            assert_proved(Q, xl.is_psd(Q, strict), strict)


def test_large_sparse_matrices_of_blocks_or_with_a_dominant_diagonal():
    path = sp.diags_array([-1, 1], offsets=[0, 1], shape=(19_999, 20_000), dtype=np.int64)
    blocks = [path.T @ path, [[0]], *[[[1, 2], [2, 5]]] * 20, [[1, 2], [2, 4]], [[7]]]
    Q = sp.block_diag(blocks, format="csr")
    assert xl.inertia(Q) == (20_041, 0, 3) and xl.inertia(-Q) == (0, 20_041, 3)
    decision = xl.is_psd(Q)
    assert decision and decision.check() is None
    assert_proved(Q, xl.is_psd(Q, strict=True), strict=True)
    order = np.random.default_rng(0).permutation(20_046)
    Q = sp.block_diag([Q, [[1, 2], [2, 3]]], format="csr")[order][:, order]
    assert xl.inertia(Q) == (20_042, 1, 3)
    assert_proved(Q, xl.is_psd(Q))


@pytest.mark.parametrize(
    ("Q", "strict", "forgery"),
    [
        ([[1, 2], [2, 5]], False, [[1, 0], [0, 1]]),
        ([[1, 2], [2, 5]], False, [[0, 0], [0, 0]]),
        ([[1, 2], [2, 5]], False, [[1, 0], [1, 0]]),
        ([[1, 2], [2, 5]], True, [[1, 0], [0, 0]]),
        ([[1, 2], [2, 5]], False, [[1, 0]]),
        ([[1, 1], [1, 2]], True, [[1, 0], [0, 1]]),
        ([[1, 2], [2, 3]], False, [1, -1]),
        ([[1, 2], [2, 3]], False, [-2, 1, 0]),
        ([[1, 2], [2, 4]], True, [0, 0]),
    ],
)
def test_forgeries(Q, strict, forgery):
    with pytest.raises(xl.CertificateError):
        xl.is_psd(Q, strict).check(forgery)


@pytest.mark.parametrize("call", [xl.is_psd, xl.inertia, xl.ldl])
def test_refusals(call):
    for kind in (np.array, sp.csr_array):
        with pytest.raises(xl.InputError, match=r"symmetric, but Q\[0, 1\] is 1/2 and Q\[1, 0\]"):
            call(kind([[1, 0.5], [0.5 + 2**-53, 1]]))
    with pytest.raises(xl.InputError, match="square"):
        call([[1, 2]])
    with pytest.raises(xl.InputError, match="takes no modulus"):
        call(flint.nmod_mat([[1]], 5))
    with pytest.raises(xl.InputError):
        call([[sympy.Symbol("t")]])


@pytest.mark.parametrize("kind", [list, np.array, sp.csr_array, pd.DataFrame])
def test_containers_and_decimals(kind):
    Q = kind([[0.01, 0.1], [0.1, 1]])
    assert not xl.is_psd(Q) and xl.is_psd(Q, floats="decimal")
    assert xl.inertia(Q, floats="decimal") == (1, 0, 1)
    assert xl.ldl(Q, floats="decimal").D == ["1/100", 0]


def test_a_point_is_read_by_its_labels():
    decision = xl.is_psd(pd.DataFrame([[1, 2], [2, 3]], ["a", "b"], ["a", "b"]))
    assert decision.check(pd.Series({"b": 1, "a": -2})) is None


@pytest.mark.parametrize("Q", [[[1, 2], [2, 5]], [[1, 2], [2, 3]]])
def test_a_decision_prints_and_pickles(Q):
    decision = pickle.loads(pickle.dumps(xl.is_psd(Q)))
    assert_proved(Q, decision)
    assert repr(decision).startswith("<Decision: yes" if decision else "<Decision: no")
    assert str(decision).startswith("Q is positive" if decision else "Q is not")


def test_the_time_limit_ends_a_decision_midway(monkeypatch):
    monkeypatch.setattr(deadline, "monotonic", itertools.count().__next__)
    B = random_integers(30, 30, 9)
    with pytest.raises(xl.TimeLimitReached):
        xl.is_psd(B @ B.T, time_limit=1.5)
