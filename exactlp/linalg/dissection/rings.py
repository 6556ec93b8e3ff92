"""The two rings that the recursive factorization (6) and Woodbury's formula (5) run over.

Elements are kept in NumPy arrays, so sums and differences are NumPy's, followed by `reduce`.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

import numpy as np
from gmpy2 import invert, mpq, mpz

from exactlp.core.arrays.integers import as_objects, common_denominator, max_bits, object_array
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.limits import any_size
from exactlp.core.process.deadline import checkpoint, slices
from exactlp.core.types import Integer, IntegerArray
from exactlp.lifting.driver import Solution, concatenate
from exactlp.modular.dense import ModularLU, invert_stack
from exactlp.modular.primes import combine, primes
from exactlp.modular.products import Multiplier, multiply_modulo
from exactlp.modular.residues import WIDEST_FLOAT, as_residues, residues

Operator = Callable[[np.ndarray], np.ndarray]
Scales = Sequence[Integer] | IntegerArray | None
Triplets = tuple[np.ndarray, np.ndarray, np.ndarray]

_GCDS_AT_ONCE = 64

_to_rational = np.frompyfunc(mpq, 2, 1)


class Ring(Protocol):
    """What Woodbury's formula needs of a ring."""

    def convert(self, integers: np.ndarray) -> np.ndarray:
        """An integer array as elements of the ring."""

    def reduce(self, values: np.ndarray) -> np.ndarray:
        """Sums or entrywise products of elements, in their normal form."""

    def prepare(self, matrix: np.ndarray) -> Operator:
        """Multiplication by this matrix, for use on many (n, k) arrays."""

    def invert(self, blocks: np.ndarray, scales: Scales = None) -> tuple[np.ndarray, np.ndarray]:
        """The inverses and determinants of a stack; determinant 0 marks a singular block.

        `scales`, if known, are integers that clear the denominator of every minor of a block.
        """


