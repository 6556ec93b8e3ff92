"""The public `inertia` and `ldl`, and the reading of a symmetric matrix."""

from typing import NamedTuple

import numpy as np
from gmpy2 import lcm, mpq, mpz

from exactlp.core.arrays.integers import compact, over_one_denominator
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, as_dense, as_sparse
from exactlp.core.display import short_text
from exactlp.core.errors import InputError
from exactlp.core.limits import require_size
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import checkpoint, time_limited
from exactlp.core.types import Floats, MatrixLike
from exactlp.core.vector import Vector, trusted_vector
from exactlp.linalg.operands import rational_matrix
from exactlp.linalg.square.definite import is_symmetric
from exactlp.linalg.symmetric.elimination import SymmetricElimination
from exactlp.linalg.symmetric.signs import count_signs, find_proof


def symmetric_matrix(call: str, Q: MatrixLike, floats: Floats) -> tuple[IntegerMatrix, mpz]:
    """Read the argument `Q`, as integers over one denominator."""
    matrix = rational_matrix(call, Q, floats, "Q")
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"Q must be square, not of shape {matrix.shape}")
    form, denominator = matrix.over_one_denominator()
    if is_symmetric(form) if isinstance(form, SparseIntegers) else np.array_equal(form, form.T):
        return form, denominator
    apart = as_sparse((matrix - matrix.T).numerators)
    i, j = int(apart.row_indices[0]), int(apart.indices[0])
    raise InputError(
        f"Q must be symmetric, but Q[{i}, {j}] is {short_text(matrix[i, j])} and Q[{j}, {i}] is "
        f"{short_text(matrix[j, i])}; (Q + Q.T) / 2 is the symmetric matrix of the same form"
    )


class Inertia(NamedTuple):
    """The answer of `inertia`: how many eigenvalues have each sign.

    Examples
    --------
    >>> xl.inertia([[-3]]).negative
    1
    """

    positive: int
    negative: int
    zero: int


@quiet_floats
@time_limited
def inertia(Q: MatrixLike, *, floats: Floats = "exact", time_limit: float | None = None) -> Inertia:
    """The numbers of positive, negative and zero eigenvalues of a symmetric matrix.

    Parameters
    ----------
    Q : matrix
        Symmetric, dense or sparse.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

    Returns
    -------
    positive, negative, zero : int
        Proved, and counted with multiplicity. They are the attributes of a named triple.

    Raises
    ------
    InputError
        If `Q` is not exactly symmetric.

    See Also
    --------
    is_psd, ldl

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.inertia([[0, 1, 1], [1, 0, 0], [1, 0, 0]])
    Inertia(positive=1, negative=1, zero=1)
    """
    form, _ = symmetric_matrix("inertia", Q, floats)
    positive, negative = count_signs(form)
    return Inertia(positive, negative, form.shape[0] - positive - negative)


class LDL(NamedTuple):
    """The answer of `ldl`: Q, with its rows and columns in `order`, is L diag(D) L'.

    Examples
    --------
    >>> xl.ldl([[0, 0], [0, 2]])
    LDL(L=Matrix([[1, 0], [0, 1]]), D=Vector([2, 0]), order=[1, 0])
    """

    L: Matrix
    D: Vector
    order: list[int]


@quiet_floats
@time_limited
def ldl(Q: MatrixLike, *, floats: Floats = "exact", time_limit: float | None = None) -> LDL:
    """A positive semidefinite matrix as L diag(D) L', which writes x' Q x as a sum of squares.

    The factors are far longer than Q. To decide whether they exist, `is_psd` is much quicker.

    Parameters
    ----------
    Q : matrix
        Symmetric and positive semidefinite, of any rank.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

    Returns
    -------
    L : Matrix
        Square and lower triangular, with ones on its diagonal.
    D : Vector
        As many positive entries as the rank, and then zeros.
    order : list of int
        Entry (i, j) of the product is `Q[order[i], order[j]]`. Only the indices with a zero pivot
        are moved, to the end. The three are the attributes of a named triple.

    Raises
    ------
    InputError
        If `Q` is not symmetric or not semidefinite, or if L would pass the limit `total_bytes`.

    See Also
    --------
    is_psd, inertia

    Examples
    --------
    >>> import exactlp as xl
    >>> L, D, order = xl.ldl([[4, 2, 2], [2, 1, 1], [2, 1, 3]])
    >>> L, D, order
    (Matrix([[1, 0, 0], [1/2, 1, 0], [1/2, 0, 1]]), Vector([4, 2, 0]), [0, 2, 1])
    """
    form, denominator = symmetric_matrix("ldl", Q, floats)
    size = form.shape[0]
    require_size(64 * size**2, "the factor L")
    if find_proof(form, strict=False).ndim == 1:
        raise InputError("Q is not positive semidefinite; is_psd(Q).point is an x with x'Qx < 0")
    elimination = SymmetricElimination(as_dense(form), tracks=False)
    rows: list[list[mpq]] = [[] for _ in range(size)]
    order, pivots, common = [], [], mpz(1)
    for step in elimination.steps():
        order.append(step.variable)
        pivots.append(mpq(step.pivot, step.previous * denominator))
        column = [mpq(entry, step.pivot) for entry in step.row]
        for index, entry in zip(step.left, column, strict=True):
            rows[index].append(entry)
        # A row of a Matrix has one denominator, which here is a multiple of many minors.
        common = lcm(common, *{entry.denominator for entry in column})
        filled = sum(sum(map(bool, rows[index])) for index in step.left)
        require_size(filled * common.bit_length(), "the factor L")
    order += elimination.left.tolist()
    lower = _unit_lower_triangular([rows[index] for index in order])
    return LDL(lower, trusted_vector(*_over_one(pivots + [mpq(0)] * (size - len(pivots)))), order)


def _unit_lower_triangular(rows: list[list[mpq]]) -> Matrix:
    numerators, denominators = np.zeros((len(rows), len(rows)), object), np.ones(len(rows), object)
    for i, row in enumerate(rows):
        checkpoint()
        numerators[i, : len(row)], denominators[i] = _over_one(row)
        numerators[i, i] = denominators[i]
    return trusted_matrix(compact(numerators), denominators)


def _over_one(values: list[mpq]) -> tuple[np.ndarray, mpz]:
    above, below = [x.numerator for x in values], [x.denominator for x in values]
    numerators, denominator = over_one_denominator(above, below)
    return compact(numerators), denominator
