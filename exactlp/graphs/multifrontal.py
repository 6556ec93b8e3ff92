"""The multifrontal traversal of a separator tree, over any domain of entries.

Each node's front is assembled from the matrix's own entries and its children's updates. The domain
then eliminates the node's own lines, and the update that is left goes to the parent:

    front = [ X  W ]        update = Z - Y X^-1 W    over a field,
            [ Y  Z ]                 Z + Y X* W      over a semiring, where X* is the closure.

That is the recursive factorization (6) of Pan and Reif, organized as in Duff and Reid, "The
multifrontal solution of indefinite sparse symmetric linear equations" (1983).
"""

from collections import Counter
from typing import Any, Protocol

import numpy as np

from exactlp.core.process.deadline import checkpoint, slices
from exactlp.core.types import IndexArray
from exactlp.graphs.fronts import PADDING, Batch

_INDICES_AT_ONCE = 1 << 15  # Small updates of several matrices share one call of `add_at`.


class Domain(Protocol):
    """The arithmetic of a traversal. It keeps whatever it wants of the factors."""

    zero: Any
    """An absent entry, and the identity of addition."""
    one: Any
    """The diagonal entry of a line that only pads a front to its batch's size."""

    def add_at(self, totals: np.ndarray, places: IndexArray, terms: np.ndarray) -> None:
        """Add each term to the total at its place. Places may repeat."""

    def eliminate(self, batch: Batch, fronts: np.ndarray) -> np.ndarray:
        """The updates of a batch's fronts, whose own lines are the first `batch.own.shape[1]`."""


def traverse(batches: list[Batch], values: np.ndarray, domain: Domain) -> None:
    """Eliminate all fronts, from the leaves to the root.

    `values` are the stored entries of the matrix. If they have a first axis, it runs over several
    matrices of one pattern, and the fronts and updates have it too.
    """
    updates: dict[int, np.ndarray] = {}
    readers = Counter(transfer.batch for batch in batches for transfer in batch.transfers)
    for number, batch in enumerate(batches):
        checkpoint()
        fronts = _assemble(batch, np.atleast_2d(values), updates, domain)
        for transfer in batch.transfers:
            readers[transfer.batch] -= 1
            if not readers[transfer.batch]:
                del updates[transfer.batch]
        update = domain.eliminate(batch, fronts if values.ndim == 2 else fronts[0])
        if readers[number]:
            updates[number] = update if values.ndim == 2 else update[None]


def _assemble(
    batch: Batch, values: np.ndarray, updates: dict[int, np.ndarray], domain: Domain
) -> np.ndarray:
    """The fronts as an array of (matrix, node, row, column)."""
    order, count = batch.order, len(values)
    fronts = np.full((count, len(batch.nodes), order, order), domain.zero, values.dtype)
    flat = fronts.reshape(count, -1)
    flat[:, batch.slots] = values[:, batch.entries]
    members, lines = np.nonzero(batch.own == PADDING)
    fronts[:, members, lines, lines] = domain.one
    for source, members, targets, lines in batch.transfers:
        rows = (targets[:, None] * order + lines) * order
        slots = (rows[:, :, None] + lines[:, None, :]).ravel()
        step = min(count, 1 + _INDICES_AT_ONCE // len(slots))
        if step > 1:
            slots = (np.arange(step)[:, None] * flat.shape[1] + slots).ravel()
        for part in slices(count, step):
            terms = updates[source][part]
            terms = (terms if len(members) == terms.shape[1] else terms.take(members, 1)).ravel()
            domain.add_at(flat[part].ravel(), slots[: len(terms)], terms)
    return fronts
