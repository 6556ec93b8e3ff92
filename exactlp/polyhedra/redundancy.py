"""Remove the rows that a system can spare, at a cost that follows the number that stay.

Floats propose a proof for each row (`facet_guess`). What they cannot settle goes through the same
method in exact arithmetic (Clarkson 1994), in which each program holds only the rows kept so far.
In the end every row that went has multipliers over those that stay, every row that stays has a
point that fails it alone, and the checker has accepted them all.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import compact
from exactlp.core.arrays.products import product
from exactlp.core.choices import choose
from exactlp.core.errors import CertificateError
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.core.vector import Vector
from exactlp.lp.program import program_from
from exactlp.lp.simplex.pricing import ascending_ties
from exactlp.lp.solver import Solver
from exactlp.polyhedra import checker
from exactlp.polyhedra.facet_guess import guess_facets
from exactlp.polyhedra.questions import (
    Questions,
    closure,
    irreducible_rows,
    just_beyond,
    maximum_of,
)
from exactlp.polyhedra.small import Maximum
from exactlp.polyhedra.system import EQUAL, FALSE, STRICT, WEAK, Row, System, Weights

_FEW_ROWS = 12  # So few exact solves take less time than loading the floating-point tools.
_DENSE_COLUMNS = 200  # Beyond this, dense least squares cost more than sparse pivots.
_ROWS_PER_COLUMN = 4  # With no more rows than this, most are facets, and all are tried at once.


def minimal_rows(questions: Questions) -> tuple[System, IndexArray]:
    """The system with its implied equations as such, and the rows that stay, equations last."""
    if questions.decide([FALSE]):
        rows = irreducible_rows(questions.system, questions.contradiction)
        return questions.system, np.array(rows)
    flat, equations = questions.hull
    candidates = np.concatenate((np.flatnonzero(flat.relations != EQUAL), equations))
    assert questions.interior.point is not None
    needed = needed_rows(flat.take(candidates), questions.interior.point)
    return flat, np.concatenate((candidates[needed], equations))


def needed_rows(system: System, centre: Vector) -> list[int]:
    """The inequalities that stay. All are slack at the centre, and the equations independent."""
    removal = _Removal(system, centre)
    removal.guess()
    removal.find_facets()
    removal.keep_strict_corners()
    removal.finish()
    return sorted(removal.kept)


class _Cut(NamedTuple):
    """An inequality that cuts off the face where these `facets` are tight.

    The `weak` multipliers give it with <= from the facets, and the `strict` ones with <.
    """

    facets: set[int]
    weak: Weights
    strict: Weights


class _Removal:
    """The rows kept so far, and the proofs at hand. A proof may go stale as `kept` changes."""

    def __init__(self, system: System, centre: Vector) -> None:
        self.system, self.centre = system, centre
        self.equations = np.flatnonzero(system.relations == EQUAL).tolist()
        self.loose = np.flatnonzero(system.relations != EQUAL).tolist()
        self.kept: set[int] = set()
        self.points: dict[int, Vector] = {}
        self.weights: dict[int, Weights] = {}

    def guess(self) -> None:
        """Take the facets that floats see, and those of their multipliers that hold."""
        suits_floats = len(self.loose) > _FEW_ROWS and len(self.centre) <= _DENSE_COLUMNS
        if len(self.loose) and len(self.centre) and choose("facets_from_floats", suits_floats):
            self.points, weights = guess_facets(self.system, self.centre)
            self.kept = set(self.points)
            self.weights = {i: w for i, w in weights.items() if self._proves(w, i, weakly=True)}

    def find_facets(self) -> None:
        """Leave exactly one row for each facet of the closure."""
        pending = [i for i in self.loose if i not in self.kept and i not in self.weights]
        for i in pending:
            if not self.system.row(i).terms:
                self.weights[i] = {}
        pending = [i for i in pending if i not in self.weights]
        if choose("all_rows_at_once", len(pending) <= _ROWS_PER_COLUMN * len(self.centre)):
            self.kept.update(pending)
            pending = []
        rows = self.equations + sorted(self.kept)
        probe = (_Probe if self.system.is_small else _SolverProbe)(self.system, rows, self.centre)
        slacks = self._slacks(self.centre) if pending else np.zeros(0)
        for done, row in enumerate(pending):
            report("exact facets", f"{len(self.kept)} kept, {len(pending) - done} rows to go")
            while row not in self.kept and row not in self.weights:
                if isinstance(proof := probe.prove(row), Vector):
                    self._keep_first_hit(proof, slacks, probe)
                else:
                    self.weights[row] = proof
        unproved = self._without_point()
        for done, row in enumerate(reversed(unproved)):
            report("exact facets", f"{len(unproved) - done} rows to confirm")
            if isinstance(proof := probe.prove(row), Vector):
                if not self.system.is_closed:  # The point may lie on a strict row.
                    proof = just_beyond(self.system.row(row), self.centre, proof)
                self.points[row] = proof
            else:
                self.weights[row] = proof
                self.kept.remove(row)
                probe.remove(row)

    def _keep_first_hit(self, outside: Vector, slacks: IntegerArray, probe: "_Probe") -> None:
        """Keep the row that the way from the centre to this point crosses first."""
        there = self._slacks(outside)
        crossed = np.flatnonzero(there < 0)
        groups = ascending_ties(slacks[crossed], there[crossed])
        row = int(crossed[next(groups)].min())
        self.kept.add(row)
        self.weights.pop(row, None)
        probe.add(row)
        # Halfway to the next crossing it alone fails, unless it is tied: a later check tells.
        first = self._crossing(row, outside)
        second = next((self._crossing(int(crossed[g[0]]), outside) for g in groups), mpq(1))
        self.points[row] = self.centre + (outside - self.centre) * ((first + second) / 2)

    def _crossing(self, index: int, outside: Vector) -> mpq:
        row = self.system.row(index)
        start = checker.value_at(row, self.centre)
        return (row.side - start) / (checker.value_at(row, outside) - start)

    def _slacks(self, point: Vector) -> IntegerArray:
        """Each row's slack, times a positive factor of the row and one of the point."""
        return product(
            self.system.integer_rows[0], compact([*point.numerators.tolist(), point.denominator])
        )

    def keep_strict_corners(self) -> None:
        """A strict row that is no facet may still cut off a lower face, or a weak twin's facet."""
        strict = (i for i in self.weights if self.system.relations[i] == STRICT)
        touching = [i for i in strict if not self._is_implied(i)]
        if not touching:
            return
        self._keep_unimplied(sorted(touching))
        for row in reversed(self._without_point()):
            self.kept.remove(row)
            proof = self._prover()(row)
            if isinstance(proof, Vector):
                self.kept.add(row)
                self.points[row] = proof
            else:
                self.weights[row] = proof

    def _keep_unimplied(self, touching: list[int]) -> None:
        """Keep each of these strict rows, unless the facets and those kept before imply it."""
        cuts: dict[int, list[_Cut]] = defaultdict(list)  # Each under the first of its facets.
        prove, count = self._prover(), 0
        for done, row in enumerate(touching):
            report("strict rows", f"{count} kept, {len(touching) - done} rows to go")
            weak = self.weights[row]
            facets = {i for i, y in weak.items() if y and self.system.relations[i] != EQUAL}
            covering = (cut for i in facets for cut in cuts[i] if cut.facets <= facets)
            if any(self._derive(row, cut) for cut in covering):
                continue
            if isinstance(proof := prove(row), Vector):
                self.kept.add(row)
                self.points[row], proof, count = proof, {row: mpq(1)}, count + 1
                if count.bit_count() == 1:  # A new program costs much, so wait until they double.
                    prove = self._prover()
            else:
                self.weights[row] = proof
            if facets and checker.combination(self.system, weak).side == self.system.sides[row]:
                cuts[min(facets)].append(_Cut(facets, weak, proof))

    def _derive(self, row: int, cut: _Cut) -> bool:
        """Try to prove a strict row, with no program, from a cut whose facets it rests on too.

        Its multipliers less t times the cut's weak ones are not negative for a small t > 0, and t
        times the strict ones make up the rest.
        """
        weights = self.weights[row].copy()
        t = min(weights[i] / cut.weak[i] for i in cut.facets)
        for factor, part in ((-t, cut.weak), (t, cut.strict)):
            for i, y in part.items():
                weights[i] = weights.get(i, 0) + factor * y
        weights = {i: y for i, y in weights.items() if y}
        if is_proved := self._proves(weights, row):
            self.weights[row] = weights
        return is_proved

    def finish(self) -> None:
        """Renew the multipliers that rest on rows that went, and check every proof."""
        prove = self._prover()
        gone = [row for row in self.loose if row not in self.kept]
        used = set().union(*(self.weights[row] for row in gone))
        for row in sorted(gone, key=lambda row: row not in used):  # Others rest on the first.
            checkpoint()
            if self._is_implied(row):
                continue
            self.weights[row] = self._substituted(self.weights[row])
            if not self._is_implied(row):
                proof = prove(row)
                self.weights[row] = {} if isinstance(proof, Vector) else proof
                if not self._is_implied(row):
                    raise CertificateError("internal error: a row went without a proof")
        if self._without_point():
            raise CertificateError("internal error: a row stayed without a proof")

    def _substituted(self, weights: Weights) -> Weights:
        """These multipliers, with each row that went replaced by its own."""
        total: Weights = {}
        for i, weight in weights.items():
            stays = i in self.kept or self.system.relations[i] == EQUAL
            for k, y in ({i: mpq(1)} if stays else self.weights[i]).items():
                total[k] = total.get(k, 0) + weight * y
        return {k: y for k, y in total.items() if y}

    def _prover(self) -> Callable[[int], Weights | Vector]:
        """A function that proves a row from those kept at this moment, or refutes it."""
        rows = self.equations + sorted(self.kept)
        questions = Questions(self.system.take(rows), self.centre)

        def prove(row: int) -> Weights | Vector:
            goal = self.system.row(row)
            if goal.relation == STRICT and goal.terms:  # The highest vertex most often refutes it.
                top = questions.maximize(goal.terms)
                if isinstance(top, Maximum) and checker.refutes(
                    questions.system, top.point, [goal]
                ):
                    return top.point
            proof = questions.prove(goal)
            return proof if isinstance(proof, Vector) else {rows[i]: w for i, w in proof.items()}

        return prove

    def _proves(self, weights: Weights, row: int, weakly: bool = False) -> bool:
        goal = self.system.row(row)
        return checker.proves(self.system, weights, Row(*goal[:2]) if weakly else goal)

    def _is_implied(self, row: int) -> bool:
        weights, relations = self.weights[row], self.system.relations
        is_current = all(i in self.kept or relations[i] == EQUAL for i in weights)
        return is_current and self._proves(weights, row)

    def _without_point(self) -> list[int]:
        """The kept rows that have no point at which they alone fail, in order."""
        kept = sorted(self.kept)
        tried = [place for place, row in enumerate(kept) if row in self.points]
        points = [self.points[kept[place]] for place in tried]
        fails = checker.violations(self.system.take(kept + self.equations), points)
        is_sound = fails[tried, range(len(tried))] & (fails.sum(axis=0) == 1)
        proved = {kept[place] for place, sound in zip(tried, is_sound, strict=True) if sound}
        return [row for row in kept if row not in proved]


