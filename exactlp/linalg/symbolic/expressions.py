"""SymPy's expressions as quotients of polynomials, and back.

Whatever is not a sum, a product or an integer power is a *generator*, as in SymPy's `Poly`: a
symbol, or an expression such as sqrt(2) that takes a symbol's place. SymPy's own `expand` and
`cancel` are never called, since on a large result they would cost more than all the rest.
"""

from functools import cache, cmp_to_key
from typing import Any

import sympy
from sympy import Add, Basic, Expr, Integer, Mul, Pow, Rational, S
from sympy.core.basic import ordering_of_classes
from sympy.polys.fields import FracElement
from sympy.polys.rings import PolyElement

from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.export import rational_to_sympy
from exactlp.core.numbers import refuse_own_arithmetic, to_rational
from exactlp.core.process.deadline import checkpoint
from exactlp.linalg.symbolic.echelon import Field
from exactlp.linalg.symbolic.entries import Entries
from exactlp.linalg.symbolic.notation import Notation
from exactlp.linalg.symbolic.polynomials import (
    Polynomial,
    Quotient,
    add_quotients,
    lowest_terms,
    polynomial_ring,
    power,
    product,
    require_degree,
    require_memory,
)

_TERM_BYTES = 600  # A product of a few factors in SymPy, with what it takes to build and sort it.
_LARGEST_MULTIPLE = 100  # exp(1000 t) is a generator of its own, not a high power of exp(t).
_NOT_FINITE = (S.Infinity, S.NegativeInfinity, S.ComplexInfinity, S.NaN)
_canonical = cmp_to_key(Basic.compare)  # The order in which SymPy keeps terms and factors.


