"""The determinant of a block, and the choice of its method; and the determinant by LU factors."""

from contextlib import suppress

import numpy as np
from gmpy2 import lcm, mpz

from exactlp.core.deadline import checkpoint
from exactlp.core.integers import (
    bit_lengths,
    least_denominator,
    product_of,
    random_integers,
    shift_left,
)
from exactlp.core.products import FLOAT_BITS, product
from exactlp.core.sparse import IntegerMatrix, SparseIntegers, as_dense, as_sparse, entries
from exactlp.floating import Stalled
from exactlp.floating.scaling import ScaledFloats, along_rows
from exactlp.linalg.square import SquareSolver
from exactlp.linalg.square.direct import Elimination
from exactlp.modular.dense import ModularLU
from exactlp.modular.hadamard import determinant_bits
from exactlp.modular.pivots import modular_pivots, prime_bits, stays_sparse
from exactlp.modular.primes import blas_prime_bits, recover_integer
from exactlp.modular.products import to_flint

_TIGHT_ORDER = 3000  # The tight bound takes dense matrices.
_BITS_WORTH_SAVING = 100
_NORM_BITS = 20
_FLINT_PRIME_BITS = 58
_THREADED_ORDER = 600
_NARROW_ROW = 4


def _is_narrow(matrix: IntegerMatrix) -> bool:
    """Such a matrix often fills in so little that all primes together would cost far more."""
    return isinstance(matrix, SparseIntegers) and matrix.nnz <= _NARROW_ROW * matrix.shape[0]


def _by_elimination(matrix: IntegerMatrix, solver: SquareSolver) -> mpz:
    budget = entries(matrix).size * (4 + determinant_bits(matrix) // 200)
    return Elimination(as_sparse(matrix), budget).det()


def _by_lifting(matrix: IntegerMatrix, solver: SquareSolver) -> mpz:
    """A solution's denominator divides it, and primes give the rest (Abbott et al. 1999)."""
    order, bound = matrix.shape[0], determinant_bits(matrix)
    _, divisor = least_denominator(*solver.solve(random_integers(order, 8)[:, None]))
    if bound - divisor.bit_length() > _BITS_WORTH_SAVING:
        divisor = lcm(divisor, _contents(matrix), _contents(matrix.T))
        if order <= _TIGHT_ORDER:
            bound = min(bound, tight_bits(matrix) or bound)
    return _from_primes(matrix, bound, divisor)


# Each may stall. What none of them takes goes by lifting.
_SHORTCUTS = ((_is_narrow, _by_elimination),)


def block_determinant(matrix: IntegerMatrix, solver: SquareSolver) -> mpz:
    """The determinant of a block that `solver` solves with, by the first method that suits it."""
    for suits, method in _SHORTCUTS:
        if suits(matrix):
            with suppress(Stalled):
                return method(matrix, solver)
    return _by_lifting(matrix, solver)


def _contents(matrix: IntegerMatrix) -> mpz:
    """The product of the rows' gcds. It divides the determinant, but no denominator shows it."""
    return product_of(along_rows(np.gcd, matrix, entries(matrix)).tolist())


def _from_primes(matrix: IntegerMatrix, bound: int, divisor: mpz) -> mpz:
    """FLINT takes longer primes than BLAS does, which may repay converting the matrix."""
    order, is_dense = matrix.shape[0], not stays_sparse(matrix)
    many = bound - divisor.bit_length() > _BITS_WORTH_SAVING
    if is_dense and order <= (_THREADED_ORDER if many else 120):
        from flint import nmod_mat

        whole = to_flint(as_dense(matrix))
        return recover_integer(
            lambda prime: int(nmod_mat(whole, prime).det()), bound, _FLINT_PRIME_BITS, divisor
        )
    return recover_integer(
        lambda prime: modular_pivots(matrix, prime).determinant,
        bound,
        prime_bits(matrix),
        divisor,
        threaded=order >= _THREADED_ORDER,
    )


def tight_bits(matrix: IntegerMatrix) -> int | None:
    """A number b with |det| < 2**b, nearly the least unless the matrix is ill-conditioned.

    Floating point proposes a triangular integer T that makes the rows of T A nearly orthogonal.
    Hadamard's inequality is then sharp for the exact product, and det T is known.
    """
    from scipy.linalg import lapack

    floats = ScaledFloats(as_dense(matrix), np.zeros(matrix.shape[0], dtype=np.int64))
    factor, _, _, _ = lapack.dgeqrf(floats.values.T, lwork=64 * matrix.shape[0])
    checkpoint()
    inverse, singular = lapack.dtrtri(factor)
    guess = np.triu(inverse).T
    if singular or not np.isfinite(guess).all():
        return None
    guess /= np.abs(guess).max(axis=1, keepdims=True)
    # Just long enough for the diagonal to survive the rounding; shorter makes fewer BLAS calls.
    needed = 12 - np.log2(max(np.abs(guess.diagonal()).min(), 2.0**-FLOAT_BITS))
    triangle = np.rint(guess * 2.0 ** min(int(needed), FLOAT_BITS)).astype(np.int64)
    triangle = shift_left(triangle, floats.row_bits.max() - floats.row_bits)
    scale = product_of(triangle.diagonal().tolist())
    if scale == 0:
        return None
    is_very_sparse = 100 * entries(matrix).size < triangle.size
    rows = product(triangle, matrix if is_very_sparse else floats.matrix)
    return _rounded_hadamard_bits(rows) - int(scale.bit_length()) + 1


def _rounded_hadamard_bits(matrix: np.ndarray) -> int:
    """Hadamard's bound, with entries rounded up so far that their squares add in a word."""
    sizes = np.abs(matrix)
    dropped = np.maximum(bit_lengths(sizes.max(axis=1)) - _NORM_BITS, 0)
    return determinant_bits((-(-sizes >> dropped[:, None])).astype(np.int64)) + int(dropped.sum())


def lu_det(matrix: IntegerMatrix) -> mpz:
    """The deterministic route of section 4: LU factors modulo primes, up to Hadamard's bound."""
    dense = as_dense(matrix)
    return recover_integer(
        lambda prime: ModularLU(dense, prime).det(),
        determinant_bits(matrix),
        blas_prime_bits(len(dense)),
        threaded=len(dense) >= _THREADED_ORDER,
    )
