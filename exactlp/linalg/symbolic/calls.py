"""From a public call with symbols to the function that answers it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from exactlp.core.alignment import axis_labels
from exactlp.core.arrays.integers import object_array
from exactlp.core.arrays.sparse import as_dense
from exactlp.core.convert import as_matrix
from exactlp.core.errors import InconsistentSystemError, InputError, require_choice
from exactlp.core.indices import read_selection
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.process.deadline import checkpoint
from exactlp.core.vector import Vector
from exactlp.linalg.symbolic import determinants, solutions
from exactlp.linalg.symbolic.blocks import QuotientRows
from exactlp.linalg.symbolic.entries import has_symbols
from exactlp.linalg.symbolic.methods import METHODS
from exactlp.linalg.symbolic.polynomials import (
    Polynomial,
    lowest_terms,
    require_memory,
    split_by_monomials,
)
from exactlp.linalg.symbolic.system import System

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "det": determinants.det,
    "charpoly": determinants.charpoly,
    "adjugate": determinants.adjugate,
    "solve": solutions.solve,
    "solve_all": solutions.solve_all,
    "inverse": solutions.inverse,
    "rank": solutions.rank,
    "nullspace": solutions.nullspace,
    "rref": solutions.rref,
}


def answer(
    rational: Callable[..., Any],
    A: Any,
    b: Any = None,
    *,
    method: str = "auto",
    floats: str = "exact",
    entries: Any = None,
    **others: Any,
) -> Any:
    """What the public function `rational` returns where A or b has symbols."""
    name = rational.__name__
    for option, value in others.items():
        if value is not None and value is not False:
            raise InputError(f"{option}= is for rational matrices, and takes no symbols")
    if b is not None and method not in ("bareiss", "minors") and not has_symbols(A):
        return _for_rational_matrix(rational, A, b, method, floats, entries)
    require_choice("for a matrix with symbols, method", method, METHODS)
    system = System(A, b, floats)
    if b is None and name in ("adjugate", "inverse"):
        system.use_identity()
    elif b is None and name in ("solve", "solve_all"):
        raise InputError("b must be a list or an array, not None")
    if name != "solve":
        return _FUNCTIONS[name](system, method)
    wanted: Any = range(system.width)
    if entries is not None:
        wanted = read_selection(entries, system.width, "entries", axis_labels(A, 1)).tolist()
    return solutions.solve(system, method, wanted)


def _for_rational_matrix(
    rational: Callable[..., Any], A: Any, b: Any, method: str, floats: str, entries: Any
) -> Any:
    """One rational solve, with a right side for each monomial of b."""
    name, matrix = rational.__name__, as_matrix(A, floats=floats, what="A")
    system = System(A, b, floats, matrix.shape)
    if name != "adjugate":
        system.require_defined()
    reduced = [{k: system.field.reduce(a) for k, a in row.items()} for row in system.right]
    split, monomials = split_by_monomials(reduced, range(system.ring.nvars()), system.ring)
    require_memory(16 * len(split) * len(monomials), "the right sides")
    sides = np.zeros((len(split), max(1, len(monomials))), object)
    for i, row in enumerate(split):
        sides[i, list(row)] = object_array(int(a.leading_coefficient()) for a in row.values())
    options: dict[str, Any] = {"method": method}
    if entries is not None:
        options["entries"] = read_selection(entries, matrix.shape[1], "entries", axis_labels(A, 1))
    try:
        found = rational(matrix, trusted_matrix(sides), **options)
    except InconsistentSystemError as error:
        numerators = error.witness.numerators.tolist()
        witness = {i: system.ring.constant(int(y)) for i, y in enumerate(numerators) if y}
        raise solutions.contradiction(system, witness, str(error).partition(": ")[2]) from None
    if name != "solve_all":
        return system.answer(_joined(found, monomials, system), divides=name == "solve")
    basis = [_constant_vector(vector, system) for vector in found.nullspace]
    return system.answer(_joined(found.x, monomials, system)), basis


def _joined(x: Matrix, monomials: list[tuple[int, Polynomial]], system: System) -> QuotientRows:
    """The sums of the rational solutions times their monomials."""
    ring, found = system.ring, []
    places = [(k, monomial.monomial(0)) for k, monomial in monomials]
    rows = zip(as_dense(x.numerators).tolist(), x.denominators.tolist(), strict=True)
    for numerators, denominator in rows:
        checkpoint()
        terms: dict[int, dict[tuple[int, ...], int]] = {}
        for (k, powers), value in zip(places, numerators, strict=False):
            if value:
                terms.setdefault(k, {})[powers] = int(value)
        below = ring.constant(int(denominator))
        found.append({k: lowest_terms(ring.from_dict(own), below) for k, own in terms.items()})
    return found


def _constant_vector(vector: Vector, system: System) -> Any:
    constant = system.notation.constant
    entries = {j: constant(int(x.numerator), int(x.denominator)) for j, x in enumerate(vector) if x}
    return system.vector(entries, len(vector))
