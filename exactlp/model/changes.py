"""The arguments of the methods of Builder and Solver, read as changes. Nothing is changed here."""

from collections.abc import Iterable, Mapping
from typing import Any

from gmpy2 import mpq

from exactlp.core.arrays.integers import least_common_multiple, object_array
from exactlp.core.containers import is_mapping
from exactlp.core.convert import Labels
from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.limits import require_size
from exactlp.core.numbers import growth_bits, one_number, to_rational
from exactlp.core.types import Floats, NamedVectorLike, PairsLike
from exactlp.model.arguments import (
    bound_pair,
    bound_pairs,
    is_integer_mark,
    is_maximum,
    name_list,
    row_sides,
)
from exactlp.model.editable import Change, EditableModel, Interval, Key, Terms

_ZERO = mpq(0)
_FEW_TERMS = 8


class NamedTerms(list[tuple[Any, object]]):
    """Pairs of a name and a coefficient. Those of one name are added up."""


class ChangeReader:
    """Each method returns the change that it is asked for, or raises InputError.

    A dict is read at a cost that follows its own length, and not the program's.
    """

    def __init__(self, editable: EditableModel, floats: Floats) -> None:
        self._editable, self.floats = editable, floats

    def objective(self, objective: NamedVectorLike, maximize: bool | None) -> Change:
        """For `Solver.set_objective`."""
        costs = self._terms(objective, "column", "objective")[0].rationals()
        sense = None if maximize is None else is_maximum(maximize)
        return Change(costs=dict.fromkeys(self._editable.costs, _ZERO) | costs, maximize=sense)

    def bounds(self, bounds: PairsLike, kind: str) -> Change:
        """For `Solver.set_bounds` and `set_row_bounds`."""
        if type(bounds) is dict:
            pairs: dict[Key, Interval] = {}
            growth = 0
            for name, pair in bounds.items():
                key, what = self._key(name, kind, "bounds"), f"bounds[{quoted(name)}]"
                pairs[key] = bound_pair(pair, self.floats, what)
                if type(pair) is tuple:
                    growth += sum(
                        [
                            growth_bits(b, given)
                            for b, given in zip(pairs[key], pair, strict=True)
                            if b
                        ]
                    )
                    require_size(growth, "bounds")
            return Change(bounds=pairs)
        keys, old = self._keys(kind), self._editable.bounds
        sides = (
            tuple(old[key][0] for key in keys.values()),
            tuple(old[key][1] for key in keys.values()),
        )
        new = zip(*bound_pairs(bounds, Labels(tuple(keys), kind), sides, self.floats), strict=True)
        return Change(bounds={k: b for k, b in zip(keys.values(), new, strict=True) if b != old[k]})

    def entries(self, entries: Mapping[tuple[str, str], object]) -> Change:
        """For `Solver.set_entries`."""
        if not hasattr(entries, "items"):
            raise InputError("entries must map pairs (row, column) to numbers")
        rows: dict[Key, dict[Key, mpq]] = {}
        growth = 0
        for place, given in entries.items():
            if not (isinstance(place, tuple) and len(place) == 2):
                raise InputError(f"entries: {quoted(place)} is not a pair (row, column)")
            row, column = (
                self._key(place[0], "row", "entries"),
                self._key(place[1], "column", "entries"),
            )
            entry = one_number(given, self.floats, f"entries[{quoted(place)}]")
            require_size(growth := growth + growth_bits(entry, given), "entries")
            rows.setdefault(row, {})[column] = entry
        return Change(entries=self._within_size(rows))

    def new_row(
        self, name: str, terms: NamedVectorLike, lower: object, upper: object, equals: object
    ) -> Change:
        """For `add_row`."""
        name, key = self._new_name(name, "row"), self._editable.next_key
        what = f"row {quoted(name)}"
        sides = row_sides(lower, upper, equals, self.floats, what)
        row, growth = self._terms(terms, "column", what)
        return Change({key: sides}, {key: row}, {}, {}, {name: key}, (), None, growth)

    def new_column(
        self,
        name: str,
        terms: NamedVectorLike | None,
        cost: object,
        lower: object,
        upper: object,
        integer: object,
    ) -> Change:
        """For `add_column`."""
        name, key = self._new_name(name, "column"), self._editable.next_key
        what = f"column {quoted(name)}"
        rows, growth = {}, 0
        if terms is not None:
            column, growth = self._terms(terms, "row", what)
            rows = self._within_size({row: {key: a} for row, a in column.rationals().items()})
        price = one_number(cost, self.floats, f"the cost of {what}")
        return Change(
            bounds={key: bound_pair((lower, upper), self.floats, f"the bounds of {what}")},
            entries=rows,
            costs={key: price} if price else {},
            columns={name: key},
            growth=growth,
            integers=(key,) if is_integer_mark(integer, "integer") else (),
        )

    def without_rows(self, names: Iterable[str]) -> Change:
        """For `Solver.remove_rows`."""
        keys = self._listed(names, "row")
        return Change(rows=dict.fromkeys(keys), removed=set(keys.values()))

    def without_columns(self, names: Iterable[str]) -> Change:
        """For `Solver.remove_columns`."""
        keys, editable = self._listed(names, "column"), self._editable
        gone = set(keys.values())
        rows: dict[Key, dict[Key, mpq]] = {}
        for column in gone:
            for row in editable.rows_of(column):
                rows.setdefault(row, {})[column] = _ZERO
        costs = {key: _ZERO for key in gone if key in editable.costs}
        return Change(costs=costs, columns=dict.fromkeys(keys), removed=gone, entries=rows)

    def _within_size(self, entries: dict[Key, dict[Key, mpq]]) -> dict[Key, dict[Key, mpq]]:
        """These entries, unless setting them would pass the limit on size."""
        growth = 0
        for key, values in entries.items():
            length, denominator = self._editable.row_size(key)
            # Every entry of the row grows by the denominators that are new to it.
            if new := {v.denominator for v in values.values() if denominator % v.denominator}:
                growth += (length + len(values)) * sum(d.bit_length() for d in new)
                require_size(growth, "entries")
        return entries

    def _terms(self, given: NamedVectorLike, kind: str, what: str) -> tuple[Terms, int]:
        """The terms in lowest terms, and their growth in bits."""
        keys = self._keys(kind)
        if not (type(given) in (dict, NamedTerms) or is_mapping(given)):
            vector = Labels(tuple(keys), kind).vector(given, self.floats, what)
            return Terms.of_vector(vector, keys.values()).reduced(), 0
        values: dict[Key, Any] = {}
        growth, are_integers = 0, True
        for name, value in given if type(given) is NamedTerms else given.items():  # type: ignore[union-attr]
            if type(name) is not str or (key := keys.get(name)) is None:
                key = self._key(name, kind, what)
            entry = value
            if type(value) is not int:
                try:
                    entry, are_integers = to_rational(value, self.floats), False
                except InputError as error:
                    raise InputError(f"{what}[{quoted(name)}]: {error}") from None
                if grown := growth_bits(entry, value):
                    require_size(growth := growth + grown, what)
            values[key] = values[key] + entry if key in values else entry
        if are_integers:
            return Terms({key: entry for key, entry in values.items() if entry}), 0
        if len(values) > _FEW_TERMS:  # Refuse a common denominator that is past the limit on size.
            least_common_multiple(object_array([entry.denominator for entry in values.values()]))
        return Terms.of(values), growth

    def _keys(self, kind: str) -> dict[str, Key]:
        return self._editable.rows if kind == "row" else self._editable.columns

    def _key(self, name: object, kind: str, what: str) -> Key:
        key = self._keys(kind).get(name) if isinstance(name, str) else None
        if key is None:
            hint = f"; call add_{kind} first" if what.startswith(("row", "column")) else ""
            raise InputError(f"{what}: the model has no {kind} {quoted(name)}{hint}")
        return key

    def _new_name(self, name: str, kind: str) -> str:
        if not (type(name) is str and name):
            (name,) = name_list([name], 1, "", kind)
        if name in self._keys(kind):
            raise InputError(f"there is already a {kind} {quoted(name)}")
        return name

    def _listed(self, names: Iterable[str], kind: str) -> dict[str, Key]:
        if isinstance(names, (str, bytes)) or not isinstance(names, Iterable):
            raise InputError(f"names must be a list of {kind} names, not {quoted(names)}")
        return {name: self._key(name, kind, "names") for name in names}
