"""A basis and its exact vertex, which is corrected after a change rather than computed again."""

from collections.abc import Callable, Iterable
from functools import partial
from math import inf

import numpy as np
from gmpy2 import gcd, mpq

from exactlp.core.choices import choose
from exactlp.core.errors import SingularMatrixError
from exactlp.lp.resolve.data import NOTHING, Data, Integers, Key, Terms
from exactlp.lp.resolve.equations import Kernel, TooDense, lifting_work, solve_on_support
from exactlp.lp.resolve.guide import Guide
from exactlp.lp.resolve.ledger import Kind, Ledger, spread
from exactlp.model.basis import BASIC, UPPER

Solve = Callable[[Integers, bool], Terms]

_NEARLY = 0.85  # A support nearly as large as one that was too dense will be so too.
_LONG_BITS = 300  # From here, adding over unlike denominators costs a good part of a solve.
_MOST_OF_IT = 0.7


class _TooMany(Exception):
    """The correction has more unknowns than the caller would pay for."""


class MovingVertex:
    """Keeps the ledger's point and multipliers at those of the guide's basis.

    The two are alike, so one code serves both, and `dual` says which is meant. The point must have
    each nonbasic variable at its bound; the multipliers must price each basic variable at zero.
    """

    def __init__(self, data: Data, ledger: Ledger, guide: Guide) -> None:
        self._data, self._ledger, self._guide = data, ledger, guide
        self._basic: set[Key] = set()
        self._resting: set[Key] = set()
        self._raised: set[Key] = set()  # Those that rest at the upper of two bounds.
        self._unsettled: set[Key] = set()  # Those that may not be where they should rest.
        self._kernel: Kernel | None = None
        self._dense_from = [inf, inf]  # Supports so large have proved too dense.

    def follow(self, touched: Iterable[Key]) -> None:
        """Take in the changes to the data, before the ledger does."""
        data = self._data
        for key in touched:
            self._unsettled.add(key)
            if key not in data.bounds:
                self._kernel = None
                for group in (self._basic, self._resting, self._raised, self._unsettled):
                    group.discard(key)
            elif key in self._resting:
                if data.terms.get(key) is not self._ledger.terms.get(key):
                    self._kernel = None
            elif key not in self._basic:
                (self._basic if key in data.terms else self._resting).add(key)

    def follow_basis(self, before: np.ndarray) -> bool:
        """Take in how the guide's states differ from these. Returns whether there were pivots."""
        guide, has_pivoted = self._guide, False
        changed = np.flatnonzero(before != guide.states)
        keys = guide.keys[changed].tolist()
        self._unsettled.update(keys)
        self._raised.difference_update(keys)
        for key, state in zip(keys, guide.states[changed].tolist(), strict=True):
            if (state == BASIC) != (key in self._basic):
                self._basic ^= {key}
                self._resting ^= {key}
                self._kernel, has_pivoted = None, True
            if state == UPPER:
                self._raised.add(key)
        return has_pivoted

    def clear(self, dual: bool) -> None:
        """Start again from zero."""
        self._ledger.clear(dual)
        if not dual:
            self._unsettled = self._resting.copy()

    def errors(self, dual: bool) -> Terms:
        """How far the nonbasic values, or the basic reduced costs, are from what they must be."""
        if dual:
            return self._prices_to_clear(self._ledger.reduced)
        gaps = self._gaps(self._ledger.values, self._unsettled & self._resting)
        self._unsettled = set(gaps.numerators)
        return gaps

    def _prices_to_clear(self, reduced: Terms, spared: Key | None = None) -> Terms:
        prices = reduced.numerators
        keys = (prices.keys() & self._basic) - {spared}
        return Terms({key: -prices[key] for key in keys}, reduced.denominator)

    def _gaps(self, point: Terms, keys: Iterable[Key]) -> Terms:
        limits, raised = self._ledger.limits, self._raised
        (values, denominator), gaps = point, {}
        for key in keys:
            lower, upper = limits[key]
            if rest := upper if upper is not None and (lower is None or key in raised) else lower:
                gaps[key] = rest * denominator - values.get(key, 0)
            elif key in values:
                gaps[key] = -values[key]
        whole = Terms.of(gaps)
        return Terms(whole.numerators, whole.denominator * denominator)

    def renew(self, dual: bool) -> None:
        """`correct` after pivots. A long vector that changes all over is cheaper to start anew."""
        old, most = self._ledger.reduced if dual else self._ledger.values, inf
        if old.denominator.bit_length() > _LONG_BITS:
            most = _MOST_OF_IT * len(old.numerators.keys() & self._system(dual)[0].keys())
            most = most if most < self._dense_from[dual] * _MOST_OF_IT else inf
        if not self.correct(dual, most):
            self.clear(dual)
            self.correct(dual)

    def correct(self, dual: bool, most: float = inf) -> bool:
        """Remove the errors; or return False, if that takes more than `most` unknowns.

        Raises SingularMatrixError if it finds that this is no basis.
        """
        errors, ledger = self.errors(dual), self._ledger
        if not errors.numerators:
            return True
        add = ledger.shift if dual else ledger.move
        try:
            add(self._step(errors, dual, partial(self._on_support, most=most)))
        except _TooMany:
            return False
        except TooDense:
            kind: Kind = "reduced" if dual else "values"
            errors_of = self._prices_to_clear if dual else partial(self._gaps, keys=self._resting)
            ledger.remember(kind)
            if not self._extrapolate(kind, errors_of):
                self.clear(dual)  # The errors' long numerators would slow the lifting.
                add(self._step(self.errors(dual), dual, self._by_lifting))
        if not dual:
            self._unsettled = set()
        return True

    def column(self, key: Key) -> Terms:
        """How the columns move when this nonbasic variable rises."""
        try:
            return self._step(Terms({key: 1}), False, self._on_support)
        except TooDense:
            return self._step(Terms({key: 1}), False, self._by_lifting)

    def combine_row(self, key: Key) -> None:
        """Make the ledger's `farkas` a multiple of this basic variable's row of the tableau."""
        ledger = self._ledger
        try:
            ledger.combine(self._step(Terms({key: 1}), True, self._on_support))
        except TooDense:
            is_found = self._extrapolate("farkas", partial(self._prices_to_clear, spared=key))
            if not (is_found and key in ledger.farkas.numerators):
                ledger.combine(self._step(Terms({key: 1}), True, self._by_lifting))
            ledger.remember("farkas")

    def _extrapolate(self, kind: Kind, errors_of: Callable[[Terms], Terms]) -> bool:
        """Look for the answer on the line through two earlier ones, which spares the solve.

        While one bound, side, cost or entry changes and the basis stays, all lie on one line.
        """
        seen: list[tuple[Terms, Terms]] = []
        for vector in self._ledger.earlier[kind]:
            errors = errors_of(vector)
            if not errors.numerators:
                return self._ledger.blend(kind, vector, vector, mpq(0))
            for other, its_errors in seen:
                if (ratio := _ratio(errors.numerators, its_errors.numerators)) is not None:
                    ratio *= mpq(
                        its_errors.denominator // other.denominator,
                        errors.denominator // vector.denominator,
                    )
                    if self._ledger.blend(kind, vector, other, ratio):
                        return True
            seen.append((vector, errors))
        return False

    def _step(self, wanted: Terms, dual: bool, solve: Solve) -> Terms:
        """The step that changes nonbasic values, or basic reduced costs, by just what is wanted."""
        if not wanted.numerators:
            return NOTHING
        lines, binding = self._system(dual)
        content, known, asked = gcd(*wanted.numerators.values()), {}, {}
        for key, value in wanted.numerators.items():
            if key in lines:
                known[key] = value // content
            else:  # A multiplier lowers the reduced costs, where a column raises the activities.
                asked[key] = value // content if dual else -value // content
        excess = Terms(spread(known, lines)).plus(Terms(asked)).numerators
        right = {key: -value for key, value in excess.items() if key in binding}
        step = solve(right, dual).plus(Terms(known)) if right else Terms(known)
        factor = mpq(content, wanted.denominator * step.denominator)
        return Terms(step.times(factor.numerator), factor.denominator)

    def _system(self, dual: bool) -> tuple[dict[Key, Integers], set[Key]]:
        """The lines that a step combines, and the keys at which it is prescribed."""
        return (self._ledger.rows, self._basic) if dual else (self._ledger.columns, self._resting)

    def _on_support(self, right: Integers, dual: bool, most: float = inf) -> Terms:
        support = self._guide.support(right, dual)
        if support is not None and len(support) > most:
            raise _TooMany
        if support is None or not choose("solve_on_support", len(support) < self._dense_from[dual]):
            raise TooDense
        order, longer = sorted((len(self._basic), len(self._resting)))
        entries = order + self._guide.entries * order // longer
        budget = lifting_work(entries, self._ledger.values.denominator.bit_length())
        try:
            solution = solve_on_support(*self._system(dual), support, right, budget)
        except TooDense:
            self._dense_from[dual] = _NEARLY * len(support)
            raise
        if solution is None:
            raise TooDense
        return solution

    def _by_lifting(self, right: Integers, dual: bool) -> Terms:
        if self._kernel is None:
            rows, columns = self._ledger.rows, self._ledger.columns
            tight, basic = self._resting.intersection(rows), self._basic.intersection(columns)
            if len(tight) != len(basic):
                raise SingularMatrixError("a basis needs one basic variable for each row")
            self._kernel = Kernel(rows, sorted(tight), sorted(basic))
        return self._kernel.solve(right, dual)


def _ratio(first: Integers, second: Integers) -> mpq | None:
    """The first vector divided by the second, if they are parallel."""
    if first.keys() != second.keys():
        return None
    ratios = (mpq(value, second[key]) for key, value in first.items())
    ratio = next(ratios)
    return ratio if all(other == ratio for other in ratios) else None
