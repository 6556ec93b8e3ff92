"""Generators that are not free symbols, such as sqrt(2), I and sin(t).

An identity between polynomials holds whatever their symbols stand for. What may fail is that a
minor is nonzero: sin(t)**2 + cos(t)**2 - 1 is zero only once they are put back. So the pivot minor
is evaluated at a point in ball arithmetic, and unless the ball excludes zero the call is refused.
"""

import itertools
import math
import random
from collections.abc import Iterator
from functools import reduce
from operator import mul

import flint
import sympy
from flint import acb, acb_mat, fmpq, nmod_poly
from sympy import Expr, Rational
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.process.deadline import checkpoint
from exactlp.linalg.symbolic.echelon import Field
from exactlp.linalg.symbolic.polynomials import Polynomial, Ring, Rows

_PRECISIONS = (128, 512, 4096)  # Bits, each at another point.
_MOST_ROOTS, _LARGEST_ROOT = 8, 12  # A prime has k given square roots once in 2**k times.
_TRIES = 4  # Points at which to guess, if a relation that we lack may be why a guess fails.
_PRIMES_TO_SEARCH = 20_000
_ASSUMPTIONS = (
    *("real", "imaginary", "positive", "negative", "zero", "finite", "algebraic"),
    *("rational", "integer", "even", "odd", "prime", "composite"),
)
# Both libraries give these the same values everywhere.
_FUNCTIONS = {
    getattr(sympy, name): getattr(acb, name)
    for name in (
        *("exp", "log", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth"),
        *("gamma", "erf", "conjugate"),
    )
} | {
    sympy.Abs: lambda z: acb(abs(z)),
    sympy.re: lambda z: acb(z.real),
    sympy.im: lambda z: acb(z.imag),
}
# These are used on real values alone, away from their branch cuts.
_REAL_FUNCTIONS = {
    getattr(sympy, name): name for name in ("asin", "acos", "atan", "asinh", "atanh")
}


class ExpressionField(Field):
    """The field of these generators. The relations that it knows are those of I and of roots."""

    def __init__(self, ring: Ring, generators: list[Expr]) -> None:
        super().__init__(ring)
        self._generators = generators
        roots = [(k, root) for k, generator in enumerate(generators) if (root := _root(generator))]
        self._roots = dict(roots[:_MOST_ROOTS])
        self._relations = [ring.gen(k) ** q - base for k, (base, q) in self._roots.items()]

    def points(self) -> Iterator[tuple[list[int], int]]:
        """Points at which the roots are roots."""
        if not self._roots:
            return super().points()
        candidates = itertools.islice(super().points(), _PRIMES_TO_SEARCH)
        return itertools.islice(filter(lambda pair: self._put_roots(*pair), candidates), _TRIES)

    def _put_roots(self, point: list[int], prime: int) -> bool:
        checkpoint()
        for k, (base, degree) in self._roots.items():
            if not (roots := nmod_poly([-base % prime, *[0] * (degree - 1), 1], prime).roots()):
                return False
            point[k] = min(int(root) for root, _ in roots)
        return True

    def reduce(self, polynomial: Polynomial) -> Polynomial:
        """With each root to a power below its degree."""
        for relation in self._relations:
            polynomial = polynomial % relation
        return polynomial

    def require_nonsingular(self, matrix: Rows) -> None:
        """Refuse the matrix unless a ball around its determinant at some point excludes zero."""
        used = sorted({k for row in matrix for a in row.values() for k in _symbols_of(a)})
        doubtful = [self._generators[k] for k in used if not _is_free(self._generators[k])]
        if not doubtful:
            return
        for seed, bits in enumerate(_PRECISIONS):
            point = _Point(seed)
            with flint.ctx.workprec(bits):
                values = {k: point.ball(self._generators[k]) for k in used}
                balls = acb_mat(len(matrix), len(matrix))
                for i, row in enumerate(matrix):
                    checkpoint()
                    for j, entry in row.items():
                        balls[i, j] = _ball_of(entry, values)
                if all(ball.is_finite() for ball in values.values()) and balls.det() != 0:
                    return
        raise _refusal(doubtful)

    def undecided(self) -> InputError:
        """The error for when no guess could be proved."""
        return _refusal([generator for generator in self._generators if not _is_free(generator)])


def _refusal(generators: list[Expr]) -> InputError:
    names = ", ".join(quoted(generator, 60) for generator in generators[:10])
    return InputError(
        f"the answer depends on whether an expression in {names} is zero, which could not be "
        "decided; simplify the entries, or put symbols in their place"
    )


def _root(generator: Expr) -> tuple[int, int] | None:
    """The n and q with generator**q = n, if it is such a root."""
    if generator is sympy.I:
        return -1, 2
    base, exponent = generator.as_base_exp()
    is_root = base.is_Integer and exponent.is_Rational and exponent.p == 1
    return (base.p, exponent.q) if is_root and 1 < exponent.q <= _LARGEST_ROOT else None


def _symbols_of(polynomial: Polynomial) -> Iterator[int]:
    return (k for k, degree in enumerate(polynomial.degrees()) if degree > 0)


def _ball_of(polynomial: Polynomial, values: dict[int, acb]) -> acb:
    terms = (
        math.prod((values[k] ** int(e) for k, e in enumerate(powers) if e), start=acb(coefficient))
        for powers, coefficient in polynomial.terms()
    )
    return sum(terms, acb(0))


def _is_free(node: Expr) -> bool:
    """Whether this can take any value, whatever the others take: x, a[1], f(x) or f'(x)."""
    if isinstance(node, sympy.Derivative):
        symbols = {symbol for symbol, _ in node.variable_count}
        is_plain = len(node.variable_count) == 1 and node.derivative_count.is_Integer
        is_function = isinstance(node.expr, AppliedUndef) and symbols <= set(node.expr.args)
        return is_plain and is_function and _is_free(node.expr)
    if isinstance(node, (AppliedUndef, sympy.Indexed, MatrixElement)):
        arguments = node.args if isinstance(node, AppliedUndef) else node.args[1:]
        has_name = not isinstance(node, MatrixElement) or node.parent.is_symbol
        return has_name and not node.is_zero and all(a.is_Symbol or a.is_Integer for a in arguments)
    return bool(node.is_Symbol)


class _Point:
    """Seeded values for the free generators, which meet the assumptions on them."""

    def __init__(self, seed: int) -> None:
        self._random, self._sign = random.Random(seed), -1 if seed == 1 else 1
        self._balls: dict[Expr, acb] = {}

    def ball(self, node: Expr) -> acb:
        """A ball around the value of an expression."""
        if node not in self._balls:
            self._balls[node] = self._evaluate(node)
        return self._balls[node]

    def _evaluate(self, node: Expr) -> acb:
        if node.is_Rational:
            return acb(fmpq(node.p, node.q))
        if _is_free(node):
            return self.ball(self._value_for(node))
        if node in (sympy.I, sympy.pi, sympy.E):
            return {sympy.I: acb(0, 1), sympy.pi: acb.pi(), sympy.E: acb(1).exp()}[node]
        if node.is_Add:
            return sum(map(self.ball, node.args), acb(0))
        if node.is_Mul:
            return reduce(mul, map(self.ball, node.args))
        if node.is_Pow:
            return self.ball(node.base) ** self.ball(node.exp)
        if node.func in _FUNCTIONS and len(node.args) == 1:
            return _FUNCTIONS[node.func](self.ball(node.args[0]))
        if node.func in _REAL_FUNCTIONS and (argument := self.ball(node.args[0])).imag.is_zero():
            return acb(getattr(argument.real, _REAL_FUNCTIONS[node.func])())
        raise _refusal([node])

    def _value_for(self, node: Expr) -> Expr:
        fraction = Rational(self._random.randrange(2**28, 2**30) | 1, 2**30)
        prime = sympy.nextprime(self._random.randrange(10, 200))
        reals = [fraction, prime, 2 * prime, 3 * prime, fraction * sympy.pi]
        facts = {fact: getattr(node, f"is_{fact}") for fact in _ASSUMPTIONS}
        for unit in (self._sign, -self._sign, sympy.I, 1 + sympy.I):
            for value in (sympy.sympify(unit * real) for real in reals):
                if all(truth in (None, getattr(value, f"is_{f}")) for f, truth in facts.items()):
                    return value
        raise _refusal([node])
