"""The exact simplex method, from any start.

If the start is infeasible, costs are shifted until it is dual feasible, and the dual method finds
a feasible basis or a Farkas row. The primal method then ends with the true costs. This is the cost
modification of Koberstein, "The dual simplex method" (2005).
"""

import numpy as np

from exactlp.lp.simplex.dual import dual_simplex
from exactlp.lp.simplex.primal import primal_simplex
from exactlp.lp.simplex.revised import RevisedSimplex
from exactlp.lp.simplex.vertex import Vertex, vertex_near
from exactlp.lp.standard_form import StandardForm
from exactlp.model.certificate import Certificate
from exactlp.model.model import Model
from exactlp.model.statistics import Statistics


def solve_simplex(
    model: Model, states: np.ndarray | None, statistics: Statistics, budget: int | None = None
) -> tuple[Certificate, np.ndarray]:
    """Solve by exact pivots alone, from states that need not be a basis, or from the slacks.

    Raises PivotBudgetSpent rather than make more than `budget` pivots.
    """
    return solve_from(StandardForm.of(model), states, statistics, budget)


def solve_from(
    form: StandardForm, states: np.ndarray | None, statistics: Statistics, budget: int | None = None
) -> tuple[Certificate, np.ndarray]:
    """The same for a model in standard form."""
    with statistics.stage("exact solves"):
        start = vertex_near(form, states)
    return pivot_from(start, statistics, budget)


def pivot_from(
    start: Vertex, statistics: Statistics, budget: int | None = None
) -> tuple[Certificate, np.ndarray]:
    """The same from a vertex."""
    with statistics.stage("exact solves"):
        if start.is_optimal():
            return start.certificate(), start.states
    with statistics.stage("exact pivots"):
        simplex = RevisedSimplex(start, statistics, budget)
        return _reach_feasibility(simplex) or primal_simplex(simplex), simplex.states


def _reach_feasibility(simplex: RevisedSimplex) -> Certificate | None:
    """Run the dual method, on costs changed just enough for the basis to be dual feasible."""
    if simplex.is_feasible():
        return None
    wrong = simplex.dual_violations()
    boxed = simplex.form.boxed[wrong]
    simplex.flip(wrong[boxed])
    simplex.shift_costs(wrong[~boxed])
    proof = dual_simplex(simplex)
    if proof is None and not boxed.all():
        simplex.restore_costs()
    return proof
