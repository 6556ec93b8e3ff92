"""Turn arrays, or a linear program's sides and bounds, into a `System`; and generators too."""

from collections.abc import Iterable, Iterator, Sequence, Set
from itertools import chain
from operator import add, neg
from typing import Any

import numpy as np
from gmpy2 import mpq

from exactlp.core.alignment import reordering
from exactlp.core.arrays.sparse import SparseIntegers, as_dense, as_sparse
from exactlp.core.containers import is_container, is_mapping
from exactlp.core.convert import as_matrix, labels_of
from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.indices import read_selection
from exactlp.core.limits import has_default_limits, require_size
from exactlp.core.lists import LISTS, MOST_BITS, NUMBERS, as_list, cleared
from exactlp.core.matrix import Matrix, stack_rows, trusted_matrix, trusted_triplets
from exactlp.core.numbers import FLOAT_READINGS
from exactlp.core.types import BoolArray, MatrixLike, VectorLike
from exactlp.linalg.operands import row_labels
from exactlp.model.arguments import NewLabels, bound_list, labelled_matrix, numbered_names
from exactlp.model.model import Model, require_continuous
from exactlp.polyhedra.system import (
    EQUAL,
    SMALL_ENTRIES,
    STRICT,
    WEAK,
    ListSystem,
    RowLists,
    System,
)

_INDICES = LISTS | {range, set}


def system_of_arrays(
    A: MatrixLike | None,
    b: VectorLike | None,
    A_eq: MatrixLike | None,
    b_eq: VectorLike | None,
    strict: Iterable[int],
    floats: str,
) -> tuple[System, bool]:
    """The inequalities followed by the equations, and whether any matrix was sparse."""
    if system := _small_system(A, b, A_eq, b_eq, strict, floats):
        return system, False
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
    system = System(stack_rows(*matrices), sides, relations, names and columns.names)
    return system, any(matrix.is_sparse for matrix in read.values())


def _small_system(A: Any, b: Any, A_eq: Any, b_eq: Any, strict: Any, floats: str) -> System | None:
    """The system, if these are small, plain lists or arrays of finite numbers.

    Anything else is left to the general conversion, which says what is wrong with it.
    """
    if floats not in FLOAT_READINGS or not has_default_limits() or type(strict) not in _INDICES:
        return None
    matrix: list[Any] = []
    sides: list[Any] = []
    relations: list[int] = []
    for left, right, relation in ((A, b, WEAK), (A_eq, b_eq, EQUAL)):
        if left is not None or right is not None:
            left, right = as_list(left), as_list(right)
            if not left or right is None or len(left) != len(right):
                return None
            matrix, sides = matrix + left, sides + right
            relations += [relation] * len(left)
    if not matrix or not LISTS.issuperset(map(type, matrix)):
        return None
    width = len(matrix[0])
    if len(matrix) * width > SMALL_ENTRIES or {*map(len, matrix)} != {width}:
        return None
    for index in strict:
        if type(index) is not int or not 0 <= index < len(matrix) or relations[index] == EQUAL:
            return None
        relations[index] = STRICT
    kinds, scales = {*map(type, chain(sides, *matrix))}, [1] * len(matrix)
    rows: list[Sequence[int]] = []
    if kinds == {int}:
        rows = [[*map(neg, row), side] for row, side in zip(matrix, sides, strict=True)]
    elif kinds <= NUMBERS:
        try:
            for i, (row, side) in enumerate(zip(matrix, sides, strict=True)):
                (*terms, side), scales[i] = cleared([*row, side], floats)
                rows.append([*map(neg, terms), side])
        except (ValueError, OverflowError):
            return None
        if max(map(int.bit_length, chain(*rows))) > MOST_BITS:
            return None
    return ListSystem(RowLists(rows, scales, relations), width) if rows else None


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
    return System(
        trusted_matrix(numerators, stacked.denominators[rows]),
        [side for _, _, side in loose + flat],
        np.repeat([WEAK, EQUAL], [len(loose), len(flat)]),
        model.column_names,
        tuple(names[index] for index in rows.tolist()),
    )


