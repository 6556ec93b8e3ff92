"""The exact signs of many products of integer rows and vectors, most of them read off floats.

Scale a row and a vector of n entries to length 1. Rounding each entry, and then their product,
moves it by less than (n + 8) 2**-52 (Higham 2002), so a larger product has its true
sign. The others are computed in integers.
"""

import numpy as np

from exactlp.core.arrays.integers import max_bits
from exactlp.core.arrays.products import FLOAT_BITS, product
from exactlp.core.process.deadline import slices
from exactlp.core.types import FloatArray, IntegerArray

_LONGEST = 480  # In bits. The squares of longer entries could overflow a double.
_BLOCK_ENTRIES = 2**18


def unit_rows(vectors: IntegerArray) -> FloatArray:
    """Each row in floats, scaled to length 1 unless it is zero."""
    try:
        floats = vectors.astype(float)
        is_long = np.abs(floats).max(initial=0) > 2.0**_LONGEST
    except OverflowError:
        is_long = True
    if is_long:
        excess = [max(0, max_bits(row) - _LONGEST) for row in vectors]
        floats = (vectors >> np.array(excess, dtype=object)[:, None]).astype(float)
    return floats / np.sqrt(np.maximum(np.einsum("ij,ij->i", floats, floats), 1))[:, None]


class Signs:
    """Rows, ready to be multiplied by many vectors."""

    def __init__(self, rows: IntegerArray) -> None:
        self._rows = rows
        self._spare_bits = FLOAT_BITS - max_bits(rows) - rows.shape[1].bit_length()
        self._floats = rows.astype(float) if self._spare_bits > 0 else None
        self._normals = unit_rows(rows)

    def at(self, vectors: IntegerArray) -> np.ndarray:
        """For each vector and each row, the sign of their product: -1, 0 or 1."""
        signs = np.empty((len(vectors), len(self._rows)), np.int8)
        for block in slices(len(vectors), 1 + _BLOCK_ENTRIES // (1 + len(self._rows))):
            signs[block] = self._of_block(vectors[block])
        return signs

    def _of_block(self, vectors: IntegerArray) -> np.ndarray:
        if self._floats is not None and max_bits(vectors) <= self._spare_bits:
            return _beyond(vectors.astype(float) @ self._floats.T, 0)  # Nothing is rounded.
        signs = _beyond(unit_rows(vectors) @ self._normals.T, (vectors.shape[1] + 8) * 2.0**-52)
        doubtful = np.flatnonzero(signs == 0)
        if len(doubtful) * vectors.shape[1] > 4 * signs.size:  # Then limbs in BLAS are quicker.
            return _beyond(product(vectors, self._rows.T), 0)
        i, j = np.divmod(doubtful, len(self._rows))
        exact = vectors.astype(object)[i, None] @ self._rows[j, :, None].astype(object)
        signs[i, j] = _beyond(exact.ravel(), 0)
        return signs


def _beyond(values: np.ndarray, margin: float) -> np.ndarray:
    return (values > margin).view(np.int8) - (values < -margin).view(np.int8)
