"""Karmarkar's canonical form (7), with its equations solved: y = (u, M u) > 0.

Whatever the integers u are, y satisfies the equations of (7) exactly, so u can be rounded to short
numbers at no cost in feasibility. Dividing y by its sum gives the paper's point.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.arrays.integers import WORD_BITS, as_objects, max_bits, segment_sums
from exactlp.core.arrays.products import join_limbs, product, split_limbs
from exactlp.core.arrays.sparse import SparseIntegers, as_sparse
from exactlp.core.errors import InputError
from exactlp.core.matrix import Matrix, stack_rows, trusted_matrix
from exactlp.core.process.deadline import slices
from exactlp.core.vector import Vector, trusted_vector
from exactlp.floating.scaling import split_floats
from exactlp.linalg.rank.profile import rank_profile
from exactlp.linalg.square.methods import AutoSolver
from exactlp.model.model import Model

_FEWEST_ENTRIES = 2000
_MOST_LIMBS = 16
_ENTRIES_AT_ONCE = 1 << 13  # Their limbs stay in the cache.


@dataclass(frozen=True, eq=False)
class Point:
    """The unknowns u, and `values`: y times the form's denominator. Both hold `mpz`."""

    unknowns: np.ndarray
    values: np.ndarray

    @cached_property
    def floats(self) -> tuple[np.ndarray, np.ndarray]:
        """Mantissas and exponents of the values. Kept, as converting costs as much as a solve."""
        return split_floats(self.values)

    @property
    def logs(self) -> np.ndarray:
        """The binary logarithms of the values, which must be positive."""
        mantissas, exponents = self.floats
        return np.log2(mantissas) + exponents


class CanonicalForm:
    """Minimize `objective` . y over y = (u, M u) > 0, where M = `matrix` / `denominator`."""

    def __init__(
        self, matrix: SparseIntegers, denominator: mpz, objective: Vector, start: np.ndarray
    ) -> None:
        self.matrix = matrix
        self.denominator = denominator
        self._times = RepeatedProduct(matrix)
        self.priced = np.flatnonzero(objective.numerators)
        self.prices = as_objects(objective.numerators[self.priced])
        self.price_denominator = objective.denominator
        self.start = self.point(as_objects(start))

    def point(self, unknowns: np.ndarray) -> Point:
        """The point with these unknowns. It is interior if all its values are positive."""
        slacks = self._times(unknowns)
        return Point(unknowns, np.concatenate((unknowns * self.denominator, slacks)))

    def cost(self, point: Point) -> mpz:
        """The objective at a point, on the scale of its values, times `price_denominator`."""
        return mpz((self.prices * point.values[self.priced]).sum())

    def shown(self, point: Point) -> np.ndarray:
        """The values in the order in which the caller knows them."""
        return point.values

    def spare_bits(self, point: Point) -> int:
        """About how many low bits of the unknowns can change before a value or the cost is 0."""
        spare = point.floats[1] - self._sensitivity_bits
        cost_sensitivity = (
            split_floats(self.prices)[1] + self._sensitivity_bits[self.priced]
        ).max()
        return int(min(spare.min(), self.cost(point).bit_length() - cost_sensitivity))

    @cached_property
    def _sensitivity_bits(self) -> np.ndarray:
        """The length in bits of the most a value moves when every unknown moves by 1."""
        own = np.full(self.matrix.shape[1], self.denominator.bit_length())
        row_sums = segment_sums(abs(self.matrix.data), self.matrix.indptr)
        return np.concatenate((own, split_floats(row_sums)[1]))


class GivenForm(CanonicalForm):
    """The caller's own (7), solved for some entries of y; the other entries are the unknowns.

    `model` is the same program as an ordinary model.
    """

    def __init__(self, equations: Matrix, costs: Vector) -> None:
        constraints = _checked(equations, costs)
        self.model = _as_model(constraints, costs)
        rows, solved = rank_profile(constraints)
        free = np.delete(np.arange(len(costs)), solved)
        matrix, denominator = constraints.take(rows, free).to_dense(), mpz(1)
        if len(rows):
            matrix, denominator = AutoSolver(constraints.take(rows, solved)).solve(-matrix)
        order = np.concatenate((free, solved))
        self._places = np.argsort(order)
        objective = trusted_vector(costs.numerators[order], costs.denominator)
        start = np.ones(len(free), dtype=np.int64)
        super().__init__(as_sparse(matrix), mpz(denominator), objective, start)

    def shown(self, point: Point) -> np.ndarray:
        """The values in the order of the caller's columns."""
        return point.values[self._places]


def _as_model(constraints: SparseIntegers, costs: Vector) -> Model:
    count, size = constraints.shape
    matrix = stack_rows(trusted_matrix(constraints), trusted_vector(np.ones(size, dtype=np.int64)))
    sides = (mpq(0),) * count + (mpq(1),)
    row_names, column_names = (tuple(map(str, range(length))) for length in matrix.shape)
    return Model(
        costs, matrix, sides, sides, (mpq(0),) * size, (None,) * size, row_names, column_names
    )


def _checked(constraints: Matrix, costs: Vector) -> SparseIntegers:
    size = len(costs)
    if size == 0:
        raise InputError("c must have at least one entry")
    if len(constraints) == 0:
        return SparseIntegers.from_dense(np.zeros((0, size), dtype=np.int64))
    if constraints.shape[1] != size:
        raise InputError(
            f"constraints has {constraints.shape[1]} columns, but c has {size} entries"
        )
    rows = as_sparse(constraints.numerators)
    for row in np.flatnonzero(product(rows, np.ones(size, dtype=np.int64))):
        raise InputError(f"constraints[{row}] does not sum to 0, so the centre is not feasible")
    return rows


class RepeatedProduct:
    """Multiplies vectors of long integers by one sparse matrix. The results hold `mpz`.

    The matrix is cut into limbs once, so short that no sum overflows a machine word.
    """

    def __init__(self, matrix: SparseIntegers) -> None:
        self._matrix = matrix
        terms = _MOST_LIMBS * int(np.diff(matrix.indptr).max(initial=0))
        self._width = (WORD_BITS - terms.bit_length()) // 2
        count = self._limb_count(matrix.data)
        self._limbs = []
        if matrix.nnz >= _FEWEST_ENTRIES and count <= _MOST_LIMBS:
            limbs = np.empty((count, matrix.nnz), dtype=np.int32)
            for part in slices(matrix.nnz, _ENTRIES_AT_ONCE):
                limbs[:, part] = split_limbs(matrix.data[part], self._width, count)
            for limb in limbs:
                self._limbs.append(matrix.to_scipy(limb.astype(np.int64)).copy())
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
