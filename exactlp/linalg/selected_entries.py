"""The routes of `solve` for `method="cg"` and `entries=`, which keep no factors or few digits."""

from contextlib import suppress

import numpy as np

from exactlp.core.arrays.integers import least_denominator, max_bits, multiply
from exactlp.core.arrays.sparse import IntegerMatrix, as_dense, as_sparse, entries
from exactlp.core.choices import choose
from exactlp.core.errors import SingularMatrixError
from exactlp.core.matrix import Matrix
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.floating import MethodFailure
from exactlp.lifting.driver import ShortSolution, Solution
from exactlp.lifting.padic import padic_entries
from exactlp.linalg.congruences.modulus import Modulus
from exactlp.linalg.congruences.square import ResidueSolver
from exactlp.linalg.square.blocks import Block
from exactlp.linalg.square.conjugate import AutoConjugateSolver, DefiniteSolver
from exactlp.linalg.square.definite import require_symmetric
from exactlp.linalg.square.kernel import require_nonsingular
from exactlp.linalg.square.numeric import NumericSolver
from exactlp.modular.hadamard import determinant_bits
from exactlp.modular.pivots import prime_bits
from exactlp.modular.primes import primes
from exactlp.modular.residues import matrix_residues

_FEW_BITS = 1 << 22  # A solution of at most this size in all takes no more room than its solver.
_DENSE_SHARE = 0.3


def solve_selected(
    matrix: Matrix, right: IntegerArray, method: str, places: IndexArray | None
) -> Solution | None:
    """The rows `places` of the solution, or all. None where the usual route is as good."""
    rows, right = matrix.numerators, multiply(right, matrix.denominators[:, None])
    weights = require_symmetric(matrix) if method == "cg" else None
    some = (
        places if places is not None and _are_entries_alone_cheaper(rows, right, places) else None
    )
    if weights is not None:
        solver = DefiniteSolver(rows, weights, Block)
        x, denominator = solver.solve(right) if some is None else solver.entries(right, some)
        return least_denominator(x[places] if some is not places else x, denominator)
    if some is not None and method in ("auto", "dissection"):
        with suppress(ShortSolution):
            return least_denominator(*_entries(rows, right, some, method))
    return None


def _are_entries_alone_cheaper(
    matrix: IntegerMatrix, right: IntegerArray, places: IndexArray
) -> bool:
    order = matrix.shape[0]
    if matrix.shape[1] != order or not 0 < 2 * len(places) < order or not right.any():
        return False
    bits = right.size * (determinant_bits(matrix) + max_bits(right))
    return choose("selected_entries_alone", bits > _FEW_BITS)


def _entries(
    matrix: IntegerMatrix, right: IntegerArray, places: IndexArray, method: str
) -> Solution:
    is_dense = np.count_nonzero(entries(matrix)) > _DENSE_SHARE * len(right) ** 2
    matrix = as_dense(matrix) if is_dense else as_sparse(matrix)
    if method == "auto" and not is_dense:
        with suppress(MethodFailure):
            return AutoConjugateSolver(matrix, Block).entries(right, places)
    require_nonsingular(matrix, Block)
    if method == "auto":
        with suppress(MethodFailure):
            return NumericSolver(matrix).entries(right, places)
    prime, solver = _modulo_a_prime(
        matrix, "auto" if is_dense and method == "auto" else "dissection"
    )
    return padic_entries(
        matrix, right, places, prime, lambda b: solver.solve(b)[0].astype(np.int64)
    )


def _modulo_a_prime(matrix: IntegerMatrix, method: str) -> tuple[int, ResidueSolver]:
    for prime in primes(prime_bits(matrix)):
        with suppress(SingularMatrixError):
            ring = Modulus(prime, prime, 1)
            return prime, ResidueSolver(matrix_residues(matrix, prime), ring, method)
    raise AssertionError("only finitely many primes divide a determinant")
