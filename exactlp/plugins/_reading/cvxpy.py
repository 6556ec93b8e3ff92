"""A CVXPY problem as the linear program that the plug-in solves, in the user's own terms.

Each row is named for the constraint that it comes from, and the objective has the user's sense.
"""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse
from scipy.sparse.csgraph import connected_components

from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.matrix import trusted_matrix
from exactlp.core.types import Floats
from exactlp.formats.solutions.claim import (
    INFEASIBLE,
    NO_OPTIMUM,
    OPTIMAL,
    UNBOUNDED,
    UNFINISHED,
    Claim,
)
from exactlp.lp.program import LinearProgram, program_from
from exactlp.plugins._hosts import distinct, importing
from exactlp.plugins._reading.host import HostModel, Stated

with importing("cvxpy"):
    from cvxpy import Constraint, Expression, Maximize, Problem, SolverError, Variable, settings
    from cvxpy.atoms.atom import Atom
    from cvxpy.constraints import Equality, Inequality, NonNeg
    from cvxpy.expressions.leaf import Leaf
    from cvxpy.reductions.cvx_attr2constr import CvxAttr2Constr

    from exactlp.plugins._reductions import entry_name, places, program_of
    from exactlp.plugins.cvxpy import ExactLP

_STATUSES = {
    settings.OPTIMAL: OPTIMAL,
    settings.OPTIMAL_INACCURATE: OPTIMAL,
    settings.INFEASIBLE: INFEASIBLE,
    settings.INFEASIBLE_INACCURATE: INFEASIBLE,
    settings.UNBOUNDED: UNBOUNDED,
    settings.UNBOUNDED_INACCURATE: UNBOUNDED,
    settings.INFEASIBLE_OR_UNBOUNDED: NO_OPTIMUM,
}

Place = tuple[int, ...]


class CvxpyModel(HostModel):
    """A constraint is known by its label, or as `constraints[2]`; its entries add their place."""

    def __init__(self, problem: Problem, floats: Floats) -> None:
        super().__init__(floats)
        self._problem = problem
        data, steps = _reduced(problem)
        reduced, program = data[settings.PARAM_PROB], program_of(data, floats)
        entries = list(_entries(problem, reduced, steps))
        own = [entry_name(entry[0].name(), entry[1]) if entry else None for entry in entries]
        numbers = np.cumsum([name is None for name in own])
        columns = distinct(name or f"auxiliary {k}" for name, k in zip(own, numbers, strict=True))
        self._entries = {name: e for name, e in zip(columns, entries, strict=True) if e}
        self.auxiliary = frozenset(columns) - self._entries.keys()

        sources = list(_sources(problem, reduced, steps))
        added = np.flatnonzero([entry is None for entry in entries])
        rows = distinct(_row_names(program, [name for name, _ in sources], added))
        if all(map(_is_made_of_atoms, (problem.objective, *problem.constraints))):
            pairs = zip(rows, sources, strict=True)
            self.definitions = frozenset(row for row, (name, _) in pairs if name is None)
            self.definitions &= {
                rows[i] for i in program.integer_rows.take(columns=added).row_indices
            }
        program = _with_rows_negated(program, [negated for _, negated in sources])
        if isinstance(problem.objective, Maximize):
            costs, constant = -program.objective, -program.constant
            program = program_from(program, objective=costs, constant=constant, maximize=True)
        self.program = program_from(program, row_names=tuple(rows), column_names=tuple(columns))

    def stated(self, answer: Any) -> Stated | None:
        """The problem holds all of the answer. Its `value` is only computed from the point."""
        if answer is not None:
            return None
        status, statistics = self._problem.status, self._problem.solver_stats
        statuses = () if status is None else _STATUSES.get(status, UNFINISHED)
        arrays = {variable.id: _value(variable) for variable in self._problem.variables()}
        values = {
            name: None if (array := arrays[variable.id]) is None else array.item(*place)
            for name, (variable, place) in self._entries.items()
        }
        return Stated(Claim(statuses, solver=statistics and statistics.solver_name), values)


def _reduced(problem: Problem) -> tuple[dict[str, Any], list[tuple[Any, Any]]]:
    """The solver's data, and each reduction with what it keeps for its way back."""
    for parameter in problem.parameters():
        if parameter.value is None:
            raise InputError(f"the parameter {quoted(parameter.name())} has no value")
    if not problem.variables():
        raise InputError("the problem has no variables")
    if any(variable.is_complex() for variable in problem.variables()):
        raise InputError("the problem has complex variables, which are not supported")
    refusal = "CVXPY does not reduce the problem to one linear or integer program"
    if not problem.is_dcp():
        raise InputError(f"{refusal}: it is not DCP")
    # A problem caches its reductions for one solver, so the user's own is left alone.
    twin = Problem(problem.objective, problem.constraints)
    try:
        data, chain, inverse = twin.get_problem_data(ExactLP(), ignore_dpp=not problem.is_dpp())
    except SolverError as error:
        raise InputError(f"{refusal}: it has a quadratic or conic part") from error
    return data, list(zip(chain.reductions, inverse, strict=True))


