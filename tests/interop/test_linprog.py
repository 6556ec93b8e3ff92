import copy
import json
import pickle
import warnings

import flint
import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.sparse
import sympy
from gmpy2 import mpq

import exactlp as xl

MATRIX_FORMS = [
    np.ndarray.tolist,
    np.asarray,
    lambda a: tuple(map(tuple, a)),
    scipy.sparse.csr_array,
    scipy.sparse.coo_matrix,
    scipy.sparse.lil_array,
]
VECTOR_FORMS = [list, np.asarray, tuple, lambda v: v[:, None], lambda v: [list(v)]]
BOUND_FORMS = [
    lambda n: (0, None),
    lambda n: None,
    lambda n: [],
    lambda n: (None, None),
    lambda n: [(-2, 3)],
    lambda n: [[-2], [3]],
    lambda n: np.array([-1.5, np.inf]),
    lambda n: [(-j, None if j % 2 else 4) for j in range(n)],
    lambda n: np.column_stack([np.full(n, -np.inf), np.arange(n)]),
]


def random_problem(seed):
    rng = np.random.default_rng(seed)
    n, matrix, vector = rng.integers(3, 7), MATRIX_FORMS[seed % 6], VECTOR_FORMS[seed % 5]
    problem = {"c": vector(rng.normal(size=n)), "bounds": BOUND_FORMS[seed // 2 % 9](n)}
    for kind, count in (("ub", rng.integers(0, 9)), ("eq", rng.integers(0, 3))):
        if count:
            problem[f"A_{kind}"] = matrix(rng.normal(size=(count, n)))
            problem[f"b_{kind}"] = vector(rng.normal(1, size=count))
    return problem


@pytest.mark.parametrize("seed", range(90))
def test_agrees_with_scipy_in_every_input_form(seed):
    problem = random_problem(seed)
    ours, theirs = xl.linprog(**problem), scipy.optimize.linprog(**problem)
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    if not theirs.success:
        assert ours.fun is ours.x is ours.slack is ours.ineqlin.marginals is None
        return
    assert float(ours.fun) == pytest.approx(theirs.fun)
    pairs = [(ours[field], theirs[field]) for field in ("x", "slack", "con")]
    for group in ("ineqlin", "eqlin", "lower", "upper"):
        pairs += [(ours[group].residual, theirs[group].residual)]
        pairs += [(ours[group].marginals, theirs[group].marginals)]
    for exact, approximate in pairs:
        assert [float(value) for value in exact] == pytest.approx(list(approximate), abs=1e-7)


def test_the_random_problems_have_all_three_statuses():
    assert {xl.linprog(**random_problem(seed)).status for seed in range(30)} == {0, 2, 3}


def test_marginals_are_derivatives_of_a_maximum_too():
    result = xl.linprog([3, 1, -1], [[1, 2, 1]], 8, bounds=(0, 5), maximize=True)
    assert result.fun == mpq(33, 2)
    assert result.ineqlin.marginals == ["1/2"]
    assert result.upper.marginals == ["5/2", 0, 0]
    assert result.lower.marginals == [0, 0, "-3/2"]


def test_scalars_and_the_callers_data():
    problem = {"c": 2, "A_eq": [[3]], "b_eq": np.float64(1), "bounds": [[0, None]]}
    before = copy.deepcopy(problem)
    assert xl.linprog(**problem, method="highs", integrality=[0]).fun == mpq(2, 3)
    assert problem == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"integrality": [1, 2]}, "semi-continuous variables"),
        ({"integrality": 3}, "semi-integer variables"),
        ({"integrality": [1, 0, 1]}, "integrality has 3 entries"),
        ({"integrality": 0.5}, "0 for continuous and 1 for integer"),
        ({"options": ["bland"]}, "options must be a dict"),
        ({"colour": 1}, "no option 'colour'"),
        ({"method": "ellipsoid"}, "method must be one of"),
        ({"A_ub": [[1, 1]]}, "b_ub has 0 entries"),
        ({"A_eq": [[1, 1, 1]], "b_eq": [1]}, "A_eq has 3 columns"),
        ({"bounds": [(0, 1)] * 3}, "3 pairs"),
        ({"bounds": [(0, 1), (0, "x")]}, r"bounds\[1\]"),
    ],
)
def test_bad_arguments_name_the_cause(arguments, cause):
    with pytest.raises(xl.InputError, match=cause):
        xl.linprog([1, 1], **arguments)


def test_scipys_options():
    assert xl.linprog([1], options={"time_limit": 0, "disp": False}).status == xl.Status.LIMIT
    with pytest.warns(xl.ExactLPWarning, match="presolve"):
        assert xl.linprog([1], options={"presolve": False}).success


@pytest.mark.parametrize("method", ["auto", "simplex", "karmarkar"])
def test_problems_reported_against_other_solvers(data, method):
    for case in json.loads((data / "lp" / "reported.json").read_text()):
        arguments = [case[key] for key in ("c", "A_ub", "b_ub", "A_eq", "b_eq", "bounds")]
        result = xl.linprog(*arguments, maximize=case["sense"] == "max", method=method)
        assert result.status.name.lower() == case["status"]
        assert result.fun == (case["objective"] and mpq(case["objective"]))


