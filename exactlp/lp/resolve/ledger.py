"""The check of a program that changes, at a cost that follows the size of the change.

The ledger holds a point x and multipliers y, both arbitrary. It is told only how they move, and
works out A x and c - y A itself, from the caller's data. They prove an optimum if every variable
is within its bounds, and at the bound that the sign of its reduced cost selects. That needs looking
at again only where something has changed. It knows nothing of bases, floats or solvers.
"""

from collections.abc import Iterable, Mapping
from typing import Literal, TypeAlias

from gmpy2 import mpq

from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import Integer
from exactlp.lp.resolve.data import NOTHING, Data, Integers, Key, Terms

Kind = Literal["values", "reduced", "farkas"]
Limit: TypeAlias = Integer | mpq | None

_SPARE_BITS = 64
_REMEMBERED = 4  # Two on each side of a change of basis.
_FEW_ROWS = 8


class Ledger:
    """`values` holds x and each row's activity; `reduced` holds each reduced cost, and y.

    A row is taken in whole numbers, so its activity and its `limits` are too large by its
    denominator, and its multiplier as much too small. `costs` are to be minimized.
    """

    def __init__(self, data: Data) -> None:
        self._data = data
        self.rows: dict[Key, Integers] = {}
        self.columns: dict[Key, Integers] = {}
        self.terms: dict[Key, Terms] = {}
        self.limits: dict[Key, tuple[Limit, Limit]] = {}
        self.costs = self.values = self.reduced = self.farkas = NOTHING
        self.earlier: dict[Kind, list[Terms]] = {"values": [], "reduced": [], "farkas": []}
        self._doubted: set[Key] = set()
        self._tolerated_bits = [_SPARE_BITS, _SPARE_BITS]

    def follow(self, touched: Iterable[Key], repriced: bool) -> None:
        """Take in the changes to the data. The point and the multipliers stay what they were."""
        data, terms = self._data, self.terms
        self._doubted.update(touched)
        self.farkas = NOTHING
        changed = [key for key in touched if data.terms.get(key) is not terms.get(key)]
        gone = [key for key in touched if key not in data.bounds]
        for key in touched:
            if key in data.bounds:
                (lower, upper), unit = data.bounds[key], data.terms.get(key, NOTHING).denominator
                self.limits[key] = _times(lower, unit), _times(upper, unit)
                if key not in data.terms:
                    self.columns.setdefault(key, {})
        if gone or len(changed) > _FEW_ROWS:
            self.earlier = {kind: [] for kind in self.earlier}
        if changed:
            self._replace_rows(changed)
        if repriced:
            self._reprice()
        if gone:  # No row or cost names these any more.
            self.values = self.values.replaced(dict.fromkeys(gone, mpq(0)))
            self._doubted.difference_update(gone)
            for key in gone:
                self.columns.pop(key, None)
                self.limits.pop(key, None)

    def _replace_rows(self, keys: list[Key]) -> None:
        old = {key: self.terms.pop(key, NOTHING) for key in keys}
        for key in keys:
            checkpoint()
            for column in self.rows.pop(key, ()):
                del self.columns[column][key]
            if (terms := self._data.terms.get(key)) is not None:
                self.terms[key], self.rows[key] = terms, terms.numerators
                for column, entry in terms.numerators.items():
                    self.columns[column][key] = entry
        self.values = self._with_activities(self.values, old)
        self.reduced = self._with_prices(self.reduced, old)
        for kind, vectors in self.earlier.items():
            update = self._with_activities if kind == "values" else self._with_prices
            vectors[:] = [update(vector, old) for vector in vectors]
        for key, terms in old.items():
            self._doubted.update(terms.numerators, self.rows.get(key, ()))

    def _with_activities(self, point: Terms, replaced: Iterable[Key]) -> Terms:
        x = point.numerators.copy()
        for key in replaced:
            row = self.rows.get(key, {})
            x[key] = sum([x[j] * entry for j, entry in row.items() if j in x])
            if not x[key]:
                del x[key]
        return Terms(x, point.denominator)

    def _with_prices(self, reduced: Terms, replaced: Mapping[Key, Terms]) -> Terms:
        """Take out what the old rows gave, and put in the new ones at the same multipliers."""
        y = {key: reduced.numerators[key] for key in replaced if key in reduced.numerators}
        lines = {key: replaced[key].numerators for key in y}
        removal = Terms(spread(y, lines) | Terms(y).times(-1), reduced.denominator)
        kept = y.keys() & self.terms.keys()
        ratios = Terms.of(
            {k: mpq(replaced[k].denominator, self.terms[k].denominator) for k in kept}
        )
        new = Terms({key: y[key] * ratio for key, ratio in ratios.numerators.items()})
        addition = Terms(self._priced(new), reduced.denominator * ratios.denominator)
        return reduced.plus(removal.plus(addition))

    def _priced(self, y: Terms) -> Integers:
        """What these multipliers add to `reduced`."""
        return spread(y.times(-1), self.rows) | y.numerators

    def _reprice(self) -> None:
        old, new, self.earlier["reduced"] = self.costs, Terms.of(self._data.costs), []
        self.costs = Terms(new.times(-1), new.denominator) if self._data.maximize else new
        change = self.costs.plus(Terms(old.times(-1), old.denominator))
        if len(change.numerators) >= len(new.numerators):  # The old multipliers are of no help.
            self.clear(dual=True)
        else:
            self.reduced = self._sum(self.reduced, change, 1)

    def clear(self, dual: bool) -> None:
        """Set the point, or the multipliers, to zero."""
        if dual:
            self.reduced = self.costs
            self._doubted.update(self.costs.numerators)
        else:
            self._doubted.update(self.values.numerators)
            self.values = NOTHING

    def move(self, step: Terms) -> None:
        """Add to the point. The keys are those of columns."""
        whole = spread(step.numerators, self.columns) | step.numerators
        self.values = self._sum(self.values, Terms(whole, step.denominator), 0)

    def shift(self, step: Terms) -> None:
        """Add to the multipliers. The keys are those of rows."""
        self.reduced = self._sum(self.reduced, Terms(self._priced(step), step.denominator), 1)

    def combine(self, y: Terms) -> None:
        """Make `farkas` what these multipliers of the rows give with no costs."""
        self.farkas = Terms(self._priced(y), y.denominator)

    def remember(self, kind: Kind) -> None:
        """Keep this vector among the `earlier` ones, which follow the changes too."""
        self.earlier[kind] = [getattr(self, kind), *self.earlier[kind][: _REMEMBERED - 1]]

    def blend(self, kind: Kind, first: Terms, second: Terms, ratio: mpq) -> bool:
        """Go to a point on the line through two of the ledger's own vectors of this kind.

        Its numerators are in proportion to the first's less `ratio` times the second's. Returns
        False if that point is at infinity.
        """
        p, q = ratio.denominator, -ratio.numerator
        denominator = p * first.denominator + q * second.denominator
        if not denominator:
            return False
        p, q = (p, q) if denominator > 0 else (-p, -q)
        total = Terms(first.times(p)).plus(Terms(second.times(q)) if q else NOTHING)
        self._doubted.update(getattr(self, kind).numerators, total.numerators)
        setattr(self, kind, Terms(total.numerators, abs(denominator)).reduced())
        return True

    def _sum(self, vector: Terms, step: Terms, side: int) -> Terms:
        self._doubted.update(step.numerators)
        total = vector.plus(step)
        if total.denominator.bit_length() > self._tolerated_bits[side]:
            total = total.reduced()
            self._tolerated_bits[side] = total.denominator.bit_length() * 5 // 4 + _SPARE_BITS
        return total

    def is_optimal(self) -> bool:
        """Whether the point is feasible, and the multipliers prove that none is better."""
        if self._first_fault(self.reduced.numerators) is not None:
            return False
        self._doubted = set()
        return True

    def is_unbounded(self, ray: Terms) -> bool:
        """Whether the point is feasible, stays so along the ray, and costs ever less."""
        limits, costs = self.limits, self.costs.numerators
        moves = spread(ray.numerators, self.columns) | ray.numerators
        return (
            all(limits[key][1 if move > 0 else 0] is None for key, move in moves.items())
            and sum(costs.get(key, 0) * move for key, move in ray.numerators.items()) < 0
            and self.out_of_bounds() is None
        )

    def is_infeasible(self, sign: int) -> bool:
        """Whether `sign` times `farkas` shows that 0 . x is positive at every feasible x."""
        least: Integer | mpq = 0
        for key, weight in self.farkas.times(sign).items():
            bound = self.limits[key][0 if weight > 0 else 1]
            if bound is None:
                return False
            least += bound * weight
        return bool(least > 0)

    def out_of_bounds(self) -> Key | None:
        """A variable that the point puts outside its bounds, if there is one."""
        return self._first_fault({})

    def _first_fault(self, reduced: Integers) -> Key | None:
        limits, (values, denominator) = self.limits, self.values
        for key in self._doubted:
            lower, upper = limits[key]
            value, slope = values.get(key, 0), reduced.get(key, 0)
            if lower is None:
                if slope > 0:
                    return key
            elif value != (lower := lower and lower * denominator) and (slope > 0 or value < lower):
                return key
            if upper is None:
                if slope < 0:
                    return key
            elif value != (upper := upper and upper * denominator) and (slope < 0 or value > upper):
                return key
        return None

    def objective(self) -> mpq:
        """The caller's objective at the point."""
        costs, x = self.costs.numerators, self.values.numerators
        total = sum([costs[key] * x[key] for key in costs.keys() & x.keys()])
        value = mpq(total, self.costs.denominator * self.values.denominator)
        return self._data.constant + (-value if self._data.maximize else value)


def _times(bound: mpq | None, unit: Integer) -> Limit:
    """An integer where it can be one, as fractions are slower."""
    limit = bound and bound * unit
    return int(limit) if limit is not None and limit.denominator == 1 else limit


def spread(weights: Integers, lines: Mapping[Key, Integers]) -> Integers:
    """The nonzero entries of this combination of rows, or of columns."""
    sums: Integers = {}
    for key, weight in weights.items():
        for other, entry in lines[key].items():
            if other in sums:
                sums[other] += weight * entry
            else:
                sums[other] = weight * entry
    return {key: total for key, total in sums.items() if total}
