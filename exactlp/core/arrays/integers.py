"""Integer arrays that never overflow.

An integer array is a NumPy array of int64, every entry below 2**62 in size, or of objects, every
entry an `int` or `mpz`. The functions here take either and use int64 wherever it is safe.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from random import Random

import numpy as np
from gmpy2 import gcd, lcm, mpq, mpz

from exactlp.core.display import quotient_to_float
from exactlp.core.limits import require_size
from exactlp.core.types import IndexArray, Integer, IntegerArray, IntegersLike

WORD_BITS = 62

_LCMS_AT_ONCE = 64
_OVER_ONE = "over one denominator, the numbers"

to_mpz = np.frompyfunc(mpz, 1, 1)
_gcd = np.frompyfunc(gcd, 2, 1)
_quotient_to_float = np.frompyfunc(lambda p, q: _divide(p, q), 2, 1)


def object_array(values: Iterable[object]) -> np.ndarray:
    """A one-dimensional array of the values as they are."""
    return np.fromiter(values, dtype=object)


def read_only(values: np.ndarray) -> np.ndarray:
    """A view of the array that cannot be written to."""
    view = values.view()
    view.setflags(write=False)
    return view


def compact(values: IntegersLike) -> np.ndarray:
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


def as_objects(values: IntegerArray) -> np.ndarray:
    """The array with unbounded entries. An array of objects is returned as it is."""
    return values if values.dtype == object else np.asarray(to_mpz(values), dtype=object)


def max_bits(values: IntegerArray) -> int:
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


def bit_lengths(values: IntegerArray) -> np.ndarray:
    """The bit length of each entry in size."""
    lengths = [entry.bit_length() for entry in values.ravel().tolist()]
    return np.array(lengths, dtype=np.int64).reshape(values.shape)


def shift_left(values: IntegerArray, shifts: IntegerArray) -> np.ndarray:
    """Each entry times a power of two, with broadcasting. No shift may be negative."""
    longest = int(shifts.max(initial=0))
    if longest == 0:
        return values
    if values.dtype != object and max_bits(values) + longest <= WORD_BITS:
        return np.asarray(values << shifts)
    return np.asarray(as_objects(values) << shifts)


def multiply(left: Integer | IntegerArray, right: Integer | IntegerArray) -> np.ndarray:
    """The exact entrywise product, with broadcasting. Either side may be one integer."""
    return _combine(operator.mul, operator.add, left, right)


def add(left: Integer | IntegerArray, right: Integer | IntegerArray) -> np.ndarray:
    """The exact entrywise sum."""
    return _combine(operator.add, _sum_bits, left, right)


def subtract(left: Integer | IntegerArray, right: Integer | IntegerArray) -> np.ndarray:
    """The exact entrywise difference."""
    return _combine(operator.sub, _sum_bits, left, right)


def divide(left: Integer | IntegerArray, right: Integer | IntegerArray) -> np.ndarray:
    """The entrywise quotient, rounded down."""
    return compact(_combine(operator.floordiv, max, left, right))


def _sum_bits(left: int, right: int) -> int:
    return max(left, right) + 1


def _combine(
    operation: Callable[[IntegerArray, IntegerArray], IntegerArray],
    bits: Callable[[int, int], int],
    left: Integer | IntegerArray,
    right: Integer | IntegerArray,
) -> np.ndarray:
    left, right = _operand(left), _operand(right)
    if object not in (left.dtype, right.dtype):
        if bits(max_bits(left), max_bits(right)) <= WORD_BITS:
            return np.asarray(operation(left, right))
        left = as_objects(left)
    return np.asarray(operation(left, right), dtype=object)


def _operand(value: Integer | IntegerArray) -> np.ndarray:
    return value if isinstance(value, np.ndarray) else compact(mpz(value))


def segment_sums(values: IntegerArray, starts: IntegerArray) -> np.ndarray:
    """The exact sums of `values[starts[i]:starts[i + 1]]`, which may be empty."""
    counts = np.diff(starts)
    if values.dtype != object and max_bits(values) + max_bits(counts) > WORD_BITS:
        values = as_objects(values)
    sums = np.zeros((len(counts), *values.shape[1:]), dtype=values.dtype)
    if len(values):
        sums[counts > 0] = np.add.reduceat(values, starts[:-1][counts > 0], axis=0)
    return sums


def total_bits(values: Iterable[Integer]) -> int:
    """The sum of the bit lengths."""
    return sum([value.bit_length() for value in values])


def segment_lcms(values: IntegerArray, starts: IndexArray) -> IntegerArray:
    """The least common multiples of positive `values[starts[i]:starts[i + 1]]`; 1 if empty.

    Raises InputError if fractions with these denominators would grow past the limit on size.
    """
    counts = np.diff(starts)
    multiples = np.ones(len(counts), dtype=values.dtype)
    if len(values):
        multiples[counts > 0] = np.maximum.reduceat(values, starts[:-1][counts > 0])
    growth = 0
    if values.dtype == object:
        growth = int(bit_lengths(multiples) @ counts) - total_bits(values.tolist())
        require_size(growth, _OVER_ONE)
    # With decimal data the largest denominator is most often a multiple of the others.
    segments = np.repeat(np.arange(len(counts)), counts)
    left_over = np.flatnonzero(multiples[segments] % values)
    if len(left_over) == 0:
        return multiples
    exact = multiples.tolist()
    for segment in np.unique(segments[left_over]).tolist():
        part = values[starts[segment] : starts[segment + 1]].tolist()
        growth -= len(part) * exact[segment].bit_length()
        exact[segment] = _lcm_within_limit(part, growth)
        growth += len(part) * exact[segment].bit_length()
    return compact(object_array(exact))


def least_common_multiple(values: IntegerArray) -> mpz:
    """The least common multiple of all entries, 1 if there are none; limited as `segment_lcms`."""
    entries = values.ravel().tolist()
    return _lcm_within_limit(entries, -total_bits(entries) if values.dtype == object else 0)


def _lcm_within_limit(values: list[Integer], other_bits: int) -> mpz:
    """Stops as soon as a copy of the multiple for each value, and `other_bits`, pass the limit."""
    distinct, common = list(set(values)), mpz(1)
    for start in range(0, len(distinct), _LCMS_AT_ONCE):
        common = lcm(common, *distinct[start : start + _LCMS_AT_ONCE])
        if common.bit_length() > WORD_BITS:
            require_size(other_bits + len(values) * common.bit_length(), _OVER_ONE)
    return common


def common_factors(denominators: IntegerArray) -> tuple[IntegerArray, mpz]:
    """What each denominator must be multiplied by to reach their least common multiple, and it."""
    common = least_common_multiple(denominators)
    return divide(common, denominators), common


def over_row_denominators(
    numerators: IntegerArray, denominators: IntegerArray, starts: IndexArray
) -> tuple[IntegerArray, IntegerArray]:
    """Fractions as numerators over one denominator for each row `starts[i]:starts[i + 1]`."""
    if len(numerators) > _LCMS_AT_ONCE and 2 * np.count_nonzero(numerators) < len(numerators):
        kept = np.flatnonzero(numerators)  # Zeros do not grow, and must not be counted.
        starts = np.searchsorted(kept, starts)
        values, common = over_row_denominators(numerators[kept], denominators[kept], starts)
        scaled = np.zeros(len(numerators), values.dtype)
        scaled[kept] = values
        return scaled, common
    common = segment_lcms(denominators, starts)
    factors = divide(np.repeat(common, np.diff(starts)), denominators)
    return compact(multiply(numerators, factors)), common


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
    if len(numerators) > _LCMS_AT_ONCE:
        scaled, common = over_row_denominators(
            numerators, denominators, np.array([0, len(numerators)])
        )
        return scaled, mpz(common[0])
    factors, denominator = common_factors(denominators)
    return multiply(numerators, factors), denominator


def to_floats(numerators: IntegerArray, denominators: Integer | IntegerArray = 1) -> np.ndarray:
    """The quotients as floats, within a few roundings; infinite where they are too large."""
    denominators = _operand(denominators)
    if object not in (numerators.dtype, denominators.dtype):
        return np.asarray(numerators / denominators)
    return np.asarray(_quotient_to_float(numerators, denominators), dtype=float)


def _divide(numerator: Integer, denominator: Integer) -> float:
    # Leading bits are enough, and spare the gcd that forming the fraction would cost.
    excess = min(numerator.bit_length(), denominator.bit_length()) - 128
    if excess > 0:
        numerator, denominator = numerator >> excess, denominator >> excess
    return quotient_to_float(numerator, denominator)


def product_of(factors: list[Integer]) -> mpz:
    """The product of many integers, taken by halves so that few multiplications are long."""
    if len(factors) <= 16:
        return math.prod(factors, start=mpz(1))
    return product_of(factors[::2]) * product_of(factors[1::2])


def over_one_denominator(
    numerators: Sequence[Integer], denominators: Sequence[Integer]
) -> tuple[list[Integer], mpz]:
    """Fractions with few distinct denominators, as numerators over a common one."""
    distinct = set(denominators)
    common = lcm(*distinct)
    if len(distinct) == 1:
        return list(numerators), common
    factors = {denominator: common // denominator for denominator in distinct}
    return [x and x * factors[d] for x, d in zip(numerators, denominators, strict=True)], common


def least_denominator(numerators: IntegerArray, denominator: mpz) -> tuple[np.ndarray, mpz]:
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


def least_row_denominators(
    numerators: IntegerArray, denominators: IntegerArray, starts: IndexArray
) -> tuple[IntegerArray, IntegerArray]:
    """The same fractions, each row `starts[i]:starts[i + 1]` over its least denominator."""
    counts = np.diff(starts)
    # As in `least_denominator`, a sum settles most rows with one gcd.
    sums = segment_sums(numerators, starts)
    shared = (_gcd if object in (sums.dtype, denominators.dtype) else np.gcd)(denominators, sums)
    if (shared == 1).all():
        return numerators, denominators
    if object not in (numerators.dtype, denominators.dtype):
        shared, filled = compact(shared), counts > 0
        if len(numerators):
            contents = np.gcd.reduceat(numerators, starts[:-1][filled])
            shared[filled] = np.gcd(shared[filled], contents)
    else:
        shared = shared.astype(object)
        for row in np.flatnonzero(shared != 1).tolist():
            shared[row] = gcd(shared[row], *numerators[starts[row] : starts[row + 1]].tolist())
        shared = compact(shared)
    if (shared == 1).all():
        return numerators, denominators
    return divide(numerators, np.repeat(shared, counts)), divide(denominators, shared)


def random_integers(count: int, bits: int) -> np.ndarray:
    """Seeded integers from 1 to 2**bits, for `bits` up to 16. Not to be changed in place."""
    return (_random_words(1 << count.bit_length())[:count] >> 16 - bits) + 1


@cache
def _random_words(count: int) -> np.ndarray:
    return np.frombuffer(Random(count).randbytes(2 * count), dtype="<u2").astype(np.int64)
