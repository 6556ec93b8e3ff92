"""Exact solves with a basis, at a cost that follows the support of the solution.

After a small change, most of the correction to a vertex is zero. Once floats have shown which
unknowns are not, those make a small system with equations to spare, which mostly unravels one
unknown at a time.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from heapq import heapify, heappop, heappush

from gmpy2 import gcd

from exactlp.core.arrays.integers import compact, object_array
from exactlp.core.types import Integer
from exactlp.floating.keeper import lasting_factors
from exactlp.linalg.square.methods import AutoSolver
from exactlp.lp.resolve.data import Integers, Key, Terms, integer_matrix

Equations = dict[Key, Integers]
Holders = dict[Key, set[Key]]  # For each unknown, the equations that have it.
Step = tuple[Key, Key, Integers]  # An unknown, and the key and terms of the equation that gives it.

# Work is counted in operations on one short entry, so that runs are repeatable.
_BITS_PER_OPERATION, _WORK_PER_EQUATION = 40, 40
_SHORT_BITS = 8  # So short a factor is not worth dividing out again.


class TooDense(Exception):
    """Elimination would take longer than lifting."""


def solve_on_support(
    lines: Mapping[Key, Integers],
    binding: set[Key],
    unknowns: Iterable[Key],
    right: Integers,
    budget: int,
) -> Terms | None:
    """The combination of the `unknowns`' lines that equals `right` on the `binding` keys.

    None means that these unknowns are too few. Raises TooDense past `budget` operations.
    """
    equations: Equations = defaultdict(dict)
    holders: Holders = {}
    for unknown in unknowns:
        line = lines[unknown]
        holders[unknown] = keys = line.keys() & binding
        for key in keys:
            equations[key][unknown] = line[key]
    if not right.keys() <= equations.keys():
        return None
    solution = _Solution()
    started = _unravel(equations, right, holders, solution)
    found, unit = solution.values, solution.denominator
    sides = {key: right.get(key, 0) * unit for key in equations}
    for key in started:
        sides[key] = solution.remainder(equations[key], sides[key])
        equations[key] = {u: entry for u, entry in equations[key].items() if u not in found}
    core = {key: equation for key, equation in equations.items() if equation}
    holders = {unknown: keys for unknown, keys in holders.items() if unknown not in found}
    steps = _set_aside(core, holders)
    if core:
        steps += _eliminate(core, sides, holders, budget)
    for unknown, key, equation in reversed(steps):
        side = sides.pop(key)
        solution.settle(unknown, equation, side and side * (solution.denominator // unit))
    return None if any(sides.values()) else solution.terms()


class _Solution:
    """Values in whole numbers, each over the common denominator of the time when it was found.

    Fractions would cost a gcd at each step, and one denominator a pass over all when it grows.
    """

    def __init__(self) -> None:
        self.values: dict[Key, tuple[Integer, Integer]] = {}
        self.denominator: Integer = 1

    def remainder(self, equation: Integers, side: Integer) -> Integer:
        """The side less the terms that are known; both are times the denominator."""
        values, denominator = self.values, self.denominator
        for unknown, entry in equation.items():
            if unknown in values:
                value, own = values[unknown]
                side -= entry * value if own is denominator else denominator // own * entry * value
        return side

    def settle(self, unknown: Key, equation: Integers, side: Integer) -> None:
        """Solve for one unknown. Any other that has no value yet counts as zero."""
        side, pivot = self.remainder(equation, side), equation[unknown]
        value, rest = divmod(side, pivot)
        if rest:
            missing = abs(pivot) // gcd(rest, pivot)
            value, self.denominator = side * missing // pivot, self.denominator * missing
        self.values[unknown] = value, self.denominator

    def terms(self) -> Terms:
        """All over one denominator."""
        common = self.denominator
        pairs = self.values.items()
        return Terms({key: common // own * value for key, (value, own) in pairs if value}, common)


def _unravel(
    equations: Equations, right: Integers, holders: Holders, solution: _Solution
) -> set[Key]:
    """Use up each equation that has one unknown left. Returns the others that hold a value now."""
    counts: dict[Key, int] = {}
    ready = [key for key, equation in equations.items() if len(equation) == 1]
    for key in ready:
        if counts.get(key) == 0:
            continue
        equation = equations.pop(key)
        for unknown in equation:
            if unknown not in solution.values:
                break
        solution.settle(unknown, equation, right.get(key, 0) * solution.denominator)
        for other in holders[unknown]:
            if other in equations:
                counts[other] = count = (counts.get(other) or len(equations[other])) - 1
                if count == 1:
                    ready.append(other)
    return counts.keys() & equations.keys()


def _set_aside(equations: Equations, holders: Holders) -> list[Step]:
    """Take out each equation that is the last to hold some unknown, to be solved at the end."""
    steps, ready = [], [unknown for unknown, keys in holders.items() if len(keys) == 1]
    for unknown in ready:
        if holders[unknown]:
            (key,) = holders[unknown]
            steps.append((unknown, key, equation := equations.pop(key)))
            for other in equation:
                (keys := holders[other]).remove(key)
                if len(keys) == 1:
                    ready.append(other)
    return steps


def _eliminate(equations: Equations, sides: Integers, holders: Holders, budget: int) -> list[Step]:
    """Fraction-free elimination in the order of Markowitz. Spare equations end with no unknown."""
    queue = [(len(keys), unknown) for unknown, keys in holders.items() if keys]
    if 2 * sum(map(len, equations.values())) ** 2 > budget * len(equations):  # Even with no fill.
        raise TooDense
    heapify(queue)
    steps = []
    while queue:
        count, unknown = heappop(queue)
        keys = holders[unknown]
        if count < len(keys):
            heappush(queue, (len(keys), unknown))
        elif keys:
            _, chosen = min([(len(equations[key]), key) for key in keys])
            row, targets = equations[chosen], keys - {chosen}
            steps.append((unknown, chosen, row))
            length = 1 + row[unknown].bit_length() // _BITS_PER_OPERATION
            for key in targets:
                _cancel(equations, sides, holders, key, chosen, unknown)
                budget -= (len(row) + len(equations[key])) * length + _WORK_PER_EQUATION
            if budget < 0:
                raise TooDense
            for other in row:
                holders[other].remove(chosen)
                if 0 < len(holders[other]) < count:
                    heappush(queue, (len(holders[other]), other))
    return steps


def _cancel(
    equations: Equations,
    sides: Integers,
    holders: Holders,
    key: Key,
    chosen: Key,
    unknown: Key,
) -> None:
    """Take the unknown out of one equation by means of the chosen one."""
    equation, row, side = equations[key], equations[chosen], sides[key]
    pivot, factor = row[unknown], equation[unknown]
    shared = gcd(pivot, factor) if pivot > 0 else -gcd(pivot, factor)
    pivot, factor = pivot // shared, factor // shared
    if pivot != 1:
        equation, side = {u: entry * pivot for u, entry in equation.items()}, side * pivot
    side -= factor * sides[chosen]
    for other, entry in row.items():
        if other not in equation:
            equation[other] = -factor * entry
            holders[other].add(key)
        elif difference := equation[other] - factor * entry:
            equation[other] = difference
        else:
            del equation[other]
            holders[other].remove(key)
    if pivot.bit_length() > _SHORT_BITS and (shared := gcd(side, *equation.values())) > 1:
        equation, side = {u: entry // shared for u, entry in equation.items()}, side // shared
    equations[key], sides[key] = equation, side


def lifting_work(entries: int, bits: int) -> int:
    """About what `Kernel` costs, for a basis of so many entries and an answer of so many bits."""
    return 30_000 + 15 * entries + 30 * bits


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
