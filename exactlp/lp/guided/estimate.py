"""Basis solves to a few hundred bits: enough to see most errors, at a fraction of the cost."""

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import as_objects, shift_left
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import IntegerMatrix, as_sparse
from exactlp.core.process.deadline import checkpoint
from exactlp.floating import Stalled
from exactlp.floating.lu import factorize_sparse
from exactlp.floating.scaling import balancing_exponents, log_sizes, scaled_floats

PRECISION_BITS = 200
_DIGIT_BITS = 52
_LEAST_GAIN_BITS = 2


class EstimatingSolver:
    """A square solver whose answers are only close: a floating-point LU with exact residuals.

    It stalls when the matrix is too ill-conditioned for that.
    """

    def __init__(self, matrix: IntegerMatrix) -> None:
        self._matrix = matrix = as_sparse(matrix)
        rows, columns = balancing_exponents(matrix, log_sizes(matrix.data))
        self._exponents = (-rows, columns)
        exponents = columns[matrix.indices] - rows[matrix.row_indices]
        floats = scaled_floats(matrix.data, 1, 1.0, exponents)
        self._factors = factorize_sparse(matrix, floats, PRECISION_BITS)

    def solve(self, side: np.ndarray, transpose: bool = False) -> tuple[np.ndarray, mpz]:
        """Numerators over a power of two, good to PRECISION_BITS beside the largest."""
        matrix = self._matrix.T if transpose else self._matrix
        rows, columns = self._exponents[::-1] if transpose else self._exponents
        solve = self._factors.solve_transposed if transpose else self._factors.solve
        solution, residual, shift = np.zeros(len(side), dtype=object), as_objects(side), 0
        first = previous = None
        while residual.any():
            checkpoint()
            size = int((log_sizes(residual) + rows).max())
            step = solve(scaled_floats(residual, 1, 1.0, rows - size)[:, None])[:, 0]
            top = int(np.frexp(np.abs(step).max())[1])
            error = size + top - shift
            if not np.isfinite(step).all() or (
                previous is not None and error > previous - _LEAST_GAIN_BITS
            ):
                raise Stalled("the basis is too ill-conditioned for floating point")
            first, previous = error if first is None else first, error
            if error < first - PRECISION_BITS:
                break
            places = columns + size + top - _DIGIT_BITS
            finer = max(-int(places.min()), 0)
            digits = np.rint(np.ldexp(step, _DIGIT_BITS - top)).astype(np.int64)
            change = as_objects(shift_left(digits, places + finer))
            solution = (solution << finer) + change
            residual = (residual << finer) - product(matrix, change)
            shift += finer
        return solution, mpz(1) << shift