class SympyNotation(Notation):
    """SymPy's expressions and matrices, in the caller's own symbols."""

    def __init__(self, floats: str, operands: list[Entries], matrix_type: Any) -> None:
        self.floats, self._matrix_type = floats, matrix_type or sympy.Matrix
        self._meanings: dict[Expr, Expr | tuple[Expr, int]] = {}
        found: dict[Expr, None] = {}
        seen: set[int] = set()
        for entries in operands:
            for place, value in entries.values.items():
                checkpoint()
                try:
                    self._find_generators(value, found, seen)
                except InputError as error:
                    raise InputError(f"{entries.place(*place)}: {error}") from None
        self._generators = sorted(found, key=_canonical)
        ring = polynomial_ring(max(1, len(found)))
        self._are_symbols = all(generator.is_Symbol for generator in found)
        if self._are_symbols:
            super().__init__(floats, Field(ring))
        else:
            from exactlp.linalg.symbolic.generators import ExpressionField

            super().__init__(floats, ExpressionField(ring, self._generators))
        self._symbols = dict(zip(self._generators, ring.gens(), strict=False))
        self._read: dict[Expr, Quotient] = {}
        self._powers: dict[tuple[int, int], Expr] = {}
        self._terms_written = 0
        self._keys: dict[int, tuple[Any, int]] = {}
        self._last_denominator = self.one.denominator, S.One

    def _find_generators(self, value: Any, found: dict[Expr, None], seen: set[int]) -> None:
        """`seen` holds the ids of expressions that the operands or `_meanings` keep alive."""
        pending = [value]
        if isinstance(value, (PolyElement, FracElement, sympy.Poly)):
            domain = value.domain if isinstance(value, sympy.Poly) else value.parent().domain
            if domain.characteristic():
                raise InputError("the polynomial is over a finite field, not the rationals")
            pending, seen = [*value.ring.symbols] if _is_plain(value) else [value.as_expr()], set()
        elif not isinstance(value, Basic):
            return
        while pending:
            if id(node := pending.pop()) in seen:
                continue
            seen.add(id(node))
            if not isinstance(node, Expr) or node.is_Matrix or not node.is_commutative:
                raise InputError(f"{quoted(node)} is not a commutative scalar")
            if node.is_Symbol and not node.is_zero:
                found[node] = None
            elif node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
                pending += node.args
            elif not (node.is_Rational or node.is_Float):
                meaning = self._meanings[node] = self._meanings.get(node) or self._meaning(node)
                if isinstance(meaning, tuple):
                    found[meaning[0]] = None
                else:
                    pending.append(meaning)

    def _meaning(self, node: Expr) -> Expr | tuple[Expr, int]:
        """An equal expression that is to be read instead, or a generator and its exponent."""
        refuse_own_arithmetic(node, "the expression")
        if node in _NOT_FINITE or isinstance(node, (sympy.Order, sympy.AccumBounds)):
            raise InputError(f"{quoted(node)} is not a finite number")
        if node.is_Symbol:  # It is assumed to be zero.
            return S.Zero
        if floats := node.atoms(sympy.Float):
            return node.xreplace(
                {x: rational_to_sympy(to_rational(x, self.floats)) for x in floats}
            )
        if not isinstance(node, (Pow, sympy.exp)):
            return node, 1
        # x**(3/2) is the cube of sqrt(x), and exp(-t) the reciprocal of exp(t).
        base, exponent = node.as_base_exp()
        factor, rest = exponent.as_coeff_Mul(rational=True)
        if factor.p == 1 or abs(factor.p) > _LARGEST_MULTIPLE:
            return node, 1
        return base ** (rest / factor.q), factor.p

    def read(self, value: Any) -> Quotient:
        """One entry."""
        if _is_plain(value):
            return self._read_terms(value)
        if isinstance(value, (PolyElement, FracElement, sympy.Poly)):
            value = value.as_expr()
        if not isinstance(value, Basic):
            return super().read(value)
        try:
            found = self._quotient(value)
        except RecursionError:
            raise InputError("the expression is nested too deeply") from None
        for part in found:
            if part.total_degree() > 1:
                require_degree(int(max(part.degrees())), "the expression")
        return found

    def _read_terms(self, polynomial: PolyElement) -> Quotient:
        denominator, integral = polynomial.clear_denoms()
        places = [self._generators.index(symbol) for symbol in polynomial.ring.symbols]
        terms = {}
        for powers, coefficient in integral.items():
            require_degree(max(powers, default=0), "the polynomial")
            monomial = [0] * self.ring.nvars()
            for place, exponent in zip(places, powers, strict=True):
                monomial[place] = exponent
            terms[tuple(monomial)] = int(coefficient.numerator)
        return lowest_terms(self.ring.from_dict(terms), self.ring.constant(int(denominator)))

    def _quotient(self, node: Expr) -> Quotient:
        if (found := self._read.get(node)) is None:
            found = self._read[node] = self._evaluate(node)
        return found

    def _evaluate(self, node: Expr) -> Quotient:
        if node.is_Rational:
            return self.constant(node.p, node.q)
        if node.is_Add:
            checkpoint()
            return add_quotients([*map(self._quotient, node.args)])
        if node.is_Mul:
            above, below = zip(*map(self._quotient, node.args), strict=True)
            return lowest_terms(product(above), product(below))
        if node.is_Pow and node.exp.is_Integer:
            return self._power(self._quotient(node.base), int(node.exp), node)
        if node.is_Float:
            return super().read(node)
        meaning = self._meanings.get(node, (node, 1))
        if not isinstance(meaning, tuple):
            return self._quotient(meaning)
        generator = Quotient(self._symbols[meaning[0]], self.one.denominator)
        return self._power(generator, meaning[1], node)

    def _power(self, base: Quotient, exponent: int, node: Expr) -> Quotient:
        if exponent == 1:
            return base
        degree = max(1, *(int(max(part.degrees())) for part in base)) * exponent
        require_degree(degree, _Quoted(node))
        above, below = (power(part, abs(exponent)) for part in base)
        if exponent >= 0:
            return Quotient(above, below)
        if not self.field.reduce(above):
            raise InputError(f"{quoted(node)} divides by zero")
        sign = 1 if above.leading_coefficient() > 0 else -1
        return Quotient(below * sign, above * sign)

    def scalar(self, value: Quotient) -> Expr:
        """An expanded polynomial, or a quotient of two."""
        above, below = value
        if not self._are_symbols and (shorter := self.field.reduce(below)):
            above, below = lowest_terms(self.field.reduce(above), shorter)
        if below.is_constant():
            return self._expression(above, int(below.leading_coefficient()))
        if below != self._last_denominator[0]:
            self._last_denominator = below, self._expression(below)
        numerator, denominator = self._expression(above), self._last_denominator[1]
        if not (self._are_symbols and denominator.is_Add):
            return numerator / denominator
        factors = [Pow(denominator, S.NegativeOne, evaluate=False), *Mul.make_args(numerator)]
        return Mul._from_args(sorted((f for f in factors if f is not S.One), key=_canonical), True)

    def _expression(self, polynomial: Polynomial, denominator: int = 1) -> Expr:
        """The very object that `expand` would give, put together without evaluation."""
        advice = "pass FLINT's polynomials, which take far less room"
        self._terms_written += len(polynomial)
        require_memory(self._terms_written * _TERM_BYTES, "the result in SymPy", advice)
        terms: list[list[Expr]] = []
        for powers, value in polynomial.terms():
            checkpoint()
            number = Integer(int(value)) if denominator == 1 else Rational(int(value), denominator)
            factors = [self._generator_power(k, e) for k, e in enumerate(map(int, powers)) if e]
            terms.append(factors if number is S.One and factors else [number, *factors])
        if not self._are_symbols:  # sqrt(2) * sqrt(3) and the like are SymPy's to combine.
            return Add(*(Mul(*factors) for factors in terms))
        if len(self._keys) < len(self._powers):
            ranked = enumerate(sorted(self._powers.values(), key=_canonical))
            self._keys = {id(p): (_class_rank(type(p).__name__), rank) for rank, p in ranked}
        return _canonical_sum(terms, self._keys)

    def _generator_power(self, index: int, exponent: int) -> Expr:
        if (found := self._powers.get((index, exponent))) is None:
            found = self._powers[index, exponent] = self._generators[index] ** exponent
        return found

    def vector(self, entries: dict[int, Any], length: int, zero: Any) -> Any:
        """A matrix of one column."""
        return self._matrix(length, 1, {(i, 0): value for i, value in entries.items()})

    def matrix(self, rows: list[dict[int, Any]], width: int, zero: Any) -> Any:
        """A matrix of the class that came in."""
        values = {(i, j): value for i, row in enumerate(rows) for j, value in row.items()}
        return self._matrix(len(rows), width, values)

    def _matrix(self, height: int, width: int, values: dict[tuple[int, int], Expr]) -> Any:
        return self._matrix_type.from_dok(height, width, values)


