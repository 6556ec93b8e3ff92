"""The method for few symbols: images modulo primes, as many as the proved bounds ask for.

The Krylov route gives every power of one symbol at once (`pencil.py`). The other symbols take the
values of a grid, and are interpolated. Where nested dissection is cheaper, all symbols are.
Chinese remaindering then gives the coefficients. The matrix must be nonsingular.
"""

import math
import random
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from gmpy2 import mpz

from exactlp.core.choices import choose
from exactlp.core.errors import SingularMatrixError
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import IndexArray
from exactlp.linalg.symbolic import pencil
from exactlp.linalg.symbolic.bounds import Bounds
from exactlp.linalg.symbolic.interpolation import grid, interpolate
from exactlp.linalg.symbolic.points import Dissection
from exactlp.linalg.symbolic.polynomials import (
    Cramer,
    Polynomial,
    Ring,
    Rows,
    TooLarge,
    bounded_exp,
    join_monomials,
    monomial_count,
    require_memory,
    split_by_monomials,
)
from exactlp.modular.primes import combine

# Dissection is weighed for a matrix with at most this share of entries, or at least this degree;
# and only if the pencil would take this many nanoseconds, since the analysis may take 0.1 s.
_SPARSE_SHARE, _HIGH_DEGREE, _WORTH_ANALYSING = 0.15, 4, 3e8
_COEFFICIENT_COST = 300  # Nanoseconds for one residue of the answer, to interpolate and combine it.


