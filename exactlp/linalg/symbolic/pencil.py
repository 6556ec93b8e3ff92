"""det A(t) and adj A(t) B(t) modulo a prime, from one characteristic polynomial.

Write A(t) x = A_0 x + t W s, where s lists x_j, t x_j, t^2 x_j, ... below the degree of each
column j. Then s = S x + t Z s, with a selection S and a shift Z, and for X = -A_0^-1 W

    det A(t) = det A_0  det(I - t M),        M = S X + Z.

The last factor is the characteristic polynomial of M, reversed. With its coefficients c_k, the
recurrence that expands A(t)^-1 B(t) det A(t) in powers of t is Cayley and Hamilton's adj(A) b:

    x_k = X s_(k-1) + sum over i of c_(k-i) A_0^-1 B_i,        s_k = S x_k + Z s_(k-1).

This is the Krylov route of Pan and Reif. Any other symbols have been given values.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from operator import add
from typing import Any

import numpy as np
from flint import fmpz_mat, nmod_mat, nmod_poly
from gmpy2 import prev_prime

from exactlp.core.choices import choose
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.linalg.krylov.field import KrylovField
from exactlp.linalg.symbolic.bounds import Bounds
from exactlp.linalg.symbolic.interpolation import expand_newton_form
from exactlp.linalg.symbolic.polynomials import Rows
from exactlp.modular.dense import ModularLU
from exactlp.modular.primes import blas_prime_bits, primes
from exactlp.modular.products import Multiplier, multiply_entries
from exactlp.modular.residues import residues

Monomial = tuple[int, ...]

_FLINT_PRIME_BITS = 62
# The order of M from which our Krylov matrices in BLAS beat FLINT, bit for bit of the modulus. They
# take 2.7 times its time at 128, and 1.1 times at 256. They can also be interrupted.
_BLAS_ORDER = 280


def cost_per_bit(bounds: Bounds, symbol: int, wanted: int) -> float:
    """An estimate in nanoseconds, for one point and one bit; fitted to orders from 20 to 640."""
    n, size = bounds.order, int(bounds.column_degrees[:, symbol].sum())
    steps = (bounds.degrees[symbol] + 1) * bool(wanted)
    recurrence = steps * (6000 + bounds.width * (2 * (n + size) ** 2 + 200 * wanted))
    if max(n, size) >= _BLAS_ORDER:
        return (0.1 * (size**3 + n**3) + 80 * (size**2 + n**2) + recurrence) / 22
    return (30_000 + 1.3 * size**3 + n * n * (n + size + 50) + recurrence) / _FLINT_PRIME_BITS


class Pencil:
    """A(t) and B(t) for the symbol t, as sums of integer matrices times monomials in `others`."""

    def __init__(
        self,
        matrix: Rows,
        right: Rows,
        wanted: Sequence[int],
        bounds: Bounds,
        symbol: int,
        others: Sequence[int],
    ) -> None:
        self._matrix, self._right, self._wanted = matrix, right, wanted
        self._symbol, self._others = symbol, others
        self._order, self._width = bounds.order, bounds.width if wanted else 0
        self._length = bounds.degrees[symbol] + 1
        self._starts = [0, *np.cumsum(bounds.column_degrees[:, symbol]).tolist()]
        largest = max(self._order, self._starts[-1])
        self._in_blas = choose("pencil_in_blas", largest >= _BLAS_ORDER)
        self._prime_bits = blas_prime_bits(largest + 2)
        self._expand_about(0)

    def primes(self) -> Iterator[int]:
        """The moduli that suit the arithmetic."""
        if self._in_blas:
            yield from primes(self._prime_bits)
            return
        prime = 1 << _FLINT_PRIME_BITS
        while True:
            yield (prime := int(prev_prime(prime)))

    def images(self, points: IndexArray, prime: int) -> IntegerArray | None:
        """Coefficients by (point, output, power of t); the outputs are det, then the numerators.

        None means that A_0 was singular somewhere. The next call expands about another value of t.
        """
        at = self._reducer(prime)
        parts = {
            name: {monomial: at(part) for monomial, part in terms.items()}
            for name, terms in self._parts.items()
        }
        fixed = [at(part) for part in self._fixed]
        outputs = 1 + len(self._wanted) * self._width
        found = np.zeros((len(points), outputs, self._length), np.int64)
        for image, point in zip(found, points.tolist(), strict=True):
            checkpoint()
            values = {name: _value(terms, point, prime) for name, terms in parts.items()}
            if not self._fill(image, values, *fixed):
                self._expand_about(1 + pow(self._centre + 2, 5, prime) % 2**20)
                return None
        if self._centre:
            expand_newton_form(np.moveaxis(found, 2, 0), [self._centre] * self._length, prime)
        return found

    def _fill(
        self, image: IntegerArray, values: dict[Any, Any], select: Any, shift: Any, pick: Any
    ) -> bool:
        """The module's equations at one point. False if A_0 is singular."""
        if "A_0" not in values or not (det := int(values["A_0"].det())):
            return False
        constant, size = values.pop("A_0"), self._starts[-1]
        solved = {name: constant.solve(value) for name, value in values.items()}
        step, coefficients = solved.pop("-W", None), [det]
        if step is not None:
            companion = step if self._is_linear else select * step + shift
            coefficients = [*map(int, reversed((companion.charpoly() * det).coeffs()))]
        image[0, : size + 1] = coefficients[: self._length]
        if not solved:
            return True
        zero = next(iter(solved.values())) * 0
        state = select * zero
        for k in range(self._length):
            checkpoint()
            x = zero if step is None else step * state
            for i, side in solved.items():
                if 0 <= k - i < len(coefficients):
                    x = x + side * coefficients[k - i]
            state = x if self._is_linear else select * x + shift * state
            image[1:, k] = [*map(int, (pick * x).entries())]
        return True

    @cached_property
    def _is_linear(self) -> bool:
        """Whether S = I and Z = 0."""
        return self._starts == list(range(self._order + 1))

    @cached_property
    def _fixed(self) -> list[Any]:
        """S, Z, and the matrix that picks the wanted rows."""
        n, starts, size = self._order, self._starts, self._starts[-1]
        firsts = {(starts[j], j): 1 for j in range(n) if starts[j] < starts[j + 1]}
        later = {(k, k - 1): 1 for j in range(n) for k in range(starts[j] + 1, starts[j + 1])}
        picked = dict.fromkeys(enumerate(self._wanted), 1)
        shapes = (size, n), (size, size), (len(self._wanted), n)
        return [*map(self._stored, shapes, (firsts, later, picked))]

    def _expand_about(self, centre: int) -> None:
        """Sort the terms into A_0, -W and each B_i, with t + centre in the place of t."""
        terms: dict[Any, dict[Monomial, dict[tuple[int, int], Any]]] = defaultdict(dict)
        for i, j, power, monomial, value in self._terms(self._matrix, centre):
            if power:
                terms["-W"].setdefault(monomial, {})[i, self._starts[j] + power - 1] = -value
            else:
                terms["A_0"].setdefault(monomial, {})[i, j] = value
        for i, k, power, monomial, value in self._terms(self._right, centre):
            terms[power].setdefault(monomial, {})[i, k] = value
        widths = {"A_0": self._order, "-W": self._starts[-1]}
        self._centre = centre
        self._parts = {
            name: {
                monomial: self._stored((self._order, widths.get(name, self._width)), entries)
                for monomial, entries in part.items()
            }
            for name, part in terms.items()
        }

    def _terms(self, rows: Rows, centre: int) -> Iterator[tuple[int, int, int, Monomial, Any]]:
        """The row, the column, the power of t, the other powers and the coefficient of each."""
        for i, row in enumerate(rows):
            checkpoint()
            for j, entry in row.items():
                if centre and not entry.is_constant():
                    moved = list(entry.context().gens())
                    moved[self._symbol] += centre
                    entry = entry.compose(*moved)
                for powers, value in entry.terms():
                    monomial = tuple([int(powers[k]) for k in self._others])
                    yield i, j, int(powers[self._symbol]), monomial, value

    def _stored(self, shape: tuple[int, int], entries: dict[tuple[int, int], Any]) -> Any:
        if self._in_blas:
            places = np.array(list(entries), np.int64).reshape(-1, 2).T
            return shape, tuple(places), np.array([*map(int, entries.values())], object)
        matrix = fmpz_mat(*shape)
        for place, value in entries.items():
            matrix[place] = value
        return matrix

    def _reducer(self, prime: int) -> Callable[[Any], Any]:
        """The function from a stored matrix to its residues."""

        def in_blas(stored: Any) -> _BlasMatrix:
            shape, places, values = stored
            dense = np.zeros(shape, np.int64)
            dense[places] = residues(values, prime)
            return _BlasMatrix(dense, prime)

        return in_blas if self._in_blas else lambda stored: nmod_mat(stored, prime)


