import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from gmpy2 import mpq, mpz
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.core.arrays.sparse import as_sparse
from exactlp.core.convert import as_matrix, as_vector

entries = st.one_of(
    st.just(0),
    st.fractions(-9, 9, max_denominator=12),
    st.integers(2**61, 2**64),
    st.integers(-(10**40), 10**40),
)


def rows(height, width):
    line = st.lists(entries, min_size=width, max_size=width)
    return st.lists(line, min_size=height, max_size=height)


def stored(values, sparse):
    matrix = as_matrix(values)
    return xl.Matrix(as_sparse(matrix.numerators), matrix.denominators) if sparse else matrix


@given(rows(2, 3), rows(3, 2), st.booleans(), st.booleans())
def test_matrix_arithmetic_agrees_with_sympy(left, right, sparse_left, sparse_right):
    a, b = stored(left, sparse_left), stored(right, sparse_right)
    oracle_a, oracle_b = sympy.Matrix(left), sympy.Matrix(right)
    assert (a @ b).to_sympy() == oracle_a * oracle_b
    assert (a - b.T * "2/3").to_sympy() == oracle_a - oracle_b.T * sympy.Rational(2, 3)
    assert (a @ b[:, 1]).to_sympy() == oracle_a * oracle_b[:, 1]
    assert (a[0] @ b).to_sympy() == (oracle_a[0, :] * oracle_b).T
    assert a[1] @ b[:, 0] == mpq(str((oracle_a * oracle_b)[1, 0]))


@given(rows(3, 3), st.booleans())
def test_a_matrix_reads_back_what_went_in(values, sparse):
    matrix = stored(values, sparse)
    assert matrix.tolist() == values
    assert matrix == values
    assert matrix != [[*row[:2], row[2] + 1] for row in values]
    assert matrix[-1, 1] == matrix[2][1] == values[2][1]
    assert matrix[1:, ::-1] == [row[::-1] for row in values[1:]]
    assert pickle.loads(pickle.dumps(matrix)) == matrix
    assert matrix.to_numpy().tolist() == [[float(Fraction(v)) for v in row] for row in values]


def test_a_vector_indexes_by_name_and_cannot_be_changed():
    vector = as_vector(["1/2", 3]).named(("a", "b"))
    assert vector["a"] == vector[0] == mpq(1, 2)
    assert vector.todict() == {"a": mpq(1, 2), "b": 3}
    with pytest.raises(KeyError, match="'c'"):
        vector["c"]
    with pytest.raises(TypeError):
        vector[0] = 1
    with pytest.raises(ValueError, match="read-only"):
        vector.numerators[0] = 1


def test_numpy_on_the_left_stays_exact():
    assert np.array([[1, 1]]) @ as_vector(["1/3", "1/3"]) == [mpq(2, 3)]


def test_integers_out_are_exact_or_refused():
    assert as_vector([2**62, -1]).to_numpy(np.int64).tolist() == [2**62, -1]
    with pytest.raises(xl.InputError, match="not an integer"):
        as_vector(["1/2"]).to_numpy(int)


def test_huge_entries_have_a_short_repr():
    assert len(repr(as_vector([10**9000] * 1000))) < 400
    assert len(repr(as_matrix([[10**9000] * 20] * 20))) < 800


def test_a_vector_has_a_shape_and_sizes():
    vector = xl.Vector(["-1/3", 0, -(10**30)])
    assert vector.shape == (3,)
    assert abs(vector) == ["1/3", 0, 10**30]


def test_a_gmp_integer_is_one_number_wherever_a_list_may_stand():
    assert xl.Matrix([[1], [2]], mpz(3)) == xl.Matrix([["1/3"], ["2/3"]])
    assert xl.Vector([1, 2], mpz(3)) == xl.Vector(["1/3", "2/3"])
    assert xl.LinearProgram({"x": -1}, upper=mpz(4)).solve().objective == -4
    assert xl.linprog(mpz(-1), [[1]], mpz(2), bounds=(mpz(0), mpz(5))).fun == -2
