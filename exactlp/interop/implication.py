"""Whether SymPy relations imply another, with multipliers by relation or a point by symbol."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import sympy
from gmpy2 import mpq

from exactlp.core.errors import CertificateError, InputError, require_choice
from exactlp.core.export import rational_to_sympy
from exactlp.core.numbers import FLOAT_READINGS
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import deadline
from exactlp.core.types import Floats
from exactlp.interop.expressions import (
    Relations,
    listed,
    read_relations,
    relation_terms,
    symbols_by_name,
    unknowns_of,
)
from exactlp.polyhedra.decision import Decision, Proof
from exactlp.polyhedra.questions import Questions
from exactlp.polyhedra.system import EQUAL, FALSE, STRICT, WEAK, Row, System, sparse_rows


@quiet_floats
def implies(
    relations: Relations,
    relation: Relations,
    *,
    floats: Floats = "exact",
    time_limit: float | None = None,
) -> Decision:
    """Whether a linear relation holds wherever some others do, for real unknowns.

    Parameters
    ----------
    relations : iterable
        SymPy relations with `<`, `<=`, `>`, `>=` or `Eq`, or their text. The sign that a symbol is
        assumed to have counts as one more. A name in text is a symbol: the one of that name in the
        other relations, if there is one.
    relation : SymPy relation
        The conclusion, or an `And` of several. `sympy.false` asks whether the others contradict.
    floats : {"exact", "decimal"}
        Read a Float as the binary number that it is, or as its shortest decimal.
    time_limit : float, optional
        Seconds.

    Returns
    -------
    Decision
        If true, `multipliers` maps each relation to its weight. Each is read as its lesser side
        less its greater, and `Eq(a, b)` as a - b. An equation or an `And` as the conclusion has a
        list of such maps, one for each inequality in it. If false, `point` maps each unknown to
        its value in a counterexample.

    Raises
    ------
    InputError
        For nonlinear, irrational or integer input, and for `Ne` and `Or`.
    TimeLimitReached
        If the time limit passes.

    See Also
    --------
    Polyhedron.implies : The same question on matrices.

    Examples
    --------
    >>> import exactlp as xl
    >>> from sympy.abc import x, y
    >>> xl.implies([x < y, 2 * y <= 1], 4 * x < 2).multipliers
    {x < y: 4, 2*y <= 1: 2}
    >>> xl.implies([x <= y, 2 * y <= 1], 4 * x < 2).point
    {x: 1/2, y: 1/2}
    """
    require_choice("floats", floats, FLOAT_READINGS)
    given, asked = listed(relations), listed(relation)
    symbols = symbols_by_name(given + asked)
    premises, conclusions = (_convex([*read_relations(part, symbols)]) for part in (given, asked))
    unknowns = unknowns_of([*premises, *conclusions])
    premises = list(dict.fromkeys([*premises, *_assumptions(unknowns)]))
    columns = {unknown: column for column, unknown in enumerate(unknowns)}
    rows = [_row(premise, columns, floats) for premise in premises]
    goals = [half for c in conclusions for half in _row(c, columns, floats).inequalities()]
    system = System(
        sparse_rows([row.terms for row in rows], len(unknowns)),
        [row.side for row in rows],
        np.array([row.relation for row in rows], np.int64),
        tuple(map(str, unknowns)),
        tuple(map(str, premises)),
    )
    with deadline(time_limit):
        proof = Questions(system).prove_all(goals)
    return SymbolicDecision(system, goals, proof, premises, unknowns)


class SymbolicDecision(Decision):
    """A Decision whose proof is keyed by SymPy's relations and unknowns."""

    def __init__(
        self,
        system: System,
        goals: list[Row],
        proof: Proof,
        premises: list[sympy.Basic],
        unknowns: list[sympy.Expr],
    ) -> None:
        super().__init__(system, goals, proof, is_table=True)
        self._premises, self._unknowns = premises, unknowns

    @property
    def multipliers(self) -> Any:
        """The weight of each relation, or None."""
        if not self:
            return None
        maps = [_keyed(self._premises, line) for line in super().multipliers]
        return maps[0] if len(maps) == 1 else maps

    @property
    def point(self) -> Any:
        """The value of each unknown, or None."""
        return None if self else _keyed(self._unknowns, super().point)

    def check(self, proof: Any = None) -> None:
        """Check the proof again, or another one of the same form; raise CertificateError if bad."""
        keys = self._premises if self else self._unknowns
        maps = [proof] if isinstance(proof, Mapping) else proof or []
        if not all(isinstance(line, Mapping) and set(line) <= set(keys) for line in maps):
            raise CertificateError("the proof must map the relations, or the unknowns, to numbers")
        lines = [[line.get(key, 0) for key in keys] for line in maps]
        super().check(None if proof is None else lines)


def _keyed(keys: list[Any], values: Any) -> dict[Any, sympy.Rational]:
    return dict(zip(keys, map(rational_to_sympy, values), strict=True))


def _convex(relations: list[Any]) -> list[sympy.Basic]:
    for relation in relations:
        if isinstance(relation, sympy.Ne):
            raise InputError(f"{relation} is no convex set; ask about < and about > apart")
        if isinstance(relation, (bool, np.bool_)) and not relation:
            raise InputError("a relation is False; write an equation as Eq(a, b), not ==")
    return [relation if isinstance(relation, sympy.Basic) else sympy.true for relation in relations]


def _assumptions(unknowns: list[sympy.Expr]) -> Iterator[sympy.Rel]:
    """SymPy turns `x > 0` into True for a positive x, so the assumption must count."""
    for x in unknowns:
        if x.is_integer:
            raise InputError(f"{x} is assumed to be an integer, but implies is about real unknowns")
        if x.is_nonnegative:
            yield (sympy.Gt if x.is_positive else sympy.Ge)(x, 0, evaluate=False)
        if x.is_nonpositive:
            yield (sympy.Lt if x.is_negative else sympy.Le)(x, 0, evaluate=False)
        if x.is_zero is False and not (x.is_positive or x.is_negative):
            raise InputError(f"{x} is assumed nonzero, which is no convex set; assume its sign")


def _row(relation: sympy.Basic, columns: dict[sympy.Expr, int], floats: str) -> Row:
    if not isinstance(relation, sympy.Rel):
        return Row({}, mpq(0)) if relation else FALSE
    terms, side = relation_terms(relation, floats)
    is_strict = isinstance(relation, (sympy.Lt, sympy.Gt))
    kind = EQUAL if isinstance(relation, sympy.Eq) else STRICT if is_strict else WEAK
    return Row({columns[symbol]: value for symbol, value in terms.items() if value}, side, kind)
