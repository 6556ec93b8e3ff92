"""Read SymPy's linear expressions and relations exactly."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
import sympy
from gmpy2 import mpq
from sympy.matrices.expressions.matexpr import MatrixElement

from exactlp.core.errors import InputError, InputTypeError
from exactlp.core.export import rational_to_sympy
from exactlp.core.numbers import to_rational
from exactlp.core.types import NumberLike
from exactlp.interop.parsing import Symbols, parse

Expression: TypeAlias = sympy.Basic | NumberLike
Relations: TypeAlias = Iterable[sympy.Basic | str | bool] | sympy.Basic

_UNKNOWNS = (sympy.Symbol, sympy.Indexed, MatrixElement)


def unknowns_of(expressions: Iterable[sympy.Basic]) -> list[sympy.Expr]:
    """The unknowns, in SymPy's order. None may be an index of another."""
    found = set().union(*map(_unknowns, expressions))
    for entry in found:
        indices = () if isinstance(entry, sympy.Symbol) else entry.indices
        if any(_unknowns(index) & found for index in indices):
            raise InputError(f"{entry} is nonlinear: its index is an unknown too")
    return list(sympy.ordered(found))


def _unknowns(expression: sympy.Basic) -> set[sympy.Expr]:
    """Unlike `free_symbols`, it has `v[i]` without `v` and `i`."""
    if isinstance(expression, _UNKNOWNS):
        return {expression}
    return set().union(*map(_unknowns, expression.args))


def read_expression(value: Any, symbols: Symbols) -> sympy.Expr:
    """A scalar expression, from SymPy's objects, a number or text."""
    expression = _sympified(value, symbols)
    if getattr(expression, "is_Matrix", False) and expression.shape == (1, 1):
        expression = expression[0, 0]
    elif isinstance(expression, sympy.Poly):
        expression = expression.as_expr()
    if not isinstance(expression, sympy.Expr) or expression.is_Matrix:
        raise InputError(f"{value} is not a scalar expression")
    return expression.doit() if expression.has(sympy.Sum) else expression


def _sympified(value: Any, symbols: Symbols) -> Any:
    if isinstance(value, (sympy.Basic, sympy.MatrixBase)):
        return value
    try:
        return rational_to_sympy(to_rational(value))
    except InputError:
        if isinstance(value, str):
            return parse(value, symbols)
        if hasattr(value, "_sympy_"):
            return value._sympy_()
        raise


def listed(constraints: Any) -> list[Any]:
    """The constraints, of which there may be one alone, in a list that can be read twice."""
    is_alone = isinstance(constraints, str) or not isinstance(constraints, Iterable)
    return [constraints] if is_alone else list(constraints)


def symbols_by_name(given: list[Any]) -> Symbols:
    """The symbols in the caller's expressions and relations, if any other is text."""
    symbols: dict[str, set[sympy.Symbol]] = {}
    if any(isinstance(part, str) for part in given):
        for part in given:
            part = part._sympy_() if hasattr(part, "_sympy_") else part
            for symbol in getattr(part, "free_symbols", ()):
                if isinstance(symbol, sympy.Symbol):
                    symbols.setdefault(symbol.name, set()).add(symbol)
    return symbols


def read_relations(constraints: Iterable[Any], symbols: Symbols) -> Iterator[Any]:
    """Each relation among the constraints, or the truth value that it has already become."""
    for given in constraints:
        constraint = parse(given, symbols) if isinstance(given, str) else given
        if isinstance(constraint, sympy.And):
            yield from read_relations(constraint.args, symbols)
        elif isinstance(constraint, sympy.Rel):
            sides = (read_expression(side, symbols) for side in constraint.args)
            yield constraint.func(*sides, evaluate=False)
        elif isinstance(constraint, (bool, np.bool_, sympy.logic.boolalg.BooleanAtom)):
            yield constraint
        else:
            raise InputTypeError(f"{constraint!r} is not a relation, such as one with <=, >= or Eq")


def relation_terms(relation: sympy.Rel, floats: str) -> tuple[dict[sympy.Expr, mpq], mpq]:
    """The terms of the lesser side less the greater, and the constant that they are held to."""
    equation = isinstance(relation, sympy.Eq)
    low, high = relation.args if equation else (relation.lts, relation.gts)
    if not equation and (high == sympy.oo or low == -sympy.oo):
        return {}, mpq(1)
    # The sides are read apart, since subtracting one Float from another would round.
    (terms, left), (others, right) = linear_terms(low, floats), linear_terms(high, floats)
    for symbol, value in others.items():
        terms[symbol] = terms.get(symbol, 0) - value
    return terms, right - left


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


def linear_terms(expression: sympy.Expr, floats: str) -> tuple[dict[sympy.Expr, mpq], mpq]:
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
