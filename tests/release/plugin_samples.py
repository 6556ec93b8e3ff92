"""Objects of the plug-ins' public classes, each after a solve. It runs under every release too."""

import exactlp as xl

HOSTS = ("optlang", "pulp", "pyomo", "cvxpy")


def optlang():
    plugin = xl.plugins.optlang
    x, y = plugin.Variable("x", lb=0, ub=4), plugin.Variable("y", lb=0.1)
    model = plugin.Model(name="small")
    model.add([plugin.Constraint(x + 3 * y + 1, ub=7, name="r")])
    model.objective = plugin.Objective(2 * x + y, direction="max", name="gain")
    model.configuration.timeout = 60
    model.optimize()
    return {
        "model": model,
        "configuration": plugin.Configuration(timeout=5, relax=1e-9),
        "variable": plugin.Variable("z", lb=1),
        "constraint": plugin.Constraint(2 * plugin.Variable("z"), lb=1, name="c"),
        "objective": plugin.Objective(2 * plugin.Variable("z"), name="o"),
    }


def pulp():
    import pulp

    problem, solver = pulp.LpProblem("small"), xl.plugins.pulp.ExactLP(msg=False, timeLimit=60)
    x = problem.add_variable("x", 0) if hasattr(problem, "add_variable") else pulp.LpVariable("x")
    problem += x
    problem += 3 * x >= 1, "r"
    problem.solve(solver)
    return {"solver": solver}


def pyomo():
    import pyomo.environ as pyo

    model, solver = pyo.ConcreteModel(), xl.plugins.pyomo.ExactLP(time_limit=60)
    model.x = pyo.Var(bounds=(0, None))
    model.r, model.cost = pyo.Constraint(expr=3 * model.x >= 1), pyo.Objective(expr=model.x)
    solver.solve(model)
    return {"solver": solver}


def cvxpy():
    import cvxpy

    x, solver = cvxpy.Variable(name="x"), xl.plugins.cvxpy.ExactLP(time_limit=60)
    cvxpy.Problem(cvxpy.Minimize(x), [3 * x >= 1]).solve(solver=solver)
    return {"solver": solver}


def objects(host):
    return {f"{host}-{name}": value for name, value in globals()[host]().items()}


def readings(value):
    """What a program would read from one of these objects."""
    kind = type(value).__name__
    if kind == "ExactLP":
        return [value.result, value.program]
    if kind == "Model":
        before = [value.status, dict(value.primal_values), value.result, value.program]
        value.variables["x"].ub = 3
        after = [value.optimize(), value.result.x, value.objective.value]
        value.variables["x"].ub = 4
        return [value.name, value.configuration.timeout, *before, *after, value.optimize()]
    if kind == "Configuration":
        return [value.timeout, value.floats, value.relax]
    return [value.name, getattr(value, "lb", None), str(getattr(value, "expression", ""))]
