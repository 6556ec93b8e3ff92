"""Each public call that matches arrays with each other, or with a model, minds their labels."""

import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import exactlp as xl
from tests.public_interface import annotations, public_calls

# The axes are r (rows), c (columns), e (equations), k (inner) and p (a pair of bounds).
TEXT = {"r": [*"abc"], "c": [*"uvw"], "e": [*"fgh"], "k": [*"ijk"], "p": ["lower", "upper"]}
YEARS = TEXT | {axis: [2000 + 10 * k + i for i in range(3)] for k, axis in enumerate("rcek")}
DATES = YEARS | {"r": list(pd.date_range("2024-01-01", periods=3))}
NUMBERED = TEXT | {axis: [0, 1, 2] for axis in "rcek"}
ROTATION = [1, 2, 0]  # Not its own inverse.

A, B = [[2, 1, 1], [1, 3, 2], [1, 5, 7]], [[1, 2, 4], [3, 1, 5], [2, 7, 1]]
b, c, x, w = [15, 11, 19], [-3, -4, -8], [1, 2, 0], [1, 2, 5]
BOUNDS, SINGULAR = [[0, 4], [1, 5], [-1, 2]], [[1, 2, 3], [2, 4, 6], [1, 1, 5]]
LP = xl.LinearProgram(c, A, None, b, upper=9, row_names=TEXT["r"], column_names=TEXT["c"])
P = xl.Polyhedron.from_program(LP)


def changed(change):
    def call(terms):
        solver = xl.Solver(LP)
        change(solver, terms)
        return solver.program

    return call


def built(change):
    def call(terms):
        builder = xl.Builder()
        for row, column in zip(TEXT["r"], TEXT["c"], strict=True):
            builder.add_column(column).add_row(row, {column: 1}, upper=1)
        return change(builder, terms).build()

    return call


def polyhedron(*parts):
    Q = xl.Polyhedron(*parts)
    return Q.A, Q.b, Q.A_eq, Q.b_eq


def accuracy(found):
    return found.residual, found.solution, found.error


def optima(objectives):
    with ThreadPoolExecutor(1) as pool:
        return [result.x for result in xl.solve_objectives(LP, objectives, executor=pool)]


def audits(claim):
    with ThreadPoolExecutor(1) as pool:
        return xl.verify_many([(LP, claim)], executor=pool)[0].to_dict()


def update(A, U, V):
    return xl.factorize(A).update(U, V).solve(b)


SYSTEM, BLOCK = [(A, "rc"), (b, "r")], [(A, "rc"), (B, "rk")]
PROGRAM = [(c, "c"), (A, "rc"), (b, "r"), (B, "ec"), ([5, 5, 16], "e")]

