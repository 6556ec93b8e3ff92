"""SciPy's `linprog` arguments, as an exact LinearProgram and the options of its solve."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from exactlp.core.alignment import axis_labels, warn_of_disagreement
from exactlp.core.containers import is_container
from exactlp.core.convert import as_vector
from exactlp.core.display import quoted
from exactlp.core.errors import ExactLPWarning, InputError
from exactlp.core.lists import as_list
from exactlp.core.matrix import stack_rows
from exactlp.core.numbers import refuse_own_arithmetic
from exactlp.core.process.background import quiet_floats
from exactlp.core.types import BoundsLike, Floats, MatrixLike, NumberLike, VectorLike
from exactlp.core.vector import Vector
from exactlp.interop.linprog_result import LinprogResult
from exactlp.lp.auto.small.program import ONE_BOUND, SmallFields, read_small
from exactlp.lp.program import LinearProgram, deferred_program, program_from
from exactlp.lp.solve import solve
from exactlp.model.arguments import (
    bound_pair,
    constraint_matrix,
    is_maximum,
    lower_then_upper,
    numbered_names,
    table_of,
)

PairsLike = BoundsLike | list[BoundsLike]

_SAME_METHODS = {"highs": "auto", "revised simplex": "simplex"}
_METHODS_NOT_OURS = ("highs-ds", "highs-ipm", "interior-point")
_HUGE = 10**20  # SciPy's HiGHS takes a bound of this size for no bound.
_HUGE_BITS = _HUGE.bit_length()
_KINDS_NOT_OURS = {2: "semi-continuous", 3: "semi-integer"}

HUGE_BOUND_WARNING = (
    "the optimum rests on a bound of {} that is a float of 1e20 or more. It is finite here, though "
    "SciPy takes it for no bound; None or inf says that"
)


def linprog(
    c: VectorLike | NumberLike,
    A_ub: MatrixLike | None = None,
    b_ub: VectorLike | NumberLike | None = None,
    A_eq: MatrixLike | None = None,
    b_eq: VectorLike | NumberLike | None = None,
    bounds: PairsLike = (0, None),
    method: str = "auto",
    callback: Callable[[Any], object] | None = None,
    options: Mapping[str, object] | None = None,
    x0: VectorLike | None = None,
    integrality: VectorLike | int | None = None,
    *,
    maximize: bool = False,
    floats: Floats = "exact",
    **solve_options: Any,
) -> LinprogResult:
    """Minimise `c @ x` subject to `A_ub @ x <= b_ub`, `A_eq @ x == b_eq` and bounds, exactly.

    It takes the arguments of `scipy.optimize.linprog`, in the same order.

    Parameters
    ----------
    c, A_ub, b_ub, A_eq, b_eq, bounds, maximize, floats
        The program, as for `from_scipy`. As in SciPy, x >= 0 unless `bounds` says otherwise.
    method : str
        A method of `LinearProgram.solve`, or one of SciPy's, in any case of letters. "highs" means
        "auto", and "revised simplex" our exact "simplex". For "highs-ds", "highs-ipm" and
        "interior-point", "auto" runs, with a warning.
    callback : callable, optional
        Called with each iterate of an interior-point method of ours.
    options : dict, optional
        SciPy's options. Only "time_limit" has an effect; the others steer floating-point work.
    x0 : vector, optional
        Without effect. Pass `basis=` for a warm start.
    integrality : vector or int, optional
        1 for an integer variable and 0 for a continuous one; one for all, or one for each.
    **solve_options
        Further options of `LinearProgram.solve`, such as `time_limit`.

    Returns
    -------
    LinprogResult
        SciPy's fields, exact, and the certificate.

    Raises
    ------
    InputError
        If the data is no linear program, or a variable is semi-continuous or semi-integer.

    Warns
    -----
    ExactLPWarning
        If an argument has no effect; if the labels of two arguments disagree, since all are read by
        position; or if the optimum rests on a float of 1e20 or more, which is no bound to SciPy.

    See Also
    --------
    from_scipy : The program alone.
    milp : The same with two-sided constraints.
    sympy_linprog : The same with SymPy's arguments and results.

    Examples
    --------
    >>> import exactlp as xl
    >>> result = xl.linprog([-1, -2], A_ub=[[1, 3], [2, 1]], b_ub=[6, 5])
    >>> result.fun, result.x, result.ineqlin.marginals
    (mpq(-23,5), Vector([9/5, 7/5]), Vector([-3/5, -1/5]))
    """
    program = _small_program(c, A_ub, b_ub, A_eq, b_eq, bounds, maximize, floats)
    if (
        program is not None
        and method == "auto"
        and callback is options is x0 is integrality is None
    ):
        return LinprogResult(solve(program, **solve_options), program)
    ours, ignored = _translated(method, callback, options, x0)
    program = program or _program(c, A_ub, b_ub, A_eq, b_eq, bounds, maximize, floats)
    program = _with_integers(program, integrality, c)
    if ignored:
        _warn(f"without effect on an exact solve: {', '.join(ignored)}")
    result = LinprogResult(program.solve(**ours | solve_options), program)
    if name := next(_huge_floats_reached(result, b_ub, bounds), None):
        _warn(HUGE_BOUND_WARNING.format(name))
    return result


def from_scipy(
    c: VectorLike | NumberLike,
    A_ub: MatrixLike | None = None,
    b_ub: VectorLike | NumberLike | None = None,
    A_eq: MatrixLike | None = None,
    b_eq: VectorLike | NumberLike | None = None,
    bounds: PairsLike = (0, None),
    *,
    integrality: VectorLike | int | None = None,
    maximize: bool = False,
    floats: Floats = "exact",
) -> LinearProgram:
    """The program that `linprog` would solve.

    Parameters
    ----------
    c : vector
        The costs.
    A_ub, b_ub : matrix and vector, optional
        The inequalities `A_ub @ x <= b_ub`.
    A_eq, b_eq : matrix and vector, optional
        The equations `A_eq @ x == b_eq`.
    bounds : pair, pairs or scipy.optimize.Bounds
        One (lower, upper) for all variables, or one for each, also as an n by 2 matrix or frame.
        None or an infinity is no bound. So is NaN, as in SciPy, with a warning.
    integrality : vector or int, optional
        As for `linprog`.
    maximize : bool
        Maximise instead.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.

    Returns
    -------
    LinearProgram
        With columns x0, x1, ... and rows ub0, ub1, ..., eq0, eq1, ....

    Raises
    ------
    InputError
        If the shapes do not fit, or an entry is no finite number.

    See Also
    --------
    linprog : Build and solve.
    verify : Audit SciPy's own answer to this program.

    Examples
    --------
    >>> import exactlp as xl
    >>> lp = xl.from_scipy([1, 2], A_eq=[[1, 1]], b_eq=[3])
    >>> lp.row_names, lp.column_names
    (('eq0',), ('x0', 'x1'))
    """
    arguments = (c, A_ub, b_ub, A_eq, b_eq, bounds, maximize, floats)
    return _with_integers(_small_program(*arguments) or _program(*arguments), integrality, c)


def _with_integers(program: LinearProgram, integrality: object, c: object) -> LinearProgram:
    names = program.column_names
    integers = tuple([names[j] for j in marked_columns(integrality, c, len(names))])
    return program_from(program, integers=integers) if integers else program


def _small_program(
    c: object,
    A_ub: object,
    b_ub: object,
    A_eq: object,
    b_eq: object,
    bounds: Any,
    maximize: bool,
    floats: str,
) -> LinearProgram | None:
    """The program, if it is small, comes in plain lists or arrays, and calls for no remark."""
    rows, sides = ([], []) if A_ub is b_ub is None else (as_list(A_ub), as_list(b_ub))
    if rows is None or sides is None or len(rows) != len(sides):
        return None
    names, floors = numbered_names("ub", len(rows)), None
    if not (A_eq is b_eq is None):
        equations, equal = as_list(A_eq), as_list(b_eq)
        if equations is None or equal is None or len(equations) != len(equal):
            return None
        floors = [None] * len(rows) + equal
        rows, sides, names = (
            rows + equations,
            sides + equal,
            names + numbered_names("eq", len(equal)),
        )
    pairs = as_list(bounds) or ()
    if not (len(pairs) == 2 and type(pairs[0]) in ONE_BOUND and type(pairs[1]) in ONE_BOUND):
        if not (pairs and all(type(pair) in (list, tuple) and len(pair) == 2 for pair in pairs)):
            return None
        pairs = [*zip(*pairs, strict=True)]
    small = read_small(c, rows, floors, sides, pairs[0], pairs[1], maximize, floats)
    if small is None or not small.has_upper_sides:
        return None
    columns = numbered_names("x", len(small.cost))
    source = SmallFields(small, columns)
    program = deferred_program(
        source, row_names=names, column_names=columns, maximize=is_maximum(maximize)
    )
    if small.bound_bits >= _HUGE_BITS:
        every = program.lower + program.upper + program.row_upper
        if any(bound and abs(bound) >= _HUGE for bound in every):
            return None
    return program


@quiet_floats
def _program(
    c: object,
    A_ub: Any,
    b_ub: object,
    A_eq: Any,
    b_eq: object,
    bounds: object,
    maximize: bool,
    floats: str,
) -> LinearProgram:
    warn_of_labels(c, {"_ub": (A_ub, b_ub), "_eq": (A_eq, b_eq)}, bounds)
    costs = squeezed(c, floats, "c")
    blocks, sides = [], []
    for kind, matrix, side in (("ub", A_ub, b_ub), ("eq", A_eq, b_eq)):
        blocks.append(constraint_matrix(matrix, len(costs), floats, f"A_{kind}"))
        sides.append(squeezed([] if side is None else side, floats, f"b_{kind}").tolist())
        if len(sides[-1]) != len(blocks[-1]):
            raise InputError(
                f"A_{kind} has {len(blocks[-1])} rows, but b_{kind} has {len(sides[-1])} entries"
            )
    most, equal = sides
    given = _bound_entries(bounds, len(costs))
    if any(_is_nan(side) for pair in given if isinstance(pair, list) for side in pair):
        _warn("NaN in bounds is read as no bound, as in SciPy", depth=2)
        given = [
            [None if _is_nan(side) else side for side in pair] if isinstance(pair, list) else pair
            for pair in given
        ]
    pairs = [bound_pair(pair, floats, f"bounds[{k}]") for k, pair in enumerate(given)]
    pairs *= len(costs) if len(pairs) == 1 else 1
    return LinearProgram(
        costs.named(None),
        stack_rows(*blocks),
        row_lower=[None] * len(most) + equal,
        row_upper=most + equal,
        lower=[lower for lower, _ in pairs],
        upper=[upper for _, upper in pairs],
        maximize=maximize,
        row_names=[f"ub{i}" for i in range(len(most))] + [f"eq{i}" for i in range(len(equal))],
    )


def warn_of_labels(c: object, blocks: Mapping[str, tuple[object, object]], bounds: object) -> None:
    """SciPy and SymPy read by position, so labels that say otherwise get a warning.

    `blocks` holds each matrix and its side, under the ending of their names.
    """
    columns = {"c": axis_labels(c)}
    for ending, (matrix, side) in blocks.items():
        warn_of_disagreement(axis_labels(side), axis_labels(matrix, 0), f"b{ending}")
        columns[f"A{ending}"] = axis_labels(matrix, 1)
    columns["bounds"] = axis_labels(lower_then_upper(bounds), 0)
    labelled = [pair for pair in columns.items() if pair[1] is not None]
    for what, labels in labelled[1:]:
        warn_of_disagreement(labels, labelled[0][1], what)


def squeezed(value: Any, floats: str, what: str) -> Vector:
    """SciPy takes a scalar, or an array with any number of axes of length 1, for a vector."""
    if isinstance(value, np.ndarray) and value.size in (0, max(value.shape, default=1)):
        value = value.ravel()
    elif not (is_container(value) or isinstance(value, (Mapping, set)) or value is None):
        value = [value]
    return as_vector(value, floats=floats, what=what)


def _bound_entries(bounds: Any, count: int) -> list[Any]:
    """One pair for all the variables, or one for each, with the numbers as they were given."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        sides = (np.asarray(side, dtype=object) for side in (bounds.lb, bounds.ub))
        bounds = np.column_stack(np.broadcast_arrays(*sides))
    if bounds is not None and not is_container(bounds):
        raise InputError(f"bounds must be a pair (lower, upper) or pairs, not {quoted(bounds)}")
    entries = [
        table_of(e, "bounds")[1] if is_container(e) else e
        for e in _listed(lower_then_upper(bounds))
    ]
    lengths = [len(entry) if isinstance(entry, list) else None for entry in entries]
    if lengths in ([], [0]):
        entries = [[0, None]]
    elif lengths == [1, 1]:
        entries = [entries[0] + entries[1]]
    elif lengths == [None, None]:
        entries = [entries]
    if len(entries) not in (1, count):
        raise InputError(f"bounds has {len(entries)} pairs, but c has {count} entries")
    return entries


