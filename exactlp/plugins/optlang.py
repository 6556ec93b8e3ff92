"""An exact solver interface for optlang, and so for COBRApy.

Floats are read as their shortest decimals, unless `model.configuration.floats` is "exact".

Examples
--------
>>> import exactlp
>>> from cobra.io import load_model
>>> model = load_model("textbook")
>>> model.solver = exactlp.plugins.optlang
>>> round(model.slim_optimize(), 6)
0.873922
>>> model.solver.result
<Result: optimal, ... ~ 0.87392150696843...>
"""

import copy
import math
import operator
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

from exactlp.core.display import quoted, to_float
from exactlp.core.errors import InputError
from exactlp.core.numbers import to_rational
from exactlp.core.types import Floats, NumberLike
from exactlp.lp.program import LinearProgram, read
from exactlp.lp.resolve.solver import Solver
from exactlp.model.certificate import Status
from exactlp.plugins._answer import Answering
from exactlp.plugins._hosts import importing
from exactlp.plugins._mirror import Affine, Mirror, Pair
from exactlp.plugins._options import Options

with importing("optlang"):
    from optlang import interface, symbolics
    from optlang.container import Container

    from exactlp.plugins._expressions import Linear, linear_parts, plain

__all__ = ["Configuration", "Constraint", "Model", "Objective", "Variable"]

_STATUSES = {
    Status.OPTIMAL: interface.OPTIMAL,
    Status.INFEASIBLE: interface.INFEASIBLE,
    Status.UNBOUNDED: interface.UNBOUNDED,
    Status.LIMIT: interface.TIME_LIMIT,
}


class Variable(interface.Variable):
    """optlang's `Variable`. `primal` and `dual` are None before a solve, and NaN if it failed."""

    @interface.Variable.name.setter
    def name(self, value: str) -> None:
        """Rename the variable, in its model too."""
        old = getattr(self, "name", None)
        model = None if value == old else getattr(self, "problem", None)
        if model is not None and value in model.variables:
            raise InputError(f"there is already a variable {quoted(value)}")
        interface.Variable.name.fset(self, value)
        if model is not None:
            model._mirror.rename_column(old, value)

    @interface.Variable.type.setter
    def type(self, value: str) -> None:
        """Any of optlang's types, though `optimize` refuses all but "continuous"."""
        interface.Variable.type.fset(self, value)
        if self.problem is not None:
            self.set_bounds(self.lb, self.ub)

    def _get_primal(self) -> float | None:
        answer = self.problem._answer
        return answer and answer.values.get(self.name, math.nan)

    @property
    def dual(self) -> float | None:
        """The reduced cost: the derivative of the optimum by the active bound."""
        answer = self.problem and self.problem._answer
        return answer and answer.reduced_costs.get(self.name, math.nan)


class Constraint(Linear, interface.Constraint):
    """optlang's `Constraint`. One that is not linear raises ValueError."""

    _INDICATOR_CONSTRAINT_SUPPORT = False

    @interface.Constraint.lb.setter
    def lb(self, value: NumberLike | None) -> None:
        """The lower side, or None."""
        interface.Constraint.lb.fset(self, value)
        if self.problem is not None:
            self.problem._mirror.set_sides(self.name, _bounds(self))

    @interface.Constraint.ub.setter
    def ub(self, value: NumberLike | None) -> None:
        """The upper side, or None."""
        interface.Constraint.ub.fset(self, value)
        if self.problem is not None:
            self.problem._mirror.set_sides(self.name, _bounds(self))

    @interface.Constraint.name.setter
    def name(self, value: str) -> None:
        """Rename the constraint, in its model too."""
        old = self.name
        model = None if value == old else self.problem
        if model is not None and value in model.constraints:
            raise InputError(f"there is already a constraint {quoted(value)}")
        interface.Constraint.name.fset(self, value)
        if model is not None:
            model._mirror.rename_row(old, value)

    @property
    def primal(self) -> float | None:
        """The value of the expression."""
        answer = self.problem and self.problem._answer
        if answer is None or self.name not in answer.activities:
            return answer and math.nan
        constant = to_rational(self._affine().constant, self.problem.configuration.floats)
        return to_float(answer.activities[self.name] + constant)

    @property
    def dual(self) -> float | None:
        """The shadow price: the derivative of the optimum by the active side."""
        answer = self.problem and self.problem._answer
        return answer and answer.duals.get(self.name, math.nan)

    def _affine(self) -> Affine:
        return self.problem._mirror.rows[self.name]

    def _set_terms(self, terms: Mapping[str, NumberLike]) -> None:
        self.problem._mirror.set_entries(self.name, terms)

    def _replace(self, affine: Affine) -> None:
        self.problem._mirror.replace_row(self.name, affine)


