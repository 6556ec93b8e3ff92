"""SymPy's `lpmin` and `lpmax`, on expressions and relations."""

import ast
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
import sympy
from gmpy2 import mpq
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.solvers import simplex

from exactlp.core.display import quoted
from exactlp.core.errors import ExactLPError, InputError, TimeLimitReached
from exactlp.core.export import rational_to_sympy
from exactlp.core.numbers import to_rational
from exactlp.core.types import Floats, NumberLike
from exactlp.lp.builder import Builder
from exactlp.lp.program import LinearProgram
from exactlp.model.certificate import Status

Expression: TypeAlias = sympy.Basic | NumberLike
Relations: TypeAlias = Iterable[sympy.Basic | str | bool] | sympy.Basic
Optimum = tuple[sympy.Rational, dict[sympy.Expr, sympy.Rational]]

_UNKNOWNS = (sympy.Symbol, sympy.Indexed, MatrixElement)
# All that text may hold, since `sympify` runs it as code.
_SYNTAX = (
    *(ast.Expression, ast.BinOp, ast.UnaryOp, ast.Compare, ast.Name),
    *(ast.operator, ast.unaryop, ast.cmpop, ast.Load),
)
_CALLS = ("Eq", "Le", "Ge", "And", "Rational", "S")


class InfeasibleLPError(ExactLPError, simplex.InfeasibleLPError):
    """No point meets the constraints. Handlers for SymPy's error of this name catch it."""


class UnboundedLPError(ExactLPError, simplex.UnboundedLPError):
    """The objective has no optimum. Handlers for SymPy's error of this name catch it."""


class InputTypeError(InputError, TypeError):
    """Input for which SymPy raises TypeError, such as a strict relation or an irrational number."""


