"""A guess from the homogeneous self-dual interior-point method, on a multiprecision tableau.

In tableau form the program is: minimize c x subject to w = E x + b >= 0 and x >= 0. Its
homogeneous model has the multipliers y and z of w and x, and two more scalars:

    w = E x + b tau,    z = c tau - E' y,    kappa = -c x - b y,    all of them >= 0.

It needs no feasible start. In the limit either tau > 0 and (x, y) / tau is optimal, or kappa > 0
and x or y is a ray. The steps are Mehrotra's, with Gondzio's correctors, as in `mehrotra.py`.

Before each step every variable is rescaled so that it equals its multiplier, and the tableau
changes its basis until the scaled E has small entries (`floating/tableau.py`). The Newton matrix
is then [[I, E], [-E', I]], which is well conditioned in doubles whatever the program, and the
basis tends to the optimal one. Only E needs more precision.

Xu, Hung and Ye, "A simplified homogeneous and self-dual linear programming algorithm and its
implementation" (1996).
"""

from collections.abc import Callable, Iterator

import numpy as np

from exactlp.core.arrays.integers import max_bits, subtract
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import BoolArray, FloatArray
from exactlp.floating.lu import require_finite
from exactlp.floating.scaling import balancing_exponents, log_sizes
from exactlp.floating.tableau import RebasedTableau
from exactlp.lp.crossover.purification import purify_in_cone
from exactlp.lp.floats import Guess
from exactlp.lp.interior.mehrotra import centrality_correction
from exactlp.lp.interior.normal_equations import factorize_tableau
from exactlp.lp.standard_form import StandardForm, product_on_support
from exactlp.model.basis import BASIC, LOWER, UPPER
from exactlp.model.certificate import Status

Ending = tuple[Status, BoolArray, int | None]  # Status, basic variables, and a ray's variable.

_MOST_STEPS = 3000
_CORRECTORS = 2
_STEP_MARGINS = 2.0 ** -np.array([24, 16, 10, 7, 5, 4, 3, 2, 1])  # Shares of a step left untaken.
_CONVERGED = 2.0**-16  # An affine step that falls short of 1 by less than this signals the end.


def follow_path(form: StandardForm) -> Iterator[Guess]:
    """Yield a basis each time that the iterates seem to have converged. Resume if it is wrong.

    A variable is `sizes * 2**logs`. After each step the scales `logs` are chosen so that the scaled
    variable and its scaled multiplier both equal `sizes`, and their products have mean 1.
    `shrinkage` is the factor by which the step shrank that mean. It may raise NumericalFailure.
    """
    program = _NonnegativeForm(form)
    tableau = RebasedTableau(program.matrix, program.free, program.fixed)
    logs = program.first_scales()
    table = tableau.scaled(logs)
    if len(tableau.witnesses):
        witness = int(tableau.witnesses[0])
        status = Status.INFEASIBLE if program.fixed[witness] else Status.UNBOUNDED
        yield program.guess(status, tableau.in_basis(), witness)
        return
    # The border's variables are tau, which multiplies the constants, and kappa, the gap.
    tau, kappa = tableau.nonbasic[-1], tableau.basic[-1]
    require_finite(table)
    logs[tau] -= np.log2(np.abs(table[:, -1]).max() or 1)
    logs[kappa] += np.log2(np.abs(table[-1]).max() or 1)
    sizes, bits_to_shrink, ending = np.ones(len(logs)), 0.0, None
    for step in range(_MOST_STEPS):
        checkpoint()
        table = tableau.scaled(logs)
        require_finite(table)
        report("long floats", f"step {step}, {tableau.accuracy} accurate bits")
        variables = np.concatenate((tableau.basic[:-1], tableau.nonbasic))
        primal, dual, is_converged = _step(table, sizes[variables])
        guessed, shrinkage = ending is not None, primal @ dual / len(primal)
        ending = (
            _optimal_face_basis(tableau, table, sizes[variables], primal > dual)
            if is_converged
            else None
        )
        if ending and not guessed:
            yield program.guess(*ending)
            # The basis failed its check. Shrink the gap by another 256 + 2 L bits, where L is the
            # bit length of the largest entry, before giving up.
            bits_to_shrink = 256 + 2 * max_bits(program.matrix.data)
        bits_to_shrink += np.log2(shrinkage)
        if ending and bits_to_shrink < 0:
            return
        sizes[variables] = np.sqrt(primal * dual / shrinkage)
        logs[variables] += np.log2(primal / sizes[variables])
        logs[kappa] += np.log2(dual[-1] / sizes[tau])


