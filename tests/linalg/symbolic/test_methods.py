"""Every method and route, against SymPy's domains and against substitution of rational points."""

import random

import flint
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Matrix, Rational, symbols

import exactlp as xl
from exactlp.core.choices import forced

x, y, z = symbols("x y z")
FIELD = sympy.QQ.frac_field(x, y, z)
POINT = {x: Rational(1009, 17), y: Rational(-613, 101), z: Rational(73, 1013)}
ROUTES = {
    "auto": ("auto", {}),
    "bareiss": ("bareiss", {}),
    "minors": ("minors", {}),
    "krylov": ("krylov", {}),
    "blas": ("krylov", {"pencil_in_blas": True}),
    "dissection": ("krylov", {"symbolic_dissection": True}),
}
seeds = st.integers(0, 10**6)


def random_matrix(rng, height, width, quotients=False):
    atoms = rng.choice([[1, x], [x, x * x], [1, x, y], [1, 1, x * y, z], [1, 10**25 * x, x**3]])
    density = rng.choice([0.4, 0.7, 1])

    def entry(i, j):
        if rng.random() > density:
            return 0
        value = sum(rng.randint(-3, 3) * rng.choice(atoms) for _ in range(2))
        return sympy.S(value) / rng.choice([1, 1, 1, 3, x + 1, y] if quotients else [1])

    return Matrix(height, width, lambda i, j: entry(i, j))


def random_matrix_of_rank(rng, height, width, rank):
    left = Matrix(height, rank, lambda i, j: rng.choice([0, 1, -2, x, y + 1]))
    return left * Matrix(rank, width, lambda i, j: rng.choice([0, 1, 3, x - 1, 1 / x]))


def at(value):
    return value.xreplace(POINT)


def exact(matrix):
    return flint.fmpq_mat(*matrix.shape, [flint.fmpq(v.p, v.q) for v in at(matrix)])


def number(value):
    return flint.fmpq(at(value).p, at(value).q)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("seed", range(10))
def test_square_answers_agree_with_a_point(route, seed, force):
    method, choices = ROUTES[route]
    force(**choices)
    rng = random.Random(seed)
    order = rng.randint(1, 3 if choices else 6)
    A, b = random_matrix(rng, order, order, order < 4), random_matrix(rng, order, 2, True)
    A[0, 0] += x**2
    det = xl.det(A, method=method)
    assert number(det) == exact(A).det()
    assert [*map(number, xl.charpoly(A, method=method))] == exact(A).charpoly().coeffs()[::-1]
    adjugate = xl.adjugate(A, method=method)
    assert exact(adjugate) == exact(xl.adjugate(at(A)).to_sympy())
    assert exact(xl.adjugate(A, b, method=method)) == exact(adjugate) * exact(b)
    if det != 0:
        solution = xl.solve(A, b, method=method)
        assert exact(A) * exact(solution) == exact(b)
        assert xl.solve(A, b, method=method, entries=[order - 1, 0]) == solution[[-1, 0], :]
        assert exact(xl.inverse(A, method=method)) == exact(A).inv()


@pytest.mark.parametrize("route", ["auto", "bareiss", "minors", "krylov"])
@pytest.mark.parametrize("rank", [3, 4])
def test_singular_matrices_have_adjugates(route, rank):
    A = random_matrix_of_rank(random.Random(rank), 5, 5, rank)
    assert xl.det(A, method=route) == 0
    assert exact(xl.adjugate(A, method=route)) == exact(xl.adjugate(at(A)).to_sympy())
    with pytest.raises(xl.SingularMatrixError):
        xl.inverse(A, method=route)


@given(seeds, st.sampled_from([26, 3]))
def test_echelon_forms_are_sympys_even_at_unlucky_points(seed, bits):
    rng = random.Random(seed)
    height, width = rng.randint(1, 5), rng.randint(1, 6)
    A = random_matrix_of_rank(rng, height, width, rng.randint(1, 3))
    A[0, 0] *= 7 * x
    if not A.free_symbols:
        A[0, 0] = x
    expected, pivots = A.to_DM(FIELD).rref()
    with forced(symbolic_guess_bits=bits):
        form, basis = xl.rref(A), xl.nullspace(A)
        assert xl.rank(A) == xl.rank(A.T) == len(pivots)
    assert form.pivots == pivots
    assert form.matrix.to_DM(FIELD) == expected
    assert len(basis) == width - len(pivots)
    assert all((at(A) * at(vector)).is_zero_matrix for vector in basis)
    assert not basis or exact(Matrix.hstack(*basis)).rank() == len(basis)


