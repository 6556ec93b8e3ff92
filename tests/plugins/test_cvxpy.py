"""The solver for CVXPY, with CVXPY's own tests of a solver."""

import pickle

import numpy as np
import pytest
from gmpy2 import mpq

import exactlp as xl

cp = pytest.importorskip("cvxpy")
suite = pytest.importorskip("cvxpy.tests.solver_test_helpers")
ExactLP = xl.plugins.cvxpy.ExactLP
KEEPS_RAYS = hasattr(suite, "StandardTestInfeasibleProblems")  # From CVXPY 1.9 on.


@pytest.mark.parametrize("name", [n for n in vars(suite.StandardTestLPs) if n.startswith("test")])
def test_standard_lps(name):
    if name == "test_lp_7":
        pytest.skip("imports the solver SDPA; test_the_lp_that_needs_long_floats has its problem")
    # Two equations of the fifth are redundant only before they are rounded; see below.
    getattr(suite.StandardTestLPs, name)(ExactLP(relax=1e-9 if name == "test_lp_5" else 0))


def test_rounded_redundant_equations_are_taken_as_given_with_a_warning():
    helper = suite.lp_5()
    with pytest.warns(xl.ExactLPWarning, match="redundant"):
        helper.solve(solver := ExactLP())
    xl.check(solver.program, solver.result.certificate)
    assert xl.rank(solver.program.matrix.to_numpy(object)[:6]) == 6


def test_the_lp_that_needs_long_floats():
    helper = suite.lp_7()
    helper.solve(ExactLP())
    helper.verify_objective(places=4)


@pytest.mark.skipif(not KEEPS_RAYS, reason="this CVXPY erases the duals of an infeasible problem")
@pytest.mark.parametrize("name", ["test_lp_ineq_constraints", "test_lp_eq_constraints"])
def test_standard_infeasible_lps(name):
    getattr(suite.StandardTestInfeasibleProblems, name)(ExactLP())


def test_the_farkas_ray_is_in_the_certificate_whatever_cvxpy_keeps():
    x, solver = cp.Variable(), ExactLP()
    rows = [2 * x <= 1, x >= 1]
    assert cp.Problem(cp.Minimize(x), rows).solve(solver=solver) == np.inf
    first, second = solver.result.certificate.farkas
    assert second == 2 * first < 0
    assert [row.dual_value for row in rows] == ([0.5, 1] if KEEPS_RAYS else [None, None])


@pytest.mark.parametrize(
    "atom",
    [
        cp.abs,
        cp.pos,
        cp.norm1,
        cp.norm_inf,
        lambda total: cp.maximum(total, -1),
        lambda total: cp.max(cp.hstack([total, -total])),
        lambda total: -cp.minimum(-total, 1),
        lambda total: -cp.min(cp.hstack([total, -total])),
    ],
)
def test_no_bound_is_derived_in_floats(atom):
    x, y, solver = cp.Variable(bounds=[0.1, 1]), cp.Variable(bounds=[0.2, 1]), ExactLP()
    cp.Problem(cp.Minimize(atom(x + y))).solve(solver=solver)
    assert solver.result.objective == mpq(3, 10)
    assert cp.Problem(cp.Maximize(x), [atom(x + y) <= 0.3]).solve(solver=solver) == 0.1


def test_bounds_stay_bounds_and_are_not_relaxed():
    x, y = cp.Variable(name="x", bounds=[0.1, 1]), cp.Variable(name="y", nonneg=True)
    problem = cp.Problem(cp.Minimize(x + y), [x + y <= 0.09])
    problem.solve(solver=(solver := ExactLP(relax=0.05)))
    assert solver.program.shape == (1, 2)
    assert (solver.result.x["x"], solver.result.x["y"]) == (mpq(1, 10), 0)


@pytest.mark.parametrize(
    ("attribute", "bounds"), [("nonneg", [1, 2]), ("nonpos", [-2, -1]), ("symmetric", [1, 2])]
)
def test_bounds_hold_beside_another_attribute(attribute, bounds):
    total = cp.sum(cp.Variable((2, 2), bounds=list(bounds), **{attribute: True}))
    ends = [
        cp.Problem(sense(total)).solve(solver=ExactLP()) for sense in (cp.Minimize, cp.Maximize)
    ]
    assert ends == [4 * bound for bound in bounds]


@pytest.mark.parametrize("ignore_dpp", [False, True])
@pytest.mark.parametrize("atom", [cp.square, cp.sqrt, cp.exp, cp.inv_pos, cp.norm2, cp.log_sum_exp])
@pytest.mark.filterwarnings("ignore:You are solving a parameterized problem that is not DPP")
def test_a_function_of_parameters_is_a_number(atom, ignore_dpp):
    x, parameter, solver = cp.Variable(), cp.Parameter(2), ExactLP()
    number = cp.sum(atom(parameter))
    problem = cp.Problem(cp.Minimize(x + number), [row := x >= number])
    for parameter.value in ([0.3, 2], [5, 0.7]):
        problem.solve(solver=solver, ignore_dpp=ignore_dpp)
        assert solver.result.objective == 2 * mpq(repr(float(number.value)))
        assert (x.value, row.dual_value) == (number.value, 1)


