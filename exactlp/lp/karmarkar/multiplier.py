"""The exact product M u that every step needs, on machine words.

M never changes, so it is cut into limbs once. Limbs are short enough that no sum overflows.
"""

import numpy as np

from exactlp.core.integers import WORD_BITS, as_objects, max_bits
from exactlp.core.products import join_limbs, product, split_limbs
from exactlp.core.sparse import SparseIntegers

_FEWEST_ENTRIES = 2000
_MOST_LIMBS = 16


class RepeatedProduct:
    """Multiplies vectors of long integers by one sparse matrix. The results hold `mpz`."""

    def __init__(self, matrix: SparseIntegers) -> None:
        self._matrix = matrix
        terms = _MOST_LIMBS * int(np.diff(matrix.indptr).max(initial=0))
        self._width = (WORD_BITS - terms.bit_length()) // 2
        count = self._limb_count(matrix.data)
        self._limbs = []
        if matrix.nnz >= _FEWEST_ENTRIES and count <= _MOST_LIMBS:
            for limb in split_limbs(matrix.data, self._width, count):
                self._limbs.append(matrix.to_scipy(limb).copy())
                self._limbs[-1].eliminate_zeros()

    def __call__(self, vector: np.ndarray) -> np.ndarray:
        """The matrix times the vector."""
        if not self._limbs:
            return as_objects(product(self._matrix, vector))
        count = self._limb_count(vector)
        pieces = np.ascontiguousarray(split_limbs(vector, self._width, count).T)
        sums = np.zeros((count + len(self._limbs), self._matrix.shape[0]), dtype=np.int64)
        for shift, limb in enumerate(self._limbs):
            sums[shift : shift + count] += (limb @ pieces).T
        return join_limbs(sums, self._width)

    def _limb_count(self, integers: np.ndarray) -> int:
        return max_bits(integers) // self._width + 1
