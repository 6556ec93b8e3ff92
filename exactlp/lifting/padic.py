"""Dixon's p-adic lifting: the exact solution from a solver modulo one prime.

    z = A^-1 r mod p,    r <- (r - A z) / p,    starting from r = b,

gives one more base-p digit z of x at each step (Dixon, Numerische Mathematik 40, 1982). The matrix
and the right-hand side are written in base p once, so that a step is one modular solve and one
product in machine arithmetic however long the entries are.
"""

import math
from collections.abc import Callable

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import (
    as_objects,
    common_denominator,
    compact,
    max_bits,
    object_array,
)
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, entries
from exactlp.core.errors import ExactLPError
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import BoolArray, IndexArray, Integer, IntegerArray
from exactlp.lifting.driver import Expansion, Sample, Solution, lift, require_checked, satisfies
from exactlp.lifting.reconstruction import short_fractions
from exactlp.lifting.residual import word_product
from exactlp.modular.hadamard import determinant_bits
from exactlp.modular.residues import symmetric

ModularSolve = Callable[[np.ndarray], np.ndarray]

_GROUP = 64  # Digits turned to binary by one BLAS product.


def solve_padic(
    matrix: IntegerMatrix, right: np.ndarray, prime: int, solve_modulo: ModularSolve, hint: int = 1
) -> Solution:
    """Checked numerators, shaped like `right`, and a denominator that solve matrix @ x = right.

    `solve_modulo` solves the system modulo `prime` (below 2**31) for int64 residues of shape
    (n, k). `hint` may be the denominator of an earlier solution, and saves up to half the steps.
    """
    if right.size == 0:
        return np.zeros(right.shape, dtype=np.int64), mpz(1)
    columns = right.reshape(len(right), -1)
    numerators, denominator = lift(
        _PadicExpansion(matrix, columns, int(prime), solve_modulo),
        lambda x, d: satisfies(matrix, columns, x.reshape(columns.shape), d),
        hint,
    )
    return numerators.reshape(right.shape), denominator


def padic_entries(
    matrix: IntegerMatrix,
    right: IntegerArray,
    places: IndexArray,
    prime: int,
    solve_modulo: ModularSolve,
) -> Solution:
    """These rows of the solution for an (n, k) array, proved by Hadamard's bound.

    By Cramer's rule their terms are below a bound B, and no two such fractions agree modulo a
    number above 2 B^2. May raise ShortSolution.
    """
    bound_bits = determinant_bits(matrix)
    expansion = _PadicExpansion(matrix, right, prime, solve_modulo)
    flat = np.arange(right.size).reshape(right.shape)[places]
    bits = 2 * (bound_bits + max_bits(right) + len(right).bit_length()) + 4
    values, modulus = Sample(expansion, flat.ravel(), bound_bits).values(bits)
    fractions = [value for value in short_fractions(values, modulus) if value is not None]
    require_checked(len(fractions) == flat.size)
    numerators, denominator = common_denominator(fractions)
    return numerators.reshape(flat.shape), denominator


def padic_null_vectors(
    matrix: IntegerMatrix,
    kernel: IntegerArray,
    multiple: Integer,
    most_bits: int,
    prime: int,
    solve_modulo: ModularSolve,
    keep: bool,
) -> tuple[BoolArray, IntegerArray] | None:
    """Lift `multiple` times each column of `kernel`, null modulo the prime, to an integer vector.

    `solve_modulo` gives solutions that are zero at the free columns. Digits of least size end if
    the vector is whole, and the residual is then zero: that is the proof, with no long arithmetic.
    Returns which ended within `most_bits`, and if `keep` their vectors. None if the rank is higher.
    """
    own_digits, half = _digits_in_base(object_array([multiple]), prime).ravel().tolist(), prime // 2
    residual = _Residual(matrix, np.zeros((matrix.shape[0], kernel.shape[1]), np.int64), prime)
    kept, carry = [], 0
    for step in range(math.ceil(most_bits / math.log2(prime)) + len(residual.places)):
        if step > len(own_digits) and not residual.places.any():
            break
        carry, own = divmod(carry + sum(own_digits[step : step + 1]) + half, prime)
        digits = symmetric(solve_modulo(residual.lowest()) + (own - half) * kernel, prime)
        if not residual.subtract(digits):
            return None
        kept += [digits.astype(np.int32)] if keep else []
    ended = np.asarray(~residual.places.any(axis=(0, 1)))
    if not keep:
        return ended, kernel[:0, ended]
    digits = np.array(kept).compress(ended, axis=2)
    vectors: IntegerArray = np.zeros(digits.shape[1:], dtype=object)
    filled = digits.any(axis=0)
    vectors[filled] = _from_digits(digits[:, filled], prime) if filled.any() else 0
    return ended, vectors


