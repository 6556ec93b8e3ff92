"""The optlang interface under COBRApy, beside GLPK, and where it differs from other interfaces."""

import copy
import math
import multiprocessing
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy
from gmpy2 import mpq

import exactlp as xl

cobra = pytest.importorskip("cobra")
optlang = pytest.importorskip("optlang")
glpk = pytest.importorskip("optlang.glpk_interface")
analysis = cobra.flux_analysis
plugin = xl.plugins.optlang


@pytest.fixture(scope="module")
def reference():
    model = cobra.io.load_model("textbook")
    model.solver = "glpk"
    return model


@pytest.fixture
def model(reference):
    model = reference.copy()
    model.solver = plugin
    return model


def close(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-6)


def test_optimize_and_pfba_agree_with_glpk(model, reference):
    ours, theirs = model.optimize(), reference.optimize()
    close(ours.objective_value, theirs.objective_value)
    close(ours.fluxes, theirs.fluxes)
    close(ours.shadow_prices["glc__D_e"], theirs.shadow_prices["glc__D_e"])
    close(ours.reduced_costs["ATPM"], theirs.reduced_costs["ATPM"])
    xl.check(model.solver.program, model.solver.result.certificate)
    close(analysis.pfba(model).objective_value, analysis.pfba(reference).objective_value)
    assert model.slim_optimize() == ours.objective_value


@pytest.mark.parametrize("processes", [1, 2])
def test_flux_ranges_and_deletions_agree_with_glpk(model, reference, processes):
    model.optimize()
    ranges = analysis.flux_variability_analysis
    close(ranges(model, processes=processes), ranges(reference, processes=1))

    def growth(network, processes):
        table = analysis.single_gene_deletion(network, processes=processes)
        return table.set_index(table.ids.map(min)).sort_index()

    ours, theirs = growth(model, processes), growth(reference, 1)
    close(ours.growth, theirs.growth)
    assert list(ours.status) == list(theirs.status)


def test_a_fresh_process_solves_a_pickled_model(model):
    growth = model.slim_optimize()
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(cobra.Model.slim_optimize, [model]) == growth


@pytest.mark.parametrize("floats", ["decimal", "exact"])
def test_a_flux_can_be_fixed_at_its_reported_optimum(model, floats):
    model.solver.configuration.floats = floats
    rounded_past = 0
    for reaction in model.reactions[::6]:
        for direction in ("max", "min"):
            with model:
                model.objective, model.objective_direction = reaction, direction
                solution, optimum = model.optimize(), model.solver.result.objective
                rounded_past += solution.objective_value != float(optimum)
                for value in (solution.objective_value, solution.fluxes[reaction.id]):
                    reaction.bounds = (value, value)
                    assert model.solver.optimize() == "optimal"
    assert rounded_past > 0


def test_a_bound_just_past_the_optimum_is_infeasible_and_explained(model):
    model.reactions.Biomass_Ecoli_core.lower_bound = math.nextafter(model.slim_optimize(), 1)
    with pytest.warns(xl.ExactLPWarning, match="rounding error"):
        assert math.isnan(model.slim_optimize())
    xl.check(model.solver.program, model.solver.result.certificate)
    with pytest.warns(UserWarning):
        solution = model.optimize()
    assert (solution.status, solution.objective_value) == ("infeasible", None)
    assert solution.fluxes.isna().all()


@pytest.mark.parametrize("clone", [cobra.Model.copy, copy.deepcopy, pickle.dumps])
def test_copies_are_independent(model, clone):
    growth = model.slim_optimize()
    twin = pickle.loads(clone(model)) if clone is pickle.dumps else clone(model)
    assert twin.reactions.PGI.flux == model.reactions.PGI.flux
    twin.reactions.PGI.knock_out()
    twin.reactions.ATPM.add_metabolites({"h_c": 1})
    assert twin.slim_optimize() < growth == model.slim_optimize()


