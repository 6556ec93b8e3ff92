"""H^-1 over one ring: the factorization of S = H + UV, with Woodbury's formula to take UV back."""

import numpy as np

from exactlp.core.types import Integer, Rational
from exactlp.graphs.fronts import Batch
from exactlp.linalg.dissection.analysis import Analysis
from exactlp.linalg.dissection.recursion import ExactRing, RecursiveFactorization
from exactlp.linalg.dissection.sweeps import Sweeps
from exactlp.linalg.dissection.woodbury import Woodbury
from exactlp.modular.dense import permutation_sign


class Inverse:
    """Solves with the analysed matrix, in its caller's numbering. It is singular if `det` is 0."""

    def __init__(
        self, ring: ExactRing, analysis: Analysis, batches: list[Batch], dense_order: int = 0
    ) -> None:
        self.analysis = analysis
        self.factorization = RecursiveFactorization(
            ring, batches, analysis.tree.parents, analysis.matrix.data
        )
        self._dense_order = dense_order
        self._sweeps: dict[bool, Sweeps] = {}
        self._woodbury = self._undo_corrections() if self.factorization.corrections else None
        ratio = self._woodbury.det_ratio if self._woodbury else 1
        sign = permutation_sign(analysis.rows[np.argsort(analysis.columns)])
        self.det: Integer | Rational = ring.reduce(
            np.array([sign * ratio * self.factorization.det])
        )[0]

    def solve(self, b: np.ndarray, transpose: bool = False) -> np.ndarray:
        """The solution for an (n, k) array of the ring's elements."""
        rows, columns = self.analysis.rows, self.analysis.columns
        if transpose:
            rows, columns = columns, rows
        solve = self._woodbury.solve if self._woodbury else self._solve_corrected
        x = np.empty_like(b)
        x[columns] = solve(b.take(rows, axis=0), transpose)
        return x

    def dependent_lines(self) -> tuple[np.ndarray, np.ndarray]:
        """Rows and columns such that adding 1 at each pair makes the matrix regular in the ring."""
        if self._woodbury is None:
            return np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)
        rows, columns = np.transpose(self.factorization.corrections)
        # The null vectors of H are those of the capacitance, on the corrected rows and columns.
        left, right = self.factorization.ring.dependent_lines(self._woodbury.capacitance)
        return self.analysis.rows[rows[left]], self.analysis.columns[columns[right]]

    def _solve_corrected(self, b: np.ndarray, transpose: bool) -> np.ndarray:
        if transpose not in self._sweeps:
            self._sweeps[transpose] = Sweeps(
                self.factorization, self.analysis, transpose, self._dense_order
            )
        return self._sweeps[transpose](b)

    def _undo_corrections(self) -> Woodbury:
        ring, places = self.factorization.ring, np.arange(len(self.analysis.rows))
        left, right = (
            ring.convert((lines[:, None] == places).astype(np.int64))
            for lines in np.transpose(self.factorization.corrections)
        )
        return Woodbury(ring, self._solve_corrected, left.T, right, self.factorization.det)