class _Residual:
    """The exact (right - matrix @ X) / p**k, for the X of the k digits subtracted so far."""

    def __init__(self, matrix: IntegerMatrix, right: np.ndarray, prime: int) -> None:
        self._prime = prime
        self._feed = iter(_digits_in_base(right, prime))
        stack = _stacked_digits(matrix, prime)
        places = stack.shape[0] // len(right)
        bits = prime.bit_length()
        fits = max_bits(entries(stack)) + bits + (places * _longest_row(stack)).bit_length() <= 62
        self._multiply = word_product(stack, bits) if fits else lambda z: product(stack, z)
        # Place l counts p**l; a place takes so few terms that none overflows.
        self.places = np.zeros((places + 1, *right.shape), dtype=np.int64 if fits else object)
        self.places[0] = next(self._feed)

    def lowest(self) -> IntegerArray:
        """Its residues."""
        checkpoint()
        return (self.places[0] % self._prime).astype(np.int64, copy=False)

    def subtract(self, digits: IntegerArray) -> bool:
        """Take one step, and say whether the division by the prime was exact."""
        places = self.places
        terms = self._multiply(digits).reshape(-1, *places.shape[1:])
        lowest = places[0] - terms[0]
        carry = lowest // self._prime
        np.subtract(places[1:-1], terms[1:], out=places[:-2])
        places[-2] = 0
        places[0] += carry + next(self._feed, 0)
        return bool((carry * self._prime == lowest).all())


class _PadicExpansion(Expansion):
    def __init__(
        self, matrix: IntegerMatrix, right: np.ndarray, prime: int, solve_modulo: ModularSolve
    ) -> None:
        self.skew = max(0, max_bits(right) - max_bits(entries(matrix)))
        self._prime = prime
        self._solve_modulo = solve_modulo
        self._residual = _Residual(matrix, right, prime)

    def next_digits(self, count: int) -> np.ndarray:
        digits = np.empty((count, *self._residual.places.shape[1:]), dtype=np.int64)
        for step in range(count):
            digits[step] = self._solve_modulo(self._residual.lowest())
            if not self._residual.subtract(digits[step]):
                raise ExactLPError("the solver modulo the prime does not belong to this matrix")
        return digits.reshape(count, -1)

    def steps_for(self, bits: int) -> int:
        return math.ceil(bits / math.log2(self._prime))

    def modulus(self, steps: int) -> mpz:
        return mpz(self._prime) ** steps

    def assemble(self, digits: np.ndarray) -> np.ndarray:
        return _from_digits(digits, self._prime)

    def separate(self, multiples: np.ndarray, modulus: mpz) -> tuple[np.ndarray, np.ndarray]:
        nearest = symmetric(multiples, modulus)
        return nearest, nearest


def _from_digits(digits: np.ndarray, prime: int) -> np.ndarray:
    """The number that each column spells, as objects."""
    group = min(_GROUP, len(digits))
    padded = np.zeros((-(-len(digits) // group) * group, digits.shape[1]), dtype=np.int64)
    padded[: len(digits)] = digits
    powers = object_array([mpz(prime) ** place for place in range(group)])
    groups = as_objects(product(padded.T.reshape(-1, group), powers))
    parts, base = groups.reshape(digits.shape[1], -1).T, mpz(prime) ** group
    while len(parts) > 1:
        checkpoint()
        pairs = parts[::2].copy()
        pairs[: len(parts) // 2] += parts[1::2] * base
        parts, base = pairs, base * base
    return parts[0]


def _digits_in_base(values: np.ndarray, prime: int) -> np.ndarray:
    """Digits with the sign of their entry, least significant first, along a new first axis."""
    count = max(1, math.ceil(max_bits(values) / math.log2(prime)))
    parts = np.abs(values)[None]
    for level in reversed(range((count - 1).bit_length())):
        checkpoint()
        base = mpz(prime) ** (1 << level)
        parts = compact(parts) if base.bit_length() <= 62 else as_objects(parts)
        base = base if parts.dtype == object else int(base)
        high = parts // base
        parts = np.stack([parts - high * base, high], axis=1).reshape(-1, *values.shape)
        parts = parts[: -(-count >> level)]
    return parts.astype(np.int64) * np.where(values < 0, -1, 1)


def _stacked_digits(matrix: IntegerMatrix, prime: int) -> IntegerMatrix:
    """The base-p digits of the matrix, each place below the one before; or the matrix if short."""
    height, width = matrix.shape
    if max_bits(entries(matrix)) + prime.bit_length() + _longest_row(matrix).bit_length() <= 61:
        short = compact(entries(matrix))
        return matrix.with_data(short) if isinstance(matrix, SparseIntegers) else short
    digits = _digits_in_base(entries(matrix), prime)
    if not isinstance(matrix, SparseIntegers):
        return digits.reshape(-1, width)
    places, positions = np.nonzero(digits)
    return SparseIntegers.from_triplets(
        (len(digits) * height, width),
        places * height + matrix.row_indices[positions],
        matrix.indices[positions],
        digits[places, positions],
    )


def _longest_row(matrix: IntegerMatrix) -> int:
    if isinstance(matrix, SparseIntegers):
        return int(np.diff(matrix.indptr).max())
    return matrix.shape[1]
