"""A guess from an interior-point method in doubles, on a tableau that is kept in long floats.

This is Mehrotra's method on the homogeneous self-dual program (Xu, Hung and Ye 1996), which needs
no feasible start and ends in an optimum or a ray. Each variable is measured in a unit near its own
value, and the tableau changes its basis to suit those units. So no step is ill-conditioned,
whatever the program, and the basis tends to the optimal one.
"""

from collections.abc import Callable, Iterator

import numpy as np

from exactlp.core.arrays.integers import max_bits, subtract
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import BoolArray, FloatArray, IndexArray
from exactlp.floating.lu import cholesky, require_finite
from exactlp.floating.scaling import balancing_exponents, log_sizes
from exactlp.floating.tableau import RebasedTableau, pivot
from exactlp.lp.guided.highs import Guess
from exactlp.lp.simplex.form import StandardForm, product_on_support
from exactlp.model.basis import BASIC, LOWER, UPPER
from exactlp.model.certificate import Status

Ending = tuple[Status, BoolArray, int | None]

_MOST_STEPS = 3000
_CORRECTORS = 2
_MARGINS = 2.0 ** -np.array([24, 16, 10, 7, 5, 4, 3, 2, 1])  # Shares of a step left untaken.
_SETTLED = 2.0**-16
_TOLERANCE = 2.0**-36


def follow_path(form: StandardForm) -> Iterator[Guess]:
    """A guess for each place at which the path seems to end. Ask again if one proves wrong.

    It may raise Stalled.
    """
    program = _Nonnegative(form)
    tableau = RebasedTableau(program.matrix, program.free, program.held)
    logs = program.first_units()
    table = tableau.scaled(logs)
    if len(tableau.clashes):
        witness = int(tableau.clashes[0])
        status = Status.INFEASIBLE if program.held[witness] else Status.UNBOUNDED
        yield program.guess(status, tableau.in_basis(), witness)
        return
    # The border's variables are tau, which multiplies the constants, and kappa, the gap.
    tau, kappa = tableau.nonbasic[-1], tableau.basic[-1]
    require_finite(table)
    logs[tau] -= np.log2(np.abs(table[:, -1]).max() or 1)
    logs[kappa] += np.log2(np.abs(table[-1]).max() or 1)
    sizes, patience, ending = np.ones(len(logs)), 0.0, None
    for step in range(_MOST_STEPS):
        checkpoint()
        table = tableau.scaled(logs)
        require_finite(table)
        report("long floats", f"step {step}, {tableau.accuracy} bits in hand")
        variables = np.concatenate((tableau.basic[:-1], tableau.nonbasic))
        primal, dual, is_settled = _step(table, sizes[variables])
        guessed, gap = ending is not None, primal @ dual / len(primal)
        ending = _ending(tableau, table, sizes[variables], primal > dual) if is_settled else None
        if ending and not guessed:
            yield program.guess(*ending)
            # The guess was wrong, so the path will turn again, at a depth that the data can spell.
            patience = 256 + 2 * max_bits(program.matrix.data)
        patience += np.log2(gap)
        if ending and patience < 0:
            return
        sizes[variables] = np.sqrt(primal * dual / gap)
        logs[variables] += np.log2(primal / sizes[variables])
        logs[kappa] += np.log2(dual[-1] / sizes[tau])


