"""Small input read into lists of Python's integers, which is quicker than making any array.

Nothing here explains a refusal: the caller then turns to the general conversion, which does.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm
from operator import attrgetter
from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.numbers import to_rational

MOST_ENTRIES = 8000  # Zeros count.
MOST_BITS = 4000  # Longer data is left to the general conversion, and to its limits on size.
LISTS = frozenset((list, tuple))
NUMBERS = frozenset((int, float, str, Fraction, type(mpq()), type(mpz()), np.int64, np.float64))
_parts = attrgetter("numerator", "denominator")


def as_list(values: Any) -> list[Any] | None:
    """A new list of a list, a tuple, or a small array whose entries Python's numbers hold."""
    if type(values) in LISTS:
        return [*values]
    if type(values) is np.ndarray and values.ndim and values.size <= MOST_ENTRIES:
        return values.tolist() if values.dtype.kind in "iu" or values.dtype == float else None
    return None


def cleared(values: Sequence[Any], floats: str) -> tuple[list[int], int]:
    """`NUMBERS` times their least common denominator, and that.

    Raises ValueError or OverflowError if one is no finite number, or the denominator is too long.
    """
    plain = (int, Fraction, float) if floats == "exact" else (int, Fraction)
    ratios = [
        value.as_integer_ratio() if type(value) in plain else _parts(to_rational(value, floats))
        for value in values
    ]
    common = common_denominator({int(denominator) for _, denominator in ratios})
    return [
        int(numerator) * (common // int(denominator)) for numerator, denominator in ratios
    ], common


def common_denominator(denominators: Iterable[int]) -> int:
    """Their least common multiple. Raises OverflowError if it is too long."""
    common = 1
    for denominator in denominators:
        common = lcm(common, denominator)
        if common.bit_length() > MOST_BITS:
            raise OverflowError
    return common
