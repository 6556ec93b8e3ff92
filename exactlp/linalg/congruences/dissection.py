"""The recursive factorization (6) modulo the caller's prime, which may be of any size."""

import numpy as np

from exactlp.core.arrays.sparse import IntegerMatrix, as_sparse
from exactlp.core.types import IntegerArray
from exactlp.graphs.fronts import lay_out
from exactlp.linalg.dissection.analysis import analyse
from exactlp.linalg.dissection.inverse import Inverse
from exactlp.linalg.dissection.levels import levels_of
from exactlp.linalg.dissection.rings import ModularRing
from exactlp.modular.residues import as_residues


class DissectedField:
    """Solves modulo a prime. Blocks are inverted by the Krylov route, or else by elimination."""

    def __init__(self, matrix: IntegerMatrix, prime: int, by_krylov: bool) -> None:
        self._ring = ModularRing(prime, by_krylov)
        analysis = analyse(as_sparse(matrix))
        batches = lay_out(analysis.tree, analysis.matrix, batched=not by_krylov)
        self._inverse = Inverse(self._ring, analysis, batches)
        self.det, self.levels = int(self._inverse.det), levels_of(self._inverse)

    def solve(self, right: IntegerArray, transpose: bool) -> IntegerArray:
        """The solution for (n, k) residues."""
        x = self._inverse.solve(self._ring.convert(right), transpose)
        return as_residues(x, self._ring.prime)

    def inverse(self) -> IntegerArray:
        """The residues of the inverse."""
        return self.solve(np.eye(len(self._inverse.analysis.rows), dtype=np.int64), False)
