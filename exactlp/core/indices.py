"""Arguments that pick rows, columns or entries: lists of indices, and Boolean masks."""

import numpy as np
from gmpy2 import mpq

from exactlp.core.alignment import AxisLabels, axis_labels, label_order
from exactlp.core.containers import flatten, is_container, read_entries
from exactlp.core.display import quoted, short_text
from exactlp.core.errors import InputError, InputIndexError
from exactlp.core.rows import Values
from exactlp.core.types import IndexArray

_TRUTH_VALUES = frozenset((bool, np.bool_))


def read_indices(values: object, count: int, what: str) -> IndexArray:
    """A list of integers from 0 to `count` - 1."""
    listed = _listed(values, what)
    if _is_mask(listed, what):
        raise InputError(f"{what} must be a list of indices, not a Boolean mask")
    return _indices(listed, 0, count, what)


def read_selection(
    values: object, count: int, what: str, labels: AxisLabels = None, *, from_end: bool = False
) -> IndexArray:
    """The same, or the places that a mask marks. A labelled mask follows the `labels`.

    With `from_end`, negative indices count from the end.
    """
    listed = _listed(values, what)
    if not _is_mask(listed, what):
        return _indices(listed, -count if from_end else 0, count, what) % max(count, 1)
    if len(listed) != count:
        raise InputIndexError(f"{what} is a mask of {len(listed)} entries, but {count} are needed")
    marks, order = np.asarray(listed, bool), label_order(axis_labels(values), labels, what)
    return np.flatnonzero(marks[order] if order else marks)


def _listed(values: object, what: str) -> Values:
    shape, listed = flatten(values, what) if is_container(values) else ((), [])
    if not shape or (len(shape) == 2 and 1 not in shape):
        raise InputError(f"{what} must be a list of indices, not {quoted(values)}")
    return listed


def _is_mask(listed: Values, what: str) -> bool:
    if isinstance(listed, np.ndarray) and listed.dtype != object:
        return listed.dtype == bool and len(listed) > 0
    kinds = set(map(type, listed))
    if kinds & _TRUTH_VALUES and kinds - _TRUTH_VALUES:
        raise InputError(f"{what} must hold indices or truth values, but not both, and no gaps")
    return bool(kinds & _TRUTH_VALUES)


def _indices(listed: Values, least: int, count: int, what: str) -> IndexArray:
    indices, below = (part.ravel() for part in read_entries(listed, "exact", what))
    if len(indices) != len(listed):
        raise InputError(f"{what} must be a list of indices, not of lists")
    for wrong in np.flatnonzero((below != 1) | (indices < least) | (indices >= count))[:1]:
        value = short_text(mpq(indices.item(wrong), below.item(wrong)))
        raise InputIndexError(f"{what}[{wrong}] is {value}, which is no index below {count}")
    return indices.astype(np.int64, copy=False)