def lpmin(f: Expression, constr: Relations, *, floats: Floats = "exact", **options: Any) -> Optimum:
    """The minimum of a linear expression under linear relations, as by SymPy's `lpmin`.

    Parameters
    ----------
    f : SymPy expression, number or str
        The objective. Its unknowns are symbols, or entries such as `v[0]` of an `IndexedBase` or
        `MatrixSymbol`. They are free unless a constraint or an assumption of sign bounds them.
    constr : iterable
        Relations with `<=`, `>=` or `Eq`. Text may hold these and arithmetic, but no other code.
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
        For strict, nonlinear, irrational or integer input.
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
    objective, relations = _expression(f), list(_relations(constr))
    found = _unknowns(objective).union(*map(_unknowns, relations))
    for entry in found:
        if not isinstance(entry, sympy.Symbol) and any(
            _unknowns(index) & found for index in entry.indices
        ):
            raise InputError(f"{entry} is nonlinear: its index is an unknown too")
    names = {symbol: f"x{index}" for index, symbol in enumerate(sympy.ordered(found))}
    costs, constant = _linear(objective, floats)
    builder = Builder(maximize=maximize, constant=constant)
    for symbol, name in names.items():
        builder.add_column(name, cost=costs.get(symbol, 0), **_assumed_bounds(symbol))
    for index, relation in enumerate(relations):
        terms, side = _row(relation, floats)
        builder.add_row(f"r{index}", {names[s]: value for s, value in terms.items()}, **side)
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
    if result.x is None:
        raise TimeLimitReached(result.message)
    return rational_to_sympy(result.objective), list(map(rational_to_sympy, result.x))


def _unknowns(expression: sympy.Basic) -> set[sympy.Expr]:
    """Unlike `free_symbols`, it has `v[i]` without `v` and `i`."""
    if isinstance(expression, _UNKNOWNS):
        return {expression}
    return set().union(*map(_unknowns, expression.args))


def _expression(value: Any) -> sympy.Expr:
    expression = _sympified(value)
    if getattr(expression, "is_Matrix", False) and expression.shape == (1, 1):
        expression = expression[0, 0]
    elif isinstance(expression, sympy.Poly):
        expression = expression.as_expr()
    if not isinstance(expression, sympy.Expr) or expression.is_Matrix:
        raise InputError(f"{value} is not a scalar expression")
    return expression.doit() if expression.has(sympy.Sum) else expression


def _sympified(value: Any) -> Any:
    if isinstance(value, (sympy.Basic, sympy.MatrixBase)):
        return value
    try:
        return rational_to_sympy(to_rational(value))
    except InputError:
        if isinstance(value, str):
            return _parsed(value)
        if hasattr(value, "_sympy_"):
            return value._sympy_()
        raise


def _parsed(text: str) -> Any:
    try:
        if all(map(_is_arithmetic, ast.walk(ast.parse(text.strip(), mode="eval")))):
            return sympy.sympify(text, rational=True)
    except (SyntaxError, TypeError, ValueError, RecursionError):
        pass
    raise InputError(f"{quoted(text)} is not a number, an arithmetic expression or a relation")


def _is_arithmetic(node: ast.AST) -> bool:
    if isinstance(node, ast.Call):
        return isinstance(node.func, ast.Name) and node.func.id in _CALLS
    if isinstance(node, ast.Constant):
        return isinstance(node.value, (int, float))
    return isinstance(node, _SYNTAX)


def _relations(constraints: Any) -> Iterator[sympy.Rel]:
    if isinstance(constraints, str) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    for given in constraints:
        constraint = _parsed(given) if isinstance(given, str) else given
        if isinstance(constraint, sympy.And):
            yield from _relations(constraint.args)
        elif isinstance(constraint, (sympy.Le, sympy.Ge, sympy.Eq)):
            yield constraint.func(*map(_expression, constraint.args), evaluate=False)
        elif isinstance(constraint, (sympy.Lt, sympy.Gt, sympy.Ne)):
            raise InputTypeError(f"{constraint} is strict; only <=, >= and Eq are allowed")
        elif not isinstance(constraint, (bool, np.bool_, sympy.logic.boolalg.BooleanAtom)):
            raise InputTypeError(f"{constraint!r} is not a relation with <=, >= or Eq")
        elif not constraint:
            raise InfeasibleLPError("a constraint is False; write an equation as Eq(a, b), not ==")


def _assumed_bounds(symbol: sympy.Expr) -> dict[str, int | None]:
    """SymPy turns `x >= 0` into True for a nonnegative x, so the assumption must count."""
    if symbol.is_integer:
        raise InputError(f"{symbol} is assumed to be an integer; only continuous ones are allowed")
    return {
        "lower": 0 if symbol.is_nonnegative else None,
        "upper": 0 if symbol.is_nonpositive else None,
    }


def _row(relation: sympy.Rel, floats: str) -> tuple[dict[sympy.Expr, mpq], dict[str, mpq | None]]:
    equation = isinstance(relation, sympy.Eq)
    low, high = relation.args if equation else (relation.lts, relation.gts)
    if not equation and (high == sympy.oo or low == -sympy.oo):
        return {}, {"upper": mpq(0)}
    # The sides are read apart, since subtracting one Float from another would round.
    (terms, left), (others, right) = _linear(low, floats), _linear(high, floats)
    for symbol, value in others.items():
        terms[symbol] = terms.get(symbol, 0) - value
    return terms, {"equals" if equation else "upper": right - left}


def _simple_terms(expression: sympy.Expr) -> dict[sympy.Expr | None, mpq] | None:
    """Most expressions are sums of rational multiples of symbols, which need no expanding."""
    terms: dict[sympy.Expr | None, mpq] = {}
    for term in sympy.Add.make_args(expression):
        coefficient, rest = term.as_coeff_Mul()
        symbol = rest if isinstance(rest, sympy.Symbol) else None
        if not coefficient.is_Rational or (symbol is None and rest is not sympy.S.One):
            return None
        terms[symbol] = terms.get(symbol, 0) + mpq(int(coefficient.p), int(coefficient.q))
    return terms


def _linear(expression: sympy.Expr, floats: str) -> tuple[dict[sympy.Expr, mpq], mpq]:
    """The coefficient of each unknown, and the constant."""
    if (simple := _simple_terms(expression)) is not None:
        return simple, simple.pop(None, mpq(0))
    exact = {f: rational_to_sympy(to_rational(f, floats)) for f in expression.atoms(sympy.Float)}
    # Unknowns stand in as plain symbols, or their indices would be expanded too.
    plain = {
        entry: sympy.Dummy()
        for entry in _unknowns(expression)
        if not isinstance(entry, sympy.Symbol)
    }
    entries = {dummy: entry for entry, dummy in plain.items()}
    terms: dict[sympy.Expr, mpq] = {}
    for term in sympy.Add.make_args(sympy.expand(expression.xreplace(exact | plain))):
        coefficient, symbol = term.as_independent(*term.free_symbols, as_Add=False)
        if not term.free_symbols:
            coefficient, symbol = term, None
        elif not isinstance(symbol, sympy.Symbol):
            raise InputError(f"{expression} is nonlinear: it has the term {term.xreplace(entries)}")
        if not coefficient.is_Rational:
            message = f"{expression} has the irrational or infinite number {coefficient}"
            raise InputTypeError(message)
        symbol = entries.get(symbol, symbol)
        terms[symbol] = terms.get(symbol, 0) + to_rational(coefficient)
    return terms, terms.pop(None, mpq(0))