def _entries(
    problem: Problem, reduced: Any, steps: list[tuple[Any, Any]]
) -> Iterator[tuple[Variable, Place] | None]:
    """For each column, the entry of the user's variable that it is; None if it is auxiliary."""
    own = {variable.id: variable for variable in problem.variables()}
    for reduction, kept in steps:
        if isinstance(reduction, CvxAttr2Constr) and kept:  # It may replace a variable.
            own = {kept[0][old].id: own[old] for old in own if old in kept[0]}
    for variable in sorted(reduced.variables, key=lambda v: reduced.var_id_to_col[v.id]):
        if (source := own.get(variable.id)) is None:
            yield from [None] * variable.size
        else:
            yield from ((source, place) for place in _free_places(source))


def _free_places(variable: Variable) -> list[Place]:
    """The entries that CVXPY keeps of a variable, in its order."""
    shape = variable.shape
    if variable.attributes["diag"]:
        return [(i, i) for i in range(shape[0])]
    if variable.attributes["symmetric"]:
        upper = combinations_with_replacement(range(shape[-1]), 2)
        return [(*batch, i, j) for i, j in upper for batch in places(shape[:-2])]
    if variable.sparse_idx is not None:
        return list(zip(*variable.sparse_idx, strict=True))
    return places(shape)


def _value(variable: Variable) -> np.ndarray | None:
    is_sparse = variable.sparse_idx is not None and variable._value is not None
    value = variable.value_sparse if is_sparse else variable.value
    if value is None:
        return None
    return value.toarray() if issparse(value) else np.asarray(value)


def _sources(
    problem: Problem, reduced: Any, steps: list[tuple[Any, Any]]
) -> Iterator[tuple[str | None, bool]]:
    """For each row, the entry of the user's constraint that it is, and whether it is negated."""
    own: dict[int, tuple[int, Constraint]] = {}
    for position, constraint in enumerate(problem.constraints):
        key = constraint.id
        for _, kept in steps:
            key = getattr(kept, "cons_id_map", {}).get(key, key)
        own.setdefault(key, (position, constraint))
    for row in reduced.constraints:
        if row.id not in own:
            yield from [(None, False)] * row.size
            continue
        position, constraint = own[row.id]
        name = getattr(constraint, "label", None) or f"constraints[{position}]"
        # CVXPY stores x >= 2 as -x <= -2.
        has_sides = isinstance(constraint, (Inequality, Equality))
        negated = constraint.args[0].is_constant() if has_sides else isinstance(constraint, NonNeg)
        yield from ((entry_name(name, place), negated) for place in places(row.shape))


def _row_names(program: LinearProgram, own: list[str | None], added: np.ndarray) -> Iterator[str]:
    """A row that CVXPY added is named for the first constraint that its auxiliary columns serve."""
    entries, height = program.integer_rows.take(columns=added), len(own)
    edges = np.ones(entries.nnz), (entries.row_indices, entries.indices + height)
    size = height + len(added)
    parts = connected_components(csr_array(edges, shape=(size, size)), directed=False)[1][:height]
    served = {part: name for part, name in zip(parts[::-1], own[::-1], strict=True) if name}
    priced = np.flatnonzero(program.objective.numerators[added][entries.indices])
    served = dict.fromkeys(parts[entries.row_indices[priced]], "objective") | served
    count = 0
    for part, name in zip(parts, own, strict=True):
        count += name is None
        yield name or f"{served.get(part, 'problem')} (auxiliary {count})"


def _is_made_of_atoms(part: Any) -> bool:
    """False with `indicator` or `partial_optimize`, which add constraints of their own."""
    if isinstance(part, Expression) and not isinstance(part, (Atom, Leaf)):
        return False
    return all(map(_is_made_of_atoms, part.args))


def _with_rows_negated(program: LinearProgram, negated: list[bool]) -> LinearProgram:
    lower, upper = list(program.row_lower), list(program.row_upper)
    for i in np.flatnonzero(negated):
        lower[i], upper[i] = (None if side is None else -side for side in (upper[i], lower[i]))
    rows = program.integer_rows.scale_rows(np.where(negated, -1, 1))
    matrix = trusted_matrix(rows, program.matrix.denominators)
    return program_from(program, matrix=matrix, row_lower=tuple(lower), row_upper=tuple(upper))
