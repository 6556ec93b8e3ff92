"""Find proofs by linear programming: a point deep inside a set, and what its rows imply."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.arrays.integers import compact, segment_sums
from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.errors import CertificateError
from exactlp.core.matrix import trusted_matrix, trusted_triplets
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.core.vector import Vector, trusted_vector
from exactlp.linalg.rank.profile import rank_profile
from exactlp.lp.program import LinearProgram
from exactlp.lp.result import Result, proof_of
from exactlp.lp.solver import Solver
from exactlp.polyhedra import checker
from exactlp.polyhedra.decision import Decision, Proof
from exactlp.polyhedra.small import Dictionary, Maximum
from exactlp.polyhedra.system import (
    EQUAL,
    FALSE,
    SMALL_ENTRIES,
    STRICT,
    WEAK,
    ListSystem,
    Row,
    RowLists,
    System,
    Weights,
    dense,
    nonzero,
)

_Deepest = tuple[mpq, Vector | None, Weights]


class Interior(NamedTuple):
    """A point at which only those inequalities are tight that are so everywhere.

    The `weights` add exactly those, with some equations, up to 0 <= 0. If the set is empty there
    is no point, and they add up to a contradiction.
    """

    point: Vector | None
    weights: Weights


def maximum_of(result: Result) -> Maximum:
    """From the result of a program that has an optimum."""
    proof = proof_of(result)
    assert proof.x is not None and proof.duals is not None
    return Maximum(proof.objective, proof.x.named(None), nonzero(proof.duals))


class Questions:
    """What is known of a system's set. Each part is found when it is first needed."""

    def __init__(self, system: System, member: Vector | None = None) -> None:
        self.system = system
        self._member = member
        self._idle: list[Solver] = []  # A thread takes one out while it uses it.

    @cached_property
    def _deepest(self) -> _Deepest:
        return _deepest_point(self.system)

    @cached_property
    def interior(self) -> Interior:
        """A point of the relative interior, or the proof that there is none."""
        system = self.system
        depth, point, weights = self._deepest
        if point is None or depth < 0:
            return Interior(None, weights)
        if depth > 0:
            return Interior(point, {})
        weights = _always_tight(system, point)
        if any(system.relations[i] == STRICT for i in weights):
            return Interior(None, weights)
        return Interior(_deepest_point(system.with_equations(list(weights)))[1], weights)

    @cached_property
    def member(self) -> Vector | None:
        """Any point of the set."""
        if self._member is not None:
            return self._member
        if self.system.is_small and self.system.is_closed:  # Any point will do, not a deep one.
            return None if self._dictionary.farkas else self._dictionary.point()
        depth, point, _ = self._deepest
        return point if depth == 0 and self.system.is_closed else self.interior.point

    @property
    def contradiction(self) -> Weights:
        """The multipliers that prove the set empty, which it is."""
        return (self.system.is_small and self._dictionary.farkas) or self.interior.weights

    @cached_property
    def _dictionary(self) -> Dictionary:
        return Dictionary(self.system)

    @cached_property
    def hull(self) -> tuple[System, IndexArray]:
        """The system with its implied equations as such, and independent rows for all equations.

        The set is not empty. Equations that were given as such come first in the choice.
        """
        point, weights = self.interior
        assert point is not None
        if not weights and not (self.system.relations == EQUAL).any():
            strict = self.system.with_relations(np.full(len(self.system), STRICT))
            _require(checker.refutes(strict, point, [FALSE]))
            return self.system, np.zeros(0, np.int64)
        flat = self.system.with_equations(list(weights))
        _require(checker.combination(self.system, weights) == Row({}, mpq(0)))
        loose = np.where(flat.relations == EQUAL, EQUAL, STRICT)
        _require(not checker.violations(flat.with_relations(loose), [point]).any())
        given = np.flatnonzero(self.system.relations == EQUAL)
        implied = np.setdiff1d(np.flatnonzero(flat.relations == EQUAL), given)
        return flat, _independent(flat, np.concatenate((given, implied)))

    def decide(self, goals: Sequence[Row], is_table: bool = False) -> Decision:
        """Whether the rows imply every one of these inequalities."""
        return Decision(self.system, goals, self.prove_all(goals), is_table=is_table)

    def prove_all(self, goals: Sequence[Row]) -> Proof:
        """Multipliers for each inequality, or a point of the set that fails one."""
        proofs = []
        for goal in goals:
            if isinstance(proof := self.prove(goal), Vector):
                return proof
            proofs.append(proof)
        return proofs

    def prove(self, goal: Row) -> Weights | Vector:
        """Multipliers that give the inequality, or a point of the set that fails it."""
        inside = self.member
        if inside is None:
            return self.contradiction
        if goal is FALSE:
            return inside
        if not checker.holds_at(goal, here := checker.value_at(goal, inside)):
            return inside
        if not goal.terms:
            return {}
        if not isinstance(found := self.maximize(goal.terms, goal.side), Maximum):
            return _moved(inside, found, (goal.side - here) // checker.value_at(goal, found) + 1)
        value, point, weights = found
        if value > goal.side:
            return point if self.system.is_closed else just_beyond(goal, inside, point)
        is_enough = goal.relation != STRICT or checker.proves(self.system, weights, goal)
        return weights if is_enough else self._on_face(goal)

    def maximize(self, terms: dict[int, mpq], cutoff: mpq | None = None) -> Maximum | Vector:
        """The maximum over the closure, or a ray. Neither the set nor the terms are empty.

        Any point beyond the `cutoff` may stand for the maximum.
        """
        if not len(self.system):
            return dense(terms, self.system.width)
        if self.system.is_small:
            return self._dictionary.maximize(terms, cutoff)
        solver = self._idle.pop() if self._idle else Solver(closure(self.system))
        solver.set_objective(dense(terms, self.system.width), maximize=True)
        result = solver.solve()
        self._idle.append(solver)
        return maximum_of(result) if (ray := proof_of(result).ray) is None else ray

    def _on_face(self, goal: Row) -> Weights | Vector:
        """For a strict goal whose boundary touches the closure: has the set a point there?"""
        point, weights = Questions(self.system.with_row(goal.turned())).interior
        if point is not None:
            return point
        own = weights.pop(len(self.system))
        return {i: weight / own for i, weight in weights.items()}


def decide_at_point(point: Vector, goals: Sequence[Row]) -> Decision:
    """Whether the inequalities hold at the point. Their terms are the multipliers of x = point."""
    width, scale = len(point), int(point.denominator)
    if width * width <= SMALL_ENTRIES:
        rows: list[Sequence[int]] = [
            [*[0] * j, -scale, *[0] * (width - 1 - j), int(x)]
            for j, x in enumerate(point.numerators.tolist())
        ]
        lists = RowLists(rows, [scale] * width, [EQUAL] * width)
        system: System = ListSystem(lists, width, point.names)
    else:
        places = np.arange(width)
        identity = trusted_triplets((width, width), places, places, np.ones_like(places))
        system = System(identity, point.tolist(), np.full(width, EQUAL), point.names)
    if checker.refutes(system, point, goals):
        return Decision(system, goals, point)
    return Decision(system, goals, [goal.terms for goal in goals], is_table=True)


def closure(system: System) -> LinearProgram:
    """The program, without costs, in which strict rows are weak."""
    return _program(system, system.numerators, np.zeros(system.width, np.int64), None)


def _moved(point: Vector, ray: Vector, steps: mpz) -> Vector:
    """`point + steps * ray`. On a few entries, lists are much quicker than arrays."""
    ours, theirs = ray.denominator, steps * point.denominator
    pairs = zip(point.numerators.tolist(), ray.numerators.tolist(), strict=True)
    return trusted_vector(
        compact([ours * x + theirs * r for x, r in pairs]), ours * point.denominator
    )


def just_beyond(row: Row, inside: Vector, outside: Vector) -> Vector:
    """A point that fails the row, strictly between one that meets it and one that fails it."""
    start, end = checker.value_at(row, inside), checker.value_at(row, outside)
    beyond = (end - row.side) / (end - start)
    return outside + (inside - outside) * mpq(1, 2 << int(1 // beyond).bit_length() - 1)


def irreducible_rows(system: System, weights: Weights) -> list[int]:
    """From a proof that the set is empty, rows that contradict each other with none to spare."""
    rows, needed = sorted(weights), 0
    # If the rows have but one dependency, fewer of them are independent and so can be met.
    while needed < len(rows) and len(_independent(system, np.array(rows))) < len(rows) - 1:
        others = rows[:needed] + rows[needed + 1 :]
        decision = Questions(system.take(others))
        if decision.decide([FALSE]):
            rows = [others[i] for i in sorted(decision.contradiction)]
        else:
            needed += 1
    return rows


def _independent(system: System, rows: IndexArray) -> IndexArray:
    if len(rows) == 0 or not system.width:
        return rows[:0]
    return np.sort(rows[rank_profile(system.numerators.take(rows).T)[1]])


def _require(holds: bool) -> None:
    if not holds:
        raise CertificateError("internal error: a proof about the affine hull failed its check")


def _program(
    system: System,
    numerators: SparseIntegers,
    costs: IntegerArray,
    upper: list[mpq | None] | None,
    lower: list[mpq | None] | None = None,
) -> LinearProgram:
    equal = (system.relations == EQUAL).tolist()
    return LinearProgram(
        trusted_vector(costs),
        trusted_matrix(numerators, system.matrix.denominators),
        row_lower=[
            side if is_equal else None for side, is_equal in zip(system.sides, equal, strict=True)
        ],
        row_upper=list(system.sides),
        lower=lower,
        upper=upper,
        maximize=True,
    )


def _with_margins(system: System, columns: IndexArray) -> tuple[SparseIntegers, IntegerArray]:
    """The rows with a further term for each inequality: its length, in the given new column."""
    rows, (height, width) = system.numerators, system.matrix.shape
    lengths = np.maximum(segment_sums(abs(rows.data), rows.indptr), 1)
    loose = np.flatnonzero(system.relations != EQUAL)
    widened = SparseIntegers.from_triplets(
        (height, width + 1 + int(columns.max(initial=0))),
        np.concatenate((rows.row_indices, loose)),
        np.concatenate((rows.indices, width + columns)),
        np.concatenate((rows.data, lengths[loose])),
    )
    return widened, lengths


def _deepest_point(system: System) -> _Deepest:
    """The half-width and centre of a largest cube within the inequalities, and the duals.

    The centre meets the equations. Below zero, the duals are Farkas's proof of emptiness.
    """
    width, count = system.width, np.count_nonzero(system.relations != EQUAL)
    if not len(system):  # A file's header can declare millions of variables, and no row.
        return mpq(1), trusted_vector(np.zeros(width, np.int64)), {}
    depth, point, weights = (_deepest_on_lists if system.is_small else _deepest_on_arrays)(system)
    if point is None:
        return depth, point, weights
    is_solid = depth > 0 and count == len(system)
    return depth, _rounded(point[:width], depth) if is_solid else point[:width], weights


def _deepest_on_arrays(system: System) -> _Deepest:
    count = np.count_nonzero(system.relations != EQUAL)
    rows, lengths = _with_margins(system, np.zeros(count, np.int64))
    denominators = system.matrix.denominators.tolist()
    distances = zip(system.sides, denominators, lengths.tolist(), strict=True)
    # No bounded set is deeper than its farthest row is from the origin.
    cap = 1 + max(
        (abs(side) * denominator // length for side, denominator, length in distances), default=0
    )
    costs = np.append(np.zeros(system.width, np.int64), 1)
    result = _program(system, rows, costs, [None] * system.width + [cap]).solve()
    if (farkas := proof_of(result).farkas) is not None:
        return mpq(-1), None, nonzero(-farkas)
    return maximum_of(result)


def _deepest_on_lists(system: System) -> _Deepest:
    rows, scales, relations = system.lists
    widened: list[Sequence[int]] = []
    cap, origin = 1, [0] * system.width
    for (*terms, side), relation in zip(rows, relations, strict=True):
        length = sum(map(abs, terms)) or 1
        widened.append([*terms, 0 if relation == EQUAL else -length, side])
        cap = max(cap, 1 + abs(side) // length)
    lists = RowLists([*widened, [*origin, -1, cap]], [*scales, 1], [*relations, WEAK])
    dictionary = Dictionary(ListSystem(lists, system.width + 1))
    if dictionary.farkas:
        return mpq(-1), None, dictionary.farkas
    found = dictionary.maximize({system.width: mpq(1)})
    assert isinstance(found, Maximum)
    found.weights.pop(len(system), None)  # That of the cap.
    return found


def _rounded(point: Vector, depth: mpq) -> Vector:
    """A point with short entries, none moved by more than half the depth."""
    scale = mpz(1) << int(-(-1 // depth) - 1).bit_length()
    entries = [(2 * scale * entry + 1) // 2 for entry in point]
    return trusted_vector(compact(entries), scale)


def _always_tight(system: System, point: Vector) -> Weights:
    """Multipliers that add up to 0 <= 0, positive on every inequality that is never slack.

    One program loosens all that it can of the rows tight at the point, along a direction from it.
    """
    strict = system.with_relations(np.full(len(system), STRICT))
    tight = np.flatnonzero(checker.violations(strict, [point])[:, 0])
    part = system.take(tight)
    cone = System(part.matrix, [mpq(0)] * len(tight), part.relations)
    width, count = len(point), int(np.count_nonzero(cone.relations != EQUAL))
    rows, _ = _with_margins(cone, np.arange(count))
    costs = np.repeat([0, 1], [width, count])
    free = [None] * width
    program = _program(cone, rows, costs, free + [mpq(1)] * count, free + [mpq(0)] * count)
    return {int(tight[i]): weight for i, weight in maximum_of(program.solve()).weights.items()}
