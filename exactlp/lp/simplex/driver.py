"""The exact simplex method, from any start."""

import numpy as np

from exactlp.lp.simplex.dual import dual_simplex
from exactlp.lp.simplex.form import StandardForm
from exactlp.lp.simplex.primal import primal_simplex
from exactlp.lp.simplex.tableau import Tableau
from exactlp.lp.simplex.vertex import Vertex, vertex_near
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
        tableau = Tableau(start, statistics, budget)
        return _reach_feasibility(tableau) or primal_simplex(tableau), tableau.states


def _reach_feasibility(tableau: Tableau) -> Certificate | None:
    """Run the dual method, on costs changed just enough for the basis to be dual feasible."""
    if tableau.is_feasible():
        return None
    wrong = tableau.dual_violations()
    boxed = tableau.form.boxed[wrong]
    tableau.flip(wrong[boxed])
    tableau.forgive(wrong[~boxed])
    proof = dual_simplex(tableau)
    if proof is None and not boxed.all():
        tableau.restore_costs()
    return proof
