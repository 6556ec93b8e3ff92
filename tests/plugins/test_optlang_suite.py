"""optlang's own tests of a solver interface, run from the installed package.

Its wheel lacks the models that they read, so COBRApy's copy of the same network stands in, and so
does an integer program with the same optimum. The tests that it leaves abstract are written here.
"""

import copy
import json
import pickle

import pytest

import exactlp as xl

cobra = pytest.importorskip("cobra")
cases = pytest.importorskip("optlang.tests.abstract_test_cases")
plugin = xl.plugins.optlang

GROWTH = 0.8739215069684305
BIOMASS = "R_Biomass_Ecoli_core_w_GAM"


@pytest.fixture(scope="module", autouse=True)
def core_model(tmp_path_factory):
    network = cobra.io.load_model("textbook")
    first = network.reactions.get_by_any(["PGK", "Biomass_Ecoli_core"])
    fluxes = {
        reaction: plugin.Variable(f"R_{reaction.id}", *reaction.bounds)
        for reaction in dict.fromkeys([*first, *network.reactions])
    }
    fluxes[first[1]] = plugin.Variable(BIOMASS, *first[1].bounds)
    balances = [
        plugin.Constraint(
            sum(r.metabolites[metabolite] * fluxes[r] for r in metabolite.reactions),
            lb=0,
            ub=0,
            name=f"M_{metabolite.id.replace('__', '_')}",
        )
        for metabolite in network.metabolites
    ]
    objective = plugin.Objective(fluxes[first[1]])
    model = plugin.Model(variables=fluxes.values(), constraints=balances, objective=objective)
    path = tmp_path_factory.mktemp("optlang") / "model.json"
    path.write_text(json.dumps(model.to_json()))
    integer_path = path.with_name("integer.json")
    integer_path.write_text(json.dumps(integer_model().to_json()))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cases, "TESTMODELPATH", str(path))
        patch.setattr(cases, "TESTMILPMODELPATH", str(integer_path))
        yield


def integer_model():
    """It has the optimum that optlang's test expects, 122.5; its relaxation has 124.5."""
    x, n = plugin.Variable("x", 0, 2.5), plugin.Variable("n", 0, type="integer")
    row = plugin.Constraint(2 * n, ub=61)
    return plugin.Model(objective=plugin.Objective(x + 4 * n), constraints=[row])


def load():
    with open(cases.TESTMODELPATH) as file:
        return plugin.Model.from_json(json.load(file))


def row_of(model, name):
    program = model.problem.program
    entries = program.matrix.to_numpy()[program.row_names.index(name)]
    return {column: a for column, a in zip(program.column_names, entries, strict=True) if a}


def costs_of(model):
    return {name: cost for name, cost in model.problem.program.objective.todict().items() if cost}


class TestVariable(cases.AbstractVariableTestCase):
    __test__ = True
    interface = plugin

    test_magic = None  # Empty in optlang.

    def test_get_primal(self):
        assert self.var.primal is None
        model = load()
        model.optimize()
        assert model.variables[BIOMASS].primal == pytest.approx(GROWTH)

    def test_changing_variable_names_is_reflected_in_the_solver(self):
        model = load()
        model.optimize()
        for j, variable in enumerate(model.variables):
            variable.name = f"v{j}"
        assert set(model.problem.program.column_names) == {f"v{j}" for j in range(95)}
        model.optimize()
        assert model.variables["v1"].primal == pytest.approx(GROWTH)


class TestConstraint(cases.AbstractConstraintTestCase):
    __test__ = True
    interface = plugin

    def test_get_primal(self):
        assert self.constraint.primal is None
        self.model.optimize()
        assert {constraint.primal for constraint in self.model.constraints} == {0}


class TestObjective(cases.AbstractObjectiveTestCase):
    __test__ = True
    interface = plugin

    def setUp(self):
        self.model = load()

    def test_change_direction(self):
        for direction, optimum in (("min", 0), ("max", GROWTH)):
            self.model.objective.direction = direction
            self.model.optimize()
            assert self.model.objective.value == pytest.approx(optimum)