class ModularRing:
    """The integers modulo a prime. Blocks are inverted by the Krylov route, or by elimination.

    Elements are multiplied entry by entry as they are, so past 2**31 they are objects.
    """

    def __init__(self, prime: int, by_krylov: bool = False) -> None:
        self.prime, self._by_krylov = prime, by_krylov

    def convert(self, integers: np.ndarray) -> np.ndarray:
        """The residues of an integer array."""
        if self.prime > WIDEST_FLOAT:
            return np.asarray(integers, dtype=object) % self.prime
        return residues(integers, self.prime)

    reduce = convert

    def subtract(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The entrywise difference, not yet reduced."""
        return np.asarray(left - right)

    def add_at(self, totals: np.ndarray, places: np.ndarray, terms: np.ndarray) -> None:
        """Add each term to the total at its place."""
        np.add.at(totals, places, terms)

    def multiply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The product of two matrices or stacks, by BLAS."""
        return multiply_modulo(left, right, self.prime).astype(left.dtype, copy=False)

    def prepare(self, matrix: np.ndarray) -> Operator:
        """Multiplication by this matrix."""
        return Multiplier(matrix, self.prime)

    def invert(self, blocks: np.ndarray, scales: Scales = None) -> tuple[np.ndarray, np.ndarray]:
        """The inverses and determinants."""
        words = as_residues(blocks, self.prime)
        if self._by_krylov:
            from exactlp.linalg.krylov.field import KrylovField

            solvers = [KrylovField(block, self.prime) for block in words]
            inverses = np.stack([s.inverse() if s.det else 0 * words[0] for s in solvers])
            determinants = np.array([solver.det for solver in solvers], blocks.dtype)
        else:
            inverses, determinants = invert_stack(words, self.prime)
        kind = blocks.dtype
        return inverses.astype(kind, copy=False), determinants.astype(kind, copy=False)

    def dependent_lines(self, block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rows and columns, equally many, such that adding 1 at each pair makes a block regular.

        For a symmetric block they are the same, so that only its diagonal changes.
        """
        lines = np.arange(len(block))
        rows, columns = (ModularLU(side, self.prime).columns for side in (block.T, block))
        return np.setdiff1d(lines, rows), np.setdiff1d(lines, columns)

    def prepare_sparse(self, shape: tuple[int, int], entries: Triplets) -> Operator:
        """Multiplication by a sparse matrix."""
        return Multiplier(SparseIntegers.from_triplets(shape, *entries), self.prime)


class RationalRing:
    """The rational numbers, as `mpq` objects, with blocks inverted by the Krylov route."""

    def convert(self, integers: np.ndarray, denominator: Integer | IntegerArray = 1) -> np.ndarray:
        """An integer array over one denominator, or over an array of them."""
        return _entrywise(_to_rational, as_objects(integers), denominator)

    def reduce(self, values: np.ndarray) -> np.ndarray:
        """The values as they are: an `mpq` is always in lowest terms."""
        return values

    def subtract(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The entrywise difference."""
        return _entrywise(np.subtract, left, right)

    def add_at(self, totals: np.ndarray, places: np.ndarray, terms: np.ndarray) -> None:
        """Add each term to the total at its place."""
        for part in slices(len(places), _GCDS_AT_ONCE):
            np.add.at(totals, places[part], terms[part])

    def multiply(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The product, formed in integers so that each entry costs one gcd."""
        checkpoint()
        if left.ndim == 3:
            return np.stack([self.multiply(*pair) for pair in zip(left, right, strict=True)])
        (left, above), (right, below) = as_integers(left), as_integers(right)
        return self.convert(product(left, right), above * below)

    def prepare(self, matrix: np.ndarray) -> Operator:
        """Multiplication by this matrix."""
        return partial(self.multiply, matrix)

    def invert(self, blocks: np.ndarray, scales: Scales = None) -> tuple[np.ndarray, np.ndarray]:
        """The inverses adj(X) / det(X) and the determinants."""
        inverses, determinants = np.empty_like(blocks), np.empty(len(blocks), dtype=object)
        for index, block in enumerate(blocks):
            numerators, denominator = as_integers(block)
            scale = denominator ** len(block) if scales is None else mpz(scales[index])
            cofactors, determinant = _scaled_adjugate(numerators, denominator, scale)
            inverses[index] = self.convert(cofactors, determinant or 1)
            determinants[index] = mpq(determinant, scale)
        return inverses, determinants

    def dependent_lines(self, block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As modulo a prime, for a block that is regular there is regular here."""
        numerators, denominator = as_integers(block)
        prime = next(prime for prime in primes() if denominator % prime)
        return ModularRing(prime).dependent_lines(numerators)

    def prepare_sparse(self, shape: tuple[int, int], entries: Triplets) -> Operator:
        """Multiplication by a sparse matrix that has no empty row."""
        rows, columns, values = entries
        order = np.argsort(rows, kind="stable")
        lines = [
            (columns[line], *as_integers(values[line]))
            for line in np.split(order, np.cumsum(np.bincount(rows))[:-1])
        ]

        def apply(right: np.ndarray) -> np.ndarray:
            result = np.empty((shape[0], right.shape[1]), dtype=object)
            for row, (places, numerators, above) in enumerate(lines):
                checkpoint()
                terms, below = as_integers(right[places])
                result[row] = self.convert(as_objects(numerators) @ terms, above * below)
            return result

        return apply


RATIONALS = RationalRing()


def as_integers(rationals: np.ndarray) -> tuple[np.ndarray, mpz]:
    """An array of rationals as an integer array of the same shape, and its least denominator."""
    flat = rationals.ravel().tolist()
    with any_size():
        parts = [common_denominator(flat[part]) for part in slices(len(flat) or 1, _GCDS_AT_ONCE)]
    numerators, denominator = concatenate(parts)
    return numerators.reshape(rationals.shape), denominator


def _entrywise(operation: np.ufunc, left: np.ndarray, right: Integer | np.ndarray) -> np.ndarray:
    """An operation that takes a gcd for each entry, in parts between which it can be stopped."""
    left, right = np.broadcast_arrays(left, np.asarray(right, dtype=object))
    result = np.empty(left.size, dtype=object)
    for part in slices(left.size, _GCDS_AT_ONCE):
        result[part] = operation(left.flat[part], right.flat[part])
    return result.reshape(left.shape)


def _scaled_adjugate(numerators: np.ndarray, denominator: mpz, scale: mpz) -> Solution:
    """The integers scale * adj(X) and scale * det(X), for X = numerators / denominator.

    They are about as long as one entry of X, and so is the modulus. The adjugate of the
    numerators would be longer by a factor of the order.
    """
    from exactlp.linalg.krylov.route import adjugate_modulo

    order = len(numerators)
    if order == 0:
        return numerators, scale
    slack = order.bit_length() // 2 + 2 - denominator.bit_length()
    bits = scale.bit_length() + sum(max(0, max_bits(row) + slack) for row in numerators)
    cofactors, determinant, modulus = adjugate_modulo(numerators, bits + 1, denominator)
    factor = scale * pow(invert(denominator, modulus), order, modulus) % modulus
    values = object_array([determinant, *(cofactors.ravel() * denominator)]) * factor
    values = combine([(values, modulus)])
    return values[1:].reshape(order, order), values[0]