def test_relax_admits_fluxes_that_were_rounded(model):
    solution = model.optimize()
    for reaction in model.reactions:
        reaction.bounds = (solution[reaction.id],) * 2
    with pytest.warns(xl.ExactLPWarning, match="relax"):
        assert model.solver.optimize() == "infeasible"
    model.solver.configuration.relax = 1e-9
    assert model.copy().slim_optimize() == solution.objective_value
    model.optimize()
    assert set(model.solver.program.row_upper) == {mpq(1, 10**9)}
    xl.check(model.solver.program, model.solver.result.certificate)


def test_relax_leaves_alone_a_model_that_does_not_need_it(model):
    model.solver.configuration.relax = 1e-9
    model.optimize()
    assert set(model.solver.program.row_upper) == {0}
    model.reactions.ATPM.lower_bound = 175.001  # The most that it can be is 175.
    assert model.solver.optimize() == "infeasible"


def test_switching_back_to_glpk(model, reference):
    model.solver = "glpk"
    close(model.slim_optimize(), reference.slim_optimize())


def test_switching_to_glpk_with_a_fraction(model):
    half = model.reactions.PGI.flux_expression / 2
    model.add_cons_vars(model.problem.Constraint(half, ub=1))
    growth = model.slim_optimize()
    model.solver = "glpk"
    close(model.slim_optimize(), growth)
    close(model.reactions.PGI.flux, 2)


@pytest.mark.parametrize("objective", ["left", "right", "sum"])
def test_merging_models_with_one_objective_agrees_with_glpk(model, reference, objective):
    ours, theirs = (m.merge(m.copy(), None, False, objective) for m in (model, reference))
    close(ours.slim_optimize(), theirs.slim_optimize())


def test_values_stay_with_a_renamed_reaction_and_metabolite(model):
    solution, reaction, glucose = model.optimize(), model.reactions.PGI, model.metabolites.glc__D_e
    reaction.id, model.reactions.PFK.id, glucose.id = "isomerase", "PGI", "glucose"
    for network in (model, model.copy()):
        assert network.reactions.isomerase.flux == solution["PGI"]
        assert network.reactions.PGI.flux == solution["PFK"]
        assert network.metabolites.glucose.shadow_price == solution.shadow_prices["glc__D_e"]
        assert network.variables.keys() == model.variables.keys()


def test_no_time_limit_comes_from_the_hybrid_interface(model, reference):
    model.solver = pytest.importorskip("optlang.hybrid_interface")
    model.solver = plugin
    close(model.slim_optimize(), reference.slim_optimize())


def test_loopless_fluxes_need_relax(model, reference):
    def ranges(network):
        return analysis.flux_variability_analysis(
            network, ["FRD7", "SUCDi"], loopless="cycleFreeFlux", processes=1
        )

    with pytest.warns(UserWarning) as caught:
        assert analysis.loopless_solution(model).status == "infeasible"
    assert "relax=1e-9" in str(caught.pop(xl.ExactLPWarning).message)
    model.solver.configuration.relax = 1e-9
    close(analysis.loopless_solution(model).fluxes, analysis.loopless_solution(reference).fluxes)
    close(ranges(model), ranges(reference))


def test_random_edits_agree_with_glpk(model, reference):
    def edit(network, rng):
        reaction, other = (network.reactions[rng.randrange(80)] for _ in range(2))
        match rng.randrange(7):
            case 0:
                network.remove_reactions([reaction])
            case 1:
                reaction.bounds = (-rng.randrange(9), rng.randrange(30))
            case 2:
                reaction.add_metabolites({"h_c": rng.choice([0.25, -1])})
            case 3:
                network.objective = {reaction: 1, other: 0.5}
            case 4:
                total = reaction.flux_expression + 2 * other.flux_expression + 1
                network.add_cons_vars(network.problem.Constraint(total, ub=9))
            case 5:
                network.add_boundary(
                    network.metabolites[rng.randrange(72)], "sink", f"s{rng.random()}"
                )
            case 6:
                network.objective_direction = rng.choice(["min", "max"])

    theirs = reference.copy()
    for seed in range(0, 60, 4):
        with model, theirs:
            for step in range(4):
                edit(model, random.Random(seed + step))
                edit(theirs, random.Random(seed + step))
                close(model.slim_optimize(), theirs.slim_optimize())
        close(model.slim_optimize(), theirs.slim_optimize())


