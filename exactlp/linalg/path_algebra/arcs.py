"""The caller's graph as numbered vertices, and its weights as the entries of a semiring."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.products import FLOAT_BITS
from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.numbers import one_number
from exactlp.core.process.deadline import checkpoint
from exactlp.linalg.path_algebra.closure import MIN_MAX, MIN_PLUS, Network, Semiring

ALGEBRAS = ("shortest", "longest", "widest", "reachable")
_CHECKPOINT_EVERY = 4096
_INTEGER_BITS = 1000  # Python adds its integers to inf only while a float could hold them.

Arc = tuple[Hashable, Hashable, Any]


class Encoding(NamedTuple):
    """How the entries of a semiring that minimizes stand for the values of an algebra.

    A length is the entry times `scale`. A width is `widths[entry]`, where those descend.
    """

    algebra: str
    scale: mpq = mpq(1)
    widths: tuple[mpq, ...] = ()

    @property
    def semiring(self) -> Semiring:
        """The one to eliminate in."""
        return MIN_MAX if self.algebra == "widest" else MIN_PLUS

    def value(self, entry: Any) -> mpq | float | bool | None:
        """What an entry of the closure means."""
        if entry == math.inf:
            return None
        if self.algebra == "widest":
            return math.inf if entry < 0 else self.widths[int(entry)]
        return True if self.algebra == "reachable" else mpq(entry) * self.scale


def read_graph(
    graph: object, algebra: str, floats: str
) -> tuple[dict[Hashable, int], Network, Encoding]:
    """The number of each vertex, and the graph with the best of any parallel arcs."""
    vertices, arcs = _vertices_and_arcs(graph)
    numbers = {vertex: number for number, vertex in enumerate(vertices)}
    best: dict[tuple[int, int], mpq] = {}
    sign = 1 if algebra == "shortest" else -1
    for count, (tail, head, given) in enumerate(arcs):
        if count % _CHECKPOINT_EVERY == 0:
            checkpoint()
        ends = numbers.setdefault(tail, len(numbers)), numbers.setdefault(head, len(numbers))
        weight = mpq(0) if algebra == "reachable" else sign * _weight(tail, head, given, floats)
        best[ends] = min(weight, best.get(ends, weight))
    weights, encoding = _encoded(list(best.values()), len(numbers), algebra, sign)
    tails, heads = np.array(list(best), dtype=np.int64).reshape(-1, 2).T
    return numbers, Network(len(numbers), tails, heads, weights), encoding


def _weight(tail: Hashable, head: Hashable, given: object, floats: str) -> mpq:
    try:
        return one_number(given, floats, "the weight")
    except InputError as error:
        raise InputError(f"the arc from {quoted(tail)} to {quoted(head)}: {error}") from None


def _vertices_and_arcs(graph: Any) -> tuple[Iterable[Hashable], Iterable[Arc]]:
    if hasattr(graph, "is_directed"):  # NetworkX
        arcs = list(graph.edges(data="weight", default=1))
        return graph.nodes, arcs if graph.is_directed() else arcs + [(v, u, w) for u, v, w in arcs]
    if hasattr(graph, "tocoo"):  # SciPy
        if graph.ndim != 2 or graph.shape[0] != graph.shape[1]:
            raise InputError(f"the matrix of a graph must be square, not of shape {graph.shape}")
        stored = graph.tocoo(copy=True)
        stored.sum_duplicates()
        entries = zip(stored.row.tolist(), stored.col.tolist(), stored.data, strict=True)
        return range(graph.shape[0]), entries
    if not isinstance(graph, Mapping):
        raise InputError(
            "arcs must be a dict {(u, v): weight}, a SciPy sparse matrix or a NetworkX graph, "
            f"not {quoted(graph)}"
        )
    for key in graph:
        if not (isinstance(key, tuple) and len(key) == 2):
            raise InputError(f"each key of arcs must be a pair (u, v), not {quoted(key)}")
    return (), ((tail, head, weight) for (tail, head), weight in graph.items())


def _encoded(
    weights: list[mpq], order: int, algebra: str, sign: int
) -> tuple[np.ndarray, Encoding]:
    """Entries for weights of which the least is the best."""
    if algebra == "widest":  # Only their order matters.
        ranks = {weight: rank for rank, weight in enumerate(sorted(set(weights)))}
        widths = tuple(-weight for weight in ranks)
        return np.array([ranks[w] for w in weights], float), Encoding(algebra, widths=widths)
    # Elimination stops at the first negative cycle, so an entry is the length of a walk that
    # passes no vertex more than twice. Two of those are added.
    largest, common = 4 * order * max(map(abs, weights), default=0), 1
    for denominator in {weight.denominator for weight in weights}:
        common = math.lcm(common, denominator)
        if max(largest, 1) * common >= 2**_INTEGER_BITS:
            return np.array(weights, dtype=object), Encoding(algebra, mpq(sign))
    kind = float if largest * common < 2**FLOAT_BITS else object
    return np.array([int(w * common) for w in weights], kind), Encoding(algebra, mpq(sign, common))
