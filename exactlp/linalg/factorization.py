"""A matrix factorized once, for many right-hand sides, its transpose, and low-rank updates."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq

from exactlp.core.convert import as_vector_or_matrix
from exactlp.core.errors import InputError, SingularMatrixError, require_choice
from exactlp.core.integers import multiply, product_of
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.vector import Vector
from exactlp.floating.keeper import lasting_factors
from exactlp.lifting.driver import Solution, require_checked
from exactlp.linalg.dissection.rings import RATIONALS, as_integers
from exactlp.linalg.dissection.woodbury import Woodbury
from exactlp.linalg.operands import right_side, square_matrix
from exactlp.linalg.square import ProvingSolver
from exactlp.linalg.square.methods import METHODS, square_solver


def factorize(A: Any, *, method: str = "auto", floats: str = "exact") -> "Factorization":
    """Factorize a square matrix, or raise SingularMatrixError. `method` is as for `solve`."""
    require_choice("method", method, METHODS)
    return Factorization(_Factored(square_matrix(A, floats), method), floats)


class Factorization:
    """What `factorize` returns. It keeps the factors for further solves and updates.

    Its methods read floats as `factorize` did, unless they are given `floats`.
    """

    def __init__(self, system: "_Factored | _Updated", floats: str) -> None:
        self._system = system
        self._floats = floats

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of the matrix."""
        return self._system.base.matrix.shape

    @property
    def levels(self) -> tuple[Any, ...]:
        """The levels of the recursive factorization (6), before any update.

        Only "pan-reif" and "dissection" have any.
        """
        return self._system.base.levels

    def solve(
        self, b: Any, transpose: bool = False, *, floats: str | None = None
    ) -> Vector | Matrix:
        """The x with A x = b, or with A^T x = b; a matrix `b` gives a matrix."""
        right = right_side(b, self.shape[0], floats or self._floats)
        return right.answer(*self._system.solve(right.numerators, bool(transpose)))

    def det(self) -> mpq:
        """The determinant."""
        return self._system.determinant

    def update(self, U: Any, V: Any, *, floats: str | None = None) -> "Factorization":
        """A new factorization, of A + U V, by Woodbury's formula (5); this one stays as it is.

        U is n by k and V is k by n; a vector is one column of U or one row of V.
        Raises SingularMatrixError if A + U V is singular.
        """
        left = _as_rows(U, floats or self._floats, "U", lambda row: row.T)
        right = _as_rows(V, floats or self._floats, "V", lambda row: row)
        if len(left) != self.shape[0] or right.shape != left.shape[::-1]:
            raise InputError(
                f"U and V must have shapes ({self.shape[0]}, k) and (k, {self.shape[0]}), "
                f"not {left.shape} and {right.shape}"
            )
        return Factorization(_Updated(self._system, left, right), self._floats)

    def __repr__(self) -> str:
        return f"Factorization(shape={self.shape}, method={self._system.base.method!r})"


def _as_rows(value: Any, floats: str, what: str, place: Callable[[Matrix], Matrix]) -> Matrix:
    array = as_vector_or_matrix(value, floats=floats, what=what)
    if isinstance(array, Matrix):
        return array
    return place(trusted_matrix(array.numerators[None, :], array.denominator))


class _Factored:
    """A rational matrix, and a square solver for its integer rows."""

    def __init__(self, matrix: Matrix, method: str) -> None:
        self.matrix, self.method = matrix, method
        _ = self._solver  # A singular matrix is refused at once.

    # Factors are not stored: SuperLU's cannot be, and the others' form is free to change.
    def __getstate__(self) -> dict[str, object]:
        return {"matrix": self.matrix, "method": self.method}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(matrix=state["matrix"], method=state["method"])

    @cached_property
    def _solver(self) -> ProvingSolver:
        with lasting_factors():
            return square_solver(self.matrix.numerators, self.method)

    @property
    def base(self) -> "_Factored":
        return self

    @cached_property
    def levels(self) -> tuple[Any, ...]:
        if self.method in ("auto", "krylov"):
            return ()
        from exactlp.linalg.dissection.levels import over_row_denominators

        return tuple(
            over_row_denominators(getattr(self._solver, "levels", ()), self.matrix.denominators)
        )

    @cached_property
    def determinant(self) -> mpq:
        return mpq(self._solver.det(), product_of(self.matrix.denominators.tolist()))

    def solve(self, right: np.ndarray, transpose: bool) -> Solution:
        scales = self.matrix.denominators[:, None]
        numerators, denominator = self._solver.solve(
            right if transpose else multiply(right, scales), transpose
        )
        return (multiply(numerators, scales) if transpose else numerators), denominator

    def times(self, x: Matrix, transpose: bool) -> Matrix:
        return _times(self.matrix, x, transpose)


class _Updated:
    """S + U V, for a system S that is factorized or itself updated."""

    def __init__(self, earlier: "_Factored | _Updated", left: Matrix, right: Matrix) -> None:
        self.base: _Factored = earlier.base
        self._earlier, self._left, self._right = earlier, left, right
        self._woodbury = Woodbury(
            RATIONALS, self._solve_earlier, (-left).to_numpy(object), right.to_numpy(object)
        )
        if self._woodbury.det_ratio == 0:
            raise SingularMatrixError("A + U V is singular")

    @property
    def determinant(self) -> mpq:
        return self._earlier.determinant * self._woodbury.det_ratio

    def solve(self, right: np.ndarray, transpose: bool) -> Solution:
        solution = as_integers(self._woodbury.solve(RATIONALS.convert(right), transpose))
        require_checked(
            self.times(trusted_matrix(*solution), transpose) == trusted_matrix(right, 1)
        )
        return solution

    def times(self, x: Matrix, transpose: bool) -> Matrix:
        inner, outer = (self._left, self._right) if transpose else (self._right, self._left)
        change = _times(outer, _times(inner, x, transpose), transpose)
        return self._earlier.times(x, transpose) + change

    def _solve_earlier(self, right: np.ndarray, transpose: bool) -> np.ndarray:
        integers, scale = as_integers(right)
        numerators, denominator = self._earlier.solve(integers, transpose)
        return RATIONALS.convert(numerators, denominator * scale)


def _times(matrix: Matrix, x: Matrix, transpose: bool) -> Matrix:
    return (matrix.T if transpose else matrix) @ x  # type: ignore[no-any-return]