def _value(terms: dict[Monomial, Any], point: list[int], prime: int) -> Any:
    return reduce(
        add,
        (
            part * (math.prod(map(pow, point, powers)) % prime) if any(powers) else part
            for powers, part in terms.items()
        ),
    )


class _BlasMatrix:
    """What `Pencil` uses of FLINT's `nmod_mat`, on our own elimination and Krylov matrices."""

    def __init__(self, array: IntegerArray, prime: int) -> None:
        self.array, self._prime = array, prime

    def __add__(self, other: "_BlasMatrix") -> "_BlasMatrix":
        return _BlasMatrix(residues(self.array + other.array, self._prime), self._prime)

    def __mul__(self, other: "_BlasMatrix | int") -> "_BlasMatrix":
        if isinstance(other, int):
            return _BlasMatrix(multiply_entries(self.array, other, self._prime), self._prime)
        return _BlasMatrix(self._multiplier(other.array), self._prime)

    @cached_property
    def _multiplier(self) -> Multiplier:
        return Multiplier(self.array, self._prime)

    @cached_property
    def _factors(self) -> ModularLU:
        return ModularLU(self.array, self._prime)

    def det(self) -> int:
        return self._factors.det()

    def solve(self, right: "_BlasMatrix") -> "_BlasMatrix":
        return _BlasMatrix(self._factors.solve(right.array), self._prime)

    def charpoly(self) -> Any:
        highest_first = KrylovField(self.array, self._prime).charpoly
        return nmod_poly([*map(int, reversed(highest_first))], self._prime)

    def entries(self) -> list[int]:
        return self.array.ravel().tolist()
