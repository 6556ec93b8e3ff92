"""The chain of CVXPY's reductions that leads from a problem to a linear program."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from cvxpy import Constant, Expression, Problem, SolverError, Variable, __version__, settings
from cvxpy.atoms.atom import Atom
from cvxpy.reductions.cvx_attr2constr import CvxAttr2Constr
from cvxpy.reductions.dcp2cone.cone_matrix_stuffing import ParamConeProg
from cvxpy.reductions.eval_params import EvalParams
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.solving_chain import SolvingChain

from exactlp.core.types import Floats
from exactlp.lp.program import LinearProgram
from exactlp.plugins._hosts import distinct

_VERSION = tuple(int(part) for part in __version__.split(".")[:2])


def linear_chain(problem: Problem, construct: Callable[[Problem], SolvingChain]) -> SolvingChain:
    """The chain that CVXPY constructs, with constants folded if need be, and with bounds kept."""
    try:
        chain = construct(problem)
    except SolverError:
        if not problem.is_dcp():
            raise
        # CVXPY asks for a cone for each nonlinear atom, even for one without variables.
        folding = _ConstantFolding()
        chain = construct(folding.apply(problem)[0])
        chain.reductions.insert(0, folding)
    for reduction in chain.reductions:
        if isinstance(reduction, CvxAttr2Constr):
            # Bounds become rows only where they must, since `relax` moves rows.
            reduction.reduce_bounds = any(map(_would_lose_bounds, problem.variables()))
    return chain


def program_of(data: dict[str, Any], floats: Floats) -> LinearProgram:
    """Minimize c x, where b - A x is zero in the first rows and at least zero in the rest."""
    equations, sides = data[ConicSolver.DIMS].zero, data[settings.B]
    lower, upper = (
        np.full(len(data[settings.C]), end) if data[key] is None else np.array(data[key], float)
        for key, end in ((settings.LOWER_BOUNDS, -np.inf), (settings.UPPER_BOUNDS, np.inf))
    )
    binary = data[settings.BOOL_IDX]
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    return LinearProgram(
        data[settings.C],
        data[settings.A],
        row_lower=np.where(np.arange(len(sides)) < equations, sides, -np.inf),
        row_upper=sides,
        lower=lower,
        upper=upper,
        integers={*binary, *data[settings.INT_IDX]},
        constant=data[settings.OFFSET],
        column_names=distinct(_column_names(data[settings.PARAM_PROB])),
        floats=floats,
    )


def _column_names(problem: ParamConeProg) -> Iterator[str]:
    for variable in sorted(problem.variables, key=lambda v: problem.var_id_to_col[v.id]):
        yield from (entry_name(variable.name(), place) for place in places(variable.shape))


def places(shape: tuple[int, ...]) -> list[tuple[int, ...]]:
    """The indices of an array's entries as CVXPY lays them out, which is by columns."""
    return [place[::-1] for place in np.ndindex(shape[::-1])]


def entry_name(name: str, place: tuple[int, ...]) -> str:
    """A name such as `x` or `y[0,2]`."""
    return f"{name}[{','.join(map(str, place))}]" if place else name


def _would_lose_bounds(variable: Variable) -> bool:
    """Before CVXPY 1.9, `nonneg=True` hides `bounds=`, and `symmetric=True` fails with it."""
    has_bounds = variable.attributes["bounds"] is not None
    return _VERSION < (1, 9) and has_bounds and variable.num_attributes > 1


class _ConstantFolding(EvalParams):
    """Replaces each atom without variables by its value. CVXPY repeats this at every solve."""

    def apply(self, problem: Problem) -> tuple[Problem, Any]:
        problem, inverse_data = super().apply(problem)
        objective, *constraints = (
            part.copy([_folded(argument) for argument in part.args])
            for part in (problem.objective, *problem.constraints)
        )
        return Problem(objective, constraints), inverse_data


def _folded(expression: Expression) -> Expression:
    if not isinstance(expression, Atom):
        return expression
    if expression.is_constant():
        return Constant(expression.value)
    return expression.copy([_folded(argument) for argument in expression.args])
