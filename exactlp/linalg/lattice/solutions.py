"""Integer solutions of A x = b.

With independent rows of A in Smith form, L A R = [D 0], the system reads D z = L b for x = R z. So
the last columns of R are a basis of the integer null vectors, and x is integer just if z is. If
z_i is not, then y = L_i / d_i is the witness: y A is a row of R^-1, which is integer, and y b is
z_i. See Schrijver, "Theory of linear and integer programming" (1986), corollary 4.1a.
"""

from collections.abc import Callable
from typing import NoReturn

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import compact, divide, multiply, object_array
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import IntegerMatrix, as_dense, submatrix, unit_columns
from exactlp.core.errors import InconsistentSystemError, InputError
from exactlp.core.matrix import Matrix
from exactlp.core.types import IndexArray, Integer, IntegerArray
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lifting.driver import Solution, require_checked
from exactlp.linalg.lattice.reduction import reduced_basis, reduced_modulo
from exactlp.linalg.lattice.smith import Smith, dense_within_limit, smith_with_transforms
from exactlp.linalg.operands import RightSide
from exactlp.linalg.rank.profile import rank_profile
from exactlp.linalg.square.methods import AutoSolver


def wants_integers(integer: object, has_modulus: bool) -> bool:
    """Read the option `integer`."""
    if not isinstance(integer, (bool, np.bool_)):
        raise InputError("integer must be True or False: it holds for all unknowns, or for none")
    if integer and has_modulus:
        raise InputError("integer= is for rational matrices, and takes no modulus")
    return bool(integer)


def integer_null_basis(matrix: IntegerMatrix) -> list[Vector]:
    """A reduced basis of the integer x with A x = 0."""
    rows, _ = rank_profile(matrix)
    if len(rows) == matrix.shape[1]:
        return []
    form = smith_with_transforms(submatrix(matrix, rows), shorten=False)
    return [*map(trusted_vector, _kernel(matrix, form))]


def integer_solutions(
    matrix: Matrix, right: RightSide, solve_in_rationals: Callable[[], tuple[Solution, bool]]
) -> tuple[Vector | Matrix, list[Vector]]:
    """A short integer solution, and a reduced basis of the integer null vectors."""
    try:
        (x, denominator), is_unique = solve_in_rationals()
    except InconsistentSystemError as error:  # Its y A is 0, so any multiple of y will do.
        totals = product(error.witness.numerators[None, :], right.numerators)[0]
        y = multiply(error.witness.numerators, right.denominator)
        witness = trusted_vector(y, 2 * mpz(totals[np.flatnonzero(totals)[0]]))
        raise InconsistentSystemError(str(error), witness) from None
    system = _System(matrix, right)
    if is_unique:
        x, kernel = system.unique_solution(x, denominator * right.denominator), x[:0]
    else:
        x, kernel = system.general_solution()
    scaled = multiply(x, right.denominator)
    require_checked(np.array_equal(product(matrix.numerators, scaled), system.sides))
    return right._replace(denominator=mpz(1)).answer(x, 1), [*map(trusted_vector, kernel)]


class _System:
    """`matrix.numerators @ x = sides / right.denominator`, which has a rational solution."""

    def __init__(self, matrix: Matrix, right: RightSide) -> None:
        self._matrix, self._right = matrix, right
        self.sides = multiply(right.numerators, matrix.denominators[:, None])

    def unique_solution(self, numerators: IntegerArray, denominator: Integer) -> IntegerArray:
        """The one rational solution, if it is integer. Else a row of the inverse is the witness."""
        x = divide(numerators, denominator)
        if len(fractional := np.flatnonzero((multiply(x, denominator) != numerators).any(axis=1))):
            rows, _ = rank_profile(self._matrix.numerators)
            solver = AutoSolver(submatrix(self._matrix.numerators, rows).T, purpose="once")
            y, below = solver.solve(unit_columns(len(rows), fractional[:1]).to_dense())
            self._refute(rows, y[:, 0], below)
        return x

    def general_solution(self) -> tuple[IntegerArray, IntegerArray]:
        """A solution, and the basis of null vectors as rows."""
        rows, _ = rank_profile(self._matrix.numerators)
        form = smith_with_transforms(submatrix(self._matrix.numerators, rows), shorten=False)
        reached = product(form.left, self.sides[rows])
        divisors = multiply(object_array(form.factors)[:, None], self._right.denominator)
        z = divide(reached, divisors)
        if len(fractional := np.flatnonzero((multiply(z, divisors) != reached).any(axis=1))):
            y = as_dense(submatrix(form.left, fractional[:1]))[0]
            self._refute(rows, y, form.factors[fractional[0]])
        x = product(submatrix(form.right, np.arange(len(rows))).T, z)
        kernel = _kernel(self._matrix.numerators, form)
        return reduced_modulo(compact(x.T), kernel).T, kernel

    def _refute(self, rows: IndexArray, weights: IntegerArray, denominator: Integer) -> NoReturn:
        """Raise with the witness that has these weights, over this denominator, on these rows."""
        matrix, right = self._matrix, self._right
        period = mpz(denominator) * right.denominator
        y = np.zeros(len(matrix), object)
        y[rows] = weights.astype(object) % period  # What that drops adds integers to y A and y b.
        left_side = product(matrix.numerators.T, y).astype(object)
        right_side = product(self.sides.T, y).astype(object)
        require_checked(not (left_side % denominator).any() and (right_side % period).any())
        raise InconsistentSystemError(
            "the system has rational solutions, but no integer one",
            trusted_vector(compact(multiply(y, matrix.denominators)), denominator),
        )


def _kernel(matrix: IntegerMatrix, form: Smith) -> IntegerArray:
    last = submatrix(form.right, np.arange(len(form.factors), matrix.shape[1]))
    basis = reduced_basis(dense_within_limit(last))
    require_checked(not product(matrix, basis.T).any())
    return basis
