"""The public `paths`: best values from the closure, and routes and cycles from those."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal

import numpy as np
from gmpy2 import mpq

from exactlp.core.display import quoted
from exactlp.core.errors import CycleError, InputError, require_choice
from exactlp.core.limits import require_size
from exactlp.core.numbers import FLOAT_READINGS
from exactlp.core.process.deadline import time_limited
from exactlp.core.types import Floats, IndexArray
from exactlp.linalg.path_algebra.arcs import ALGEBRAS, Encoding, read_graph
from exactlp.linalg.path_algebra.closure import MIN_PLUS, Closure, NegativeCycle, Network, Semiring


@time_limited
def paths(
    arcs: Mapping[tuple[Hashable, Hashable], Any] | Any,
    algebra: Literal["shortest", "longest", "widest", "reachable"] = "shortest",
    sources: Iterable[Hashable] | None = None,
    *,
    floats: Floats = "exact",
    time_limit: float | None = None,
) -> "Paths":
    """The best paths of a directed graph, exactly, by nested dissection over a semiring.

    Parameters
    ----------
    arcs : dict, SciPy sparse matrix or NetworkX graph
        `{(u, v): weight}`, with any rational weights. A matrix has an arc for each stored entry,
        zeros too. An edge of NetworkX has its "weight" or 1, and if undirected goes both ways.
    algebra : {"shortest", "longest", "widest", "reachable"}
        The least or the greatest sum of weights, the greatest least weight, or whether any path
        exists.
    sources : list of vertices, optional
        Find only the paths from these. By default, from all.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    time_limit : float, optional
        Seconds after which TimeLimitReached is raised.

    Returns
    -------
    Paths

    Raises
    ------
    CycleError
        If a source reaches a cycle that makes a path shorter, or longer, each time round.
    InputError
        If `arcs` is no graph, a source is no vertex, or the answer would pass the `limits`.

    See Also
    --------
    Paths, CycleError

    Examples
    --------
    >>> import exactlp as xl
    >>> found = xl.paths({("a", "b"): "1/2", ("b", "c"): -2, ("a", "c"): 1})
    >>> found["a", "c"], found.route("a", "c"), found["c", "a"]
    (mpq(-3,2), ['a', 'b', 'c'], None)
    """
    require_choice("algebra", algebra, ALGEBRAS)
    require_choice("floats", floats, FLOAT_READINGS)
    numbers, network, encoding = read_graph(arcs, algebra, floats)
    starts = np.arange(network.order) if sources is None else _sources(sources, numbers)
    require_size(64 * len(starts) * network.order, "the paths from so many sources")
    reached = starts if sources is None else _reached(network, starts)
    part = network.within(reached)
    try:
        rows = _closure_rows(part, encoding.semiring, np.searchsorted(reached, starts))
    except NegativeCycle as found:
        vertices, numbered = list(numbers), reached[found.vertices]
        cycle = [vertices[k] for k in numbered[_cycle_through_last(network.within(numbered))]]
        kind = "negative" if algebra == "shortest" else "positive"
        message = f"there are no {algebra} paths: the cycle {quoted(cycle)} has a {kind} length"
        raise CycleError(message, cycle) from None
    if len(reached) < network.order:
        rows, known = np.full((len(starts), network.order), np.inf, rows.dtype), rows
        rows[:, reached] = known
    return Paths(numbers, network, encoding, dict(zip(starts.tolist(), rows, strict=True)))


class Paths:
    """The best paths from each source, as `paths` finds them.

    `found[u, v]` is the value of a best path from u to v, and None if there is none. It is an
    `mpq`, or True for "reachable". From a vertex to itself the length is 0, and the width inf.

    See Also
    --------
    paths

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.paths({(0, 1): 5, (1, 2): 3, (0, 2): 2}, "widest")[0, 2]
    mpq(3,1)
    """

    def __init__(
        self,
        numbers: dict[Hashable, int],
        network: Network,
        encoding: Encoding,
        rows: dict[int, np.ndarray],
    ) -> None:
        self._numbers, self._vertices = numbers, list(numbers)
        self._network, self._encoding, self._rows = network, encoding, rows
        self._tree: tuple[int, IndexArray] | None = None  # Of the last source that gave a route.

    def __getitem__(self, pair: tuple[Hashable, Hashable]) -> mpq | float | bool | None:
        if not (isinstance(pair, tuple) and len(pair) == 2):
            raise InputError(f"a path has two ends, as in found[u, v], not {quoted(pair)}")
        source, target = self._ends(*pair)
        return self._encoding.value(self._rows[source][target])

    def route(self, u: Hashable, v: Hashable) -> list[Hashable] | None:
        """The vertices of a best path from u to v, with both ends; None if there is none.

        Examples
        --------
        >>> xl.paths({(0, 1): 5, (1, 2): 3, (0, 2): 2}, "longest").route(0, 2)
        [0, 1, 2]
        """
        source, target = self._ends(u, v)
        if (row := self._rows[source])[target] == np.inf:
            return None
        if (tree := self._tree) is None or tree[0] != source:
            tree = source, _predecessors(self._network, self._encoding.semiring, source, row)
            self._tree = tree
        return [self._vertices[k] for k in _route(tree[1], target)]

    def _ends(self, u: Hashable, v: Hashable) -> tuple[int, int]:
        source, target = _number(u, self._numbers), _number(v, self._numbers)
        if source not in self._rows:
            raise InputError(f"{quoted(u)} is not among the sources")
        return source, target

    def __repr__(self) -> str:
        counts = f"{len(self._rows)} sources, {len(self._vertices)} vertices"
        return f"<Paths: {self._encoding.algebra}, {counts}>"


def _number(vertex: Hashable, numbers: dict[Hashable, int]) -> int:
    try:
        return numbers[vertex]
    except (KeyError, TypeError):
        raise InputError(f"the graph has no vertex {quoted(vertex)}") from None


def _sources(sources: Iterable[Hashable], numbers: dict[Hashable, int]) -> IndexArray:
    if isinstance(sources, (str, bytes)) or not isinstance(sources, Iterable):
        raise InputError(f"sources must be a list of vertices, such as [{quoted(sources)}]")
    listed = list(sources)
    if any(isinstance(v, (bool, np.bool_)) for v in listed) and bool not in map(type, numbers):
        raise InputError("sources must be a list of vertices, not a mask")
    return np.array(sorted({_number(vertex, numbers) for vertex in listed}), dtype=np.int64)


def _closure_rows(network: Network, semiring: Semiring, sources: IndexArray) -> np.ndarray:
    return Closure(network, semiring).rows(sources) if len(sources) else np.empty((0, 0))


def _search(order: int, tails: IndexArray, heads: IndexArray, start: int) -> Any:
    """The vertices in breadth-first order, and the predecessor of each, which is < 0 for none."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    return breadth_first_order(
        csr_array((np.ones(len(tails)), (tails, heads)), (order,) * 2), start
    )