class _NonnegativeForm:
    """The standard form as one matrix [[E, b], [c, 0]], over each variable's distance from a bound.

    A variable with two bounds has one more row, for its distance from the upper one. `_own` and
    `_from_upper` give the numbers that the form's variables, and those distances, have here.
    """

    def __init__(self, form: StandardForm) -> None:
        self._form, self._boxed = form, np.flatnonzero(form.boxed)
        self.matrix = self._bordered()
        self._own = np.arange(form.size) + (np.arange(form.size) >= form.columns)
        self._from_upper = form.size + 1 + np.arange(len(self._boxed))
        self.free, self.fixed = np.zeros((2, sum(self.matrix.shape)), dtype=bool)
        self.free[self._own], self.fixed[self._own] = ~(form.has_lower | form.has_upper), form.fixed

    def _bordered(self) -> SparseIntegers:
        """[[E, b], [c, 0]]. Its rows: the slacks, the distances from upper bounds, the cost."""
        form, boxed = self._form, self._boxed
        matrix, (rows, columns) = form.matrix, form.matrix.shape
        signs = np.where(form.has_upper & ~form.has_lower, -1, 1)
        anchors = np.where(form.has_lower, form.lower, form.upper)
        constants = subtract(product_on_support(matrix, anchors[:columns]), anchors[columns:])
        slacks, own = columns + np.arange(rows), np.arange(columns)
        flips = signs[columns + matrix.row_indices] * signs[matrix.indices]
        distances = _from_parts(
            (form.size, columns + 1),
            (own, own, np.ones_like(own)),
            (columns + matrix.row_indices, matrix.indices, matrix.data * flips),
            (slacks, np.full(rows, columns), constants * signs[columns:]),
        )
        body, ranges, last = distances.take(slacks), distances.take(boxed), rows + len(boxed)
        widths = subtract(form.upper[boxed], form.lower[boxed])
        return _from_parts(
            (last + 1, columns + 1),
            (body.row_indices, body.indices, body.data),
            (rows + ranges.row_indices, ranges.indices, -ranges.data),
            (np.arange(rows, last), np.full(len(boxed), columns), widths),
            (np.full(columns, last), own, (form.cost * signs)[:columns]),
        )

    def first_scales(self) -> FloatArray:
        """The logarithms of scales that balance the matrix, found from those of the model."""
        form, matrix, width = self._form, self.matrix, self.matrix.shape[1]
        logs = np.zeros(sum(matrix.shape))
        logs[self._own] = log_sizes(form.denominators)
        logs[self._from_upper] = logs[self._own[self._boxed]]
        logs[width - 1 : width] = -log_sizes(form.bound_denominator)
        logs[-1:] = log_sizes(form.cost_denominator)
        sizes = log_sizes(matrix.data) + logs[matrix.indices] - logs[width + matrix.row_indices]
        return logs + np.concatenate(balancing_exponents(matrix, sizes)[::-1])

    def guess(self, status: Status, is_basic: BoolArray, witness: int | None) -> Guess:
        """A basis of this matrix, and the variable that shows a ray, in the form's numbering."""
        states = np.where(is_basic[self._own], BASIC, LOWER)
        states[self._boxed[~is_basic[self._from_upper]]] = UPPER
        originals = np.zeros(len(is_basic), dtype=np.int64)
        originals[self._own], originals[self._from_upper] = np.arange(len(states)), self._boxed
        original = None if witness is None else int(originals[witness])
        return Guess(status, self._form.settled(states), original)


def _from_parts(shape: tuple[int, int], *triplets: tuple[np.ndarray, ...]) -> SparseIntegers:
    rows, columns, entries = map(np.concatenate, zip(*triplets, strict=True))
    return SparseIntegers.from_triplets(shape, rows, columns, entries)


