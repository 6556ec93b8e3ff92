"""The chain of CVXPY's reductions that leads from a problem to a linear program."""

from collections.abc import Callable
from typing import Any

from cvxpy import Constant, Expression, Problem, SolverError, Variable, __version__
from cvxpy.atoms.atom import Atom
from cvxpy.reductions.cvx_attr2constr import CvxAttr2Constr
from cvxpy.reductions.eval_params import EvalParams
from cvxpy.reductions.solvers.solving_chain import SolvingChain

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
