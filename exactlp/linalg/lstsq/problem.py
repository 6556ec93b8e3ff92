"""A weighted least-squares problem in integers, as every form of it is solved."""

from dataclasses import dataclass

import numpy as np
from gmpy2 import gcd, mpz

from exactlp.core.arrays.integers import compact, divide, least_common_multiple, multiply
from exactlp.core.arrays.sparse import IntegerMatrix


@dataclass(frozen=True)
class Weights:
    """The diagonal matrix W = P / Q, with P and Q positive integers."""

    P: np.ndarray
    Q: np.ndarray

    @classmethod
    def reduced(cls, P: np.ndarray, Q: np.ndarray) -> "Weights":
        """The shortest weights proportional to P / Q; a common factor does not move the minimum."""
        common = np.gcd(P, Q)
        P, Q = divide(P, common), divide(Q, common)
        return cls(divide(P, gcd(*P.tolist()) or 1), divide(Q, gcd(*Q.tolist()) or 1))

    @classmethod
    def equal(cls, count: int) -> "Weights":
        """The identity."""
        ones = np.ones(count, np.int64)
        return cls(ones, ones)

    def __getitem__(self, rows: np.ndarray) -> "Weights":
        return Weights(self.P[rows], self.Q[rows])

    def inverse(self) -> "Weights":
        """The reciprocals."""
        return Weights(self.Q, self.P)

    def over_one_denominator(self) -> tuple[np.ndarray, mpz]:
        """Integer weights, and the denominator that they share."""
        denominator = least_common_multiple(self.Q)
        return multiply(self.P, divide(denominator, self.Q)), denominator


@dataclass(frozen=True)
class Equations:
    """The equations A^T W (b - A x) = e, for a column of x per column of b and e.

    With e = 0, x minimises the weighted residual. With b = 0 and W = I, the residual -A x is the
    shortest solution s of A^T s = e. Either has one solution if the columns of A are independent.
    """

    A: IntegerMatrix
    W: Weights
    b: np.ndarray
    e: np.ndarray


def primitive_columns(matrix: IntegerMatrix) -> tuple[IntegerMatrix, np.ndarray]:
    """The matrix with each column divided by the gcd of its entries, and those divisors."""
    if isinstance(matrix, np.ndarray):
        divisors = compact(np.maximum(np.gcd.reduce(matrix, axis=0, initial=0), 1))
        return divide(matrix, divisors), divisors
    divisors = np.zeros(matrix.shape[1], matrix.data.dtype)
    np.gcd.at(divisors, matrix.indices, matrix.data)
    divisors = compact(np.maximum(divisors, 1))
    return matrix.with_data(divide(matrix.data, divisors[matrix.indices])), divisors
