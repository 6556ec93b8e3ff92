"""Data with names is matched by name."""

import dataclasses

import flint
import pandas as pd
import pytest
import sympy

import exactlp as xl

NAMES = {"column_names": ("a", "b"), "row_names": ("r", "s")}
LP = xl.LinearProgram([1, 5], [[1, 2], ["1/3", 4]], [1, 2], [8, 9], [1, 2], [6, 7], **NAMES)


def vector(values):
    return xl.Vector(list(values.values()), names=tuple(values))


FORMS = [dict, vector, pd.Series, lambda v: pd.Series(v).to_frame(), lambda v: pd.DataFrame([v])]
every_form = pytest.mark.parametrize("form", FORMS)


@every_form
def test_every_argument_is_matched_by_name(form):
    rows = [form({"b": 2, "a": 1}), form({"b": 4, "a": "1/3"})]
    sides = form({"s": 2, "r": 1}), form({"s": 9, "r": 8})
    bounds = form({"b": 2, "a": 1}), form({"b": 7, "a": 6})
    assert xl.LinearProgram(form({"b": 5, "a": 1}), rows, *sides, *bounds, **NAMES) == LP
    assert LP.with_objective(form({"b": 5, "a": 1})) == LP
    assert LP.with_row("cut", form({"b": 3}), 1).matrix[2] == [0, 3]
    builder = xl.Builder().add_column("a").add_column("b")
    assert builder.add_row("r", form({"b": 2, "a": 1}), lower=1).build().matrix == [[1, 2]]
    assert xl.verify(LP, form({"b": 2, "a": 1})).verdict == xl.Verdict.CORRECT


@every_form
def test_names_left_out_keep_their_defaults(form):
    some = form({"b": 3})
    lp = xl.LinearProgram(some, lower=some, upper=some, column_names=("a", "b"))
    assert (lp.objective, lp.lower, lp.upper) == ([0, 3], (0, 3), (None, 3))


@every_form
def test_an_unknown_name_is_an_error(form):
    typo = form({"a": 1, "c": 2})
    calls = [
        lambda: LP.with_objective(typo),
        lambda: LP.with_row("cut", typo, 1),
        lambda: xl.LinearProgram([1, 1], upper=typo, column_names=("a", "b")),
        lambda: xl.verify(LP, typo),
    ]
    for call in calls:
        with pytest.raises(xl.InputError, match=r"no column (named )?'c'"):
            call()


def test_a_repeated_name_is_an_error():
    for twice in (pd.Series([1, 2], ["a", "a"]), xl.Vector([1, 2], names="aa")):
        with pytest.raises(xl.InputError, match="'a' is repeated"):
            LP.with_objective(twice)


def test_a_frame_is_matched_along_both_axes():
    frame = pd.DataFrame([[4, "1/3"], [2, 1]], ["s", "r"], ["b", "a"])
    assert xl.LinearProgram([1, 5], frame, **NAMES).matrix == LP.matrix
    assert xl.LinearProgram([1, 5], frame[["b"]], **NAMES).matrix == [[0, 2], [0, 4]]
    bounds = pd.DataFrame({"upper": [4, 3], "lower": [2, 1]}, ["b", "a"])
    changed = LP.with_bounds(bounds)
    assert (changed.lower, changed.upper) == ((1, 2), (3, 4))


def test_labels_of_another_kind_follow_the_first_that_has_them():
    costs, upper = pd.Series({"oats": 1, "milk": 2}), pd.Series({"milk": 7, "oats": 6})
    frame = pd.DataFrame([[2, 1], [4, 3]], ["fat", "salt"], ["milk", "oats"])
    lp = xl.LinearProgram(costs, frame, pd.Series({"salt": 9, "fat": 8}), upper=upper)
    assert lp == xl.LinearProgram([1, 2], [[1, 2], [3, 4]], [8, 9], upper=[6, 7])
    assert LP.with_objective(costs).objective == [1, 2]


