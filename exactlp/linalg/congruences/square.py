"""Square systems modulo a prime, by the route that `method` names, and modulo other numbers."""

from functools import partial
from typing import TYPE_CHECKING, Protocol

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import WORD_BITS, compact
from exactlp.core.arrays.sparse import IntegerMatrix, as_dense
from exactlp.core.errors import SingularMatrixError
from exactlp.core.types import IntegerArray
from exactlp.lifting.driver import Solution, require_checked
from exactlp.linalg.congruences.composite import CompositeSolver, SolverModulo, by_unit_pivots
from exactlp.linalg.congruences.modulus import Modulus
from exactlp.linalg.square.methods import square_solver
from exactlp.modular.dense import ModularLU
from exactlp.modular.direct import flint_residues
from exactlp.modular.pivots import eliminate, suits_flint
from exactlp.modular.products import Multiplier, from_flint, multiply_modulo
from exactlp.modular.residues import as_residues, matrix_residues, residues, symmetric_matrix

if TYPE_CHECKING:
    from exactlp.linalg.dissection.levels import Level

_FEW_ANSWERS = 500


class _FieldSolver(Protocol):
    """Solves modulo a prime, unless the determinant is 0."""

    det: int

    def solve(self, right: IntegerArray, transpose: bool) -> IntegerArray: ...

    def inverse(self) -> IntegerArray: ...


class _Eliminated:
    def __init__(self, matrix: IntegerMatrix, prime: int) -> None:
        self._factors, self._prime = eliminate(matrix, prime), prime
        self.det = self._factors.det()

    def solve(self, right: IntegerArray, transpose: bool) -> IntegerArray:
        factors = self._factors
        places = np.argsort(factors.rows if transpose else factors.columns)
        return factors.solve(right, transpose).take(places, axis=0)

    def inverse(self) -> IntegerArray:
        if isinstance(self._factors, ModularLU):
            return self._factors.inverse()
        return self.solve(identity(self._factors.rank, self._prime), False)


def _field_solver(matrix: IntegerMatrix, prime: int, method: str) -> _FieldSolver:
    if method == "auto":
        return _Eliminated(matrix, prime)
    if method == "krylov":
        from exactlp.linalg.krylov.field import KrylovField

        return KrylovField(matrix, prime)
    from exactlp.linalg.congruences.dissection import DissectedField

    return DissectedField(matrix, prime, by_krylov=method == "pan-reif")


def identity(order: int, modulus: int) -> IntegerArray:
    """The identity matrix, in the type that these residues have."""
    return as_residues(np.eye(order, dtype=np.int64), modulus)


def solver_modulo(matrix: IntegerMatrix, modulus: Modulus, method: str) -> SolverModulo:
    """A solver under any modulus. Raises SingularMatrixError unless the determinant is a unit."""
    for_prime_power = partial(ResidueSolver, method=method)
    if modulus.exponent:
        return for_prime_power(matrix, modulus)
    return CompositeSolver(matrix, modulus, for_prime_power, must_factor=method != "auto")


def solve_once(
    matrix: IntegerMatrix, right: IntegerArray | None, modulus: Modulus, method: str
) -> IntegerArray:
    """The checked residues of a solution, or with no right side of the inverse."""
    prime, order = modulus.value, matrix.shape[0]
    is_small = method == "auto" and not modulus.is_worth_testing(order**3)
    if is_small and (untested := by_unit_pivots(matrix, modulus)):
        wanted = identity(order, prime) if right is None else residues(right, prime)
        x = untested.solve(wanted)[0]
        require_checked(np.array_equal(multiply_modulo(as_dense(matrix), x, prime), wanted))
        return compact(x)
    # Reading FLINT's answer costs more than its work, unless the prime is long or the answer small.
    count = matrix.shape[0] ** 2 if right is None else right.size
    is_cheap = 0 < count <= _FEW_ANSWERS or (count and prime.bit_length() > WORD_BITS)
    if not (method == "auto" and modulus.is_prime and is_cheap and suits_flint(matrix, prime)):
        solver = solver_modulo(matrix, modulus, method)
        return solver.inverse() if right is None else solver.solve(right)[0]
    left = flint_residues(as_dense(matrix), prime)
    side = flint_residues(identity(matrix.shape[0], prime) if right is None else right, prime)
    try:
        x = left.solve(side)
    except ZeroDivisionError:
        raise SingularMatrixError(f"the matrix is singular modulo {modulus}") from None
    require_checked(left * x == side)
    return compact(from_flint(x))


