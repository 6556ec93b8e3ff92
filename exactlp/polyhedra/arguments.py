"""Turn arrays, or a linear program's sides and bounds, into a `System`."""

from collections.abc import Iterable, Set

import numpy as np
from gmpy2 import mpq

from exactlp.core.alignment import reordering
from exactlp.core.arrays.sparse import SparseIntegers, as_sparse
from exactlp.core.containers import is_container, is_mapping
from exactlp.core.convert import as_matrix, labels_of
from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.indices import read_selection
from exactlp.core.matrix import Matrix, stack_rows, trusted_matrix, trusted_triplets
from exactlp.core.types import BoolArray, MatrixLike, VectorLike
from exactlp.linalg.operands import row_labels
from exactlp.model.arguments import NewLabels, bound_list, labelled_matrix, numbered_names
from exactlp.model.model import Model, require_continuous
from exactlp.polyhedra.system import EQUAL, STRICT, WEAK, System


def system_of_arrays(
    A: MatrixLike | None,
    b: VectorLike | None,
    A_eq: MatrixLike | None,
    b_eq: VectorLike | None,
    strict: Iterable[int],
    floats: str,
) -> tuple[System, bool]:
    """The inequalities followed by the equations, and whether any matrix was sparse."""
    parts = {"A": (A, b), "A_eq": (A_eq, b_eq)}
    read = {
        name: as_matrix(value, floats=floats, what=name)
        for name, (value, _) in parts.items()
        if value is not None
    }
    widths = [matrix.shape[1] for matrix in read.values() if matrix.shape != (0, 0)]
    if len(set(widths)) > 1:
        raise InputError(f"A has {widths[0]} columns, but A_eq has {widths[1]}")
    headings = labels_of(A_eq if A is None else A, axis=1) if read else None
    names = None if headings is None else tuple(map(str, headings))
    columns = NewLabels(names, max(widths, default=0), "column")
    matrices, sides = [], []
    for name, (value, right) in parts.items():
        what = name.replace("A", "b")
        given = value if _has_labels(value) else read.get(name)
        matrix, rows = labelled_matrix(given, None, columns, floats)
        if right is None and len(matrix):
            raise InputError(f"{name} has {len(matrix)} rows, so {what} is needed too")
        right = [] if right is None else right
        if name == "A" and (is_container(right) or is_mapping(right)):
            bounds = bound_list(right, rows, 1, floats, what, missing=mpq(0))
            matrices.append(_cleared(matrix, np.array([side is None for side in bounds], bool)))
            sides += [mpq(1) if side is None else side for side in bounds]
        else:
            matrices.append(matrix)
            sides += rows.vector(right, floats, what).tolist()
    relations = np.repeat([WEAK, EQUAL], list(map(len, matrices)))
    strict = list(strict) if isinstance(strict, Set) else strict
    relations[read_selection(strict, len(matrices[0]), "strict", row_labels(A, b))] = STRICT
    system = System.of(stack_rows(*matrices), sides, relations, columns.names)
    return system, any(matrix.is_sparse for matrix in read.values())


def _cleared(matrix: Matrix, is_free: BoolArray) -> Matrix:
    """A row with no finite side becomes 0 <= 1, so that the others keep their numbers."""
    if not is_free.any():
        return matrix
    stored = as_sparse(matrix.numerators)
    kept = ~is_free[stored.row_indices]
    triplets = stored.row_indices[kept], stored.indices[kept], stored.data[kept]
    return trusted_matrix(
        SparseIntegers.from_triplets(stored.shape, *triplets), matrix.denominators
    )


def _has_labels(value: object) -> bool:
    if isinstance(value, (list, tuple)):
        return any(labels_of(row) is not None for row in value)
    return hasattr(type(value), "iloc")


def matching_columns(ours: tuple[str, ...], theirs: tuple[str, ...]) -> list[int] | None:
    """Where each of our variables is among those of Q; None if they go by position."""
    if len(theirs) != len(ours):
        raise InputError(f"Q has {len(theirs)} variables, not {len(ours)}")
    if places := reordering(theirs, ours):
        return places
    is_unnamed, known = numbered_names("x", len(ours)) in (ours, theirs), set(ours)
    for mine, other in zip(ours, theirs, strict=True):
        if other not in known and not is_unnamed:
            raise InputError(f"Q has the variable {quoted(other)}, which this polyhedron has not")
        if other in known and other != mine and is_unnamed:
            raise InputError(f"Q has other variables, and {quoted(other)} in another place")
    return None


def system_of_program(model: Model) -> System:
    """A row for each finite side and bound; an equation where two are equal."""
    require_continuous(model, "a polyhedron")
    width = model.shape[1]
    places = np.arange(width)
    identity = trusted_triplets((width, width), places, places, np.ones(width, np.int64))
    stacked = stack_rows(model.matrix, identity)
    names = [*model.row_names, *(f"bound of {name}" for name in model.column_names)]
    loose: list[tuple[int, int, mpq]] = []
    flat: list[tuple[int, int, mpq]] = []
    bounds = zip(model.row_lower + model.lower, model.row_upper + model.upper, strict=True)
    for index, (lower, upper) in enumerate(bounds):
        if lower is not None and lower == upper:
            flat.append((index, 1, upper))
        else:
            pairs = ((1, upper), (-1, lower))
            loose += [(index, sign, sign * side) for sign, side in pairs if side is not None]
    rows, signs = (np.array([row[k] for row in loose + flat], np.int64) for k in (0, 1))
    numerators = as_sparse(stacked.numerators).take(rows).scale_rows(signs)
    return System.of(
        trusted_matrix(numerators, stacked.denominators[rows]),
        [side for _, _, side in loose + flat],
        np.repeat([WEAK, EQUAL], [len(loose), len(flat)]),
        model.column_names,
        tuple(names[index] for index in rows.tolist()),
    )
