"""Text as SymPy's expressions and relations. A name is a symbol, and nothing is run as code."""

import ast
import operator
import re
from collections.abc import Callable, Mapping, Set
from typing import Any, TypeAlias

import sympy

from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.export import rational_to_sympy
from exactlp.core.numbers import parse_rational

Symbols: TypeAlias = Mapping[str, Set[sympy.Symbol]]

_WORD = re.compile(
    r"(?P<number>(?:[0-9][0-9_]*\.?[0-9_]*|\.[0-9][0-9_]*)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)(?P<call>\s*\()?"
)
_CONSTANTS = {"oo": sympy.oo, "True": sympy.true, "False": sympy.false}
_TRUTH_VALUES = {"true": sympy.true, "false": sympy.false}
# Python's parser raises the last two for text that is nested too deeply.
_UNREADABLE = (
    SyntaxError,
    KeyError,
    TypeError,
    ValueError,
    ArithmeticError,
    RecursionError,
    MemoryError,
)
_CALLS = ("Eq", "Le", "Ge", "Lt", "Gt", "And", "Rational", "S")


def _both(*relations: Any) -> Any:
    """`&` binds before `<=`, so without parentheses it would join the wrong things."""
    if any(isinstance(part, sympy.Expr) for part in relations):
        raise TypeError
    return sympy.And(*relations)


_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
    ast.Invert: operator.invert,
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.BitAnd: _both,
    ast.Lt: sympy.Lt,
    ast.LtE: sympy.Le,
    ast.Gt: sympy.Gt,
    ast.GtE: sympy.Ge,
    ast.Eq: sympy.Eq,
    ast.NotEq: sympy.Ne,
}


def parse(text: str, symbols: Symbols) -> Any:
    """The expression or relation. A name means the one of `symbols` that has it, or a new one."""
    if (word := text.strip()) in _TRUTH_VALUES and word not in symbols:
        return _TRUTH_VALUES[word]
    values: dict[str, Any] = {}

    def stand_in(word: re.Match[str]) -> str:
        """Python would round a decimal, and refuse a name such as `lambda`."""
        if word["call"]:
            return word[0]
        key = f"_{len(values)}"
        if word["number"]:
            values[key] = rational_to_sympy(parse_rational(word[0].replace("_", "")))
        else:
            values[key] = _named(word[0], symbols)
        return f"{key} "

    source = _WORD.sub(stand_in, text.strip()).replace("^", "**")
    try:
        return _evaluated(ast.parse(source, mode="eval").body, values)
    except _UNREADABLE:
        message = f"{quoted(text)} is not a number, an arithmetic expression or a relation"
        raise InputError(message) from None


def _named(name: str, symbols: Symbols) -> Any:
    if name not in symbols:
        return _CONSTANTS[name] if name in _CONSTANTS else sympy.Symbol(name)
    symbol, *others = symbols[name]
    if others:
        raise InputError(f"{quoted(name)} in text is ambiguous: several symbols have that name")
    return symbol


def _evaluated(root: ast.expr, named: Mapping[str, Any]) -> Any:
    """From the leaves up and without recursion, since a long sum is a deep tree."""
    values: dict[ast.AST, Any] = {}
    for node in reversed(list(ast.walk(root))):
        match node:
            case ast.Name(name):
                values[node] = getattr(sympy, name) if name in _CALLS else named[name]
            case ast.UnaryOp(sign, operand):
                values[node] = _OPERATORS[type(sign)](values.pop(operand))
            case ast.BinOp(left, sign, right):
                values[node] = _OPERATORS[type(sign)](values.pop(left), values.pop(right))
            case ast.Compare(first, signs, others):
                sides = [values.pop(side) for side in (first, *others)]
                links = (_OPERATORS[type(sign)](*sides[k : k + 2]) for k, sign in enumerate(signs))
                values[node] = sympy.And(*links)
            case ast.Call(ast.Name(name) as function, arguments, []) if name in _CALLS:
                values[node] = values[function](*map(values.pop, arguments))
            case ast.expr():
                raise SyntaxError
    return values[root]