class ResidueSolver:
    """Solves with a square matrix of residues of a prime power, and checks each solution.

    Raises SingularMatrixError if the matrix has no inverse, which is so just if it has none
    modulo the prime.
    """

    def __init__(self, matrix: IntegerMatrix, modulus: Modulus, method: str) -> None:
        self._matrix, self._modulus, self._method = matrix, modulus, method
        prime = modulus.prime
        lowest = matrix if modulus.is_prime else matrix_residues(matrix, prime)
        self._field = _field_solver(lowest, prime, method)
        if self._field.det == 0:
            cause = "" if modulus.is_prime else f": {prime} divides its determinant"
            raise SingularMatrixError(f"the matrix is singular modulo {modulus}{cause}")
        self.levels: tuple[Level, ...] = getattr(self._field, "levels", ())
        self._multipliers: dict[tuple[int, bool], Multiplier] = {}
        self._lifted: IntegerArray | None = None

    def det(self) -> mpz:
        """The determinant."""
        if self._modulus.is_prime:
            return mpz(self._field.det)
        value = self._modulus.value
        return square_solver(symmetric_matrix(self._matrix, value), self._method).det() % value

    def solve(self, right: IntegerArray, /, transpose: bool = False) -> Solution:
        """The residues of the solution for an (n, k) integer array, over the denominator 1."""
        value, exponent = self._modulus.value, self._modulus.exponent
        right = as_residues(right, value)
        if exponent == 1:
            x = self._field.solve(right, transpose)
        elif self._needs_inverse(right):
            inverse = self._lifted_inverse()
            x = multiply_modulo(inverse.T if transpose else inverse, right, value)
        else:
            x = self._by_halves(right, exponent, transpose)
        require_checked(np.array_equal(self._times(x, exponent, transpose), right))
        return x, mpz(1)

    def inverse(self) -> IntegerArray:
        """The residues of the inverse."""
        inverse = self._field.inverse() if self._modulus.is_prime else self._lifted_inverse()
        near_identity = self._times(inverse, self._modulus.exponent, False)
        require_checked(
            np.count_nonzero(near_identity) == len(near_identity)
            and (near_identity.diagonal() == 1).all()
        )
        return inverse

    def _needs_inverse(self, right: IntegerArray) -> bool:
        """Lifting by halves takes a solve for each digit, and the inverse one for each row."""
        is_named = self._method in ("krylov", "pan-reif")
        is_cheaper = self._modulus.exponent * right.shape[1] >= len(right)
        return is_named or is_cheaper or self._lifted is not None

    def _lifted_inverse(self) -> IntegerArray:
        from exactlp.linalg.krylov.hensel import newton_hensel

        if self._lifted is None:
            value, prime, exponent = self._modulus  # Its base is prime.

            def multiply(left: IntegerArray, right: IntegerArray, modulus: int) -> IntegerArray:
                left, right = residues(left, modulus), residues(right, modulus)
                return multiply_modulo(left, right, modulus).astype(start.dtype, copy=False)

            start = residues(self._field.inverse(), value)
            lifted = newton_hensel(as_dense(self._matrix), start, prime, exponent, multiply)
            self._lifted = residues(lifted, value)
        return self._lifted

    def _by_halves(self, right: IntegerArray, exponent: int, transpose: bool) -> IntegerArray:
        """The solution modulo prime**exponent: its lower digits, and from them the upper."""
        prime, half = self._modulus.prime, (exponent + 1) // 2
        modulus = prime**exponent
        right = residues(right, modulus)
        if exponent == 1:
            return self._field.solve(right, transpose)
        low = residues(self._by_halves(right, half, transpose), modulus)
        rest = (right - self._times(low, exponent, transpose)) // prime**half
        high = residues(self._by_halves(rest, exponent - half, transpose), modulus)
        return low + high * prime**half

    def _times(self, x: IntegerArray, exponent: int, transpose: bool) -> IntegerArray:
        if (exponent, transpose) not in self._multipliers:
            modulus, matrix = self._modulus.prime**exponent, self._matrix
            if exponent < self._modulus.exponent:
                matrix = matrix_residues(matrix, modulus)
            operator = Multiplier(matrix.T if transpose else matrix, modulus)
            self._multipliers[exponent, transpose] = operator
        return self._multipliers[exponent, transpose](x)
