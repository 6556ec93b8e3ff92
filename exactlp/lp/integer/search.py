"""Branch and bound (Land and Doig, 1960), as Cook, Koch, Steffy and Wolter make it exact (2013).

Nodes are solved in floating point. A node is closed only by multipliers that pass in exact
arithmetic, and where none do, its relaxation is solved exactly. The open node of least bound is
taken next, and from there the search dives for as long as that looks as good.
"""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import TypeAlias

import numpy as np

from exactlp.core.display import to_float
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import FloatArray, IndexArray
from exactlp.core.vector import Vector
from exactlp.lp.highs.session import SavedBasis
from exactlp.lp.integer.branching import DOWN, UP, Pseudocosts
from exactlp.lp.integer.derivation import Derivation, Number, Path, ceiling, opposite, split_text
from exactlp.lp.integer.exact import ExactRelaxation, value_at
from exactlp.lp.integer.incumbent import Incumbent
from exactlp.lp.integer.propagation import Propagator
from exactlp.lp.integer.relaxation import Relaxation
from exactlp.model.certificate import Status
from exactlp.model.checker import Inequality, Leaf

# Nearer to an integer than the first, a value says nothing about pseudocosts. Within the second,
# relative to its size, it is left to exact arithmetic.
_FRACTIONAL, _NOISE = 1e-6, 4e-9
_TIE = 1e-9  # Objectives that differ by less than this share are left to it too.
_DIVE = 0.5  # A dive ends when it has used this share of the gap between bound and incumbent.
# A node's bound is proved anew when it lags by this share of its gap, or of its rise from the root.
_BOUND_STEP = 0.2
_MOST_SOLVES = 30  # A node that is narrowed more often counts as a new one, so that limits hold.
_LONG_PATH = 10  # Splits for each variable.
_TRIAL_PIVOTS = 25  # For one branch of strong branching.
_FREE_TRIES, _LEAST_SUCCESS = 50, 0.1  # Propagation that succeeds less often is tried less often.
_TEXT_BYTES, _NODE_BYTES = 130, 1200  # What Python adds to a node's text, and to an open node.
_BOUNDING = (Status.INFEASIBLE, Status.LIMIT)

Subtree: TypeAlias = "list[str | Subtree]"
"""Nodes of the proof in preorder. A nested list is filled in when its turn comes."""


@dataclass(eq=False, slots=True)
class Node:
    """An open node. `bound` is proved; `estimate` is its relaxation's value, as far as known."""

    path: Path
    bound: Number
    estimate: float = -math.inf
    basis: SavedBasis | None = None
    # The last branch: the variable's place, the direction, the distance, and the parent's value.
    origin: tuple[int, int, float, float] | None = None
    subtree: Subtree = field(default_factory=list)


