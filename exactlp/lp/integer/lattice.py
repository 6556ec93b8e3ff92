"""Splits that end the search where splits on single columns would not.

On 2 x - 2 y = 1 with free integers, every split on x or y leaves a feasible branch. The form
x - y is constant on the feasible set, and one split on it closes both branches.

In general, let C be the cone of directions in which the relaxation has no end and the objective
does not rise. The integer forms that vanish on C are a lattice, and each is bounded wherever the
objective is. So a search that splits only a basis of that lattice ends. And a point at which those
forms are integers leads to a feasible one: a move within the span of C makes the integer columns
integers, and a long step into the interior of C restores the inequalities. Neither changes the
objective, since the relaxation is bounded. See Schrijver, "Theory of linear and integer
programming" (1986), chapters 4 and 16.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_mat, fmpz_mat
from gmpy2 import mpq

from exactlp.core.matrix import trusted_matrix
from exactlp.core.vector import Vector
from exactlp.lp.integer.derivation import Derivation, Terms, ceiling
from exactlp.lp.integer.exact import LinearSolver, sparse_rows, value_at
from exactlp.model.model import Model


class Subspace:
    """The directions in `columns` along which the forms `equations` stay constant.

    A unimodular matrix turns the integer columns among them into the forms `constant`, which
    vanish on the subspace, and the forms `_free`, which take any values on it.
    """

    def __init__(self, proof: Derivation, columns: Sequence[int], equations: Iterable[int]) -> None:
        self._columns, place = columns, {column: k for k, column in enumerate(columns)}
        rows = [[(place[j], a) for j, a in proof.terms[v] if j in place] for v in equations]
        dense = sparse_rows([terms for terms in rows if terms] or [[]], len(columns)).to_dense()
        kernel, nullity = fmpz_mat([list(map(int, row)) for row in dense.tolist()]).nullspace()
        self._basis = [row[:nullity] for row in kernel.tolist()]
        integers = [j for j in columns if proof.is_integer[j]]
        self.constant: list[Terms] = []
        self._free: list[Terms] = []
        self._image: list[list[int]] = []
        if not nullity:
            self.constant = [[(column, 1)] for column in integers]
        elif integers:
            hermite, transform = fmpz_mat([self._basis[place[j]] for j in integers]).hnf(True)
            self._image = [row for row in hermite.tolist() if any(row)]
            free, constant = (transform.tolist()[part] for part in _split_at(len(self._image)))
            short = fmpz_mat(constant).lll().tolist() if constant else []
            self._free, self.constant = (
                [[(j, int(a)) for j, a in zip(integers, row, strict=True) if a] for row in part]
                for part in (free, short)
            )

    def to_integers(self, x: Vector) -> Vector:
        """Move x within the subspace until the free forms are integers."""
        if not self._free:
            return x
        values = [value_at(terms, x) for terms in self._free]
        gaps = [ceiling(value) - value for value in values]
        pivots = [next(k for k, entry in enumerate(row) if entry) for row in self._image]
        square, basis = (
            fmpq_mat([[row[k] for k in pivots] for row in rows])
            for rows in (self._image, self._basis)
        )
        right = fmpq_mat([[fmpq(int(gap.numerator), int(gap.denominator))] for gap in gaps])
        moved = list(x)
        for column, step in zip(
            self._columns, (basis * square.solve(right)).entries(), strict=True
        ):
            moved[column] += mpq(int(step.p), int(step.q))
        return Vector(moved)


def _split_at(count: int) -> tuple[slice, slice]:
    return slice(count), slice(count, None)


def constant_forms(proof: Derivation) -> list[Terms]:
    """A basis of the integer forms that the model's equations keep constant."""

    def is_fixed(variable: int) -> bool:
        return proof.lower[variable] is not None and proof.lower[variable] == proof.upper[variable]

    equations = list(filter(is_fixed, proof.model_rows))
    columns = sorted({j for row in equations for j, _ in proof.terms[row] if not is_fixed(j)})
    return Subspace(proof, columns, equations).constant if columns else []


@dataclass
class Cone:
    """The cone C: its span, the columns that move in it, and an integer ray in its interior."""

    proof: Derivation
    span: Subspace
    moving: set[int]
    ray: Vector

    def complete(self, x: Vector) -> Vector:
        """A feasible point, from a feasible one of the relaxation whose forms are integers."""
        proof, x = self.proof, self.span.to_integers(x)
        steps = 0
        for variable in range(proof.objective):
            if rate := value_at(proof.terms[variable], self.ray):
                bound = proof.lower[variable] if rate > 0 else proof.upper[variable]
                if bound is not None:
                    steps = max(steps, ceiling((bound - value_at(proof.terms[variable], x)) / rate))
        return x + self.ray * steps


def recession_cone(proof: Derivation, solve: LinearSolver) -> Cone | None:
    """The cone C, unless no integer column moves in it.

    One LP finds its interior: each variable that has one bound gets a slack of at most 1 along the
    ray, and the sum of those slacks is maximized.
    """
    width, zero = proof.width, mpq(0)
    variables = range(proof.objective + 1)
    has_lower = [proof.lower[v] is not None for v in variables]
    has_upper = [proof.upper[v] is not None or v == proof.objective for v in variables]
    one_sided = [v for v in variables if has_lower[v] != has_upper[v]]
    two_sided = [v for v in variables if has_lower[v] and has_upper[v]]
    rows = [
        [*proof.terms[v], (width + k, -1 if has_lower[v] else 1)] for k, v in enumerate(one_sided)
    ] + [proof.terms[v] for v in two_sided]
    size = width + len(one_sided)
    model = Model(
        Vector([0] * width + [-1] * len(one_sided)),
        trusted_matrix(sparse_rows(rows, size)),
        tuple([zero if has_lower[v] else None for v in one_sided + two_sided]),
        tuple([zero if has_upper[v] else None for v in one_sided + two_sided]),
        (None,) * width + (zero,) * len(one_sided),
        (None,) * width + (mpq(1),) * len(one_sided),
        tuple(map(str, range(len(rows)))),
        tuple(map(str, range(size))),
    )
    solution = solve(model, None)[0].x
    assert solution is not None  # Zero is feasible, and the slacks are bounded.
    constant = {*two_sided, *[v for k, v in enumerate(one_sided) if not solution[width + k]]}
    moving = [column for column in range(width) if column not in constant]
    if not any(proof.is_integer[column] for column in moving):
        return None
    span = Subspace(proof, moving, sorted(v for v in constant if v >= width))
    return Cone(proof, span, set(moving), Vector(solution.numerators[:width].tolist()))
