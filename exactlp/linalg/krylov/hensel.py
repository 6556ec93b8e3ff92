"""The Krylov system modulo p^s in long integers, solved by Newton-Hensel lifting.

This arithmetic suits small matrices and wide entries. Arrays hold FLINT integers.
"""

from typing import Any

import numpy as np
from flint import fmpz, fmpz_mat, nmod_mat

from exactlp.core.deadline import checkpoint, report
from exactlp.linalg.krylov.chains import Chains


class LiftedSystem:
    """K and the ends of its chains modulo prime**exponent.

    `lift` must succeed before `solve` is used.
    """

    def __init__(self, matrix: np.ndarray, chains: Chains, prime: int, exponent: int) -> None:
        self._prime, self._exponent = fmpz(prime), exponent
        self.modulus = self._prime**exponent
        transposed = fmpz_mat(*matrix.shape, list(map(int, matrix.T.ravel().tolist())))
        self.basis, self.ends = chains.walk(
            chains.starts.astype(object), lambda rows: times(rows, transposed) % self.modulus
        )

    def lift(self, right_sides: int) -> bool:
        """Lift K^-1 as far as pays for this many right sides. False if K is singular modulo p."""
        self._basis = _to_flint(self.basis)
        try:
            start = nmod_mat(self._basis, int(self._prime)).inv()
        except ZeroDivisionError:
            return False
        inverse = np.fromiter(map(int, start.entries()), dtype=object).reshape(self.basis.shape)
        self._precision = -(-self._exponent * right_sides // len(self.basis))
        self.inverse = newton_hensel(self.basis, inverse, self._prime, self._precision)
        self._inverse = _to_flint(self.inverse)
        return True

    def solve(self, rows: np.ndarray) -> np.ndarray:
        """The y with y K = rows modulo p^s, in steps as long as the precision of K^-1."""
        base = self._prime**self._precision
        steps = [times(rows % base, self._inverse) % base]
        for _ in range((self._exponent - 1) // self._precision):
            rows = (rows - times(steps[-1], self._basis)) // base
            steps.append(times(rows % base, self._inverse) % base)
        solution = steps.pop()
        for step in reversed(steps):
            solution = solution * base + step
        return solution % self.modulus


def newton_hensel(matrix: np.ndarray, inverse: np.ndarray, prime: Any, exponent: int) -> np.ndarray:
    """From K^-1 modulo p to K^-1 modulo p^exponent: B <- B + B (I - K B) doubles the precision."""
    if exponent == 1:
        return inverse
    half = (exponent + 1) // 2
    modulus = prime**half
    matrix = matrix % (modulus * modulus)
    inverse = newton_hensel(matrix, inverse, prime, half)
    report("Newton-Hensel lifting", f"{exponent} digits")
    error = (np.eye(len(matrix), dtype=object) - times(matrix, inverse)) // modulus
    rest = prime ** (exponent - half)
    return inverse + times(inverse, error % rest) % rest * modulus


def times(left: np.ndarray, right: Any) -> np.ndarray:
    """The product of an array and an array or FLINT matrix."""
    checkpoint()
    product = _to_flint(left) * (right if isinstance(right, fmpz_mat) else _to_flint(right))
    return np.fromiter(product.entries(), dtype=object).reshape(len(left), product.ncols())


def _to_flint(array: np.ndarray) -> Any:
    return fmpz_mat(*array.shape, array.ravel().tolist())
