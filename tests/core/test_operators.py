"""Indexing by lists, powers and conversion to FLINT, against NumPy, SymPy and FLINT."""

import flint
import numpy as np
import pytest
import scipy.sparse as sp
import sympy

import exactlp as xl

NUMERATORS = np.array([[1, 0, -2], [0, 3, 4], [5, 0, 0]])
EXACT = sympy.diag(2, 3, 7).inv() * sympy.Matrix(NUMERATORS)


@pytest.fixture(params=[np.array, sp.csr_array])
def A(request):
    return xl.Matrix(request.param(NUMERATORS), [2, 3, 7])


@pytest.mark.parametrize("picked", [[1, 0], [2, 2, -3], np.array([2]), range(2), []], ids=str)
def test_lists_pick_rows_and_columns(A, picked):
    entries, block = np.array(EXACT), np.ix_(picked, [2, 0])
    for key in (
        picked,
        np.s_[picked, :],
        np.s_[::-1, picked],
        np.s_[1, picked],
        np.s_[picked, 2],
        block,
    ):
        assert A[key].shape == entries[key].shape and A[key].tolist() == entries[key].tolist()
    assert A[picked].is_sparse == A[:, picked].is_sparse == A.is_sparse


@pytest.mark.parametrize("key", [[3], [-4], [0.5], ([0, 1], [1, 0]), (0, 0, 0)], ids=str)
def test_bad_indices(A, key):
    with pytest.raises(IndexError):
        A[key]


def test_picked_entries_keep_their_names_and_subtract_by_position():
    v = xl.Vector({"a": 1, "b": 2, "c": 4})
    assert v[[2, 0]].todict() == {"c": 4, "a": 1}
    assert v - v[[1, 2, 0]] == [-1, -2, 3]


@pytest.mark.parametrize("exponent", [0, 1, 2, 3, np.int64(6), 45])
def test_powers(A, exponent):
    power = A**exponent
    assert power == EXACT ** int(exponent) and power.is_sparse == A.is_sparse


def test_a_power_stays_as_short_as_its_entries():
    projection = xl.Matrix([[1, 1], [1, 1]], 2)
    assert projection**10**30 == projection
    with xl.limits(total_bytes=1000), pytest.raises(xl.InputError, match="the power"):
        (3 * projection) ** 10**30


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda A: A * A, "write @"),
        (lambda A: A / A, "write @"),
        (lambda A: A[0] * A[1], "write @"),
        (lambda A: A * [1, 2, 3], "write @"),
        (lambda A: NUMERATORS * A, "write @"),
        (lambda A: A**-2, r"inverse\(A\) \*\* 2"),
        (lambda A: A**0.5, "must be an integer"),
        (lambda A: A[:2] ** 2, "square"),
    ],
)
def test_a_refusal_says_what_to_write(A, call, message):
    with pytest.raises(xl.InputError, match=message):
        call(A)


def test_to_flint(A):
    assert A.to_flint() == flint.fmpq_mat([[str(x) for x in row] for row in EXACT.tolist()])
    assert xl.Matrix(A.to_flint() * A[0].to_flint())[:, 0] == A @ A[0]
    assert A[:0].to_flint().ncols() == 3
