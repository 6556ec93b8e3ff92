"""A system of equations and of weak and strict inequalities, as plain data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import common_denominator, multiply, split_rationals
from exactlp.core.arrays.sparse import SparseIntegers, as_sparse
from exactlp.core.matrix import Matrix, stack_rows, trusted_matrix, trusted_triplets
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.core.vector import Vector, trusted_vector

WEAK, STRICT, EQUAL = range(3)
SIGNS = ("<=", "<", "=")
_NUMBERED = re.compile(r"(row|equation) [0-9]+")

Weights = dict[int, mpq]  # The nonzero multipliers of a system's rows.


class Row(NamedTuple):
    """`terms @ x` against `side`, by a relation. The terms are the nonzero ones, by column."""

    terms: dict[int, mpq]
    side: mpq
    relation: int = WEAK

    @classmethod
    def of(cls, a: Vector, side: mpq, relation: int) -> "Row":
        """The row with these coefficients."""
        return cls(nonzero(a), side, relation)

    def turned(self) -> "Row":
        """`terms @ x >= side`."""
        return Row({j: -value for j, value in self.terms.items()}, -self.side)

    def inequalities(self) -> list["Row"]:
        """The row itself, or an equation's two halves."""
        return [self._replace(relation=WEAK), self.turned()] if self.relation == EQUAL else [self]


FALSE = Row({}, mpq(-1))


@dataclass(frozen=True, eq=False)
class System:
    """Rows of `matrix` against `sides`, by `relations`, on the named `variables`.

    A system may be part of a larger one, whose rows have the `labels`: row i is its `origins[i]`.
    """

    matrix: Matrix
    sides: tuple[mpq, ...]
    relations: np.ndarray
    variables: tuple[str, ...]
    labels: tuple[str, ...]
    origins: IndexArray
    _rows: dict[int, Row] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls,
        matrix: Matrix,
        sides: Sequence[mpq],
        relations: np.ndarray,
        variables: tuple[str, ...] | None = None,
        labels: tuple[str, ...] | None = None,
    ) -> "System":
        """A whole system. By default its equations come last, and are counted apart."""
        height, width = matrix.shape
        if labels is None:
            loose = np.count_nonzero(relations != EQUAL)
            labels = tuple(
                f"row {i}" if i < loose else f"equation {i - loose}" for i in range(height)
            )
        variables = variables or tuple(f"x{j}" for j in range(width))
        return cls(matrix, tuple(sides), relations, variables, labels, np.arange(height))

    def renumbered(self) -> "System":
        """A part as a whole system. Rows that had numbers for labels get new ones."""
        labels = tuple(self.labels[origin] for origin in self.origins.tolist())
        is_numbered = all(map(_NUMBERED.fullmatch, labels))
        return System.of(
            self.matrix, self.sides, self.relations, self.variables, None if is_numbered else labels
        )

    def arrays(self, is_sparse: bool) -> tuple[Matrix, Vector]:
        """The matrix and the sides."""
        numerators = self.numerators if is_sparse else self.numerators.to_dense()
        matrix = trusted_matrix(numerators, self.matrix.denominators)
        return matrix, trusted_vector(*common_denominator(self.sides))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return System, tuple(getattr(self, part.name) for part in fields(self) if part.init)

    def __len__(self) -> int:
        return len(self.sides)

    @cached_property
    def numerators(self) -> SparseIntegers:
        """Those of the matrix."""
        return as_sparse(self.matrix.numerators)

    def row(self, index: int) -> Row:
        """One row in rationals."""
        if index not in self._rows:
            rows, denominator = self.numerators, self.matrix.denominators.item(index)
            part = slice(*rows.indptr[index : index + 2].tolist())
            pairs = zip(rows.indices[part].tolist(), rows.data[part].tolist(), strict=True)
            terms = {j: mpq(entry, denominator) for j, entry in pairs}
            self._rows[index] = Row(terms, self.sides[index], int(self.relations[index]))
        return self._rows[index]

    def take(self, rows: Sequence[int] | IndexArray) -> "System":
        """The system of these rows."""
        places = np.asarray(rows, dtype=np.int64)
        return replace(
            self,
            matrix=trusted_matrix(self.numerators.take(places), self.matrix.denominators[places]),
            sides=tuple(self.sides[i] for i in places.tolist()),
            relations=self.relations[places],
            origins=self.origins[places],
        )

    def with_equations(self, rows: Sequence[int] | IndexArray) -> "System":
        """The system in which these rows are equations."""
        relations = self.relations.copy()
        relations[np.asarray(rows, dtype=np.int64)] = EQUAL
        return self.with_relations(relations)

    def with_relations(self, relations: np.ndarray) -> "System":
        """The same rows under other relations."""
        return replace(self, relations=relations)

    def with_row(self, row: Row) -> "System":
        """The system with one more row, which has no label."""
        return replace(
            self,
            matrix=stack_rows(self.matrix, dense(row.terms, len(self.variables))),
            sides=(*self.sides, row.side),
            relations=np.append(self.relations, row.relation),
            origins=np.append(self.origins, -1),
        )

    @cached_property
    def integer_rows(self) -> tuple[SparseIntegers, IntegerArray]:
        """Each row a, b as the integers k (-a, b), and each k > 0. At (x, 1) it gives the slack."""
        rows, (height, width) = self.numerators, self.matrix.shape
        tops, bottoms = split_rationals(self.sides)
        entries = -multiply(rows.data, bottoms[rows.row_indices])
        integer_rows = SparseIntegers.from_triplets(
            (height, width + 1),
            np.concatenate((rows.row_indices, np.arange(height))),
            np.concatenate((rows.indices, np.full(height, width))),
            np.concatenate((entries, multiply(tops, self.matrix.denominators))),
        )
        return integer_rows, multiply(bottoms, self.matrix.denominators)


def nonzero(vector: Vector) -> dict[int, mpq]:
    """The nonzero entries by position."""
    places = np.flatnonzero(vector.numerators)
    entries = trusted_vector(vector.numerators[places], vector.denominator).tolist()
    return dict(zip(places.tolist(), entries, strict=True))


def dense(entries: dict[int, mpq], length: int) -> Vector:
    """The vector that is zero but for these entries."""
    numerators, denominator = common_denominator(entries.values())
    filled = np.zeros(length, numerators.dtype)
    filled[list(entries)] = numerators
    return trusted_vector(filled, denominator)


def sparse_rows(lines: Sequence[dict[int, mpq]], width: int) -> Matrix:
    """The matrix whose rows are zero but for these entries."""
    rows = [row for row, line in enumerate(lines) for _ in line]
    columns = [column for line in lines for column in line]
    entries = split_rationals(entry for line in lines for entry in line.values())
    return trusted_triplets((len(lines), width), rows, columns, *entries)
