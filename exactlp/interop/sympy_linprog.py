"""SymPy's matrix-form `linprog`, with its arguments, results and errors."""

from collections.abc import Mapping, Sequence
from operator import index
from typing import Any, TypeAlias

import sympy

from exactlp.core.containers import is_container
from exactlp.core.convert import as_vector_or_matrix
from exactlp.core.display import quoted
from exactlp.core.errors import InputError, InputIndexError, InputTypeError
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.types import Floats, MatrixLike, NumberLike, VectorLike
from exactlp.interop.linprog import from_scipy, warn_of_labels
from exactlp.interop.symbolic import solved

Pair: TypeAlias = tuple[NumberLike | None, NumberLike | None]


def sympy_linprog(
    c: MatrixLike | VectorLike,
    A: MatrixLike | None = None,
    b: MatrixLike | VectorLike | None = None,
    A_eq: MatrixLike | None = None,
    b_eq: MatrixLike | VectorLike | None = None,
    bounds: Pair | Sequence[Pair] | Mapping[int, Pair] | None = None,
    *,
    floats: Floats = "exact",
    **options: Any,
) -> tuple[sympy.Rational, list[sympy.Rational]]:
    """Minimise `c*x` subject to `A*x <= b` and `A_eq*x = b_eq`, as `sympy.solvers.simplex.linprog`.

    Parameters
    ----------
    c : matrix or list
        The costs, as one row or one column.
    A, b, A_eq, b_eq : matrices or lists, optional
        The inequalities and the equations. As in SymPy, a flat list is a column.
    bounds : pair, list of pairs or dict, optional
        One `(lo, hi)` for all variables, one for each, or some by position, such as `{2: (1, 4)}`.
        None is no bound, and the default is `(0, None)`. A bound below zero holds as it is given,
        where SymPy 1.14 keeps the variable nonnegative all the same.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    **options
        Options of `LinearProgram.solve`.

    Returns
    -------
    value : sympy.Rational
    x : list of sympy.Rational

    Raises
    ------
    InfeasibleLPError, UnboundedLPError
        SymPy's errors, if there is no minimum.
    InputError
        For unusable arguments. It is a ValueError, and also a TypeError or IndexError where
        SymPy raises those.
    TimeLimitReached
        If `time_limit` passes.

    See Also
    --------
    lpmin : The same on expressions.
    linprog : The same with SciPy's arguments and results, and a certificate.

    Examples
    --------
    >>> import exactlp as xl
    >>> from sympy import Matrix
    >>> xl.sympy_linprog([-1, -2], Matrix([[1, 3], [2, 1]]), [6, 5], bounds={1: (0, 1)})
    (-4, [2, 1])
    """
    warn_of_labels(c, {"": (A, b), "_eq": (A_eq, b_eq)}, None)
    costs = _matrix(c, floats, "c")
    if 1 not in costs.shape:
        raise InputError("c must be a single row or column")
    width = costs.shape[0] * costs.shape[1]
    blocks: list[Matrix | None] = []
    for names, given in ((("A", "b"), (A, b)), (("A_eq", "b_eq"), (A_eq, b_eq))):
        matrix, side = (_matrix(v, floats, name) for name, v in zip(names, given, strict=True))
        if (0 in matrix.shape) != (0 in side.shape):
            raise InputError("{} and {} must both be given".format(*names))
        if 0 not in matrix.shape and matrix.shape[1] != width:
            raise InputError(f"the number of columns in {names[0]} and c must match")
        if 0 not in side.shape and sorted(side.shape) != [1, len(matrix)]:
            raise InputError("{1} must have one entry for each row of {0}".format(*names))
        blocks += [None, None] if 0 in side.shape else [matrix, side]
    A, b, A_eq, b_eq = blocks
    program = from_scipy(costs, A, b, A_eq, b_eq, _pairs(bounds, width), floats=floats)
    return solved(program, options)


def _matrix(value: MatrixLike | VectorLike | None, floats: Floats, what: str) -> Matrix:
    try:
        array = as_vector_or_matrix([] if value is None else value, floats=floats, what=what)
    except InputError as error:
        raise InputTypeError(str(error)) from None
    if isinstance(array, Matrix):
        return array
    return trusted_matrix(array.numerators[:, None], array.denominator)


def _pairs(bounds: Any, width: int) -> Any:
    if isinstance(bounds, Mapping):
        pairs: list[Pair] = [(0, None)] * width
        for position, pair in bounds.items():
            try:
                pairs[index(position)] = pair
            except (IndexError, TypeError):
                raise InputIndexError(f"bounds: there is no column {quoted(position)}") from None
        return pairs
    if (
        isinstance(bounds, (list, tuple))
        and all(map(is_container, bounds))
        and len(bounds) != width
    ):
        raise InputError(f"bounds has {len(bounds)} pairs, but c has {width} entries")
    return bounds
