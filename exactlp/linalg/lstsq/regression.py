"""Many rows and few columns: one pass forms the exact normal equations, and the rest is small.

Doubles never become integers of their own. They are cut into limbs, which are integers so
short that BLAS sums their products without rounding.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from gmpy2 import mpz

from exactlp.core.arrays.integers import (
    WORD_BITS,
    as_objects,
    common_factors,
    compact,
    max_bits,
    multiply,
    shift_left,
)
from exactlp.core.arrays.products import FLOAT_BITS, join_limbs, product, split_limbs
from exactlp.core.arrays.sparse import as_dense
from exactlp.core.matrix import Matrix
from exactlp.core.process.deadline import slices
from exactlp.core.types import FloatArray, IntegerArray

_ROWS_AT_ONCE = 2048
_WIDTH = (FLOAT_BITS - (_ROWS_AT_ONCE - 1).bit_length()) // 2
_NO_EXPONENT = 2000


class NormalEquations(NamedTuple):
    """G = N^T W N and c = N^T W b, where A = N diag(scales) / denominator and N is integer."""

    G: IntegerArray
    c: IntegerArray
    scales: IntegerArray
    denominator: mpz


def normal_equations(A: Matrix | FloatArray, w: IntegerArray, b: IntegerArray) -> NormalEquations:
    """For integer weights and right sides, and a matrix of rationals or of finite doubles."""
    wb = multiply(b, w[:, None])
    if isinstance(A, Matrix):
        N, (factors, denominator) = as_dense(A.numerators), common_factors(A.denominators)
        G = product(multiply(N, multiply(multiply(factors, factors), w)[:, None]).T, N)
        c = product(N.T, multiply(wb, factors[:, None]))
        return NormalEquations(G, c, np.ones(len(G), np.int64), denominator)
    lows, highs = _exponents(A)
    least = min(int(lows.min()), 0)
    scales = compact(1 << (lows - least).astype(object))
    return NormalEquations(*_products(A, lows, highs, w, wb), scales, mpz(1) << -least)


def exact_product(A: FloatArray, X: IntegerArray) -> tuple[IntegerArray, mpz]:
    """A X as numerators over a power of two, for finite doubles A and integers X."""
    lows, highs = _exponents(A)
    least, count = min(int(lows.min()), 0), max(1, -(-int((highs - lows).max()) // _WIDTH))
    parts = []
    for rows in slices(len(A), _ROWS_AT_ONCE):
        limbs = _Nonzero.of(_float_limbs(A[rows].T, lows, count))
        shifts = lows[limbs.columns] - least + _WIDTH * limbs.places
        shifted = shift_left(X[limbs.columns], shifts[:, None])
        parts.append(product(limbs.values.T.astype(np.int64), shifted))
    return np.concatenate(parts), mpz(1) << -least


def _exponents(A: FloatArray) -> tuple[IntegerArray, IntegerArray]:
    """For each column, the place of its lowest set bit, and that above its highest."""
    lows = np.full(A.shape[1], _NO_EXPONENT)
    for rows in slices(len(A), _ROWS_AT_ONCE):
        fractions, exponents = np.frexp(A[rows])
        mantissas = (fractions * 2.0**FLOAT_BITS).astype(np.int64)
        places = exponents - FLOAT_BITS + np.bitwise_count((mantissas & -mantissas) - 1)
        lows = np.minimum(lows, places.min(axis=0, where=mantissas != 0, initial=_NO_EXPONENT))
    highs = np.frexp(np.maximum(A.max(axis=0), -A.min(axis=0)))[1]
    return np.minimum(lows, highs), highs


def _products(
    A: FloatArray, lows: IntegerArray, highs: IntegerArray, w: IntegerArray, wb: IntegerArray
) -> tuple[IntegerArray, IntegerArray]:
    """N^T W N and N^T wb, where N is A with each column divided by 2**low."""
    n, is_weighted = A.shape[1], bool((w != 1).any())
    count, w_count, b_count = (
        max(1, -(-bits // _WIDTH))
        for bits in (int((highs - lows).max()), max_bits(w), max_bits(wb))
    )
    # So many rows can be summed in words, with a term for each limb.
    batch = 1 << WORD_BITS - 2 * _WIDTH - count.bit_length()
    G, c = np.zeros((n, n), object), np.zeros((n, wb.shape[1]), object)
    for first in range(0, len(A), batch):
        squares = np.zeros((2 * count + w_count * is_weighted, *G.shape), np.int64)
        sides = np.zeros((count + b_count, *c.shape), np.int64)
        for start in slices(min(batch, len(A) - first), _ROWS_AT_ONCE):
            rows = slice(first + start.start, first + start.start + _ROWS_AT_ONCE)
            limbs = _float_limbs(A[rows].T, lows, count)
            left = right = _Nonzero.of(limbs)
            if is_weighted:
                right = _Nonzero.of(_times(limbs, split_limbs(w[rows], _WIDTH, w_count)))
            _add_products(squares, left, right)
            _add_products(sides, left, _Nonzero.of(split_limbs(wb[rows].T, _WIDTH, b_count)))
        G, c = G + join_limbs(squares, _WIDTH), c + join_limbs(sides, _WIDTH)
    return compact(as_objects(G)), compact(c)


def _float_limbs(columns: FloatArray, lows: IntegerArray, count: int) -> FloatArray:
    """The limbs of each column over 2**low, least significant first, along a new first axis."""
    rest, limbs = np.array(columns, order="C"), np.empty((count, *columns.shape))
    for place in reversed(range(count)):
        place_exponents = (lows + place * _WIDTH).astype(np.int32)[:, None]
        np.trunc(np.ldexp(rest, -place_exponents), out=limbs[place])
        if place:
            rest -= np.ldexp(limbs[place], place_exponents)
    return limbs


def _times(limbs: FloatArray, factors: IntegerArray) -> IntegerArray:
    """The limbs of the products with one long factor for each row."""
    words = limbs.astype(np.int64)
    result = np.zeros((len(limbs) + len(factors), *limbs.shape[1:]), np.int64)
    for place, factor in enumerate(factors):
        result[place : place + len(limbs)] += words * factor
    for lower, upper in pairwise(result):
        carry = (lower + (1 << _WIDTH - 1)) >> _WIDTH
        lower -= carry << _WIDTH
        upper += carry
    return result


class _Nonzero(NamedTuple):
    """The limbs of columns that are not zero throughout, each with its place and its column."""

    values: FloatArray
    places: IntegerArray
    columns: IntegerArray

    @classmethod
    def of(cls, limbs: np.ndarray) -> "_Nonzero":
        places, columns = np.nonzero(limbs.any(axis=2))
        return cls(limbs[places, columns].astype(float, copy=False), places, columns)


def _add_products(sums: IntegerArray, left: _Nonzero, right: _Nonzero) -> None:
    terms = (left.values @ right.values.T).astype(np.int64)
    _, height, width = sums.shape
    down = (left.places * height + left.columns) * width
    across = right.places * height * width + right.columns
    np.add.at(sums.reshape(-1), (down[:, None] + across).ravel(), terms.ravel())
