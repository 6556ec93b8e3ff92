"""SymPy's `lpmin` and `lpmax`, on expressions and relations."""

from collections.abc import Iterator
from typing import Any

import sympy
from sympy.solvers import simplex

from exactlp.core.errors import ExactLPError, InputError, InputTypeError, TimeLimitReached
from exactlp.core.export import rational_to_sympy
from exactlp.core.types import Floats
from exactlp.interop.expressions import (
    Expression,
    Relations,
    linear_terms,
    listed,
    read_expression,
    read_relations,
    relation_terms,
    symbols_by_name,
    unknowns_of,
)
from exactlp.lp.builder import Builder
from exactlp.lp.program import LinearProgram
from exactlp.model.certificate import Status

Optimum = tuple[sympy.Rational, dict[sympy.Expr, sympy.Rational]]


class InfeasibleLPError(ExactLPError, simplex.InfeasibleLPError):
    """No point meets the constraints. Handlers for SymPy's error of this name catch it."""


class UnboundedLPError(ExactLPError, simplex.UnboundedLPError):
    """The objective has no optimum. Handlers for SymPy's error of this name catch it."""


def lpmin(f: Expression, constr: Relations, *, floats: Floats = "exact", **options: Any) -> Optimum:
    """The minimum of a linear expression under linear relations, as by SymPy's `lpmin`.

    Parameters
    ----------
    f : SymPy expression, number or str
        The objective. Its unknowns are symbols, or entries such as `v[0]` of an `IndexedBase` or
        `MatrixSymbol`. They are free unless a constraint or an assumption of sign bounds them.
        One that is assumed to be an integer takes integer values.
    constr : iterable
        Relations with `<=`, `>=` or `Eq`. Text may hold these and arithmetic, but no other code.
        A name in it is a symbol: the one of that name in the other arguments, if there is one.
    floats : {"exact", "decimal"}
        Read a Float as the binary number that it is, or as its shortest decimal.
    **options
        Options of `LinearProgram.solve`.

    Returns
    -------
    value : sympy.Rational
    point : dict
        A `Rational` for each unknown.

    Raises
    ------
    InfeasibleLPError, UnboundedLPError
        SymPy's errors, if there is no minimum.
    InputError
        For strict, nonlinear, or irrational input, and unknowns assumed even, odd or prime.
    TimeLimitReached
        If `time_limit` passes.

    See Also
    --------
    lpmax, sympy_linprog

    Examples
    --------
    >>> import exactlp as xl
    >>> from sympy.abc import x, y
    >>> xl.lpmin(x + y, [3 * x + y >= 1, x + 2 * y >= 1])
    (3/5, {x: 1/5, y: 2/5})
    """
    return _optimise(f, constr, False, floats, options)


def lpmax(f: Expression, constr: Relations, *, floats: Floats = "exact", **options: Any) -> Optimum:
    """The maximum of a linear expression under linear relations, as by SymPy's `lpmax`.

    Parameters
    ----------
    f, constr, floats, **options
        As for `lpmin`.

    Returns
    -------
    value : sympy.Rational
    point : dict
        A `Rational` for each unknown.

    Raises
    ------
    InfeasibleLPError, UnboundedLPError, InputError, TimeLimitReached
        As `lpmin` does.

    See Also
    --------
    lpmin, sympy_linprog

    Examples
    --------
    >>> import exactlp as xl
    >>> from sympy import Eq, IndexedBase
    >>> v = IndexedBase("v")
    >>> xl.lpmax(v[0] + 2 * v[1], [v[0] + 3 * v[1] <= 6, Eq(2 * v[0] + v[1], 5)])
    (23/5, {v[0]: 9/5, v[1]: 7/5})
    """
    return _optimise(f, constr, True, floats, options)


def _optimise(
    f: Expression, constr: Relations, maximize: bool, floats: str, options: dict[str, Any]
) -> Optimum:
    constraints = listed(constr)
    symbols = symbols_by_name([f, *constraints])
    objective = read_expression(f, symbols)
    relations = list(_weak_relations(read_relations(constraints, symbols)))
    unknowns = unknowns_of([objective, *relations])
    names = {symbol: f"x{index}" for index, symbol in enumerate(unknowns)}
    costs, constant = linear_terms(objective, floats)
    builder = Builder(maximize=maximize, constant=constant)
    for symbol, name in names.items():
        lower, upper = _assumed_bounds(symbol)
        cost, integer = costs.get(symbol, 0), _is_integer(symbol)
        builder.add_column(name, cost=cost, lower=lower, upper=upper, integer=integer)
    for index, relation in enumerate(relations):
        terms, side = relation_terms(relation, floats)
        row = {names[symbol]: value for symbol, value in terms.items()}
        lower = side if isinstance(relation, sympy.Eq) else None
        builder.add_row(f"r{index}", row, lower=lower, upper=side)
    optimum, values = solved(builder.build(), options)
    point = dict(zip(names, values, strict=True))
    for symbol, value in point.items():
        if symbol.is_zero is False and value == 0:
            raise InputError(f"{symbol} is assumed nonzero, a strict constraint, but comes out 0")
    return optimum, point


def solved(
    program: LinearProgram, options: dict[str, Any]
) -> tuple[sympy.Rational, list[sympy.Rational]]:
    """The optimum and its point in SymPy's numbers, or SymPy's error for the lack of one."""
    result = program.solve(**options)
    if result.status == Status.INFEASIBLE:
        raise InfeasibleLPError("no point meets all the constraints")
    if result.status == Status.UNBOUNDED:
        raise UnboundedLPError("the objective is unbounded; is a bound or a constraint missing?")
    if result.status == Status.LIMIT or result.x is None:
        raise TimeLimitReached(result.message)
    return rational_to_sympy(result.objective), list(map(rational_to_sympy, result.x))


def _weak_relations(relations: Iterator[Any]) -> Iterator[sympy.Rel]:
    for relation in relations:
        if isinstance(relation, (sympy.Le, sympy.Ge, sympy.Eq)):
            yield relation
        elif isinstance(relation, sympy.Rel):
            raise InputTypeError(f"{relation} is strict; only <=, >= and Eq are allowed")
        elif not relation:
            raise InfeasibleLPError("a constraint is False; write an equation as Eq(a, b), not ==")


def _assumed_bounds(symbol: sympy.Expr) -> tuple[int | None, int | None]:
    """SymPy turns `x >= 0` into True for a nonnegative x, so the assumption must count."""
    if symbol.is_integer and (symbol.is_positive or symbol.is_negative):
        return (1, None) if symbol.is_positive else (None, -1)
    return 0 if symbol.is_nonnegative else None, 0 if symbol.is_nonpositive else None


def _is_integer(symbol: sympy.Expr) -> bool:
    for kind in ("prime", "composite", "even", "odd"):
        if getattr(symbol, f"is_{kind}") and not symbol.is_zero:
            raise InputError(
                f"{symbol} is assumed {kind}; only integer=True and signs are supported"
            )
    return bool(symbol.is_integer)
