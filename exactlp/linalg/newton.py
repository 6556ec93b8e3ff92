"""Newton's iteration for the inverse (section 4 of the paper), with an exactly proved error.

The iteration runs in floating point for as long as that makes progress, and then in integers,
doubling the precision with each step. The error that is returned is the exact norm of I - B A.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.arrays.integers import (
    as_objects,
    bit_lengths,
    compact,
    max_bits,
    multiply,
    shift_left,
    subtract,
    to_floats,
)
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import SparseIntegers, as_sparse
from exactlp.core.display import short_text
from exactlp.core.errors import InputError, SingularMatrixError
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.numbers import to_rational
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import checkpoint, report, time_limited
from exactlp.core.types import Floats, IntegerArray, MatrixLike, NumberLike
from exactlp.floating.scaling import equilibrating_exponents
from exactlp.linalg.operands import square_matrix
from exactlp.linalg.rank.profile import rank_profile

_DOUBLE_BITS = 53
_GUARD_BITS = 4


@dataclass(frozen=True)
class ApproximateInverse:
    """The answer of `approximate_inverse`.

    Attributes
    ----------
    matrix : Matrix
        B, whose entries are binary fractions.
    error : mpq
        The row-sum norm of I - B A, exactly.

    See Also
    --------
    approximate_inverse

    Examples
    --------
    >>> import exactlp as xl
    >>> result = xl.approximate_inverse([[3]], 1e-20)
    >>> abs(1 - 3 * result.matrix[0, 0]) == result.error
    True
    """

    matrix: Matrix
    error: mpq


@dataclass(frozen=True)
class _Iterate:
    """B = Y / 2^places, and its exact residual I - B A = R / 2^places."""

    Y: np.ndarray
    R: np.ndarray
    places: int

    @classmethod
    def checked(cls, A: np.ndarray, Y: np.ndarray, places: int) -> "_Iterate":
        identity = multiply(np.eye(len(A), dtype=np.int64), mpz(1) << places)
        return cls(Y, compact(subtract(identity, product(Y, A))), places)

    @property
    def good_bits(self) -> int:
        """The norm of the residual is below 2^-good_bits."""
        return self.places - _row_sum_norm(self.R).bit_length()


@quiet_floats
@time_limited
def approximate_inverse(
    A: MatrixLike,
    tolerance: NumberLike,
    *,
    floats: Floats = "exact",
    time_limit: float | None = None,
) -> ApproximateInverse:
    """A matrix B for which the row-sum norm of I - B A is proved small, by Newton's iteration.

    The entries of B grow with the tolerance and the condition of A, where those of the exact
    inverse grow with the order.

    Parameters
    ----------
    A : matrix
        Square.
    tolerance : number
        Any positive bound on that norm, such as `1e-100` or `"1e-5000"`.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

    Returns
    -------
    ApproximateInverse
        Its `error` is at most the tolerance, and at most 1/2.

    Raises
    ------
    SingularMatrixError
        If `A` is singular.

    See Also
    --------
    inverse

    Examples
    --------
    >>> import exactlp as xl
    >>> hilbert = [[f"1/{i + j + 1}" for j in range(20)] for i in range(20)]
    >>> result = xl.approximate_inverse(hilbert, 1e-100)
    >>> result.error <= 1e-100, int(round(result.matrix[0, 0]))
    (True, 400)
    """
    matrix = square_matrix(A, floats)
    bound = _positive(tolerance, floats)
    if not len(matrix):
        return ApproximateInverse(matrix, mpq(0))
    scaled, rows, columns = _equilibrate(as_sparse(matrix.numerators))
    # Undoing the column scaling may magnify the residual by the largest of its factors.
    wanted = max((bound.denominator // bound.numerator).bit_length(), 1) + max_bits(columns) - 1
    iterate = _start(scaled)
    while iterate.good_bits < wanted and iterate.R.any():
        iterate = _exact_step(scaled, iterate, min(2 * iterate.good_bits, wanted))
    scale = mpz(1) << iterate.places
    B = multiply(multiply(iterate.Y, columns[:, None]), multiply(rows, matrix.denominators))
    residual = multiply(multiply(iterate.R, columns[:, None]), columns.max() // columns)
    error = mpq(_row_sum_norm(residual), scale * mpz(columns.max()))
    return ApproximateInverse(trusted_matrix(compact(B), scale), error)


def _positive(tolerance: NumberLike, floats: Floats) -> mpq:
    try:
        bound = to_rational(tolerance, floats)
    except InputError as error:
        raise InputError(f"tolerance: {error}") from None
    if bound <= 0:
        raise InputError(f"tolerance must be positive, not {short_text(bound)}")
    return bound


def _equilibrate(matrix: SparseIntegers) -> tuple[IntegerArray, IntegerArray, IntegerArray]:
    """The matrix with its rows, then columns, scaled by powers of two to one size; and those."""
    rows, columns = (
        shift_left(np.ones_like(twos), twos - twos.min())
        for twos in equilibrating_exponents(matrix, bit_lengths(matrix.data))
    )
    return compact(matrix.scale_rows(rows).scale_columns(columns).to_dense()), rows, columns


def _start(A: np.ndarray) -> _Iterate:
    """An iterate from which the exact steps are certain to converge."""
    width = max_bits(A)
    guess = _iterate_in_floats(to_floats(A, mpz(1) << width))
    if guess is not None:
        kept = max(_DOUBLE_BITS - int(np.frexp(np.abs(guess).max())[1]), 0)
        Y = compact(np.frompyfunc(int, 1, 1)(np.ldexp(guess, kept)))
        iterate = _Iterate.checked(A, Y, width + kept)
        if iterate.good_bits >= 2:
            return iterate
    rank = len(rank_profile(A)[0])
    if rank < len(A):
        raise SingularMatrixError(f"A is singular: its rank is {rank}, and its order {len(A)}")
    return _start_ill_conditioned(A)


def _iterate_in_floats(A: np.ndarray) -> np.ndarray | None:
    """The paper's B_0 = A^T / (|A|_1 |A|_inf), B_(k+1) = 2 B_k - B_k A B_k, until it stagnates."""
    identity = np.eye(len(A))
    best, least = None, 0.5
    with np.errstate(all="ignore"):
        B = A.T / (np.linalg.norm(A, 1) * np.linalg.norm(A, np.inf))
        # It takes log2(n cond^2) steps, and doubles are of no use past cond = 2^53.
        for _ in range(len(A).bit_length() + 2 * _DOUBLE_BITS):
            checkpoint()
            residual = identity - B @ A
            error = float(np.linalg.norm(residual, np.inf))
            if best is not None and not error < 0.75 * least:
                break
            if error < least:
                best, least = B, error
            B = B + residual @ B
    return best