def _listed(value: Any) -> list[Any]:
    """The rows of a table, or the entries of a list. Iterating a table need not give its rows."""
    refuse_own_arithmetic(value, "bounds")
    if len(getattr(value, "shape", ())) != 2 and not hasattr(value, "nrows"):
        return [] if value is None else list(value)
    (height, width), entries = table_of(value, "bounds")
    return [entries[i * width : (i + 1) * width] for i in range(height)]


def _is_nan(value: object) -> bool:
    return _is_float(value) and value != value


def _translated(
    method: str, callback: object, options: object, x0: object
) -> tuple[dict[str, Any], list[str]]:
    """SciPy's arguments as options of `LinearProgram.solve`, and those that have no effect."""
    ignored = [] if x0 is None else ["x0"]
    name = method.lower() if isinstance(method, str) else None
    if name in _METHODS_NOT_OURS:
        ignored.append(f"method={method!r} ('auto' runs instead)")
        name = "auto"
    name = _SAME_METHODS.get(name or "", name)
    if callable(callback) and name in ("auto", "simplex"):
        ignored.append(f"callback (method={name!r} has no iterates, so it is never called)")
    ours = {"method": name or method, "callback": callback}
    chosen, others = solve_options_of(options)
    return ours | chosen, ignored + others


def solve_options_of(options: object) -> tuple[dict[str, Any], list[str]]:
    """The same for the dict of options alone."""
    if not (options is None or isinstance(options, Mapping)):
        raise InputError(f"options must be a dict, not {quoted(options)}")
    ours, ignored = {}, []
    for option, value in (options or {}).items():
        if option == "time_limit":
            ours[option] = value
        elif value or option not in ("disp", "mip_rel_gap"):  # Silence, and no gap, are the rule.
            ignored.append(f"option {quoted(option)}")
    return ours, ignored


