import pickle

import pytest
from gmpy2 import mpq

import exactlp as xl


@pytest.fixture
def diet():
    builder = xl.Builder("diet").add_column("oats", cost=2).add_column("milk", cost=3, upper=10)
    builder.add_row("protein", {"oats": 1, "milk": 3}, lower=6)
    return builder.add_row("energy", {"oats": 2, "milk": 1}, lower=5).build()


def test_the_builder_makes_the_same_program_as_arrays(diet):
    names = {"row_names": ["protein", "energy"], "column_names": ["oats", "milk"]}
    assert diet == xl.LinearProgram([2, 3], [[1, 3], [2, 1]], [6, 5], upper=[None, 10], **names)
    assert pickle.loads(pickle.dumps(diet)) == diet


def test_a_result_is_read_by_name(diet):
    result = diet.solve()
    assert (result.status, result.objective) == (xl.Status.OPTIMAL, mpq(39, 5))
    assert result.x.todict() == {"oats": mpq(9, 5), "milk": mpq(7, 5)}
    assert result.duals["protein"] == mpq(4, 5)
    assert result.reduced_costs["milk"] == 0
    assert result.basis.rows == {"protein": "lower", "energy": "lower"}
    assert "check" in result.stages


@pytest.mark.parametrize("method", ["auto", "simplex"])
@pytest.mark.parametrize(
    ("change", "optimum"),
    [
        (lambda lp: lp.with_objective({"oats": 1, "milk": 10}), 6),
        (lambda lp: lp.with_objective([-1, 1], maximize=True), 10),
        (lambda lp: lp.with_bounds({"milk": (0, 1)}), 9),
        (lambda lp: lp.with_row_bounds({"energy": (7, None)}), 9),
        (lambda lp: lp.with_row("taste", {"milk": 1, "oats": -1}, lower=0), mpq(25, 3)),
    ],
)
def test_a_changed_program_is_solved_from_the_last_basis(diet, change, optimum, method):
    first = diet.solve()
    assert change(diet).solve(method, basis=first.basis).objective == optimum
    assert diet.solve().objective == first.objective


def test_an_optimal_basis_needs_no_pivot(diet):
    assert diet.solve("simplex", basis=diet.solve().basis).pivots == 0


@pytest.mark.parametrize("method", ["auto", "simplex", "karmarkar"])
def test_a_limit_claims_nothing(diet, method):
    result = diet.solve(method, time_limit=0)
    assert result.status == xl.Status.LIMIT == 1
    assert result.objective is result.x is result.certificate is None


@pytest.mark.parametrize("method", ["auto", "simplex", "karmarkar"])
def test_crossed_bounds_are_their_own_proof(diet, method):
    assert diet.with_bounds({"milk": (2, 1)}).solve(method).certificate.crossed_column == "milk"
    crossed_row = diet.with_row_bounds({"energy": (2, 1)})
    assert crossed_row.solve(method).certificate.to_dict()["crossed_row"] == "energy"


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda lp: lp.solve("ellipsoid"), "method must be one of"),
        (lambda lp: lp.solve(projection="pan-reif"), "needs method='karmarkar'"),
        (lambda lp: lp.solve(tolerance=1), "no option 'tolerance'"),
        (lambda lp: lp.solve(time_limit=-1), "time_limit"),
        (lambda lp: lp.solve(basis=xl.Basis.from_names({"tea": "basic"}, {})), "'tea'"),
        (lambda lp: lp.with_bounds({"tea": (0, 1)}), "no column 'tea'"),
        (lambda lp: lp.with_bounds({"milk": 3}), "must be a pair"),
        (lambda lp: lp.with_row("energy", [1, 1], upper=1), "'energy' is repeated"),
        (lambda lp: lp.with_objective([1]), "has 1 entries, but the model has 2 columns"),
        (lambda _: xl.LinearProgram([1, 2], [[1]]), "1 columns"),
        (lambda _: xl.LinearProgram([1, 2], lower=[0, float("nan")]), r"lower\[1\]"),
        (lambda _: xl.Builder().add_row("r", {"x": 1}, upper=1), "add_column first"),
        (lambda _: xl.Builder().add_column("x").add_row("r", {"x": 1}, 0, equals=1), "either"),
    ],
)
def test_bad_arguments_name_the_cause(diet, call, cause):
    with pytest.raises(xl.InputError, match=cause):
        call(diet)


def test_a_hint_names_the_default_sign():
    assert "x >= 0" in xl.linprog([1], A_ub=[[1]], b_ub=[-1]).message
    assert xl.linprog([1], A_ub=[[1], [-1]], b_ub=[1, -2], bounds=(None, None)).hints == ()


def test_a_hint_names_a_rounding_error():
    problem = {"c": [0, 0], "A_eq": [[1, 0], [0, 1], [1, 1]], "b_eq": [0.1, 0.2, 0.3]}
    assert 'floats="decimal"' in xl.linprog(**problem).message
    assert xl.linprog(**problem, floats="decimal").success
    assert "decimal" not in xl.linprog(**problem | {"b_eq": [0.1, 0.2, 0.4]}).message


def test_a_notebook_shows_names_as_text():
    result = xl.LinearProgram([1], lower="1/3", column_names=["<b>"]).solve()
    assert "<th>&lt;b&gt;</th><td>1/3 ~ 0.333333333333333</td>" in result._repr_html_()


@pytest.mark.parametrize("word", ["min", "False"])
def test_a_word_against_maximizing_is_not_taken_for_true(diet, word):
    for call in (xl.LinearProgram, diet.with_objective, xl.Solver(diet).set_objective):
        with pytest.raises(xl.InputError, match="maximize must be True or False"):
            call([1, 1], maximize=word)