def _step(table: FloatArray, sizes: FloatArray) -> tuple[FloatArray, FloatArray, bool]:
    """One predictor-corrector step: the new (w, x, tau), the new (y, z, kappa), and a flag.

    The flag says that the affine step had length nearly 1, the sign of convergence. In the table's
    scales both vectors start equal to `sizes`, with mu = 1, so the linearized complementarity
    equations are dx + dz = r. With K = [[I, E], [-E', I]], the Newton system is K bordered by (b,
    c). A Schur complement eliminates tau, using `response` = K^-1 (b, c).
    """
    rows, inner = len(table) - 1, np.ascontiguousarray(table[:-1, :-1])
    solve, border = _skew_solver(inner), np.concatenate((table[:-1, -1], table[-1, :-1]))
    activities = np.concatenate((inner @ sizes[rows:-1], -(sizes[:rows] @ inner)))
    residual = np.append(activities + border * sizes[-1], -(border @ sizes[:-1])) - sizes
    response = solve(border)

    def newton_direction(
        r_products: FloatArray, eta: float
    ) -> tuple[FloatArray, FloatArray, float]:
        """dx and dz with dx + dz = r_products that remove the share eta of the residual."""
        side = r_products - eta * residual
        rest = solve(side[:-1])
        last = (side[-1] + border @ rest) / (1 + response @ response)
        primal = np.append(rest - last * response, last)
        primal[:rows] = r_products[:rows] - primal[:rows]
        dual = r_products - primal
        return primal, dual, 1 / max(float((-np.minimum(primal, dual) / sizes).max()), 1.0)

    primal, dual, affine_step = newton_direction(-sizes, 1)
    sigma = max((1 - affine_step) ** 3, 2.0**-30)
    r_products = (sigma - primal * dual) / sizes - sizes
    primal, dual, step = newton_direction(r_products, 1 - sigma)
    for _ in range(_CORRECTORS if step < 0.9 else 0):
        trial_step = min(1.5 * step + 0.1, 1)
        products, mu = (
            (sizes + trial_step * primal) * (sizes + trial_step * dual),
            1 - trial_step * (1 - sigma),
        )
        correction = centrality_correction(products, mu)
        r_products = r_products + (correction - correction.mean()) / sizes / trial_step
        corrected = newton_direction(r_products, 1 - sigma)
        if corrected[2] < 1.01 * step:
            break
        primal, dual, step = corrected
    # Back off from the boundary until no product x_j z_j is far below the mean.
    least_share = min(0.02, (sizes**2).min() / 2)
    for length in step * (1 - _STEP_MARGINS):
        values, z = sizes + length * primal, sizes + length * dual
        if (values * z).min() >= least_share * (values @ z) / len(sizes):
            break
    require_finite(np.log(values * z))
    return values, z, 1 - affine_step < _CONVERGED


def _skew_solver(table: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """Solves with [[I, E], [-E', I]], through the smaller of I + E'E and I + EE'."""
    rows, columns = table.shape
    if table.size == 0:
        return lambda side: side
    factors = factorize_tableau(table if rows >= columns else table.T)

    def solve(side: FloatArray) -> FloatArray:
        first, second = side[:rows], side[rows:]
        if rows >= columns:
            second = factors(second + first @ table)
            return np.concatenate((first - table @ second, second))
        first = factors(first - table @ second)
        return np.concatenate((first, second + first @ table))

    return solve


def _optimal_face_basis(
    tableau: RebasedTableau, table: FloatArray, sizes: FloatArray, stays_positive: BoolArray
) -> Ending | None:
    """The status, a basis and a ray's variable; or None if the limit's face is not yet clear.

    `stays_positive` marks the variables that exceed their multipliers, with tau last. The face is
    clear when the table is zero, to its accuracy, in the rows of vanishing variables and the
    columns of positive ones. The table then splits into a primal and a dual block. Purification
    (moving within the face until it reaches a vertex) is applied to both if tau stays positive, and
    otherwise to the one that gives the ray.
    """
    rows, has_optimum = len(table) - 1, stays_positive[-1]
    positive_rows, positive_columns = stays_positive[:rows], stays_positive[rows:-1]
    coupling = table[
        np.ix_(np.append(~positive_rows, has_optimum), np.append(positive_columns, has_optimum))
    ]
    if np.abs(coupling).max(initial=0) > 2.0**-tableau.accuracy:
        return None
    is_basic, basic, nonbasic = tableau.in_basis(), tableau.basic[:-1], tableau.nonbasic[:-1]
    values = np.zeros(len(is_basic))
    values[basic], values[nonbasic] = sizes[:rows], sizes[rows:-1]
    block = table[np.ix_(np.append(positive_rows, True), np.append(positive_columns, False))]
    primal = block, basic[positive_rows], nonbasic[positive_columns]
    block = -table[np.ix_(np.append(~positive_rows, False), np.append(~positive_columns, True))].T
    block[-1] *= -1
    dual = block, nonbasic[~positive_columns], basic[~positive_rows]
    if has_optimum:
        for side in (primal, dual):
            side[0][-1] = 0
            purify_in_cone(*side, values, is_basic)
        return Status.OPTIMAL, is_basic, None
    if dual[0][-1] @ values[dual[2]] < primal[0][-1] @ values[primal[2]]:
        return Status.INFEASIBLE, is_basic, purify_in_cone(*dual, values, is_basic)
    return Status.UNBOUNDED, is_basic, purify_in_cone(*primal, values, is_basic)