class Objective(Linear, interface.Objective):
    """optlang's `Objective`. One that is not linear raises ValueError."""

    @property
    def value(self) -> float | None:
        """The last optimum, rounded to its feasible side; None if there was none."""
        answer = self.problem and self.problem._answer
        return answer and answer.objective

    @interface.Objective.direction.setter
    def direction(self, value: str) -> None:
        """Either "max" or "min"."""
        interface.Objective.direction.fset(self, value)
        if self.problem is not None:
            self._replace(self._affine())

    def _affine(self) -> Affine:
        return self.problem._mirror.objective

    def _set_terms(self, terms: Mapping[str, NumberLike]) -> None:
        self.problem._mirror.set_costs(terms)

    def _replace(self, affine: Affine) -> None:
        self.problem._mirror.set_objective(affine, self.direction == "max")


def _setting(name: str, doc: str) -> property:
    # optlang clones a configuration by its properties.
    return property(
        lambda self: self._settings[name],
        lambda self, value: operator.setitem(self._settings, name, value),
        doc=doc,
    )


class Configuration(interface.MathematicalProgrammingConfiguration):
    """The settings of a model, as `model.configuration`.

    Parameters
    ----------
    problem : Model, optional
    timeout : float, optional
        Seconds after which the status is "time_limit".
    floats : {"decimal", "exact"}
        Read a float as its shortest decimal, or as the binary number that it is.
    relax : number
        If the model is infeasible, or its optimum rests on rounding errors, solve it again with
        each side of each constraint moved outward by this much.
    verbosity, presolve, tolerances
        Kept for code that sets them, and without effect: an exact answer meets every tolerance.
    """

    timeout = _setting("timeout", "The time limit in seconds, or None.")
    floats = _setting("floats", 'How floats are read: "decimal" or "exact".')
    relax = _setting("relax", "How far the sides of the constraints may move outward.")
    verbosity = _setting("verbosity", "Without effect; see `exactlp.show_progress`.")
    presolve = _setting("presolve", "Without effect.")

    def __init__(
        self,
        problem: "Model | None" = None,
        *,
        timeout: float | None = None,
        floats: Floats = "decimal",
        relax: NumberLike = 0,
        verbosity: int = 0,
        presolve: bool | str = False,
        tolerances: Mapping[str, float] | None = None,
    ) -> None:
        self._settings = {"timeout": timeout, "floats": floats, "relax": relax}
        self._settings |= {"verbosity": verbosity, "presolve": presolve}
        self._tolerances = dict.fromkeys(("feasibility", "optimality", "integrality"), 1e-7)
        self._tolerances |= tolerances or {}
        super().__init__(problem)

    def _options(self) -> Options:
        return Options(self.floats, plain(self.relax), self.timeout)

    def _tolerance_functions(self) -> dict[str, tuple[Callable[..., Any], Callable[..., Any]]]:
        kept = self._tolerances
        return {name: (partial(kept.get, name), partial(kept.__setitem__, name)) for name in kept}

    def __getstate__(self) -> dict[str, Any]:
        return self._settings | {"tolerances": self._tolerances.copy()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Configuration.__init__(self, **state)


class Model(Answering, interface.Model):
    """optlang's `Model`, solved exactly. Each solve goes on from the one before.

    It takes optlang's parameters; `problem` is a `LinearProgram` or a `Solver` to copy.

    Attributes
    ----------
    result : Result or None
        The exact result of the last `optimize`, with its certificate.
    program : LinearProgram or None
        The program that `result` answers.

    See Also
    --------
    exactlp.Solver : What it runs on.

    Examples
    --------
    >>> from exactlp.plugins.optlang import Constraint, Model, Objective, Variable
    >>> x = Variable("x", lb=0)
    >>> model = Model(objective=Objective(x), constraints=[Constraint(0.3 * x, ub=0.1)])
    >>> model.optimize(), x.primal, model.result.x["x"]
    ('optimal', 0.3333333333333333, mpq(1,3))
    """

    _variables: Container

    def _initialize_problem(self) -> None:
        self._mirror = Mirror()
        self._mirror.set_objective(Affine(), maximize=True)
        self._integers: set[Variable] = set()

    def _initialize_model_from_problem(self, problem: LinearProgram | Solver) -> None:
        program = problem.program if isinstance(problem, Solver) else problem
        if not isinstance(program, LinearProgram):
            raise TypeError(f"problem must be a LinearProgram or a Solver, not {quoted(problem)}")
        self._adopt(Mirror.of(program), {}, program.objective_name)

    def _adopt(self, mirror: Mirror, types: Mapping[str, str], objective_name: str) -> None:
        """Make the variables, constraints and objective that stand for a mirror's."""
        self._mirror = mirror
        variables = [
            Variable(name, *bounds, type=types.get(name, "continuous"))
            for name, bounds in mirror.bounds.items()
        ]
        super()._add_variables(variables)
        self._integers = {variable for variable in variables if variable.name in types}
        constraints = [
            Constraint(symbolics.Zero, *sides, name=name, sloppy=True)
            for name, sides in mirror.sides.items()
        ]
        super()._add_constraints(constraints, sloppy=True)
        self._objective = Objective(
            symbolics.Zero,
            direction="max" if mirror.maximize else "min",
            name=objective_name,
            problem=self,
            sloppy=True,
        )

    @property
    def problem(self) -> Solver:
        """The `Solver` underneath, up to date. Read it, but make changes through the model."""
        self.update()
        return self._mirror.solver(self.configuration._options().floats)

    @property
    def is_integer(self) -> bool:
        """Whether some variable is integer or binary."""
        self.update()
        return bool(self._integers)

    @interface.Model.objective.setter
    def objective(self, value: Objective) -> None:
        """The objective, whose variables join the model."""
        if not isinstance(value, Objective):
            raise TypeError(f"the objective must be an {__name__}.Objective, not {quoted(value)}")
        self.update()
        affine = self._read(value.expression)
        self._objective.problem = value.problem = None
        self._objective, value.problem = value, self
        value._replace(affine)

    def optimize(self) -> str:
        """Prove the model optimal, infeasible or unbounded, or stop at `configuration.timeout`.

        Returns
        -------
        str
            optlang's status: "optimal", "infeasible", "unbounded" or "time_limit".

        Raises
        ------
        ValueError
            If a variable is integer, or a number is unusable.
        """
        self._answer = self._status = None
        if self.is_integer:
            name = min(variable.name for variable in self._integers)
            raise InputError(f"exactlp solves only continuous programs, and {name} is integer")
        self._answer = self.configuration._options().solve(self.problem)
        self._status = _STATUSES[self._answer.result.status]
        self._answer.warn_if_barely_infeasible()
        return self._status

    def _read(self, expression: symbolics.Basic) -> Affine:
        """The coefficients of an expression, whose variables join the model."""
        variables, affine = linear_parts(expression)
        self._add_variables([variable for variable in variables if variable.problem is not self])
        return affine

    def _add_variables(self, variables: Iterable[Variable]) -> None:
        for variable in variables:
            super()._add_variables([variable])
            self._mirror.add_column(variable.name, _bounds(variable))
            self._note_type(variable)

    def _note_type(self, variable: Variable) -> None:
        if variable.type == "continuous":
            self._integers.discard(variable)
        else:
            self._integers.add(variable)

    def _set_variable_bounds_on_problem(self, *changes: list[tuple[Variable, object]]) -> None:
        variables = {variable.name: variable for side in changes for variable, _ in side}
        self._mirror.set_bounds({name: _bounds(variable) for name, variable in variables.items()})
        for variable in variables.values():
            self._note_type(variable)

    def _remove_variables(self, variables: list[Variable]) -> None:
        names = dict.fromkeys(variable.name for variable in variables)
        if missing := names.keys() - self._mirror.bounds.keys():
            raise LookupError(f"the model has no variable {quoted(min(missing))}")
        for name in names:
            self._integers.discard(self._variables[name])
            self._variables[name].problem = None
            del self._variables_to_constraints_mapping[name]
        self._variables = self._variables.fromkeys(
            name for name in self._variables.iterkeys() if name not in names
        )
        self._mirror.remove_columns(list(names))

    def _add_constraints(self, constraints: Iterable[Constraint], sloppy: bool = False) -> None:
        for constraint in constraints:
            affine = self._read(constraint.expression)
            super()._add_constraints([constraint], sloppy=True)
            self._mirror.add_row(constraint.name, affine, _bounds(constraint))

    def _remove_constraints(self, constraints: list[Constraint]) -> None:
        super()._remove_constraints(constraints)
        self._mirror.remove_rows([constraint.name for constraint in constraints])

    def to_lp(self) -> str:
        """The model in the LP format, exactly."""
        with TemporaryDirectory() as folder:
            self.problem.program.write(path := Path(folder, "model.lp"))
            return path.read_text("utf-8")

    @classmethod
    def from_lp(cls, lp_form: str) -> Self:
        """The model that a text in the LP format states."""
        with TemporaryDirectory() as folder:
            (path := Path(folder, "model.lp")).write_text(lp_form, "utf-8")
            return cls(problem=read(path))

    @classmethod
    def clone(cls, model: interface.Model, use_json: bool = True, use_lp: bool = False) -> Self:
        """A copy of a model of any interface."""
        if type(model) is cls and not use_lp:
            return copy.copy(model)
        twin = super().clone(model, use_json, use_lp)
        # The interfaces "hybrid" and "osqp" write 0 for no limit.
        twin.configuration.timeout = twin.configuration.timeout or None
        return twin

    def __getstate__(self) -> dict[str, Any]:
        self.update()
        return {
            "name": self.name,
            "mirror": self._mirror.copy(),
            "types": {variable.name: variable.type for variable in self._integers},
            "objective": self.objective.name,
            "configuration": self.configuration.__getstate__(),
            "last": (self._status, self._answer),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        interface.Model.__init__(self, state["name"])
        self._adopt(state["mirror"], state["types"], state["objective"])
        self.configuration = Configuration(self, **state["configuration"])
        self._status, self._answer = state["last"]


def _bounds(bounded: Variable | Constraint) -> Pair:
    return plain(bounded.lb), plain(bounded.ub)
