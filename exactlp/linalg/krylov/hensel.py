"""The Krylov system modulo p^s in long integers, solved by Newton-Hensel lifting.

This arithmetic suits small matrices and wide entries. Arrays hold FLINT integers.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from flint import fmpz, fmpz_mat, nmod_mat

from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import Integer, IntegerArray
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

    def lift(self, precision: int) -> bool:
        """Lift K^-1 to this many digits. False if K is singular modulo p."""
        self._basis = _to_flint(self.basis)
        try:
            start = nmod_mat(self._basis, int(self._prime)).inv()
        except ZeroDivisionError:
            return False
        inverse = np.fromiter(map(int, start.entries()), dtype=object).reshape(self.basis.shape)
        self._precision = precision
        self.inverse = newton_hensel(self.basis, inverse, self._prime, self._precision)
        self._inverse = _to_flint(self.inverse)
        return True

    def solve(self, rows: np.ndarray) -> np.ndarray:
        """The y with y K = rows modulo p^s, in steps as long as the precision of K^-1."""
        base = self._prime**self._precision
        steps = [times(rows % base, self._inverse) % base]
        if self._precision < self._exponent <= 2 * self._precision:
            report_step(self._precision, self._exponent)
        for _ in range((self._exponent - 1) // self._precision):
            rows = (rows - times(steps[-1], self._basis)) // base
            steps.append(times(rows % base, self._inverse) % base)
        solution = steps.pop()
        for step in reversed(steps):
            solution = solution * base + step
        return solution % self.modulus


def newton_hensel(
    matrix: IntegerArray,
    inverse: IntegerArray,
    prime: Integer,
    exponent: int,
    multiply: Callable[[IntegerArray, IntegerArray, Integer], IntegerArray] | None = None,
) -> IntegerArray:
    """From K^-1 modulo p to K^-1 modulo p^exponent: B <- B + B (I - K B) doubles the precision.

    `multiply(left, right, modulus)` gives the residues of a product; by default FLINT does.
    """
    multiply = multiply or _times_modulo
    for known, wanted in doublings(exponent):
        modulus, rest = prime**known, prime ** (wanted - known)
        near_identity = multiply(matrix, inverse, modulus * rest)
        error = (np.eye(len(matrix), dtype=near_identity.dtype) - near_identity) // modulus
        inverse = inverse + multiply(inverse, error, rest) * modulus
    return inverse


def doublings(exponent: int) -> Iterator[tuple[int, int]]:
    """The digits before and after each step, from 1 to `exponent`. Each step is reported."""
    steps = (exponent - 1).bit_length()
    for left in reversed(range(steps)):
        checkpoint()
        known, wanted = -(-exponent >> left + 1), -(-exponent >> left)
        report_step(known, wanted)
        yield known, wanted


def report_step(known: int, wanted: int) -> None:
    """Log one step of the lifting."""
    report("Newton-Hensel lifting", f"from {known} to {wanted} digits")


def _times_modulo(left: IntegerArray, right: IntegerArray, modulus: Integer) -> IntegerArray:
    return times(left % modulus, right) % modulus


def times(left: np.ndarray, right: Any) -> np.ndarray:
    """The product of an array and an array or FLINT matrix."""
    checkpoint()
    product = _to_flint(left) * (right if isinstance(right, fmpz_mat) else _to_flint(right))
    return np.fromiter(product.entries(), dtype=object).reshape(len(left), product.ncols())


def _to_flint(array: np.ndarray) -> Any:
    return fmpz_mat(*array.shape, array.ravel().tolist())
