"""Integer arrays that never overflow.

An integer array is a NumPy array of int64, every entry below 2**62 in size, or of objects, every
entry an `int` or `mpz`. The functions here take either and use int64 wherever it is safe.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from random import Random
from typing import Any

import numpy as np
from gmpy2 import gcd, lcm, mpq, mpz

from exactlp.core.display import to_float

WORD_BITS = 62

to_mpz = np.frompyfunc(mpz, 1, 1)
_quotient_to_float = np.frompyfunc(lambda p, q: _divide(p, q), 2, 1)


def object_array(values: Iterable[Any]) -> np.ndarray:
    """A one-dimensional array of the values as they are."""
    return np.fromiter(values, dtype=object)


def is_integer_array(values: Any, dimensions: int) -> bool:
    """Whether this is, by its type alone, an integer array with so many dimensions."""
    is_array = isinstance(values, np.ndarray) and values.ndim == dimensions
    return is_array and values.dtype in (np.int64, object)


def compact(values: Any) -> np.ndarray:
    """Integers (a scalar, nested lists or an array) as an integer array, int64 if they fit."""
    if not isinstance(values, np.ndarray):
        values = np.array(values, dtype=object)
    if values.dtype != object:
        fits = values.dtype.itemsize < 8 or max_bits(values) <= WORD_BITS
        return values.astype(np.int64, copy=False) if fits else as_objects(values)
    try:
        words = values.astype(np.int64)
    except OverflowError:
        return values
    return words if max_bits(words) <= WORD_BITS else values


def as_objects(values: np.ndarray) -> np.ndarray:
    """The array with unbounded entries. An array of objects is returned as it is."""
    return values if values.dtype == object else np.asarray(to_mpz(values), dtype=object)


def max_bits(values: np.ndarray) -> int:
    """The bit length of the largest entry in size; 0 for an empty or zero array."""
    if values.size == 0:
        return 0
    if values.dtype == object:
        entries = values.ravel().tolist()
        return int(max(max(entries).bit_length(), min(entries).bit_length()))
    if values.size <= 4096:  # `argmax` takes a fifth as long as `max` to get going.
        extremes = values.item(values.argmax()), values.item(values.argmin())
    else:
        extremes = int(values.max()), int(values.min())
    return max(extremes[0].bit_length(), extremes[1].bit_length())


def bit_lengths(values: np.ndarray) -> np.ndarray:
    """The bit length of each entry in size."""
    lengths = [entry.bit_length() for entry in values.ravel().tolist()]
    return np.array(lengths, dtype=np.int64).reshape(values.shape)


def shift_left(values: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """Each entry times a power of two, with broadcasting. No shift may be negative."""
    longest = int(shifts.max(initial=0))
    if longest == 0:
        return values
    if values.dtype != object and max_bits(values) + longest <= WORD_BITS:
        return np.asarray(values << shifts)
    return np.asarray(as_objects(values) << shifts)


def multiply(left: Any, right: Any) -> np.ndarray:
    """The exact entrywise product, with broadcasting. Either side may be one integer."""
    return _combine(operator.mul, operator.add, left, right)


def add(left: Any, right: Any) -> np.ndarray:
    """The exact entrywise sum."""
    return _combine(operator.add, _sum_bits, left, right)


def subtract(left: Any, right: Any) -> np.ndarray:
    """The exact entrywise difference."""
    return _combine(operator.sub, _sum_bits, left, right)


def divide(left: Any, right: Any) -> np.ndarray:
    """The entrywise quotient, rounded down."""
    return compact(_combine(operator.floordiv, max, left, right))


def _sum_bits(left: int, right: int) -> int:
    return max(left, right) + 1


def _combine(
    operation: Callable[[Any, Any], Any], bits: Callable[[int, int], int], left: Any, right: Any
) -> np.ndarray:
    left, right = _operand(left), _operand(right)
    if object not in (left.dtype, right.dtype):
        if bits(max_bits(left), max_bits(right)) <= WORD_BITS:
            return np.asarray(operation(left, right))
        left = as_objects(left)
    return np.asarray(operation(left, right), dtype=object)


def _operand(value: Any) -> np.ndarray:
    return value if isinstance(value, np.ndarray) else compact(mpz(value))


def segment_sums(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The exact sums of `values[starts[i]:starts[i + 1]]`, which may be empty."""
    counts = np.diff(starts)
    if values.dtype != object and max_bits(values) + max_bits(counts) > WORD_BITS:
        values = as_objects(values)
    sums = np.zeros((len(counts), *values.shape[1:]), dtype=values.dtype)
    if len(values):
        sums[counts > 0] = np.add.reduceat(values, starts[:-1][counts > 0], axis=0)
    return sums