@given(seeds)
def test_a_system_of_any_shape_is_solved_or_refuted(seed):
    rng = random.Random(seed)
    height, width = rng.randint(1, 5), rng.randint(1, 4)
    A = random_matrix_of_rank(rng, height, width, rng.randint(1, 4))
    A = A.xreplace({x: 2, y: 5}) if rng.random() < 0.3 else A
    b = (A * Matrix([z + k for k in range(width)]) + Matrix([z] * height) * (seed % 2)) / (z + 2)
    b = b if b.free_symbols else Matrix([z] * height)
    rank = exact(A).rank()
    if exact(A.row_join(b)).rank() > rank:
        for function in (xl.solve, xl.solve_all):
            with pytest.raises(xl.InconsistentSystemError) as caught:
                function(A, b)
            witness = at(caught.value.witness).T
            assert (witness * at(A)).is_zero_matrix and not (witness * at(b)).is_zero_matrix
        return
    solution, basis = xl.solve_all(A, b)
    assert at(A) * at(solution) == at(b) and len(basis) == width - rank
    if basis:
        with pytest.raises(xl.SingularMatrixError, match="many solutions"):
            xl.solve(A, b)
    else:
        assert xl.solve(A, b) == solution


@pytest.mark.parametrize("route", ROUTES)
def test_a_grid_that_is_singular_at_zero(route, force):
    method, choices = ROUTES[route]
    force(**choices)
    side = 4
    A = sympy.diag(*[(k % 3) * x for k in range(side * side)])
    for u in range(side * side):
        for v in [u + 1] * (u % side < side - 1) + [u + side] * (u + side < side * side):
            A[u, u], A[v, v], A[u, v], A[v, u] = A[u, u] + 1, A[v, v] + 1, -1, -1
    b = Matrix([y, *[0] * 14, x])
    assert number(xl.det(A, method=method)) == exact(A).det()
    assert number(xl.solve(A, b, method=method, entries=[5])[0]) == exact(A).solve(exact(b))[5, 0]


@pytest.mark.parametrize("route", ["auto", "krylov", "blas", "dissection", "bareiss"])
def test_shuffled_blocks_keep_their_sign(route, force):
    method, choices = ROUTES[route]
    force(**choices)
    rng = random.Random(3)
    constant = Matrix(5, 5, lambda i, j: rng.randint(1, 99))
    A = sympy.diag(Matrix([[x, 1], [2, y]]), constant, x + 1, Matrix([[0, x], [y, 3]]))
    A[4, 0], A[7, 3], A[9, 7] = z, x, 5
    A = A[rng.sample(range(10), 10), rng.sample(range(10), 10)]
    b = Matrix(range(10))
    assert number(xl.det(A, method=method)) == exact(A).det()
    assert exact(xl.solve(A, b, method=method)) == exact(A).solve(exact(b))


def test_a_large_sparse_matrix_has_a_rank_and_null_vectors():
    order = 60
    rates = {(k, (k + 1) % order): x + k for k in range(order)}
    A = sympy.SparseMatrix(order, order, rates | {(k, k): -x - k for k in range(order)})
    assert xl.rank(A) == order - 1
    assert xl.nullspace(A) == [sympy.SparseMatrix([1] * order)]
    assert xl.rref(A).pivots == tuple(range(order - 1))
    assert xl.det(A) == 0


def test_coefficients_that_meet_the_bound():
    ring = flint.fmpz_mpoly_ctx.get(["t"], "lex")
    signs = flint.fmpz_mat.hadamard(8)
    for bits in (6, 14, 61):
        entry = -(2**bits) * ring.gen(0)
        A = [[entry * sign for sign in row] for row in signs.tolist()]
        assert xl.det(A, method="krylov") == entry**8 * signs.det()


@pytest.mark.parametrize("route", ["krylov", "blas", "dissection"])
def test_symbols_of_low_rank(route, force):
    method, choices = ROUTES[route]
    force(**choices)
    A = Matrix(5, 5, lambda i, j: (i * i + 3 * j) % 7 + int(i == j))
    A[:2, :2] += Matrix([[1, -1], [-1, 1]]) * x * y
    A[2:4, 1:3] += Matrix([[1, 2], [2, 4]]) * z
    for b in (Matrix([1, 0, 0, 0, 0]), Matrix([x, 0, z, 0, 0])):
        assert exact(xl.solve(A, b, method=method)) == exact(A).solve(exact(b))
