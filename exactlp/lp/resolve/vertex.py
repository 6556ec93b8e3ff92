"""A basis and its exact vertex, which is corrected after a change rather than computed again."""

from collections.abc import Callable, Iterable
from math import inf

import numpy as np
from gmpy2 import gcd, mpq

from exactlp.core.errors import SingularMatrixError
from exactlp.lp.resolve.data import NOTHING, Data, Integers, Key, Terms
from exactlp.lp.resolve.equations import Kernel, TooDense, solve_on_support
from exactlp.lp.resolve.guide import Guide
from exactlp.lp.resolve.ledger import Ledger, spread
from exactlp.model.basis import BASIC, UPPER

Solve = Callable[[Integers, bool], Terms]

_LEAST_BUDGET = 1500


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

    def follow_basis(self, before: np.ndarray) -> None:
        """Take in how the guide's states differ from these."""
        guide = self._guide
        changed = np.flatnonzero(before != guide.states)
        keys = guide.keys[changed].tolist()
        self._unsettled.update(keys)
        self._raised.difference_update(keys)
        for key, state in zip(keys, guide.states[changed].tolist(), strict=True):
            if (state == BASIC) != (key in self._basic):
                self._basic ^= {key}
                self._resting ^= {key}
                self._kernel = None
            if state == UPPER:
                self._raised.add(key)

    def clear(self, dual: bool) -> None:
        """Start again from zero."""
        self._ledger.clear(dual)
        if not dual:
            self._unsettled = self._resting.copy()

    def errors(self, dual: bool) -> Terms:
        """How far the nonbasic values, or the basic reduced costs, are from what they must be."""
        if dual:
            reduced, denominator = self._ledger.reduced
            return Terms(
                {key: -reduced[key] for key in self._basic.intersection(reduced)}, denominator
            )
        bounds, terms, raised = self._data.bounds, self._data.terms, self._raised
        (values, denominator), gaps = self._ledger.values, {}
        for key in self._unsettled & self._resting:
            lower, upper = bounds[key]
            if rest := upper if upper is not None and (lower is None or key in raised) else lower:
                rest *= denominator * terms[key].denominator if key in terms else denominator
                gaps[key] = rest - values.get(key, 0)
            elif key in values:
                gaps[key] = mpq(-values[key])
        whole = Terms.of(gaps)
        self._unsettled = set(whole.numerators)
        return Terms(whole.numerators, whole.denominator * denominator)

    def correct(self, dual: bool) -> None:
        """Remove the errors. Raises SingularMatrixError if it finds that this is no basis."""
        errors = self.errors(dual)
        if not errors.numerators:
            return
        try:
            step = self._step(errors, dual, self._on_support)
        except TooDense:
            if len(errors.numerators) > 1:  # Their long numerators would slow the lifting.
                self.clear(dual)
                errors = self.errors(dual)
            step = self._step(errors, dual, self._by_lifting)
        if dual:
            self._ledger.shift(step)
        else:
            self._ledger.move(step)
            self._unsettled = set()

    def edge(self, key: Key, dual: bool) -> Terms:
        """A nonbasic variable's column of the tableau, or the multipliers of a basic one's row."""
        try:
            return self._step(Terms({key: 1}), dual, self._on_support)
        except TooDense:
            return self._step(Terms({key: 1}), dual, self._by_lifting)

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

    def _on_support(self, right: Integers, dual: bool) -> Terms:
        support = self._guide.support(right, dual)
        if support is None or len(support) >= self._dense_from[dual]:
            raise TooDense
        budget = _LEAST_BUDGET + 4 * len(self._basic)
        try:
            solution = solve_on_support(*self._system(dual), support, right, budget)
        except TooDense:
            self._dense_from[dual] = len(support)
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
