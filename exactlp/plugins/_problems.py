"""A problem of PuLP 3 or 4 as a mirror."""

from collections.abc import Hashable

import pulp

from exactlp.plugins._hosts import distinct
from exactlp.plugins._mirror import Affine, Mirror

# PuLP 4 returns statistics in place of a status, and makes a new object for a variable at each use.
IS_PULP_4 = hasattr(pulp, "LpSolveStatus")


class Translation:
    """A problem's variables and constraints, by their names in its mirror."""

    def __init__(self, problem: pulp.LpProblem) -> None:
        self._problem, variables = problem, problem.variables()
        self.columns = dict(zip(distinct(v.name for v in variables), variables, strict=True))
        self.rows = _constraints(problem)

    def mirror(self) -> Mirror:
        """The problem as it stands, without any special ordered sets."""
        mirror, objective = Mirror(), self._problem.objective
        names = {_identity(variable): name for name, variable in self.columns.items()}

        def affine(expression: pulp.LpAffineExpression | pulp.LpConstraint) -> Affine:
            terms = {names[_identity(v)]: a for v, a in expression.items()}
            return Affine(terms, expression.constant)

        for name, variable in self.columns.items():
            is_integer = variable.cat != pulp.LpContinuous
            mirror.add_column(name, (variable.lowBound, variable.upBound), is_integer)
        for name, constraint in self.rows.items():
            lower = None if constraint.sense == pulp.LpConstraintLE else 0
            upper = None if constraint.sense == pulp.LpConstraintGE else 0
            mirror.add_row(name, affine(constraint), (lower, upper))
        costs = Affine() if objective is None else affine(objective)
        mirror.set_objective(costs, self._problem.sense == pulp.LpMaximize)
        return mirror


def has_sos(problem: pulp.LpProblem) -> bool:
    """Whether the problem has special ordered sets."""
    return problem.has_sos() if IS_PULP_4 else bool(problem.sos1 or problem.sos2)


def _constraints(lp: pulp.LpProblem) -> dict[str, pulp.LpConstraint]:
    if not IS_PULP_4:  # Only the keys name every constraint, and 3.3 warns at the public mapping.
        return dict(lp._constraints if hasattr(lp, "_constraints") else lp.constraints)
    constraints = lp.constraints()
    return dict(zip(distinct(c.name for c in constraints), constraints, strict=True))


def _identity(variable: pulp.LpVariable) -> Hashable:
    return variable.id if IS_PULP_4 else id(variable)