class _Quoted:
    """An expression that is printed only if a message needs it."""

    def __init__(self, node: Expr) -> None:
        self._node = node

    def __str__(self) -> str:
        return quoted(self._node)


def _is_plain(value: object) -> bool:
    """Whether this is a polynomial of SymPy's rings, in symbols alone, over the rationals."""
    if not isinstance(value, PolyElement):
        return False
    ring = value.ring
    are_free = all(symbol.is_Symbol and not symbol.is_zero for symbol in ring.symbols)
    return are_free and (ring.domain.is_ZZ or ring.domain.is_QQ)


def _canonical_sum(terms: list[list[Expr]], keys: dict[int, tuple[Any, int]]) -> Expr:
    """The sum of products of a number and some powers, in the order of `Basic.compare`.

    That compares classes, then lengths, then arguments. Tuples compare in the same way and far
    faster, so SymPy orders only the few distinct powers. `keys` holds their places, by id.
    """

    def key(factor: Expr) -> tuple[Any, ...]:
        return keys.get(id(factor)) or (_class_rank(type(factor).__name__), factor.p, factor.q)

    keyed, of_products = [], _class_rank("Mul")
    for factors in terms:
        checkpoint()
        factors.sort(key=key)
        own = (of_products, len(factors), *map(key, factors)) if factors[1:] else key(factors[0])
        keyed.append((own, Mul._from_args(factors, True)))
    keyed.sort(key=lambda pair: pair[0])
    return Add._from_args([term for _, term in keyed], True)


@cache
def _class_rank(name: str) -> tuple[int, str]:
    """SymPy lists the common classes, and orders the others by name."""
    listed = ordering_of_classes
    return (listed.index(name), "") if name in listed else (len(listed), name)
