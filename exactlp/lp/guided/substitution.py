"""A change of variables that removes a near dependency among free columns.

Rounded data can make free columns that were dependent just barely independent. The optimal basis
may hold them all, and is then too ill-conditioned for HiGHS. Replacing one of them by their small
combination, magnified, gives a well-conditioned program with the same optimal basis.
"""

from dataclasses import replace

import numpy as np

from exactlp.core.arrays.integers import compact, divide, multiply
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.vector import trusted_vector
from exactlp.lp.guided.floats import FloatView
from exactlp.lp.simplex.form import StandardForm, product_on_support
from exactlp.lp.simplex.vertex import Vertex

_WEIGHT_BITS = 160
_SMALL_BITS = 20
_MOST_COLUMNS = 20


def without_near_dependencies(view: FloatView, vertex: Vertex) -> FloatView | None:
    """The view with each free column replaced that should enter, but moves little but free ones."""
    form, exponents = view.form, view.scaling.exponents.copy()
    everything = np.arange(form.size)
    free = ~(form.has_lower | form.has_upper) & (everything < form.columns)
    entering = vertex.dual_violations()
    for variable in entering[free[entering]][:_MOST_COLUMNS].tolist():
        edge = vertex.column(variable)
        logs = view.scaling.value_logs(everything, edge.numerators)
        others = logs[~free].max(initial=-np.inf)
        if -np.inf < others < logs[free].max() - _SMALL_BITS:
            weights = multiply(np.where(free, edge.numerators, 0), 1 << _WEIGHT_BITS)
            form = _substituted(form, variable, divide(weights, edge.denominator))
            exponents[variable] = edge.denominator.bit_length() - _WEIGHT_BITS - round(others)
    return None if form is view.form else FloatView(form, exponents)


def _substituted(form: StandardForm, variable: int, weights: np.ndarray) -> StandardForm:
    """The form in which this variable moves all columns, each by its weight."""
    matrix, rows = form.matrix, np.arange(form.matrix.shape[0])
    kept = matrix.indices != variable
    combined = SparseIntegers.from_triplets(
        matrix.shape,
        np.concatenate((matrix.row_indices[kept], rows)),
        np.concatenate((matrix.indices[kept], np.full(len(rows), variable))),
        np.concatenate((matrix.data[kept], product_on_support(matrix, weights[: form.columns]))),
    )
    cost = form.cost.astype(object)
    cost[variable] = (trusted_vector(weights) @ trusted_vector(form.cost)).numerator
    return replace(form, matrix=combined, cost=compact(cost))
