"""Each argument of each public call gives one answer, whichever container holds it."""

import array
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

import flint
import galois
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import sympy
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from sympy.polys.matrices import DomainMatrix

import exactlp as xl


class Tagged(np.ndarray):
    pass


class Wrapping(np.ndarray):
    def __add__(self, other):
        return np.add(self, other) % 7


class Listing:
    def __init__(self, values):
        self.values = values

    def __iter__(self):
        return iter(self.values)


class Metres:
    units = "m"

    def __init__(self, values):
        self.values = np.array(values)
        self.shape = self.values.shape

    def __array__(self, dtype=None, copy=None):
        return self.values


def each(kind):
    return lambda values: np.frompyfunc(kind, 1, 1)(np.array(values, object)).tolist()


def labelled(values):
    frame = pd.DataFrame(values) if np.ndim(values) == 2 else pd.Series(values)
    return frame.set_axis(range(len(values) + 10, 10, -1))


ANY_SHAPE = {
    "tuple": tuple,
    "iterator": iter,
    "deque": deque,
    "iterable": Listing,
    "text": each(str),
    "Fraction": each(Fraction),
    "Decimal": each(Decimal),
    "int8": lambda v: np.array(v, np.int8),
    "float32": lambda v: np.array(v, np.float32),
    "objects": lambda v: np.array(v, object),
    "big-endian": lambda v: np.array(v, ">i8"),
    "Fortran order": np.asfortranarray,
    "subclass": lambda v: np.array(v).view(Tagged),
    "masked": np.ma.masked_array,
    "coo": lambda v: sp.coo_array(np.array(v)),
    "pandas": labelled,
    "nullable pandas": lambda v: labelled(v).astype("Int64"),
}
TABLES = {
    "np.matrix": lambda v: np.array(v).view(np.matrix),
    "rows of NumPy": lambda v: list(np.array(v)),
    "csr": sp.csr_array,
    "lil": sp.lil_matrix,
    "dok": sp.dok_array,
    "mixed frame": lambda v: pd.DataFrame(v).astype({0: float}),
    "sympy": sympy.Matrix,
    "sparse sympy": sympy.ImmutableSparseMatrix,
    "DomainMatrix": lambda v: DomainMatrix.from_list(v, sympy.QQ),
    "fmpz_mat": flint.fmpz_mat,
    "fmpq_mat": flint.fmpq_mat,
    "Matrix": xl.Matrix,
    "sparse Matrix": lambda v: xl.Matrix(sp.csr_array(v)),
}
MATRICES = ANY_SHAPE | TABLES
VECTORS = ANY_SHAPE | {
    "Vector": xl.Vector,
    "Index": pd.Index,
    "array": lambda v: array.array("i", v),
}
VECTORS |= {
    f"column of {name}": lambda v, make=make: make([[entry] for entry in v])
    for name, make in TABLES.items()
}


def table(values):
    return values if np.ndim(values) == 2 else [[entry] for entry in values]


NEVER_RATIONAL = {
    "own sum": lambda v: np.array(v).view(Wrapping),
    "units": Metres,
    "rows with units": lambda v: [Metres(row) for row in table(v)],
    "all masked": lambda v: np.ma.masked_array(v, mask=True),
    "missing": lambda v: labelled(v).astype("Int64").mask(np.ones(np.shape(v), bool)),
    "three dimensions": lambda v: np.ones((2, 2, 2)),
    "set": lambda v: {1, 2},
    "object": lambda v: object(),
}
RESIDUES = {
    "galois": lambda v: galois.GF(2)(np.array(v) % 2),
    "rows of galois": lambda v: list(galois.GF(2)(np.array(v) % 2)),
    "nmod_mat": lambda v: flint.nmod_mat(table(v), 2),
    "fmpz_mod_mat": lambda v: flint.fmpz_mod_mat(table(v), flint.fmpz_mod_ctx(2)),
    "GF": lambda v: DomainMatrix.from_list(table(v), sympy.GF(2)),
}

LP = xl.LinearProgram([1, 2], [[1, 1], [1, -1]], [1, -3], [8, 3], upper=9)


def program(c, A, row_lower, row_upper, lower, upper):
    return xl.LinearProgram(c, A, row_lower, row_upper, lower, upper)