def test_a_mapping_of_costs_names_the_columns():
    assert xl.LinearProgram({"a": 1, "b": 2}, upper={"b": 3}).column_names == ("a", "b")
    assert xl.Vector({"a": 1, "b": 2})["b"] == 2


def test_the_parts_of_one_program_can_build_another():
    assert xl.LinearProgram(LP.objective, LP.matrix).column_names == ("x0", "x1")
    assert dataclasses.replace(LP, column_names=("p", "q")).objective["q"] == 5
    assert xl.LinearProgram(xl.LinearProgram([1, 2, 3]).objective[1:]).objective == [2, 3]


@pytest.mark.parametrize("table", [pd.DataFrame, sympy.Matrix, flint.fmpz_mat, xl.Matrix])
def test_a_table_of_bounds(table):
    bounds = table([[2, 5], [3, 7], [0, 4]])
    assert xl.linprog([-1, -1, -1], [[1, 1, 1]], [100], bounds=bounds).fun == -16


def test_some_columns_can_be_renamed():
    renamed = xl.LinearProgram(LP.objective, upper=LP.objective[::-1], column_names=("a", "q"))
    assert renamed.objective.todict() == {"a": 1, "q": 5} and renamed.upper == (1, 5)
    with pytest.warns(xl.ExactLPWarning, match="'b' of the objective becomes the column 'c'"):
        assert dataclasses.replace(LP, column_names=("b", "c")).objective == [1, 5]


def test_arithmetic_matches_the_same_names_in_another_order():
    v, other = xl.Vector({"a": 1, "b": 2, "c": 3}), {"b": 20, "c": 30, "a": 10}
    for w in (vector(other), pd.Series(other)):
        assert (v + w).todict() == {"a": 11, "b": 22, "c": 33}
        assert (v - w, v @ w) == ([-9, -18, -27], 140)
    assert v @ pd.Series(other).to_frame() == [140]
    assert (v[1:] - v[:-1], v - 2 * v[::-1], v[::-1] @ v) == ([1, 1], [-5, -2, 1], 10)


@pytest.mark.parametrize("sides", [("ub", "lb"), ("Max", "Min"), ("upper_bound", "lower_bound")])
def test_a_frame_says_which_bound_is_which(sides):
    frame = pd.DataFrame([[4, 2], [3, 1]], ["b", "a"], sides)
    for bounds in (frame, frame.T, frame.T[::-1].reset_index(drop=True), dict(frame.iterrows())):
        changed = LP.with_bounds(bounds)
        assert (changed.lower, changed.upper) == ((1, 2), (3, 4))


@pytest.mark.parametrize("form", [vector, pd.Series])
def test_a_right_side_follows_the_rows_of_a_frame(form):
    A, b = pd.DataFrame([[1, 2], [3, 5]], ["r", "s"], ["a", "b"]), form({"s": 2, "r": 1})
    assert xl.solve(A, b) == xl.solve_all(A, b).x == xl.factorize(A).solve(b) == [-1, 1]
    assert xl.factorize(A.T).solve(b, transpose=True) == xl.lstsq(A, b).x == [-1, 1]
    assert xl.verify_solve(A, b, form({"b": 1, "a": -1})).error == [0, 0]
    weights = form({"s": 0, "r": 1})
    assert xl.lstsq(A[["a"]], b, weights=weights).x == [1]
    assert xl.verify_lstsq(A[["a"]], b, [1], weights=weights).error == [0]


def test_the_columns_of_a_program_can_be_rearranged():
    lp = xl.LinearProgram([1, 5], [[2, 3]])
    turned = xl.LinearProgram(lp.objective[::-1], lp.matrix[:, ::-1], upper=lp.objective)
    assert turned == xl.LinearProgram([5, 1], [[3, 2]], upper=[5, 1])
    with pytest.warns(xl.ExactLPWarning, match="the matrix has no names") as caught:
        xl.LinearProgram(lp.objective, lp.matrix, column_names=("x1", "x0"))
    assert caught[0].filename == __file__