class _Probe:
    """Tests one row at a time against the closure of the kept rows, each by a new program."""

    def __init__(self, system: System, rows: list[int], centre: Vector) -> None:
        self._system, self._rows, self._centre = system, rows, centre

    def add(self, index: int) -> None:
        self._rows.append(index)

    def remove(self, index: int) -> None:
        self._rows.remove(index)

    def prove(self, index: int) -> Weights | Vector:
        """Multipliers of the other rows that give this one, or a point of theirs beyond it."""
        others = [i for i in self._rows if i != index]
        goal = self._system.row(index)._replace(relation=WEAK)
        proof = Questions(self._system.take(others), self._centre).prove(goal)
        return proof if isinstance(proof, Vector) else {others[i]: w for i, w in proof.items()}


class _SolverProbe(_Probe):
    """The same on one solver, which starts each program from the last."""

    @cached_property
    def _solver(self) -> Solver:
        names = tuple(map(str, self._rows))
        return Solver(program_from(closure(self._system.take(self._rows)), row_names=names))

    def add(self, index: int) -> None:
        row = self._system.row(index)
        self._solver.add_row(str(index), _by_name(row), upper=row.side)
        self._rows.append(index)

    def remove(self, index: int) -> None:
        self._solver.remove_rows([str(index)])
        self._rows.remove(index)

    def prove(self, index: int) -> Weights | Vector:
        """Multipliers of the other rows that give this one, or a point of theirs beyond it."""
        row, solver, name = self._system.row(index), self._solver, str(index)
        is_guest = index not in self._rows
        if is_guest:
            self.add(index)
        # Loosened, and not removed, so that the optimum exists.
        solver.set_row_bounds({name: (None, row.side + max(map(abs, row.terms.values())))})
        solver.set_objective(_by_name(row), maximize=True)
        value, point, weights = maximum_of(solver.solve())
        proof = point if value > row.side else {self._rows[i]: w for i, w in weights.items()}
        if is_guest:
            self.remove(index)
        else:
            solver.set_row_bounds({name: (None, row.side)})
        return proof


def _by_name(row: Row) -> dict[str, mpq]:
    return {f"x{column}": entry for column, entry in row.terms.items()}