# A call with its arguments and their axes. The first argument on an axis sets its order.
AMONG_ARGUMENTS = {
    "solve": (xl.solve, SYSTEM),
    "solve, matrix": (xl.solve, BLOCK),
    "solve, modulo": (lambda A, b: xl.solve(A, b, modulus=101), SYSTEM),
    "solve_all": (xl.solve_all, SYSTEM),
    "adjugate": (xl.adjugate, SYSTEM),
    "adjugate, matrix": (xl.adjugate, BLOCK),
    "adjugate, modulo": (lambda A, b: xl.adjugate(A, b, modulus=101), SYSTEM),
    "Factorization.solve": (lambda A, b: xl.factorize(A).solve(b), SYSTEM),
    "Factorization.solve, transposed": (
        lambda A, b: xl.factorize(A).solve(b, True),
        [(A, "rc"), (b, "c")],
    ),
    "Factorization.update": (update, [*SYSTEM, (w, "c")]),
    "Factorization.update, matrices": (update, [*BLOCK, (SINGULAR, "kc")]),
    "lstsq": (
        lambda A, b, w: xl.lstsq(A, b, weights=w),
        [(SINGULAR, "rc"), (b, "r"), (w, "r")],
    ),
    "lstsq, plain matrix": (lambda b, w: xl.lstsq(SINGULAR, b, weights=w), [(b, "r"), (w, "r")]),
    "verify_solve": (lambda *parts: accuracy(xl.verify_solve(*parts)), [*SYSTEM, (x, "c")]),
    "verify_lstsq": (
        lambda A, b, x, w: accuracy(xl.verify_lstsq(A, b, x, weights=w)),
        [(SINGULAR, "rc"), (b, "r"), (x, "c"), (w, "r")],
    ),
    "Matrix": (xl.Matrix, SYSTEM),
    "Matrix.from_quotients": (xl.Matrix.from_quotients, [(A, "rc"), (B, "rc")]),
    "Matrix.from_triplets": (
        lambda *parts: xl.Matrix.from_triplets((3, 3), *parts),
        [(x, "k"), ([0, 2, 1], "k"), (b, "k"), (w, "k")],
    ),
    "LinearProgram": (
        xl.LinearProgram,
        [(c, "c"), (A, "rc"), (w, "r"), (b, "r"), (x, "c"), (b, "c")],
    ),
    "Polyhedron": (polyhedron, [*SYSTEM, (B, "ec"), (w, "e")]),
    "Polyhedron.from_vertices": (
        lambda *parts: xl.Polyhedron.from_vertices(*parts).rays(),
        [(A, "rc"), ([[1, 0, 0], [1, 2, 0], [5, 0, 3]], "kc")],
    ),
    "karmarkar": (
        lambda A, c: xl.karmarkar(A, c, tolerance="1/8")[-1].point,
        [([[1, 1, -2], [0, 0, 0], [0, 0, 0]], "rc"), ([0, 1, 0], "c")],
    ),
}
# As their hosts do, these read by position.
BY_POSITION = {
    "linprog": (lambda *parts: xl.linprog(*parts).program, [*PROGRAM, (BOUNDS, "cp")]),
    "milp": (
        lambda c, marks, upper, A, b: xl.milp(c, marks, (0, upper), (A, None, b)).program,
        [(c, "c"), ([1, 0, 0], "c"), (w, "c"), (A, "rc"), (b, "r")],
    ),
    "from_scipy": (xl.from_scipy, [*PROGRAM, (BOUNDS, "cp")]),
    "sympy_linprog": (
        xl.sympy_linprog,
        [(w, "c"), (A, "rc"), (b, "r"), (np.eye(3, dtype=int), "ec"), ([0, 1, 1], "e")],
    ),
}
# Here a model's names set the order.
AGAINST_NAMES = {
    "LinearProgram.with_objective": (LP.with_objective, [(w, "c")]),
    "LinearProgram.with_bounds": (LP.with_bounds, [(BOUNDS, "cp")]),
    "LinearProgram.with_row_bounds": (LP.with_row_bounds, [(BOUNDS, "rp")]),
    "LinearProgram.with_row": (lambda terms: LP.with_row("cut", terms, 1), [(w, "c")]),
    "Solver.set_objective": (changed(xl.Solver.set_objective), [(w, "c")]),
    "Solver.set_bounds": (changed(xl.Solver.set_bounds), [(BOUNDS, "cp")]),
    "Solver.set_row_bounds": (changed(xl.Solver.set_row_bounds), [(BOUNDS, "rp")]),
    "Solver.add_row": (changed(lambda to, terms: to.add_row("cut", terms, 1)), [(w, "c")]),
    "Solver.add_column": (changed(lambda to, terms: to.add_column("z", terms)), [(w, "r")]),
    "Builder.add_row": (built(lambda to, terms: to.add_row("cut", terms, 1)), [(w, "c")]),
    "Builder.add_column": (built(lambda to, terms: to.add_column("z", terms)), [(w, "r")]),
    "Polyhedron.to_program": (P.to_program, [(w, "c")]),
    "Polyhedron.implies": (lambda a: str(P.implies(a, 3)), [(w, "c")]),
    "Polyhedron.contains": (lambda point: str(P.contains(point)), [([5, 1, 0], "c")]),
    "Decision.check": (P.implies([1, 0, 0], 3).check, [([5, 1, 0], "c")]),
    "parametric": (lambda rates: xl.parametric(LP, rates).pieces, [(w, "c")]),
    "parametric, sides": (lambda rates: xl.parametric(LP, sides=rates).pieces, [(w, "r")]),
    "solve_objectives": (lambda costs: optima(-costs), [(B, "kc")]),
    "verify": (lambda x, y: xl.verify(LP, x, duals=y).to_dict(), [(x, "c"), (c, "r")]),
    "verify, integers": (
        lambda marks: xl.verify(LP, ["1/2", 1, 0], integers=marks).to_dict(),
        [([1, 0, 0], "c")],
    ),
    "verify_many": (audits, [(x, "c")]),
}
ONE_ARRAY = {
    *("det", "charpoly", "inverse", "pinv", "rank", "nullspace", "rref", "factorize"),
    *("hermite", "smith", "inertia", "is_psd", "ldl"),
    *("approximate_inverse", "reconstruct", "plot_dissection", "Vector"),
}


