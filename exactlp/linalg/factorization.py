"""A matrix factorized once, for many right-hand sides, its transpose, and low-rank updates."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, overload

import numpy as np
from gmpy2 import mpq

from exactlp.core.background import quiet_floats
from exactlp.core.convert import as_vector_or_matrix
from exactlp.core.errors import InputError, SingularMatrixError, require_choice
from exactlp.core.integers import multiply, product_of
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.types import Floats, MatrixLike, VectorLike
from exactlp.core.vector import Vector
from exactlp.floating.keeper import lasting_factors
from exactlp.lifting.driver import Solution, require_checked
from exactlp.linalg.dissection.rings import RATIONALS, as_integers
from exactlp.linalg.dissection.woodbury import Woodbury
from exactlp.linalg.operands import Flat, Nested, right_side, square_matrix
from exactlp.linalg.square import ProvingSolver
from exactlp.linalg.square.methods import METHODS, square_solver

if TYPE_CHECKING:
    from exactlp.linalg.dissection.levels import Level


@quiet_floats
def factorize(A: MatrixLike, *, method: str = "auto", floats: Floats = "exact") -> "Factorization":
    """Factorize a square matrix once, for many solves, its transpose, and low-rank updates.

    Parameters
    ----------
    A : matrix
        Square, dense or sparse.
    method : {"auto", "krylov", "pan-reif", "dissection"}
        As for `solve`.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.

    Returns
    -------
    Factorization

    Raises
    ------
    SingularMatrixError
        If `A` is singular.

    See Also
    --------
    solve : For a single right-hand side, or a matrix of any shape.

    Examples
    --------
    >>> import exactlp as xl
    >>> factors = xl.factorize([[2, 1], [0, 4]])
    >>> factors.solve([3, 4]), factors.solve([1, 0])
    (Vector([1, 1]), Vector([1/2, 0]))
    """
    require_choice("method", method, METHODS)
    return Factorization(_Factored(square_matrix(A, floats), method), floats)


class Factorization:
    """The factors of a square matrix A, as `factorize` returns them.

    A pickle holds the matrix and its updates. The factors are computed again when they are needed.

    See Also
    --------
    factorize

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.factorize([[2, 1], [0, 4]])
    Factorization(shape=(2, 2), method='auto')
    """

    def __init__(self, system: "_Factored | _Updated", floats: Floats) -> None:
        self._system = system
        self._floats = floats

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of the matrix."""
        return self._system.base.matrix.shape

    @property
    def levels(self) -> tuple["Level", ...]:
        """The levels of the recursive factorization (6), leaves first, before any update.

        Only "pan-reif" and "dissection" have any.

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.factorize([[2, 1], [1, 4]], method="pan-reif").levels
        (Level(index=0, blocks=1, largest=2, remaining=0),)
        """
        return self._system.base.levels

    @overload
    def solve(self, b: Flat, transpose: bool = ..., *, floats: Floats | None = ...) -> Vector: ...
    @overload
    def solve(self, b: Nested, transpose: bool = ..., *, floats: Floats | None = ...) -> Matrix: ...
    @overload
    def solve(
        self, b: VectorLike | MatrixLike, transpose: bool = ..., *, floats: Floats | None = ...
    ) -> Vector | Matrix: ...
    @quiet_floats
    def solve(
        self, b: VectorLike | MatrixLike, transpose: bool = False, *, floats: Floats | None = None
    ) -> Vector | Matrix:
        """The x with A x = b.

        Parameters
        ----------
        b : vector or matrix
            A matrix holds a right-hand side in each column.
        transpose : bool
            Solve A^T x = b instead.
        floats : {"exact", "decimal"}, optional
            How a float is read; by default as `factorize` read them.

        Returns
        -------
        Vector or Matrix
            Of the same kind as `b`, and checked exactly.

        Raises
        ------
        InputError
            If `b` has another number of rows than A.

        See Also
        --------
        update : For solves with a matrix near A.

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.factorize([[2, 1], [0, 4]]).solve([2, 5], transpose=True)
        Vector([1, 1])
        """
        right = right_side(b, self.shape[0], floats or self._floats)
        return right.answer(*self._system.solve(right.numerators, bool(transpose)))

    @quiet_floats
    def det(self) -> mpq:
        """The determinant of A.

        Returns
        -------
        mpq

        See Also
        --------
        exactlp.det : For a matrix that may be singular.

        Examples
        --------
        >>> import exactlp as xl
        >>> print(xl.factorize([[2, 1], [0, "1/4"]]).det())
        1/2
        """
        return self._system.determinant

    @quiet_floats
    def update(
        self,
        U: VectorLike | MatrixLike,
        V: VectorLike | MatrixLike,
        *,
        floats: Floats | None = None,
    ) -> "Factorization":
        """A factorization of A + U V, by Woodbury's formula (5). This one stays as it is.

        It costs k solves and one inverse of order k. Each update makes later solves dearer, so
        factorize again after many.

        Parameters
        ----------
        U, V : matrix or vector
            U is n by k and V is k by n. A vector is one column of U, or one row of V.
        floats : {"exact", "decimal"}, optional
            How a float is read; by default as `factorize` read them.

        Returns
        -------
        Factorization

        Raises
        ------
        SingularMatrixError
            If A + U V is singular.

        See Also
        --------
        factorize

        Examples
        --------
        >>> import exactlp as xl
        >>> changed = xl.factorize([[2, 1], [0, 4]]).update([0, 1], [1, 0])  # adds 1 at [1, 0]
        >>> changed.solve([1, 0])
        Vector([4/7, -1/7])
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


def _as_rows(
    value: VectorLike | MatrixLike, floats: Floats, what: str, place: Callable[[Matrix], Matrix]
) -> Matrix:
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
    def levels(self) -> tuple["Level", ...]:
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
    return (matrix.T if transpose else matrix) @ x