class TestConfiguration(cases.AbstractConfigurationTestCase):
    __test__ = True
    interface = plugin


class TestModel(cases.AbstractModelTestCase):
    __test__ = True
    interface = plugin

    def added_row(self):
        x, y = plugin.Variable("x"), plugin.Variable("y")
        row = plugin.Constraint(0.5 * x + 4 * y, lb=-100, name="row")
        self.model.add(row)
        self.model.optimize()
        return row, x

    def test_pickle_ability(self):
        self.model.optimize()
        twin = pickle.loads(pickle.dumps(self.model))
        assert twin.to_json() == self.model.to_json()
        assert (twin.status, twin.primal_values) == ("optimal", self.model.primal_values)
        twin.optimize()
        assert twin.result.objective == self.model.result.objective

    def test_config_gets_copied_too(self):
        settings = self.model.configuration
        settings.verbosity, settings.timeout, settings.floats = 3, 50, "exact"
        twin = copy.copy(self.model).configuration
        assert (twin.verbosity, twin.timeout, twin.floats) == (3, 50, "exact")

    def test_init_from_existing_problem(self):
        assert (
            plugin.Model(problem=self.model.problem).problem.program == self.model.problem.program
        )

    def test_add_non_cplex_conform_variable(self):
        self.model.add(plugin.Variable("12x!!@#5_3", lb=-666, ub=666))
        assert pickle.loads(pickle.dumps(self.model)).variables["12x!!@#5_3"].lb == -666

    def test_change_of_constraint_is_reflected_in_low_level_solver(self):
        row, _ = self.added_row()
        row += 77.0 * plugin.Variable("z")
        assert row_of(self.model, "row") == {"x": 0.5, "y": 4, "z": 77}

    def test_constraint_set_problem_to_None_caches_the_latest_expression_from_solver_instance(self):
        row, x = self.added_row()
        row.set_linear_coefficients({x: 3})
        self.model.remove(row)
        self.model.update()
        assert float(row.expression.coeff(x)) == 3

    def test_change_of_objective_is_reflected_in_low_level_solver(self):
        _, x = self.added_row()
        self.model.objective = plugin.Objective(2 * x, direction="min")
        assert (costs_of(self.model), self.model.problem.program.maximize) == ({"x": 2}, False)

    def test_change_variable_bounds(self):
        self.model.optimize()
        for variable in self.model.variables:
            variable.set_bounds(-42, 42)
        program = self.model.problem.program
        assert (set(program.lower), set(program.upper)) == ({-42}, {42})

    def test_change_constraint_bounds(self):
        self.model.optimize()
        for constraint in self.model.constraints:
            constraint.lb, constraint.ub = -42, None
        program = self.model.problem.program
        assert (set(program.row_lower), set(program.row_upper)) == ({-42}, {None})

    def test_iadd_objective(self):
        self.model.objective += 2.0 * self.model.variables["R_PGK"]
        assert costs_of(self.model) == {BIOMASS: 1, "R_PGK": 2}

    def test_imul_objective(self):
        self.model.objective *= 2.0
        assert costs_of(self.model) == {BIOMASS: 2}

    def test_set_copied_objective(self):
        objective = copy.copy(self.model.objective)
        self.model.objective = objective
        assert self.model.objective is objective
        assert costs_of(self.model) == {BIOMASS: 1}

    def test_timeout(self):
        self.model.configuration.timeout = 0
        assert self.model.optimize() == "time_limit"

    def test_set_linear_coefficients_objective(self):
        self.model.objective.set_linear_coefficients({self.model.variables["R_TPI"]: 666.0})
        assert costs_of(self.model) == {BIOMASS: 1, "R_TPI": 666}

    def test_set_linear_coefficients_constraint(self):
        row, x = self.added_row()
        row.set_linear_coefficients({x: 0, self.model.variables["R_TPI"]: 666.0})
        assert row_of(self.model, "row") == {"y": 4, "R_TPI": 666}
