"""Exact solves with a basis, at a cost that follows the support of the solution.

After a small change, most of the correction to a vertex is zero. Once floats have shown which
unknowns are not, those make a small system with equations to spare, which mostly unravels one
unknown at a time.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from heapq import heapify, heappop, heappush
from itertools import chain

from gmpy2 import mpq

from exactlp.core.deadline import checkpoint
from exactlp.core.integers import compact, object_array
from exactlp.core.types import Integer
from exactlp.floating.keeper import lasting_factors
from exactlp.linalg.square.methods import AutoSolver
from exactlp.lp.resolve.data import Integers, Key, Terms, integer_matrix

Equations = dict[Key, dict[Key, Integer | mpq]]
Rationals = dict[Key, mpq]
Step = tuple[Key, Integer | mpq, Key]  # An unknown, its pivot, and the equation that gives it.

_ZERO = mpq(0)
_BITS_PER_OPERATION = 100  # Longer fractions count as several operations.


class TooDense(Exception):
    """Elimination would take longer than lifting."""


def solve_on_support(
    lines: Mapping[Key, Integers],
    binding: Collection[Key],
    unknowns: Iterable[Key],
    right: Integers,
    budget: int,
) -> Terms | None:
    """The combination of the `unknowns`' lines that equals `right` on the `binding` keys.

    None means that these unknowns are too few. Raises TooDense past `budget` operations.
    """
    equations: Equations = {}
    for unknown in unknowns:
        for key, entry in lines[unknown].items():
            if key in equations:
                equations[key][unknown] = entry
            elif key in binding:
                equations[key] = {unknown: entry}
    if not right.keys() <= equations.keys():
        return None
    sides = dict.fromkeys(equations, _ZERO) | {key: mpq(side) for key, side in right.items()}
    solution = _unravel(equations, sides, lines)
    core = {key: equation for key, equation in equations.items() if equation}
    steps = _set_aside(core, lines) if core else []
    if core:
        steps += _eliminate(core, sides, budget)
    for unknown, pivot, key in reversed(steps):
        side = sides.pop(key)
        for other, entry in equations[key].items():
            if other in solution:
                side -= entry * solution[other]
        solution[unknown] = side / pivot
    return None if any(sides.values()) else Terms.of(solution)


def _unravel(equations: Equations, sides: Rationals, lines: Mapping[Key, Integers]) -> Rationals:
    """Solve each equation that has one unknown left, and strike that unknown from the others."""
    solution = {}
    ready = [key for key, equation in equations.items() if len(equation) == 1]
    for key in ready:
        if not equations[key]:
            continue
        ((unknown, pivot),) = equations[key].items()
        solution[unknown] = value = sides[key] / pivot
        for other, entry in lines[unknown].items():
            if other in equations:
                equation = equations[other]
                del equation[unknown]
                sides[other] -= entry * value
                if len(equation) == 1:
                    ready.append(other)
    return solution


def _set_aside(equations: Equations, lines: Mapping[Key, Integers]) -> list[Step]:
    """Take out each equation that is the last to hold some unknown, to be solved at the end."""
    counts = Counter(chain.from_iterable(equations.values()))
    steps, ready = [], [unknown for unknown, count in counts.items() if count == 1]
    for unknown in ready:
        for key in lines[unknown]:
            if key in equations:
                equation = equations.pop(key)
                steps.append((unknown, equation.pop(unknown), key))
                for other in equation:
                    counts[other] = count = counts[other] - 1
                    if count == 1:
                        ready.append(other)
                break
    return steps


def _eliminate(equations: Equations, sides: Rationals, budget: int) -> list[Step]:
    """Gaussian elimination, in the order of Markowitz. Spare equations end with no unknown."""
    holders: dict[Key, set[Key]] = {}
    for key, equation in equations.items():
        for unknown in equation:
            holders.setdefault(unknown, set()).add(key)
    queue = [(len(keys), unknown) for unknown, keys in holders.items()]
    heapify(queue)
    steps = []
    while queue:
        count, unknown = heappop(queue)
        keys = holders.get(unknown)
        if not keys:
            continue
        if count < len(keys):
            heappush(queue, (len(keys), unknown))
            continue
        del holders[unknown]
        chosen = keys.pop() if len(keys) == 1 else min(keys, key=lambda k: len(equations[k]))
        keys.discard(chosen)
        pivot, side = mpq(equations[chosen].pop(unknown)), sides[chosen]
        rest = equations[chosen].items()
        steps.append((unknown, pivot, chosen))
        if keys:
            checkpoint()
            length = 1 + pivot.numerator.bit_length() // _BITS_PER_OPERATION
            if (budget := budget - len(keys) * (len(rest) + 2) * length) < 0:
                raise TooDense
        for key in keys:
            equation = equations[key]
            factor = equation.pop(unknown) / pivot
            if side:
                sides[key] -= factor * side
            for other, entry in rest:
                if other not in equation:
                    equation[other] = -factor * entry
                    holders[other].add(key)
                elif difference := equation[other] - factor * entry:
                    equation[other] = difference
                else:
                    del equation[other]
                    holders[other].remove(key)
        for other, _ in rest:
            holders[other].remove(chosen)
            if len(holders[other]) <= count:
                heappush(queue, (len(holders[other]), other))
    return steps


class Kernel:
    """The basic columns of the tight rows, factorized for lifting. It suits long solutions."""

    def __init__(self, rows: Mapping[Key, Integers], tight: list[Key], basic: list[Key]) -> None:
        self._keys = tight, basic
        matrix = integer_matrix([rows[key] for key in tight], basic)
        with lasting_factors():
            self._solver = AutoSolver(matrix, prove=False)

    def solve(self, right: Integers, transpose: bool) -> Terms:
        """The solution. Raises SingularMatrixError if it finds that this is no basis."""
        equations, unknowns = self._keys[::-1] if transpose else self._keys
        sides = compact(object_array([right.get(key, 0) for key in equations]))
        numerators, denominator = self._solver.solve(sides, transpose)
        pairs = zip(unknowns, numerators.tolist(), strict=True)
        return Terms({key: value for key, value in pairs if value}, denominator)
