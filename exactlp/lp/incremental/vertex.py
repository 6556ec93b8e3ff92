"""The exact solution of a basis, corrected after a change rather than computed again.

A basic solution has each nonbasic variable at its bound, and each basic reduced cost at zero. A
change of the data or of the basis leaves errors e in a few of those. The corrections solve

    B dx = e (for the values),    B' dy = e (for the multipliers),

and are mostly sparse. HiGHS's factors show where they are nonzero, and `equations.py` solves for
those entries alone. A correction that is too dense for that is found by lifting.
"""

from collections.abc import Callable, Iterable
from functools import partial
from math import inf

import numpy as np
from gmpy2 import gcd, mpq

from exactlp.core.choices import choose
from exactlp.core.errors import SingularMatrixError
from exactlp.floating import NotApplicable
from exactlp.lp.incremental.checker import IncrementalChecker, Kind, combination
from exactlp.lp.incremental.equations import Kernel, lifting_cost, solve_on_support
from exactlp.lp.incremental.session import ModelSession
from exactlp.model.basis import BASIC, UPPER
from exactlp.model.editable import NO_TERMS, EditableModel, Integers, Key, Terms

Solve = Callable[[Integers, bool], Terms]

_NEARLY = 0.85  # A support nearly as large as one that was too dense will be so too.
_LONG_BITS = 300  # From here, adding over unlike denominators costs a good part of a solve.
_MOST_OF_IT = 0.7  # A correction to more than this share of a vector costs as much as the vector.


class _TooManyUnknowns(Exception):
    """The correction has more unknowns than the caller would pay for."""