@pytest.mark.parametrize("direction", ["min", "max"])
def test_values_and_signs_are_those_of_glpk(direction):
    def tables(host):
        x, y, z = (host.Variable(name, lb=-1, ub=5) for name in "xyz")
        rows = [
            host.Constraint(x + 2 * y, lb=1, ub=7, name="band"),
            host.Constraint(3 * z - y + 1, lb=4, ub=4, name="tie"),
        ]
        objective = host.Objective(2 * x + y - z + 3, direction=direction)
        model = host.Model(variables=[x, y, z], constraints=rows, objective=objective)
        model.optimize()
        parts = (model.primal_values, model.reduced_costs, model.shadow_prices)
        return [
            model.objective.value,
            *(v for p in (*parts, model.constraint_values) for v in p.values()),
        ]

    close(tables(plugin), tables(glpk))


def test_fractions_stay_exact():
    x, third = plugin.Variable("x", lb=Fraction(-1, 7)), sympy.Rational(1, 3)
    row = plugin.Constraint(x * third + third, ub=1)
    model = plugin.Model(constraints=[row], objective=plugin.Objective(x * third))
    for twin in (model, copy.copy(model), plugin.Model.clone(model)):
        twin.optimize()
        assert twin.result.objective == mpq(2, 3)
    assert row.primal == 1
    model.objective.direction = "min"
    model.optimize()
    assert model.result.objective == mpq(-1, 21)


@pytest.mark.parametrize(
    ("left", "largest"),
    [
        (lambda x: x * sympy.sqrt(2), 3 / math.sqrt(2)),
        (lambda x: x * sympy.pi + x / 2, 3 / (math.pi + 0.5)),
        (lambda x: (x + 1) * sympy.log(3) + 1, 2 / math.log(3) - 1),
        (lambda x: x + sympy.E, 3 - math.e),
    ],
)
def test_irrational_numbers_are_read_as_floats(left, largest):
    x = plugin.Variable("x")
    expression = left(x)
    row, objective = plugin.Constraint(expression, ub=3), plugin.Objective(expression)
    model = plugin.Model(constraints=[row], objective=objective)
    for twin in (model, glpk.Model.clone(model)):
        twin.optimize()
        close([twin.primal_values["x"], twin.objective.value], [largest, 3])


def test_other_factors_are_refused():
    x, symbolics = plugin.Variable("x"), optlang.symbolics
    for factor in (x, 1 / x**2, 2**x, symbolics.Symbol("t"), x ** symbolics.Real(0.5)):
        with pytest.raises(ValueError, match="not linear"):
            plugin.Objective(x * factor * sympy.sqrt(2))
    with pytest.raises(ValueError, match="not a real number"):
        plugin.Objective(x * sympy.I)


def test_a_constant_moves_to_the_sides_unless_that_would_round():
    x = plugin.Variable("x")
    assert plugin.Constraint(x / 2 + 1, ub=3).ub == glpk.Constraint(x / 2 + 1, ub=3).ub == 2
    assert plugin.Constraint(x / 2 + 1, ub=1.1).ub == 1.1


def test_a_part_can_be_renamed_while_its_removal_is_pending():
    x, y = plugin.Variable("x"), plugin.Variable("y", ub=1)
    row = plugin.Constraint(x + y, ub=0, name="row")
    model = plugin.Model(constraints=[row], objective=plugin.Objective(y))
    for part in (row, x):
        model.remove(part)
        part.name = "gone"
    assert (model.optimize(), model.primal_values) == ("optimal", {"y": 1})


