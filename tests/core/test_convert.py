"""Every accepted container gives the exact values, and every bad entry is named."""

import array
import re
from decimal import Decimal
from fractions import Fraction

import flint
import gmpy2
import mpmath
import numpy as np
import pytest
import scipy.sparse as sp
import sympy
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp
from sympy.polys.matrices import DomainMatrix

from exactlp.core.convert import as_matrix, as_vector, as_vector_or_matrix
from exactlp.core.errors import InputError
from exactlp.core.matrix import Matrix
from exactlp.core.vector import Vector

WHOLE = [[1, 0, -3], [0, 0, 0], [4, 5, 6]]
SPARSE_FORMATS = ["coo", "csr", "csc", "bsr", "dia", "dok", "lil"]


def exact(value):
    return Fraction(*map(int, value.as_integer_ratio()))


class Frame:
    """The part of a data frame's interface that matters: a dtype for each column."""

    def __init__(self, *columns):
        self.columns = [np.asarray(column) for column in columns]
        self.dtypes = [column.dtype for column in self.columns]
        self.shape = (len(columns[0]), len(columns))

    def __getitem__(self, key):
        return self.columns[key[1]]

    def __array__(self, dtype=None, copy=None):
        return np.column_stack(self.columns)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    "make",
    [
        list,
        lambda rows: tuple(map(tuple, rows)),
        lambda rows: (iter(row) for row in rows),
        lambda rows: [np.array(row) for row in rows],
        lambda rows: [array.array("d", row) for row in rows],
        lambda rows: np.array(rows, order="F"),
        lambda rows: np.array(rows, dtype=">i4"),
        lambda rows: np.array(rows, dtype=">f8"),
        lambda rows: np.array(rows, dtype=object),
        lambda rows: np.array(rows, dtype=str),
        lambda rows: memoryview(np.array(rows)),
        lambda rows: Frame(*zip(*rows, strict=True)),
        lambda rows: DomainMatrix.from_list(rows, sympy.QQ),
        lambda rows: np.array(list(map(tuple, rows)), "i8,f4,i1"),
        lambda rows: np.fromiter(rows, object),
        lambda rows: list(np.matrix(rows)),
        lambda rows: list(sp.csr_matrix(rows)),
        lambda rows: [sympy.Matrix([row]) for row in rows],
        lambda rows: [sympy.Tuple(*row) for row in rows],
        lambda rows: [Vector(row) for row in rows],
        mpmath.matrix,
        np.matrix,
        np.ma.array,
        sp.csr_matrix,
        sympy.Matrix,
        sympy.ImmutableMatrix,
        sympy.SparseMatrix,
        sympy.Array,
        flint.fmpz_mat,
        flint.fmpq_mat,
    ],
)
def test_containers(make):
    assert Matrix(make(WHOLE)).tolist() == WHOLE


def test_kinds_of_number_mix_in_one_row():
    halves = [0.5, "1/2", " .5", Fraction(1, 2), Decimal("0.5"), gmpy2.mpq(1, 2), gmpy2.mpfr(0.5)]
    halves += [flint.fmpq(1, 2), sympy.Rational(1, 2), sympy.Float(0.5), np.float16(0.5)]
    ones = [1, True, np.uint8(1), np.True_, gmpy2.mpz(1), flint.fmpz(1), sympy.Integer(1)]
    assert as_vector(halves + ones).tolist() == [0.5] * len(halves) + [1] * len(ones)


@pytest.mark.parametrize("dtype", ["int8", "uint8", "int32", "uint32", "int64", "uint64"])
@pytest.mark.parametrize("wrap", [np.asarray, sp.csr_array, lambda a: [list(row) for row in a]])
def test_integers_at_their_limits_do_not_overflow(dtype, wrap):
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    matrix = as_matrix(wrap(np.array([[low, high], [high, high]], dtype)))
    assert (-matrix).tolist() == [[-low, -high], [-high, -high]]
    assert (matrix @ [high, high]).tolist() == [(low + high) * high, 2 * high * high]


def test_long_integers_beside_floats_are_not_rounded():
    assert as_vector([2**53 + 1, 0.5]).tolist() == [2**53 + 1, 0.5]
    assert as_matrix(Frame([2**53 + 1], [0.5])).tolist() == [[2**53 + 1, 0.5]]
    assert as_vector([-(2**63), 10**5000]).tolist() == [-(2**63), 10**5000]


def test_fraction_of_numpy_integers():
    entries = [Fraction(np.int64(2**62), np.int64(3)), Fraction(10**30, 7)]
    assert as_vector(entries).tolist() == [Fraction(2**62, 3), Fraction(10**30, 7)]


@given(st.data(), st.sampled_from(["float16", "float32", "float64"]))
def test_floats_mean_their_binary_value_or_their_shortest_decimal(data, dtype):
    finite = hnp.from_dtype(np.dtype(dtype), allow_nan=False, allow_infinity=False)
    values = data.draw(
        hnp.arrays(dtype, hnp.array_shapes(min_dims=2, max_dims=2, min_side=0), elements=finite)
    )
    assert as_matrix(values).tolist() == [[exact(v) for v in row] for row in values]
    decimals = [[Fraction(str(v)) for v in row] for row in values]
    assert as_matrix(values, floats="decimal").tolist() == decimals


@given(st.lists(st.integers(-(10**16), 10**16)), st.integers(0, 18))
def test_short_decimals(digits, places):
    values = [float(Fraction(digit, 10**places)) for digit in digits]
    assert as_vector(values, floats="decimal").tolist() == [Fraction(repr(v)) for v in values]


def test_long_doubles_are_exact():
    third = np.longdouble(1) / 3
    assert as_vector(np.array([third])).tolist() == [exact(third)]
    assert as_matrix(sp.csr_array(np.array([[third]]))).tolist() == [[exact(third)]]


