"""A change of variables that removes a near dependency among free columns.

Rounded data can make free columns that were dependent just barely independent: A w is tiny for
some w. The optimal basis may hold them all, and is then too ill-conditioned for HiGHS. Replacing
one of those columns by A w, magnified, gives a well-conditioned program with the same optimal
basis. The weights w are read from a column of the tableau.
"""

from dataclasses import replace

import numpy as np

from exactlp.core.arrays.integers import compact, divide, multiply
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.vector import trusted_vector
from exactlp.lp.floats import Scaling
from exactlp.lp.simplex.vertex import Vertex
from exactlp.lp.standard_form import StandardForm, product_on_support

_WEIGHT_BITS = 160  # The precision of w.
_SMALL_BITS = 20  # A w counts as tiny if it is so many bits below w.
_MOST_COLUMNS = 20  # Each costs an exact solve.


def without_near_dependencies(scaling: Scaling, vertex: Vertex) -> Scaling | None:
    """The view with each free column replaced that should enter, but moves little but free ones."""
    form, exponents = scaling.form, scaling.exponents.copy()
    everything = np.arange(form.size)
    free = ~(form.has_lower | form.has_upper) & (everything < form.columns)
    entering = vertex.dual_violations()
    for variable in entering[free[entering]][:_MOST_COLUMNS].tolist():
        edge = vertex.column(variable)
        logs = scaling.value_logs(everything, edge.numerators)
        others = logs[~free].max(initial=-np.inf)
        if -np.inf < others < logs[free].max() - _SMALL_BITS:
            weights = multiply(np.where(free, edge.numerators, 0), 1 << _WEIGHT_BITS)
            form = _substituted(form, variable, divide(weights, edge.denominator))
            exponents[variable] = edge.denominator.bit_length() - _WEIGHT_BITS - round(others)
    return None if form is scaling.form else Scaling(form, exponents)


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
