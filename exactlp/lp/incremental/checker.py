"""The incremental checker: the proof of a program that changes, at a cost that follows the change.

It holds a point x and multipliers y, both arbitrary. It is told only what to add to them, and works
out A x and d = c - y A itself, from the caller's data. They prove an optimum if every variable is
within its bounds, and at the bound that the sign of its reduced cost selects: complementary
slackness. A variable is *dirty* once anything about it has changed, and only the dirty ones are
tested again. The checker knows nothing of bases, floats or solvers.
"""

from collections.abc import Iterable, Mapping
from typing import Literal, TypeAlias

from gmpy2 import mpq

from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import Integer
from exactlp.model.editable import NO_TERMS, EditableModel, Integers, Key, Terms

Kind = Literal["values", "reduced", "farkas"]
Limit: TypeAlias = Integer | mpq | None

_SPARE_BITS = 64  # A denominator is reduced once it has grown by a quarter, and this much.
_REMEMBERED = 4  # Two on each side of a change of basis.
_FEW_ROWS = 8  # If more rows change at once, the earlier vectors are not worth updating.


class IncrementalChecker:
    """`values` holds x and each row's activity; `reduced` holds each reduced cost, and y.

    Each row is taken times its denominator. So its activity and its `bounds` are that many times
    the model's, and its multiplier that many times smaller. `costs` are to be minimized.
    """

    def __init__(self, editable: EditableModel) -> None:
        self._editable = editable
        self.rows: dict[Key, Integers] = {}
        self.columns: dict[Key, Integers] = {}
        self.terms: dict[Key, Terms] = {}
        self.bounds: dict[Key, tuple[Limit, Limit]] = {}
        self.costs = self.values = self.reduced = self.farkas = NO_TERMS
        self.earlier: dict[Kind, list[Terms]] = {"values": [], "reduced": [], "farkas": []}
        self._dirty: set[Key] = set()
        self._tolerated_bits = [_SPARE_BITS, _SPARE_BITS]

    def follow(self, changed_keys: Iterable[Key], costs_changed: bool) -> None:
        """Take in the changes to the data. The point and the multipliers stay what they were."""
        editable, terms = self._editable, self.terms
        self._dirty.update(changed_keys)
        self.farkas = NO_TERMS
        changed = [key for key in changed_keys if editable.terms.get(key) is not terms.get(key)]
        gone = [key for key in changed_keys if key not in editable.bounds]
        for key in changed_keys:
            if key in editable.bounds:
                (lower, upper), denominator = (
                    editable.bounds[key],
                    editable.terms.get(key, NO_TERMS).denominator,
                )
                self.bounds[key] = _times(lower, denominator), _times(upper, denominator)
                if key not in editable.terms:
                    self.columns.setdefault(key, {})
        if gone or len(changed) > _FEW_ROWS:
            self.earlier = {kind: [] for kind in self.earlier}
        if changed:
            self._replace_rows(changed)
        if costs_changed:
            self._reprice()
        if gone:  # No row or cost names these any more.
            self.values = self.values.replaced(dict.fromkeys(gone, mpq(0)))
            self._dirty.difference_update(gone)
            for key in gone:
                self.columns.pop(key, None)
                self.bounds.pop(key, None)

    def _replace_rows(self, keys: list[Key]) -> None:
        old = {key: self.terms.pop(key, NO_TERMS) for key in keys}
        for key in keys:
            checkpoint()
            for column in self.rows.pop(key, ()):
                del self.columns[column][key]
            if (terms := self._editable.terms.get(key)) is not None:
                self.terms[key], self.rows[key] = terms, terms.numerators
                for column, entry in terms.numerators.items():
                    self.columns[column][key] = entry
        self.values = self._with_activities(self.values, old)
        self.reduced = self._with_reduced_costs(self.reduced, old)
        for kind, vectors in self.earlier.items():
            update = self._with_activities if kind == "values" else self._with_reduced_costs
            vectors[:] = [update(vector, old) for vector in vectors]
        for key, terms in old.items():
            self._dirty.update(terms.numerators, self.rows.get(key, ()))

    def _with_activities(self, point: Terms, replaced: Iterable[Key]) -> Terms:
        x = point.numerators.copy()
        for key in replaced:
            row = self.rows.get(key, {})
            x[key] = sum([x[j] * entry for j, entry in row.items() if j in x])
            if not x[key]:
                del x[key]
        return Terms(x, point.denominator)

    def _with_reduced_costs(self, reduced: Terms, replaced: Mapping[Key, Terms]) -> Terms:
        """Take out what the old rows gave, and put in the new ones at the same multipliers."""
        y = {key: reduced.numerators[key] for key in replaced if key in reduced.numerators}
        lines = {key: replaced[key].numerators for key in y}
        removal = Terms(combination(y, lines) | Terms(y).times(-1), reduced.denominator)
        kept = y.keys() & self.terms.keys()
        ratios = Terms.of(
            {k: mpq(replaced[k].denominator, self.terms[k].denominator) for k in kept}
        )
        new = Terms({key: y[key] * ratio for key, ratio in ratios.numerators.items()})
        addition = Terms(self._reduced_cost_change(new), reduced.denominator * ratios.denominator)
        return reduced.plus(removal.plus(addition))

    def _reduced_cost_change(self, y: Terms) -> Integers:
        """What these multipliers add to `reduced`."""
        return combination(y.times(-1), self.rows) | y.numerators

    def _reprice(self) -> None:
        old, new, self.earlier["reduced"] = self.costs, Terms.of(self._editable.costs), []
        self.costs = Terms(new.times(-1), new.denominator) if self._editable.maximize else new
        change = self.costs.plus(Terms(old.times(-1), old.denominator))
        if len(change.numerators) >= len(new.numerators):  # The old multipliers are of no help.
            self.clear(dual=True)
        else:
            self.reduced = self._sum(self.reduced, change, 1)

    def clear(self, dual: bool) -> None:
        """Set the point, or the multipliers, to zero."""
        if dual:
            self.reduced = self.costs
            self._dirty.update(self.costs.numerators)
        else:
            self._dirty.update(self.values.numerators)
            self.values = NO_TERMS

    def add_to_values(self, step: Terms) -> None:
        """Add to the point. The keys are those of columns."""
        numerators = combination(step.numerators, self.columns) | step.numerators
        self.values = self._sum(self.values, Terms(numerators, step.denominator), 0)

    def add_to_multipliers(self, step: Terms) -> None:
        """Add to the multipliers. The keys are those of rows."""
        self.reduced = self._sum(
            self.reduced, Terms(self._reduced_cost_change(step), step.denominator), 1
        )

    def set_farkas(self, y: Terms) -> None:
        """Make `farkas` what these multipliers of the rows give with no costs."""
        self.farkas = Terms(self._reduced_cost_change(y), y.denominator)

    def remember(self, kind: Kind) -> None:
        """Keep this vector among the `earlier` ones, which follow the changes too."""
        self.earlier[kind] = [getattr(self, kind), *self.earlier[kind][: _REMEMBERED - 1]]

    def interpolate(self, kind: Kind, first: Terms, second: Terms, ratio: mpq) -> bool:
        """Go to a point on the line through two of the checker's own vectors of this kind.

        Any such point has the right activities and reduced costs. Its numerators are in proportion
        to the first's less `ratio` times the second's. Returns False if that point is at infinity.
        """
        p, q = ratio.denominator, -ratio.numerator
        denominator = p * first.denominator + q * second.denominator
        if not denominator:
            return False
        p, q = (p, q) if denominator > 0 else (-p, -q)
        total = Terms(first.times(p)).plus(Terms(second.times(q)) if q else NO_TERMS)
        self._dirty.update(getattr(self, kind).numerators, total.numerators)
        setattr(self, kind, Terms(total.numerators, abs(denominator)).reduced())
        return True

    def _sum(self, vector: Terms, step: Terms, side: int) -> Terms:
        self._dirty.update(step.numerators)
        total = vector.plus(step)
        if total.denominator.bit_length() > self._tolerated_bits[side]:
            total = total.reduced()
            self._tolerated_bits[side] = total.denominator.bit_length() * 5 // 4 + _SPARE_BITS
        return total

    def is_optimal(self) -> bool:
        """Whether the point is feasible, and the multipliers prove that none is better."""
        if self._first_violation(self.reduced.numerators) is not None:
            return False
        self._dirty = set()
        return True

    def is_unbounded(self, ray: Terms) -> bool:
        """Whether the point is feasible, stays so along the ray, and costs ever less."""
        bounds, costs = self.bounds, self.costs.numerators
        moves = combination(ray.numerators, self.columns) | ray.numerators
        return (
            all(bounds[key][1 if move > 0 else 0] is None for key, move in moves.items())
            and sum(costs.get(key, 0) * move for key, move in ray.numerators.items()) < 0
            and self.out_of_bounds() is None
        )

    def is_infeasible(self, sign: int) -> bool:
        """Whether `sign` times `farkas` shows that 0 . x is positive at every feasible x."""
        least: Integer | mpq = 0
        for key, weight in self.farkas.times(sign).items():
            bound = self.bounds[key][0 if weight > 0 else 1]
            if bound is None:
                return False
            least += bound * weight
        return bool(least > 0)

    def out_of_bounds(self) -> Key | None:
        """A variable that the point puts outside its bounds, if there is one."""
        return self._first_violation({})

    def _first_violation(self, reduced: Integers) -> Key | None:
        bounds, (values, denominator) = self.bounds, self.values
        for key in self._dirty:
            lower, upper = bounds[key]
            value, reduced_cost = values.get(key, 0), reduced.get(key, 0)
            if lower is None:
                if reduced_cost > 0:
                    return key
            elif value != (lower := lower and lower * denominator) and (
                reduced_cost > 0 or value < lower
            ):
                return key
            if upper is None:
                if reduced_cost < 0:
                    return key
            elif value != (upper := upper and upper * denominator) and (
                reduced_cost < 0 or value > upper
            ):
                return key
        return None

    def objective(self) -> mpq:
        """The caller's objective at the point."""
        costs, x = self.costs.numerators, self.values.numerators
        total = sum([costs[key] * x[key] for key in costs.keys() & x.keys()])
        value = mpq(total, self.costs.denominator * self.values.denominator)
        return self._editable.constant + (-value if self._editable.maximize else value)


def _times(bound: mpq | None, denominator: Integer) -> Limit:
    """An integer where it can be one, as fractions are slower."""
    limit = bound and bound * denominator
    return int(limit) if limit is not None and limit.denominator == 1 else limit


def combination(weights: Integers, lines: Mapping[Key, Integers]) -> Integers:
    """The nonzero entries of this combination of rows, or of columns."""
    sums: Integers = {}
    for key, weight in weights.items():
        for other, entry in lines[key].items():
            if other in sums:
                sums[other] += weight * entry
            else:
                sums[other] = weight * entry
    return {key: total for key, total in sums.items() if total}
