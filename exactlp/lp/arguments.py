"""Turn the arguments of `LinearProgram` into the plain data of a `Model`."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from gmpy2 import mpq

from exactlp.core.convert import as_matrix
from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.integers import common_denominator
from exactlp.core.matrix import Matrix, trusted_matrix, trusted_triplets
from exactlp.core.numbers import to_bound, to_rational
from exactlp.core.sparse import as_sparse
from exactlp.core.vector import Vector, trusted_vector
from exactlp.model.model import Bounds


def constraint_matrix(value: Any, width: int, floats: str, what: str) -> Matrix:
    """A sparse matrix of `width` columns; None and `[]` have no rows."""
    matrix = as_matrix([] if value is None else value, floats=floats, what=what)
    if len(matrix) == 0:
        return trusted_triplets((0, width), [], [], [])
    if matrix.shape[1] != width:
        raise InputError(f"{what} has {matrix.shape[1]} columns, but the objective has {width}")
    return trusted_matrix(as_sparse(matrix.numerators), matrix.denominators)


def bound_list(value: Any, count: int, side: int, floats: str, what: str) -> Bounds:
    """`count` bounds on one side, from one for all or from one for each."""
    if not is_collection(value):
        return (one_bound(value, side, floats, what),) * count
    bounds = tuple(one_bound(v, side, floats, f"{what}[{k}]") for k, v in enumerate(value))
    if len(bounds) != count:
        raise InputError(f"{what} has {len(bounds)} entries, but {count} are needed")
    return bounds


def one_bound(value: Any, side: int, floats: str, what: str) -> mpq | None:
    """One bound, with `what` in the message if it is none."""
    try:
        return to_bound(value, floats, side)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def bound_pair(value: Any, floats: str, what: str) -> tuple[mpq | None, mpq | None]:
    """A lower and an upper bound."""
    sides = list(value) if is_collection(value) else []
    if len(sides) != 2:
        raise InputError(f"{what} must be a pair (lower, upper), not {quoted(value)}")
    return one_bound(sides[0], -1, floats, what), one_bound(sides[1], 1, floats, what)


def one_number(value: Any, floats: str, what: str) -> mpq:
    """One number, with `what` in the message if it is none."""
    try:
        return to_rational(value, floats)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def name_list(names: Iterable[str] | None, count: int, prefix: str, what: str) -> tuple[str, ...]:
    """`count` distinct names; by default the prefix and a number from 0."""
    if names is None:
        return tuple(f"{prefix}{index}" for index in range(count))
    listed = tuple(names) if is_collection(names) else ()
    if len(listed) != count:
        raise InputError(f"{what} has {len(listed)} names, but {count} are needed")
    for name in listed:
        if not (isinstance(name, str) and name):
            raise InputError(f"{what}: a name must be a nonempty string, not {quoted(name)}")
    if len(set(listed)) < count:
        raise InputError(f"{what}: {quoted(Counter(listed).most_common(1)[0][0])} is repeated")
    return tuple(map(str, listed))


def positions_of(wanted: Iterable[Any], names: tuple[str, ...], kind: str) -> list[int]:
    """The position of each wanted name."""
    position = {name: index for index, name in enumerate(names)}
    try:
        return [position[name] for name in wanted]
    except KeyError as missing:
        raise InputError(f"the model has no {kind} {quoted(missing.args[0])}") from None


def vector_by_name(terms: Mapping[str, Any], columns: tuple[str, ...], floats: str) -> Vector:
    """A value for every column, zero where `terms` has none."""
    values = [mpq(0)] * len(columns)
    for index, value in zip(positions_of(terms, columns, "column"), terms.values(), strict=True):
        values[index] = one_number(value, floats, f"the coefficient of {quoted(columns[index])}")
    return trusted_vector(*common_denominator(values))


def is_collection(value: Any) -> bool:
    """Whether the value lists several entries in order, rather than being one."""
    if isinstance(value, (str, bytes, Mapping, set)) or getattr(value, "ndim", 1) == 0:
        return False
    return isinstance(value, Iterable) or hasattr(value, "tolist")
