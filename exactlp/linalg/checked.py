"""The exact check that ends every direct solve."""

import numpy as np
from gmpy2 import mpz

from exactlp.core.errors import ExactLPError
from exactlp.core.sparse import IntegerMatrix
from exactlp.lifting.driver import satisfies


def checked_solution(
    matrix: IntegerMatrix, b: np.ndarray, numerators: np.ndarray, denominator: mpz
) -> tuple[np.ndarray, mpz]:
    """The solution over a positive denominator, once it is seen to solve matrix @ x = b."""
    if denominator < 0:
        numerators, denominator = -numerators, -denominator
    if b.size and not satisfies(matrix, b, numerators, denominator):
        raise ExactLPError("internal error: a computed solution failed the exact check")
    return numerators, denominator
