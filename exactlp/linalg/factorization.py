"""A matrix factorized once, for many right-hand sides, its transpose, and low-rank updates."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, SupportsIndex, TypedDict, Unpack, overload

from gmpy2 import mpq

from exactlp.core.alignment import AxisLabels, axis_labels, in_order
from exactlp.core.convert import Flat, Nested, as_vector_or_matrix
from exactlp.core.errors import InputError, require_choice
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import time_limited
from exactlp.core.types import Floats, MatrixLike, VectorLike
from exactlp.core.vector import Vector
from exactlp.linalg.congruences.modulus import common_modulus, reduced
from exactlp.linalg.operands import right_side, square_matrix
from exactlp.linalg.square.methods import METHODS
from exactlp.linalg.updates import Factored, System, Updated, UpdatedModulo

_Factored, _Updated = Factored, Updated  # As the pickles of release 0.1 name them.

if TYPE_CHECKING:
    from exactlp.linalg.dissection.levels import Level

_Labels = tuple[AxisLabels, AxisLabels]


class _Options(TypedDict, total=False):
    floats: Floats | None
    time_limit: float | None


@quiet_floats
@time_limited
def factorize(
    A: MatrixLike,
    *,
    method: str = "auto",
    floats: Floats = "exact",
    modulus: SupportsIndex | None = None,
    time_limit: float | None = None,
) -> "Factorization":
    """Factorize a square matrix once, for many solves, its transpose, and low-rank updates.

    Parameters
    ----------
    A : matrix
        Square, dense or sparse.
    method : {"auto", "krylov", "pan-reif", "dissection"}
        As for `solve`.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    modulus : int, optional
        Any from 2 on. Solutions and the determinant are then residues.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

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
    # As tuples, so that a pickle needs no pandas.
    rows, columns = (None if (own := axis_labels(A, k)) is None else tuple(own) for k in (0, 1))
    ring, A = common_modulus(modulus, A=A)
    system = Factored(square_matrix(A, floats, ring), method, ring)
    return Factorization(system, floats, (rows, columns))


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

    _labels: _Labels = (None, None)  # Those of a frame's rows and columns.

    def __init__(self, system: System, floats: Floats, labels: _Labels = (None, None)) -> None:
        self._labels = labels
        self._system = system
        self._floats = floats

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of the matrix."""
        return self._system.base.matrix.shape

    @property
    def levels(self) -> tuple["Level", ...]:
        """The levels of the recursive factorization (6), leaves first, before any update.

        Only "pan-reif" and "dissection" have any, and not under a modulus with two prime factors.

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.factorize([[2, 1], [1, 4]], method="pan-reif").levels
        (Level(index=0, blocks=1, largest=2, remaining=0),)
        """
        return self._system.base.levels

    @overload
    def solve(self, b: Flat, transpose: bool = ..., **options: Unpack[_Options]) -> Vector: ...
    @overload
    def solve(self, b: Nested, transpose: bool = ..., **options: Unpack[_Options]) -> Matrix: ...
    @overload
    def solve(
        self, b: VectorLike | MatrixLike, transpose: bool = ..., **options: Unpack[_Options]
    ) -> Vector | Matrix: ...
    @quiet_floats
    @time_limited
    def solve(
        self,
        b: VectorLike | MatrixLike,
        transpose: bool = False,
        *,
        floats: Floats | None = None,
        time_limit: float | None = None,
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
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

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
        ring, b = self._plain(b=in_order(b, self._labels[bool(transpose)], "b", 0))
        right = right_side(b, self.shape[0], floats or self._floats, ring)
        return right.answer(*self._system.solve(right.numerators, bool(transpose)))

    @quiet_floats
    @time_limited
    def det(self, *, time_limit: float | None = None) -> mpq:
        """The determinant of A.

        Parameters
        ----------
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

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
    @time_limited
    def update(
        self,
        U: VectorLike | MatrixLike,
        V: VectorLike | MatrixLike,
        *,
        floats: Floats | None = None,
        time_limit: float | None = None,
    ) -> "Factorization":
        """A factorization of A + U V, by Woodbury's formula (5). This one stays as it is.

        It costs k solves and one inverse of order k. Each update makes later solves slower, so
        factorize again after many.

        Parameters
        ----------
        U, V : matrix or vector
            U is n by k and V is k by n. A vector is one column of U, or one row of V.
        floats : {"exact", "decimal"}, optional
            How a float is read; by default as `factorize` read them.
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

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
        U, V = in_order(U, self._labels[0], "U", 0), in_order(V, self._labels[1], "V", 1)
        if getattr(U, "ndim", 1) == getattr(V, "ndim", 1) == 2:
            V = in_order(V, axis_labels(U, 1), "V", 0)
        ring, U, V = self._plain(U=U, V=V)
        left = _as_rows(U, floats or self._floats, "U", lambda row: row.T)
        right = _as_rows(V, floats or self._floats, "V", lambda row: row)
        if len(left) != self.shape[0] or right.shape != left.shape[::-1]:
            raise InputError(
                f"U and V must have shapes ({self.shape[0]}, k) and (k, {self.shape[0]}), "
                f"not {left.shape} and {right.shape}"
            )
        kind = UpdatedModulo if ring else Updated
        system = kind(self._system, reduced(left, ring, "U"), reduced(right, ring, "V"))
        return Factorization(system, self._floats, self._labels)

    def _plain(self, **arrays: VectorLike | MatrixLike) -> tuple[Any, ...]:
        """The modulus, then the arrays, which may be residues of it and of no other."""
        ring = self._system.base.modulus
        return common_modulus(ring.value, **arrays) if ring else (None, *arrays.values())

    def __repr__(self) -> str:
        base = self._system.base
        modulus = f", modulus={base.modulus}" if base.modulus else ""
        return f"Factorization(shape={self.shape}, method={base.method!r}{modulus})"


def _as_rows(
    value: VectorLike | MatrixLike, floats: Floats, what: str, place: Callable[[Matrix], Matrix]
) -> Matrix:
    array = as_vector_or_matrix(value, floats=floats, what=what)
    if isinstance(array, Matrix):
        return array
    return place(trusted_matrix(array.numerators[None, :], array.denominator))
