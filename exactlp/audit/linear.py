"""How far a claimed solution of a linear system or least-squares problem is from the true one."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.convert import as_matrix, as_vector
from exactlp.core.display import decimal_text
from exactlp.core.errors import InputError, SingularMatrixError
from exactlp.core.matrix import Matrix
from exactlp.core.types import Floats
from exactlp.core.vector import Vector
from exactlp.linalg.lstsq.solve import lstsq
from exactlp.linalg.systems import solve


@dataclass(frozen=True, repr=False)
class Accuracy:
    """The exact errors of a claimed x. Printing it gives a short report.

    `solution` is the true solution; if it is not `unique`, it is the one nearest to x. `error` is
    x minus that solution, and `residual` is b - A x. Norms are the largest entry in size.
    """

    residual: Vector
    solution: Vector
    error: Vector
    unique: bool

    @property
    def forward_error(self) -> mpq:
        """The norm of the error."""
        return _norm(self.error)

    @property
    def relative_error(self) -> mpq | float:
        """The norm of the error over that of the solution; infinite for an error in a zero."""
        return _relative(self.forward_error, _norm(self.solution))

    @property
    def digits(self) -> int | float:
        """The largest d >= 0 with `relative_error` <= 10^-d, or 0; infinite if x is exact."""
        return _correct_digits(self.relative_error)

    @property
    def entry_digits(self) -> list[int | float]:
        """The correct digits of each entry, measured against that entry's own size."""
        pairs = zip(self.error, self.solution, strict=True)
        return [_correct_digits(_relative(abs(error), abs(true))) for error, true in pairs]

    def __repr__(self) -> str:
        return (
            f"Accuracy(digits={self.digits}, forward_error={decimal_text(self.forward_error, 3)})"
        )

    def __str__(self) -> str:
        lines = [
            f"correct digits  {self.digits if self.forward_error else 'all'}",
            f"forward error   {_largest(self.error, 'in entry')}",
            f"residual        {_largest(self.residual, 'in row')}",
        ]
        if not self.unique:
            lines.append("There are many solutions; the error is measured from the nearest.")
        return "\n".join(lines)


def verify_solve(A: Any, b: Any, x: Any, *, floats: Floats = "exact") -> Accuracy:
    """Measure a claimed solution x of A x = b. Raises InconsistentSystemError if there is none."""
    matrix, right, claim = _read_claim(A, b, x, floats)
    residual = right - matrix @ claim
    try:
        solution: Any = solve(matrix, right)
    except SingularMatrixError:
        return verify_lstsq(matrix, right, claim)  # The system is consistent, so that is the same.
    return Accuracy(residual, solution, claim - solution, unique=True)


def verify_lstsq(
    A: Any, b: Any, x: Any, *, weights: Any = None, floats: Floats = "exact"
) -> Accuracy:
    """Measure a claimed minimiser x of the least-squares problem that `lstsq` solves."""
    matrix, right, claim = _read_claim(A, b, x, floats)
    residual = right - matrix @ claim
    # The shortest step from x to a minimiser is the least-norm fit of the residual.
    step = lstsq(matrix, residual, weights=weights, floats=floats)
    return Accuracy(residual, claim + step.x, -step.x, unique=step.rank == len(claim))


def _read_claim(A: Any, b: Any, x: Any, floats: Floats) -> tuple[Matrix, Vector, Vector]:
    matrix = as_matrix(A, floats=floats, what="A")
    right = as_vector(b, floats=floats, what="b")
    claim = as_vector(x, floats=floats, what="x")
    if matrix.shape != (len(right), len(claim)):
        raise InputError(
            f"A has shape {matrix.shape}, but b has {len(right)} entries and x has {len(claim)}"
        )
    return matrix, right, claim


def _norm(vector: Vector) -> mpq:
    return mpq(mpz(np.abs(vector.numerators).max(initial=0)), vector.denominator)


def _largest(vector: Vector, place: str) -> str:
    if not (size := _norm(vector)):
        return "0"
    return f"{decimal_text(size, 3)} {place} {np.abs(vector.numerators).argmax()}"


def _relative(error: mpq, size: mpq) -> mpq | float:
    if not size:
        return math.inf if error else mpq(0)
    return error / size


def _correct_digits(relative_error: Any) -> int | float:
    if not relative_error:
        return math.inf
    if relative_error >= 1:
        return 0
    whole = relative_error.denominator // relative_error.numerator
    length = whole.num_digits(10)  # GMP may count one too many.
    return length - 1 - (whole < mpz(10) ** (length - 1))
