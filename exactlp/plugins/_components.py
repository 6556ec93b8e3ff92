"""A Pyomo model's components as a mirror, and an answer's way back to them."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.core.base import BlockData, ConstraintData, ObjectiveData, VarData
from pyomo.core.expr import SymbolMap, identify_variables
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.suffix import import_suffix_generator
from pyomo.opt import Solution
from pyomo.repn import StandardRepn, generate_standard_repn
from pyomo.repn.util import categorize_valid_components

from exactlp.plugins._answer import Answer
from exactlp.plugins._hosts import distinct
from exactlp.plugins._mirror import Affine, Mirror, rounded_inward

Part = TypeVar("Part")

_UNDERSTOOD = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}  # Of what can be active.


class Translation:
    """A model's active parts as a mirror, and their names in it. Fixed variables are constants."""

    def __init__(self, model: BlockData | IBlock) -> None:
        if not isinstance(model, IBlock) and not model.is_constructed():
            raise util.IncompatibleModelError("the model is abstract: solve its create_instance()")
        _, unknown = categorize_valid_components(model, active=True, valid=_UNDERSTOOD)
        for kind in unknown:
            raise _incompatible(f"the model has an active {kind.__name__}")
        self.objective = util.get_objective(model)
        constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        ranges = [row.to_bounded_expression(evaluate_bounds=True) for row in constraints]
        expressions = [0 if self.objective is None else self.objective.expr]
        expressions += [body for _, body, _ in ranges]
        costs, *bodies = map(_linear, [self.objective, *constraints], expressions)

        # Pyomo drops a term whose coefficient is zero, but its variable still needs a value.
        weighted = {id(v): v for body in (costs, *bodies) for v in body.linear_vars}
        mentioned = weighted | {id(v): v for e in expressions for v in identify_variables(e)}
        variables = [v for v in mentioned.values() if not v.fixed]
        self.fixed = ComponentMap((v, v.value) for v in mentioned.values() if v.fixed)
        self.columns = ComponentMap(
            zip(variables, distinct(v.name for v in variables), strict=True)
        )
        self.rows = dict(zip(constraints, distinct(row.name for row in constraints), strict=True))

        self.mirror = Mirror()
        for variable, name in self.columns.items():
            if variable.is_continuous():
                self.mirror.add_column(name, variable.bounds)
            elif variable.is_integer() and id(variable) not in weighted:
                # It will stay at a bound or at zero, so the program need not be an integer one.
                self.mirror.add_column(name, rounded_inward(*variable.bounds))
            elif variable.is_integer():
                self.mirror.add_column(name, variable.bounds, integer=True)
            else:
                raise _incompatible(f"{name} is neither continuous nor integer")
        for name, body, (lower, _, upper) in zip(self.rows.values(), bodies, ranges, strict=True):
            self.mirror.add_row(name, self._affine(body), (lower, upper))
        maximize = self.objective is not None and self.objective.sense == pyo.maximize
        self.mirror.set_objective(self._affine(costs), maximize)

    def _affine(self, body: StandardRepn) -> Affine:
        names = [self.columns[variable] for variable in body.linear_vars]
        return Affine(dict(zip(names, body.linear_coefs, strict=True)), body.constant)


def _linear(owner: ConstraintData | ObjectiveData, expression: NumericValue) -> StandardRepn:
    body = generate_standard_repn(expression, quadratic=False)
    if not body.is_linear():
        is_quadratic = expression.polynomial_degree() == 2
        raise _incompatible(f"{owner.name} is not linear{', but quadratic' * is_quadratic}")
    return body


def _incompatible(cause: str) -> util.IncompatibleModelError:
    return util.IncompatibleModelError(f"exactlp solves only linear and integer programs: {cause}")


class Loader(SolutionLoader):
    """Hands Pyomo the values, duals and reduced costs of one solve."""

    def __init__(self, model: BlockData | IBlock, translation: Translation, answer: Answer) -> None:
        self._pyomo_model, self._answer = model, answer
        self._columns, self._rows = translation.columns, translation.rows
        self._fixed = translation.fixed

    def get_number_of_solutions(self) -> int:
        return int(self._answer.result.x is not None)

    def get_vars(self, vars_to_load: Iterable[VarData] | None = None) -> Mapping[VarData, float]:
        if not self.get_number_of_solutions():
            raise util.NoSolutionError
        wanted = [*self._columns, *self._fixed] if vars_to_load is None else list(vars_to_load)
        # A variable that is fixed now may have been free in the solve, and the other way round.
        values = ComponentMap((v, v.value) for v in wanted if v.fixed)
        values.update((v, self._fixed[v]) for v in wanted if v in self._fixed)
        values.update(_chosen(self._columns, wanted, self._answer.values))
        return values

    def load_vars(self, vars_to_load: Iterable[VarData] | None = None) -> None:
        wanted = self._columns if vars_to_load is None else vars_to_load
        super().load_vars([v for v in wanted if v in self._columns])  # Fixed values are data.

    def get_reduced_costs(
        self, vars_to_load: Iterable[VarData] | None = None
    ) -> Mapping[VarData, float]:
        if not self._has_duals():
            raise util.NoReducedCostsError
        return ComponentMap(_chosen(self._columns, vars_to_load, self._answer.reduced_costs))

    def get_duals(
        self, cons_to_load: Iterable[ConstraintData] | None = None
    ) -> dict[ConstraintData, float]:
        if not self._has_duals():
            raise util.NoDualsError
        return dict(_chosen(self._rows, cons_to_load, self._answer.duals))

    def store(self, solution: Solution, symbols: SymbolMap) -> None:
        """Write the values, duals and reduced costs as Pyomo's older solvers return them."""
        for variable, value in self.get_vars(self._columns).items():
            solution.variable[symbols.getSymbol(variable)] = {"Value": value}
        if not self._has_duals():
            return
        for variable, cost in self.get_reduced_costs().items():
            solution.variable[symbols.getSymbol(variable)]["Rc"] = cost
        for row, dual in self.get_duals().items():
            solution.constraint[symbols.getSymbol(row)] = {"Dual": dual}

    def load_import_suffixes(self) -> None:
        if self._answer.program.integers:  # As with GLPK, the suffixes are left empty.
            self._collect_and_clear_import_suffixes()
        else:
            super().load_import_suffixes()

    def _has_duals(self) -> bool:
        return self._answer.result.duals is not None

    def _collect_and_clear_import_suffixes(self) -> dict[str, pyo.Suffix]:
        if not isinstance(self._pyomo_model, IBlock):
            return super()._collect_and_clear_import_suffixes()
        # Pyomo's own search fails on a kernel model. It lists a block's own suffixes first.
        suffixes: dict[str, pyo.Suffix] = {}
        for suffix in import_suffix_generator(self._pyomo_model):
            suffix.clear()
            suffixes.setdefault(suffix.storage_key, suffix)
        return suffixes


def _chosen(
    names: Mapping[Part, str], wanted: Iterable[Part] | None, values: dict[str, float]
) -> list[tuple[Part, float]]:
    """The values of those wanted parts that were in the program; by default, of all."""
    parts = names if wanted is None else wanted
    return [(part, values[names[part]]) for part in parts if part in names]
