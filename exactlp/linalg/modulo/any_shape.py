"""Systems of any shape and rank modulo a prime: a solution, or the proof that there is none."""

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.sparse import IntegerMatrix, as_dense, submatrix
from exactlp.core.errors import InconsistentSystemError, SingularMatrixError
from exactlp.core.types import IntegerArray
from exactlp.core.vector import trusted_vector
from exactlp.lifting.driver import Solution, require_checked
from exactlp.linalg.modulo.modulus import Modulus
from exactlp.linalg.modulo.square import ResidueSolver
from exactlp.modular.pivots import eliminate
from exactlp.modular.products import as_residues, multiply_modulo, residues, times_modulo


def solve_modulo(
    matrix: IntegerMatrix, right: IntegerArray, modulus: Modulus, method: str, unique: bool
) -> tuple[Solution, bool]:
    """A solution for (m, k) residues, and whether it is the only one, as it must be if `unique`."""
    prime = modulus.value
    factors = eliminate(matrix, prime)
    right = as_residues(right, prime)
    x = np.zeros((matrix.shape[1], right.shape[1]), right.dtype)
    if method == "auto":
        x[factors.columns] = factors.solve(right)
    else:
        rows, columns = np.sort(factors.rows), np.sort(factors.columns)
        solver = ResidueSolver(submatrix(matrix, rows, columns), modulus, method)
        x[columns] = solver.solve(right[rows])[0]
    for row in np.flatnonzero((times_modulo(matrix, x, prime) != right).any(axis=1))[:1]:
        witness = np.zeros((len(right), 1), right.dtype)
        combination = factors.solve(as_dense(submatrix(matrix, [row])).T, transpose=True)
        witness[factors.rows], witness[row] = residues(-combination, prime), 1
        is_null = not times_modulo(matrix.T, witness, prime).any()
        require_checked(is_null and bool(multiply_modulo(witness.T, right, prime).any()))
        raise InconsistentSystemError(
            f"the system has no solution modulo {modulus}: row {row} contradicts the others",
            trusted_vector(witness[:, 0]),
        )
    free = np.delete(np.arange(matrix.shape[1]), factors.columns)
    if unique and len(free):
        raise SingularMatrixError(
            f"the system has many solutions modulo {modulus}: "
            f"column {free[0]} depends on the others"
        )
    return (x, mpz(1)), len(free) == 0
