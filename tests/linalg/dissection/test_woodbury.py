import numpy as np
import pytest
import sympy

from exactlp.core.errors import SingularMatrixError
from exactlp.linalg.dissection.rings import RATIONALS, ModularRing
from exactlp.linalg.dissection.woodbury import Woodbury
from tests.linalg.square_cases import identity, random_matrix

RINGS = pytest.mark.parametrize("ring", [RATIONALS, ModularRing(1_000_003)], ids=["Q", "mod p"])


def updated(ring, matrix, left, right):
    (inverse,), _ = ring.invert(ring.convert(matrix)[None])

    def solve(b, transpose):
        return ring.multiply(inverse.T if transpose else inverse, b)

    return Woodbury(ring, solve, ring.convert(left), ring.convert(right))


@RINGS
@pytest.mark.parametrize("rank", [0, 1, 3])
def test_formula_5_inverts_the_changed_matrix_and_its_transpose(ring, rank):
    matrix = random_matrix(6, 6)
    left, right = random_matrix(6, rank, seed=1), random_matrix(rank, 6, seed=2)
    changed, woodbury = matrix - left @ right, updated(ring, matrix, left, right)
    assert np.array_equal(woodbury.solve(ring.convert(changed)), identity(6))
    assert np.array_equal(woodbury.solve(ring.convert(changed.T), transpose=True), identity(6))
    before, after = ring.convert(np.array([int(sympy.Matrix(a).det()) for a in (matrix, changed)]))
    assert ring.reduce(np.array([woodbury.det_ratio * before])) == after


@RINGS
def test_a_change_that_makes_the_matrix_singular_is_refused(ring):
    matrix = random_matrix(4, 4)
    woodbury = updated(ring, matrix, matrix[:, :1], identity(4)[:1])
    assert woodbury.det_ratio == 0
    with pytest.raises(SingularMatrixError):
        woodbury.solve(ring.convert(identity(4)))
