"""Numbers of any accepted kind as rows of integers, each row over one denominator.

Integers, floats and fractions are converted in bulk; anything else goes through `to_rational`.
"""

import struct
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.arrays.integers import (
    WORD_BITS,
    compact,
    object_array,
    over_row_denominators,
    split_rationals,
)
from exactlp.core.errors import InputError
from exactlp.core.limits import require_size
from exactlp.core.numbers import BadNumber, growth_bits, to_rational
from exactlp.core.process.background import quiet_floats

Values = np.ndarray | list[Any]
Rows = tuple[np.ndarray, np.ndarray]

_FEW = 64
_DOUBLE_BITS = 53
_DOUBLE_DIGITS = 15
_DOUBLES = {float, np.float64}


@quiet_floats
def integer_rows(values: Values, starts: np.ndarray, floats: str) -> Rows:
    """New integer numerators, and a denominator for each row `values[starts[i]:starts[i + 1]]`."""
    if isinstance(values, list) or values.dtype == object:
        values = narrow(values if isinstance(values, list) else values.tolist())
    if isinstance(values, list):
        return over_row_denominators(*_quotients(values, floats), starts)
    if values.dtype.kind in "iubO":
        return compact(values.copy()), np.ones(len(starts) - 1, np.int64)
    if values.dtype.kind == "f" and values.itemsize <= 8 and np.isfinite(values).all():
        if floats == "exact":
            return _binary_rows(values.astype(float), starts)
        return over_row_denominators(*_shortest_decimals(values), starts)
    if values.dtype.kind == "c":
        for index in np.flatnonzero(values.imag)[:1]:
            raise BadNumber(f"{values[index]} is complex, not a rational number", int(index))
    return over_row_denominators(*_quotients(list(values), floats), starts)


def narrow(entries: list[Any]) -> Values:
    """The entries as an integer array or an array of NumPy's numbers, if that loses nothing."""
    if entries and type(entries[0]) is int:
        with suppress(struct.error, TypeError, ValueError, OverflowError):
            packed = struct.Struct(f"{len(entries)}q").pack(*entries)
            if type(sum(entries)) is int:  # A residue can be packed too, but spoils the sum.
                return np.frombuffer(packed, np.int64)
    kinds = set(map(type, entries))
    if len(entries) > _FEW and not kinds <= {float, str}:
        _limit_repeats(entries)
    if kinds <= {int, mpz}:
        return _integers(entries)
    if kinds <= _DOUBLES:
        return np.array(entries, float)
    if not kinds.isdisjoint(_DOUBLES) and kinds <= _DOUBLES | {int, np.int64}:
        if all(
            abs(int(entry)) < 2**_DOUBLE_BITS for entry in entries if type(entry) not in _DOUBLES
        ):
            return np.array(entries, float)
    elif len(kinds) == 1:
        (kind,) = kinds
        if issubclass(kind, (np.number, np.bool_)):
            return np.array(entries)
        if kind.__name__ in ("fmpz", "bool"):
            return _integers(list(map(int, entries)))
    return entries


def _integers(entries: list[Any]) -> np.ndarray:
    try:
        return np.fromiter(entries, np.int64, len(entries))
    except OverflowError:
        return object_array(entries)


def _quotients(entries: list[Any], floats: str) -> Rows:
    """The numerator and the denominator of each entry."""
    if set(map(type, entries)) <= {int, mpz, mpq, Fraction}:
        # `int`, because a Fraction made from NumPy's integers keeps them, and they overflow.
        numerators = _integers([int(entry.numerator) for entry in entries])
        return compact(numerators), compact(
            _integers([int(entry.denominator) for entry in entries])
        )
    rationals: list[mpq] = []
    growth = 0
    try:
        for entry in entries:
            number = to_rational(entry, floats)
            if grown := growth_bits(number, entry):
                require_size(growth := growth + grown)
            rationals.append(number)
    except InputError as error:
        raise BadNumber(str(error), len(rationals)) from None
    return split_rationals(rationals)


def _limit_repeats(entries: list[Any]) -> None:
    """A long number that a list holds many times takes its room each time, once it is used."""
    distinct = dict(zip(map(id, entries), entries, strict=True))
    if len(entries) > 2 * len(distinct):
        growth = 0
        for key, uses in Counter(map(id, entries)).items():
            if uses > 1 and hasattr(entry := distinct[key], "denominator"):
                with suppress(InputError):
                    growth += (uses - 1) * growth_bits(to_rational(entry), None)
        require_size(growth)


def _binary_rows(values: np.ndarray, starts: np.ndarray) -> Rows:
    """Finite doubles, each row over the least power of two that makes it integer."""
    fractions, lengths = np.frexp(values)
    mantissas = np.ldexp(fractions, _DOUBLE_BITS).astype(np.int64)
    trailing_zeros = np.bitwise_count((mantissas & -mantissas) - 1)
    places = np.where(mantissas, _DOUBLE_BITS - lengths - trailing_zeros, 0)
    counts = np.diff(starts)
    row_places = np.zeros(len(counts), np.int64)
    if len(values):
        row_places[counts > 0] = np.maximum.reduceat(places, starts[:-1][counts > 0]).clip(0)
    shifts = np.repeat(row_places, counts)
    denominators = compact(1 << row_places.astype(object))
    if (lengths + shifts).max(initial=0) <= WORD_BITS:
        return np.ldexp(values, shifts).astype(np.int64), denominators
    require_size(int(np.where(mantissas, lengths + shifts - WORD_BITS, 0).clip(0).sum()))
    odd_parts = (mantissas >> trailing_zeros).astype(object)
    return compact(odd_parts << (shifts - places).astype(object)), denominators


def _shortest_decimals(values: np.ndarray) -> Rows:
    """The numerator and the denominator of each float's shortest decimal."""
    if values.itemsize == 8:
        # No two decimals of 15 digits round to the same double, so one that does is the shortest.
        largest = float(np.abs(values).max(initial=0))
        for scale in (10**places for places in range(_DOUBLE_DIGITS + 1)):
            if largest * scale >= 10**_DOUBLE_DIGITS:
                break
            digits = np.rint(values * scale)
            if np.array_equal(digits / scale, values):
                common = np.gcd(digits.astype(np.int64), scale)
                return digits.astype(np.int64) // common, scale // common
    distinct, choices = np.unique(values, return_inverse=True)
    numerators, denominators = _quotients(list(distinct), "decimal")
    return numerators[choices], denominators[choices]
