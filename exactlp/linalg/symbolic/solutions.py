"""`solve`, `solve_all`, `inverse`, `rank`, `nullspace` and `rref` of a matrix with symbols."""

from collections.abc import Sequence
from typing import Any

from exactlp.core.errors import InconsistentSystemError, SingularMatrixError
from exactlp.linalg.symbolic import blocks
from exactlp.linalg.symbolic.blocks import QuotientRows
from exactlp.linalg.symbolic.echelon import (
    Echelon,
    Pivots,
    combinations,
    echelon,
    rank_pivots,
)
from exactlp.linalg.symbolic.polynomials import (
    Quotient,
    Rows,
    multiply,
    over_one_denominator,
    submatrix,
    transpose,
)
from exactlp.linalg.symbolic.system import System


def rank(system: System, method: str) -> int:
    """The generic rank."""
    return len(_pivots(system, method).rows)


def _pivots(system: System, method: str) -> Pivots:
    system.require_defined()
    return rank_pivots(system.matrix, system.width, system.field, method)


def _echelon(system: System, method: str, leftmost: bool) -> Echelon:
    system.require_defined()
    return echelon(system.matrix, system.width, system.field, method, leftmost)


def nullspace(system: System, method: str) -> list[Any]:
    """A vector for each free column."""
    return _null_vectors(system, _echelon(system, method, leftmost=False))


def _null_vectors(system: System, found: Echelon) -> list[Any]:
    basis, pivots = [], found.pivots.columns
    for free, column in zip(
        found.free, transpose(found.combinations, len(found.free)), strict=True
    ):
        entries = {pivots[i]: Quotient(-above, below) for i, (above, below) in column.items()}
        basis.append(system.vector(entries | {free: system.notation.one}, system.width))
    return basis


def rref(system: System, method: str) -> tuple[Any, tuple[int, ...]]:
    """The matrix and its pivot columns."""
    pivots, free, combined = _echelon(system, method, leftmost=True)
    rows = [
        {pivot: system.notation.one} | {free[k]: entry for k, entry in row.items()}
        for pivot, row in zip(pivots.columns, combined, strict=True)
    ]
    rows += [{} for _ in range(system.height - len(rows))]
    return system.result_matrix(rows, system.width, system.notation.quotient), tuple(pivots.columns)


def inverse(system: System, method: str) -> Any:
    """The solution for the identity matrix."""
    system.require_square()
    if (found := rank(system, method)) < system.height:
        raise SingularMatrixError(f"the matrix is singular: its rank is {found} of {system.height}")
    everything = range(system.width)
    right = system.scaled_right()
    return system.answer(blocks.solve(system.matrix, right, everything, system.ring, method))


def solve(system: System, method: str, wanted: Sequence[int]) -> Any:
    """The wanted rows of the one solution."""
    pivots = _pivots(system, method)
    if len(pivots.rows) == system.height == system.width:
        right = system.scaled_right()
        return system.answer(blocks.solve(system.matrix, right, wanted, system.ring, method))
    x = _some_solution(system, pivots, method)
    if free := set(range(system.width)).difference(pivots.columns):
        raise SingularMatrixError(
            f"the system has many solutions: column {min(free)} depends on the others"
        )
    return system.answer([x[j] for j in wanted])


def solve_all(system: System, method: str) -> tuple[Any, list[Any]]:
    """The solution whose free entries are zero, and the null space."""
    found = _echelon(system, method, leftmost=False)
    return system.answer(_some_solution(system, found.pivots, method)), _null_vectors(system, found)


def _some_solution(system: System, pivots: Pivots, method: str) -> QuotientRows:
    right = system.scaled_right()
    solved, missed = combinations(system.matrix, right, pivots, system.field, method)
    if missed is not None:
        raise _inconsistent(system, pivots, missed, method)
    by_column = dict(zip(pivots.columns, solved, strict=True))
    return [by_column.get(j, {}) for j in range(system.width)]


def _inconsistent(system: System, pivots: Pivots, missed: int, method: str) -> Exception:
    """The error, with a witness from writing the row `missed` in terms of the pivot rows."""
    rank, ring = len(pivots.rows), system.ring
    square = transpose(submatrix(system.matrix, *pivots), rank)
    side = transpose(submatrix(system.matrix, [missed], pivots.columns), rank)
    solved = blocks.solve(square, side, range(rank), ring, method)
    multiples = {i: row[0] for i, row in zip(pivots.rows, solved, strict=True) if row}
    numerators, denominator = over_one_denominator(multiples, ring)
    witness = {i: -entry for i, entry in numerators.items()} | {missed: denominator}
    witness = {i: multiply(entry, system.row_denominators[i]) for i, entry in witness.items()}
    return contradiction(system, witness, f"row {missed} contradicts the others")


def contradiction(system: System, witness: dict[int, Any], cause: str) -> Exception:
    """The error for polynomials y with y A = 0, once it is proved that y b is not zero."""
    products: Rows = [{} for _ in range(system.right_width)]
    for i, y in witness.items():
        for k, entry in system.right[i].items():
            products[k][0] = products[k].get(0, 0) + multiply(y, entry)
    nonzero = [total for total in products if total and system.field.reduce(total[0])]
    if not nonzero:
        return system.field.undecided()
    system.field.require_nonsingular(nonzero[:1])
    entries = {i: Quotient(y, system.notation.one.denominator) for i, y in witness.items()}
    vector = system.vector(entries, system.height, system.notation.scalar)
    return InconsistentSystemError(f"the system has no solution: {cause}", vector)
