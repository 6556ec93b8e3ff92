"""Rationals out, into NumPy's and SymPy's containers."""

from typing import Any

import numpy as np
from gmpy2 import mpfr, mpq, mpz

from exactlp.core.display import to_float
from exactlp.core.errors import InputError
from exactlp.core.integers import compact, max_bits

_fractions = np.frompyfunc(mpq, 2, 1)


def rationals_to_numpy(numerators: np.ndarray, denominators: Any, dtype: Any) -> np.ndarray:
    """The quotients in a new array. Floats are correctly rounded; integers must be exact."""
    dtype, denominators = np.dtype(dtype), compact(denominators)
    if dtype == np.float64 and max(max_bits(numerators), max_bits(denominators)) <= 53:
        return np.asarray(numerators.astype(float) / denominators.astype(float))
    exact = _fractions(numerators, denominators)
    if dtype.kind == "O":
        return exact
    if dtype.kind not in "fciu":
        raise InputError(f"rationals cannot be stored as {dtype}")
    convert = _whole if dtype.kind in "iu" else _rounded
    return np.array([convert(entry, dtype) for entry in exact.flat], dtype).reshape(exact.shape)


def _whole(value: mpq, dtype: np.dtype) -> int:
    if value.denominator != 1 or not np.iinfo(dtype).min <= value <= np.iinfo(dtype).max:
        raise InputError(f"an entry is not an integer that fits {dtype}; use dtype=object or float")
    return int(value)


def _rounded(value: mpq, dtype: np.dtype) -> Any:
    precision = np.finfo(dtype).nmant + 1
    if precision == 53:
        return to_float(value)
    mantissa, exponent = mpfr(value, precision).as_mantissa_exp()
    with np.errstate(over="ignore"):
        return np.ldexp(np.finfo(dtype).dtype.type(int(mantissa)), int(exponent))


def rational_to_sympy(value: mpq | mpz) -> Any:
    """A SymPy `Rational`."""
    import sympy

    return sympy.Rational(int(value.numerator), int(value.denominator))


def rationals_to_sympy(shape: tuple[int, int], entries: list[mpq]) -> Any:
    """A SymPy matrix of these entries, row after row."""
    import sympy

    return sympy.Matrix(*shape, [rational_to_sympy(entry) for entry in entries])