@pytest.mark.parametrize("layout", SPARSE_FORMATS)
def test_sparse_input_stays_sparse(layout):
    dense = np.array([[0, 0.1, 0], [0, 0, 0], [1e300, 0, -5e-324]])
    matrix = as_matrix(sp.coo_array(dense).asformat(layout))
    assert matrix.is_sparse
    assert matrix.tolist() == [[exact(v) for v in row] for row in dense]


def test_sparse_sympy_matrix_stays_sparse():
    matrix = as_matrix(sympy.SparseMatrix(10**5, 10**5, {(7, 3): sympy.Rational(1, 3)}))
    assert matrix.is_sparse
    assert matrix[7, 3] == Fraction(1, 3)


@pytest.mark.parametrize(
    ("values", "total"),
    [
        (np.array([100, 100], np.int8), 200),
        (np.array([2**63 - 1, 2**63 - 1]), 2**64 - 2),
        (np.array([1e30, 0.1]), Fraction(1e30) + Fraction(0.1)),
        (np.array([1.5, -1.5]), 0),
        (np.array([True, True]), 1),
    ],
)
def test_sparse_duplicates_are_summed_exactly_and_left_in_place(values, total):
    coo = sp.coo_array((values, ([0, 0], [1, 1])), shape=(1, 2))
    csr = sp.csr_array((values, [1, 1], [0, 2]), shape=(1, 2))
    for given_matrix in (coo, csr):
        assert as_matrix(given_matrix).tolist() == [[0, total]]
        assert given_matrix.data.tolist() == values.tolist()


def test_vectors():
    for value in ([1, 0], [[1], [0]], [[1, 0]], range(1, -1, -1), sp.coo_array(np.array([1, 0]))):
        assert as_vector(value).tolist() == [1, 0]


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0)])
def test_empty_matrices_keep_their_shape(shape):
    empties = [np.zeros(shape), np.zeros(shape, object), sp.csr_array(shape), sympy.zeros(*shape)]
    for empty in [*empties, sympy.SparseMatrix(*shape, {}), flint.fmpq_mat(*shape)]:
        assert as_matrix(empty).shape == shape


@pytest.mark.parametrize("dtype", [np.int64, float, object])
def test_result_does_not_share_memory_with_the_input(dtype):
    values = np.array(WHOLE, dtype)
    matrix = as_matrix(values)
    values[0, 0] = 99
    assert matrix.tolist() == WHOLE


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([[1, 2], [3]], "A[1] has 1 entries, but row 0 has 2"),
        ([[1, 2], 3], "A[1] must be a row"),
        ([[1, 2], "34"], "A[1] must be a row"),
        ([1, [2, 3]], "A[1]: "),
        ([[[1]]], "A[0, 0]: "),
        ([[1, None]], "A[0, 1]: None"),
        ([[1.0, 2], [float("nan"), 1]], "A[1, 0]: nan"),
        (np.array([[1, np.inf]], np.float32), "A[0, 1]: inf"),
        (np.array([[1, 2], [3, 4j]]), "A[1, 1]: 4j is complex"),
        (np.array([1 + 0j]), "A[0]: "),
        (np.array([1, 2], "timedelta64[ns]"), "A[0]: "),
        (np.array(["2020-01-01"], "datetime64[ns]"), "A[0]: "),
        (np.array([(1, np.nan)], "i4,f8"), "A[0, 1]: nan"),
        (np.array([[1, 2], [3]], object), "A[1] has 1 entries"),
        ([mpmath.mpf("inf")], "A[0]: "),
        ([mpmath.mpf("nan")], "not a finite number"),
        ([mpmath.mpf("1e100000000")], "past the limit"),
        ([gmpy2.mpfr("1e100000000")], "past the limit"),
        (np.ma.array([[1, 2]], mask=[[0, 1]]), "A[0, 1]: the entry is masked"),
        ([np.ma.array([1, 2], mask=[0, 1])], "A[0, 1]: "),
        (np.zeros((1, 1, 1)), "3 dimensions"),
        (sp.csc_array(np.array([[0, np.nan], [1, 0]])), "A[0, 1]: nan"),
        (sp.coo_array((10**12, 2)), "dimension limit"),
        (sympy.Matrix([[1, sympy.Symbol("t")]]), "A[0, 1]: t"),
        (sympy.SparseMatrix([[0, 0], [sympy.sqrt(2), 0]]), "A[1, 0]: sqrt(2)"),
        (DomainMatrix.from_list([[1]], sympy.GF(5)), "is over a finite field"),
        (flint.nmod_mat([[1]], 5), "is over a finite field"),
        (flint.arb_mat([[1]]), "A[0, 0]: "),
        (["1e999999999"], "A[0]: "),
        ("12", "must be a list or an array"),
        ({0: 1}, "must be a list or an array"),
        ({1, 2}, "must be a list or an array"),
        (np.ndarray, "must be a list or an array"),
        (3, "must be a list or an array"),
        (np.float64(3), "0 dimensions"),
    ],
)
def test_bad_input_is_named(value, message):
    with pytest.raises(InputError, match=re.escape(message)):
        as_vector_or_matrix(value, what="A")


def test_wrong_number_of_dimensions():
    with pytest.raises(InputError, match="must be a matrix"):
        as_matrix([1, 2])
    with pytest.raises(InputError, match="must be a vector"):
        as_vector(WHOLE)


def test_names_must_match_the_entries():
    assert Vector([1, 0.1], names=["a", "b"], floats="decimal")["b"] == Fraction(1, 10)
    with pytest.raises(InputError, match="1 names for 2 entries"):
        Vector([1, 2], names=["a"])
