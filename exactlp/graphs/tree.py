"""The separator tree of an ordering, and its levels.

An ordering gives only an order of elimination. Its separators are read back from the elimination
tree: a chain of vertices that share their later neighbours is one separator, and small nodes join
their parent when that stores few zeros, which keeps the levels few.
See Liu, "The role of elimination trees in sparse factorization" (1990).
"""

from dataclasses import dataclass, field

import numpy as np

from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.process.deadline import checkpoint

# (most vertices in the joined node, largest share of stored zeros)
_JOINING_RULES = ((4, 1.0), (16, 0.5), (48, 0.2), (np.inf, 0.05))
_CHECKPOINT_EVERY = 1024


@dataclass(frozen=True, eq=False)
class SeparatorTree:
    """Separators numbered level by level, from the leaves up.

    Vertex `permutation[k]` takes place k. Node i holds the places `starts[i]:starts[i + 1]`, and
    level g the nodes `level_starts[g]:level_starts[g + 1]`, no two of which are joined by an edge
    or by fill. `boundaries[i]` are the later places that node i is joined to, in order.
    A root has the parent -1. The first `peeled` places make no fill and have no boundary.
    """

    permutation: np.ndarray
    starts: np.ndarray
    level_starts: np.ndarray
    parents: np.ndarray
    boundaries: list[np.ndarray]
    peeled: int = 0

    @property
    def depth(self) -> int:
        """The number of levels."""
        return len(self.level_starts) - 1

    @property
    def front_shapes(self) -> tuple[np.ndarray, np.ndarray]:
        """The sizes of the nodes, and of their boundaries, as floats."""
        return np.diff(self.starts).astype(float), np.fromiter(map(len, self.boundaries), float)

    @property
    def operations(self) -> float:
        """The multiplications that Gaussian elimination takes in all fronts."""
        own, boundary = self.front_shapes
        return float(((own + boundary) ** 3 - boundary**3).sum() / 3)

    def is_coupling(self, matrix: SparseIntegers) -> np.ndarray:
        """Which entries of the ordered matrix join a peeled place to a later one."""
        rows, columns = matrix.row_indices, matrix.indices
        return (np.minimum(rows, columns) < self.peeled) & (rows != columns)


@dataclass(eq=False, slots=True)
class _Node:
    vertices: list[int]
    boundary_size: int
    nonzeros: int
    children: list["_Node"] = field(default_factory=list)
    level: int = 0

    def should_absorb(self, child: "_Node") -> bool:
        size = len(self.vertices) + len(child.vertices)
        stored = size * (size + 1) // 2 + size * self.boundary_size
        zeros = stored - self.nonzeros - child.nonzeros
        return any(size <= most and zeros <= share * stored for most, share in _JOINING_RULES)

    def adopt(self, children: list["_Node"]) -> None:
        for child in sorted(children, key=lambda node: (-node.level, -node.boundary_size)):
            if self.should_absorb(child):
                child.vertices += self.vertices
                self.vertices = child.vertices
                self.nonzeros += child.nonzeros
                self.children += child.children
                self.level = max(self.level, child.level)
            else:
                self.children.append(child)
                self.level = max(self.level, child.level + 1)


def separator_tree(graph: SparseIntegers, permutation: np.ndarray, root_size: int) -> SeparatorTree:
    """The tree of a graph eliminated in this order; the last `root_size` vertices form one node."""
    nodes = _with_descendants(_eliminate(graph.take(permutation, permutation), root_size))
    nodes.sort(key=lambda node: node.level)
    numbers = {node: number for number, node in enumerate(nodes)}
    parents = np.full(len(nodes), -1)
    for number, node in enumerate(nodes):
        parents[[numbers[child] for child in node.children]] = number
    permutation = permutation[[vertex for node in nodes for vertex in sorted(node.vertices)]]
    starts = np.cumsum([0, *(len(node.vertices) for node in nodes)])
    level_starts = np.cumsum([0, *np.bincount([node.level for node in nodes])])
    boundaries = _boundaries(graph.take(permutation, permutation), starts, parents)
    return SeparatorTree(permutation, starts, level_starts, parents, boundaries)


def _eliminate(graph: SparseIntegers, root_size: int) -> list[_Node]:
    """Symbolic elimination of the vertices in turn. Returns the roots of the forest."""
    order = graph.shape[0]
    first_in_root = order - root_size
    starts, neighbours = graph.indptr.tolist(), graph.indices.tolist()
    children: list[list[_Node]] = [[] for _ in range(first_in_root + 1)]
    inherited: dict[int, set[int]] = {}
    roots = []
    for vertex in range(first_in_root):
        if vertex % _CHECKPOINT_EVERY == 0:
            checkpoint()
        later = inherited.pop(vertex, set())
        later.discard(vertex)
        later.update(v for v in neighbours[starts[vertex] : starts[vertex + 1]] if v > vertex)
        node = _Node([vertex], len(later), len(later) + 1)
        node.adopt(children[vertex])
        if not later:
            roots.append(node)
            continue
        parent = min(min(later), first_in_root)
        children[parent].append(node)
        smaller, larger = sorted((inherited.get(parent, set()), later), key=len)
        larger |= smaller
        inherited[parent] = larger
    if root_size:
        root = _Node(list(range(first_in_root, order)), 0, root_size * (root_size + 1) // 2)
        root.adopt(children[first_in_root])
        roots.append(root)
    return roots


def _with_descendants(roots: list[_Node]) -> list[_Node]:
    nodes = list(roots)
    for node in nodes:
        nodes.extend(node.children)
    return nodes


def _boundaries(graph: SparseIntegers, starts: np.ndarray, parents: np.ndarray) -> list[np.ndarray]:
    """A node is joined to its own later neighbours and to those of its children."""
    edge_starts = graph.indptr[starts]
    joined = [[edges] for edges in np.split(graph.indices, edge_starts[1:-1])]
    boundaries = []
    for node, parent in enumerate(parents.tolist()):
        checkpoint()
        places = np.concatenate(joined[node])
        boundaries.append(np.unique(places[places >= starts[node + 1]]))
        if parent >= 0:
            joined[parent].append(boundaries[-1])
    return boundaries