def linprog(c, A, b, A_eq, b_eq, bounds):
    result = xl.linprog(c, A, b, A_eq, b_eq, bounds)
    return result.status, result.fun


def verify(x, duals):
    return xl.verify(LP, x, duals=duals).to_dict()


def optima(objectives):
    with ThreadPoolExecutor(1) as pool:
        outcomes = xl.solve_objectives(LP, objectives, executor=pool)
    for outcome in outcomes:
        if isinstance(outcome, Exception):
            raise outcome
    return [result.objective for result in outcomes]


def update(U, V):
    return xl.factorize([[200, 1], [1, 300]]).update(U, V).det()


def changed(change):
    def call(*arguments):
        solver = xl.Solver(LP)
        change(solver, *arguments)
        return solver.program, solver.solve().objective

    return call


def polyhedron(*parts):
    P = xl.Polyhedron(*parts)
    return P.A, P.b, P.A_eq, P.b_eq


BOX = xl.Polyhedron([[1, 0], [0, 1], [-1, -1]], [1, 2, 0])

# A call, and for each argument M (matrix), v (vector), p (positive vector), i (indices) or
# z (a vector whose least entry is zero).
LINEAR_ALGEBRA = {
    "solve": (xl.solve, "Mv"),
    "solve for a matrix": (xl.solve, "MM"),
    "det": (xl.det, "M"),
    "inverse": (xl.inverse, "M"),
    "adjugate": (xl.adjugate, "M"),
    "charpoly": (xl.charpoly, "M"),
    "rank": (xl.rank, "M"),
    "nullspace": (xl.nullspace, "M"),
    "factorize": (lambda A, b: xl.factorize(A).solve(b), "Mv"),
    "update": (update, "MM"),
    "rref": (xl.rref, "M"),
    "solve_all": (lambda A, b: answer(lambda: xl.solve_all(A, b).x, ()), "Mv"),
}
OVER_THE_RATIONALS = {
    "Vector": (lambda v: xl.Vector(v, 3), "v"),
    "Matrix": (xl.Matrix, "Mp"),
    "from_triplets": (lambda *parts: xl.Matrix.from_triplets((2, 2), *parts), "iivp"),
    "from_quotients": (xl.Matrix.from_quotients, "MM"),
    "product": (lambda A, b: (LP.matrix @ A, LP.matrix @ b), "Mv"),
    "lstsq": (lambda A, b, w: xl.lstsq(A, b, weights=w).x, "Mvp"),
    "approximate_inverse": (lambda A: xl.approximate_inverse(A, "1/4").matrix, "M"),
    "verify_solve": (lambda A, b, x: repr(xl.verify_solve(A, b, x)), "Mvv"),
    "verify_lstsq": (lambda A, b, x: repr(xl.verify_lstsq(A, b, x)), "Mvv"),
    "LinearProgram": (program, "vMvpvp"),
    "with_objective": (LP.with_objective, "v"),
    "with_row": (lambda terms: LP.with_row("cut", terms, 1), "v"),
    "with_bounds": (LP.with_bounds, "M"),
    "with_row_bounds": (LP.with_row_bounds, "M"),
    "from_scipy": (xl.from_scipy, "vMvMvM"),
    "linprog": (linprog, "vMvMvM"),
    "verify": (verify, "vv"),
    "Certificate": (lambda x, y: xl.Certificate(xl.Status.OPTIMAL, 1, x, y), "vv"),
    "solve_objectives": (optima, "M"),
    "solve modulo": (lambda A, b: xl.solve(A, b, modulus=101), "Mv"),
    "det modulo": (lambda A: xl.det(A, modulus=101), "M"),
    "reconstruct": (lambda residues: xl.reconstruct(residues, 101), "v"),
    "entries": (lambda entries: xl.solve([[2, 1], [1, 3]], [1, 0], entries=entries), "i"),
    "pinv": (xl.pinv, "M"),
    "karmarkar": (lambda c: xl.karmarkar([[0, 0]], c, tolerance="1/2")[-1].point, "z"),
    "set_objective": (changed(xl.Solver.set_objective), "v"),
    "set_bounds": (changed(xl.Solver.set_bounds), "M"),
    "set_row_bounds": (changed(xl.Solver.set_row_bounds), "M"),
    "Solver.add_row": (changed(lambda solver, terms: solver.add_row("cut", terms, 1)), "v"),
    "add_column": (changed(lambda solver, terms: solver.add_column("z", terms)), "v"),
    "parametric costs": (lambda rates: xl.parametric(LP, objective=rates).pieces, "v"),
    "parametric sides": (lambda rates: xl.parametric(LP, sides=rates).pieces, "v"),
    "sympy_linprog": (lambda c, A, b: xl.sympy_linprog(c, A, b), "vMp"),
    "Polyhedron": (polyhedron, "MvMv"),
    "implies": (lambda a: bool(BOX.implies(a, 3)), "v"),
    "contains": (lambda point: bool(BOX.contains(point)), "v"),
    "to_program": (BOX.to_program, "v"),
}
CALLS = LINEAR_ALGEBRA | OVER_THE_RATIONALS


