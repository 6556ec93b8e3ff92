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
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

from exactlp.core.display import quoted, to_float
from exactlp.core.errors import InputError
from exactlp.core.numbers import to_rational
from exactlp.core.types import Floats, NumberLike
from exactlp.formats.models import read_model
from exactlp.formats.spelling import unused_name
from exactlp.lp.program import LinearProgram
from exactlp.lp.solver import Solver
from exactlp.model.certificate import Status
from exactlp.plugins._answer import Answering, FormerNames
from exactlp.plugins._hosts import importing
from exactlp.plugins._mirror import Affine, Mirror, Pair, rounded_inward
from exactlp.plugins._options import Options

with importing("optlang"):
    from optlang import interface, symbolics
    from optlang.container import Container

    from exactlp.plugins._expressions import (
        Json,
        Linear,
        linear_parts,
        plain,
        subtracts_exactly,
        with_floats,
        with_fractions,
    )

__all__ = ["Configuration", "Constraint", "Model", "Objective", "Variable"]

_STATUSES = {
    Status.OPTIMAL: interface.OPTIMAL,
    Status.INFEASIBLE: interface.INFEASIBLE,
    Status.UNBOUNDED: interface.UNBOUNDED,
    Status.LIMIT: interface.TIME_LIMIT,
}
_FEW = 100  # Deleting more items of a container one by one costs more than filling it again.
_LP_NOTE = re.compile(r"^\\ exactlp: the (constant|slack|empty row) (\S+) is added$", re.MULTILINE)


class Variable(interface.Variable):
    """optlang's `Variable`. `primal` and `dual` are None before a solve, and NaN if it failed."""

    @interface.Variable.name.setter
    def name(self, value: str) -> None:
        """Rename the variable, in its model too."""
        old = getattr(self, "name", "")
        model = None if value == old else _model_of(self)
        if model is not None and value in model.variables:
            raise InputError(f"there is already a variable {quoted(value)}")
        interface.Variable.name.fset(self, value)
        if model is not None:
            model._mirror.rename_column(old, value)
            model._former_columns.rename(old, value)
            model._is_renamed = True

    @interface.Variable.type.setter
    def type(self, value: str) -> None:
        """One of "continuous", "integer" and "binary"."""
        interface.Variable.type.fset(self, value)
        if self.problem is not None:
            self.set_bounds(self.lb, self.ub)

    def _get_primal(self) -> float | None:
        answer = self.problem._answer
        return answer and self.problem._former_columns.look_up(answer.values, self.name)

    @property
    def dual(self) -> float | None:
        """The reduced cost: the derivative of the optimum by the active bound."""
        answer = _answer_with_duals(self.problem)
        return answer and self.problem._former_columns.look_up(answer.reduced_costs, self.name)

    def to_json(self) -> Json:
        """The variable for `from_json` of any interface."""
        return with_floats(super().to_json(), "lb", "ub")

    @classmethod
    def from_json(cls, json_obj: Json) -> Self:
        """The variable that `to_json` of any interface gave."""
        return super().from_json(with_fractions(json_obj))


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
        model = None if value == old else _model_of(self)
        if model is not None and value in model.constraints:
            raise InputError(f"there is already a constraint {quoted(value)}")
        interface.Constraint.name.fset(self, value)
        if model is not None:
            model._mirror.rename_row(old, value)
            model._former_rows.rename(old, value)
            model._is_renamed = True

    @property
    def primal(self) -> float | None:
        """The value of the expression."""
        answer = self.problem and self.problem._answer
        activity = answer and self.problem._former_rows.look_up(answer.activities, self.name)
        if activity is None or isinstance(activity, float):
            return activity
        constant = to_rational(self._affine().constant, self.problem.configuration.floats)
        return to_float(activity + constant)

    @property
    def dual(self) -> float | None:
        """The shadow price: the derivative of the optimum by the active side."""
        answer = _answer_with_duals(self.problem)
        return answer and self.problem._former_rows.look_up(answer.duals, self.name)

    def to_json(self) -> Json:
        """The constraint for `from_json` of any interface."""
        # optlang refuses a constant that it has no side to move to.
        expression = self._expression_json(with_constant=(self.lb, self.ub) != (None, None))
        record = {"name": self.name, "expression": expression, "lb": self.lb, "ub": self.ub}
        record |= {"indicator_variable": None, "active_when": self.active_when}
        return with_floats(record, "lb", "ub")

    def _canonical_form_rounds(self, constant: NumberLike) -> bool:
        # optlang moves the constant to the sides, in floats.
        sides = [side for side in _bounds(self) if side is not None]
        return not sides or not all(subtracts_exactly(side, constant) for side in sides)

    def _affine(self) -> Affine:
        return self.problem._mirror.rows[self.name]

    def _set_terms(self, terms: Mapping[str, NumberLike]) -> None:
        self.problem._mirror.set_entries(self.name, terms)

    def _replace(self, affine: Affine) -> None:
        self.problem._mirror.replace_row(self.name, affine)
        self.problem._former_rows.forget(self.name)