class BasicSolution:
    """Keeps the checker's values and multipliers at those of the session's basis.

    A key names a variable: a column, or the activity of a row. With `dual` false a method works on
    the values x, and with `dual` true on the multipliers y and their reduced costs. `_kernel`
    caches the square system of nonbasic rows and basic columns, for lifting.
    """

    def __init__(
        self, editable: EditableModel, checker: IncrementalChecker, session: ModelSession
    ) -> None:
        self._editable, self._checker, self._session = editable, checker, session
        self._basic: set[Key] = set()
        self._nonbasic: set[Key] = set()
        self._at_upper: set[Key] = set()  # Those that are at the upper of two bounds.
        self._off_bound: set[Key] = set()  # Those that may have left their bounds.
        self._kernel: Kernel | None = None
        self._dense_from = [inf, inf]  # Supports so large have proved too dense.

    def follow(self, changed_keys: Iterable[Key]) -> None:
        """Note the variables that were added, removed or edited. Call before the checker updates.

        A new row starts basic, and a new column nonbasic.
        """
        editable = self._editable
        for key in changed_keys:
            self._off_bound.add(key)
            if key not in editable.bounds:
                self._kernel = None
                for group in (self._basic, self._nonbasic, self._at_upper, self._off_bound):
                    group.discard(key)
            elif key in self._nonbasic:
                if editable.terms.get(key) is not self._checker.terms.get(key):
                    self._kernel = None
            elif key not in self._basic:
                (self._basic if key in editable.terms else self._nonbasic).add(key)

    def follow_basis(self, before: np.ndarray) -> bool:
        """Update the basis from the states `before` to the session's. True if pivots changed it."""
        session, has_pivoted = self._session, False
        changed = np.flatnonzero(before != session.states)
        keys = session.keys[changed].tolist()
        self._off_bound.update(keys)
        self._at_upper.difference_update(keys)
        for key, state in zip(keys, session.states[changed].tolist(), strict=True):
            if (state == BASIC) != (key in self._basic):
                self._basic ^= {key}
                self._nonbasic ^= {key}
                self._kernel, has_pivoted = None, True
            if state == UPPER:
                self._at_upper.add(key)
        return has_pivoted

    def clear(self, dual: bool) -> None:
        """Start again from zero."""
        self._checker.clear(dual)
        if not dual:
            self._off_bound = self._nonbasic.copy()

    def errors(self, dual: bool) -> Terms:
        """The errors e: bound - value for nonbasic variables, or -(reduced cost) for basic ones."""
        if dual:
            return self._basic_reduced_costs(self._checker.reduced)
        gaps = self._gaps(self._checker.values, self._off_bound & self._nonbasic)
        self._off_bound = set(gaps.numerators)
        return gaps

    def _basic_reduced_costs(self, reduced: Terms, excepted: Key | None = None) -> Terms:
        """The nonzero reduced costs of the basic variables other than `excepted`, negated."""
        prices = reduced.numerators
        keys = (prices.keys() & self._basic) - {excepted}
        return Terms({key: -prices[key] for key in keys}, reduced.denominator)

    def _gaps(self, point: Terms, keys: Iterable[Key]) -> Terms:
        """bound - value for these nonbasic variables. A free variable belongs at zero."""
        bounds, raised = self._checker.bounds, self._at_upper
        (values, denominator), gaps = point, {}
        for key in keys:
            lower, upper = bounds[key]
            if bound := upper if upper is not None and (lower is None or key in raised) else lower:
                gaps[key] = bound * denominator - values.get(key, 0)
            elif key in values:
                gaps[key] = -values[key]
        numerators = Terms.of(gaps)
        return Terms(numerators.numerators, numerators.denominator * denominator)

    def correct_after_pivots(self, dual: bool) -> None:
        """`correct`, but from zero if the denominator is long and most entries would change."""
        old, most = self._checker.reduced if dual else self._checker.values, inf
        if old.denominator.bit_length() > _LONG_BITS:
            most = _MOST_OF_IT * len(old.numerators.keys() & self._system(dual)[0].keys())
            most = most if most < self._dense_from[dual] * _MOST_OF_IT else inf
        if not self.correct(dual, most):
            self.clear(dual)
            self.correct(dual)

    def correct(self, dual: bool, most: float = inf) -> bool:
        """Remove the errors; or return False, if that takes more than `most` unknowns.

        It tries a solve on the correction's support, then `_extrapolate`, then lifting from zero.
        Raises SingularMatrixError if it finds that this is no basis.
        """
        errors, checker = self.errors(dual), self._checker
        if not errors.numerators:
            return True
        add = checker.add_to_multipliers if dual else checker.add_to_values
        try:
            add(self._step(errors, dual, partial(self._on_support, most=most)))
        except _TooManyUnknowns:
            return False
        except NotApplicable:
            kind: Kind = "reduced" if dual else "values"
            errors_of = (
                self._basic_reduced_costs if dual else partial(self._gaps, keys=self._nonbasic)
            )
            checker.remember(kind)
            if not self._extrapolate(kind, errors_of):
                self.clear(dual)  # The errors' long numerators would slow the lifting.
                add(self._step(self.errors(dual), dual, self._by_lifting))
        if not dual:
            self._off_bound = set()
        return True

    def column(self, key: Key) -> Terms:
        """How the columns move when this nonbasic variable rises."""
        try:
            return self._step(Terms({key: 1}), False, self._on_support)
        except NotApplicable:
            return self._step(Terms({key: 1}), False, self._by_lifting)

    def set_farkas_row(self, key: Key) -> None:
        """Make the checker's `farkas` a multiple of this basic variable's row of the tableau."""
        checker = self._checker
        try:
            checker.set_farkas(self._step(Terms({key: 1}), True, self._on_support))
        except NotApplicable:
            is_found = self._extrapolate("farkas", partial(self._basic_reduced_costs, excepted=key))
            if not (is_found and key in checker.farkas.numerators):
                checker.set_farkas(self._step(Terms({key: 1}), True, self._by_lifting))
            checker.remember("farkas")

    def _extrapolate(self, kind: Kind, errors_of: Callable[[Terms], Terms]) -> bool:
        """Look for the answer on the line through two earlier ones, which spares the solve.

        While one bound, side, cost or entry changes and the basis stays, all lie on one line.
        """
        seen: list[tuple[Terms, Terms]] = []
        for vector in self._checker.earlier[kind]:
            errors = errors_of(vector)
            if not errors.numerators:
                return self._checker.interpolate(kind, vector, vector, mpq(0))
            for other, its_errors in seen:
                if (ratio := _ratio(errors.numerators, its_errors.numerators)) is not None:
                    ratio *= mpq(
                        its_errors.denominator // other.denominator,
                        errors.denominator // vector.denominator,
                    )
                    if self._checker.interpolate(kind, vector, other, ratio):
                        return True
            seen.append((vector, errors))
        return False

    def _step(self, wanted: Terms, dual: bool, solve: Solve) -> Terms:
        """The dx (or dy) that changes the nonbasic values (or basic reduced costs) by `wanted`.

        The entries of `wanted` at columns (rows, if `dual`) are entries of the step itself:
        `known`. The others are equations, which `solve` meets with the basic columns (nonbasic
        rows). The gcd of `wanted` is divided out meanwhile, to keep the numbers short.
        """
        if not wanted.numerators:
            return NO_TERMS
        lines, binding = self._system(dual)
        content, known, asked = gcd(*wanted.numerators.values()), {}, {}
        for key, value in wanted.numerators.items():
            if key in lines:
                known[key] = value // content
            else:  # A multiplier lowers the reduced costs, where a column raises the activities.
                asked[key] = value // content if dual else -value // content
        excess = Terms(combination(known, lines)).plus(Terms(asked)).numerators
        right = {key: -value for key, value in excess.items() if key in binding}
        step = solve(right, dual).plus(Terms(known)) if right else Terms(known)
        factor = mpq(content, wanted.denominator * step.denominator)
        return Terms(step.times(factor.numerator), factor.denominator)

    def _system(self, dual: bool) -> tuple[dict[Key, Integers], set[Key]]:
        """The columns of A and the nonbasic keys; or, if `dual`, its rows and the basic keys.

        A step is a combination of the former, with prescribed values at the latter.
        """
        return (
            (self._checker.rows, self._basic) if dual else (self._checker.columns, self._nonbasic)
        )

    def _on_support(self, right: Integers, dual: bool, most: float = inf) -> Terms:
        """Solve for just the unknowns that HiGHS's factors show to be nonzero.

        Raises NotApplicable if that fails, or would cost more than lifting.
        """
        support = self._session.support(right, dual)
        if support is not None and len(support) > most:
            raise _TooManyUnknowns
        if support is None or not choose("solve_on_support", len(support) < self._dense_from[dual]):
            raise NotApplicable
        order, longer = sorted((len(self._basic), len(self._nonbasic)))
        entries = order + self._session.entries * order // longer
        budget = lifting_cost(entries, self._checker.values.denominator.bit_length())
        try:
            solution = solve_on_support(*self._system(dual), support, right, budget)
        except NotApplicable:
            self._dense_from[dual] = _NEARLY * len(support)
            raise
        if solution is None:
            raise NotApplicable
        return solution

    def _by_lifting(self, right: Integers, dual: bool) -> Terms:
        """Solve with the whole square system of nonbasic rows and basic columns."""
        if self._kernel is None:
            rows, columns = self._checker.rows, self._checker.columns
            tight, basic = self._nonbasic.intersection(rows), self._basic.intersection(columns)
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