class Krylov:
    """The plan for one system."""

    def __init__(self, matrix: Rows, right: Rows, wanted: Sequence[int], ring: Ring) -> None:
        bounds = Bounds(matrix, right, ring)
        in_matrix = bounds.column_degrees.any(axis=0)
        self._monomials = None
        if len(outside := np.flatnonzero((bounds.right_degrees > 0) & ~in_matrix)):
            right, self._monomials = split_by_monomials(right, outside.tolist(), ring)
            bounds = Bounds(matrix, right, ring)
        self._matrix, self._right, self._wanted, self._ring = matrix, right, wanted, ring
        self.bounds, self._outputs = bounds, 1 + len(wanted) * bounds.width
        self._symbols = np.flatnonzero(in_matrix).tolist() or [0]
        # The symbol with the most powers for each column saves the most points.
        self._symbol = max(self._symbols, key=lambda k: bounds.degrees[k] / self._point_cost(k))

    def _point_cost(self, symbol: int) -> float:
        return pencil.cost_per_bit(self.bounds, symbol, len(self._wanted))

    def _points(self, symbols: Sequence[int]) -> float:
        return monomial_count((self.bounds.degrees[k] for k in symbols), self.bounds.total_degree)

    @property
    def _others(self) -> list[int]:
        return [k for k in self._symbols if k != self._symbol]

    @property
    def _pencil_order(self) -> int:
        return int(self.bounds.column_degrees[:, self._symbol].sum())

    @cached_property
    def _pencil_cost(self) -> float:
        return self._points(self._others) * self._point_cost(self._symbol) * (self.bounds.bits + 31)

    @cached_property
    def _dissection(self) -> Dissection | None:
        """The batched dissection, if it is the cheaper. It gives determinants alone."""
        count, order = sum(map(len, self._matrix)), len(self._matrix)
        is_suited = count <= _SPARSE_SHARE * order**2 or self._pencil_order >= _HIGH_DEGREE * order
        is_candidate = is_suited and self._pencil_cost > _WORTH_ANALYSING
        if (forced := choose("symbolic_dissection", None)) is False or not (forced or is_candidate):
            return None
        found = Dissection(self._matrix, self._symbols, self._ring)
        return found if forced or self._dissection_cost(found) < self._pencil_cost else None

    def _dissection_cost(self, dissection: Dissection) -> float:
        bits = self.bounds.bits + 12
        return self._outputs * self._points(self._symbols) * dissection.cost_per_bit() * bits

    @cached_property
    def _table_size(self) -> float:
        """The number of places for coefficients."""
        logarithm = sum(math.log1p(self.bounds.degrees[k]) for k in self._symbols)
        return self._outputs * bounded_exp(logarithm)

    @property
    def memory(self) -> float:
        """An estimate in bytes: tables for one prime, and the residues and integers of all."""
        kept = self._outputs * self.bounds.terms() * (100 + self.bounds.bits / 2)
        return 40 * self._table_size + kept

    @property
    def cost(self) -> float:
        """An estimate in nanoseconds."""
        own = self._dissection_cost(self._dissection) if self._dissection else self._pencil_cost
        return 1e6 + own + _COEFFICIENT_COST * self._table_size * (1 + self.bounds.bits / 62)

    def cramer(self) -> Cramer:
        """det A, and the wanted rows of adj(A) B."""
        require_memory(self.memory, "the tables of the Krylov method")
        if self._dissection:
            found = self._by_dissection(self._dissection)
        else:
            require_memory(
                64 * max(self.bounds.order, self._pencil_order) ** 2, "the Krylov matrix"
            )
            system = self._matrix, self._right, self._wanted
            source = pencil.Pencil(*system, self.bounds, self._symbol, self._others)
            found = self._recover(source, self._others, [self._symbol])
        width, entries = self.bounds.width, iter(found[1:])
        rows = [{k: a for k in range(width) if (a := next(entries))} for _ in self._wanted]
        return Cramer(found[0], join_monomials(rows, self._monomials) if self._monomials else rows)

    def _by_dissection(self, dissection: Dissection) -> list[Polynomial]:
        """By Cramer's rule. det A with b added to column j is det A + (adj(A) b)_j."""
        (det,) = found = self._recover(dissection, self._symbols, [])
        for j in self._wanted:
            for k in range(self.bounds.width):
                # b is added, so that the pattern keeps a transversal.
                changed = [
                    {c: a for c, a in (row | {j: row.get(j, 0) + sides.get(k, 0)}).items() if a}
                    for row, sides in zip(self._matrix, self._right, strict=True)
                ]
                found.append(self._determinant_of(changed) - det)
        return found

    def _determinant_of(self, matrix: Rows) -> Polynomial:
        try:
            dissection = Dissection(matrix, self._symbols, self._ring)
        except SingularMatrixError:  # Entries have cancelled, and no transversal is left.
            return self._ring.constant(0)
        return self._recover(dissection, self._symbols, [])[0]

    def _recover(
        self, source: pencil.Pencil | Dissection, sampled: list[int], expanded: list[int]
    ) -> list[Polynomial]:
        """The outputs of a source that is given values of the `sampled` symbols."""
        bounds, images, modulus = self.bounds, [], mpz(1)
        exponents = grid([bounds.degrees[k] for k in sampled], bounds.total_degree)
        # One bit is for the sign, and one for the sum of two minors in `_by_dissection`.
        bits, largest = bounds.bits + 2, max(bounds.degrees)
        for prime in source.primes():
            if prime <= largest:
                continue
            report("Krylov route", f"{modulus.bit_length() - 1} of {bits} bits")
            generator = random.Random(prime)
            origin = [generator.randrange(min(prime, 2**30)) for _ in sampled]
            if (values := source.images(exponents + np.array(origin, int), prime)) is None:
                continue
            images.append((interpolate(values, exponents, origin, prime), prime))
            if (modulus := modulus * prime).bit_length() > bits:
                return self._polynomials(images, exponents, sampled, expanded)
        raise TooLarge(f"coefficients of {bits} bits are too long for word-sized primes")

    def _polynomials(
        self,
        images: list[tuple[np.ndarray, int]],
        exponents: IndexArray,
        sampled: list[int],
        expanded: list[int],
    ) -> list[Polynomial]:
        is_used = np.zeros_like(images[0][0], bool)
        for image, _ in images:
            is_used |= image != 0
        found = []
        for output in range(np.size(is_used, 1)):
            checkpoint()
            points, powers = np.nonzero(is_used[:, output])
            own = [(image[points, output, powers].astype(object), mpz(p)) for image, p in images]
            monomials = np.zeros((len(points), self._ring.nvars()), np.int64)
            monomials[:, sampled], monomials[:, expanded] = exponents[points], powers[:, None]
            terms = zip(map(tuple, monomials.tolist()), map(int, combine(own)), strict=True)
            found.append(self._ring.from_dict(dict(terms)))
        return found