def pair(entries):
    return st.lists(entries, min_size=2, max_size=2)


KINDS = {
    "v": pair(st.integers(-5, 5)),
    "p": pair(st.integers(1, 5)),
    "z": st.tuples(st.just(0), st.integers(1, 5)).map(list),
    "i": pair(st.integers(0, 1)),
    "M": pair(pair(st.integers(1, 6))).filter(lambda A: A[0][0] * A[1][1] != A[0][1] * A[1][0]),
}
SAMPLES = {"v": [1, 3], "p": [1, 3], "i": [1, 0], "z": [0, 1], "M": [[1, 2], [1, 5]]}


def answer(call, arguments):
    value = call(*arguments)
    is_column = isinstance(value, xl.Matrix) and value.shape[1] == 1
    return value[:, 0] if is_column else value


def swapped(arguments, place, make):
    return [make(value) if index == place else value for index, value in enumerate(arguments)]


@pytest.mark.parametrize("name", CALLS)
@settings(max_examples=2, phases=[Phase.generate])
@given(drawn=st.data())
def test_every_container_gives_the_same_answer(name, drawn):
    call, kinds = CALLS[name]
    arguments = [drawn.draw(KINDS[kind]) for kind in kinds]
    expected = call(*arguments)
    for place, kind in enumerate(kinds):
        for container, make in (MATRICES if kind == "M" else VECTORS).items():
            given = swapped(arguments, place, make)
            if name == "product" and container.startswith("column"):
                assert call(*given)[1][:, 0] == expected[1], (place, container)
            else:
                assert answer(call, given) == expected, (place, container)


@pytest.mark.parametrize("name", CALLS)
def test_what_is_not_rational_is_refused(name):
    call, kinds = CALLS[name]
    containers = NEVER_RATIONAL | (RESIDUES if name in OVER_THE_RATIONALS else {})
    accepted = []
    for place in range(len(kinds)):
        for container, make in containers.items():
            try:
                call(*swapped([SAMPLES[kind] for kind in kinds], place, make))
                accepted.append((place, container))
            except xl.InputError:
                pass
    assert accepted == []


@pytest.mark.parametrize(
    "call",
    [
        lambda marks: xl.verify(LP, [1.5, 0], integers=marks).to_dict(),
        lambda rows: xl.Polyhedron(BOX.A, BOX.b, strict=rows).strict,
    ],
    ids=["integers", "strict"],
)
def test_marks_and_positions_give_one_answer_or_are_refused(call):
    expected, read = call([1, 0]), set()
    for container, make in (VECTORS | NEVER_RATIONAL).items():
        if container != "set":
            with suppress(xl.InputError):
                assert call(make([1, 0])) == expected, container
                read.add(container)
    assert {"tuple", "int8", "pandas", "column of sympy"} <= read <= VECTORS.keys()


@pytest.mark.parametrize("container", RESIDUES)
def test_residues_are_never_read_as_integers(container):
    try:
        outcome = xl.rank(RESIDUES[container]([[1, 1, 0], [0, 1, 1], [1, 0, 1]]))
    except xl.InputError as error:
        outcome = "finite field" in str(error) and 2
    assert outcome == 2


def test_one_residue_among_integers_is_refused():
    for residue in (galois.GF(2)(1), flint.nmod(1, 2), sympy.GF(2)(1)):
        with pytest.raises(xl.InputError, match=r"\[1\]"):
            xl.Vector([1, residue])
