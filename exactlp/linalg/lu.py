"""The deterministic determinant from LU factors, the alternative at the end of section 4.

The factors are computed modulo a fixed sequence of primes, until Hadamard's bound is passed.
"""

from gmpy2 import mpz

from exactlp.core.sparse import IntegerMatrix, as_dense
from exactlp.lifting.modular_crt import recover_integer
from exactlp.lifting.modular_lu import ModularLU
from exactlp.lifting.primes import blas_prime_bits
from exactlp.linalg.hadamard import determinant_bits

_THREADED_ORDER = 600


def lu_det(matrix: IntegerMatrix) -> mpz:
    """The determinant of a square integer matrix."""
    dense = as_dense(matrix)
    return recover_integer(
        lambda prime: ModularLU(dense, prime).det(),
        determinant_bits(matrix),
        blas_prime_bits(len(dense)),
        threaded=len(dense) >= _THREADED_ORDER,
    )