def segment_lcms(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The least common multiples of positive `values[starts[i]:starts[i + 1]]`; 1 if empty."""
    counts = np.diff(starts)
    multiples = np.ones(len(counts), dtype=values.dtype)
    if len(values):
        multiples[counts > 0] = np.maximum.reduceat(values, starts[:-1][counts > 0])
    # With decimal data the largest denominator is most often a multiple of the others.
    segments = np.repeat(np.arange(len(counts)), counts)
    left_over = np.flatnonzero(multiples[segments] % values)
    if len(left_over) == 0:
        return multiples
    exact = multiples.tolist()
    for segment in np.unique(segments[left_over]).tolist():
        exact[segment] = lcm(*set(values[starts[segment] : starts[segment + 1]].tolist()))
    return compact(object_array(exact))


def least_common_multiple(values: np.ndarray) -> mpz:
    """The least common multiple of all entries; 1 if there are none."""
    return lcm(1, *set(values.ravel().tolist()))


def split_rationals(rationals: Iterable[mpq]) -> tuple[np.ndarray, np.ndarray]:
    """The numerators and the denominators, as integer arrays."""
    values = list(rationals)
    return (
        compact(object_array([value.numerator for value in values])),
        compact(object_array([value.denominator for value in values])),
    )


def common_denominator(rationals: Iterable[mpq]) -> tuple[np.ndarray, mpz]:
    """The rationals as integer numerators over their least common denominator."""
    numerators, denominators = split_rationals(rationals)
    denominator = least_common_multiple(denominators)
    return multiply(numerators, divide(denominator, denominators)), denominator


def to_floats(numerators: np.ndarray, denominators: Any = 1) -> np.ndarray:
    """The quotients as floats, within a few roundings; infinite where they are too large."""
    denominators = _operand(denominators)
    if object not in (numerators.dtype, denominators.dtype):
        return np.asarray(numerators / denominators)
    return np.asarray(_quotient_to_float(numerators, denominators), dtype=float)


def _divide(numerator: Any, denominator: Any) -> float:
    # Leading bits are enough, and spare the gcd that forming the fraction would cost.
    excess = min(numerator.bit_length(), denominator.bit_length()) - 128
    if excess > 0:
        numerator, denominator = numerator >> excess, denominator >> excess
    try:
        return int(numerator) / int(denominator)
    except OverflowError:
        return to_float(mpq(numerator, denominator))


def product_of(factors: list[Any]) -> mpz:
    """The product of many integers, taken by halves so that few multiplications are long."""
    if len(factors) <= 16:
        return math.prod(factors, start=mpz(1))
    return product_of(factors[::2]) * product_of(factors[1::2])


def over_one_denominator(
    numerators: Sequence[Any], denominators: Sequence[Any]
) -> tuple[list[Any], mpz]:
    """Fractions with few distinct denominators, as numerators over a common one."""
    distinct = set(denominators)
    common = lcm(*distinct)
    if len(distinct) == 1:
        return list(numerators), common
    factors = {denominator: common // denominator for denominator in distinct}
    return [x and x * factors[d] for x, d in zip(numerators, denominators, strict=True)], common


def least_denominator(numerators: np.ndarray, denominator: mpz) -> tuple[np.ndarray, mpz]:
    """The same fractions over their least common denominator."""
    values = numerators.ravel().tolist()
    # A combination of the entries leaves one long gcd to take, where each entry would cost one.
    shared = gcd(denominator, sum(values[::2]) + 3 * sum(values[1::2]))
    for value in values:
        if shared == 1:
            return numerators, denominator
        if value % shared:
            shared = gcd(shared, value)
    return divide(numerators, shared), denominator // shared


def random_integers(count: int, bits: int) -> np.ndarray:
    """Seeded integers from 1 to 2**bits, for `bits` up to 16. Not to be changed in place."""
    return (_random_words(1 << count.bit_length())[:count] >> 16 - bits) + 1


@cache
def _random_words(count: int) -> np.ndarray:
    return np.frombuffer(Random(count).randbytes(2 * count), dtype="<u2").astype(np.int64)
