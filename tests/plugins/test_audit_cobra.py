"""Auditing a COBRApy model with its solution, and an optlang model."""

import pytest
from gmpy2 import mpq

import exactlp as xl

cobra = pytest.importorskip("cobra")
optlang = pytest.importorskip("optlang")
GROWTH = mpq(686440, 785471)


@pytest.fixture(scope="module")
def textbook():
    model = cobra.io.load_model("textbook")
    model.solver = "glpk"
    return model


@pytest.fixture
def model(textbook):
    with textbook:
        yield textbook


def test_a_solution_is_judged_after_the_solver_has_moved_on(model):
    solution = model.optimize()
    assert xl.verify(model).verdict == xl.verify(model, solution).verdict == "rounding error"
    with model:
        model.reactions.PGI.knock_out()
        mutant = model.optimize()
    held = model.solver.primal_values
    assert xl.verify(model, solution, tolerance=1e-9).optimum == GROWTH
    assert xl.verify(model, solution.fluxes, tolerance=1e-9)
    assert xl.verify(model, mutant).verdict == "wrong"
    assert model.solver.primal_values == held


def test_violations_name_reactions_and_metabolites(model):
    solution = model.optimize()
    solution.fluxes["EX_glc__D_e"] = -12
    faults = {(f.name, f.side): round(f.amount) for f in xl.verify(model, solution).violations[:2]}
    assert faults == {("EX_glc__D_e", "lower"): 2, ("glc__D_e", "upper"): 2}
    solution.fluxes = solution.fluxes.drop("PGI")
    with pytest.raises(xl.InputError, match="no flux for the reaction 'PGI'"):
        xl.verify(model, solution)


def test_a_conflict_names_reactions_with_their_own_bounds(model):
    model.reactions.EX_glc__D_e.lower_bound = -0.1
    found = xl.conflict(model)
    sides = {member[:4] for member in found.members}
    assert ("EX_glc__D_e", "column", "lower", mpq(-1, 10)) in sides
    assert ("ATPM", "column", "lower", mpq(839, 100)) in sides
    assert all(name in model.reactions for name in found.bounds)
    assert all(name in model.metabolites for name in found.rows)
    with pytest.warns(UserWarning, match="infeasible"):
        assert xl.verify(model, model.optimize()).verdict == "correct"


def test_the_total_flux_of_pfba_is_no_false_objective(model):
    assert xl.verify(model, cobra.flux_analysis.pfba(model), tolerance=1e-6)


def test_directions_that_are_used_apart_and_added_variables_are_completed(model):
    pgk, enzyme = model.reactions.PGK, model.problem.Variable("enzyme", lb=0, ub=7)
    usage = pgk.forward_variable + pgk.reverse_variable - 2 * enzyme
    model.add_cons_vars([enzyme, model.problem.Constraint(usage, ub=0, name="usage")])
    solution = model.optimize()
    assert xl.verify(model, solution, tolerance=1e-9)
    with model:
        enzyme.ub = 100
        faster = model.optimize()
        enzyme.ub = 7
    assert xl.verify(model, solution, tolerance=1e-9)
    worst = xl.verify(model, faster.fluxes).violations[0]
    assert (worst.name, float(worst.amount)) == ("usage", pytest.approx(-faster["PGK"] - 14))


def test_a_variable_that_was_added_after_the_solve_is_completed(model):
    solution, size = model.optimize(), model.problem.Variable("size")
    model.add_cons_vars(model.problem.Constraint(model.reactions.PGI.flux_expression - size, 0, 0))
    assert xl.verify(model, solution, tolerance=1e-9)


def test_an_integer_model_is_taken(model):
    switch = model.problem.Variable("switch", type="binary")
    opens = model.problem.Constraint(model.reactions.PGI.flux_expression - 10 * switch, ub=0)
    model.add_cons_vars([switch, opens])
    solution = model.optimize()
    for answer in (solution, solution.fluxes):
        audit = xl.verify(model, answer, tolerance=1e-9, prove=True)
        assert audit and audit.optimum == GROWTH


def test_net_fluxes_are_split_for_the_program_of_the_plugin(textbook):
    fluxes, model = textbook.optimize().fluxes, textbook.copy()
    model.solver = xl.plugins.optlang
    solution = model.optimize()
    assert xl.verify(model.solver.program, fluxes).verdict == "rounding error"
    assert xl.verify(model.solver.program, model.solver.result.x).verdict == "correct"
    assert xl.verify(model, solution).verdict == "rounding error"
    assert model.solver.result.objective == GROWTH


@pytest.mark.parametrize("name", ["glpk", "scipy", "exactlp"])
def test_an_optlang_model_of_any_interface(name):
    module = "exactlp.plugins.optlang" if name == "exactlp" else f"optlang.{name}_interface"
    host = pytest.importorskip(module)
    x, y = host.Variable("x", lb=0), host.Variable("y", lb=0)
    model = host.Model()
    model.add([x, y, cap := host.Constraint(4 * x, ub=1, name="cap")])
    model.objective = host.Objective(2 * x - y, direction="max")
    with pytest.raises(xl.InputError, match="solve it first"):
        xl.verify(model)
    model.optimize()
    assert xl.verify(model).verdict == "correct"
    cap.ub = -1
    assert xl.verify(model, {"x": 0.25}).violations[0][:2] == ("cap", 2)
    assert (xl.conflict(model).rows, xl.conflict(model).bounds) == (["cap"], ["x"])
