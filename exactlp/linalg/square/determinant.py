"""The determinant of a block, and the choice of its method; and the determinant by LU factors.

The denominator of A^-1 b, for a random b, is most of det A. Only the cofactor that is left needs
Chinese remaindering (Abbott, Bronstein and Mulders 1999).
"""

from contextlib import suppress

import numpy as np
from gmpy2 import lcm, mpz

from exactlp.core.arrays.integers import (
    least_denominator,
    product_of,
    random_integers,
)
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, as_dense, as_sparse, entries
from exactlp.core.choices import choose
from exactlp.floating import MethodFailure
from exactlp.floating.scaling import along_rows
from exactlp.linalg.dissection.determinant.bounds import TIGHT_ORDER, affordable_bits, tight_bits
from exactlp.linalg.square import SquareSolver
from exactlp.linalg.square.elimination import Elimination
from exactlp.modular.dense import ModularLU
from exactlp.modular.hadamard import determinant_bits
from exactlp.modular.pivots import modular_pivots, prime_bits, stays_sparse
from exactlp.modular.primes import blas_prime_bits, primes, recover_integer
from exactlp.modular.products import to_flint
from exactlp.modular.sparse.echelon import SparseEchelon

_BITS_WORTH_SAVING = 100  # With fewer left than this, a tighter bound costs more than their primes.
_FLINT_PRIME_BITS = 58
_FLINT_ORDERS = (120, 600)  # Up to here FLINT beats BLAS: for few primes, and for many.
_THREADED_ORDER = 600  # From here one prime takes tens of milliseconds, mostly free of the GIL.
_NARROW_ROW = 4  # Entries, on average.
_PRIMES_WORTH_AN_ANALYSIS = 8  # An ordering and its fronts cost about so many eliminations.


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
        if stays_sparse(matrix):
            return _from_sparse_primes(as_sparse(matrix), divisor)
        if order <= TIGHT_ORDER:
            bound = min(bound, tight_bits(matrix) or bound)
    return _from_primes(matrix, bound, divisor)


# Each may fail. What none of them takes goes by lifting.
_SHORTCUTS = ((_is_narrow, _by_elimination),)


def block_determinant(matrix: IntegerMatrix, solver: SquareSolver) -> mpz:
    """The determinant of a block that `solver` solves with, by the first method that suits it."""
    for suits, method in _SHORTCUTS:
        if suits(matrix):
            with suppress(MethodFailure):
                return method(matrix, solver)
    return _by_lifting(matrix, solver)


def _contents(matrix: IntegerMatrix) -> mpz:
    """The product of the rows' gcds. It divides the determinant, but no denominator shows it."""
    return product_of(along_rows(np.gcd, matrix, entries(matrix)).tolist())


def _from_sparse_primes(matrix: SparseIntegers, divisor: mpz) -> mpz:
    """Nested dissection takes many primes at once, unless the graph has no small separators."""
    from exactlp.linalg.dissection.analysis import analyse
    from exactlp.linalg.dissection.determinant.frontal import cost_per_prime, frontal_determinant

    bits = prime_bits(matrix)
    cost = SparseEchelon(matrix, next(primes(bits))).cost
    bound = affordable_bits(matrix, divisor, cost)
    if bound - divisor.bit_length() > _PRIMES_WORTH_AN_ANALYSIS * bits:
        analysis = analyse(matrix)
        if cost_per_prime(analysis.tree) < cost:
            return frontal_determinant(analysis, bound, divisor)
    return _from_primes(matrix, bound, divisor)


def _from_primes(matrix: IntegerMatrix, bound: int, divisor: mpz) -> mpz:
    """FLINT takes longer primes than BLAS does, which may repay converting the matrix."""
    order, is_dense = matrix.shape[0], not stays_sparse(matrix)
    many = bound - divisor.bit_length() > _BITS_WORTH_SAVING
    if is_dense and choose("primes_by_flint", order <= _FLINT_ORDERS[many]):
        from flint import nmod_mat

        dense = to_flint(as_dense(matrix))
        return recover_integer(
            lambda prime: int(nmod_mat(dense, prime).det()), bound, _FLINT_PRIME_BITS, divisor
        )
    return recover_integer(
        lambda prime: modular_pivots(matrix, prime).determinant,
        bound,
        prime_bits(matrix),
        divisor,
        threaded=order >= choose("threaded_primes_order", _THREADED_ORDER),
    )


def lu_det(matrix: IntegerMatrix) -> mpz:
    """The deterministic route of section 4: LU factors modulo primes, up to Hadamard's bound."""
    dense = as_dense(matrix)
    return recover_integer(
        lambda prime: ModularLU(dense, prime).det(),
        determinant_bits(matrix),
        blas_prime_bits(len(dense)),
        threaded=len(dense) >= choose("threaded_primes_order", _THREADED_ORDER),
    )