def test_a_function_of_constants_is_a_number():
    x = cp.Variable()
    assert cp.Problem(cp.Maximize(x), [cp.abs(x) <= cp.square(3)]).solve(solver=ExactLP()) == 9


def test_other_solvers_keep_their_reductions():
    x = cp.Variable(nonneg=True)
    data, *_ = cp.Problem(cp.Minimize(x), [x <= 1]).get_problem_data("SCS")
    assert data["A"].shape == (2, 1)


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
def test_values_and_duals_are_those_of_highs(sense):
    x = cp.Variable(3, bounds=[-1, 5])
    rows = [x[0] + 2 * x[1] <= 7, x[0] + 2 * x[1] >= 1, 3 * x[2] - x[1] + 1 == 4]
    problem = cp.Problem(sense(2 * x[0] + x[1] - x[2] + 3), rows)

    def answer(solver):
        return [problem.solve(solver=solver), *x.value, *(row.dual_value for row in rows)]

    solver = ExactLP()
    assert answer("HIGHS") == pytest.approx(answer(solver))
    assert problem.solver_stats.extra_stats is solver.result
    assert solver.result.objective == (mpq(2, 3) if sense is cp.Minimize else mpq(-38, 3))
    xl.check(solver.program, solver.result.certificate)


def test_columns_have_the_names_of_the_entries():
    x, target = cp.Variable((2, 3), name="x", nonneg=True), np.arange(6).reshape(2, 3) / 10
    cp.Problem(cp.Minimize(cp.sum(cp.abs(x - target)))).solve(solver=(solver := ExactLP()))
    assert (x.value == target).all()
    assert [solver.result.x[name] for name in ("x[0,2]", "x[1,0]")] == [mpq(2, 10), mpq(3, 10)]


def test_parameters_and_readings_of_floats():
    x, side, solver = cp.Variable(), cp.Parameter(), ExactLP()
    problem = cp.Problem(cp.Minimize(x), [0.1 * x >= side])
    for side.value, options, optimum in (
        (0.3, {}, 3),
        (0.7, {"floats": "exact"}, mpq(0.7) / mpq(0.1)),
        (0.7, {}, 7),
    ):
        problem.solve(solver=solver, **options)
        assert solver.result.objective == optimum
    assert pickle.loads(pickle.dumps(solver)).result.objective == 7


def test_the_optimum_can_be_fed_back():
    for denominator in range(3, 15):
        x = cp.Variable()
        best = cp.Problem(cp.Maximize(x), [cap := denominator * x <= 1]).solve(solver=ExactLP())
        assert cp.Problem(cp.Minimize(x), [cap, x >= best]).solve(solver=ExactLP()) == best


def test_an_optimum_of_many_terms_can_be_fed_back():
    rng, x = np.random.default_rng(0), cp.Variable(5, nonneg=True)
    for _ in range(10):
        gain, cap = rng.random(5) @ x, rng.random((4, 5)) @ x <= 1
        (first := cp.Problem(cp.Maximize(gain), [cap])).solve(solver=ExactLP())
        second = cp.Problem(cp.Minimize(x[0]), [cap, gain >= first.solution.opt_val])
        second.solve(solver=ExactLP())
        assert second.status == "optimal"


def test_time_limit():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.norm1(x - 1)))
    for solver, options in ((ExactLP(time_limit=0), {}), (ExactLP(), {"time_limit": 0})):
        with pytest.warns(UserWarning, match="inaccurate"):
            problem.solve(solver=solver, **options)
        assert (problem.status, solver.result.x) == ("user_limit", None)
    assert problem.solve(solver=ExactLP()) == 0


def test_refusals():
    x, whole = cp.Variable(2), cp.Variable(integer=True)
    for objective in (cp.sum_squares(x), cp.norm2(x), cp.exp(x[0]), cp.square(whole)):
        cp.Problem(cp.Minimize(cp.norm1(x))).solve(solver=(solver := ExactLP()))
        with pytest.raises(cp.SolverError):
            cp.Problem(cp.Minimize(objective + cp.square(cp.Parameter(value=2)))).solve(
                solver=solver
            )
        assert solver.result is None
    with pytest.raises(cp.SolverError, match="not eps"):
        cp.Problem(cp.Minimize(cp.norm1(x))).solve(solver=ExactLP(), eps=1e-9)


def test_boolean_and_integer_entries_of_matrices():
    picks = cp.Variable((2, 2), name="picks", boolean=True)
    n = cp.Variable(name="n", integer=True, bounds=[-2.5, 2.5])
    gain = cp.sum(cp.multiply(np.array([[1, 5], [-2, 4]]), picks)) + n
    problem = cp.Problem(cp.Maximize(gain), [room := 2 * cp.sum(picks) <= 5])
    assert problem.solve(solver=(solver := ExactLP())) == 11
    assert (picks.value.tolist(), n.value, room.dual_value) == ([[0, 1], [0, 1]], 2, None)
    assert len(solver.program.integers) == 5