def _reached(network: Network, sources: IndexArray) -> IndexArray:
    """The vertices that the sources reach, ascending. Cycles elsewhere do not matter."""
    root = network.order  # One more vertex, with an arc to each source.
    tails = np.concatenate((network.tails, np.full(len(sources), root)))
    return np.sort(_search(root + 1, tails, np.concatenate((network.heads, sources)), root)[0][1:])


def _predecessors(network: Network, semiring: Semiring, source: int, row: np.ndarray) -> Any:
    """A tree of best paths. An arc lies on one if it gives its head the value that it has."""
    order, tails, heads, weights = network
    is_tight = semiring.times(row[tails], weights) == row[heads]
    return _search(order, tails[is_tight], heads[is_tight], source)[1]


def _route(predecessors: IndexArray, target: int) -> list[int]:
    route = [target]
    while (before := int(predecessors[route[-1]])) >= 0:
        route.append(before)
    return route[::-1]


def _cycle_through_last(network: Network) -> list[int]:
    """A shortest cycle through the last vertex, where the others have no negative cycle.

    The arcs into that vertex go to a copy of it, so that the cycle becomes a path.
    """
    last, copy = network.order - 1, network.order
    heads = np.where(network.heads == last, copy, network.heads)
    split = network._replace(order=copy + 1, heads=heads)
    (row,) = _closure_rows(split, MIN_PLUS, np.array([last]))
    return [*_route(_predecessors(split, MIN_PLUS, last, row), copy)[:-1], last]
