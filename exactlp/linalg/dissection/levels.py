"""The levels of a recursive factorization, for inspection."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from exactlp.core.arrays.integers import multiply, split_rationals
from exactlp.core.matrix import Matrix, trusted_triplets
from exactlp.linalg.dissection.inverse import Inverse
from exactlp.linalg.dissection.rings import ModularRing
from exactlp.linalg.dissection.sweeps import block_entries, joined


@dataclass(frozen=True, eq=False, repr=False)
class Level:
    """Step g of the factorization (6), which eliminates X_g from H_g and leaves H_(g+1).

    Rows and columns are numbered as in the matrix that was factorized.

    See Also
    --------
    Factorization.levels

    Examples
    --------
    >>> import exactlp as xl
    >>> path = [[{0: 2, 1: -1}.get(abs(i - j), 0) for j in range(40)] for i in range(40)]
    >>> *_, below, root = xl.factorize(path, method="pan-reif").levels
    >>> below.schur_complement.shape == (len(root.rows), len(root.columns))
    True
    """

    _inverse: Inverse
    index: int
    _row_denominators: np.ndarray | None = None

    @property
    def rows(self) -> list[int]:
        """The rows of X_g, block after block."""
        return self._inverse.analysis.rows[self._places].tolist()

    @property
    def columns(self) -> list[int]:
        """The columns of X_g. They are its rows, unless rows were moved to fill the diagonal."""
        return self._inverse.analysis.columns[self._places].tolist()

    @property
    def remaining_rows(self) -> list[int]:
        """The rows of H_(g+1), in order."""
        return self._inverse.analysis.rows[self._places.stop :].tolist()

    @property
    def remaining_columns(self) -> list[int]:
        """The columns of H_(g+1), in order."""
        return self._inverse.analysis.columns[self._places.stop :].tolist()

    @property
    def block_sizes(self) -> list[int]:
        """The orders of the diagonal blocks of X_g."""
        return [own for own, _ in self._front_shapes]

    @property
    def corrections(self) -> list[tuple[int, int]]:
        """The (row, column) entries of X_g that were raised to make singular blocks regular."""
        analysis, places = self._inverse.analysis, self._places
        return [
            (int(analysis.rows[row]), int(analysis.columns[column]))
            for row, column in self._inverse.factorization.corrections
            if places.start <= row < places.stop
        ]

    @property
    def operations(self) -> int:
        """The multiplications for X^-1, Y X^-1, X^-1 W and Y X^-1 W, with dense blocks."""
        dense = sum(s**3 + 2 * s * s * b + s * b * b for s, b in self._front_shapes)
        return dense + len(self._inverse.analysis.couplings(self.index))

    @property
    def storage(self) -> int:
        """The entries of X^-1, Y X^-1 and X^-1 W, with dense blocks."""
        dense = sum(s * s + 2 * s * b for s, b in self._front_shapes)
        return dense + len(self._inverse.analysis.couplings(self.index))

    @property
    def modulus(self) -> int | None:
        """The prime that the level was computed modulo; None over the rationals."""
        ring = self._inverse.factorization.ring
        return ring.prime if isinstance(ring, ModularRing) else None

    @cached_property
    def schur_complement(self) -> Matrix:
        """H_(g+1), given the corrections up to this level: exact, or as residues of `modulus`."""
        first, size = self._places.stop, len(self._inverse.analysis.rows)
        ring = self._inverse.factorization.ring
        rows, columns, terms = self._schur_terms()
        inside = np.minimum(rows, columns) >= first
        keys, groups = np.unique(rows[inside] * size + columns[inside], return_inverse=True)
        values = ring.convert(np.zeros_like(keys))
        np.add.at(values, groups, terms[inside])
        rows, columns = np.divmod(keys, size)
        numerators, denominators = split_rationals(ring.reduce(values).tolist())
        if self._row_denominators is not None and self.modulus is None:
            scales = self._row_denominators[self._inverse.analysis.rows[rows]]
            denominators = multiply(denominators, scales)
        shape = (size - first, size - first)
        return trusted_triplets(shape, rows - first, columns - first, numerators, denominators)

    def _schur_terms(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        matrix, factorization = self._inverse.analysis.matrix, self._inverse.factorization
        ring = factorization.ring
        terms = [(matrix.row_indices, matrix.indices, ring.convert(matrix.data))]
        for batch, pivot, _, lower, upper in factorization.factors:
            if batch.level <= self.index:
                update = ring.multiply(ring.multiply(lower, pivot), upper)
                terms.append(block_entries(-update, batch.boundary, batch.boundary))
        return joined(terms)

    @property
    def _places(self) -> slice:
        return slice(*self._inverse.analysis.level_places[self.index : self.index + 2])

    @cached_property
    def _front_shapes(self) -> list[tuple[int, int]]:
        tree = self._inverse.analysis.tree
        return [
            (int(tree.starts[node + 1] - tree.starts[node]), len(tree.boundaries[node]))
            for node in range(*tree.level_starts[self.index : self.index + 2])
        ]

    def __repr__(self) -> str:
        sizes = self.block_sizes
        return (
            f"Level(index={self.index}, blocks={len(sizes)}, largest={max(sizes)}, "
            f"remaining={len(self.remaining_rows)})"
        )


def levels_of(inverse: Inverse) -> tuple[Level, ...]:
    """All levels, from the leaves to the root."""
    return tuple(Level(inverse, index) for index in range(inverse.analysis.tree.depth))


def over_row_denominators(levels: tuple[Level, ...], denominators: np.ndarray) -> tuple[Level, ...]:
    """The levels of the rational matrix whose integer rows, over these, were factorized."""
    return tuple(replace(level, _row_denominators=denominators) for level in levels)