class Objective(Linear, interface.Objective):
    """optlang's `Objective`. One that is not linear raises ValueError."""

    @property
    def value(self) -> float | None:
        """The last optimum, or the best value at a limit, rounded to its feasible side; or None."""
        answer = self.problem and self.problem._answer
        return answer and answer.objective

    @interface.Objective.direction.setter
    def direction(self, value: str) -> None:
        """Either "max" or "min"."""
        interface.Objective.direction.fset(self, value)
        if self.problem is not None:
            self._replace(self._affine())

    def to_json(self) -> Json:
        """The objective for `from_json` of any interface."""
        expression = self._expression_json()
        return {"name": self.name, "expression": expression, "direction": self.direction}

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
    _is_renamed = False

    def _initialize_problem(self) -> None:
        self._mirror = Mirror()
        self._mirror.set_objective(Affine(), maximize=True)
        self._former_columns, self._former_rows = FormerNames(), FormerNames()

    def _initialize_model_from_problem(self, problem: LinearProgram | Solver) -> None:
        program = problem.program if isinstance(problem, Solver) else problem
        if not isinstance(program, LinearProgram):
            raise TypeError(f"problem must be a LinearProgram or a Solver, not {quoted(problem)}")
        self._adopt(Mirror.of(program), {}, program.objective_name)

    def _adopt(self, mirror: Mirror, types: Mapping[str, str], objective_name: str) -> None:
        """Make the variables, constraints and objective that stand for a mirror's.

        `types` says which integer variables are binary.
        """
        self._initialize_problem()
        self._mirror, types = mirror, dict.fromkeys(mirror.integers, "integer") | dict(types)
        for name in types:
            mirror.set_integer(name, True)  # An older pickle has them only in `types`.
        # optlang refuses a fraction as the bound of an integer variable.
        mirror.set_bounds({name: rounded_inward(*mirror.bounds[name]) for name in types})
        variables = [
            Variable(name, *bounds, type=types.get(name, "continuous"))
            for name, bounds in mirror.bounds.items()
        ]
        super()._add_variables(variables)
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
        return self._current_mirror().solver(self.configuration._options().floats)

    def _current_mirror(self) -> Mirror:
        self.update()
        if self._is_renamed:  # The order is restored here, once for many renames.
            self._mirror.reorder(self._variables.keys(), self._constraints.keys())
            self._is_renamed = False
        return self._mirror

    @property
    def is_integer(self) -> bool:
        """Whether some variable is integer or binary."""
        self.update()
        return bool(self._mirror.integers)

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
            If a number is unusable.
        """
        self._answer = self._status = None
        self.update()
        self._former_columns, self._former_rows = FormerNames(), FormerNames()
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
            self._mirror.add_column(variable.name, _bounds(variable), variable.type != "continuous")

    def _set_variable_bounds_on_problem(self, *changes: list[tuple[Variable, object]]) -> None:
        variables = {variable.name: variable for side in changes for variable, _ in side}
        self._mirror.set_bounds({name: _bounds(variable) for name, variable in variables.items()})
        for name, variable in variables.items():
            self._mirror.set_integer(name, variable.type != "continuous")

    def _remove_variables(self, variables: list[Variable]) -> None:
        names = _names_in(self._variables, variables, "variable")
        for name in names:
            self._former_columns.forget(name)
            del self._variables_to_constraints_mapping[name]
        _take_out(self._variables, names)
        self._mirror.remove_columns(list(names))

    def _add_constraints(self, constraints: Iterable[Constraint], sloppy: bool = False) -> None:
        for constraint in constraints:
            affine = self._read(constraint.expression)
            super()._add_constraints([constraint], sloppy=True)
            self._mirror.add_row(constraint.name, affine, _bounds(constraint))

    def _remove_constraints(self, constraints: list[Constraint]) -> None:
        names = _names_in(self._constraints, constraints, "constraint")
        for name in names:
            self._former_rows.forget(name)
        _take_out(self._constraints, names)
        self._mirror.remove_rows(list(names))

    def to_lp(self) -> str:
        """The model in the LP format, exactly, and with additions that let GLPK read it."""
        mirror = self._current_mirror().copy()
        added = _adapt_to_glpk(mirror)
        with TemporaryDirectory() as folder:
            mirror.program(self.configuration.floats).write(path := Path(folder, "model.lp"))
            text = path.read_text("utf-8")
        notes = (f"\\ exactlp: the {kind} {name} is added\n" for kind, name in added.items())
        return "".join(notes) + text

    @classmethod
    def from_lp(cls, lp_form: str) -> Self:
        """The model that a text in the LP format states, without the additions of `to_lp`."""
        program = read_model(StringIO(lp_form))
        model, mirror = cls(), Mirror.of(program)
        _undo_adaptation(mirror, dict(_LP_NOTE.findall(lp_form)))
        model._adopt(mirror, {}, program.objective_name)
        return model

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
        mirror = self._current_mirror().copy()
        return {
            "name": self.name,
            "mirror": mirror,
            "types": {name: self._variables[name].type for name in sorted(mirror.integers)},
            "objective": self.objective.name,
            "configuration": self.configuration.__getstate__(),
            "last": (self._status, self._answer),
            "former": (self._former_columns.changed, self._former_rows.changed),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        interface.Model.__init__(self, state["name"])
        self._adopt(state["mirror"], state["types"], state["objective"])
        self.configuration = Configuration(self, **state["configuration"])
        self._status, self._answer = state["last"]
        self._former_columns, self._former_rows = map(FormerNames, state.get("former", ({}, {})))


def _bounds(bounded: Variable | Constraint) -> Pair:
    return plain(bounded.lb), plain(bounded.ub)


def _answer_with_duals(model: Model | None) -> Any:
    """The last answer. If it is of an integer program, raise ValueError as optlang's others do."""
    answer = None if model is None else model._answer
    if answer is not None and answer.program.integers:
        raise InputError("Dual values are not well-defined for integer problems")
    return answer


