"""Exact solves with a basis, at a cost that follows the support of the solution.

After a small change, most of the correction to a vertex is zero. Once floats have shown which
unknowns are not, those make a small system with more equations than unknowns. It is solved as LP
codes factorize a basis (Suhl and Suhl, "Computing sparse LU factorizations for large-scale linear
programming bases", 1990): row singletons first, column singletons last, and Gaussian elimination
on the nucleus that is left between them.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from gmpy2 import gcd

from exactlp.core.arrays.integers import compact, object_array
from exactlp.core.types import Integer
from exactlp.floating import NotApplicable
from exactlp.floating.owner_thread import lasting_factors
from exactlp.linalg.square.elimination import eliminate_rows, substitute_forward
from exactlp.linalg.square.methods import AutoSolver
from exactlp.model.editable import Integers, Key, Terms, integer_matrix

_SIDE = -1  # No variable has this key.

Equations = dict[Key, Integers]
Patterns = dict[Key, set[Key]]  # For each unknown, the equations that have it.


def solve_on_support(
    lines: Mapping[Key, Integers],
    binding: set[Key],
    unknowns: Iterable[Key],
    right: Integers,
    budget: int,
) -> Terms | None:
    """The combination of the `unknowns`' lines that equals `right` on the `binding` keys.

    None means that these unknowns are too few. Raises NotApplicable past `budget` operations.
    """
    equations: Equations = defaultdict(dict)
    patterns: Patterns = {}
    for unknown in unknowns:
        line = lines[unknown]
        patterns[unknown] = keys = line.keys() & binding
        for key in keys:
            equations[key][unknown] = line[key]
    if not right.keys() <= equations.keys():
        return None
    solution = _Solution()
    shortened = _solve_row_singletons(equations, right, patterns, solution)
    found, denominator = solution.values, solution.denominator
    sides = {key: right.get(key, 0) * denominator for key in equations}
    for key in shortened:
        sides[key] = solution.remainder(equations[key], sides[key])
        equations[key] = {u: entry for u, entry in equations[key].items() if u not in found}
    nucleus = {key: equation for key, equation in equations.items() if equation}
    patterns = {unknown: keys for unknown, keys in patterns.items() if unknown not in found}
    last = _remove_column_singletons(nucleus, patterns)
    if nucleus:
        if sum(map(len, nucleus.values())) ** 2 > 2 * budget * len(nucleus):
            raise NotApplicable("the nucleus is too large, even with no fill")
        steps = eliminate_rows(nucleus, budget)
        substitute_forward(steps, sides)
        for key, unknown, pivot, upper, _ in steps:
            # Back substitution in integers spares a long gcd for every entry.
            equation, _ = Terms.of({unknown: pivot, **dict(upper), _SIDE: sides[key]})
            sides[key] = equation.pop(_SIDE, 0)
            last.append((unknown, key, equation))
    for unknown, key, equation in reversed(last):
        side = sides.pop(key)
        solution.solve_for(unknown, equation, side and side * (solution.denominator // denominator))
    return None if any(sides.values()) else solution.terms()


class _Solution:
    """Integer values, each over the common denominator of the time when it was found.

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

    def solve_for(self, unknown: Key, equation: Integers, side: Integer) -> None:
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


def _solve_row_singletons(
    equations: Equations, right: Integers, patterns: Patterns, solution: _Solution
) -> set[Key]:
    """Use up each equation that has one unknown left. Returns the others that hold a value now."""
    counts: dict[Key, int] = {}  # Of unknowns left, in the equations that have lost some.
    ready = [key for key, equation in equations.items() if len(equation) == 1]
    for key in ready:
        if counts.get(key) == 0:
            continue
        equation = equations.pop(key)
        for unknown in equation:
            if unknown not in solution.values:
                break
        solution.solve_for(unknown, equation, right.get(key, 0) * solution.denominator)
        for other in patterns[unknown]:
            if other in equations:
                counts[other] = count = (counts.get(other) or len(equations[other])) - 1
                if count == 1:
                    ready.append(other)
    return counts.keys() & equations.keys()


def _remove_column_singletons(
    equations: Equations, patterns: Patterns
) -> list[tuple[Key, Key, Integers]]:
    """Take out each equation that is the last to hold some unknown, to be solved at the end.

    Returns that unknown, and the equation's key and terms.
    """
    steps, ready = [], [unknown for unknown, keys in patterns.items() if len(keys) == 1]
    for unknown in ready:
        if patterns[unknown]:
            (key,) = patterns[unknown]
            steps.append((unknown, key, equation := equations.pop(key)))
            for other in equation:
                (keys := patterns[other]).remove(key)
                if len(keys) == 1:
                    ready.append(other)
    return steps


def lifting_cost(entries: int, bits: int) -> int:
    """About what `Kernel` costs in operations of elimination, for an answer of so many bits."""
    return 3000 + 2 * entries + 4 * bits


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
