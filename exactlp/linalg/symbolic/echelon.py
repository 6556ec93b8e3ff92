"""Rank, null vectors and echelon forms. A point guesses the pivots; polynomials decide.

A minor that is nonzero at one point modulo a prime is nonzero, which bounds the rank from below.
Each other column is then solved for in the pivot columns, and the result is multiplied out on the
other rows. That bounds the rank from above. If it fails the point was unlucky, and the next is
tried.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import nmod_mat

from exactlp.core.arrays.matching import match_rows
from exactlp.core.choices import choose
from exactlp.core.errors import InputError, SingularMatrixError
from exactlp.core.process.deadline import checkpoint, report
from exactlp.linalg.symbolic import blocks
from exactlp.linalg.symbolic.blocks import QuotientRows
from exactlp.linalg.symbolic.methods import SMALL_ORDER, cramer
from exactlp.linalg.symbolic.points import pattern, random_point, values_at
from exactlp.linalg.symbolic.polynomials import (
    Polynomial,
    Ring,
    Rows,
    multiply,
    over_one_denominator,
    require_memory,
    submatrix,
    transpose,
)
from exactlp.modular.dense import ModularLU
from exactlp.modular.pivots import modular_pivots
from exactlp.modular.primes import primes

_FLINT_ENTRIES = 2500  # Up to here FLINT eliminates before our own routines are set up.


class Field:
    """The rational functions of a ring's symbols.

    A subclass may let some symbols stand for expressions, such as sqrt(2), that are not free.
    """

    def __init__(self, ring: Ring) -> None:
        self.ring = ring

    def points(self) -> Iterator[tuple[list[int], int]]:
        """Ever new points, each with its prime."""
        for prime in primes(choose("symbolic_guess_bits", 26)):
            yield random_point(self.ring, prime), prime

    def reduce(self, polynomial: Polynomial) -> Polynomial:
        """A shorter polynomial of the same value, by relations that `points` satisfy too."""
        return polynomial

    def require_nonsingular(self, matrix: Rows) -> None:
        """Refuse a matrix that is nonsingular at a point, if it may be singular in truth."""

    def undecided(self) -> InputError:
        """The error for when `points` has run out."""
        return InputError("the rank could not be decided: every word-sized prime was unlucky")


class Pivots(NamedTuple):
    """The rows and the columns of a nonsingular submatrix, in rising order."""

    rows: list[int]
    columns: list[int]


class Echelon(NamedTuple):
    """Proved pivots, and other columns as combinations of the pivot columns.

    `combinations[i][k]` is the multiple of column `pivots.columns[i]` in column `free[k]`.
    """

    pivots: Pivots
    free: list[int]
    combinations: QuotientRows


def guesses(matrix: Rows, width: int, field: Field, leftmost: bool = False) -> Iterator[Pivots]:
    """Pivots at one point after another; if `leftmost`, in the first columns that will do."""
    for point, prime in field.points():
        values = values_at(matrix, width, point, prime)
        if not values.nnz:
            yield Pivots([], [])
        elif len(matrix) * width <= _FLINT_ENTRIES:
            small = nmod_mat(values.to_dense().tolist(), prime)
            yield Pivots(_pivot_columns(small.transpose()), _pivot_columns(small))
        elif leftmost:
            require_memory(24 * len(matrix) * width, "the echelon form", "ask for the null space")
            factors = ModularLU(values.to_dense(), prime)
            yield Pivots(sorted(factors.rows.tolist()), factors.columns.tolist())
        else:
            rows, columns, _ = modular_pivots(values, prime)
            yield Pivots(rows.tolist(), columns.tolist())


def _pivot_columns(matrix: nmod_mat) -> list[int]:
    reduced, rank = matrix.rref()
    found, j = [], 0
    for i in range(rank):
        while not int(reduced[i, j]):
            j += 1
        found.append(j)
    return found


def combinations(
    matrix: Rows, right: Rows, pivots: Pivots, field: Field, method: str
) -> tuple[QuotientRows, int | None]:
    """The X that solves A[:, pivots] X = B on the pivot rows, and a row on which it fails."""
    square = submatrix(matrix, pivots.rows, pivots.columns)
    sides = [right[i] for i in pivots.rows]
    solved = blocks.solve(square, sides, range(len(square)), field.ring, method)
    others = sorted(set(range(len(matrix))).difference(pivots.rows))
    if not others:
        return solved, None
    report("checking", f"{len(others)} dependent rows")
    width = 1 + max((k for row in right for k in row), default=-1)
    cleared = [over_one_denominator(column, field.ring) for column in transpose(solved, width)]
    for i, row in zip(others, submatrix(matrix, others, pivots.columns), strict=True):
        for k, (numerators, denominator) in enumerate(cleared):
            checkpoint()
            total = multiply(-right[i][k], denominator) if k in right[i] else 0
            for j in row.keys() & numerators.keys():
                total = total + multiply(row[j], numerators[j])
            if total and field.reduce(total):
                return solved, i
    return solved, None


def echelon(matrix: Rows, width: int, field: Field, method: str, leftmost: bool) -> Echelon:
    """The rank's proof. If `leftmost`, it is that of the reduced row echelon form too."""
    for pivots in guesses(matrix, width, field, leftmost):
        found = dependence(matrix, width, pivots, field, method)
        if found and (not leftmost or _is_leftmost(found, field)):
            field.require_nonsingular(submatrix(matrix, *pivots))
            return found
    raise field.undecided()