def _start_ill_conditioned(A: np.ndarray) -> _Iterate:
    """Start from an elimination in multiprecision, for a nonsingular A that defeats doubles.

    From the paper's start, 2 log2(cond) steps would each cost as much as this elimination does.
    """
    import flint

    entries = flint.arb_mat([list(map(int, row)) for row in A.tolist()])
    identity = flint.arb_mat(np.eye(len(A), dtype=int).tolist())
    places = _places_for(A, _DOUBLE_BITS)
    precision = _DOUBLE_BITS
    while True:
        checkpoint()
        precision *= 2
        report("newton", f"seeking a start with {precision} bits")
        with flint.ctx.workprec(precision):
            guess = entries.solve(identity, nonstop=True, algorithm="approx").entries()
        if all(entry.is_finite() for entry in guess):
            Y = compact([_fixed_point(entry, places) for entry in guess])
            iterate = _Iterate.checked(A, Y.reshape(A.shape), places)
            if iterate.good_bits >= 2:
                return iterate


def _fixed_point(ball: Any, places: int) -> mpz:
    mantissa, exponent = ball.mid().man_exp()
    shift = int(exponent) + places
    return mpz(int(mantissa)) << shift if shift >= 0 else mpz(int(mantissa)) >> -shift


def _exact_step(A: np.ndarray, iterate: _Iterate, bits: int) -> _Iterate:
    """B + (I - B A) B, which squares the residual, cut to the length that `bits` good bits need."""
    checkpoint()
    report("newton", f"{iterate.good_bits} bits proved")
    places = max(_places_for(A, bits), iterate.places)
    correction = as_objects(product(iterate.R, iterate.Y)) << places >> 2 * iterate.places
    Y = (as_objects(iterate.Y) << (places - iterate.places)) + correction
    return _Iterate.checked(A, Y, places)


def _places_for(A: np.ndarray, bits: int) -> int:
    """Cutting B to so many binary places moves I - B A by well under 2^-bits."""
    return bits + max_bits(A) + 2 * len(A).bit_length() + _GUARD_BITS


def _row_sum_norm(matrix: np.ndarray) -> mpz:
    return mpz(np.abs(as_objects(matrix)).sum(axis=1).max())
