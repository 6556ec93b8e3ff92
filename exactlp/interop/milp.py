"""SciPy's `milp` arguments, as an exact LinearProgram and the options of its solve."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from exactlp.core.alignment import axis_labels, warn_of_disagreement
from exactlp.core.containers import is_container
from exactlp.core.display import quoted
from exactlp.core.errors import ExactLPWarning, InputError
from exactlp.core.matrix import Matrix, stack_rows
from exactlp.core.types import Floats, NumberLike, VectorLike
from exactlp.interop.linprog import (
    HUGE_BOUND_WARNING,
    is_huge_float,
    marked_columns,
    solve_options_of,
    squeezed,
)
from exactlp.interop.linprog_result import MilpResult
from exactlp.lp.program import LinearProgram
from exactlp.model.arguments import constraint_matrix, table_of


class _Block(NamedTuple):
    """The rows of one constraint, with each side as it was given."""

    matrix: Matrix
    lower: list[Any]
    upper: list[Any]


def milp(
    c: VectorLike | NumberLike,
    integrality: VectorLike | int | None = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, object] | None = None,
    *,
    maximize: bool = False,
    floats: Floats = "exact",
    **solve_options: Any,
) -> MilpResult:
    """Minimise `c @ x` subject to linear constraints, bounds and integrality, exactly.

    It takes the arguments of `scipy.optimize.milp`.

    Parameters
    ----------
    c : vector
        The costs.
    integrality : vector or int, optional
        1 for an integer variable and 0 for a continuous one; one for all, or one for each.
    bounds : scipy.optimize.Bounds or (lb, ub), optional
        Each of the two is one bound for all, or one for each. By default x >= 0.
    constraints : scipy.optimize.LinearConstraint or (A, lb, ub), or a list of them, optional
        Each means `lb <= A @ x <= ub`. A `LinearConstraint` rounds its numbers to floats, and a
        tuple keeps them exact. None or an infinity is no side.
    options : dict, optional
        SciPy's options. Only "time_limit" has an effect: the gap is always closed.
    maximize : bool
        Maximise instead.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    **solve_options
        Further options of `LinearProgram.solve`, such as `time_limit`.

    Returns
    -------
    Result
        It also has SciPy's `fun`, `success`, `mip_node_count`, `mip_dual_bound` and `mip_gap`,
        exactly, as attributes and as keys. Its `program` has the columns x0, x1, ... and the rows
        r0, r1, .... At a time limit, `x` and `fun` are those of the best checked point, if any.

    Raises
    ------
    InputError
        If the shapes do not fit, or a variable is semi-continuous or semi-integer.

    Warns
    -----
    ExactLPWarning
        As `linprog` does.

    See Also
    --------
    linprog, LinearProgram

    Examples
    --------
    >>> import exactlp as xl
    >>> rows = [[-1, 1], [3, 2], [2, 3]]
    >>> result = xl.milp([-1, -3], integrality=1, constraints=(rows, None, [1, 12, 12]))
    >>> result.x, result.fun, result.mip_gap
    (Vector([2, 2]), mpq(-8,1), mpq(0,1))
    """
    ours, ignored = solve_options_of(options)
    costs = squeezed(c, floats, "c").named(None)
    width = len(costs)
    blocks = _blocks(constraints, c, width, floats)
    sides = _bound_sides(bounds)
    for side in sides:
        warn_of_disagreement(axis_labels(side), axis_labels(c), "bounds")
    lower, upper = (_broadcast(side, width, "bounds") for side in sides)
    row_lower = [side for block in blocks for side in block.lower]
    row_upper = [side for block in blocks for side in block.upper]
    program = LinearProgram(
        costs,
        _stacked([block.matrix for block in blocks]) if blocks else None,
        row_lower,
        row_upper,
        lower,
        upper,
        maximize=maximize,
        integers=marked_columns(integrality, c, width),
        floats=floats,
    )
    if ignored:
        _warn(f"without effect on an exact solve: {', '.join(ignored)}")
    result = MilpResult(program.solve(**ours | solve_options), program)
    if name := _huge_float_reached(result, lower + row_lower, upper + row_upper):
        _warn(HUGE_BOUND_WARNING.format(name))
    return result


def _bound_sides(bounds: Any) -> tuple[object, object]:
    if bounds is None:
        return 0, None
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        return bounds.lb, bounds.ub
    sides = list(bounds) if is_container(bounds) and not hasattr(bounds, "columns") else []
    if len(sides) not in (1, 2):
        raise InputError(f"bounds must be a Bounds or a pair (lb, ub), not {quoted(bounds)}")
    return sides[0], sides[1] if len(sides) == 2 else None


def _blocks(constraints: Any, c: object, width: int, floats: str) -> list[_Block]:
    if constraints is None:
        return []
    if _is_linear_constraint(constraints):
        return [_block(constraints, c, width, floats)]
    if isinstance(constraints, (str, Mapping)) or not isinstance(constraints, Iterable):
        raise _no_constraint(constraints)
    parts = list(constraints)
    if len(parts) == 3 and not any(map(_is_linear_constraint, parts)):
        try:  # As in SciPy, three items are one constraint if they can be.
            return [_block(parts, c, width, floats)]
        except InputError:
            if not all(isinstance(p, (tuple, list)) and p and is_container(p[0]) for p in parts):
                raise
    return [_block(part, c, width, floats) for part in parts]


def _is_linear_constraint(value: object) -> bool:
    return all(hasattr(value, name) for name in ("lb", "ub", "A"))


def _block(constraint: Any, c: object, width: int, floats: str) -> _Block:
    if _is_linear_constraint(constraint):
        constraint = (constraint.A, constraint.lb, constraint.ub)
    if not (isinstance(constraint, Sequence) and 1 <= len(constraint) <= 4):
        raise _no_constraint(constraint)
    rows, lower, upper = (*constraint, None, None)[:3]  # A fourth is `keep_feasible`.
    warn_of_disagreement(axis_labels(rows, 1), axis_labels(c), "A")
    for what, side in (("lb", lower), ("ub", upper)):
        warn_of_disagreement(axis_labels(side), axis_labels(rows, 0), what)
    matrix = constraint_matrix(_as_rows(rows), width, floats, "A")
    height = len(matrix)
    return _Block(matrix, _broadcast(lower, height, "lb"), _broadcast(upper, height, "ub"))


def _as_rows(value: Any) -> Any:
    """SciPy takes a number or a vector for a matrix of one row."""
    if not is_container(value):
        return [[value]]
    if isinstance(value, (list, tuple)):
        return [value] if value and not any(map(is_container, value)) else value
    return [table_of(value, "A")[1]] if len(getattr(value, "shape", ())) == 1 else value


def _stacked(matrices: list[Matrix]) -> Matrix:
    """By halves, since there may be a constraint for each of many rows."""
    half = len(matrices) // 2
    return stack_rows(_stacked(matrices[:half]), _stacked(matrices[half:])) if half else matrices[0]


def _no_constraint(value: object) -> InputError:
    return InputError(
        f"a constraint must be a LinearConstraint or a tuple (A, lb, ub), not {quoted(value)}"
    )


def _broadcast(value: object, count: int, what: str) -> list[Any]:
    """One entry for each place, still unread, from one for all or one for each."""
    shape, entries = table_of(value, what) if is_container(value) else ((), [value])
    if len(entries) not in (1, count) or (len(shape) == 2 and 1 not in shape):
        raise InputError(f"{what} has the shape {shape}, but 1 or {count} entries are needed")
    return entries * count if len(entries) == 1 else entries


def _huge_float_reached(result: MilpResult, lower: list[Any], upper: list[Any]) -> str | None:
    """The first column or row at a huge bound that was given as a float."""
    program, x = result.program, result.x
    if x is None or not any(map(is_huge_float, lower + upper)):
        return None
    names, values = program.column_names + program.row_names, [*x, *(program.matrix @ x)]
    read = (*program.lower, *program.row_lower, *program.upper, *program.row_upper)
    sides = zip(names * 2, values * 2, read, lower + upper, strict=True)
    return next(
        (n for n, value, side, given in sides if value == side and is_huge_float(given)), None
    )


def _warn(message: str) -> None:
    warnings.warn(message, ExactLPWarning, stacklevel=3)
