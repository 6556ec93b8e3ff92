"""SPEX's `SPEX_backslash` through ctypes, on a libspex (version 3) that the system can find."""

import ctypes
import ctypes.util
from ctypes import POINTER, Structure, byref, c_char_p, c_int, c_int64, c_void_p
from time import perf_counter
from typing import Any

from gmpy2 import mpq, mpz

import exactlp as xl
from exactlp.core.arrays.sparse import as_sparse, scale_rows

_CSC, _DENSE = 0, 2
_MPZ, _MPQ = 0, 1


class _Mpz(Structure):
    _fields_ = (("allocated", c_int), ("size", c_int), ("limbs", c_void_p))

    def value(self) -> mpz:
        size = mpz.from_bytes(ctypes.string_at(self.limbs, 8 * abs(self.size)), "little")
        return -size if self.size < 0 else size


class _Matrix(Structure):
    """The leading fields of `SPEX_matrix_struct`. A rational is two entries of `x`."""

    _fields_ = (
        *((name, c_int) for name in ("kind", "type")),
        *((name, c_int64) for name in ("m", "n")),
        ("scale", _Mpz * 2),
        *((name, c_int64) for name in ("nzmax", "nz")),
        *((name, POINTER(c_int64)) for name in ("p", "i", "j")),
        ("x", POINTER(_Mpz)),
    )


def version() -> str | None:
    """SPEX's version, or None if there is no library of version 3."""
    try:
        numbers = (c_int * 3)()
        _library().SPEX_version(numbers, ctypes.create_string_buffer(128))
    except (OSError, AttributeError):
        return None
    return ".".join(map(str, numbers)) if numbers[0] == 3 else None


def solve(A: xl.Matrix, b: xl.Vector) -> tuple[list[mpq], float]:
    """The solution and the seconds in `SPEX_backslash` alone. Memory is left to the process."""
    library, order = _library(), len(A)
    _call(library.SPEX_initialize)
    columns = as_sparse(A.numerators).T
    matrix = _allocate(library, _CSC, columns.shape, columns.data.tolist())
    for target, values in ((matrix[0].p, columns.indptr), (matrix[0].i, columns.indices)):
        for place, value in enumerate(values.tolist()):
            target[place] = value
    scaled = scale_rows(b.numerators[:, None], A.denominators)
    right = _allocate(library, _DENSE, (order, 1), scaled.ravel().tolist())
    solution = POINTER(_Matrix)()
    start = perf_counter()
    _call(library.SPEX_backslash, byref(solution), _MPQ, matrix, right, None)
    seconds = perf_counter() - start
    x = solution[0].x
    pairs = ((x[2 * row].value(), x[2 * row + 1].value()) for row in range(order))
    return [mpq(above, below * b.denominator) for above, below in pairs], seconds


def _library() -> ctypes.CDLL:
    return ctypes.CDLL(ctypes.util.find_library("spex") or "libspex.so")


def _allocate(library: ctypes.CDLL, kind: int, shape: tuple[int, int], values: list[Any]) -> Any:
    matrix, sizes = POINTER(_Matrix)(), map(c_int64, (*shape, len(values)))
    _call(library.SPEX_matrix_allocate, byref(matrix), kind, _MPZ, *sizes, False, True, None)
    set_from_text = library["__gmpz_set_str"]  # Of the GMP that SPEX is linked with.
    for place, value in enumerate(values):
        set_from_text(byref(matrix[0].x[place]), c_char_p(f"{value:x}".encode()), 16)
    return matrix


def _call(function: Any, *arguments: Any) -> None:
    if status := function(*arguments):
        raise RuntimeError(f"{function.__name__} returned {status}")
