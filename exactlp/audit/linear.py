"""How far a claimed solution of a linear system or least-squares problem is from the true one."""

import math
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.audit.measures import largest
from exactlp.core.alignment import axis_labels, in_order
from exactlp.core.convert import as_matrix, as_vector
from exactlp.core.display import decimal_text
from exactlp.core.errors import InputError, SingularMatrixError
from exactlp.core.matrix import Matrix
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import time_limited
from exactlp.core.types import Floats, MatrixLike, VectorLike
from exactlp.core.vector import Vector
from exactlp.linalg.lstsq.solve import lstsq
from exactlp.linalg.operands import row_labels
from exactlp.linalg.systems import solve


@dataclass(frozen=True, repr=False)
class Accuracy:
    """The exact errors of a claimed x. Printing it gives a short report.

    Norms are the largest entry in size.

    Attributes
    ----------
    residual : Vector
        b - A x.
    solution : Vector
        The true solution; if there are many, the one nearest to x.
    error : Vector
        x minus that solution.
    unique : bool
        Whether there is only one solution.

    See Also
    --------
    verify_solve, verify_lstsq

    Examples
    --------
    >>> import exactlp as xl
    >>> print(xl.verify_solve([[3]], [1], ["0.333"]))
    correct digits  3
    forward error   0.000333 in entry 0
    residual        0.001 in row 0
    """

    residual: Vector
    solution: Vector
    error: Vector
    unique: bool

    @property
    def forward_error(self) -> mpq:
        """The norm of the error.

        Examples
        --------
        >>> xl.verify_solve([[3]], [1], ["0.333"]).forward_error
        mpq(1,3000)
        """
        return largest(self.error)

    @property
    def relative_error(self) -> mpq | float:
        """The norm of the error over that of the solution; infinite for an error in a zero.

        Examples
        --------
        >>> xl.verify_solve([[3]], [1], ["0.333"]).relative_error
        mpq(1,1000)
        """
        return _relative(self.forward_error, largest(self.solution))

    @property
    def digits(self) -> int | float:
        """The largest d >= 0 with `relative_error` <= 10^-d, or 0; infinite if x is exact.

        Examples
        --------
        >>> xl.verify_solve([[3]], [1], ["0.333"]).digits
        3
        """
        return _correct_digits(self.relative_error)

    @property
    def entry_digits(self) -> list[int | float]:
        """The correct digits of each entry, measured against that entry's own size.

        Examples
        --------
        >>> xl.verify_solve([[3]], [1], ["0.333"]).entry_digits
        [3]
        """
        pairs = zip(self.error, self.solution, strict=True)
        return [_correct_digits(_relative(abs(error), abs(true))) for error, true in pairs]

    def __repr__(self) -> str:
        return (
            f"Accuracy(digits={self.digits}, forward_error={decimal_text(self.forward_error, 3)})"
        )

    def __str__(self) -> str:
        lines = [
            f"correct digits  {self.digits if self.forward_error else 'all'}",
            f"forward error   {_size_and_place(self.error, 'in entry')}",
            f"residual        {_size_and_place(self.residual, 'in row')}",
        ]
        if not self.unique:
            lines.append("There are many solutions; the error is measured from the nearest.")
        return "\n".join(lines)


@quiet_floats
@time_limited
def verify_solve(
    A: MatrixLike,
    b: VectorLike,
    x: VectorLike,
    *,
    floats: Floats = "exact",
    time_limit: float | None = None,
) -> Accuracy:
    """Measure a claimed solution of A x = b against the exact one.

    Parameters
    ----------
    A : matrix
        Of any shape and rank.
    b, x : vector
        The right side, and the claim.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

    Returns
    -------
    Accuracy
        The exact errors of x, and its correct digits.

    Raises
    ------
    InconsistentSystemError
        If there is no solution.
    InputError
        If the shapes do not fit.

    See Also
    --------
    solve, verify_lstsq

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.verify_solve([[2, 1], [1, 3]], [1, 1], [0.4, 0.2]).digits
    16
    """
    matrix, right, claim = _read_claim(A, b, x, floats)
    residual = right - matrix @ claim
    try:
        solution = solve(matrix, right)
    except SingularMatrixError:
        return verify_lstsq(matrix, right, claim)  # The system is consistent, so that is the same.
    return Accuracy(residual, solution, claim - solution, unique=True)


@quiet_floats
@time_limited
def verify_lstsq(
    A: MatrixLike,
    b: VectorLike,
    x: VectorLike,
    *,
    weights: VectorLike | None = None,
    floats: Floats = "exact",
    time_limit: float | None = None,
) -> Accuracy:
    """Measure a claimed least-squares solution against the exact one.

    Parameters
    ----------
    A : matrix
        Of any shape and rank.
    b, x : vector
        The observations, and the claim.
    weights : vector, optional
        As for `lstsq`.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

    Returns
    -------
    Accuracy
        The exact errors of x, and its correct digits.

    Raises
    ------
    InputError
        If the shapes do not fit.

    See Also
    --------
    lstsq, verify_solve

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.verify_lstsq([[1], [1], [1]], [0, 0, 1], ["0.33"]).error
    Vector([-1/300])
    """
    matrix, right, claim = _read_claim(A, b, x, floats)
    residual = right - matrix @ claim
    # The shortest step from x to a minimiser is the least-norm fit of the residual.
    weights = in_order(weights, row_labels(A, b), "weights")
    step = lstsq(matrix, residual.named(None), weights=weights, floats=floats)
    return Accuracy(residual, claim + step.x, -step.x, unique=step.rank == len(claim))


def _read_claim(
    A: MatrixLike, b: VectorLike, x: VectorLike, floats: Floats
) -> tuple[Matrix, Vector, Vector]:
    matrix = as_matrix(A, floats=floats, what="A")
    right = as_vector(in_order(b, axis_labels(A, 0), "b"), floats=floats, what="b")
    claim = as_vector(in_order(x, axis_labels(A, 1), "x"), floats=floats, what="x")
    if matrix.shape != (len(right), len(claim)):
        raise InputError(
            f"A has shape {matrix.shape}, but b has {len(right)} entries and x has {len(claim)}"
        )
    return matrix, right, claim


def _size_and_place(vector: Vector, place: str) -> str:
    if not (size := largest(vector)):
        return "0"
    return f"{decimal_text(size, 3)} {place} {np.abs(vector.numerators).argmax()}"


def _relative(error: mpq, size: mpq) -> mpq | float:
    if not size:
        return math.inf if error else mpq(0)
    return error / size


def _correct_digits(relative_error: mpq) -> int | float:
    if not relative_error:
        return math.inf
    if relative_error >= 1:
        return 0
    reciprocal = relative_error.denominator // relative_error.numerator
    length = reciprocal.num_digits(10)  # GMP may count one too many.
    return length - 1 - (reciprocal < mpz(10) ** (length - 1))
