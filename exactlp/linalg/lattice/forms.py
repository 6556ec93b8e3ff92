"""The public `hermite` and `smith`."""

from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import divide, multiply, object_array
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, as_dense, as_sparse
from exactlp.core.display import short_text
from exactlp.core.errors import InputError
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import deadline, time_limited
from exactlp.core.types import Floats, MatrixLike
from exactlp.lifting.driver import require_checked
from exactlp.linalg.lattice.hermite import hermite_rows, hermite_with_transform
from exactlp.linalg.lattice.reduction import shortened
from exactlp.linalg.lattice.smith import (
    dense_within_limit,
    invariant_factors,
    require_transform,
    smith_with_transforms,
)
from exactlp.linalg.operands import rational_matrix


class HermiteForm(NamedTuple):
    """The answer of `hermite`: `transform @ A == matrix`.

    Examples
    --------
    >>> xl.hermite([[4], [6]])
    HermiteForm(matrix=Matrix([[2], [0]]), transform=Matrix([[-1, 1], [3, -2]]))
    """

    matrix: Matrix
    transform: Matrix


@quiet_floats
@time_limited
def hermite(
    A: MatrixLike, *, floats: Floats = "exact", time_limit: float | None = None
) -> HermiteForm:
    """The Hermite normal form H of the rows, and a unimodular U with U A = H.

    Parameters
    ----------
    A : matrix
        Of integers, of any shape and rank.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised. A call of FLINT is not interrupted.

    Returns
    -------
    matrix : Matrix
        H, in row echelon form with its zero rows last. Each pivot p is positive, and the entries
        above it lie in [0, p). Two matrices have the same nonzero rows here just if their rows
        generate the same lattice.
    transform : Matrix
        U, of integers and of determinant 1 or -1. Its rows beside the zero rows of H are an
        LLL-reduced basis of the integer y with y A = 0, and the others are reduced by them. The
        two are the attributes of a named pair.

    Raises
    ------
    InputError
        If an entry is not an integer.

    See Also
    --------
    smith
    rref : The echelon form over the rationals.

    Examples
    --------
    >>> import exactlp as xl
    >>> A = [[2, 3, 6], [4, 1, 2], [6, 4, 8]]
    >>> H, U = xl.hermite(A)
    >>> H, U @ A == H
    (Matrix([[2, 3, 6], [0, 5, 10], [0, 0, 0]]), True)
    """
    integers = _integer_matrix("hermite", A, floats)
    require_transform(integers.shape[0])
    matrix = dense_within_limit(integers)
    form, transform, rank = hermite_with_transform(matrix)
    if 0 < rank < len(matrix):
        transform = shortened(transform, rank)
        require_checked(np.array_equal(product(transform, matrix), form))
    return HermiteForm(trusted_matrix(form), trusted_matrix(transform))


def hermite_alone(A: Matrix) -> Matrix:
    """H without the cost of U, which for a tall matrix is far the greater."""
    matrix = dense_within_limit(_integer_matrix("hermite", A, "exact"))
    rows = hermite_rows(matrix)
    return trusted_matrix(np.concatenate([rows, np.zeros_like(matrix[len(rows) :])]))


class SmithForm:
    """The answer of `smith`: `left @ A @ right == matrix`.

    Attributes
    ----------
    factors : tuple of int
        The nonzero invariant factors. Each divides the next, and their number is the rank.
    matrix : Matrix
        Of the shape of A, with the factors on its diagonal. It is sparse if A is.
    left, right : Matrix
        Of integers, and of determinant 1 or -1. They cost more than the factors, and are computed
        and multiplied out when one is first read.

    Examples
    --------
    >>> xl.smith([[2, 0], [0, 3]])
    <SmithForm of a 2 by 2 matrix: factors 1, 6>
    """

    def __init__(self, integers: IntegerMatrix, time_limit: float | None) -> None:
        self._integers, self._time_limit = integers, time_limit
        self._factors = tuple(invariant_factors(integers))

    @property
    def factors(self) -> tuple[int, ...]:
        """The nonzero invariant factors."""
        return self._factors

    @property
    def matrix(self) -> Matrix:
        """The diagonal form."""
        places, (height, width) = np.arange(len(self._factors)), self._integers.shape
        values = object_array(self._factors)
        return self._stored(SparseIntegers.from_triplets((height, width), places, places, values))

    @property
    def left(self) -> Matrix:
        """The row operations."""
        return self._transforms[0]

    @property
    def right(self) -> Matrix:
        """The column operations."""
        return self._transforms[1]

    @cached_property
    @quiet_floats
    def _transforms(self) -> tuple[Matrix, Matrix]:
        with deadline(self._time_limit):
            _, left, right = smith_with_transforms(self._integers)
            reached = product(product(left, self._integers), right.T)
        require_checked(trusted_matrix(reached) == self.matrix)
        return self._stored(left), self._stored(right.T)

    def _stored(self, integers: IntegerMatrix) -> Matrix:
        is_sparse = isinstance(self._integers, SparseIntegers)
        return trusted_matrix(as_sparse(integers) if is_sparse else as_dense(integers))

    def __repr__(self) -> str:
        runs = [(short_text(mpq(d)), len(list(run))) for d, run in groupby(self._factors)]
        listed = ", ".join(
            text if count == 1 else f"{text} ({count} times)" for text, count in runs
        )
        height, width = self._integers.shape
        factors = f"factors {listed}" if runs else "no factors"
        return f"<SmithForm of a {height} by {width} matrix: {factors}>"


@quiet_floats
@time_limited
def smith(A: MatrixLike, *, floats: Floats = "exact", time_limit: float | None = None) -> SmithForm:
    """The Smith normal form: the invariant factors, and on demand the transforms.

    Parameters
    ----------
    A : matrix
        Of integers, of any shape and rank, dense or sparse.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised. The transforms get as many again when
        they are first read. A call of FLINT is not interrupted.

    Returns
    -------
    SmithForm
        Its `factors` are the nonzero diagonal entries, each of which divides the next. Its `left`
        and `right` are unimodular, and `left @ A @ right` is the diagonal `matrix`.

    Raises
    ------
    InputError
        If an entry is not an integer.

    See Also
    --------
    hermite
    solve_all : With `integer=True`, the integer solutions of a system.

    Examples
    --------
    >>> import exactlp as xl
    >>> A = [[2, 4, 4], [-6, 6, 12], [10, 4, 16]]
    >>> form = xl.smith(A)
    >>> form.factors, form.left @ A @ form.right == form.matrix
    ((2, 2, 156), True)
    """
    return SmithForm(_integer_matrix("smith", A, floats), time_limit)


def _integer_matrix(call: str, A: MatrixLike, floats: Floats) -> IntegerMatrix:
    matrix = rational_matrix(call, A, floats)
    if (matrix.denominators == 1).all():
        return matrix.numerators
    stored = as_sparse(matrix.numerators)
    below = matrix.denominators[stored.row_indices]
    quotients = divide(stored.data, below)
    if len(fractional := np.flatnonzero(multiply(quotients, below) != stored.data)):
        i, j = int(stored.row_indices[fractional[0]]), int(stored.indices[fractional[0]])
        raise InputError(f"{call} needs integers, but A[{i}, {j}] is {short_text(matrix[i, j])}")
    integers = stored.with_data(quotients)
    return integers if matrix.is_sparse else integers.to_dense()