def _model_of(part: Variable | Constraint) -> Model | None:
    """The model that a part is in, once a pending removal has been made."""
    if getattr(part, "problem", None) is None:
        return None
    part.problem.update()
    return part.problem


def _names_in(
    container: Container, parts: Iterable[Variable | Constraint], kind: str
) -> Collection[str]:
    names = dict.fromkeys(part.name for part in parts)
    for name in names:
        if name not in container:
            raise LookupError(f"the model has no {kind} {quoted(name)}")
    return names


def _take_out(container: Container, names: Collection[str]) -> None:
    """Remove these parts from their model's container. The others keep their order."""
    for name in names:
        container[name].problem = None
    if len(names) <= _FEW:
        for name in names:
            del container[name]
    else:
        kept = [part for part in container if part.name not in names]
        container.clear()
        container.extend(kept)


def _adapt_to_glpk(mirror: Mirror) -> dict[str, str]:
    """Make an equivalent model for GLPK's LP reader, and name the additions.

    That reader takes no constant in the objective, no free row, and no empty section.
    """
    added, columns = {}, set(mirror.bounds)
    if mirror.objective.constant != 0 or not columns:
        name = added["constant"] = unused_name("Constant", columns)
        mirror.add_column(name, (1, 1))
        costs = mirror.objective.terms | {name: mirror.objective.constant}
        mirror.set_objective(Affine(costs), mirror.maximize)
    free = [
        row
        for row, (lower, upper) in mirror.sides.items()
        if lower in (None, -math.inf) and upper in (None, math.inf)
    ]
    if free:
        name = added["slack"] = unused_name("Slack", columns)
        mirror.add_column(name, (0, None))
        for row in free:
            mirror.set_entries(row, {name: 1})
            mirror.set_sides(row, (0, None))
    if not mirror.rows:
        added["empty row"] = "Empty"
        mirror.add_row("Empty", Affine(), (0, None))
    return added


def _undo_adaptation(mirror: Mirror, added: Mapping[str, str]) -> None:
    """Remove the additions of `_adapt_to_glpk`, unless the text was edited to give them a use."""
    name, costs = added.get("constant", ""), mirror.objective.terms
    is_in_a_row = any(name in row.terms for row in mirror.rows.values())
    if mirror.bounds.get(name) == (1, 1) and not is_in_a_row:
        constant = to_rational(mirror.objective.constant) + to_rational(costs.get(name, 0))
        mirror.set_objective(Affine(costs, constant), mirror.maximize)
        mirror.remove_columns([name])
    name = added.get("slack", "")
    free = [row for row in mirror.rows if name in mirror.rows[row].terms]
    always_hold = all(mirror.rows[r].terms[name] == 1 and mirror.sides[r][1] is None for r in free)
    if mirror.bounds.get(name) == (0, None) and name not in costs and always_hold:
        mirror.remove_columns([name])
        for row in free:
            mirror.set_sides(row, (None, None))
    name = added.get("empty row", "")
    if mirror.sides.get(name) == (0, None) and not mirror.rows[name].terms:
        mirror.remove_rows([name])