def marked_columns(integrality: object, c: object, width: int) -> list[int]:
    """The integer columns, from one of SciPy's codes for all variables or one for each."""
    if integrality is None:
        return []
    warn_of_disagreement(axis_labels(integrality), axis_labels(c), "integrality")
    codes = squeezed(integrality, "exact", "integrality").tolist()
    if not any(codes):
        return []
    if len(codes) not in (1, width):
        raise InputError(f"integrality has {len(codes)} entries, but c has {width}")
    for code in sorted(set(codes) - {0, 1}):
        if kind := _KINDS_NOT_OURS.get(code):
            raise InputError(f"{kind} variables (integrality {code}) are not supported")
        raise InputError(f"integrality takes 0 for continuous and 1 for integer, not {code}")
    return [j for j in range(width) if codes[j % len(codes)]]


def _huge_floats_reached(result: LinprogResult, b_ub: object, bounds: object) -> Iterator[str]:
    """The columns and rows at a huge bound that was given as a float."""
    program, x = result.program, result.x
    if x is None:
        return
    for which, sides in enumerate((program.lower, program.upper)):
        for j, side in enumerate(sides):
            if side and abs(side) >= _HUGE and x[j] == side:
                pairs = _bound_entries(bounds, len(x))
                if _is_float(pairs[j % len(pairs)][which]):
                    yield program.column_names[j]
    for i, side in enumerate(program.row_upper[: program.row_lower.count(None)]):
        if (
            side
            and side >= _HUGE
            and program.row_lower[i] is None
            and program.matrix[i] @ x == side
        ):
            given = np.ravel(np.asarray(b_ub, dtype=object))
            if _is_float(given[i % len(given)]):
                yield program.row_names[i]


def is_huge_float(value: Any) -> bool:
    """Whether SciPy would take a finite bound for none."""
    return _is_float(value) and _HUGE <= abs(value) < np.inf


def _is_float(value: object) -> bool:
    return isinstance(value, (float, np.floating))


def _warn(message: str, depth: int = 0) -> None:
    """Blame the caller of the public function, which is `depth` frames above our own caller."""
    warnings.warn(message, ExactLPWarning, stacklevel=3 + depth)