class _Nonnegative:
    """The form over each variable's distance from a bound, with constants and costs as a border.

    A variable with two bounds has one more row, for its distance from the upper one.
    """

    def __init__(self, form: StandardForm) -> None:
        self._form, self._boxed = form, np.flatnonzero(form.boxed)
        self.matrix = self._bordered()
        self._own = np.arange(form.size) + (np.arange(form.size) >= form.columns)
        self._from_upper = form.size + 1 + np.arange(len(self._boxed))
        self.free, self.held = np.zeros((2, sum(self.matrix.shape)), dtype=bool)
        self.free[self._own], self.held[self._own] = ~(form.has_lower | form.has_upper), form.fixed

    def _bordered(self) -> SparseIntegers:
        form, boxed = self._form, self._boxed
        matrix, (rows, columns) = form.matrix, form.matrix.shape
        signs = np.where(form.has_upper & ~form.has_lower, -1, 1)
        rests = np.where(form.has_lower, form.lower, form.upper)
        constants = subtract(product_on_support(matrix, rests[:columns]), rests[columns:])
        slacks, own = columns + np.arange(rows), np.arange(columns)
        flips = signs[columns + matrix.row_indices] * signs[matrix.indices]
        distances = _gathered(
            (form.size, columns + 1),
            (own, own, np.ones_like(own)),
            (columns + matrix.row_indices, matrix.indices, matrix.data * flips),
            (slacks, np.full(rows, columns), constants * signs[columns:]),
        )
        body, ranges, last = distances.take(slacks), distances.take(boxed), rows + len(boxed)
        widths = subtract(form.upper[boxed], form.lower[boxed])
        return _gathered(
            (last + 1, columns + 1),
            (body.row_indices, body.indices, body.data),
            (rows + ranges.row_indices, ranges.indices, -ranges.data),
            (np.arange(rows, last), np.full(len(boxed), columns), widths),
            (np.full(columns, last), own, (form.cost * signs)[:columns]),
        )

    def first_units(self) -> FloatArray:
        """The logarithms of units that balance the matrix, found from those of the model."""
        form, matrix, width = self._form, self.matrix, self.matrix.shape[1]
        logs = np.zeros(sum(matrix.shape))
        logs[self._own] = log_sizes(form.units)
        logs[self._from_upper] = logs[self._own[self._boxed]]
        logs[width - 1 : width] = -log_sizes(form.bound_denominator)
        logs[-1:] = log_sizes(form.cost_denominator)
        sizes = log_sizes(matrix.data) + logs[matrix.indices] - logs[width + matrix.row_indices]
        return logs + np.concatenate(balancing_exponents(matrix, sizes)[::-1])

    def guess(self, status: Status, is_basic: BoolArray, witness: int | None) -> Guess:
        """The same in the form's own variables."""
        states = np.where(is_basic[self._own], BASIC, LOWER)
        states[self._boxed[~is_basic[self._from_upper]]] = UPPER
        originals = np.zeros(len(is_basic), dtype=np.int64)
        originals[self._own], originals[self._from_upper] = np.arange(len(states)), self._boxed
        original = None if witness is None else int(originals[witness])
        return Guess(status, self._form.settled(states), original)


def _gathered(shape: tuple[int, int], *triplets: tuple[np.ndarray, ...]) -> SparseIntegers:
    rows, columns, entries = map(np.concatenate, zip(*triplets, strict=True))
    return SparseIntegers.from_triplets(shape, rows, columns, entries)


def _step(table: FloatArray, sizes: FloatArray) -> tuple[FloatArray, FloatArray, bool]:
    """The next primal and dual values, and whether a step straight to the end nearly gets there.

    In the table's units both are now `sizes`: the basic variables, the nonbasic ones, and last the
    pair of tau and kappa.
    """
    rows, inner = len(table) - 1, np.ascontiguousarray(table[:-1, :-1])
    solve, border = _skew_solver(inner), np.concatenate((table[:-1, -1], table[-1, :-1]))
    activities = np.concatenate((inner @ sizes[rows:-1], -(sizes[:rows] @ inner)))
    residual = np.append(activities + border * sizes[-1], -(border @ sizes[:-1])) - sizes
    response = solve(border)

    def towards(goal: FloatArray, share: float) -> tuple[FloatArray, FloatArray, float]:
        """Changes that add up to the goal and remove a share of the residual, and their reach."""
        side = goal - share * residual
        rest = solve(side[:-1])
        last = (side[-1] + border @ rest) / (1 + response @ response)
        primal = np.append(rest - last * response, last)
        primal[:rows] = goal[:rows] - primal[:rows]
        dual = goal - primal
        return primal, dual, 1 / max(float((-np.minimum(primal, dual) / sizes).max()), 1.0)

    primal, dual, bold_reach = towards(-sizes, 1)
    aim = max((1 - bold_reach) ** 3, 2.0**-30)
    goal = (aim - primal * dual) / sizes - sizes
    primal, dual, reach = towards(goal, 1 - aim)
    for _ in range(_CORRECTORS if reach < 0.9 else 0):  # Gondzio's: pull in the outlying products.
        further = min(1.5 * reach + 0.1, 1)
        products, mean = (
            (sizes + further * primal) * (sizes + further * dual),
            1 - further * (1 - aim),
        )
        wanted = (products.clip(mean / 10, 10 * mean) - products).clip(min=-10 * mean)
        goal = goal + (wanted - wanted.mean()) / sizes / further
        other = towards(goal, 1 - aim)
        if other[2] < 1.01 * reach:
            break
        primal, dual, reach = other
    least_share = min(0.02, (sizes**2).min() / 2)
    for length in reach * (1 - _MARGINS):
        values, prices = sizes + length * primal, sizes + length * dual
        if (values * prices).min() >= least_share * (values @ prices) / len(sizes):
            break
    require_finite(np.log(values * prices))
    return values, prices, 1 - bold_reach < _SETTLED


