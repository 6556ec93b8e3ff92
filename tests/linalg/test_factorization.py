"""`factorize`: further right-hand sides, the transpose and updates, all on the first factors."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
import sympy

import exactlp as xl
from exactlp.floating.scaling import ScaledFloats
from exactlp.linalg.dissection.inverse import Inverse
from exactlp.linalg.krylov.solver import KrylovSolver
from exactlp.linalg.square.direct import FlintSolver
from exactlp.linalg.square.elimination import Elimination
from exactlp.linalg.square.methods import METHODS
from exactlp.modular.dense import ModularLU
from tests.linalg.square_cases import (
    grid_laplacian,
    identity,
    ill_conditioned,
    random_matrix,
    random_sparse,
    to_flint,
)

RANK = 5


@pytest.fixture
def factorizations(monkeypatch):
    """Each factorization of any kind, but those of an update's own small matrix."""
    made = []

    def watch(kind, method, is_small=lambda *_: False):
        real = getattr(kind, method)

        def spy(self, *arguments, **options):
            made.extend([] if is_small(*arguments) else [kind.__name__])
            return real(self, *arguments, **options)

        monkeypatch.setattr(kind, method, spy)

    watch(ScaledFloats, "factorize")
    watch(ModularLU, "__init__", lambda matrix, prime: min(matrix.shape) <= RANK)
    for kind in (Elimination, FlintSolver, Inverse, KrylovSolver):
        watch(kind, "__init__")
    return made


@pytest.mark.parametrize(
    ("method", "matrix"),
    [
        ("auto", random_matrix(20, 20)),
        ("auto", random_matrix(70, 70)),
        ("auto", ill_conditioned(70)),
        ("auto", random_sparse(30, 2)),
        ("auto", grid_laplacian(15)),
        *((method, grid_laplacian(5) + np.eye(25, k=2, dtype=int)) for method in METHODS[1:]),
    ],
)
def test_later_solves_and_updates_do_not_factorize(method, matrix, factorizations):
    order = len(matrix)
    factors = xl.factorize(matrix, method=method)
    assert factorizations
    factorizations.clear()
    U, V, b = random_matrix(order, RANK), random_matrix(RANK, order), random_matrix(order, 2)
    for solver, A in ((factors, matrix), (factors.update(U, V), matrix + U @ V), (factors, matrix)):
        assert solver.solve(b) == to_flint(A).solve(to_flint(b))
        assert solver.solve(b, transpose=True) == to_flint(A.T).solve(to_flint(b))
    assert factorizations == []


@pytest.mark.parametrize("method", METHODS)
def test_rational_updates_one_after_another(method):
    A = sympy.Matrix(6, 6, lambda i, j: sympy.Rational(1 + int(bool(i > j)), i + 2 * j + 1))
    factors, b = xl.factorize(A, method=method), sympy.Matrix(range(6)) / 7
    for step in range(1, 4):
        u, v = sympy.Matrix(range(step, step + 6)) / 5, sympy.Matrix([1, -1, 0, 2, step, 0]) / 3
        factors, A = factors.update(list(u), list(v)), A + u * v.T
        assert str(factors.det()) == str(A.det())
        assert factors.solve(b).to_sympy() == A.solve(b)
        assert factors.solve(list(b), transpose=True).to_sympy() == A.T.solve(b)


def test_an_update_may_be_sparse_or_empty():
    factors = xl.factorize(2 * identity(3))
    assert factors.update(sp.eye_array(3, 2), sp.eye_array(2, 3)).det() == 18
    assert factors.update(np.zeros((3, 0)), np.zeros((0, 3))).solve([2, 4, 6]) == [1, 2, 3]


def test_floats_are_read_as_the_factorization_read_them():
    factors = xl.factorize([[0.1]], floats="decimal")
    assert factors.solve([0.3]) == [3]
    assert factors.update([0.1], [1]).solve([0.4]) == [2]
    assert factors.solve([0.3], floats="exact") != [3]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("matrix", [[[1, 2], [2, 4]], np.ones((60, 60))])
def test_a_singular_matrix_is_refused_at_once(method, matrix):
    with pytest.raises(xl.SingularMatrixError):
        xl.factorize(matrix, method=method)


def test_bad_updates():
    factors = xl.factorize(identity(2))
    with pytest.raises(xl.SingularMatrixError, match="A \\+ U V is singular"):
        factors.update([1, 0], [-1, 0])
    with pytest.raises(xl.InputError, match="U and V must have shapes"):
        factors.update(identity(2), [1, 0])
    assert factors.levels == ()
    assert repr(factors) == "Factorization(shape=(2, 2), method='auto')"


@pytest.mark.parametrize("method", METHODS)
def test_a_used_and_updated_factorization_can_be_pickled(method):
    A, u = grid_laplacian(6), np.arange(36)
    factors = xl.factorize(A, method=method).update(u, u)
    x, again = factors.solve(u, transpose=True), pickle.loads(pickle.dumps(factors))
    assert (again.solve(u), again.det()) == (x, int(to_flint(A + np.outer(u, u)).det()))