class Search:
    """A search that can pause and go on. Another thread may read `bound` at any moment.

    It splits the variables `candidates`. `complete` turns a point at which those are integers
    into one, no worse, at which all integer columns are. Without `lp` every node is solved exactly.
    """

    def __init__(
        self,
        proof: Derivation,
        incumbent: Incumbent,
        exact: ExactRelaxation,
        lp: Relaxation | None,
        bound: Number,
        candidates: Sequence[int],
        complete: Callable[[Vector], Vector] | None = None,
    ) -> None:
        self._proof, self._incumbent, self._exact, self._lp = proof, incumbent, exact, lp
        self._candidates, self._complete = candidates, complete
        self._root = Node((), bound)
        self._open = {self._root}
        self._order = count(1)
        self._queue: list[tuple[float, int, Node]] = [(0.0, 0, self._root)]
        self._next: Node | None = None
        self._best: Number | None = None
        self._cutoff = self._first_value = math.inf
        self._text_bytes = self._path_bytes = 0
        self._visits = self._tries = self._gains = 0  # Of propagation.
        self.nodes = 0
        if lp is not None:
            self._places = np.array([lp.place[variable] for variable in candidates], dtype=np.int64)
            self._units = np.ldexp(1.0, np.array(lp.exponents)[self._places].clip(max=1000))
            self._has_forms = any(variable >= proof.width for variable in candidates)
            self._pseudocosts = Pseudocosts(len(lp.variables))
            self._propagator = Propagator(lp, len(proof.model_rows))

    @property
    def is_finished(self) -> bool:
        """Whether every node is closed."""
        return not self._open

    def bound(self) -> Number | None:
        """The least proved bound of an open node."""
        return min([node.bound for node in self._open.copy()], default=None)

    def size(self) -> int:
        """The bytes that the proof and the open nodes take, or somewhat more."""
        node_bytes = _NODE_BYTES + self._proof.width + len(self._exact.rows)
        return self._text_bytes + self._path_bytes + node_bytes * len(self._open)

    def texts(self) -> Iterator[str]:
        """The nodes of the finished tree, in preorder."""
        stack = [iter(self._root.subtree)]
        while stack:
            for part in stack[-1]:
                if not isinstance(part, str):
                    stack.append(iter(part))
                    break
                yield part
            else:
                stack.pop()

    def run(self, goes_on: Callable[[], bool]) -> None:
        """Solve nodes while there are any and `goes_on` says so, and return to the root."""

        def work() -> None:
            while self._open and goes_on():
                checkpoint()
                self._solve_next()
            self._move_to(())

        if self._lp is None:
            work()
        else:
            self._lp.session.in_background(work)

    def _solve_next(self) -> None:
        node, self._next = self._next, None
        if node is None:
            node = heapq.heappop(self._queue)[2]
            if self._lp is not None and node.basis is not None:
                self._lp.session.restore_basis(node.basis)
        self.nodes += 1
        self._path_bytes -= 8 * len(node.path)
        self._follow_incumbent()
        self._move_to(node.path)
        if self._lp is None or not self._solve_in_floats(node, self._lp):
            self._solve_exactly(node)
        self._open.remove(node)  # Only now, so that `bound` never misses a part of the tree.

    def _move_to(self, path: Path) -> None:
        changed = self._proof.move_to(path)
        if self._lp is not None:
            self._lp.update(changed)

    def _follow_incumbent(self) -> None:
        """Set the value in floats from which a node is worth trying to close."""
        best = self._incumbent.best
        if best is None or best.value is self._best:
            return
        self._best = best.value
        if self._lp is not None:
            self._cutoff = cutoff(self._lp, best.value)
            self._lp.stop_beyond(self._cutoff)

    def _record(self, node: Node, *texts: str) -> None:
        node.subtree += texts
        self._text_bytes += sum(map(len, texts)) + _TEXT_BYTES * len(texts)

    # In floating point.

    def _solve_in_floats(self, node: Node, lp: Relaxation) -> bool:
        """Close or split the node, or say that floating point could do neither."""
        for _ in range(1 if self._is_long(node.path) else _MOST_SOLVES):
            checkpoint()
            status = lp.solve()
            value = math.inf if status == Status.INFEASIBLE else lp.session.objective
            if status != Status.OPTIMAL and (status not in _BOUNDING or value < self._cutoff):
                return False
            if node.origin is not None:
                place, direction, distance, before = node.origin
                if (rise := min(value, self._cutoff) - before) < math.inf:
                    self._pseudocosts.observe(place, direction, distance, rise)
                node.origin = None
            if value >= self._cutoff:
                return self._close(node, lp)
            x = lp.session.values(rows=self._has_forms)
            values = x[self._places] * self._units
            fractional = np.flatnonzero(np.abs(values - np.rint(values)) > _FRACTIONAL)
            if not len(fractional):
                if self._incumbent.is_pure and self._incumbent.offer_rounded(x[: lp.width]):
                    self._follow_incumbent()
                    return self._close(node, lp)
                return self._split_near_integer(node, lp, value, values)
            if self._propagate(node, x[: lp.width]):
                continue
            self._raise_bound(node, lp, value)
            depth = len(node.path)
            if self._branch(node, lp, value, fractional, values[fractional]):
                return True
            if len(node.path) == depth:
                return False
        self._next = self._child(node, node.path, node.estimate)
        return True

    def _closing_leaf(self, lp: Relaxation) -> Leaf | None:
        return next((leaf for leaf in lp.leaves() if self._proof.closes(leaf, self._best)), None)

    def _close(self, node: Node, lp: Relaxation) -> bool:
        if (leaf := self._closing_leaf(lp)) is not None:
            self._record(node, self._proof.closing_text(leaf))
        return leaf is not None

    def _exclude(self, node: Node, branch: Inequality, leaf: Leaf) -> None:
        """Record that a leaf closes this branch, and narrow the node to the opposite one."""
        self._record(node, split_text(branch), self._proof.closing_text(leaf))
        node.path += (opposite(branch),)
        self._move_to(node.path)

    def _can_split(self, branch: Inequality) -> bool:
        return self._proof.can_split(branch.variable, branch.bound - (branch.sign > 0))

    def _propagate(self, node: Node, x: FloatArray) -> bool:
        """Narrow the node by bounds that single rows imply, and say whether that happened."""
        proof, depth = self._proof, len(node.path)
        if self._complete is not None:  # Unbounded columns could be narrowed without end.
            return False
        self._visits += 1
        if self._tries > _FREE_TRIES + self._gains / _LEAST_SUCCESS + self._visits * _LEAST_SUCCESS:
            return False
        self._tries += 1
        for bound, leaf in self._propagator.cut_off(x):
            if self._can_split(branch := opposite(bound)):
                proof.tighten(*branch)
                is_closed = proof.closes(leaf, None)
                proof.undo(len(node.path))
                if is_closed:
                    self._exclude(node, branch, leaf)
        self._gains += len(node.path) > depth
        return len(node.path) > depth

    def _raise_bound(self, node: Node, lp: Relaxation, value: float) -> None:
        """Prove a better bound for the node's children, which is what a limit would report."""
        proved = lp.scaled_objective(node.bound)
        self._first_value = min(self._first_value, value)
        gap = min(self._cutoff - proved, value - self._first_value)
        if value > proved + _BOUND_STEP * gap and (bound := lp.proved_bound()) is not None:
            node.bound = max(node.bound, bound)

    def _branch(
        self, node: Node, lp: Relaxation, value: float, fractional: IndexArray, values: FloatArray
    ) -> bool:
        """Split the node. That fails if a trial narrows it first, or if the values are wrong."""
        floors, basis = np.floor(values), lp.session.save_basis()
        places, parts = self._places[fractional], values - floors
        tried = False

        def branches(position: int) -> tuple[Inequality, Inequality]:
            down = Inequality(self._candidates[fractional[position]], -1, int(floors[position]))
            return down, opposite(down)

        def trial(position: int, direction: int) -> float | None:
            nonlocal tried
            self._move_to(node.path)
            if not self._can_split(branch := branches(position)[direction]):
                return None
            checkpoint()
            self._move_to((*node.path, branch))
            if tried:
                lp.session.restore_basis(basis)
            tried, status = True, lp.solve(_TRIAL_PIVOTS)
            reached = lp.session.objective if status in (Status.OPTIMAL, Status.LIMIT) else value
            if status == Status.INFEASIBLE or reached >= self._cutoff:
                reached = self._cutoff if self._cutoff < math.inf else value + abs(value) + 1
                if (leaf := self._closing_leaf(lp)) is not None:
                    distance = abs(direction - parts[position])
                    self._pseudocosts.observe(
                        places[position], direction, distance, reached - value
                    )
                    self._exclude(node, branch, leaf)
                    return None
            return reached - value

        choice = self._pseudocosts.choose(places, parts, trial)
        if tried:
            self._move_to(node.path)
            lp.session.restore_basis(basis)
        if choice is None or not self._can_split(branches(choice.position)[DOWN]):
            return False
        position, rises = choice
        children = self._split(node, branches(position)[DOWN], value)
        for direction, child in enumerate(children):
            child.basis = basis
            child.origin = places[position], direction, abs(direction - parts[position]), value
        self._schedule(*(children if rises[DOWN] < rises[UP] else children[::-1]))
        return True

    def _split_near_integer(
        self, node: Node, lp: Relaxation, value: float, values: FloatArray
    ) -> bool:
        """Split where a value misses an integer by little, as under a large coefficient."""
        misses = np.abs(values - np.rint(values)) / (1 + np.abs(values))
        if not misses.max(initial=0) > _NOISE:
            return False
        position = int(misses.argmax())
        down = Inequality(self._candidates[position], -1, math.floor(values[position]))
        if not self._can_split(down):
            return False
        self._raise_bound(node, lp, value)
        children, basis = self._split(node, down, value), lp.session.save_basis()
        for child in children:
            child.basis = basis
        self._schedule(*children)
        return True

    # In exact arithmetic.

    def _solve_exactly(self, node: Node) -> None:
        proof, lp = self._proof, self._lp
        self._move_to(node.path)
        states = None if lp is None else lp.session.states()
        solution = self._exact.solve(proof.lower, proof.upper, states)
        if solution.x is not None and not proof.closes(solution.leaf, self._best):
            if (down := self._most_fractional(solution.x)) is not None:
                node.bound = proof.objective_bound(solution.leaf)  # type: ignore[assignment]
                estimate = _estimate(node.bound, lp)
                self._schedule(*self._split(node, down, estimate))
                return
            self._incumbent.offer(self._complete(solution.x) if self._complete else solution.x)
            self._follow_incumbent()
        self._record(node, proof.closing_text(solution.leaf))

    def _most_fractional(self, x: Vector) -> Inequality | None:
        """The lower branch of the candidate that is farthest from an integer."""
        best, branch = 0, None
        for variable in self._candidates:
            value = value_at(self._proof.terms[variable], x)
            below = -ceiling(-value)
            if (distance := min(value - below, below + 1 - value)) > best:
                best, branch = distance, Inequality(variable, -1, below)
        return branch

    # The open nodes.

    def _split(self, node: Node, first: Inequality, estimate: float) -> list[Node]:
        self._record(node, split_text(first))
        return [
            self._child(node, (*node.path, side), estimate) for side in (first, opposite(first))
        ]

    def _child(self, node: Node, path: Path, estimate: float) -> Node:
        child = Node(path, node.bound, estimate)
        node.subtree.append(child.subtree)
        self._open.add(child)
        self._path_bytes += 8 * len(path)
        return child

    def _is_long(self, path: Path) -> bool:
        return len(path) > _LONG_PATH * (1 + len(self._candidates))

    def _schedule(self, better: Node, other: Node) -> None:
        """Queue the children of a node, or dive into the better one.

        Among equals the newest comes first. But a path that has split each variable several times
        may be walking down a long range in steps of one, so it waits behind the others.
        """
        if self._is_long(better.path):
            for child in (better, other):
                heapq.heappush(self._queue, (child.estimate, next(self._order), child))
            return
        heapq.heappush(self._queue, (other.estimate, -next(self._order), other))
        least = self._queue[0][0]
        if better.estimate <= least + _DIVE * (self._cutoff - least):
            self._next = better
        else:
            heapq.heappush(self._queue, (better.estimate, -next(self._order), better))


def cutoff(lp: Relaxation, best: Number) -> float:
    """The value of the relaxation from which its duals may show that nothing beats `best`."""
    value, step = lp.scaled_objective(best), lp.scaled_objective(1)
    tie = _TIE * (1 + abs(value))
    is_stepped = lp.proof.is_integer[lp.proof.objective] and step > 4 * tie
    return value - step + max(tie, step / 1000) if is_stepped else value - tie


def _estimate(bound: Number, lp: Relaxation | None) -> float:
    """An exact bound as the estimate of a node."""
    return to_float(bound) if lp is None else lp.scaled_objective(bound)