def test_removing_many_constraints_keeps_the_order_of_the_rest():
    x = plugin.Variable("x")
    rows = [plugin.Constraint(x, ub=k, name=f"r{k}") for k in range(400)]
    model = plugin.Model(constraints=rows, objective=plugin.Objective(x))
    model.remove(rows[:380])
    model.optimize()
    assert model.shadow_prices.popitem(last=False) == ("r380", 1)
    assert list(model.constraints) == rows[380:]


def test_two_variables_of_one_name_cannot_join_a_model():
    total = plugin.Variable("x") + 2 * plugin.Variable("x")
    if optlang.symbolics.USE_SYMENGINE:
        pytest.skip("SymEngine takes them for one")
    with pytest.raises(ValueError, match="two variables"):
        plugin.Model(objective=plugin.Objective(total))


def test_the_reading_of_floats_can_change_between_solves():
    x = plugin.Variable("x", ub=0.1)
    model = plugin.Model(objective=plugin.Objective(x))
    for floats, optimum in (("decimal", mpq(1, 10)), ("exact", mpq(0.1))):
        model.configuration.floats = floats
        model.optimize()
        assert (model.result.objective, x.primal) == (optimum, 0.1)


def test_refusals_leave_the_model_usable():
    x, y = plugin.Variable("x", lb=0, ub=1.5), plugin.Variable("y", lb=0, ub=1)
    model = plugin.Model(objective=plugin.Objective(x + y))
    model.optimize()
    for make in (plugin.Objective, plugin.Constraint, model.objective.__iadd__):
        with pytest.raises(ValueError, match="not linear"):
            make(x * y)
    with pytest.raises(ValueError, match="already"):
        x.name = "y"
    with pytest.raises(ValueError, match="no variable 'z'"):
        model.objective.set_linear_coefficients({plugin.Variable("z"): 1})
    x.ub = math.nan
    with pytest.raises(ValueError, match="'x'"):
        model.optimize()
    assert model.status is None
    x.ub = 2
    assert (model.optimize(), model.objective.value) == ("optimal", 3)


def test_gap_filling(model):
    universal, missing = cobra.Model("universal"), model.reactions.PGK
    universal.add_reactions([missing.copy(), model.reactions.PFK.copy()])
    model.remove_reactions([missing, model.reactions.PFK])
    (filled,) = analysis.gapfill(model, universal, demand_reactions=False)
    assert [reaction.id for reaction in filled] == ["PGK"]


def test_a_medium_with_the_fewest_components(model, reference):
    ours, theirs = (
        cobra.medium.minimal_medium(m, 0.1, minimize_components=True) for m in (model, reference)
    )
    assert set(ours.index) == set(theirs.index)


def test_room_changes_no_flux_without_a_knock_out(model):
    solution = analysis.room(model, analysis.pfba(model))
    assert (solution.status, solution.objective_value) == ("optimal", 0)
    assert len(model.solver.program.integers) == len(model.reactions)


def test_the_type_of_a_variable_follows_every_change():
    x, y = plugin.Variable("x", 0, 9), plugin.Variable("y", 0, 1, type="binary")
    model = plugin.Model(
        objective=plugin.Objective(x + y), constraints=[plugin.Constraint(2 * x + 2 * y, ub=7)]
    )
    assert (model.optimize(), model.objective.value) == ("optimal", 3.5)
    x.type, x.name = "integer", "n"
    for twin in (model, pickle.loads(pickle.dumps(model)), plugin.Model(problem=model.problem)):
        assert (twin.optimize(), twin.objective.value) == ("optimal", 3)
        assert twin.program.integers == ("n", "y")
    with pytest.raises(ValueError, match="not well-defined"):
        _ = x.dual
    model.remove(y)
    x.type = "continuous"
    assert (model.optimize(), x.primal, x.dual, model.is_integer) == ("optimal", 3.5, 0, False)


def test_bounds_of_integers_are_rounded_inward_for_optlang():
    lp = xl.LinearProgram([1], lower="1/2", upper="7/2", integers=True)
    (x,) = plugin.Model(problem=lp).variables
    assert (x.type, x.lb, x.ub) == ("integer", 1, 3)
