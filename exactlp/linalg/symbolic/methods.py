"""The three methods for a square system, and the choice among them."""

import math
from collections.abc import Sequence

from exactlp.core.arrays.integers import object_array
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.linalg.square.methods import AutoSolver
from exactlp.linalg.symbolic import bareiss, minors
from exactlp.linalg.symbolic.bounds import Bounds
from exactlp.linalg.symbolic.polynomials import (
    Cramer,
    Ring,
    Rows,
    bounded_exp,
    join_monomials,
    log_binomial,
    memory_limit,
    require_memory,
    split_by_monomials,
    submatrix,
)

METHODS = ("auto", "krylov", "bareiss", "minors")

SMALL_ORDER = 4
"""Up to here the minors take less time than a look at the matrix, about 0.1 ms."""
# Nanoseconds: for a call of FLINT, and for a pair of terms in a product, in each word of the term.
_CALL, _PAIR = 1500, 4
# The forecast of a result's size expands leading minors up to this order, or this many terms.
_FORECAST_ORDER, _FORECAST_TERMS = 11, 2000


def cramer(matrix: Rows, right: Rows, wanted: Sequence[int], ring: Ring, method: str) -> Cramer:
    """det A, and the wanted rows of adj(A) B.

    Past SMALL_ORDER, and for "krylov", the caller must know that A is nonsingular.
    """
    if method == "auto" and len(matrix) <= SMALL_ORDER:
        return minors.cramer(matrix, right, wanted, ring)
    if method == "auto" and all(entry.is_constant() for row in matrix for entry in row.values()):
        return _of_constants(matrix, right, wanted, ring)
    from exactlp.linalg.symbolic.krylov import Krylov

    plan = Krylov(matrix, right, wanted, ring)
    _refuse_hopeless(matrix, plan.bounds, ring)
    if method == "auto":
        costs = _costs(matrix, plan.bounds, len(wanted))
        costs["krylov"] = plan.cost if plan.memory <= memory_limit() else math.inf
        method = min(costs, key=costs.__getitem__)
    if method == "krylov":
        return plan.cramer()
    return (minors if method == "minors" else bareiss).cramer(matrix, right, wanted, ring)


def _of_constants(matrix: Rows, right: Rows, wanted: Sequence[int], ring: Ring) -> Cramer:
    """A block without symbols goes to the rational solvers."""
    order = len(matrix)
    solver = AutoSolver(_integers(matrix, order), prove=False, purpose="det")
    det = int(solver.det())
    split, monomials = split_by_monomials(right, range(ring.nvars()), ring)
    if not (wanted and monomials):
        return Cramer(ring.constant(det), [{} for _ in wanted])
    x, denominator = solver.solve(_integers(split, len(monomials)).to_dense())
    rows = [
        {k: ring.constant(int(a) * det // int(denominator)) for k, a in enumerate(x[j]) if a}
        for j in wanted
    ]
    return Cramer(ring.constant(det), join_monomials(rows, monomials))


def _integers(rows: Rows, width: int) -> SparseIntegers:
    places = [i for i, row in enumerate(rows) for _ in row], [j for row in rows for j in row]
    values = object_array(int(a.leading_coefficient()) for row in rows for a in row.values())
    return SparseIntegers.from_triplets((len(rows), width), *places, values)


def _costs(matrix: Rows, bounds: Bounds, wanted: int) -> dict[str, float]:
    """Estimates in nanoseconds, from the columns that are in play after each row.

    Minors are many, but each is multiplied by an entry. Elimination holds few, but multiplies them
    by each other.
    """
    order, width = bounds.order, bounds.width * bool(wanted)
    by_minors = by_elimination = log_terms = most = 0.0
    for k, (i, met, finished) in enumerate(minors.row_order(matrix), 1):
        choices = max(1, min(len(matrix[i]), k))
        log_terms += math.log(max(1, choices * bounds.row_terms[i] / max(1, len(matrix[i]))))
        terms = min(bounds.terms(k / order), bounded_exp(log_terms))
        pair = _PAIR * (1 + bounds.symbol_count / 8 + bounds.bits * k / order / 32)
        in_play, chosen = met - finished, min(max(0, k - finished), met - finished)
        count = bounded_exp(log_binomial(in_play, chosen)) * (1 + width * (1 + min(wanted, k) / 2))
        most = max(most, count)
        by_minors += count * (len(matrix[i]) * _CALL + bounds.row_terms[i] * terms * pair / 2)
        updates = max(1, in_play - chosen) * (in_play - chosen + 1 + 3 * width)
        # Elimination takes the rows of numbers first, and its entries grow only after those.
        share = max(0, 1 - (order - k) / max(1, bounds.symbolic_order))
        terms = min(terms, bounds.terms(share))
        by_elimination += updates * (3 * _CALL + terms**2 * pair / 2) * (k < order or wanted)
    fits = most * bounds.term_bytes * 10 <= memory_limit()
    return {"bareiss": by_elimination, "minors": by_minors if fits else math.inf}


def _refuse_hopeless(matrix: Rows, bounds: Bounds, ring: Ring) -> None:
    """Refuse at once if the leading minors grow so fast that the determinant cannot fit.

    This is a forecast. Every method also measures what it holds, but may take long to fill memory.
    """
    order, most = bounds.order, bounds.terms() * bounds.term_bytes
    if order <= _FORECAST_ORDER or most <= memory_limit():
        return
    lengths: list[int] = []
    for k in range(1, _FORECAST_ORDER + 1):
        corner = submatrix(matrix, range(k), range(k))
        lengths.append(len(minors.cramer(corner, [{}] * k, (), ring).det))
        if lengths[-1] > _FORECAST_TERMS:
            break
    else:
        return
    if k > 3 and lengths[-4] and lengths[-3] and lengths[-2]:
        # The lesser of two ratios, each over two orders, since odd and even orders may differ.
        growth = min(lengths[-1] / lengths[-3], lengths[-2] / lengths[-4]) ** 0.5
        steps = max(0, bounds.symbolic_order - k)  # A row of numbers adds few terms.
        forecast = lengths[-1] * bounded_exp(steps * math.log(growth)) * bounds.term_bytes
        require_memory(min(most, forecast / 4), f"a determinant of order {order} in these symbols")