def dependence(
    matrix: Rows, width: int, pivots: Pivots, field: Field, method: str, most: int | None = None
) -> Echelon | None:
    """The other columns, or the first `most`, in terms of the pivots; None if one is not."""
    free = sorted(set(range(width)).difference(pivots.columns))[:most]
    if not free:
        return Echelon(pivots, free, [{} for _ in pivots.columns])
    right = submatrix(matrix, range(len(matrix)), free)
    solved, failure = combinations(matrix, right, pivots, field, method)
    return Echelon(pivots, free, solved) if failure is None else None


def _is_leftmost(found: Echelon, field: Field) -> bool:
    """Whether each free column depends only on the pivot columns before it."""
    return not any(
        found.free[k] < column and field.reduce(entry.numerator)
        for column, row in zip(found.pivots.columns, found.combinations, strict=True)
        for k, entry in row.items()
    )


def rank_pivots(matrix: Rows, width: int, field: Field, method: str) -> Pivots:
    """Those of a largest nonsingular submatrix."""
    for pivots in guesses(matrix, width, field):
        if _is_largest(matrix, width, pivots, field, method):
            field.require_nonsingular(submatrix(matrix, *pivots))
            return pivots
    raise field.undecided()


def _is_largest(matrix: Rows, width: int, pivots: Pivots, field: Field, method: str) -> bool:
    rank = len(pivots.rows)
    if rank == min(len(matrix), width):
        return True
    # No rank exceeds the largest transversal, which spares null vectors that may be huge.
    if rank > SMALL_ORDER and rank == np.count_nonzero(match_rows(pattern(matrix, width)) >= 0):
        return True
    if width > len(matrix):  # The transpose has fewer null vectors.
        matrix, width = transpose(matrix, width), len(matrix)
        pivots = Pivots(pivots.columns, pivots.rows)
    return dependence(matrix, width, pivots, field, method) is not None


def determinant_factors(matrix: Rows, ring: Ring, method: str) -> list[Polynomial]:
    """Polynomials whose product is the determinant."""
    try:
        parts, sign = blocks.diagonal_blocks(matrix)
    except SingularMatrixError:
        return [ring.constant(0)]
    squares = [submatrix(matrix, *part) for part in parts] if len(parts) != 1 else [matrix]
    for square in squares:
        is_direct = len(square) <= SMALL_ORDER and method != "krylov"
        if not is_direct and _is_singular(square, Field(ring), method):
            return [ring.constant(0)]
    factors = [cramer(square, [{}] * len(square), (), ring, method).det for square in squares]
    return [ring.constant(sign), *factors]


def _is_singular(matrix: Rows, field: Field, method: str) -> bool:
    """Proved by a nonzero value of the determinant, or by one null vector."""
    order = len(matrix)
    for pivots in guesses(matrix, order, field):
        if len(pivots.rows) == order:
            return False
        if dependence(matrix, order, pivots, field, method, most=1):
            return True
    raise field.undecided()
