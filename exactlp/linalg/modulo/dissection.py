"""The recursive factorization (6) modulo the caller's prime, which may be of any size."""

import numpy as np

from exactlp.core.arrays.sparse import IntegerMatrix, as_sparse
from exactlp.core.types import IntegerArray
from exactlp.linalg.dissection.analysis import analyse
from exactlp.linalg.dissection.fronts import lay_out
from exactlp.linalg.dissection.inverse import Inverse
from exactlp.linalg.dissection.levels import levels_of
from exactlp.linalg.dissection.rings import ModularRing, Scales
from exactlp.linalg.krylov.field import KrylovField
from exactlp.modular.dense import invert_stack
from exactlp.modular.products import WIDEST_FLOAT, as_residues, multiply_modulo, residues


class DissectedField:
    """Solves modulo a prime. Blocks are inverted by the Krylov route, or else by elimination."""

    def __init__(self, matrix: IntegerMatrix, prime: int, by_krylov: bool) -> None:
        self._ring = _Field(prime, by_krylov)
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


class _Field(ModularRing):
    """The factorization adds and multiplies elements as they are, so wide ones are objects."""

    def __init__(self, prime: int, by_krylov: bool) -> None:
        super().__init__(prime)
        self._by_krylov = by_krylov

    def convert(self, integers: IntegerArray) -> IntegerArray:
        if self.prime > WIDEST_FLOAT:
            return np.asarray(integers, dtype=object) % self.prime
        return residues(integers, self.prime)

    reduce = convert

    def multiply(self, left: IntegerArray, right: IntegerArray) -> IntegerArray:
        return multiply_modulo(left, right, self.prime).astype(left.dtype, copy=False)

    def invert(self, blocks: IntegerArray, scales: Scales = None) -> tuple[np.ndarray, np.ndarray]:
        words = as_residues(blocks, self.prime)
        if self._by_krylov:
            solvers = [KrylovField(block, self.prime) for block in words]
            inverses = np.stack([s.inverse() if s.det else 0 * words[0] for s in solvers])
            determinants = np.array([solver.det for solver in solvers], blocks.dtype)
        else:
            inverses, determinants = invert_stack(words, self.prime)
        return inverses.astype(blocks.dtype), determinants.astype(blocks.dtype)
