"""Find proofs by linear programming: a point deep inside a set, and what its rows imply."""

from collections.abc import Sequence
from dataclasses import replace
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
from exactlp.polyhedra.system import EQUAL, FALSE, STRICT, Row, System, Weights, dense, nonzero


class Interior(NamedTuple):
    """A point at which only those inequalities are tight that are so everywhere.

    The `weights` add exactly those, with some equations, up to 0 <= 0. If the set is empty there
    is no point, and they add up to a contradiction.
    """

    point: Vector | None
    weights: Weights


class Maximum(NamedTuple):
    """The optimum of a program, where it is attained, and the nonzero duals by row."""

    value: mpq
    point: Vector
    weights: Weights

    @classmethod
    def of(cls, result: Result) -> "Maximum":
        """From the result of a program that has an optimum."""
        proof = proof_of(result)
        assert proof.x is not None and proof.duals is not None
        return cls(proof.objective, proof.x.named(None), nonzero(proof.duals))


class Questions:
    """What is known of a system's set. Each part is found when it is first needed."""

    def __init__(self, system: System, member: Vector | None = None) -> None:
        self.system = system
        self._member = member
        self._idle: list[Solver] = []  # A thread takes one out while it uses it.

    @cached_property
    def _deepest(self) -> tuple[mpq, Vector | None, Weights]:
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
        depth, point, _ = self._deepest
        is_closed = not (self.system.relations == STRICT).any()
        return point if depth == 0 and is_closed else self.interior.point

    @cached_property
    def hull(self) -> tuple[System, IndexArray]:
        """The system with its implied equations as such, and independent rows for all equations.

        The set is not empty. Equations that were given as such come first in the choice.
        """
        point, weights = self.interior
        assert point is not None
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
            return self.interior.weights
        if not checker.holds_at(goal, here := checker.value_at(goal, inside)):
            return inside
        if not goal.terms:
            return {}
        solver = self._idle.pop() if self._idle else Solver(closure(self.system))
        solver.set_objective(dense(goal.terms, len(inside)), maximize=True)
        result = solver.solve()
        self._idle.append(solver)
        if (ray := proof_of(result).ray) is not None:
            return inside + ray * ((goal.side - here) // checker.value_at(goal, ray) + 1)
        value, point, weights = Maximum.of(result)
        if value > goal.side:
            is_closed = not (self.system.relations == STRICT).any()
            return point if is_closed else just_beyond(goal, inside, point)
        return weights if checker.proves(self.system, weights, goal) else self._on_face(goal)

    def _on_face(self, goal: Row) -> Weights | Vector:
        """For a strict goal whose boundary touches the closure: has the set a point there?"""
        point, weights = Questions(self.system.with_row(goal.turned())).interior
        if point is not None:
            return point
        own = weights.pop(len(self.system))
        return {i: weight / own for i, weight in weights.items()}


def decide_at_point(point: Vector, goals: Sequence[Row]) -> Decision:
    """Whether the inequalities hold at the point. Their terms are the multipliers of x = point."""
    places = np.arange(len(point))
    identity = trusted_triplets((len(point),) * 2, places, places, np.ones_like(places))
    system = System.of(identity, point.tolist(), np.full(len(point), EQUAL), point.names)
    if checker.refutes(system, point, goals):
        return Decision(system, goals, point)
    return Decision(system, goals, [goal.terms for goal in goals], is_table=True)


def closure(system: System) -> LinearProgram:
    """The program, without costs, in which strict rows are weak."""
    return _program(system, system.numerators, np.zeros(len(system.variables), np.int64), None)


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
            rows = [others[i] for i in sorted(decision.interior.weights)]
        else:
            needed += 1
    return rows


def _independent(system: System, rows: IndexArray) -> IndexArray:
    if len(rows) == 0 or not system.variables:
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


def _deepest_point(system: System) -> tuple[mpq, Vector | None, Weights]:
    """The half-width and centre of a largest cube within the inequalities, and the duals.

    The centre meets the equations. Below zero, the duals are Farkas's proof of emptiness.
    """
    width, count = len(system.variables), np.count_nonzero(system.relations != EQUAL)
    rows, lengths = _with_margins(system, np.zeros(count, np.int64))
    denominators = system.matrix.denominators.tolist()
    distances = zip(system.sides, denominators, lengths.tolist(), strict=True)
    # No bounded set is deeper than its farthest row is from the origin.
    cap = 1 + max(
        (abs(side) * denominator // length for side, denominator, length in distances), default=0
    )
    costs = np.append(np.zeros(width, np.int64), 1)
    result = _program(system, rows, costs, [None] * width + [cap]).solve()
    if (farkas := proof_of(result).farkas) is not None:
        return mpq(-1), None, nonzero(-farkas)
    depth, point, weights = Maximum.of(result)
    is_solid = depth > 0 and count == len(system)
    return depth, _rounded(point[:width], depth) if is_solid else point[:width], weights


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
    cone = replace(system.take(tight), sides=(mpq(0),) * len(tight))
    width, count = len(point), int(np.count_nonzero(cone.relations != EQUAL))
    rows, _ = _with_margins(cone, np.arange(count))
    costs = np.repeat([0, 1], [width, count])
    free = [None] * width
    program = _program(cone, rows, costs, free + [mpq(1)] * count, free + [mpq(0)] * count)
    return {int(tight[i]): weight for i, weight in Maximum.of(program.solve()).weights.items()}