def labelled(values, axes, labels):
    kind = pd.Series if len(axes) == 1 else pd.DataFrame
    return kind(values, *(labels[axis] for axis in axes))


def shuffles(arguments, labels, fixed=""):
    """The labelled arguments, with each axis in turn shuffled, unless it sets the order."""
    given, seen = [labelled(*argument, labels) for argument in arguments], set(fixed)
    for place, (_, axes) in enumerate(arguments):
        for number, axis in enumerate(axes):
            if axis in seen and axis != "p":
                yield [
                    *given[:place],
                    given[place].take(ROTATION, axis=number),
                    *given[place + 1 :],
                ]
        seen.update(axes)


def plain(arguments):
    return [np.asarray(argument) for argument in arguments]


def test_every_call_that_takes_an_array_is_covered():
    takes_array = re.compile("ForeignArray|VectorLike|MatrixLike|PairsLike|BoundsLike")
    calls = dict(public_calls())
    wanted = {name for name in calls if takes_array.search(str(annotations(calls[name])))}
    covered = {name.split(",")[0] for name in AMONG_ARGUMENTS | BY_POSITION | AGAINST_NAMES}
    assert wanted - covered == ONE_ARRAY and covered <= calls.keys()
    for name in ONE_ARRAY:
        assert sum(map(bool, map(takes_array.search, annotations(calls[name]).values()))) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("labels", [TEXT, YEARS, DATES], ids=["text", "years", "dates"])
@pytest.mark.parametrize("name", AMONG_ARGUMENTS)
def test_later_arguments_follow_the_labels_of_the_first(name, labels):
    call, arguments = AMONG_ARGUMENTS[name]
    expected = call(*(values for values, _ in arguments))
    for given in shuffles(arguments, labels):
        assert call(*given) == expected
        assert call(*plain(given)) != expected


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", AGAINST_NAMES)
def test_labels_are_matched_to_the_names_of_a_model(name):
    call, arguments = AGAINST_NAMES[name]
    expected = call(*(labelled(*argument, TEXT) for argument in arguments))
    assert all(call(*given) == expected for given in shuffles(arguments, TEXT, fixed="rc"))


@pytest.mark.parametrize(
    ("name", "labels"),
    [(name, NUMBERED) for name in AMONG_ARGUMENTS]
    + [(name, labels) for name in BY_POSITION for labels in (TEXT, DATES, NUMBERED)],
)
def test_reading_by_position_against_the_labels_gives_a_warning(name, labels):
    call, arguments = (AMONG_ARGUMENTS | BY_POSITION)[name]
    with warnings.catch_warnings(action="error"):
        call(*(labelled(*argument, labels) for argument in arguments))
    for given in shuffles(arguments, labels):
        with pytest.warns(xl.ExactLPWarning, match="is read by position") as caught:
            found = call(*given)
        assert found == call(*plain(given)) and caught[0].filename == __file__


def test_cofactors_and_updates_follow_the_rows():
    A, b = pd.DataFrame([[2, 1], [0, 3]], index=["a", "b"]), pd.Series({"b": 1, "a": 5})
    assert xl.adjugate(A, b) == xl.adjugate(A, b, modulus=101) == [14, 2]
    assert xl.factorize(A).update(b, [1, 0]).det() == 20
    assert xl.verify_solve(A, b.to_frame().T, ["7/3", "1/3"]).forward_error == 0


@pytest.mark.parametrize("call", [xl.solve, xl.lstsq, xl.Polyhedron])
def test_labels_that_only_overlap(call):
    frame = pd.DataFrame(A, index=[*"abc"])
    with pytest.warns(xl.ExactLPWarning, match="by position"):
        assert call(frame, pd.Series(b, [*"bcd"])) == call(A, b)
    with warnings.catch_warnings(action="error"):
        assert call(frame, pd.Series(b, [*"xyz"])) == call(A, b)
        assert call(pd.DataFrame(A), pd.Series(b, [1, 2, 3])) == call(A, b)


def test_rows_that_are_series_follow_the_labels_of_the_first():
    rows = [pd.Series({"a": 2, "b": 1}), pd.Series({"b": 3, "a": 0})]
    assert xl.Matrix(rows) == [[2, 1], [0, 3]]
    assert xl.det(rows) == 6
