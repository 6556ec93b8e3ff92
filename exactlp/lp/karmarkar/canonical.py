"""Karmarkar's method on the paper's form (7), taken as it stands."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gmpy2 import mpz

from exactlp.core.convert import as_matrix, as_vector
from exactlp.core.errors import InputError
from exactlp.core.matrix import Matrix
from exactlp.core.numbers import to_rational
from exactlp.core.products import product
from exactlp.core.sparse import SparseIntegers, as_sparse
from exactlp.core.vector import Vector, trusted_vector
from exactlp.linalg.rank.profile import rank_profile
from exactlp.linalg.square.methods import AutoSolver
from exactlp.lp.karmarkar.blowup import BlowUp
from exactlp.lp.karmarkar.cone import Cone, Projection
from exactlp.lp.karmarkar.iterate import Iterate
from exactlp.lp.karmarkar.point import Point
from exactlp.lp.karmarkar.splitting import Splitter
from exactlp.lp.karmarkar.walk import Options, Walk


def karmarkar(
    constraints: Any,
    c: Any,
    *,
    tolerance: Any = 2**-30,
    step: Any = None,
    projection: str = "auto",
    rank_update: bool = False,
    callback: Callable[[Iterate], Any] | None = None,
    floats: str = "exact",
) -> list[Iterate]:
    """Minimize `c @ y` subject to `constraints @ y = 0`, `sum(y) = 1`, `y >= 0`: form (7).

    The centre of the simplex must be feasible, and the minimum must be 0. Returns every iterate,
    from the centre to the first with `c @ y <= tolerance`. `step="1/4"` takes the paper's fixed
    step in place of a line search. To solve any other model, use `method="karmarkar"`.
    """
    options = Options(projection, step, rank_update, callback)
    goal = to_rational(tolerance, floats)
    if goal <= 0:
        raise InputError("tolerance must be positive: the iterates never reach the boundary")
    costs = as_vector(c, floats=floats, what="c")
    cone = _FormSeven(
        _checked(as_matrix(constraints, floats=floats, what="constraints"), costs), costs
    )
    walk = Walk(cone, BlowUp(cone.matrix, cone.denominator), options)
    trace = [walk.iterate]
    while walk.iterate.objective > goal:
        if not (walk.step_by_estimate() or walk.step_exactly()):
            raise InputError(
                f"the potential stops falling after {len(trace) - 1} steps, so the minimum of "
                "c @ y is above 0; form (7) needs it to be 0"
            )
        trace.append(walk.iterate)
    return trace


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


class _FormSeven(Cone):
    """The equations solved for some entries of y; the other entries are the unknowns."""

    def __init__(self, constraints: SparseIntegers, costs: Vector) -> None:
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
        if self.cost(self.start) < 0:
            raise InputError("c @ y is negative at the centre; form (7) needs a minimum of 0")

    def shown(self, point: Point) -> np.ndarray:
        return point.values[self._places]

    def projection(self, point: Point, splitter: Splitter) -> Projection:
        sizes = splitter.sizes(point, int(point.logs.min() + point.logs.max()) // 2)
        split = splitter.factorize(sizes)
        drift = split.scales / sizes
        return Projection(lambda form: drift * split.parts((drift * form)[:, None])[0][:, 0], drift)
