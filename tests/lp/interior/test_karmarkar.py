"""Karmarkar's method on whole models: answers, bases, options, and who does the work."""

import subprocess
import sys

import pytest
from gmpy2 import mpq
from hypothesis import given, settings

import exactlp as xl
from exactlp.lp.interior import iteration
from exactlp.lp.interior.projection import augmented_system as augmented_system
from exactlp.lp.interior.projection import large_volume
from exactlp.lp.interior.projection.estimated import CondensedProjector
from exactlp.lp.simplex.vertex import Vertex
from exactlp.lp.standard_form import StandardForm
from exactlp.model.basis import BASIC
from tests.helpers import small_programs
from tests.lp.lp_cases import BEALE, EDGE_CASES, same


def outcome(result):
    return result.objective if result.status == xl.Status.OPTIMAL else result.status


def netlib(data, name):
    return xl.read(data / "lp" / "netlib" / f"{name}.mps.gz")


def assert_optimal_basis(program, result):
    states = result.basis.states_for(program)
    assert (states == BASIC).sum() == program.shape[0]
    vertex = Vertex(StandardForm.of(program), states)
    assert vertex.is_optimal()
    assert vertex.certificate().x == result.x


@settings(max_examples=150)
@given(small_programs())
def test_agrees_with_simplex(program):
    result = program.solve("karmarkar")
    assert same(outcome(result), outcome(program.solve("simplex")))
    if result.status == xl.Status.OPTIMAL:
        assert_optimal_basis(program, result)


@pytest.mark.parametrize("projection", ["dissection", "pan-reif"])
@settings(max_examples=15)
@given(program=small_programs())
def test_exact_projections_agree_with_simplex(program, projection):
    result = program.solve("karmarkar", projection)
    assert same(outcome(result), outcome(program.solve("simplex")))
    assert result.exact_projections == result.iterations


@pytest.mark.parametrize("name", EDGE_CASES)
def test_edge_cases(name):
    program, wanted = EDGE_CASES[name]
    assert same(outcome(program.solve("karmarkar")), wanted)


@pytest.mark.parametrize(
    "options",
    [
        {"projection": "dissection"},
        {"projection": "pan-reif"},
        {"step": "1/4"},
        {"step": "1/2", "rank_update": True},
        {"rank_update": True},
    ],
)
def test_beales_cycling_example(options):
    result = BEALE.solve("karmarkar", **options)
    assert (result.objective, result.cleanup_pivots) == (mpq(-1, 20), 0)


@pytest.mark.parametrize(
    "name", ["afiro", "kb2", "israel", "brandy", "degen2", "capri", "boeing2", "forplan", "seba"]
)
def test_netlib_optima_need_few_pivots(name, data, expected):
    program = netlib(data, name)
    result = program.solve("karmarkar")
    assert result.objective == mpq(expected[f"netlib/{name}"]["objective"])
    assert result.cleanup_pivots == result.pivots <= program.shape[0] / 50
    assert_optimal_basis(program, result)


@pytest.mark.parametrize("name", ["galenet", "itest2", "itest6", "bgprtr", "woodinfe", "klein1"])
def test_infeasibility_comes_from_the_limit(name, data):
    result = xl.read(data / "lp" / "infeasible" / f"{name}.mps.gz").solve("karmarkar")
    assert result.status == xl.Status.INFEASIBLE
    assert result.iterations > 0
    assert result.cleanup_pivots == 0


def test_unboundedness_comes_from_the_limit(data):
    program = netlib(data, "adlittle")
    result = program.with_objective(program.objective, maximize=True).solve("karmarkar")
    assert (result.status, result.cleanup_pivots) == (xl.Status.UNBOUNDED, 0)


@pytest.mark.parametrize("projection", ["dissection", "pan-reif"])
def test_afiro_by_the_named_solver_in_one_ordering(projection, data, monkeypatch):
    solvers, dissections = [], []
    square_solver, dissect = iteration._square_solver, augmented_system.dissect

    def recording_solver(*arguments):
        solvers.append((square_solver(*arguments), arguments[-1]))
        return solvers[-1][0]

    def recording_dissect(pattern):
        dissections.append(dissect(pattern))
        return dissections[-1]

    monkeypatch.setattr(iteration, "_square_solver", recording_solver)
    monkeypatch.setattr(augmented_system, "dissect", recording_dissect)
    result = netlib(data, "afiro").solve("karmarkar", projection)
    assert result.objective == mpq(-406659, 875)
    assert len(solvers) == 2 * result.exact_projections == 2 * result.iterations
    wanted = {"dissection": "DissectionSolver", "pan-reif": "PanReifSolver"}[projection]
    assert {type(solver).__name__ for solver, _ in solvers} == {wanted}
    assert len(dissections) == 1
    assert all(ordering is dissections[0] for _, ordering in solvers)


def test_a_bad_estimate_costs_time_only(monkeypatch):
    def useless(self, diagonal, block):
        return diagonal, lambda right: right[::-1].copy()

    monkeypatch.setattr(CondensedProjector, "_factorize", useless)
    monkeypatch.setattr(
        large_volume, "factorize_tableau", lambda _: lambda right: right[::-1].copy()
    )
    result = BEALE.solve("karmarkar")
    assert result.objective == mpq(-1, 20)
    assert result.exact_projections == result.iterations > 0


def test_no_other_solver_is_loaded():
    script = (
        "import sys, exactlp as xl\n"
        "xl.linprog([-1, -2], [[1, 1], [1, 3]], [4, 6], method='karmarkar')\n"
        "print([name for name in ('highspy', 'scipy.optimize') if name in sys.modules])"
    )
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert finished.stdout.strip() == "[]"


def test_time_limit_keeps_the_counts():
    result = BEALE.solve("karmarkar", step="1/1000", time_limit=0.2)
    assert result.status == xl.Status.LIMIT
    assert result.cleanup_pivots == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 1}, "step must lie"),
        ({"step": 0}, "step must lie"),
        ({"step": "long"}, "step"),
        ({"rank_update": "no"}, "rank_update"),
        ({"rank_update": True, "projection": "dissection"}, "rank_update"),
        ({"beta": 0.25}, "no option 'beta'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(xl.InputError, match=message):
        BEALE.solve("karmarkar", **options)
