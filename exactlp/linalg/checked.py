"""The exact check that ends every direct solve."""

import numpy as np
from gmpy2 import mpz

from exactlp.core.sparse import IntegerMatrix
from exactlp.lifting.driver import require_checked, satisfies


def checked_solution(
    matrix: IntegerMatrix, b: np.ndarray, numerators: np.ndarray, denominator: mpz
) -> tuple[np.ndarray, mpz]:
    """The solution over a positive denominator, once it is seen to solve matrix @ x = b."""
    if denominator < 0:
        numerators, denominator = -numerators, -denominator
    require_checked(b.size == 0 or satisfies(matrix, b, numerators, denominator))
    return numerators, denominator
