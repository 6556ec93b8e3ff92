"""`lpmin` and `lpmax` on SymPy expressions and relations."""

from collections.abc import Iterable, Iterator
from typing import Any

import sympy
from gmpy2 import mpq
from sympy.solvers import simplex

from exactlp.core.errors import ExactLPError, InputError, TimeLimitReached
from exactlp.core.export import rational_to_sympy
from exactlp.core.numbers import to_rational
from exactlp.lp.builder import Builder
from exactlp.model.certificate import Status

Optimum = tuple[Any, dict[Any, Any]]


class InfeasibleLPError(ExactLPError, simplex.InfeasibleLPError):
    """No point meets the constraints. Handlers for SymPy's error of this name catch it."""


class UnboundedLPError(ExactLPError, simplex.UnboundedLPError):
    """The objective has no optimum. Handlers for SymPy's error of this name catch it."""


def lpmin(f: Any, constr: Iterable[Any], *, floats: str = "exact", **options: Any) -> Optimum:
    """The minimum of `f` under relations `<=`, `>=` and `Eq`, and a value for each symbol.

    As in SymPy's `lpmin`, symbols are free unless constrained, the numbers returned are SymPy's,
    and SymPy's InfeasibleLPError or UnboundedLPError is raised if there is no minimum. `options`
    are those of `LinearProgram.solve`.
    """
    return _optimise(f, constr, False, floats, options)


def lpmax(f: Any, constr: Iterable[Any], *, floats: str = "exact", **options: Any) -> Optimum:
    """The maximum of `f`; otherwise as `lpmin`."""
    return _optimise(f, constr, True, floats, options)


def _optimise(
    objective: Any, constraints: Any, maximize: bool, floats: str, options: dict[str, Any]
) -> Optimum:
    objective, relations = _expression(objective), list(_relations(constraints))
    found = objective.free_symbols.union(*(relation.free_symbols for relation in relations))
    names = {symbol: f"x{index}" for index, symbol in enumerate(sympy.ordered(found))}
    costs, constant = _linear(objective, floats)
    builder = Builder(maximize=maximize, constant=constant)
    for symbol, name in names.items():
        builder.add_column(name, cost=costs.get(symbol, 0), **_assumed_bounds(symbol))
    for index, relation in enumerate(relations):
        terms, side = _row(relation, floats)
        builder.add_row(f"r{index}", {names[s]: value for s, value in terms.items()}, **side)
    result = builder.build().solve(**options)
    if result.status == Status.INFEASIBLE:
        raise InfeasibleLPError("no point meets all the constraints")
    if result.status == Status.UNBOUNDED:
        raise UnboundedLPError("the objective is unbounded; symbols are free unless constrained")
    if result.x is None:
        raise TimeLimitReached(result.message)
    point = dict(zip(names, map(rational_to_sympy, result.x), strict=True))
    for symbol, value in point.items():
        if symbol.is_zero is False and value == 0:
            raise InputError(f"{symbol} is assumed nonzero, a strict constraint, but comes out 0")
    return rational_to_sympy(result.objective), point


def _expression(value: Any) -> Any:
    # A string is only ever a number: sympify would run it as code.
    expression = value if isinstance(value, sympy.Basic) else rational_to_sympy(to_rational(value))
    if not isinstance(expression, sympy.Expr) or expression.is_Matrix:
        raise InputError(f"{value} is not a scalar expression")
    return expression


def _relations(constraints: Any) -> Iterator[Any]:
    if isinstance(constraints, str) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    for constraint in constraints:
        if isinstance(constraint, sympy.And):
            yield from _relations(constraint.args)
        elif isinstance(constraint, (sympy.Le, sympy.Ge, sympy.Eq)):
            yield constraint
        elif isinstance(constraint, (sympy.Lt, sympy.Gt, sympy.Ne)):
            raise InputError(f"{constraint} is strict; only <=, >= and Eq are allowed")
        elif constraint is False or constraint is sympy.false:
            raise InfeasibleLPError("a constraint is False; write an equation as Eq(a, b), not ==")
        elif constraint is not True and constraint is not sympy.true:
            raise InputError(f"{constraint!r} is not a relation with <=, >= or Eq")


def _assumed_bounds(symbol: Any) -> dict[str, int | None]:
    """SymPy turns `x >= 0` into True for a nonnegative x, so the assumption must count."""
    if symbol.is_integer:
        raise InputError(f"{symbol} is assumed to be an integer; only continuous ones are allowed")
    return {
        "lower": 0 if symbol.is_nonnegative else None,
        "upper": 0 if symbol.is_nonpositive else None,
    }


def _row(relation: Any, floats: str) -> tuple[dict[Any, mpq], dict[str, mpq | None]]:
    equation = isinstance(relation, sympy.Eq)
    low, high = map(_expression, relation.args if equation else (relation.lts, relation.gts))
    if not equation and (high == sympy.oo or low == -sympy.oo):
        return {}, {"upper": mpq(0)}
    # The sides are read apart, since subtracting one Float from another would round.
    (terms, left), (others, right) = _linear(low, floats), _linear(high, floats)
    for symbol, value in others.items():
        terms[symbol] = terms.get(symbol, 0) - value
    return terms, {"equals" if equation else "upper": right - left}


def _linear(expression: Any, floats: str) -> tuple[dict[Any, mpq], mpq]:
    """The coefficient of each symbol, and the constant."""
    exact = {f: rational_to_sympy(to_rational(f, floats)) for f in expression.atoms(sympy.Float)}
    terms: dict[Any, mpq] = {}
    for term in sympy.Add.make_args(sympy.expand(expression.xreplace(exact))):
        coefficient, symbol = term.as_independent(*term.free_symbols, as_Add=False)
        if not term.free_symbols:
            coefficient, symbol = term, None
        elif not symbol.is_Symbol:
            raise InputError(f"{expression} is nonlinear: it has the term {term}")
        if not coefficient.is_Rational:
            raise InputError(f"{expression} has the irrational or infinite number {coefficient}")
        terms[symbol] = terms.get(symbol, 0) + to_rational(coefficient)
    return terms, terms.pop(None, mpq(0))