def homogeneous_rows(matrix: Matrix, is_point: bool) -> list[Sequence[int]]:
    """Each row x as integers: a positive multiple of (x, 1) for a point, and else of (x, 0)."""
    require_size(
        64 * matrix.shape[0] * matrix.shape[1] * matrix.is_sparse, "as a dense matrix, the rows"
    )
    rows = zip(as_dense(matrix.numerators).tolist(), matrix.denominators.tolist(), strict=True)
    return [[*map(int, row), int(denominator) if is_point else 0] for row, denominator in rows]


def generator_matrices(
    parts: dict[str, Any], floats: str
) -> tuple[list[Matrix], int, tuple[str, ...] | None]:
    """Points, rays and lines with their columns in one order; their width; and their names."""
    parts = {name: () if value is None else value for name, value in parts.items()}
    read = {name: as_matrix(value, floats=floats, what=name) for name, value in parts.items()}
    stated = [name for name, matrix in read.items() if matrix.shape != (0, 0)]
    width = read[stated[0]].shape[1] if stated else 0
    for name in stated:
        if read[name].shape[1] != width:
            raise InputError(
                f"{stated[0]} has {width} columns, but {name} has {read[name].shape[1]}"
            )
    headings = labels_of(parts[stated[0]], axis=1) if stated else None
    names = None if headings is None else tuple(map(str, headings))
    columns = NewLabels(names, width, "column")
    for name in stated:
        if _has_labels(parts[name]):
            read[name] = labelled_matrix(parts[name], None, columns, floats)[0]
    return [*read.values()], width, names


def kept_columns(columns: Any, system: System) -> list[int]:
    """The variables that are given by index, by name or by a mask, each once."""
    if isinstance(columns, Set):
        raise InputError("columns must have an order: give a list, not a set")
    columns = list(columns) if isinstance(columns, Iterator) else columns
    listed = list(columns) if is_container(columns) and isinstance(columns, Iterable) else []
    if listed and all(isinstance(name, str) for name in listed):
        places = {name: j for j, name in enumerate(system.variables)}
        if unknown := [name for name in listed if name not in places]:
            raise InputError(f"columns: the polyhedron has no variable {quoted(unknown[0])}")
        kept = [places[name] for name in listed]
    else:
        kept = read_selection(columns, system.width, "columns", system.names).tolist()
    if len(set(kept)) < len(kept):
        raise InputError("columns names a variable twice")
    return kept


def in_columns_of(ours: System, theirs: System) -> System:
    """Their system with its variables in our order."""
    is_plain = ours.names is theirs.names is None and ours.width == theirs.width
    if is_plain or not (places := matching_columns(ours.variables, theirs.variables)):
        return theirs
    return System(theirs.matrix[:, places], theirs.sides, theirs.relations, ours.variables)


def intersection(ours: System, theirs: System) -> System:
    """Our inequalities and theirs, and then the equations of both, in our variables."""
    theirs, names = in_columns_of(ours, theirs), common_names(ours, theirs)
    if isinstance(ours, ListSystem) and isinstance(theirs, ListSystem):
        lists = RowLists._make(map(add, ours.lists, theirs.lists))
        both: System = ListSystem(lists, ours.width, names)
    else:
        relations = np.concatenate((ours.relations, theirs.relations))
        both = System(
            stack_rows(ours.matrix, theirs.matrix), ours.sides + theirs.sides, relations, names
        )
    return equations_last(both)


def common_names(ours: System, theirs: System) -> tuple[str, ...] | None:
    """The names for a set that is made from both: ours, unless they are the default ones."""
    if ours.names is None or ours.names == numbered_names("x", ours.width):
        is_shuffled = theirs.names and reordering(theirs.names, ours.variables)
        return None if is_shuffled else theirs.names
    return ours.names


def equations_last(system: System) -> System:
    """A whole system of the same rows, with the equations moved to the end."""
    return system.take(np.argsort(system.relations == EQUAL, kind="stable")).renumbered()
