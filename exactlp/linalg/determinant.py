"""The determinant from one solve: its denominator divides it, and a few primes give the rest."""

from functools import partial

import numpy as np
from gmpy2 import mpz

from exactlp.core.integers import bit_lengths, least_denominator, product_of, shift_left
from exactlp.core.products import FLOAT_BITS, product
from exactlp.core.sparse import IntegerMatrix, as_dense
from exactlp.lifting.driver import random_integers
from exactlp.lifting.floating import ScaledFloats
from exactlp.lifting.modular_crt import recover_integer
from exactlp.linalg.echelon import modular_determinant, prime_bits
from exactlp.linalg.hadamard import determinant_bits
from exactlp.linalg.square import SquareSolver

_TIGHT_ORDER = 3000  # The tight bound takes dense matrices.
_PRIMES_WORTH_SAVING = 4
_NORM_BITS = 20


def lifted_determinant(matrix: IntegerMatrix, solver: SquareSolver) -> mpz:
    """The determinant (Abbott, Bronstein and Mulders 1999), proved by a bound on its size."""
    order, bits = matrix.shape[0], prime_bits(matrix)
    _, divisor = least_denominator(*solver.solve(random_integers(order, 8)[:, None]))
    bound = determinant_bits(matrix)
    if order <= _TIGHT_ORDER and bound - divisor.bit_length() > _PRIMES_WORTH_SAVING * bits:
        bound = min(bound, tight_bits(matrix) or bound)
    return recover_integer(partial(modular_determinant, matrix), bound, bits, divisor)


def tight_bits(matrix: IntegerMatrix) -> int | None:
    """A number b with |det| < 2**b, nearly the least unless the matrix is ill-conditioned.

    Floating point proposes a triangular integer T that makes the rows of T A nearly orthogonal.
    Hadamard's inequality is then sharp for the exact product, and det T is known.
    """
    from scipy.linalg import lapack

    floats = ScaledFloats(as_dense(matrix), np.zeros(matrix.shape[0], dtype=np.int64))
    factor, _, _, _ = lapack.dgeqrf(floats.values.T, lwork=64 * matrix.shape[0])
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
    return _rounded_hadamard_bits(product(triangle, matrix)) - int(scale.bit_length()) + 1


def _rounded_hadamard_bits(matrix: np.ndarray) -> int:
    """Hadamard's bound, with entries rounded up so far that their squares add in a word."""
    sizes = np.abs(matrix)
    dropped = np.maximum(bit_lengths(sizes.max(axis=1)) - _NORM_BITS, 0)
    return determinant_bits((-(-sizes >> dropped[:, None])).astype(np.int64)) + int(dropped.sum())