def test_the_result_reads_like_scipys_dict():
    result = xl.linprog([-1, -2], A_ub=[[1, 3], [2, 1]], b_ub=[6, 5])
    assert dict(result)["x"] == result.get("x") == result.x
    assert "fun" in result
    assert result.get("mip_gap", "absent") == "absent"
    assert list(result) == list(result.keys())
    assert xl.verify(result.program, result).optimal


SMALL = [-1, -2], [[1, 3], [2, 1]], [6, 5], None, None, (0, None)


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame,
        lambda pairs: pd.DataFrame(pairs, columns=["low", "high"], index=list("abc")),
        lambda pairs: pd.Series(pairs),
        sympy.Matrix,
        sympy.SparseMatrix,
        flint.fmpz_mat,
        flint.fmpq_mat,
        xl.Matrix,
        np.ma.array,
        scipy.sparse.csr_array,
        lambda pairs: scipy.optimize.Bounds(*zip(*pairs, strict=True)),
        iter,
    ],
)
def test_a_table_of_bounds(table):
    result = xl.linprog([-1, -1, -1], [[1, 1, 1]], [100], bounds=table([(2, 5), (3, 7), (0, 4)]))
    assert (result.fun, result.program.lower) == (-16, (2, 3, 0))


def test_a_frame_keeps_long_integers_beside_floats_and_its_gaps_are_no_bounds():
    frame = pd.DataFrame({"low": [2**60 + 1, 0], "high": [None, 1.5]})
    with pytest.warns(xl.ExactLPWarning, match="NaN"):
        assert xl.linprog([1, -1], bounds=frame).x == [2**60 + 1, "3/2"]


@pytest.mark.parametrize(
    ("method", "ours"),
    [("HiGHS", "auto"), ("Simplex", "simplex"), ("revised simplex", "simplex"), ("auto", "auto")],
)
def test_scipys_methods_by_position(method, ours):
    with warnings.catch_warnings(action="error"):
        result = xl.linprog(*SMALL, method, None, {"disp": False}, None, 0)
    assert (result.fun, result.method) == (mpq(-23, 5), ours)


@pytest.mark.parametrize(
    ("arguments", "remark"),
    [
        ({"method": "interior-point"}, "'auto' runs instead"),
        ({"method": "highs-IPM"}, "'auto' runs instead"),
        ({"method": "simplex", "options": {"bland": True}}, "bland"),
        ({"options": {"autoscale": True, "colour": 1}}, "autoscale.*colour"),
        ({"method": "simplex", "callback": print}, "never called"),
        ({"callback": print}, "never called"),
        ({"x0": [0, 0]}, "x0"),
    ],
)
def test_what_has_no_effect_is_taken_with_a_warning(arguments, remark):
    with pytest.warns(xl.ExactLPWarning, match=remark) as caught:
        assert xl.linprog(*SMALL, **arguments).fun == mpq(-23, 5)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "arguments",
    [
        {"c": [-1], "bounds": (0, 1e30)},
        {"c": [0, 1], "bounds": np.array([[0, 1], [-1e30, 0]])},
        {"c": [-1], "A_ub": [[1]], "b_ub": [1e30]},
    ],
)
def test_an_optimum_on_a_float_that_scipy_takes_for_infinite(arguments):
    with pytest.warns(xl.ExactLPWarning, match="1e20 or more"):
        assert xl.linprog(**arguments).fun == -mpq(1e30)


def test_a_huge_bound_that_is_exact_or_out_of_reach_needs_no_remark():
    with warnings.catch_warnings(action="error"):
        assert xl.linprog([-1], bounds=(0, 10**30)).fun == -(10**30)
        assert xl.linprog([1], bounds=(0, 1e30)).fun == 0


def test_the_result_and_its_parts_read_like_scipys():
    ours = pickle.loads(pickle.dumps(xl.linprog(*SMALL)))
    theirs = scipy.optimize.linprog(*SMALL)
    assert dict(ours.items()) == dict(zip(ours, ours.values(), strict=True)) == dict(ours)
    assert set(ours) <= set(theirs)
    assert ours.ineqlin["marginals"] == ours["ineqlin"].get("marginals") == ["-3/5", "-1/5"]
    assert dict(ours.lower).keys() == theirs.lower.keys()
    residual, marginals = ours.ineqlin
    assert (residual, marginals) == (ours.ineqlin[0], ours.ineqlin[-1])
    assert "residual" in ours.eqlin
    with pytest.raises(KeyError):
        ours.eqlin["absent"]


def test_bounds_as_rows_of_sympy_or_under_headings():
    table = sympy.Matrix([[1, 2], [3, 4]])
    for bounds in ([table.row(0), table.row(1)], pd.DataFrame({"max": [2, 4], "min": [1, 3]})):
        assert xl.linprog([1, -1], bounds=bounds).x == [1, 4]