def _skew_solver(table: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """Solves with [[I, E], [-E', I]], through the smaller of I + E'E and I + EE'."""
    rows, columns = table.shape
    if table.size == 0:
        return lambda side: side
    normal = table.T @ table if rows >= columns else table @ table.T
    normal[np.diag_indices_from(normal)] += 1
    factors = cholesky(normal.T)

    def solve(side: FloatArray) -> FloatArray:
        first, second = side[:rows], side[rows:]
        if rows >= columns:
            second = factors(second + first @ table)
            return np.concatenate((first - table @ second, second))
        first = factors(first - table @ second)
        return np.concatenate((first, second + first @ table))

    return solve


def _ending(
    tableau: RebasedTableau, table: FloatArray, sizes: FloatArray, stays: BoolArray
) -> Ending | None:
    """A basis on the face where the path ends, if the variables that stay positive span a face.

    They do if none of them moves a basic variable that vanishes. Then the primal and the dual point
    are each pushed to a vertex within a block of the table (Megiddo 1991).
    """
    rows, has_optimum = len(table) - 1, stays[-1]
    up_rows, up_columns = stays[:rows], stays[rows:-1]
    coupling = table[np.ix_(np.append(~up_rows, has_optimum), np.append(up_columns, has_optimum))]
    if np.abs(coupling).max(initial=0) > 2.0**-tableau.accuracy:
        return None
    is_basic, basic, nonbasic = tableau.in_basis(), tableau.basic[:-1], tableau.nonbasic[:-1]
    values = np.zeros(len(is_basic))
    values[basic], values[nonbasic] = sizes[:rows], sizes[rows:-1]
    block = table[np.ix_(np.append(up_rows, True), np.append(up_columns, False))]
    primal = block, basic[up_rows], nonbasic[up_columns]
    block = -table[np.ix_(np.append(~up_rows, False), np.append(~up_columns, True))].T
    block[-1] *= -1
    dual = block, nonbasic[~up_columns], basic[~up_rows]
    if has_optimum:
        for side in (primal, dual):
            side[0][-1] = 0
            _push(*side, values, is_basic)
        return Status.OPTIMAL, is_basic, None
    if dual[0][-1] @ values[dual[2]] < primal[0][-1] @ values[primal[2]]:
        return Status.INFEASIBLE, is_basic, _push(*dual, values, is_basic)
    return Status.UNBOUNDED, is_basic, _push(*primal, values, is_basic)


def _push(
    block: FloatArray,
    basic: IndexArray,
    nonbasic: IndexArray,
    values: FloatArray,
    is_basic: BoolArray,
) -> int | None:
    """Move each nonbasic variable to zero or into the basis, never raising the block's last row.

    It changes `is_basic`, and returns the variable of a ray if it meets one.
    """
    table, levels = np.ascontiguousarray(block), values[basic]
    for column, variable in enumerate(nonbasic.tolist()):
        checkpoint()
        sign = 1 if table[-1, column] < -_TOLERANCE else -1
        speeds = sign * table[:-1, column]
        falling = np.flatnonzero(speeds < -_TOLERANCE * np.abs(speeds).max(initial=1))
        if sign > 0 and len(falling) == 0:
            return int(variable)
        # Harris's test: of the rows that block at nearly the same point, take the largest pivot.
        bound = ((levels[falling] + _TOLERANCE) / -speeds[falling]).min(initial=np.inf)
        if sign < 0 and bound >= values[variable]:
            levels = (levels + values[variable] * speeds).clip(min=0)
            continue
        falling = falling[levels[falling] / -speeds[falling] <= bound]
        row = int(falling[speeds[falling].argmin()])
        length = levels[row] / -speeds[row]
        levels = (levels + length * speeds).clip(min=0)
        levels[row] = values[variable] + sign * length
        pivot(table, row, column)
        is_basic[[basic[row], variable]] ^= True
        basic[row] = variable
    return None
